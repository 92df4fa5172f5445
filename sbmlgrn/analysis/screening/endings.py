"""Whether runs ended where their mutant's logic allows."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from sbmlgrn.arrays import Flags, Indices
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.feedback import has_negative_loop
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.targets import targets
from sbmlgrn.logic.trap_spaces import TrapSpaces

ENDINGS = ("fixed point", "cycle", "settled in a cycle", "other state", "still moving")
FIXED, CYCLE, SETTLED, OTHER, MOVING = range(len(ENDINGS))
ALLOWED = (FIXED, CYCLE, SETTLED)


class Judge:
    """For one set of rules, with any genes held."""

    def __init__(self, logic: Network, deadline: Deadline) -> None:
        self.logic, self.deadline = logic, deadline
        self._known: dict[bytes, bool] = {}

    def endings(self, low: Indices, high: Indices, held: Flags, moves: Flags) -> Indices:
        """A row for each run, with the lowest and highest level of each gene towards its end."""
        is_fixed = np.all((low == high) & ((targets(self.logic, low) == low) | held), axis=1)
        endings = np.where(is_fixed, FIXED, np.where(moves, MOVING, OTHER))
        for run in np.flatnonzero(~is_fixed).tolist():
            if self._is_in_a_cycle(low[run], high[run], held[run]):
                endings[run] = CYCLE if moves[run] else SETTLED
        return endings

    @cached_property
    def _trap_spaces(self) -> TrapSpaces | None:
        can_cycle = has_negative_loop(self.logic)
        return TrapSpaces(self.logic, self.deadline, can_hold=True) if can_cycle else None

    def _is_in_a_cycle(self, low: Indices, high: Indices, held: Flags) -> bool:
        """A minimal trap space that is more than a point holds a cyclic attractor."""
        if self._trap_spaces is None:
            return False
        if (key := np.array([low, high, held], np.uint8).tobytes()) not in self._known:
            genes = list(self.logic.max_levels)
            ranges = dict(zip(genes, zip(low.tolist(), high.tolist(), strict=True), strict=True))
            fixed = {genes[i] for i in np.flatnonzero(held)}
            self._known[key] = self._trap_spaces.minimal_around(ranges, fixed) is not None
        return self._known[key]
