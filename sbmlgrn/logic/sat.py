"""A SAT solver over the levels of a network's genes."""

from __future__ import annotations

from collections.abc import Sequence

from pysat.solvers import Minisat22

from sbmlgrn.limits import Deadline

_CONFLICTS_BETWEEN_POLLS = 20_000


class Solver:
    def __init__(self, deadline: Deadline) -> None:
        self._solver = Minisat22()
        self._deadline = deadline
        self._count = 0

    def variable(self) -> int:
        self._count += 1
        return self._count

    def require(self, *literals: int) -> None:
        """At least one of the literals holds."""
        self._solver.add_clause(literals)

    def prefer(self, literals: Sequence[int]) -> None:
        self._solver.set_phases(literals)

    def prefer_false(self) -> None:
        self.prefer(range(-self._count, 0))

    def solve(self, assumptions: Sequence[int] = ()) -> set[int] | None:
        """The true variables of a solution, or None if there is none."""
        while True:
            self._deadline.check()
            self._solver.conf_budget(_CONFLICTS_BETWEEN_POLLS)
            outcome = self._solver.solve_limited(assumptions)
            if outcome is not None:
                return {v for v in self._solver.get_model() if v > 0} if outcome else None

    def solve_near(self, wishes: Sequence[int]) -> set[int] | None:
        """A solution that grants as long a start of the wishes as halving finds."""
        while (solution := self.solve(wishes)) is None and wishes:
            wishes = wishes[: len(wishes) // 2]
        return solution
