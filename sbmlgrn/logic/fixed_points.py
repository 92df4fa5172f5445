"""Boolean fixed points for all input combinations, by SAT on the source's own formulas."""

from __future__ import annotations

import random
from dataclasses import dataclass

from sbmlgrn.limits import Deadline
from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Atom, Formula
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.sat import Solver

_COUNTED = 1_000


@dataclass(frozen=True)
class FixedPoints:
    states: list[dict[str, int]]
    total: int | None
    """None when there are more than `at_least`."""
    at_least: int


def fixed_points(network: Network, most: int, seed: int, deadline: Deadline) -> FixedPoints:
    """All fixed points if there are at most `most`, and else a seeded sample spread over them."""
    rng = random.Random(seed)
    counted = max(most, _COUNTED if len(network.genes) < 200 else 0)
    search = _Search(network, deadline)
    found: list[dict[str, int]] = []
    while len(found) <= counted and (state := search.next([])) is not None:
        found.append(state)
    if len(found) <= counted:
        states = found if len(found) <= most else rng.sample(found, most)
        return FixedPoints(sorted(states, key=lambda s: list(s.values())), len(found), len(found))
    # Plain enumeration stays in one corner, so each draw aims at a random state instead.
    search = _Search(network, deadline)
    sample: list[dict[str, int]] = []
    while len(sample) < most and (state := search.next(search.random_wishes(rng))) is not None:
        sample.append(state)
    return FixedPoints(sample, None, counted)


class _Search:
    def __init__(self, network: Network, deadline: Deadline) -> None:
        self.network = network
        self.solver = solver = Solver(deadline)
        self.variables: dict[Atom, int] = {}
        for gene in network.genes:
            for level in range(1, gene.max_level + 1):
                variable = self.variables[gene.id, level] = solver.variable()
                solver.require(-variable, self.variables.get((gene.id, level - 1), variable))
        for gene in network.genes:
            for level, formula in enumerate(gene.rule or (), 1):
                own, target = self.variables[gene.id, level], self._encode(formula)
                solver.require(-own, target)
                solver.require(own, -target)

    def _encode(self, formula: Formula) -> int:
        literals: list[int] = []
        for op, args in formula.nodes:
            if op == ATOM:
                literals.append(self.variables[args])
                continue
            operands = [literals[i] for i in args]
            if op == NOT:
                literals.append(-operands[0])
            elif op == AND:
                literals.append(self._conjunction(operands))
            elif op == OR:
                literals.append(-self._conjunction([-operand for operand in operands]))
            else:
                condition, then, otherwise = operands
                ways = [condition, then], [-condition, otherwise]
                literals.append(-self._conjunction([-self._conjunction(way) for way in ways]))
        return literals[-1]

    def _conjunction(self, operands: list[int]) -> int:
        gate = self.solver.variable()
        for operand in operands:
            self.solver.require(-gate, operand)
        self.solver.require(gate, *(-operand for operand in operands))
        return gate

    def random_wishes(self, rng: random.Random) -> list[int]:
        density = rng.uniform(0.1, 0.9)
        inputs: list[int] = []
        others: list[int] = []
        for gene in self.network.genes:
            level = sum(rng.random() < density for _ in range(gene.max_level))
            for k in range(1, gene.max_level + 1):
                literal = self.variables[gene.id, k] * (1 if level >= k else -1)
                (inputs if gene.is_input else others).append(literal)
        self.solver.prefer(inputs + others)
        rng.shuffle(inputs)
        return inputs + rng.sample(others, min(3, len(others)))

    def next(self, wishes: list[int]) -> dict[str, int] | None:
        solution = self.solver.solve_near(wishes)
        if solution is None:
            return None
        self.solver.require(*[-v if v in solution else v for v in self.variables.values()])
        state = dict.fromkeys(self.network.max_levels, 0)
        for (gene, level), variable in self.variables.items():
            if variable in solution:
                state[gene] = level
        return state
