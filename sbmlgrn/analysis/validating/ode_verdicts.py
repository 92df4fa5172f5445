"""Judging a table of observations by the ODE and by the logic.

A draw is a set of random factors on the parameters, and a sample is one of the parameter sets that
a fit's data allow. A lead is a hint on why a row fails.
"""

from __future__ import annotations

from collections.abc import Sequence

from sbmlgrn.analysis.runs.observers import Outcomes
from sbmlgrn.analysis.runs.runner import Runner
from sbmlgrn.analysis.runs.variants import Draws, Variants
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.validating.experiments import run_experiments
from sbmlgrn.analysis.validating.leads import LeadFinder
from sbmlgrn.analysis.validating.logic_verdicts import logic_verdicts
from sbmlgrn.analysis.validating.result import JudgedRow, SampleSummary
from sbmlgrn.analysis.validating.verdicts import judge_runs
from sbmlgrn.arrays import Flags, Floats
from sbmlgrn.errors import located
from sbmlgrn.intervals import interval
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.joined_conditions import join_conditions
from sbmlgrn.ode.experiments.observations import Experiment, Observation, Observations

RANDOM_STARTS = 12
"""How many further starts show whether a verdict depends on the start."""


def judge_by_ode(
    model: Model,
    table: Observations,
    *,
    draws: Draws | None,
    samples: Sequence[Model],
    seed: int,
    workers: Workers,
    time_limit: float,
    progress: Progress | None,
) -> list[JudgedRow]:
    """Run the table's experiments, and return each row with the ODE's and the logic's verdicts.

    They are also run with the random `draws` and a fit's `samples`, if there are any.
    `time_limit` is for the logic alone.
    """
    for row in table.rows:
        with located(f"row {row.row}"):  # the runner would refuse these too, but name no row
            join_conditions(model, row.experiment.condition)
            join_conditions(model, row.control)
    experiments = [e for row in table.rows for e in (row.experiment, row.reference)]
    least_change = table.least_change
    leads = LeadFinder(model, least_change)

    def run_with(variants: Variants, random_starts: int = 0) -> dict[Experiment, Outcomes]:
        runner = Runner(model, variants, workers)
        return run_experiments(
            runner, experiments, random_starts=random_starts, seed=seed, progress=progress
        )

    nominal = run_with(Variants(), RANDOM_STARTS)
    with_draws = run_with(Variants(draws=draws)) if draws else None
    with_samples = run_with(Variants(samples=samples)) if samples else None

    def judge(row: Observation, logic: str) -> JudgedRow:
        """Judge one row by the runs, and add the logic's verdict on it."""
        gene_index, max_level = row.gene, model.species[row.gene].gene.max_level

        def holds_in(outcomes: dict[Experiment, Outcomes]) -> Flags:
            return judge_runs(
                row, outcomes[row.experiment], outcomes[row.reference], max_level, least_change
            ).holds

        outcome, control = nominal[row.experiment], nominal[row.reference]
        predicted, holds = judge_runs(row, outcome, control, max_level, least_change)
        is_unsettled = outcome.error_estimates[0] or (
            row.expects_change and control.error_estimates[0]
        )
        sample_summary = None
        if with_samples:
            values, controls = (
                with_samples[e].means[:, gene_index] for e in (row.experiment, row.reference)
            )
            sample_summary = summarise_samples(row, values, controls, holds_in(with_samples))
        return JudgedRow(
            observation=row,
            predicted=predicted,
            holds=bool(holds[0]),
            value=outcome.means.item(0, gene_index),
            least=outcome.least.item(0, gene_index),
            most=outcome.most.item(0, gene_index),
            control_value=control.means.item(0, gene_index) if row.expects_change else None,
            logic=logic,
            starts_holding=float(holds[1:].mean()) if len(holds) > 1 else None,
            draws_holding=float(holds_in(with_draws).mean()) if with_draws else None,
            sampled=sample_summary,
            is_settled=not is_unsettled,
            # A lead follows the network's paths, which a link cuts short.
            lead="" if holds[0] or model.links else leads.lead_for(row, outcome, control),
        )

    return list(map(judge, table.rows, logic_verdicts(model, table.rows, Deadline(time_limit))))


def summarise_samples(
    row: Observation, values: Floats, controls: Floats, holds: Flags
) -> SampleSummary:
    """Return a row's intervals over a fit's samples. The arrays have an entry for each sample."""
    low, high = interval(values).tolist()
    changes = interval(values - controls).tolist() if row.expects_change else (None, None)
    low_change, high_change = changes
    return SampleSummary(low, high, low_change, high_change, float(holds.mean()))
