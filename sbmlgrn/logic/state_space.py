"""The asynchronous state graph as decision diagrams, searched under a fixed work budget."""

from __future__ import annotations

import random
from collections.abc import Iterator

from biodivine_aeon import Bdd, BddVariable

from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.diagram import DiagramSpace
from sbmlgrn.logic.network import Network

# Work and the size of a set of states are counted in diagram nodes.
_WORK_BUDGET = 12_000_000
_WORK_PER_STEP = 40
_LARGEST_SET = 60_000


def _three_valued_and(left: bool | None, right: bool | None) -> bool | None:
    return False if False in (left, right) else left and right


class StateSpace:
    """The asynchronous state graph: one gene moves at a time, by one level towards its target.

    Sets of states are diagrams. Any method raises OutOfTime if the graph is too large.
    """

    def __init__(self, network: Network, deadline: Deadline) -> None:
        self.network = network
        self.deadline = deadline
        self.work = 0
        max_levels = network.max_levels
        order = _regulators_first(network)
        self.space = space = DiagramSpace(
            (gene, k) for gene in order for k in range(1, max_levels[gene] + 1)
        )
        self.states = space.ordered(space.atoms)
        # A move flips one atom's variable, in the states in which that is enabled.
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

    def _charge_work(self, states: Bdd) -> Bdd:
        """Count an operation on these states against the budget, and return them."""
        self.work += states.node_count() + _WORK_PER_STEP
        if self.work > _WORK_BUDGET or states.node_count() > _LARGEST_SET:
            raise OutOfTime("the state space is too large")
        return states

    def _reachable(self, states: Bdd, within: Bdd, forward: bool) -> Bdd:
        """Return the states in `within` that `states` lead to, or if not `forward`, come from.

        This is saturation: after each gain it goes back to the moves lowest in the diagram.
        """
        while True:
            self.deadline.check()
            for variable, enabled in self.moves:
                if forward:
                    step = Bdd.apply2(states, enabled, _three_valued_and, flip_output=variable)
                else:
                    step = Bdd.apply2(states, enabled, _three_valued_and, flip_left=variable)
                new = step.l_and_not(self._charge_work(states))
                if not new.is_false():
                    new = new.l_and(within)
                if not new.is_false():
                    states = states.l_or(new)
                    break
            else:
                return states

    def cyclic_attractors(self, rng: random.Random) -> Iterator[Bdd]:
        """Yield the states of each cyclic attractor, those at the inputs' initial levels first.

        A random pivot is in an attractor if all that it reaches can reach it back (Xie and
        Beerel). The basins of the fixed points and of each attractor found are left out of the
        search.
        """
        fixed_points = self.states
        for _, enabled in self.moves:
            fixed_points = self._charge_work(fixed_points.l_and_not(enabled))
        remaining = self.states.l_and_not(self._reachable(fixed_points, self.states, forward=False))
        initial_inputs = {
            self.space.variable[gene.id, k]: gene.initial >= k
            for gene in self.network.genes
            for k in range(1, gene.max_level + 1)
            if gene.is_input
        }
        while not remaining.is_false():
            candidates = remaining.r_select(initial_inputs)
            candidates = remaining if candidates.is_false() else candidates
            while not candidates.is_false():
                pivot = Bdd(candidates.valuation_random(rng.randrange(1 << 32)))
                attractor = self._reachable(pivot, self.states, forward=True)
                candidates = attractor.l_and_not(self._reachable(pivot, attractor, forward=False))
            yield attractor
            remaining = remaining.l_and_not(self._reachable(attractor, remaining, forward=False))

    def random_state(self, states: Bdd, rng: random.Random) -> dict[str, int]:
        valuation = states.valuation_random(rng.randrange(1 << 32))
        state = self.space.state(lambda atom: valuation[self.space.variable[atom]])
        return {gene.id: state[gene.id] for gene in self.network.genes}

    def ranges(self, states: Bdd) -> dict[str, tuple[int, int]]:
        """Return each gene's lowest and highest level in a set of states."""
        always = dict(states.clause_necessary().items())
        lowest = self.space.state(lambda atom: always.get(self.space.variable[atom], False))
        highest = self.space.state(lambda atom: always.get(self.space.variable[atom], True))
        return {gene.id: (lowest[gene.id], highest[gene.id]) for gene in self.network.genes}


def _regulators_first(network: Network) -> list[str]:
    """Order the genes depth first, which keeps related genes close and so the diagrams small."""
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
    return order[:-1]  # without the artificial root
