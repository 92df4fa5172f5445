"""A SAT solver that keeps to a deadline."""

from __future__ import annotations

from collections.abc import Sequence

from pysat.solvers import Minisat22

from sbmlgrn.limits import Deadline

_CONFLICTS_BETWEEN_POLLS = 20_000


class SatSolver:
    """An incremental MiniSat. A variable is a positive integer, and -v is its negation."""

    def __init__(self, deadline: Deadline) -> None:
        self._solver = Minisat22()
        self._deadline = deadline
        self._count = 0

    def variable(self) -> int:
        """Return a new variable."""
        self._count += 1
        return self._count

    def require(self, *literals: int) -> None:
        """Add the clause that at least one of the literals holds."""
        self._solver.add_clause(literals)

    def prefer(self, literals: Sequence[int]) -> None:
        """Make the solver try these values first, without requiring them."""
        self._solver.set_phases(literals)

    def prefer_false(self) -> None:
        self.prefer(range(-self._count, 0))

    def solve(self, assumptions: Sequence[int] = ()) -> set[int] | None:
        """Return the true variables of a solution, or None if there is none."""
        while True:
            self._deadline.check()
            self._solver.conf_budget(_CONFLICTS_BETWEEN_POLLS)
            outcome = self._solver.solve_limited(assumptions)
            if outcome is not None:
                return {v for v in self._solver.get_model() if v > 0} if outcome else None

    def solve_near(self, preferred: Sequence[int]) -> set[int] | None:
        """Solve with the `preferred` literals assumed, dropping the later half while that fails."""
        while (solution := self.solve(preferred)) is None and preferred:
            preferred = preferred[: len(preferred) // 2]
        return solution
