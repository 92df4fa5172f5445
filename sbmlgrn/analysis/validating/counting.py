"""Observations held to populations of cells."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import numpy as np

from sbmlgrn.analysis.bench import Bench
from sbmlgrn.analysis.draws import random_draws
from sbmlgrn.analysis.populations.plan import Noise
from sbmlgrn.analysis.populations.snapshots import last_change, snapshot, time_to_answer
from sbmlgrn.analysis.validating.result import Counted, Judged
from sbmlgrn.analysis.validating.running import groups_of, start_of
from sbmlgrn.analysis.validating.verdicts import WAYS, way_of
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.cells import require_feasible
from sbmlgrn.engines.compiled.kernel import noisy_kernel
from sbmlgrn.limits import Deadline, Progress, usable_cores
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.applying import batch_of
from sbmlgrn.ode.experiments.observations import (
    OSCILLATES,
    Experiment,
    LeastChange,
    Observation,
    level_word,
)

Cells = dict[int, Floats]
"""For each gene that is asked for, a row of concentrations and one of levels."""


def counted(
    model: Model,
    rows: Sequence[Judged],
    least: LeastChange,
    noise: Noise,
    jobs: int | None,
    progress: Progress | None,
) -> list[Judged]:
    """`rows` have the ODE's verdicts, which stay for an oscillation: one look cannot show that."""
    wait, wanted = time_to_answer(model), dict[Experiment, set[int]]()
    looks = [_looks(model, row.observation, wait) for row in rows]
    for row, own in zip(rows, looks, strict=True):
        for experiment in own:
            wanted.setdefault(experiment, set()).add(row.observation.gene)
    latest = max((own.time or 0.0 for own in wanted), default=0.0)
    require_feasible(model, noise.cells * len(wanted), latest, noise.vary, noise.is_exact)
    cells = _cells(model, wanted, noise, jobs, progress)
    return [
        _judged(model, row, [cells[e][row.observation.gene] for e in own], least, own[0].time or 0)
        if own
        else row
        for row, own in zip(rows, looks, strict=True)
    ]


def _looks(model: Model, row: Observation, wait: float) -> list[Experiment]:
    """A row and its control are looked at at the same time."""
    if row.expected == OSCILLATES:
        return []
    both = [row.experiment, *[row.reference] * row.is_of_a_change]
    late = last_change([model.condition, *(own.condition for own in both)]) + wait
    return [own._replace(time=late) if own.time is None else own for own in both]


def _cells(
    model: Model,
    wanted: dict[Experiment, set[int]],
    noise: Noise,
    jobs: int | None,
    progress: Progress | None,
) -> dict[Experiment, Cells]:
    def grow(bench: Bench, member: tuple[Experiment, Condition]) -> Cells:
        (experiment, rest), own = member, bench.system.model
        starts = np.tile(start_of(own, experiment.start), (noise.cells, 1))
        genes = sorted(wanted[experiment])
        parts = [
            np.array(snapshot(bench, block, noise, experiment.time or 0.0))[..., genes]
            for block in bench.blocks(batch_of(own, [rest]), starts)
        ]
        return dict(zip(genes, np.moveaxis(np.hstack(parts), -1, 0), strict=True))

    noisy_kernel()  # here, where Ctrl-C can end the wait for the compiler
    draws = random_draws(model, noise.cells, noise.vary, noise.seed)
    found, stop = dict[Experiment, Cells](), Deadline()
    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(jobs or usable_cores()))
        stack.callback(stop.expire)
        for own, members in groups_of(model, wanted):
            grown = threads.map(partial(grow, Bench(own, draws, 1, stop)), members.items())
            for experiment, cells in zip(members, grown, strict=True):
                found[experiment] = cells
                if progress:
                    progress(len(found), len(wanted))
    return found


def _judged(
    model: Model, of_the_ode: Judged, cells: list[Floats], least: LeastChange, time: float
) -> Judged:
    """A change is that of the cells' mean, as a blot sees it. A level is that of most cells."""
    row = of_the_ode.observation
    species, top = model.species[row.gene], model.species[row.gene].gene.max_level
    values, levels = np.array(cells)[:, 0] / species.rho, np.array(cells, np.intp)[:, 1]
    means = values.mean(axis=1).tolist()
    if row.is_of_a_change:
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
        control_value=means[1] if row.is_of_a_change else None,
        starts_holding=None,
        is_settled=True,
        lead="" if verdicts[0] else lead,
        counted=Counted(
            se=_error(values),
            share=shares[0],
            control_share=shares[1] if row.is_of_a_change else None,
            share_se=_error(is_counted),
            counted_at=time,
            close=len(set(verdicts)) > 1,
        ),
    )


def _error(rows: np.ndarray) -> float:
    """Of the first row's mean, less the second's if there is one. Their cells are paired."""
    each = rows[0].astype(float) - rows[1:].sum(axis=0)
    return float(each.std() / np.sqrt(len(each)))
