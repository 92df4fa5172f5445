"""Stochastic runs, in which each run is a cell of molecules, with holds and timed changes.

`rate_spread` is the largest factor between a run's rates and the model's. `is_exact` chooses
Gillespie's method in place of tau-leaping.

A lane is one of the WIDTH places in a processor's vector, and holds one run. Cells are therefore
stored in blocks of WIDTH. A gene's ceiling (rho) is kappa / gamma.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.engine import CompiledEngine, CourseState
from sbmlgrn.engines.compiled.lanes import WIDTH
from sbmlgrn.engines.compiled.rates import DECAY
from sbmlgrn.engines.compiled.reactions import SCRATCH_BLOCKS, CellArrays, Segments
from sbmlgrn.engines.compiled.routines import new_lane_workspace, stochastic_routine
from sbmlgrn.engines.compiled.solver import RunInputs
from sbmlgrn.errors import LimitError
from sbmlgrn.limits import MOST_CELL_STEPS, Deadline
from sbmlgrn.ode.equations.levels import used_thresholds
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import molecules_per_unit_of
from sbmlgrn.ode.experiments.timeline import timeline

# A leap is at most this part of a gene's lifetime, and of the time spent in a stage of a delay.
_LIFETIMES_PER_LEAP = 0.1
_STAGES_PER_LEAP = 0.25
# Leaps are shortened for more molecules, or steeper responses, than these.
_USUAL_MOLECULES = 100
_USUAL_SLOPE = 10.0
_STEPS_PER_SEGMENT = 2_000
# Calls are short, so that Ctrl-C and the time limit are soon heard, and the memory stays small.
_WORK_PER_CALL = 2e7
_VALUES_PER_CALL = 500_000


def longest_leap(model: Model, rate_spread: float = 1.0) -> float:
    """Return the length of a tau-leap for the model.

    It is shorter for steep responses, and where many molecules would let a small error show.
    """
    moving = [species for species in model.species if species.moves]
    slopes = (
        model.response(target, source.gene.id)[1] * source.rho / source.gene.max_level
        for target, source, _, _ in used_thresholds(model)
        if source.moves
    )
    most_molecules = max(
        (species.molecules or model.molecules or 1 for species in moving), default=1
    )
    fineness = (
        max(1, max(slopes, default=0) / _USUAL_SLOPE)
        * max(1, most_molecules / _USUAL_MOLECULES) ** 0.25
    )
    leap_rates = [species.gamma * min(fineness, 10) / _LIFETIMES_PER_LEAP for species in moving]
    leap_rates += [
        species.stage_count / species.delay / _STAGES_PER_LEAP
        for species in moving
        if species.delay
    ]
    return 1 / (rate_spread * max(leap_rates, default=1.0))


def steps_per_time(model: Model, rate_spread: float, is_exact: bool) -> float:
    """Return the leaps in one unit of time, or a bound on the reactions of the exact method."""
    if not is_exact:
        return 1 / longest_leap(model, rate_spread)
    reaction_rates = (
        molecules_per_unit_of(model, s) * s.kappa * (2 + s.stage_count)
        for s in model.species
        if s.moves
    )
    return rate_spread * sum(reaction_rates)


def require_feasible(
    model: Model, cells: int, until: float, rate_spread: float, is_exact: bool, points: int = 1
) -> None:
    """Raise LimitError if simulating this many cells would take too many steps."""
    steps = max(until * steps_per_time(model, rate_spread, is_exact), points)
    if max(cells, WIDTH) * len(model.variable_ids) * steps > MOST_CELL_STEPS:
        raise LimitError(
            f"{cells:,} cells of {len(model.variable_ids):,} variables would each take {steps:.3g} "
            f"{'reactions' if is_exact else 'leaps'}, and the limit of that product is "
            f"{MOST_CELL_STEPS:g}; use fewer cells or a shorter run"
        )


class CellSimulator:
    """A stochastic simulator of one model. It is not for use by several threads at once."""

    def __init__(
        self,
        engine: CompiledEngine,
        seed: int,
        rate_spread: float,
        is_exact: bool,
        deadline: Deadline,
    ) -> None:
        """Prepare the routine. `scales` are each gene's molecules per unit of concentration."""
        self.engine = engine
        self.model = engine.model
        self.tape = engine.solver.tape
        self._run_reactions = stochastic_routine()
        self._is_exact = is_exact
        self._deadline = deadline
        self._steps_per_time = steps_per_time(self.model, rate_spread, is_exact)
        self._first_key = np.random.SeedSequence([seed, 3]).generate_state(1, np.uint64)
        self._table = new_lane_workspace(self.tape.code).table
        self._scratch = np.zeros((SCRATCH_BLOCKS * self.tape.size, WIDTH))
        self.scales: Floats = np.array(
            [molecules_per_unit_of(self.model, species) for species in self.model.species]
        )

    def counts(
        self, runs: RunInputs, cell_numbers: Indices, times: Floats
    ) -> Iterator[tuple[int, Floats]]:
        """Simulate the cells, and yield the genes' molecule counts piece by piece.

        Each item is the index of its first time, and an array (blocks, times, genes, lanes) whose
        spare lanes hold zeros. A cell's number and the seed alone decide its random stream.
        """
        course = CourseState(self.engine, runs)
        keys = _stream_keys(self._first_key, cell_numbers)
        changes = [moment for moment in timeline(self.model)[1:] if moment.time <= times[-1]]
        is_real = _cells_to_lanes(np.ones((len(cell_numbers), 1)), len(cell_numbers), spare=0)[
            :, None
        ]
        starts = [0.0, *(change.time for change in changes)]
        for moment, start in zip([*changes, None], starts, strict=True):
            cells = self._cell_arrays(course, keys)
            first, last = np.searchsorted(times, [start, moment.time if moment else np.inf])
            ends = [*times[first:last].tolist(), *([moment.time] if moment else [])]
            for segments, is_end in self._segment_batches(start, ends, len(cell_numbers)):
                out = np.empty((len(keys), len(is_end), len(self.scales), WIDTH))
                self._deadline.check()
                self._run_reactions(
                    self.tape.code, self._table, self._scratch, cells, segments, out
                )
                output_segments = np.flatnonzero(is_end)[: last - first]
                if len(output_segments):
                    if len(output_segments) < len(is_end):
                        out = out[:, output_segments]
                    if len(cell_numbers) % WIDTH:
                        out = out * is_real
                    yield first, out
                    first += len(output_segments)
            if moment:
                course.states = lanes_to_cells(cells.counts / cells.scales, len(cell_numbers))
                course.apply(moment)

    def ends(self, runs: RunInputs, cell_numbers: Indices, time: float) -> Floats:
        """Return the concentrations at one time, with the shape (runs, genes)."""
        ((_, counts),) = self.counts(runs, cell_numbers, np.array([time]))
        return np.asarray(lanes_to_cells(counts[:, 0], len(cell_numbers)) / self.scales)

    def _cell_arrays(self, course: CourseState, keys: Floats) -> CellArrays:
        """Convert the runs' present concentrations to molecule counts, arranged in lanes."""
        stages = self.tape.stages
        runs = course.current_runs
        count = len(course.states)
        decay = runs.parameters[:, DECAY * stages.size :][:, : stages.size]
        gene_molecules = self.scales * stages.ceilings[: stages.genes]
        stage_supply = gene_molecules[stages.owners] * decay[:, stages.owners]
        gene_scales = np.broadcast_to(self.scales, (len(decay), stages.genes))
        scales = np.hstack([gene_scales, stage_supply / decay[:, stages.genes :]])
        is_free = ~runs.held & (decay > 0)
        counts = runs.starts * scales
        # What is held for good keeps its dose. The rest must be whole when it is set free.
        counts = np.where(~course.runs.held & (decay > 0), np.floor(counts + 0.5), counts)
        parts = [
            _cells_to_lanes(rows, count) for rows in (counts, scales, is_free, runs.parameters)
        ]
        return CellArrays(*parts, keys, np.zeros_like(parts[0]), np.zeros_like(parts[0]))  # type: ignore[call-arg]

    def _segment_batches(
        self, start: float, ends: list[float], cells: int
    ) -> Iterator[tuple[Segments, list[bool]]]:
        """Cut the time from `start` through `ends` into segments, and yield them call by call.

        With each batch comes a flag for each segment, which says whether it reaches one of `ends`.
        """
        width = max(cells, WIDTH) * self.tape.size
        most_steps = max(1.0, _WORK_PER_CALL / width)
        most_segments = max(1, _VALUES_PER_CALL // width)
        rows: list[tuple[float, int, float]] = []
        is_end: list[bool] = []
        work = 0.0
        last_leap = math.inf
        for before, end in pairwise([start, *ends]):
            steps = (end - before) * self._steps_per_time * (1 - 1e-9)
            pieces = max(1, math.ceil(steps / _STEPS_PER_SEGMENT))
            # Rounded, so that equal gaps give equal leaps, whose chances are then kept.
            span = float(f"{(end - before) / pieces:.12g}")
            leaps = 0 if self._is_exact else math.ceil(steps / pieces)
            for piece in range(1, pieces + 1):
                if rows and (work > most_steps or len(rows) >= most_segments):
                    yield Segments(*map(np.array, zip(*rows, strict=True))), is_end
                    rows, is_end, work = [], [], 0.0
                rows.append((span, leaps, last_leap))
                is_end.append(piece == pieces)
                work += steps / pieces
                if leaps:
                    last_leap = span / leaps
        if rows:
            yield Segments(*map(np.array, zip(*rows, strict=True))), is_end


def _stream_keys(first_key: NDArray[Any], cell_numbers: Indices) -> Floats:
    """Return the first state of each cell's random stream, arranged in lanes.

    A mixing function scatters them, so that no stream is another's a few steps on.
    """
    keys = (cell_numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(
        0xD1342543DE82EF95
    ) + first_key
    for _ in range(2):
        keys = (keys ^ (keys >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return _cells_to_lanes(keys[:, None], len(cell_numbers)).view(float)


def _cells_to_lanes(rows: NDArray[Any], count: int, spare: float | None = None) -> Floats:
    """Rearrange a row for each cell, or one for all, into (blocks, columns, lanes).

    Spare lanes hold `spare`, or else repeat the last cell.
    """
    rows = rows.astype(float) if rows.dtype == bool else rows
    places = np.arange(count + -count % WIDTH)
    padded = rows[np.minimum(places, len(rows) - 1)]
    if spare is not None:
        padded[count:] = spare
    return np.ascontiguousarray(padded.reshape(-1, WIDTH, rows.shape[1]).transpose(0, 2, 1))


def lanes_to_cells(lanes: Floats, count: int) -> Floats:
    """Rearrange (blocks, ..., lanes) into (cells, ...), keeping the first `count` cells."""
    return np.moveaxis(lanes, -1, 1).reshape(-1, *lanes.shape[1:-1])[:count]
