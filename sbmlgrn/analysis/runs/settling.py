"""Running until the mean is known: at rest, or over an oscillation that no longer changes.

Tolerances are fractions of each gene's ceiling, kappa / gamma. Times are counted in lags. A gene's
lag is its lifetime 1 / gamma plus its delay.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.engines.compiled.engine import CompiledEngine
from sbmlgrn.engines.compiled.solver import RunInputs
from sbmlgrn.limits import SETTLING_LAGS

_REST = 1e-5
"""A gene is at rest if it moves by less than this share of its ceiling in one lifetime."""
AGREEMENT = 0.005
"""The share of the ceiling within which a window's mean must match that of each of its halves."""
_DRIFT_OF_SWING = 0.05
"""They must also match within this share of the gene's swing."""
_CHANGE_OF_VARIANCE = 0.05
"""The share by which a steady oscillation's variance may differ between the halves."""
_WARM_UP = 30
_FIRST_WINDOW = 40
"""Both are in typical lags."""
_EARLY_RTOL = 1e-5
_IRREGULAR = 0.2
"""A gene that drifts by more of its swing is going somewhere."""
_LAGS_TO_FADE = 200
_SAMPLE_FRACTIONS = np.array([0.9, 0.913, 0.941, 0.979, 1])
"""Where to sample the end of a run. They are uneven, so that no period can hide between them."""
_POINTS_PER_LAG = 4
_MOST_POINTS = 8_000
_NUDGE = 1e-3
"""The push that tests whether a resting run is stable, as a share of the ceiling."""
_RIGHT_BACK = 2e-5
"""A nudged run that comes this close to where it rested has returned."""
_NEARBY = 1e-2
"""A nudged run that gets further away than this has left."""
_LAGS_TO_RETURN = 100
_AT_REST_AGAIN = 2e-6
_NUDGE_RTOL = 1e-7
_TOO_SLOW_TO_LEAVE = 1e-6
"""A run that moves less in ten lags could not get from `_RIGHT_BACK` to `_NEARBY` in time."""
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_STILL, _CREEPING, _SWINGING = range(3)
_WIDE_SWING = 0.05
_PACING = {_STILL: (0.0, 0.0), _CREEPING: (_REST, 0.0), _SWINGING: (0.0, 1e-4)}
"""When to stop a run, and a looser tolerance. A still one is beside a saddle, so it must go on."""
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Ends:
    """The long-run mean and range of runs: (runs, genes and stages).

    A run that has not settled gives those of its last window.
    """

    means: Floats
    least: Floats
    most: Floats
    error_estimates: Floats
    """How far off a mean may be, in ceilings: 0 once settled, and 1 if there is no telling."""

    @property
    def is_settled(self) -> Flags:
        return np.asarray(self.error_estimates == 0)


class Settler:
    """Runs a model until each run rests or oscillates steadily.

    `spread` is the factor by which a run's own rates may differ from the model's.
    """

    def __init__(self, engine: CompiledEngine, system: System, spread: float = 1.0) -> None:
        self.engine, self.system, self._ceilings = engine, system, system.stages.ceilings
        self._decay_rates = np.append(system.gamma, system.stages.rate_constants) / spread
        self._slow = system.slow * spread
        self._moves = np.isin(np.arange(system.stages.size), system.all_moving)

    def ends(self, runs: RunInputs) -> Ends:
        """Return where the runs settle. They must start after the last timed change.

        They run window by window, and each window is as long as all that went before.
        """
        count = len(runs.starts)
        time = _WARM_UP * self.system.typical
        runs = runs.at(
            self.engine.continue_runs(runs, np.array([time / 2]), _REST, _EARLY_RTOL).ends
        )
        values, states = self.engine.continue_runs(runs, time / 2 * _SAMPLE_FRACTIONS, _REST)
        ends = Ends(states.copy(), states.copy(), states.copy(), np.ones(count))
        motions = self._classify_motion(values, time / 20)
        runs = runs.at(states)
        window = _FIRST_WINDOW * self.system.typical
        unsettled = np.arange(count)
        while True:
            resting = unsettled[motions[unsettled] == _STILL]
            ends.error_estimates[resting] = ~self.returns(runs[resting])
            unsettled = unsettled[~ends.is_settled[unsettled]]
            if not len(unsettled) or time >= SETTLING_LAGS * self._slow:
                return ends
            for motion, rows in [
                (motion, unsettled[motions[unsettled] == motion]) for motion in _PACING
            ]:
                for block_rows in self._blocks(rows, window):
                    states[block_rows], motions[block_rows] = self._run_window(
                        runs, block_rows, window, motion, ends
                    )
            time += window
            unsettled = unsettled[~ends.is_settled[unsettled]]
            window = min(time, max(SETTLING_LAGS * self._slow - time, window))

    def returns(self, runs: RunInputs) -> Flags:
        """Return whether each resting run comes back after a nudge, and so is on no saddle.

        Most come right back, and can stop early. The others are followed for as long as a run may
        take to settle, since they may be leaving a slow saddle.
        """
        nudges = self._nudges * self._ceilings * (self._moves & ~runs.held)
        nudged = runs.at(np.abs(runs.starts + nudges))
        times = _LAGS_TO_RETURN * self._slow * _SAMPLE_FRACTIONS
        values, states = self.engine.continue_runs(nudged, times, _AT_REST_AGAIN, _NUDGE_RTOL)
        gaps = self._largest_gaps(values, runs.starts)
        unsure = np.flatnonzero((gaps > _RIGHT_BACK) & (gaps <= _NEARBY))
        for _ in range(SETTLING_LAGS // _LAGS_TO_RETURN):
            if not len(unsure):
                break
            later_runs = runs.at(states)[unsure]
            values, states[unsure] = self.engine.continue_runs(later_runs, times, 0.0, _NUDGE_RTOL)
            gaps[unsure] = self._largest_gaps(values, runs.starts[unsure])
            is_moving = self._largest_gaps(values, values[:, -1]) > _TOO_SLOW_TO_LEAVE
            unsure = unsure[is_moving & (gaps[unsure] <= _NEARBY)]
        return np.asarray(gaps <= _NEARBY)

    @cached_property
    def _nudges(self) -> Floats:
        """Return a different push for each variable, by the genes' names and not their order.

        Steps of the golden ratio keep any two well apart, which breaks a symmetry between them.
        """
        genes, stages = self.system.levels.genes, self.system.stages
        ranks = np.argsort(np.argsort(genes))
        pushes = (0.1 + _GOLDEN_RATIO * ranks) % 1 * 4 - 2
        return np.asarray(_NUDGE * np.append(pushes, pushes[stages.owners]))

    def _largest_gaps(self, values: Floats, states: Floats) -> Floats:
        """Return how far each run's values get from its state, in shares of the ceilings."""
        return np.asarray((np.abs(values - states[:, None]) / self._ceilings).max(axis=(1, 2)))

    def _points(self, window: float) -> int:
        """Return an even number of output points that resolves the motion in a window."""
        lag = max(self.system.fast, self.system.typical / 4)
        return 2 * int(min(_POINTS_PER_LAG * window / lag, _MOST_POINTS) / 2)

    def _blocks(self, rows: Indices, window: float) -> list[Indices]:
        """Split the rows into blocks whose paths over a window fit in memory."""
        size = max(32, _VALUES_AT_ONCE // (self._points(window) * len(self._ceilings)))
        return [rows[first : first + size] for first in range(0, len(rows), size)]

    def _classify_motion(self, values: Floats, span: float) -> Indices:
        """Return whether each run is still, creeping or swinging, from its values over a span."""
        swings = np.ptp(values, axis=1)
        is_still = (swings <= self._negligible_change(span)).all(axis=1)
        is_wide = (swings > _WIDE_SWING * self._ceilings).any(axis=1)
        return np.where(is_still, _STILL, np.where(is_wide, _SWINGING, _CREEPING))

    def _negligible_change(self, span: float) -> Floats:
        """Return how far each variable may move in a span of time, and still count as resting.

        A slow gene that moves little may still have far to go, so it is allowed less.
        """
        decay_rates = np.where(self._moves, self._decay_rates, np.inf)
        return np.asarray(_REST * self._ceilings * np.minimum(1, decay_rates * span))

    def _run_window(
        self, runs: RunInputs, rows: Indices, window: float, motion: int, ends: Ends
    ) -> tuple[Floats, Indices]:
        """Run for one window, and write what it shows into `ends`.

        Return each run's last state, and how it moves there.
        """
        points = self._points(window)
        times = window * np.arange(1, points + 1) / points
        values, states = self.engine.continue_runs(runs[rows], times, *_PACING[motion])
        motions = self._classify_motion(values[:, -points // 10 :], window / 10)
        # A resting run has settled only once it has passed the nudge test.
        ends.error_estimates[rows] = 1
        ends.means[rows] = ends.least[rows] = ends.most[rows] = states
        is_moving = motions != _STILL
        if is_moving.any():
            paths = values if is_moving.all() else values[is_moving]
            summary = self._summary(paths, motions[is_moving] == _SWINGING, window)
            for name, array in vars(summary).items():
                getattr(ends, name)[rows[is_moving]] = array
        return states, motions

    def _summary(self, paths: Floats, is_swinging: Flags, window: float) -> Ends:
        """Return the mean and range of runs that still move, and whether the mean has converged.

        `paths` has the shape (runs, times, variables), and is overwritten.
        """
        least, most = paths.min(axis=1), paths.max(axis=1)
        weights = _smooth_weights(paths.shape[1])
        means, *half_means = np.moveaxis(weights @ paths, 1, 0)
        paths -= means[:, None]
        variances = (np.square(paths, out=paths) @ self._ceilings**-2.0) @ weights[1:].T
        gaps, swings = np.abs(np.array(half_means) - means).max(axis=0), most - least
        least_gap = self._negligible_change(window)
        allowed = np.minimum(AGREEMENT * self._ceilings, _DRIFT_OF_SWING * swings + least_gap)
        is_steady = (gaps <= allowed).all(axis=1)
        # An oscillation that fades is followed to its end, unless that takes very long.
        growth = (variances[:, 1] - variances[:, 0]) / np.maximum(variances.max(axis=1), 1e-300)
        is_late = window >= _LAGS_TO_FADE * self._slow
        is_steady &= (growth if is_late else np.abs(growth)) <= _CHANGE_OF_VARIANCE
        is_irregular = is_swinging & (gaps <= _IRREGULAR * swings + least_gap).all(axis=1)
        largest_gaps = np.maximum((gaps / self._ceilings).max(axis=1), AGREEMENT)
        error_estimates = np.where(is_steady, 0.0, np.where(is_irregular, largest_gaps, 1.0))
        return Ends(means, least, most, error_estimates)


def _smooth_weights(points: int) -> Floats:
    """Return the weights of a mean over a window and over each of its halves: (3, points).

    They fade at both ends, so part of a period counts for next to nothing, and the period need not
    be known (a weighted Birkhoff mean).
    """

    def bump(count: int) -> Floats:
        heights = np.sin(np.pi * (np.arange(count) + 0.5) / count) ** 2
        return np.asarray(heights / heights.sum())

    half, zeros = bump(points // 2), np.zeros(points // 2)
    return np.array([bump(points), np.append(half, zeros), np.append(zeros, half)])
