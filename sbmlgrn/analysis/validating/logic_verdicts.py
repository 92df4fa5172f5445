"""What the rules alone say of an observation."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from sbmlgrn.analysis.runs.groups import groups_of
from sbmlgrn.analysis.runs.logic import whole_factors, without_strengths
from sbmlgrn.analysis.runs.starts import concentrations_at, initial_starts
from sbmlgrn.arrays import Flags, Indices
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.long_run import AttractorRanges, LogicSetting, long_run_ranges
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.observations import DOWN, UNCHANGED, UP, Experiment, Observation
from sbmlgrn.ode.experiments.treated_models import apply_condition, batch_conditions

EVERY, SOME, NONE, UNDECIDED = "every", "some", "none", "undecided"
_AT_A_LEVEL = 5e-3


def logic_verdicts(model: Model, rows: Sequence[Observation], deadline: Deadline) -> list[str]:
    """Return in which attractors each row holds, or "" for a time or a partial treatment."""
    ids = list(model.position)
    wanted: dict[Experiment, set[str]] = {}
    for row in rows:
        for experiment in (row.experiment, row.reference)[: 1 + row.expects_change]:
            wanted.setdefault(experiment, set()).add(ids[row.gene])
    experiments = [experiment for experiment in wanted if experiment.time is None]
    known: dict[Experiment, dict[str, AttractorRanges]] = {}
    for group in groups_of(model, [experiment.condition for experiment in experiments]):
        shared = apply_condition(model, group.shared)
        rules = without_strengths(shared)
        if shared.condition.timed or rules.graded_genes:
            continue
        members = [experiments[k] for k in group.indices]
        settings = _settings(shared, members, group.remainders, wanted)
        known |= zip(
            settings, long_run_ranges(rules.logic, [*settings.values()], deadline), strict=True
        )

    def answer(row: Observation) -> str:
        own, control = (
            known.get(e, {}).get(ids[row.gene]) for e in (row.experiment, row.reference)
        )
        if own is None or not row.expects_change:
            return (
                _word([row.allows(*levels) for levels in own.levels], own.is_complete)
                if own
                else ""
            )
        pairs = list(product(own.levels, control.levels)) if control else []
        # Logic gives no mean of an oscillation, to compare with that of another.
        if control is None or any(a[0] < b[1] and b[0] < a[1] for a, b in pairs):
            return ""
        words = [UNCHANGED if a == b else UP if sum(a) > sum(b) else DOWN for a, b in pairs]
        return _word(
            [word == row.expected for word in words], own.is_complete and control.is_complete
        )

    return list(map(answer, rows))


def _word(holds: list[bool], is_complete: bool) -> str:
    if len(set(holds)) == 2:
        return SOME
    return UNDECIDED if not (is_complete and holds) else EVERY if holds[0] else NONE


def _settings(
    model: Model,
    experiments: Sequence[Experiment],
    conditions: Sequence[Condition],
    wanted: dict[Experiment, set[str]],
) -> dict[Experiment, LogicSetting]:
    """Return the levels that each experiment holds, unless it has no Boolean counterpart.

    `conditions` are what the experiments do beyond the model's own condition.
    """
    batch, ids = batch_conditions(model, conditions), np.array(list(model.position))
    tops = np.array(list(model.network.max_levels.values()))
    rho = np.array([species.rho for species in model.species])
    starts = np.vstack([initial_starts(model, 1, experiment.start) for experiment in experiments])
    levels = np.minimum(batch.starts(concentrations_at(model, starts), rho) / rho * tops, tops)
    is_held = batch.held | [species.stays_where_set for species in model.species]
    scale, lift, made, doses, links = whole_factors(model, batch, 0.0)
    is_between_levels = is_held & (np.abs(levels - levels.round()) > _AT_A_LEVEL)
    is_partial = np.any([(part > 0) & (part < 1) for part in (scale, lift)], axis=0)
    is_partial |= ~is_held & ((made % 1 > 0) | (doses % 1 > 0))
    is_boolean = ~((is_between_levels | is_partial).any(axis=1) | links.any(axis=1))
    is_dosed, is_silenced = ~is_held & (doses == 1), ~is_held & (made == 0)
    levels = np.where(is_silenced, 0, np.where(is_dosed, tops, levels.round())).astype(int)
    is_held |= is_dosed | is_silenced
    seen_levels = (lift * tops).astype(int)

    def by_gene(values: Indices, is_wanted: Flags) -> dict[str, int]:
        return dict(zip(ids[is_wanted].tolist(), values[is_wanted].tolist(), strict=True))

    return {
        experiments[k]: LogicSetting(
            held=by_gene(levels[k], is_held[k]),
            seen=by_gene(seen_levels[k], scale[k] == 0),
            wanted=wanted[experiments[k]],
        )
        for k in np.flatnonzero(is_boolean).tolist()
    }
