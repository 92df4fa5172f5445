"""Whether observations hold in the attractors of the logical model, without the ODE.

A level is a gene's logical value. Its top level stands for the concentration rho = kappa / gamma.
"""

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
_LEVEL_TOLERANCE = 5e-3
"""A held gene this near to a whole level counts as being at it."""


def logic_verdicts(model: Model, rows: Sequence[Observation], deadline: Deadline) -> list[str]:
    """Return in which attractors each row holds: `EVERY`, `SOME`, `NONE` or `UNDECIDED`.

    The verdict is "" where logic cannot answer, as for a time or a partial treatment.
    """
    ids = list(model.position)
    readouts: dict[Experiment, set[str]] = {}
    for row in rows:
        readouts.setdefault(row.experiment, set()).add(ids[row.gene])
        if row.expects_change:
            readouts.setdefault(row.reference, set()).add(ids[row.gene])
    experiments = [experiment for experiment in readouts if experiment.time is None]
    ranges: dict[Experiment, dict[str, AttractorRanges]] = {}
    for group in groups_of(model, [experiment.condition for experiment in experiments]):
        treated = apply_condition(model, group.shared)
        rules = without_strengths(treated)
        if treated.condition.timed or rules.graded_genes:
            continue
        members = [experiments[k] for k in group.indices]
        settings = _boolean_settings(treated, members, group.remainders, readouts)
        ranges |= zip(
            settings, long_run_ranges(rules.logic, [*settings.values()], deadline), strict=True
        )

    def ranges_in(experiment: Experiment, gene_index: int) -> AttractorRanges | None:
        return ranges.get(experiment, {}).get(ids[gene_index])

    return [
        _row_verdict(row, ranges_in(row.experiment, row.gene), ranges_in(row.reference, row.gene))
        for row in rows
    ]


def _row_verdict(
    row: Observation, treated: AttractorRanges | None, control: AttractorRanges | None
) -> str:
    """Judge a row by its gene's lowest and highest level in each attractor."""
    if treated is None:
        return ""
    if not row.expects_change:
        return _summary_word(
            [row.allows(*levels) for levels in treated.levels], treated.is_complete
        )
    if control is None:
        return ""
    holds = []
    for after, before in product(treated.levels, control.levels):
        if after[0] < before[1] and before[0] < after[1]:
            return ""  # Logic gives no mean of an oscillation, to compare with that of another.
        if after == before:
            holds.append(row.expected == UNCHANGED)
        else:
            holds.append(row.expected == (UP if sum(after) > sum(before) else DOWN))
    return _summary_word(holds, treated.is_complete and control.is_complete)


def _summary_word(holds: list[bool], is_complete: bool) -> str:
    """Sum up the attractors' verdicts. `is_complete` says whether all attractors were found."""
    if len(set(holds)) == 2:
        return SOME
    if not (is_complete and holds):
        return UNDECIDED
    return EVERY if holds[0] else NONE


def _boolean_settings(
    model: Model,
    experiments: Sequence[Experiment],
    conditions: Sequence[Condition],
    readouts: dict[Experiment, set[str]],
) -> dict[Experiment, LogicSetting]:
    """Return the levels that each experiment holds, unless it has no Boolean counterpart.

    `conditions` are what the experiments do beyond the model's own condition.
    """
    batch = batch_conditions(model, conditions)
    ids = np.array(list(model.position))
    max_levels = np.array(list(model.network.max_levels.values()))
    rho = np.array([species.rho for species in model.species])
    starts = np.vstack(
        [initial_starts(model, stored_state=experiment.start) for experiment in experiments]
    )
    levels = np.minimum(
        batch.starts(concentrations_at(model, starts), rho) / rho * max_levels, max_levels
    )
    is_held = batch.held | [species.stays_where_set for species in model.species]
    scale, lift, made, doses, links = whole_factors(model, batch, time=0.0)

    # Logic has no place for a gene held between levels, a partial strength or a fitted link.
    is_between_levels = is_held & (np.abs(levels - levels.round()) > _LEVEL_TOLERANCE)
    is_partial = np.any([(part > 0) & (part < 1) for part in (scale, lift)], axis=0)
    is_partial |= ~is_held & ((made % 1 > 0) | (doses % 1 > 0))
    is_boolean = ~((is_between_levels | is_partial).any(axis=1) | links.any(axis=1))

    # A full dose holds a gene at its top level, and a full knock-down at 0.
    is_dosed = ~is_held & (doses == 1)
    is_silenced = ~is_held & (made == 0)
    levels = np.where(is_silenced, 0, np.where(is_dosed, max_levels, levels.round())).astype(int)
    is_held |= is_dosed | is_silenced
    # A full inhibitor or activator fixes only the level that the gene's targets see.
    seen_levels = (lift * max_levels).astype(int)

    def by_gene(values: Indices, is_wanted: Flags) -> dict[str, int]:
        return dict(zip(ids[is_wanted].tolist(), values[is_wanted].tolist(), strict=True))

    return {
        experiments[k]: LogicSetting(
            held=by_gene(levels[k], is_held[k]),
            seen=by_gene(seen_levels[k], scale[k] == 0),
            wanted=readouts[experiments[k]],
        )
        for k in np.flatnonzero(is_boolean).tolist()
    }
