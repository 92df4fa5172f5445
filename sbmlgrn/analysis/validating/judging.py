"""From observations to their verdicts."""

from __future__ import annotations

from sbmlgrn.analysis.draws import Draws
from sbmlgrn.analysis.validating.leads import Leads
from sbmlgrn.analysis.validating.logic_verdicts import logic_verdicts
from sbmlgrn.analysis.validating.result import Judged
from sbmlgrn.analysis.validating.running import groups_of, run_groups
from sbmlgrn.analysis.validating.verdicts import verdict
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.observations import Observation, Observations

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
    leads = Leads(model, least)

    def judge(row: Observation, logic: str) -> Judged:
        own, control, gene = seen[row.experiment], seen[row.reference], row.gene
        top = model.species[gene].gene.max_level
        predicted, holds = verdict(row, own, control, top, least)
        varied = drawn and verdict(row, drawn[row.experiment], drawn[row.reference], top, least)
        return Judged(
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
            lead="" if holds[0] else leads.of(row, own, control),
        )

    return list(map(judge, table.rows, logic_verdicts(table.rows, groups, Deadline(time_limit))))
