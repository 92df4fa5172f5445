"""Trap spaces by SAT. Each minimal one that is more than a point holds a cyclic attractor."""

from __future__ import annotations

import random
from collections.abc import Container, Iterator
from functools import cached_property

from sbmlgrn.limits import Deadline
from sbmlgrn.logic.diagram import Function, node_table
from sbmlgrn.logic.formula import Atom, Formula
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.sat import Solver

TrapSpace = dict[str, tuple[int, int]]
"""Each gene's lowest and highest level."""


def minimal_trap_spaces(
    network: Network, rng: random.Random, deadline: Deadline
) -> Iterator[TrapSpace]:
    """Every one, in an order spread over the inputs. The source's own input levels come first."""
    search = TrapSpaces(network, deadline)
    state = {gene.id: gene.initial for gene in network.genes}
    while (space := search.next(state, rng)) is not None:
        yield space
        density = rng.uniform(0.1, 0.9)
        state = {
            gene.id: sum(rng.random() < density for _ in range(gene.max_level))
            for gene in network.genes
        }


class TrapSpaces:
    """may[atom][b] says that the atom can have truth value b somewhere in the space."""

    def __init__(self, network: Network, deadline: Deadline, can_hold: bool = False) -> None:
        self.network = network
        self.solver = solver = Solver(deadline)
        self.may: dict[Atom, tuple[int, int]] = {}
        for gene in network.genes:
            for level in range(1, gene.max_level + 1):
                false, true = self.may[gene.id, level] = solver.variable(), solver.variable()
                solver.require(false, true)
                if level > 1:
                    solver.require(-true, self.may[gene.id, level - 1][1])
                    solver.require(-self.may[gene.id, level - 1][0], false)
        self.variables = [variable for pair in self.may.values() for variable in pair]
        self.ruled = {g.id: solver.variable() for g in network.genes if g.rule and can_hold}
        """With `can_hold`, a gene follows its rule only where its variable is assumed."""
        for gene in network.genes:
            unless = [-self.ruled[gene.id]] if gene.id in self.ruled else []
            for level, formula in enumerate(gene.rule or (), 1):
                self._close_under(formula, self.may[gene.id, level], unless)

    def _close_under(self, formula: Formula, outcomes: tuple[int, int], unless: list[int]) -> None:
        """Whatever value the space lets the rule's diagram reach, the gene may take."""
        function = Function.of(formula)
        table = node_table(function.diagram)
        reached = [*outcomes, *(self.solver.variable() for _ in table[2:])][: len(table)]
        self.solver.require(reached[-1], *unless)
        for node, (variable, *children) in enumerate(table[2:], 2):
            for may, child in zip(self.may[function.space.atoms[variable]], children, strict=True):
                self.solver.require(-reached[node], -may, reached[child])

    def next(self, near: dict[str, int], rng: random.Random) -> TrapSpace | None:
        solver = self.solver
        inputs = {gene.id for gene in self.network.genes if gene.is_input}
        against = {(g, k): -pair[near[g] < k] for (g, k), pair in self.may.items()}
        solver.prefer([-variable for variable in self.variables])
        wishes = [literal for (gene, _), literal in against.items() if gene in inputs]
        rng.shuffle(wishes)
        wishes += rng.sample(list(against.values()), min(2, len(against)))
        solution = solver.solve_near(wishes)
        if solution is None:
            return None
        while solution is not None:
            smallest = solution
            # No later space may hold this one: that also makes the next solution smaller.
            solver.require(*[-v for v in self.variables if v in smallest])
            solution = solver.solve([-v for v in self.variables if v not in smallest])
        return self.space_of(smallest)

    def space_of(self, solution: set[int]) -> TrapSpace:
        space = dict.fromkeys(self.network.max_levels, (0, 0))
        for (gene, level), (false, true) in self.may.items():
            low, high = space[gene]
            space[gene] = low if false in solution else level, level if true in solution else high
        return space

    def shrunk(self, needs: list[int]) -> set[int] | None:
        """A trap space that meets the needs, and holds no smaller one that does."""
        smallest, solver = None, self.solver
        solver.prefer([-variable for variable in self.variables])
        solution = solver.solve(needs)
        while solution is not None:
            smallest = solution
            solution = self._inside(smallest, needs)
        return smallest

    @cached_property
    def _narrowing(self) -> tuple[int, list[tuple[int, int, int]]]:
        """A variable that asks for some atom to have one value, and each atom's own."""
        solver = self.solver
        wanted, atoms = (
            solver.variable(),
            [(*pair, solver.variable()) for pair in self.may.values()],
        )
        for false, true, narrowed in atoms:
            solver.require(-narrowed, -false, -true)
        solver.require(-wanted, *(narrowed for _, _, narrowed in atoms))
        return wanted, atoms

    def _inside(self, solution: set[int], needs: list[int]) -> set[int] | None:
        wanted, atoms = self._narrowing
        assumptions = [wanted, *needs]
        for false, true, narrowed in atoms:
            if false not in solution or true not in solution:
                assumptions += -narrowed, -true if false in solution else -false
        return self.solver.solve(assumptions)

    def minimal_around(self, ranges: TrapSpace, held: Container[str] = ()) -> TrapSpace | None:
        """The minimal trap space that holds these ranges of levels, if one does."""
        rules = [variable for gene, variable in self.ruled.items() if gene not in held]
        needs = [false for (gene, k), (false, _) in self.may.items() if ranges[gene][0] < k]
        needs += [true for (gene, k), (_, true) in self.may.items() if ranges[gene][1] >= k]
        self.solver.prefer_false()
        # The first answer is nearly always the least, and a minimal one needs no shrinking.
        first = self.solver.solve(rules + needs)
        if first is None or not self._inside(first, rules):
            return self.space_of(first) if first else None
        least = self.shrunk(rules + needs)
        return None if least is None or self._inside(least, rules) else self.space_of(least)
