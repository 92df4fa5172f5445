"""Running a population, a share of its cells at a time, and adding the shares up in order."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.bench import Bench
from sbmlgrn.analysis.draws import Draws, drawn_factors
from sbmlgrn.analysis.populations.departures import Tally, Watch, looks_of
from sbmlgrn.analysis.populations.plan import Plan
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.cells import Culture, by_cell
from sbmlgrn.engines.compiled.kernel import kernel, noisy_kernel
from sbmlgrn.limits import Deadline, Progress, usable_cores
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.experiments.applying import batch_of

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


def grown(
    plan: Plan, executor: Executor | None, jobs: int | None, progress: Progress | None
) -> Sums:
    kernel(), noisy_kernel()  # here, where Ctrl-C can end the wait for the compiler
    cells, total = plan.noise.cells, None
    for done, own in enumerate(_shares(plan, executor, jobs or usable_cores()), 1):
        if total is None:
            total = own
        else:
            total.add(own)
        if progress:
            progress(min(done * _CELLS_A_TASK, cells), cells)
    assert total is not None
    return total


def _shares(plan: Plan, executor: Executor | None, cores: int) -> Iterator[Sums]:
    """Only a few are under way at once, so that their results do not pile up."""
    pending: deque[Future[Sums]] = deque()
    with ExitStack() as stack:
        # Our own threads share a deadline, which is how Ctrl-C reaches them.
        stop = None if executor else Deadline()
        executor = executor or stack.enter_context(ThreadPoolExecutor(cores))
        stack.callback(lambda: [own.cancel() for own in pending])
        if stop:
            stack.callback(stop.expire)
        for first in range(0, plan.noise.cells, _CELLS_A_TASK):
            pending.append(executor.submit(_share, plan, first, stop))
            if len(pending) > 2 * cores:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def _share(plan: Plan, first: int, stop: Deadline | None) -> Sums:
    model, noise, times = plan.model, plan.noise, plan.times
    size, genes = min(_CELLS_A_TASK, noise.cells - first), len(model.species)
    factors = drawn_factors(model, size, noise.vary, noise.seed, first) if noise.vary > 1 else None
    bench = Bench(model, None if factors is None else Draws(factors, noise.vary), 1, stop)
    bench.runs_at_once = size
    (block,) = bench.blocks(
        batch_of(model, [Condition()]), np.tile(bench.system.initial, (size, 1))
    )
    culture = Culture(bench.engine, noise.seed, noise.vary, noise.is_exact)
    looks = _on_the_grid(looks_of(bench.system, plan.until), times)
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
        concentrations = by_cell(counts, size) / culture.scales
        borders = block.borders if concentrations.ndim == 2 else block.borders[:, None]
        return bench.system.levels.numbers(concentrations, borders)

    for start, counts in culture.counts(block.runs, first + np.arange(size), every):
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
            sums.each[0][:, own[is_kept] - plan.kept.start] = by_cell(counts[:, is_kept], size)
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
