"""Runs as cells of molecules, through their holds and timed changes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.engine import CompiledEngine, Course
from sbmlgrn.engines.compiled.kernel import new_work, noisy_kernel
from sbmlgrn.engines.compiled.lanes import WIDTH
from sbmlgrn.engines.compiled.rates import DECAY
from sbmlgrn.engines.compiled.reactions import SCRATCH_BLOCKS, Cells, Legs
from sbmlgrn.engines.compiled.solver import Runs
from sbmlgrn.errors import LimitError
from sbmlgrn.limits import MOST_CELL_STEPS, Deadline
from sbmlgrn.ode.equations.levels import used_thresholds
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import molecules_per_unit_of
from sbmlgrn.ode.experiments.timeline import timeline

_LIFETIMES_A_LEAP, _STAGES_A_LEAP = 0.1, 0.25
_USUAL_MOLECULES, _USUAL_SLOPE = 100, 10.0
_STEPS_A_LEG = 2_000
_WORK_A_CALL, _VALUES_A_CALL = 2e7, 500_000
"""So that Ctrl-C and the time limit are soon heard, and the memory stays small."""


def longest_leap(model: Model, spread: float = 1.0) -> float:
    """Shorter for steep responses, and where many molecules would let a small error show."""
    moving = [species for species in model.species if species.moves]
    slopes = (
        model.response(target, source.gene.id)[1] * source.rho / source.gene.max_level
        for target, source, _, _ in used_thresholds(model)
        if source.moves
    )
    most = max((own.molecules or model.molecules or 1 for own in moving), default=1)
    fineness = (
        max(1, max(slopes, default=0) / _USUAL_SLOPE) * max(1, most / _USUAL_MOLECULES) ** 0.25
    )
    rates = [own.gamma * min(fineness, 10) / _LIFETIMES_A_LEAP for own in moving]
    rates += [own.stage_count / own.delay / _STAGES_A_LEAP for own in moving if own.delay]
    return 1 / (spread * max(rates, default=1.0))


def steps_a_time(model: Model, spread: float, is_exact: bool) -> float:
    """Leaps, or at most so many reactions, in one unit of time."""
    if not is_exact:
        return 1 / longest_leap(model, spread)
    each = (
        molecules_per_unit_of(model, s) * s.kappa * (2 + s.stage_count)
        for s in model.species
        if s.moves
    )
    return spread * sum(each)


def require_feasible(
    model: Model, cells: int, until: float, spread: float, is_exact: bool, points: int = 1
) -> None:
    steps = max(until * steps_a_time(model, spread, is_exact), points)
    if max(cells, WIDTH) * len(model.variable_ids) * steps > MOST_CELL_STEPS:
        raise LimitError(
            f"{cells:,} cells of {len(model.variable_ids):,} variables would each take {steps:.3g} "
            f"{'reactions' if is_exact else 'leaps'}, and the limit of that product is "
            f"{MOST_CELL_STEPS:g}; use fewer cells or a shorter run"
        )


class Culture:
    """Not for use by several threads at once."""

    def __init__(
        self, engine: CompiledEngine, seed: int, spread: float, is_exact: bool, deadline: Deadline
    ) -> None:
        """`spread` is the largest factor between a run's rates and the model's."""
        self.engine, self.model, self.tape = engine, engine.model, engine.solver.tape
        self._react, self._is_exact, self._deadline = noisy_kernel(), is_exact, deadline
        self._pace = steps_a_time(self.model, spread, is_exact)
        self._first_key = np.random.SeedSequence([seed, 3]).generate_state(1, np.uint64)
        self._table = new_work(self.tape.code).table
        self._scratch = np.zeros((SCRATCH_BLOCKS * self.tape.size, WIDTH))
        self.scales: Floats = np.array(
            [molecules_per_unit_of(self.model, own) for own in self.model.species]
        )

    def counts(self, runs: Runs, numbers: Indices, times: Floats) -> Iterator[tuple[int, Floats]]:
        """Piece by piece: the place of its first time, and (blocks, times, genes, lanes).

        A cell's number and the seed alone decide its random stream. Spare lanes hold zeros.
        """
        course, keys = Course(self.engine, runs), _keys(self._first_key, numbers)
        later = [moment for moment in timeline(self.model)[1:] if moment.time <= times[-1]]
        is_real = _in_lanes(np.ones((len(numbers), 1)), len(numbers), 0)[:, None]
        for moment, start in zip([*later, None], [0.0, *(own.time for own in later)], strict=True):
            cells = self._cells(course, keys)
            first, last = np.searchsorted(times, [start, moment.time if moment else np.inf])
            ends = [*times[first:last].tolist(), *([moment.time] if moment else [])]
            for legs, is_end in self._legs(start, ends, len(numbers)):
                out = np.empty((len(keys), len(is_end), len(self.scales), WIDTH))
                self._deadline.check()
                self._react(self.tape.code, self._table, self._scratch, cells, legs, out)
                wanted = np.flatnonzero(is_end)[: last - first]
                if len(wanted):
                    out = out if len(wanted) == len(is_end) else out[:, wanted]
                    yield first, out * is_real if len(numbers) % WIDTH else out
                    first += len(wanted)
            if moment:
                course.states = by_cell(cells.counts / cells.scales, len(numbers))
                course.apply(moment)

    def ends(self, runs: Runs, numbers: Indices, time: float) -> Floats:
        """(runs, genes): the concentrations at a time."""
        ((_, counts),) = self.counts(runs, numbers, np.array([time]))
        return np.asarray(by_cell(counts[:, 0], len(numbers)) / self.scales)

    def _cells(self, course: Course, keys: Floats) -> Cells:
        stages, runs, count = self.tape.stages, course.now, len(course.states)
        decay = runs.parameters[:, DECAY * stages.size :][:, : stages.size]
        full = (self.scales * stages.ceilings[: stages.genes])[stages.owners] * decay[
            :, stages.owners
        ]
        of_genes = np.broadcast_to(self.scales, (len(decay), stages.genes))
        scales = np.hstack([of_genes, full / decay[:, stages.genes :]])
        is_free = ~runs.held & (decay > 0)
        counts = runs.starts * scales
        # What is held for good keeps its dose. The rest must be whole when it is set free.
        counts = np.where(~course.runs.held & (decay > 0), np.floor(counts + 0.5), counts)
        parts = [_in_lanes(own, count) for own in (counts, scales, is_free, runs.parameters)]
        return Cells(*parts, keys, np.zeros_like(parts[0]), np.zeros_like(parts[0]))  # type: ignore[call-arg]

    def _legs(
        self, start: float, ends: list[float], cells: int
    ) -> Iterator[tuple[Legs, list[bool]]]:
        """In batches, each with which of its legs reach one of the ends."""
        width = max(cells, WIDTH) * self.tape.size
        most_steps, most_legs = max(1.0, _WORK_A_CALL / width), max(1, _VALUES_A_CALL // width)
        rows, is_end, work, last = list[tuple[float, int, float]](), list[bool](), 0.0, math.inf
        for before, end in pairwise([start, *ends]):
            steps = (end - before) * self._pace * (1 - 1e-9)
            pieces = max(1, math.ceil(steps / _STEPS_A_LEG))
            # Rounded, so that equal gaps give equal leaps, whose chances are then kept.
            span = float(f"{(end - before) / pieces:.12g}")
            leaps = 0 if self._is_exact else math.ceil(steps / pieces)
            for piece in range(1, pieces + 1):
                if rows and (work > most_steps or len(rows) >= most_legs):
                    yield Legs(*map(np.array, zip(*rows, strict=True))), is_end
                    rows, is_end, work = [], [], 0.0
                rows.append((span, leaps, last))
                is_end.append(piece == pieces)
                work, last = work + steps / pieces, span / leaps if leaps else last
        if rows:
            yield Legs(*map(np.array, zip(*rows, strict=True))), is_end


def _keys(first: NDArray[Any], numbers: Indices) -> Floats:
    """Scattered by a mixing function, so that no stream is another's a few steps on."""
    keys = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0xD1342543DE82EF95) + first
    for _ in range(2):
        keys = (keys ^ (keys >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return _in_lanes(keys[:, None], len(numbers)).view(float)


def _in_lanes(rows: NDArray[Any], count: int, spare: float | None = None) -> Floats:
    """From a row for each cell, or one for all, to (blocks, columns, lanes).

    Spare lanes repeat the last cell.
    """
    rows = rows.astype(float) if rows.dtype == bool else rows
    places = np.arange(count + -count % WIDTH)
    padded = rows[np.minimum(places, len(rows) - 1)]
    if spare is not None:
        padded[count:] = spare
    return np.ascontiguousarray(padded.reshape(-1, WIDTH, rows.shape[1]).transpose(0, 2, 1))


def by_cell(lanes: Floats, count: int) -> Floats:
    """From (blocks, ..., lanes) to (cells, ...)."""
    return np.moveaxis(lanes, -1, 1).reshape(-1, *lanes.shape[1:-1])[:count]
