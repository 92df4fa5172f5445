"""Simulating a population in batches of cells, whose sums are added up in a fixed order.

The engine runs several cells side by side, each in a lane: one place on its arrays' last axis. A
look is a time at which the cells are checked for having left a fixed point.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from sbmlgrn.analysis.populations.departures import DepartureCounter, Tally, look_times
from sbmlgrn.analysis.runs.observers import Noise
from sbmlgrn.analysis.runs.runner import Block, Runner
from sbmlgrn.analysis.runs.starts import initial_starts
from sbmlgrn.analysis.runs.variants import Variants, random_draws
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.cells import CellSimulator, lanes_to_cells
from sbmlgrn.engines.compiled.routines import ode_routines, stochastic_routine
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model

_CELLS_PER_TASK = 256


@dataclass(frozen=True, eq=False, kw_only=True)
class PopulationPlan:
    """What to simulate and what to keep of it. All of it can be sent to another process."""

    model: Model
    noise: Noise
    until: float
    points: int
    outputs: tuple[int, ...] = ()
    """The indices of the genes whose levels make up a phenotype."""
    kept: range = range(0)
    """The indices of the output times at which each cell's own counts are kept."""

    @cached_property
    def times(self) -> Floats:
        return np.linspace(0, self.until, self.points)


@dataclass(eq=False)
class CellSums:
    """Sums over a set of cells, at each output time."""

    counts: Floats
    """The sums of the molecule counts: (times, genes)."""
    squares: Floats
    """The sums of their squares."""
    phenotypes: dict[tuple[int, ...], Floats]
    """For each combination of the outputs' levels, how many cells have it at each time."""
    tally: Tally
    cell_counts: list[Floats]
    """For each block of cells, their own counts: (cells, kept times, genes)."""

    def add(self, other: CellSums) -> None:
        self.counts += other.counts
        self.squares += other.squares
        self.cell_counts += other.cell_counts
        for levels, cells in other.phenotypes.items():
            self.phenotypes[levels] = self.phenotypes.get(levels, 0) + cells
        for state, totals in other.tally.items():
            self.tally[state] = self.tally.get(state, 0) + totals


def simulate_cells(plan: PopulationPlan, workers: Workers, progress: Progress | None) -> CellSums:
    """Run all the cells of a plan, and return their sums."""
    # Compile in this thread, where Ctrl-C can end the wait.
    ode_routines()
    stochastic_routine()
    plan = replace(plan, model=plan.model.with_samples(()))  # which no task needs to be sent
    cells = range(plan.noise.cells)
    batches = [cells[first : first + _CELLS_PER_TASK] for first in cells[::_CELLS_PER_TASK]]
    results = workers.map(partial(_run_cells, plan), batches, progress=progress, size_of=len)
    return _total(sums for _, sums in results)


def _total(parts: Iterator[CellSums]) -> CellSums:
    total = next(parts)
    for part in parts:
        total.add(part)
    return total


def _run_cells(plan: PopulationPlan, cells: range, deadline: Deadline) -> CellSums:
    """Run the cells with these numbers, as one worker's task, and return their sums."""
    model, noise = plan.model, plan.noise
    draws = random_draws(model, len(cells), noise.vary, noise.seed, first=cells.start)
    runner = Runner(model, Variants(draws=draws), Workers(jobs=1, deadline=deadline))
    blocks = runner.blocks([Condition()], initial_starts(model, len(cells)))
    return _total(_observe(plan, block, cells.start + block.starts, deadline) for block in blocks)


def _observe(
    plan: PopulationPlan, block: Block, cell_numbers: Indices, deadline: Deadline
) -> CellSums:
    """Run a block of cells, and return their sums. A cell's number decides its random stream."""
    model, noise, system = plan.model, plan.noise, block.simulator.system
    cells, genes = len(block), len(model.species)
    culture = CellSimulator(
        block.simulator.engine, noise.seed, noise.vary, noise.is_exact, deadline
    )
    departures = DepartureCounter(model, plan.until, cells)

    # The run stops at each output time, and at each time to look for departures.
    looks = _snap_to_output_times(look_times(system, plan.until), plan.times)
    stops = np.union1d(plan.times, looks)
    is_output, is_look = np.isin(stops, plan.times), np.isin(stops, looks)
    row_of_stop = np.searchsorted(plan.times, stops)
    sums = CellSums(
        counts=np.zeros((len(plan.times), genes)),
        squares=np.zeros((len(plan.times), genes)),
        phenotypes={},
        tally={},
        cell_counts=[np.empty((cells, len(plan.kept), genes))],
    )

    def levels_of(counts: Floats) -> np.ndarray:
        concentrations = lanes_to_cells(counts, cells) / culture.scales
        borders = block.borders if concentrations.ndim == 2 else block.borders[:, None]
        return system.levels.of_cells(concentrations, borders)

    # The engine gives counts as (blocks of lanes, times, genes, lanes), some stops at a time.
    for start, counts in culture.counts(block.runs, cell_numbers, stops):
        part = slice(start, start + counts.shape[1])
        for k in np.flatnonzero(is_look[part]).tolist():
            departures.look(stops[start + k], levels_of(counts[:, k]))
        rows = row_of_stop[part][is_output[part]]
        counts = counts if is_output[part].all() else counts[:, is_output[part]]
        sums.counts[rows] = np.einsum("btgl->tg", counts)
        sums.squares[rows] = np.einsum("btgl,btgl->tg", counts, counts)
        if plan.outputs and len(rows):
            _add_phenotypes(sums, rows, levels_of(counts)[..., plan.outputs])
        is_kept = (rows >= plan.kept.start) & (rows < plan.kept.stop)
        if is_kept.any():
            kept_rows = rows[is_kept] - plan.kept.start
            sums.cell_counts[0][:, kept_rows] = lanes_to_cells(counts[:, is_kept], cells)
    sums.tally = departures.finish()
    return sums


def _snap_to_output_times(looks: Floats, times: Floats) -> Floats:
    """Move each look to an output time if one is near, which saves cutting a tau-leap in two."""
    nearest = times[np.rint(looks / times[1]).astype(np.intp).clip(0, len(times) - 1)]
    gap = np.diff(looks).min(initial=np.inf)
    return np.where((np.abs(nearest - looks) < 0.2 * gap) & (nearest >= looks[:1]), nearest, looks)


def _add_phenotypes(sums: CellSums, rows: np.ndarray, levels: np.ndarray) -> None:
    """Count the cells of each phenotype into these rows of `sums`.

    `levels` has the shape (cells, rows, outputs).
    """
    shape = tuple(levels.max(axis=(0, 1)) + 1)
    codes = np.ravel_multi_index(tuple(np.moveaxis(levels, -1, 0)), shape)
    for code in np.unique(codes).tolist():
        key = tuple(map(int, np.unravel_index(code, shape)))
        cells_by_time = sums.phenotypes.setdefault(key, np.zeros(len(sums.counts)))
        cells_by_time[rows] = (codes == code).sum(axis=0)
