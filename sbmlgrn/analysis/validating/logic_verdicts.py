"""What the rules alone say of an observation."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

import numpy as np

from sbmlgrn.analysis.validating.running import Group, start_of
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.long_run import Ranges, Setting, long_run
from sbmlgrn.ode.equations.strengths import Factors
from sbmlgrn.ode.experiments.applying import batch_of
from sbmlgrn.ode.experiments.observations import DOWN, UNCHANGED, UP, Experiment, Observation

EVERY, SOME, NONE, UNDECIDED = "every", "some", "none", "undecided"
_AT_A_LEVEL = 5e-3


def logic_verdicts(
    rows: Sequence[Observation], groups: list[Group], deadline: Deadline
) -> list[str]:
    """In which attractors each holds. Empty where logic cannot answer: a time, or half a dose."""
    ids = list(groups[0].model.position)
    wanted: dict[Experiment, set[str]] = {}
    for row in rows:
        for experiment in (row.experiment, row.reference)[: 1 + row.is_of_a_change]:
            wanted.setdefault(experiment, set()).add(ids[row.gene])
    known: dict[Experiment, dict[str, Ranges]] = {}
    for group in groups:
        settings = _settings(group, wanted)
        known |= zip(
            settings, long_run(group.model.logic, [*settings.values()], deadline), strict=True
        )

    def answer(row: Observation) -> str:
        own, control = (
            known.get(e, {}).get(ids[row.gene]) for e in (row.experiment, row.reference)
        )
        if own is None or not row.is_of_a_change:
            return (
                _word([row.allows(*levels) for levels in own.found], own.is_complete) if own else ""
            )
        pairs = list(product(own.found, control.found)) if control else []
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


def _settings(group: Group, wanted: dict[Experiment, set[str]]) -> dict[Experiment, Setting]:
    model, found = group.model, {}
    asked = [own for own in group.members if own.time is None and own in wanted]
    if model.condition.timed or model.graded_genes or not asked:
        return {}
    batch, inputs = (
        batch_of(model, [group.members[own] for own in asked]),
        set(model.network.inputs),
    )
    ids, tops = np.array(list(model.position)), np.array(list(model.network.max_levels.values()))
    rho = np.array([species.rho for species in model.species])
    starts = {name: start_of(model, name) for name in {own.start for own in asked}}
    levels = batch.starts(np.array([starts[own.start] for own in asked]), rho) / rho * tops
    levels = np.minimum(levels, tops)
    is_held = batch.held | [
        s.is_held or (s.gene.id in inputs and not s.terms) for s in model.species
    ]
    untreated = Factors(np.ones(1), np.zeros(1), np.ones(1), np.full(1, np.nan), np.zeros(0))
    factors = batch.factors(model, 0.0) or untreated
    scale, lift, made, doses = (np.broadcast_to(own, levels.shape) for own in factors[:4])
    is_whole = np.all([np.isin(own, (0, 1)) for own in (scale, lift, made)], axis=(0, 2))
    is_whole &= ~factors.given.any(axis=-1)  # the logic knows no links
    is_whole &= ~(is_held & (np.abs(levels - levels.round()) > _AT_A_LEVEL)).any(axis=1)
    # A dose of 0 holds only a gene that nothing else makes.
    is_dosed = ((doses == 1) | ((doses == 0) & np.isin(ids, list(inputs)))) & ~batch.held
    is_on = np.array(
        [s.input_term is not None and s.terms[s.input_term].strength for s in model.species], bool
    )
    is_whole &= (np.isnan(doses) | is_dosed | ((doses == 0) & ~is_on)).all(axis=1)
    levels, is_held = np.where(is_dosed, doses, levels), is_held | is_dosed
    is_silenced = (made == 0) & ~batch.held & [s.moves for s in model.species]
    levels, is_held = np.where(is_silenced, 0, levels.round()).astype(int), is_held | is_silenced
    for k in np.flatnonzero(is_whole).tolist():
        held = dict(zip(ids[is_held[k]].tolist(), levels[k, is_held[k]].tolist(), strict=True))
        cut = scale[k] == 0
        seen = dict(zip(ids[cut].tolist(), (lift[k] * tops)[cut].astype(int).tolist(), strict=True))
        found[asked[k]] = Setting(held, seen, wanted[asked[k]])
    return found
