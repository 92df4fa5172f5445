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
"""The state space of a larger network is not searched."""
_MOST_TRAP_SPACES = 200
_ENOUGH_ATTRACTORS = 8
"""An exact search that runs out of time is still used if it found this many."""
_STATES_PER_ATTRACTOR = 3
_STEPS_PER_GENE = 60


@dataclass(frozen=True)
class CyclicAttractor:
    """An attractor of more than one state."""

    states: list[dict[str, int]]
    """A few of its states. From a trap space, they are where a long random walk ended up."""
    ranges: TrapSpace
    size: int | None
    """The number of states, if it was found exactly."""

    @property
    def varying(self) -> list[str]:
        """The genes that take more than one level."""
        return [gene for gene, (low, high) in self.ranges.items() if low < high]


@dataclass(frozen=True)
class CyclicAttractors:
    """The result of a search for cyclic attractors."""

    attractors: list[CyclicAttractor]
    complete: bool
    method: str
    spaces_tried: int = 0
    cap: str = ""
    """Why the list may not be complete, for people."""


def cyclic_attractors(
    network: Network, most: int, seed: int, deadline: Deadline
) -> CyclicAttractors:
    """Find up to `most` cyclic attractors.

    The search is exact where the state space is small enough. Otherwise it takes one attractor
    from each minimal trap space that is more than a point.
    """
    if not has_negative_loop(network):
        return CyclicAttractors([], complete=True, method="feedback loops")
    if len(network.genes) <= _EXACT_GENES:
        with suppress(OutOfTime):
            return _search_state_space(network, most, random.Random(seed), deadline)
    rng = random.Random(seed)
    attractors: list[CyclicAttractor] = []
    tried = 0
    for space in islice(minimal_trap_spaces(network, rng, deadline), _MOST_TRAP_SPACES):
        tried += 1
        if any(low < high for low, high in space.values()):
            attractors.append(attractor_in(network, space, rng, deadline))
            if len(attractors) == most:
                break
    cap = f"the state space is too large to search whole, so {tried} minimal trap spaces were tried"
    if len(attractors) == most:
        cap += f", up to the cap of {most} attractors"
    return CyclicAttractors(
        attractors, complete=False, method="minimal trap spaces", spaces_tried=tried, cap=cap
    )


def _search_state_space(
    network: Network, most: int, rng: random.Random, deadline: Deadline
) -> CyclicAttractors:
    """Find the cyclic attractors exactly. Raise OutOfTime if the search ends with too few."""
    graph = StateSpace(network, deadline)
    attractors: list[CyclicAttractor] = []
    try:
        for states in graph.cyclic_attractors(rng):
            if len(attractors) == most:
                cap = f"there are more than the cap of {most}"
                return CyclicAttractors(attractors, complete=False, method="state space", cap=cap)
            samples = [graph.random_state(states, rng) for _ in range(_STATES_PER_ATTRACTOR)]
            attractors.append(CyclicAttractor(samples, graph.ranges(states), states.cardinality()))
    except OutOfTime:
        if len(attractors) < _ENOUGH_ATTRACTORS:
            raise
        cap = f"the search of the state space stopped after {len(attractors)}"
        return CyclicAttractors(attractors, complete=False, method="state space", cap=cap)
    return CyclicAttractors(attractors, complete=True, method="state space")


def attractor_in(
    network: Network, space: TrapSpace, rng: random.Random, deadline: Deadline
) -> CyclicAttractor:
    """Sample states of an attractor by an asynchronous random walk inside a trap space."""
    free_genes = [gene for gene in network.genes if space[gene.id][0] < space[gene.id][1]]
    state = {gene: rng.randint(low, high) for gene, (low, high) in space.items()}
    targets: dict[str, int] = {}
    regulated_by: dict[str, list[str]] = {}
    for gene in free_genes:
        for regulator in gene.regulators:
            regulated_by.setdefault(regulator, []).append(gene.id)
    states = []
    for _ in range(_STATES_PER_ATTRACTOR):
        deadline.check()
        # Most draws change nothing, so a target is worked out again only if a regulator moved.
        for gene in rng.choices(free_genes, k=_STEPS_PER_GENE * len(free_genes)):
            target = targets.get(gene.id)
            if target is None:
                target = targets[gene.id] = gene.target(state)
            if target != state[gene.id]:
                state[gene.id] += 1 if target > state[gene.id] else -1
                for regulated in regulated_by.get(gene.id, ()):
                    targets.pop(regulated, None)
        states.append(dict(state))
    return CyclicAttractor(states, space, size=None)
