"""From observations to their verdicts."""

from __future__ import annotations

import numpy as np

from sbmlgrn.analysis.draws import Draws
from sbmlgrn.analysis.validating.leads import Leads
from sbmlgrn.analysis.validating.logic_verdicts import logic_verdicts
from sbmlgrn.analysis.validating.result import Judged, Sampled
from sbmlgrn.analysis.validating.running import Seen, groups_of, run_groups
from sbmlgrn.analysis.validating.verdicts import verdict
from sbmlgrn.intervals import interval
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.condition import as_fitted
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.observations import Experiment, LeastChange, Observation, Observations

RANDOM_STARTS = 12


def judged(
    model: Model,
    table: Observations,
    *,
    draws: Draws | None,
    seed: int,
    jobs: int | None,
    time_limit: float,
    progress: Progress | None,
) -> list[Judged]:
    wanted = dict.fromkeys(own for row in table.rows for own in (row.experiment, row.reference))
    groups, least = groups_of(model, wanted), table.least_change
    seen = run_groups(
        model, groups, random_starts=RANDOM_STARTS, seed=seed, jobs=jobs, progress=progress
    )
    drawn = run_groups(model, groups, draws=draws, jobs=jobs, progress=progress) if draws else None
    sampled = _sampled(model, list(wanted), jobs, progress) if model.samples else None
    leads = Leads(model, least)

    def judge(row: Observation, logic: str) -> Judged:
        own, control, gene = seen[row.experiment], seen[row.reference], row.gene
        top = model.species[gene].gene.max_level
        predicted, holds = verdict(row, own, control, top, least)
        varied = drawn and verdict(row, drawn[row.experiment], drawn[row.reference], top, least)
        return Judged(
            sampled=_of_row(row, sampled, top, least) if sampled else None,
            observation=row,
            predicted=predicted,
            holds=bool(holds[0]),
            value=own.means.item(0, gene),
            least=own.least.item(0, gene),
            most=own.most.item(0, gene),
            control_value=control.means.item(0, gene) if row.is_of_a_change else None,
            logic=logic,
            starts_holding=float(holds[1:].mean()) if len(holds) > 1 else None,
            draws_holding=float(varied.holds.mean()) if varied else None,
            is_settled=not (own.doubts[0] or (row.is_of_a_change and control.doubts[0])),
            # A lead follows the network's paths, which a link cuts short.
            lead="" if holds[0] or model.links else leads.of(row, own, control),
        )

    return list(map(judge, table.rows, logic_verdicts(table.rows, groups, Deadline(time_limit))))


def _sampled(
    model: Model, experiments: list[Experiment], jobs: int | None, progress: Progress | None
) -> dict[Experiment, Seen]:
    """With a run for each of the model's samples."""
    found = []
    for sample in model.samples:
        conditions = as_fitted((own.condition for own in experiments), sample.drugs)
        own = [e._replace(condition=c) for e, c in zip(experiments, conditions, strict=True)]
        seen = run_groups(model, groups_of(sample, own), jobs=jobs)
        found.append([seen[experiment] for experiment in own])
        if progress:
            progress(len(found) * len(own), len(model.samples) * len(own))
    return {
        experiment: Seen(*map(np.concatenate, zip(*runs, strict=True)))
        for experiment, *runs in zip(experiments, *found, strict=True)
    }


def _of_row(
    row: Observation, seen: dict[Experiment, Seen], top: int, least: LeastChange
) -> Sampled:
    own, control = seen[row.experiment], seen[row.reference]
    values = own.means[:, row.gene]
    changes = interval(values - control.means[:, row.gene]).tolist()
    low, high = interval(values).tolist()
    holding = float(verdict(row, own, control, top, least).holds.mean())
    low_change, high_change = changes if row.is_of_a_change else (None, None)
    return Sampled(low, high, low_change, high_change, holding)
