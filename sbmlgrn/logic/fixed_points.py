"""Boolean fixed points for all input combinations, by SAT on the source's own formulas.

An atom (gene, k) says that the gene's level is at least k.
"""

from __future__ import annotations

import random
from dataclasses import dataclass

from sbmlgrn.limits import Deadline
from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Atom, Formula
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.sat import SatSolver

_MOST_COUNTED = 1_000
_LARGE_NETWORK_GENES = 200
"""From this size on, fixed points are counted only as far as they are listed."""


@dataclass(frozen=True)
class FixedPoints:
    """The fixed points of a network, or a sample of them, and how many there are."""

    states: list[dict[str, int]]
    total: int | None
    """None when there are more than `at_least`."""
    at_least: int


def fixed_points(network: Network, most: int, seed: int, deadline: Deadline) -> FixedPoints:
    """Return all fixed points if there are at most `most`, and else a seeded, spread sample."""
    rng = random.Random(seed)
    count_limit = max(most, _MOST_COUNTED if len(network.genes) < _LARGE_NETWORK_GENES else 0)
    search = _FixedPointSearch(network, deadline)
    states: list[dict[str, int]] = []
    while len(states) <= count_limit:
        state = search.find_next(preferred=[])
        if state is None:
            listed = states if len(states) <= most else rng.sample(states, most)
            listed = sorted(listed, key=lambda levels: list(levels.values()))
            return FixedPoints(listed, total=len(states), at_least=len(states))
        states.append(state)

    # Plain enumeration stays in one corner, so each draw aims at a random state instead.
    search = _FixedPointSearch(network, deadline)
    sample: list[dict[str, int]] = []
    while len(sample) < most:
        state = search.find_next(search.aim_at_random_state(rng))
        if state is None:
            break
        sample.append(state)
    return FixedPoints(sample, total=None, at_least=count_limit)


class _FixedPointSearch:
    """A SAT problem with a variable for each atom, which must equal the value of its formula."""

    def __init__(self, network: Network, deadline: Deadline) -> None:
        self.network = network
        self.solver = solver = SatSolver(deadline)
        self.variables: dict[Atom, int] = {}
        for gene in network.genes:
            for level in range(1, gene.max_level + 1):
                variable = self.variables[gene.id, level] = solver.variable()
                # Each level implies the one below it.
                solver.require(-variable, self.variables.get((gene.id, level - 1), variable))
        for gene in network.genes:
            for level, formula in enumerate(gene.rule or (), 1):
                current = self.variables[gene.id, level]
                target = self._encode(formula)
                solver.require(-current, target)
                solver.require(current, -target)

    def _encode(self, formula: Formula) -> int:
        """Return a literal that is true just where the formula holds (Tseitin encoding)."""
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
                branches = [condition, then], [-condition, otherwise]
                literals.append(
                    -self._conjunction([-self._conjunction(branch) for branch in branches])
                )
        return literals[-1]

    def _conjunction(self, operands: list[int]) -> int:
        """Return a new variable that is true just where all the operands are."""
        gate = self.solver.variable()
        for operand in operands:
            self.solver.require(-gate, operand)
        self.solver.require(gate, *(-operand for operand in operands))
        return gate

    def aim_at_random_state(self, rng: random.Random) -> list[int]:
        """Make the solver prefer a random state, and return literals of it to try to assume.

        They are those of all the inputs, and then a few of the other genes'.
        """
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

    def find_next(self, preferred: list[int]) -> dict[str, int] | None:
        """Return a fixed point that was not returned before, or None if there are no more.

        It meets as many of the `preferred` literals as a quick search can, the earliest first.
        """
        solution = self.solver.solve_near(preferred)
        if solution is None:
            return None
        # Exclude this solution from later searches.
        self.solver.require(*[-v if v in solution else v for v in self.variables.values()])
        state = dict.fromkeys(self.network.max_levels, 0)
        for (gene, level), variable in self.variables.items():
            if variable in solution:
                state[gene] = level
        return state
