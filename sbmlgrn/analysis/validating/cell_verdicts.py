"""Judging observations by populations of stochastic cells.

A share is a fraction of the cells. A model's samples are the other parameter sets that a fit's data
allow.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sbmlgrn.analysis.runs.observers import CellStates, Noise, cells_at, time_to_look
from sbmlgrn.analysis.runs.runner import Runner
from sbmlgrn.analysis.runs.starts import initial_starts
from sbmlgrn.analysis.runs.variants import Variants, random_draws
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.validating.experiments import by_start_and_time
from sbmlgrn.analysis.validating.ode_verdicts import summarise_samples
from sbmlgrn.analysis.validating.result import CellSummary, JudgedRow
from sbmlgrn.analysis.validating.verdicts import DIRECTION_WORDS, change_direction
from sbmlgrn.engines.compiled.cells import require_feasible
from sbmlgrn.limits import Progress
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.observations import (
    OSCILLATES,
    Experiment,
    LeastChange,
    Observation,
    level_word,
)

_VALUES_AT_ONCE = 10_000_000
_ERROR_STEPS = np.array([0, -2, 2])
"""A verdict is taken at the estimate, and at two standard errors to either side of it."""


def judge_by_cells(
    model: Model,
    rows: Sequence[JudgedRow],
    least_change: LeastChange,
    noise: Noise,
    workers: Workers,
    progress: Progress | None,
) -> list[JudgedRow]:
    """Return the ODE's rows, judged again by cells, for the model and for each of its samples.

    A row that expects an oscillation keeps the ODE's verdict, since one time cannot show it.
    """
    row_experiments = [_timed_experiments(model, row.observation) for row in rows]
    readouts: dict[Experiment, set[int]] = {}
    for row, experiments in zip(rows, row_experiments, strict=True):
        for experiment in experiments:
            readouts.setdefault(experiment, set()).add(row.observation.gene)
    latest = max((experiment.time or 0.0 for experiment in readouts), default=0.0)
    populations = len(readouts) * (1 + len(model.samples))
    require_feasible(model, noise.cells * populations, latest, noise.vary, noise.is_exact)
    draws = random_draws(model, noise.cells, noise.vary, noise.seed, option="cells")
    by_variant: list[list[JudgedRow]] = []

    def report(done: int, _: int) -> None:
        if progress:
            progress(len(by_variant) * len(readouts) + done, populations)

    for variant in (model, *model.samples):
        cells = _run_cells(
            Runner(model, Variants([variant], draws), workers), readouts, noise, report
        )
        by_variant.append(
            [
                _judge_row(model, row, experiments, cells, least_change) if experiments else row
                for row, experiments in zip(rows, row_experiments, strict=True)
            ]
        )
    return [_with_samples(row, others) for row, *others in zip(*by_variant, strict=True)]


def _timed_experiments(model: Model, row: Observation) -> list[Experiment]:
    """Return a row's experiment and any control, both with the time at which cells are counted."""
    if row.expected == OSCILLATES:
        return []
    experiments = [row.experiment, row.reference] if row.expects_change else [row.experiment]
    late = time_to_look(model, [experiment.condition for experiment in experiments])
    return [e._replace(time=late) if e.time is None else e for e in experiments]


def _run_cells(
    runner: Runner, readouts: dict[Experiment, set[int]], noise: Noise, progress: Progress
) -> dict[tuple[Experiment, int], CellStates]:
    """Run the cells of each experiment, and return them by experiment and gene that is read out."""
    cells: dict[tuple[Experiment, int], CellStates] = {}
    done = 0
    for (start, time), group in by_start_and_time(readouts).items():
        starts = initial_starts(runner.model, noise.cells, start)
        genes = sorted({gene for experiment in group for gene in readouts[experiment]})
        observe = partial(cells_at, time=time or 0.0, noise=noise, genes=genes)
        batch_size = max(1, _VALUES_AT_ONCE // (noise.cells * len(runner.model.species)))
        for first in range(0, len(group), batch_size):
            experiments = group[first : first + batch_size]
            observed = runner.run([e.condition for e in experiments], starts, observe)
            for experiment, values, levels in zip(experiments, *observed, strict=True):
                for gene in readouts[experiment]:
                    column = genes.index(gene)
                    cells[experiment, gene] = CellStates(
                        values[:, column].copy(), levels[:, column].copy()
                    )
            done += len(experiments)
            progress(done, len(readouts))
    return cells


def _with_samples(row: JudgedRow, of_samples: Sequence[JudgedRow]) -> JudgedRow:
    """Return the row with a summary of how it fared in each of a fit's samples."""
    if not (of_samples and row.counted):
        return row
    values = np.array([sample.value for sample in of_samples])
    controls = np.array([sample.control_value or 0.0 for sample in of_samples])
    holds = np.array([sample.holds for sample in of_samples])
    return replace(row, sampled=summarise_samples(row.observation, values, controls, holds))


def _judge_row(
    model: Model,
    ode_row: JudgedRow,
    experiments: Sequence[Experiment],
    cells: dict[tuple[Experiment, int], CellStates],
    least_change: LeastChange,
) -> JudgedRow:
    """Return the ODE's row with the verdict and the numbers of the cells in their place.

    A change is that of the cells' mean, as a blot sees it. A level is that of most cells.
    `experiments` are the row's own and, for a change, its control.
    """
    row = ode_row.observation
    max_level = model.species[row.gene].gene.max_level
    values = np.array([cells[experiment, row.gene].values for experiment in experiments])
    levels = np.array([cells[experiment, row.gene].levels for experiment in experiments])
    means = values.mean(axis=1).tolist()
    if row.expects_change:
        is_counted = levels > 0
        error = _standard_error(values)
        directions = change_direction(
            means[0] + error * _ERROR_STEPS, means[1], least_change
        ).tolist()
        predicted = DIRECTION_WORDS[directions[0]]
        verdicts = [DIRECTION_WORDS[direction] == row.expected for direction in directions]
    else:
        is_counted = np.array([row.allows(k, k) for k in range(max_level + 1)])[levels]
        share_estimates = is_counted.mean() + _standard_error(is_counted) * _ERROR_STEPS
        verdicts = (share_estimates > 0.5).tolist()
        commonest = int(np.bincount(levels[0]).argmax())
        predicted = row.expected if verdicts[0] else level_word(commonest, commonest, max_level)
        if predicted == row.expected and not verdicts[0]:
            predicted = "mixed"
    shares = is_counted.mean(axis=1).tolist()
    lead = "it holds without noise" if ode_row.holds else ode_row.lead
    return replace(
        ode_row,
        predicted=predicted,
        holds=verdicts[0],
        value=means[0],
        least=float(values[0].min()),
        most=float(values[0].max()),
        control_value=means[1] if row.expects_change else None,
        starts_holding=None,
        is_settled=True,
        lead="" if verdicts[0] else lead,
        counted=CellSummary(
            se=_standard_error(values),
            share=shares[0],
            control_share=shares[1] if row.expects_change else None,
            share_se=_standard_error(is_counted),
            counted_at=experiments[0].time or 0,
            close=len(set(verdicts)) > 1,
        ),
    )


def _standard_error(rows: np.ndarray) -> float:
    """Return the standard error of the first row's mean, less the second row's if there is one.

    Each column is a cell, which is paired between the rows.
    """
    per_cell = rows[0].astype(float) - rows[1:].sum(axis=0)
    return float(per_cell.std() / np.sqrt(len(per_cell)))
