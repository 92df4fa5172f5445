"""Observations held to populations of cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from sbmlgrn.analysis.runs.observers import Cells, Noise, cells_at, time_to_look
from sbmlgrn.analysis.runs.runner import Runner
from sbmlgrn.analysis.runs.starts import initial_starts
from sbmlgrn.analysis.runs.variants import Variants, random_draws
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.validating.experiments import by_start_and_time
from sbmlgrn.analysis.validating.judging import over_samples
from sbmlgrn.analysis.validating.result import Counted, Judged
from sbmlgrn.analysis.validating.verdicts import WAYS, way_of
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


def counted(
    model: Model,
    rows: Sequence[Judged],
    least: LeastChange,
    noise: Noise,
    workers: Workers,
    progress: Progress | None,
) -> list[Judged]:
    """Judge the rows by cells. An oscillation keeps the ODE's verdict: one look cannot show it."""
    looks = [_looks(model, row.observation) for row in rows]
    wanted: dict[Experiment, set[int]] = {}
    for row, experiments in zip(rows, looks, strict=True):
        for experiment in experiments:
            wanted.setdefault(experiment, set()).add(row.observation.gene)
    latest = max((experiment.time or 0.0 for experiment in wanted), default=0.0)
    populations = len(wanted) * (1 + len(model.samples))
    require_feasible(model, noise.cells * populations, latest, noise.vary, noise.is_exact)
    draws = random_draws(model, noise.cells, noise.vary, noise.seed, option="cells")
    by_variant: list[list[Judged]] = []

    def report(done: int, _: int) -> None:
        if progress:
            progress(len(by_variant) * len(wanted) + done, populations)

    for variant in (model, *model.samples):
        cells = _cells(Runner(model, Variants([variant], draws), workers), wanted, noise, report)
        by_variant.append(
            [
                _judged(model, row, experiments, cells, least) if experiments else row
                for row, experiments in zip(rows, looks, strict=True)
            ]
        )
    return [_with_samples(row, others) for row, *others in zip(*by_variant, strict=True)]


def _looks(model: Model, row: Observation) -> list[Experiment]:
    """Return a row's experiment and any control, both with the time at which cells are counted."""
    if row.expected == OSCILLATES:
        return []
    both = [row.experiment, *[row.reference] * row.expects_change]
    late = time_to_look(model, [experiment.condition for experiment in both])
    return [e._replace(time=late) if e.time is None else e for e in both]


def _cells(
    runner: Runner, wanted: dict[Experiment, set[int]], noise: Noise, progress: Progress
) -> dict[tuple[Experiment, int], Cells]:
    """Return the cells of each experiment, for each gene that is wanted of it."""
    cells: dict[tuple[Experiment, int], Cells] = {}
    done = 0
    for (start, time), group in by_start_and_time(wanted).items():
        starts = initial_starts(runner.model, noise.cells, start)
        genes = sorted({gene for experiment in group for gene in wanted[experiment]})
        observe = partial(cells_at, time=time or 0.0, noise=noise, genes=genes)
        size = max(1, _VALUES_AT_ONCE // (noise.cells * len(runner.model.species)))
        for first in range(0, len(group), size):
            experiments = group[first : first + size]
            observed = runner.run([e.condition for e in experiments], starts, observe)
            for experiment, values, levels in zip(experiments, *observed, strict=True):
                for gene in wanted[experiment]:
                    column = genes.index(gene)
                    cells[experiment, gene] = Cells(
                        values[:, column].copy(), levels[:, column].copy()
                    )
            done += len(experiments)
            progress(done, len(wanted))
    return cells


def _with_samples(row: Judged, of_samples: Sequence[Judged]) -> Judged:
    if not (of_samples and row.counted):
        return row
    values = np.array([sample.value for sample in of_samples])
    controls = np.array([sample.control_value or 0.0 for sample in of_samples])
    holds = np.array([sample.holds for sample in of_samples])
    return replace(row, sampled=over_samples(row.observation, values, controls, holds))


def _judged(
    model: Model,
    of_the_ode: Judged,
    experiments: Sequence[Experiment],
    cells: dict[tuple[Experiment, int], Cells],
    least: LeastChange,
) -> Judged:
    """A change is that of the cells' mean, as a blot sees it. A level is that of most cells."""
    row = of_the_ode.observation
    top = model.species[row.gene].gene.max_level
    values = np.array([cells[experiment, row.gene].values for experiment in experiments])
    levels = np.array([cells[experiment, row.gene].levels for experiment in experiments])
    means = values.mean(axis=1).tolist()
    if row.expects_change:
        is_counted, error = levels > 0, _error(values)
        ways = way_of(means[0] + error * np.array([0, -2, 2]), means[1], least).tolist()
        predicted, verdicts = WAYS[ways[0]], [WAYS[way] == row.expected for way in ways]
    else:
        is_counted = np.array([row.allows(k, k) for k in range(top + 1)])[levels]
        share = is_counted.mean() + _error(is_counted) * np.array([0, -2, 2])
        verdicts, commonest = (share > 0.5).tolist(), int(np.bincount(levels[0]).argmax())
        predicted = row.expected if verdicts[0] else level_word(commonest, commonest, top)
        predicted = "mixed" if predicted == row.expected and not verdicts[0] else predicted
    shares = is_counted.mean(axis=1).tolist()
    lead = "it holds without noise" if of_the_ode.holds else of_the_ode.lead
    return replace(
        of_the_ode,
        predicted=predicted,
        holds=verdicts[0],
        value=means[0],
        least=float(values[0].min()),
        most=float(values[0].max()),
        control_value=means[1] if row.expects_change else None,
        starts_holding=None,
        is_settled=True,
        lead="" if verdicts[0] else lead,
        counted=Counted(
            se=_error(values),
            share=shares[0],
            control_share=shares[1] if row.expects_change else None,
            share_se=_error(is_counted),
            counted_at=experiments[0].time or 0,
            close=len(set(verdicts)) > 1,
        ),
    )


def _error(rows: np.ndarray) -> float:
    """Of the first row's mean, less the second's if there is one. Their cells are paired."""
    each = rows[0].astype(float) - rows[1:].sum(axis=0)
    return float(each.std() / np.sqrt(len(each)))
