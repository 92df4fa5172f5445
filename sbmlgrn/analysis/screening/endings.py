"""Classifying where runs ended, by the attractors of their mutant's logic."""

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
"""The endings that agree with the logic."""
_HALF_ON = 0.5
"""From this share of a full dose up, a gene counts as held by its dose."""


class EndingClassifier:
    """Tells which of `ENDINGS` a run has, under one set of rules with any genes held."""

    def __init__(self, logic: Network, deadline: Deadline) -> None:
        self.logic = logic
        self.deadline = deadline
        self._in_cycle_cache: dict[bytes, bool] = {}

    def endings(self, low: Indices, high: Indices, held: Flags, moves: Flags) -> Indices:
        """Return each run's index in `ENDINGS`.

        `low` and `high` are (runs, genes): each gene's lowest and highest level towards the end.
        `held` marks the genes that ignore their rules, and `moves` the runs that are not at rest.
        """
        is_fixed = np.all((low == high) & ((target_levels(self.logic, low) == low) | held), axis=1)
        endings = np.where(is_fixed, FIXED, np.where(moves, MOVING, OTHER))
        for run in np.flatnonzero(~is_fixed).tolist():
            if self._is_in_a_cycle(low[run], high[run], held[run]):
                endings[run] = CYCLE if moves[run] else SETTLED
        return endings

    @cached_property
    def _trap_spaces(self) -> TrapSpaceSearch | None:
        """The solver for trap spaces, or None if the logic cannot have a cyclic attractor."""
        can_cycle = has_negative_loop(self.logic)
        return TrapSpaceSearch(self.logic, self.deadline, can_hold=True) if can_cycle else None

    def _is_in_a_cycle(self, low: Indices, high: Indices, held: Flags) -> bool:
        """Return whether these ranges of levels lie in a minimal trap space.

        One that is more than a point holds a cyclic attractor.
        """
        if self._trap_spaces is None:
            return False
        key = np.array([low, high, held], np.uint8).tobytes()
        if key not in self._in_cycle_cache:
            genes = list(self.logic.max_levels)
            ranges = dict(zip(genes, zip(low.tolist(), high.tolist(), strict=True), strict=True))
            fixed = {genes[i] for i in np.flatnonzero(held)}
            self._in_cycle_cache[key] = self._trap_spaces.minimal_around(ranges, fixed) is not None
        return self._in_cycle_cache[key]


def classifier_for(model: Model, deadline: Deadline) -> EndingClassifier:
    """Return the classifier for a model's logic, without the strengths of its treatments."""
    return EndingClassifier(without_strengths(model).logic, deadline)


def endings_of(
    classifier: EndingClassifier, block: Block, outcomes: Outcomes, until: float | None
) -> Indices:
    """Return the kind of place in which each run ended, by the logic of its whole condition.

    A treated gene counts as held at the level that its targets see. The logic has no partial
    strength or dose, so a run under one may also end as under none, or as under a full one.
    """
    model = block.simulator.model
    ranges = np.array([outcomes.least, outcomes.most]) * block.ceilings
    moves = np.any(np.ptp(ranges, axis=0) >= SMALLEST_SWING * block.simulator.system.rho, axis=1)
    end = max(dosing_times(model), default=0.0) if until is None else until
    factors = whole_factors(model, block.batch, end)

    def classify(rows: Indices, factors: TreatmentFactors, is_rounded: bool = False) -> Indices:
        system = block.simulator.system
        held = outcomes.is_held[rows]
        values = ranges[:, rows]
        if is_rounded:  # the gene itself would be at 0 or at its ceiling
            is_made = ~held & [species.is_made for species in model.species]
            values = np.where(is_made & (factors.doses == 1), system.rho, values)
            values = np.where(is_made & (factors.made == 0), 0, values)
        seen_by_targets = values * factors.scale + factors.lift * system.rho
        low, high = system.levels.numbers(seen_by_targets, block.borders[rows])
        is_dosed = (factors.doses >= _HALF_ON) | ((factors.doses > 0) & (low > 0))
        is_treated = (factors.scale * factors.made < 1) | is_dosed
        return classifier.endings(low, high, held | is_treated, moves[rows])

    endings = classify(np.arange(len(block)), factors)
    is_partial = np.any([(part > 0) & (part < 1) for part in factors[:4]], axis=(0, 2))
    for to_full in (False, True):
        rows = np.flatnonzero(is_partial & ~np.isin(endings, ALLOWED))
        if len(rows):
            rounded = _round_partial_factors(
                TreatmentFactors(*(part[rows] for part in factors)), to_full
            )
            endings[rows] = np.minimum(endings[rows], classify(rows, rounded, is_rounded=True))
    return endings


def _round_partial_factors(factors: TreatmentFactors, to_full: bool) -> TreatmentFactors:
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
