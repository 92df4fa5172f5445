"""The asynchronous state graph as decision diagrams, searched under a fixed work budget."""

from __future__ import annotations

import random
from collections.abc import Iterator

from biodivine_aeon import Bdd, BddVariable

from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.diagram import Space
from sbmlgrn.logic.network import Network

_WORK = 12_000_000
_LARGEST_SET = 60_000


def _both(left: bool | None, right: bool | None) -> bool | None:
    return False if False in (left, right) else left and right


class StateSpace:
    """One gene moves at a time, by one level towards its target. Raises OutOfTime if too large."""

    def __init__(self, network: Network, deadline: Deadline) -> None:
        self.network, self.deadline, self.work = network, deadline, 0
        tops = network.max_levels
        order = _regulators_first(network)
        self.space = space = Space((gene, k) for gene in order for k in range(1, tops[gene] + 1))
        self.states = space.ordered(space.atoms)
        moves = {}
        for gene in network.genes:
            for k, formula in enumerate(gene.rule or (), 1):
                try:
                    target = space.build(formula)
                except InterruptedError:
                    raise OutOfTime("a rule's diagram is too large") from None
                enabled = target.l_xor(space.literal((gene.id, k), True))
                if k > 1:
                    enabled = enabled.l_and(space.literal((gene.id, k - 1), True))
                if k < gene.max_level:
                    enabled = enabled.l_and(space.literal((gene.id, k + 1), False))
                moves[gene.id, k] = space.variable[gene.id, k], enabled
        self.moves: list[tuple[BddVariable, Bdd]] = [
            moves[atom] for atom in reversed(space.atoms) if atom in moves
        ]

    def _spend(self, states: Bdd) -> Bdd:
        self.work += states.node_count() + 40
        if self.work > _WORK or states.node_count() > _LARGEST_SET:
            raise OutOfTime("the state space is too large")
        return states

    def _closure(self, states: Bdd, within: Bdd, forward: bool) -> Bdd:
        """Saturation: always go back to the moves lowest in the diagram."""
        while True:
            self.deadline.check()
            for variable, enabled in self.moves:
                if forward:
                    step = Bdd.apply2(states, enabled, _both, flip_output=variable)
                else:
                    step = Bdd.apply2(states, enabled, _both, flip_left=variable)
                new = step.l_and_not(self._spend(states))
                if not new.is_false() and not (new := new.l_and(within)).is_false():
                    states = states.l_or(new)
                    break
            else:
                return states

    def cyclic_attractors(self, rng: random.Random) -> Iterator[Bdd]:
        fixed = self.states
        for _, enabled in self.moves:
            fixed = self._spend(fixed.l_and_not(enabled))
        rest = self.states.l_and_not(self._closure(fixed, self.states, forward=False))
        own_inputs = {
            self.space.variable[gene.id, k]: gene.initial >= k
            for gene in self.network.genes
            for k in range(1, gene.max_level + 1)
            if gene.is_input
        }
        while not rest.is_false():
            candidates = rest.r_select(own_inputs)
            candidates = rest if candidates.is_false() else candidates
            while not candidates.is_false():
                pivot = Bdd(candidates.valuation_random(rng.randrange(1 << 32)))
                attractor = self._closure(pivot, self.states, forward=True)
                candidates = attractor.l_and_not(self._closure(pivot, attractor, forward=False))
            yield attractor
            rest = rest.l_and_not(self._closure(attractor, rest, forward=False))

    def draw(self, states: Bdd, rng: random.Random) -> dict[str, int]:
        valuation = states.valuation_random(rng.randrange(1 << 32))
        state = self.space.state(lambda atom: valuation[self.space.variable[atom]])
        return {gene.id: state[gene.id] for gene in self.network.genes}

    def ranges(self, states: Bdd) -> dict[str, tuple[int, int]]:
        """Each gene's lowest and highest level."""
        always = dict(states.clause_necessary().items())
        lowest = self.space.state(lambda atom: always.get(self.space.variable[atom], False))
        highest = self.space.state(lambda atom: always.get(self.space.variable[atom], True))
        return {gene.id: (lowest[gene.id], highest[gene.id]) for gene in self.network.genes}


def _regulators_first(network: Network) -> list[str]:
    """A depth-first order, which keeps related genes close and so the diagrams small."""
    regulators = {gene.id: gene.regulators for gene in network.genes}
    order: list[str] = []
    seen: set[str] = set()
    stack = [("", iter(sorted(regulators, key=lambda gene: (-len(regulators[gene]), gene))))]
    while stack:
        gene = next((gene for gene in stack[-1][1] if gene not in seen), None)
        if gene is None:
            order.append(stack.pop()[0])
        else:
            seen.add(gene)
            stack.append((gene, iter(regulators[gene])))
    return order[:-1]
