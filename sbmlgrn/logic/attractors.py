"""Cyclic attractors of the asynchronous dynamics."""

from __future__ import annotations

import random
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.feedback import has_negative_loop
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.state_space import StateSpace
from sbmlgrn.logic.trap_spaces import TrapSpace, minimal_trap_spaces

_EXACT_GENES = 80
_TRAP_SPACES = 200
_ENOUGH = 8
_STARTS = 3
_STEPS_PER_GENE = 60


@dataclass(frozen=True)
class CyclicAttractor:
    states: list[dict[str, int]]
    """A few of its states. From a trap space, they are where a long random walk ended up."""
    ranges: TrapSpace
    size: int | None
    """The number of states, if it was found exactly."""

    @property
    def varying(self) -> list[str]:
        return [gene for gene, (low, high) in self.ranges.items() if low < high]


@dataclass(frozen=True)
class CyclicAttractors:
    found: list[CyclicAttractor]
    complete: bool
    method: str
    spaces_tried: int = 0
    cap: str = ""
    """Why the list may not be complete, for people."""


def cyclic_attractors(
    network: Network, most: int, seed: int, deadline: Deadline
) -> CyclicAttractors:
    """Exactly where the state space allows it, and else from minimal trap spaces."""
    if not has_negative_loop(network):
        return CyclicAttractors([], True, "feedback loops")
    if len(network.genes) <= _EXACT_GENES:
        with suppress(OutOfTime):
            return _exactly(network, most, random.Random(seed), deadline)
    rng, found, tried = random.Random(seed), [], 0
    for space in islice(minimal_trap_spaces(network, rng, deadline), _TRAP_SPACES):
        tried += 1
        if any(low < high for low, high in space.values()):
            found.append(attractor_in(network, space, rng, deadline))
            if len(found) == most:
                break
    cap = f"the state space is too large to search whole, so {tried} minimal trap spaces were tried"
    if len(found) == most:
        cap += f", up to the cap of {most} attractors"
    return CyclicAttractors(found, False, "minimal trap spaces", tried, cap)


def _exactly(
    network: Network, most: int, rng: random.Random, deadline: Deadline
) -> CyclicAttractors:
    graph = StateSpace(network, deadline)
    found: list[CyclicAttractor] = []
    try:
        for states in graph.cyclic_attractors(rng):
            if len(found) == most:
                cap = f"there are more than the cap of {most}"
                return CyclicAttractors(found, False, "state space", cap=cap)
            drawn = [graph.draw(states, rng) for _ in range(_STARTS)]
            found.append(CyclicAttractor(drawn, graph.ranges(states), states.cardinality()))
    except OutOfTime:
        if len(found) < _ENOUGH:
            raise
        cap = f"the search of the state space stopped after {len(found)}"
        return CyclicAttractors(found, False, "state space", cap=cap)
    return CyclicAttractors(found, True, "state space")


def attractor_in(
    network: Network, space: TrapSpace, rng: random.Random, deadline: Deadline
) -> CyclicAttractor:
    free = [gene for gene in network.genes if space[gene.id][0] < space[gene.id][1]]
    state = {gene: rng.randint(low, high) for gene, (low, high) in space.items()}
    targets: dict[str, int] = {}
    readers: dict[str, list[str]] = {}
    for gene in free:
        for regulator in gene.regulators:
            readers.setdefault(regulator, []).append(gene.id)
    states = []
    for _ in range(_STARTS):
        deadline.check()
        # Most draws change nothing, so a target is worked out again only if a regulator moved.
        for gene in rng.choices(free, k=_STEPS_PER_GENE * len(free)):
            if (target := targets.get(gene.id)) is None:
                target = targets[gene.id] = gene.target(state)
            if target != state[gene.id]:
                state[gene.id] += 1 if target > state[gene.id] else -1
                for reader in readers.get(gene.id, ()):
                    targets.pop(reader, None)
        states.append(dict(state))
    return CyclicAttractor(states, space, None)
