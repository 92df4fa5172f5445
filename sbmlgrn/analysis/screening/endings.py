"""Whether runs ended where their mutant's logic allows."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from sbmlgrn.analysis.cycles.periods import SMALLEST_SWING
from sbmlgrn.analysis.runs.logic import whole_factors, without_strengths
from sbmlgrn.analysis.runs.observers import Outcomes
from sbmlgrn.analysis.runs.runner import Block
from sbmlgrn.arrays import Flags, Indices
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.feedback import has_negative_loop
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.targets import target_levels
from sbmlgrn.logic.trap_spaces import TrapSpaceSearch
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.strengths import TreatmentFactors
from sbmlgrn.ode.experiments.timeline import dosing_times

ENDINGS = ("fixed point", "cycle", "settled in a cycle", "other state", "still moving")
FIXED, CYCLE, SETTLED, OTHER, MOVING = range(len(ENDINGS))
ALLOWED = (FIXED, CYCLE, SETTLED)
_HALF_ON = 0.5


class Judge:
    """For one set of rules, with any genes held."""

    def __init__(self, logic: Network, deadline: Deadline) -> None:
        self.logic, self.deadline = logic, deadline
        self._known: dict[bytes, bool] = {}

    def endings(self, low: Indices, high: Indices, held: Flags, moves: Flags) -> Indices:
        """A row for each run, with the lowest and highest level of each gene towards its end."""
        is_fixed = np.all((low == high) & ((target_levels(self.logic, low) == low) | held), axis=1)
        endings = np.where(is_fixed, FIXED, np.where(moves, MOVING, OTHER))
        for run in np.flatnonzero(~is_fixed).tolist():
            if self._is_in_a_cycle(low[run], high[run], held[run]):
                endings[run] = CYCLE if moves[run] else SETTLED
        return endings

    @cached_property
    def _trap_spaces(self) -> TrapSpaceSearch | None:
        can_cycle = has_negative_loop(self.logic)
        return TrapSpaceSearch(self.logic, self.deadline, can_hold=True) if can_cycle else None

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


def judge_for(model: Model, deadline: Deadline) -> Judge:
    return Judge(without_strengths(model).logic, deadline)


def endings_of(judge: Judge, block: Block, outcomes: Outcomes, until: float | None) -> Indices:
    """Return the kind of place in which each run ended, by the logic of its whole condition.

    A treated gene counts as held at the level that its targets see. The logic has no partial
    strength or dose, so a run under one may also end as under none, or as under a full one.
    """
    model = block.simulator.model
    ranges = np.array([outcomes.least, outcomes.most]) * block.ceilings
    moves = np.any(np.ptp(ranges, axis=0) >= SMALLEST_SWING * block.simulator.system.rho, axis=1)
    end = max(dosing_times(model), default=0.0) if until is None else until
    factors = whole_factors(model, block.batch, end)

    def endings(rows: Indices, factors: TreatmentFactors, is_rounded: bool = False) -> Indices:
        system, held = block.simulator.system, outcomes.is_held[rows]
        values = ranges[:, rows]
        if is_rounded:  # the gene itself would be at 0 or at its ceiling
            is_made = ~held & [species.is_made for species in model.species]
            values = np.where(is_made & (factors.doses == 1), system.rho, values)
            values = np.where(is_made & (factors.made == 0), 0, values)
        seen = values * factors.scale + factors.lift * system.rho
        low, high = system.levels.numbers(seen, block.borders[rows])
        is_dosed = (factors.doses >= _HALF_ON) | ((factors.doses > 0) & (low > 0))
        is_treated = (factors.scale * factors.made < 1) | is_dosed
        return judge.endings(low, high, held | is_treated, moves[rows])

    result = endings(np.arange(len(block)), factors)
    is_partial = np.any([(part > 0) & (part < 1) for part in factors[:4]], axis=(0, 2))
    for to_full in (False, True):
        rows = np.flatnonzero(is_partial & ~np.isin(result, ALLOWED))
        if len(rows):
            rounded = _rounded(TreatmentFactors(*(part[rows] for part in factors)), to_full)
            result[rows] = np.minimum(result[rows], endings(rows, rounded, is_rounded=True))
    return result


def _rounded(factors: TreatmentFactors, to_full: bool) -> TreatmentFactors:
    """Replace each partial strength or dose by none, or by a full one."""
    up, down = (np.ceil, np.floor) if to_full else (np.floor, np.ceil)
    unblocked = factors.scale + factors.lift
    activation = np.divide(factors.lift, unblocked, np.zeros(unblocked.shape), where=unblocked > 0)
    unblocked, activation = down(unblocked.round(12)), up(activation.round(12))
    return factors._replace(
        scale=unblocked * (1 - activation),
        lift=unblocked * activation,
        made=down(factors.made),
        doses=up(factors.doses),
    )
