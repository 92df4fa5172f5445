"""Trap spaces by SAT. Each minimal one that is more than a point holds a cyclic attractor.

A trap space is a range of levels for each gene, which the dynamics cannot leave. An atom (gene, k)
says that the gene's level is at least k.
"""

from __future__ import annotations

import random
from collections.abc import Container, Iterator
from functools import cached_property

from sbmlgrn.limits import Deadline
from sbmlgrn.logic.diagram import BooleanFunction, node_table
from sbmlgrn.logic.formula import Atom, Formula
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.sat import SatSolver

TrapSpace = dict[str, tuple[int, int]]
"""Each gene's lowest and highest level."""


def minimal_trap_spaces(
    network: Network, rng: random.Random, deadline: Deadline
) -> Iterator[TrapSpace]:
    """Yield every minimal trap space, in an order spread over the inputs.

    The levels that the source gives the inputs come first.
    """
    search = TrapSpaceSearch(network, deadline)
    state = {gene.id: gene.initial for gene in network.genes}
    while (space := search.next_minimal(state, rng)) is not None:
        yield space
        density = rng.uniform(0.1, 0.9)
        state = {
            gene.id: sum(rng.random() < density for _ in range(gene.max_level))
            for gene in network.genes
        }


class TrapSpaceSearch:
    """A SAT problem whose solutions are the trap spaces of a network.

    The variable `may_be[atom][b]` says that the atom has the truth value b somewhere in the
    space. A solution is the set of its true variables.
    """

    def __init__(self, network: Network, deadline: Deadline, can_hold: bool = False) -> None:
        self.network = network
        self.solver = solver = SatSolver(deadline)
        self.may_be: dict[Atom, tuple[int, int]] = {}
        for gene in network.genes:
            for level in range(1, gene.max_level + 1):
                may_be_false, may_be_true = solver.variable(), solver.variable()
                self.may_be[gene.id, level] = may_be_false, may_be_true
                solver.require(may_be_false, may_be_true)
                if level > 1:
                    lower_may_be_false, lower_may_be_true = self.may_be[gene.id, level - 1]
                    solver.require(-may_be_true, lower_may_be_true)
                    solver.require(-lower_may_be_false, may_be_false)
        self.variables = [variable for pair in self.may_be.values() for variable in pair]
        self.follows_rule = {g.id: solver.variable() for g in network.genes if g.rule and can_hold}
        """With `can_hold`, a gene follows its rule only where its variable is assumed."""
        for gene in network.genes:
            exemptions = [-self.follows_rule[gene.id]] if gene.id in self.follows_rule else []
            for level, formula in enumerate(gene.rule or (), 1):
                self._require_closed_under(formula, self.may_be[gene.id, level], exemptions)

    def _require_closed_under(
        self, formula: Formula, outcomes: tuple[int, int], exemptions: list[int]
    ) -> None:
        """Require that an atom may take every value that its formula takes in the space.

        `outcomes` are the atom's two variables. A true literal in `exemptions` lifts the
        requirement.
        """
        function = BooleanFunction.of(formula)
        table = node_table(function.diagram)
        # A variable for each node says that a path within the space reaches it. The root is last.
        reached = [*outcomes, *(self.solver.variable() for _ in table[2:])][: len(table)]
        self.solver.require(reached[-1], *exemptions)
        for node, (variable, *children) in enumerate(table[2:], 2):
            for may_branch, child in zip(
                self.may_be[function.space.atoms[variable]], children, strict=True
            ):
                self.solver.require(-reached[node], -may_branch, reached[child])

    def next_minimal(self, near: dict[str, int], rng: random.Random) -> TrapSpace | None:
        """Return a minimal trap space not returned before, or None if there are no more.

        It agrees with the state `near` on the inputs where that is possible.
        """
        solver = self.solver
        inputs = {gene.id for gene in self.network.genes if gene.is_input}
        # For each atom, the literal that forbids the value that it does not have in `near`.
        agreeing = {(g, k): -pair[near[g] < k] for (g, k), pair in self.may_be.items()}
        solver.prefer([-variable for variable in self.variables])
        preferred = [literal for (gene, _), literal in agreeing.items() if gene in inputs]
        rng.shuffle(preferred)
        preferred += rng.sample(list(agreeing.values()), min(2, len(agreeing)))
        solution = solver.solve_near(preferred)
        if solution is None:
            return None
        while solution is not None:
            smallest = solution
            # No later space may hold this one: that also makes the next solution smaller.
            solver.require(*[-v for v in self.variables if v in smallest])
            solution = solver.solve([-v for v in self.variables if v not in smallest])
        return self.space_of(smallest)

    def space_of(self, solution: set[int]) -> TrapSpace:
        """Return the ranges of levels that a solution stands for."""
        space = dict.fromkeys(self.network.max_levels, (0, 0))
        for (gene, level), (may_be_false, may_be_true) in self.may_be.items():
            low, high = space[gene]
            if may_be_false not in solution:
                low = level
            if may_be_true in solution:
                high = level
            space[gene] = low, high
        return space

    def smallest_with(self, assumptions: list[int]) -> set[int] | None:
        """Return a solution for a minimal trap space among those that meet the assumptions.

        Return None if no trap space meets them.
        """
        solver = self.solver
        smallest = None
        solver.prefer([-variable for variable in self.variables])
        solution = solver.solve(assumptions)
        while solution is not None:
            smallest = solution
            solution = self._strictly_inside(smallest, assumptions)
        return smallest

    @cached_property
    def _narrowing(self) -> tuple[int, list[tuple[int, int, int]]]:
        """The variables with which to ask for a smaller space: (any_fixed, atoms).

        Each atom has (may_be_false, may_be_true, is_fixed), where is_fixed leaves it one value.
        Assuming any_fixed requires at least one is_fixed.
        """
        solver = self.solver
        any_fixed = solver.variable()
        atoms = [(*pair, solver.variable()) for pair in self.may_be.values()]
        for may_be_false, may_be_true, is_fixed in atoms:
            solver.require(-is_fixed, -may_be_false, -may_be_true)
        solver.require(-any_fixed, *(is_fixed for _, _, is_fixed in atoms))
        return any_fixed, atoms

    def _strictly_inside(self, solution: set[int], required: list[int]) -> set[int] | None:
        """Return a solution for a smaller trap space inside this one, with the `required`
        literals.
        """
        any_fixed, atoms = self._narrowing
        assumptions = [any_fixed, *required]
        for may_be_false, may_be_true, is_fixed in atoms:
            if may_be_false not in solution or may_be_true not in solution:
                # The atom keeps its one value, and does not count as newly fixed.
                excluded = may_be_true if may_be_false in solution else may_be_false
                assumptions += [-is_fixed, -excluded]
        return self.solver.solve(assumptions)

    def minimal_around(self, ranges: TrapSpace, held: Container[str] = ()) -> TrapSpace | None:
        """Return the minimal trap space that holds these ranges of levels, or None if none does.

        With `can_hold`, the `held` genes do not follow their rules.
        """
        rules = [variable for gene, variable in self.follows_rule.items() if gene not in held]
        covering = [pair[False] for (gene, k), pair in self.may_be.items() if ranges[gene][0] < k]
        covering += [pair[True] for (gene, k), pair in self.may_be.items() if ranges[gene][1] >= k]
        self.solver.prefer_false()
        # The first answer is nearly always the least, and a minimal one needs no shrinking.
        first = self.solver.solve(rules + covering)
        if first is None or not self._strictly_inside(first, rules):
            return self.space_of(first) if first else None
        least = self.smallest_with(rules + covering)
        return (
            None if least is None or self._strictly_inside(least, rules) else self.space_of(least)
        )
