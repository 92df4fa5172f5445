"""Running a population, a share of its cells at a time, and adding the shares up in order."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sbmlgrn.analysis.populations.departures import Tally, Watch, looks_of
from sbmlgrn.analysis.populations.plan import Plan
from sbmlgrn.analysis.runs.runner import Block, Runner
from sbmlgrn.analysis.runs.starts import initial_starts
from sbmlgrn.analysis.runs.variants import Variants, random_draws
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.cells import CellSimulator, lanes_to_cells
from sbmlgrn.engines.compiled.routines import ode_routines, stochastic_routine
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.condition import Condition

_CELLS_A_TASK = 256


@dataclass(eq=False)
class Sums:
    """Over some cells. Each array has a row for each time."""

    counts: Floats
    squares: Floats
    phenotypes: dict[tuple[int, ...], Floats]
    """How many cells have these levels of the outputs."""
    tally: Tally
    each: list[Floats]
    """(cells, kept rows, genes), in parts."""

    def add(self, other: Sums) -> None:
        self.counts += other.counts
        self.squares += other.squares
        self.each += other.each
        for levels, cells in other.phenotypes.items():
            self.phenotypes[levels] = self.phenotypes.get(levels, 0) + cells
        for state, own in other.tally.items():
            self.tally[state] = self.tally.get(state, 0) + own


def grown(plan: Plan, workers: Workers, progress: Progress | None) -> Sums:
    """Run all the cells of a plan, and add them up in order."""
    ode_routines(), stochastic_routine()  # here, where Ctrl-C can end the wait for the compiler
    plan = replace(plan, model=plan.model.with_samples(()))  # which no task needs to be sent
    cells = range(plan.noise.cells)
    shares = [cells[first : first + _CELLS_A_TASK] for first in cells[::_CELLS_A_TASK]]
    results = workers.map(partial(_run_cells, plan), shares, progress=progress, size_of=len)
    return _total(sums for _, sums in results)


def _total(parts: Iterator[Sums]) -> Sums:
    total = next(parts)
    for part in parts:
        total.add(part)
    return total


def _run_cells(plan: Plan, cells: range, deadline: Deadline) -> Sums:
    model, noise = plan.model, plan.noise
    draws = random_draws(model, len(cells), noise.vary, noise.seed, first=cells.start)
    runner = Runner(model, Variants(draws=draws), Workers(1, deadline=deadline))
    blocks = runner.blocks([Condition()], initial_starts(model, len(cells)))
    return _total(_observe(plan, block, cells.start + block.starts, deadline) for block in blocks)


def _observe(plan: Plan, block: Block, numbers: Indices, deadline: Deadline) -> Sums:
    """Follow a block of cells over time. Their numbers decide their random streams."""
    model, noise, times, system = plan.model, plan.noise, plan.times, block.simulator.system
    size, genes = len(block), len(model.species)
    culture = CellSimulator(
        block.simulator.engine, noise.seed, noise.vary, noise.is_exact, deadline
    )
    looks = _on_the_grid(looks_of(system, plan.until), times)
    every, watch = np.union1d(times, looks), Watch(model, plan.until, size)
    rows, is_row, is_look = (
        np.searchsorted(times, every),
        np.isin(every, times),
        np.isin(every, looks),
    )
    sums = Sums(
        *np.zeros((2, len(times), genes)), {}, {}, [np.empty((size, len(plan.kept), genes))]
    )  # type: ignore[call-arg]

    def levels(counts: Floats) -> np.ndarray:
        concentrations = lanes_to_cells(counts, size) / culture.scales
        borders = block.borders if concentrations.ndim == 2 else block.borders[:, None]
        return system.levels.of_cells(concentrations, borders)

    for start, counts in culture.counts(block.runs, numbers, every):
        part = slice(start, start + counts.shape[1])
        for k in np.flatnonzero(is_look[part]).tolist():
            watch.look(every[start + k], levels(counts[:, k]))
        own = rows[part][is_row[part]]
        counts = counts if is_row[part].all() else counts[:, is_row[part]]
        sums.counts[own] = np.einsum("btgl->tg", counts)
        sums.squares[own] = np.einsum("btgl,btgl->tg", counts, counts)
        if plan.outputs and len(own):
            _add_phenotypes(sums, own, levels(counts)[..., plan.outputs])
        if (is_kept := (own >= plan.kept.start) & (own < plan.kept.stop)).any():
            sums.each[0][:, own[is_kept] - plan.kept.start] = lanes_to_cells(
                counts[:, is_kept], size
            )
    sums.tally = watch.tally()
    return sums


def _on_the_grid(looks: Floats, times: Floats) -> Floats:
    """Each moves to an output time if one is near, which saves cutting a leap in two."""
    nearest = times[np.rint(looks / times[1]).astype(np.intp).clip(0, len(times) - 1)]
    gap = np.diff(looks).min(initial=np.inf)
    return np.where((np.abs(nearest - looks) < 0.2 * gap) & (nearest >= looks[:1]), nearest, looks)


def _add_phenotypes(sums: Sums, rows: np.ndarray, levels: np.ndarray) -> None:
    """`levels` is (cells, rows, outputs)."""
    shape = tuple(levels.max(axis=(0, 1)) + 1)
    codes = np.ravel_multi_index(tuple(np.moveaxis(levels, -1, 0)), shape)
    for code in np.unique(codes).tolist():
        key = tuple(map(int, np.unravel_index(code, shape)))
        sums.phenotypes.setdefault(key, np.zeros(len(sums.counts)))[rows] = (codes == code).sum(
            axis=0
        )
