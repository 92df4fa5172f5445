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
_STARTS = 3
_STEPS_PER_GENE = 60


@dataclass(frozen=True)
class CyclicAttractor:
    states: list[dict[str, int]]
    """A few of its states. From a trap space, they are where a long random walk ended up."""
    varying: list[str]
    size: int | None
    """The number of states, if it was found exactly."""


@dataclass(frozen=True)
class CyclicAttractors:
    found: list[CyclicAttractor]
    complete: bool
    method: str
    spaces_tried: int = 0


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
            found.append(_walk(network, space, rng, deadline))
            if len(found) == most:
                break
    return CyclicAttractors(found, False, "minimal trap spaces", tried)


def _exactly(
    network: Network, most: int, rng: random.Random, deadline: Deadline
) -> CyclicAttractors:
    graph = StateSpace(network, deadline)
    found = [
        CyclicAttractor(
            [graph.draw(states, rng) for _ in range(_STARTS)],
            graph.varying(states),
            states.cardinality(),
        )
        for states in islice(graph.cyclic_attractors(rng), most + 1)
    ]
    return CyclicAttractors(found[:most], len(found) <= most, "state space")


def _walk(
    network: Network, space: TrapSpace, rng: random.Random, deadline: Deadline
) -> CyclicAttractor:
    free = [gene for gene in network.genes if space[gene.id][0] < space[gene.id][1]]
    state = {gene: rng.randint(low, high) for gene, (low, high) in space.items()}
    states = []
    for _ in range(_STARTS):
        deadline.check()
        for gene in rng.choices(free, k=_STEPS_PER_GENE * len(free)):
            target = gene.target(state)
            state[gene.id] += (target > state[gene.id]) - (target < state[gene.id])
        states.append(dict(state))
    return CyclicAttractor(states, [gene.id for gene in free], None)
