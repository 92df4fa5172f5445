"""From observations to their verdicts."""

from __future__ import annotations

from collections.abc import Sequence

from sbmlgrn.analysis.runs.observers import Outcomes
from sbmlgrn.analysis.runs.runner import Runner
from sbmlgrn.analysis.runs.variants import Draws, Variants
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.validating.experiments import run_experiments
from sbmlgrn.analysis.validating.leads import Leads
from sbmlgrn.analysis.validating.logic_verdicts import logic_verdicts
from sbmlgrn.analysis.validating.result import Judged, Sampled
from sbmlgrn.analysis.validating.verdicts import verdict
from sbmlgrn.arrays import Flags, Floats
from sbmlgrn.errors import located
from sbmlgrn.intervals import interval
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.joined_conditions import join_conditions
from sbmlgrn.ode.experiments.observations import Experiment, Observation, Observations

RANDOM_STARTS = 12


def judged(
    model: Model,
    table: Observations,
    *,
    draws: Draws | None,
    samples: Sequence[Model],
    seed: int,
    workers: Workers,
    time_limit: float,
    progress: Progress | None,
) -> list[Judged]:
    """Hold the ODE and the logic to each row. `time_limit` is for the logic."""
    for row in table.rows:
        with located(f"row {row.row}"):  # the runner would refuse these too, but name no row
            join_conditions(model, row.experiment.condition)
            join_conditions(model, row.control)
    experiments = [e for row in table.rows for e in (row.experiment, row.reference)]
    least_change, leads = table.least_change, Leads(model, table.least_change)

    def run_with(variants: Variants, random_starts: int = 0) -> dict[Experiment, Outcomes]:
        runner = Runner(model, variants, workers)
        return run_experiments(
            runner, experiments, random_starts=random_starts, seed=seed, progress=progress
        )

    usual = run_with(Variants(), RANDOM_STARTS)
    drawn = run_with(Variants(draws=draws)) if draws else None
    sampled = run_with(Variants(samples=samples)) if samples else None

    def judge(row: Observation, logic: str) -> Judged:
        gene, top = row.gene, model.species[row.gene].gene.max_level

        def holds_in(outcomes: dict[Experiment, Outcomes]) -> Flags:
            return verdict(
                row, outcomes[row.experiment], outcomes[row.reference], top, least_change
            ).holds

        outcome, control = usual[row.experiment], usual[row.reference]
        predicted, holds = verdict(row, outcome, control, top, least_change)
        is_unsettled = outcome.error_estimates[0] or (
            row.expects_change and control.error_estimates[0]
        )
        of_samples = None
        if sampled:
            values, controls = (sampled[e].means[:, gene] for e in (row.experiment, row.reference))
            of_samples = over_samples(row, values, controls, holds_in(sampled))
        return Judged(
            observation=row,
            predicted=predicted,
            holds=bool(holds[0]),
            value=outcome.means.item(0, gene),
            least=outcome.least.item(0, gene),
            most=outcome.most.item(0, gene),
            control_value=control.means.item(0, gene) if row.expects_change else None,
            logic=logic,
            starts_holding=float(holds[1:].mean()) if len(holds) > 1 else None,
            draws_holding=float(holds_in(drawn).mean()) if drawn else None,
            sampled=of_samples,
            is_settled=not is_unsettled,
            # A lead follows the network's paths, which a link cuts short.
            lead="" if holds[0] or model.links else leads.of(row, outcome, control),
        )

    return list(map(judge, table.rows, logic_verdicts(model, table.rows, Deadline(time_limit))))


def over_samples(row: Observation, values: Floats, controls: Floats, holds: Flags) -> Sampled:
    """Sum up a row's values, its control's values and its verdicts, one of each a sample."""
    low, high = interval(values).tolist()
    changes = interval(values - controls).tolist() if row.expects_change else (None, None)
    low_change, high_change = changes
    return Sampled(low, high, low_change, high_change, float(holds.mean()))
