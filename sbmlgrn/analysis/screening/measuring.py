"""Each run's means and ending, for many conditions of one set of rules."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.attractors.settling import Ends
from sbmlgrn.analysis.bench import VALUES_AT_ONCE, Bench, Block, joined
from sbmlgrn.analysis.cycles.periods import SMALLEST_SWING
from sbmlgrn.analysis.populations.snapshots import snapshot
from sbmlgrn.analysis.screening.design import Design
from sbmlgrn.analysis.screening.endings import ALLOWED, Judge
from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.engines.compiled.solver import Runs
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.applying import batch_of
from sbmlgrn.ode.experiments.timeline import dosing_times

_POINTS_A_LAG, _MOST_POINTS = 6, 4_001
_AS_IN_THE_LONG_RUN = 0.02


class Results(NamedTuple):
    """Each array starts with the axes (conditions, runs)."""

    shares: Floats
    """Each gene's mean."""
    endings: Indices
    """-1 for a cell, which never ends anywhere."""
    doubts: Floats


class Measurer:
    def __init__(
        self, design: Design, model: Model, jobs: int | None, deadline: Deadline | None
    ) -> None:
        self.design, self.bench = design, Bench(model, design.draws, jobs, deadline)
        self.system, self.engine, self.settler = (
            self.bench.system,
            self.bench.engine,
            self.bench.settler,
        )
        self.judge = Judge(model.logic, deadline or Deadline())

    def run(self, conditions: Sequence[Condition]) -> Results:
        blocks = self.bench.blocks(batch_of(self.design.model, conditions), self.design.starts)
        return Results(*joined(list(map(self._run, blocks)), len(conditions)))

    def _run(self, block: Block) -> Results:
        system, runs, genes = self.system, block.runs, len(self.system.rho)
        if self.design.noise:
            _, levels = snapshot(self.bench, block, self.design.noise, self.design.until or 0.0)
            return Results(
                (levels > 0).astype(float), np.full(len(levels), -1), np.zeros(len(levels))
            )
        if self.design.until is None:
            runs = self.engine.past_changes(runs)
            ends = self.settler.ends(runs)
        else:
            runs, ends = self._until(runs, self.design.until)
        means, least, most = (own[:, :genes] for own in (ends.means, ends.least, ends.most))
        held = runs.held[:, :genes] | block.batch.held
        endings = self._endings(np.array([least, most]), held, block)
        return Results(np.maximum(means / system.rho, 0), endings, ends.doubts)

    def _endings(self, envelopes: Floats, held: Flags, block: Block) -> Indices:
        """A treated gene counts as held at the level that its targets see.

        A partial strength may also be too weak to count, so the untreated logic is asked too.
        """
        system, until = self.system, self.design.until
        moves = np.any(np.ptp(envelopes, axis=0) >= SMALLEST_SWING * system.rho, axis=1)
        levels = system.levels.numbers(envelopes, block.borders)
        end = max(dosing_times(system.model), default=0.0) if until is None else until
        if (factors := block.batch.factors(system.model, end)) is None:
            return self.judge.endings(levels[0], levels[1], held, moves)
        seen = envelopes * factors.scale + factors.lift * system.rho
        low, high = system.levels.numbers(seen, block.borders)
        endings = self.judge.endings(
            low, high, held | (factors.scale * factors.made < 1) | (factors.doses > 0), moves
        )
        is_partial = np.any([(own > 0) & (own < 1) for own in factors[:4]], axis=(0, 2))
        rows = np.flatnonzero(is_partial & ~np.isin(endings, ALLOWED))
        if len(rows):
            other = self.judge.endings(levels[0, rows], levels[1, rows], held[rows], moves[rows])
            endings[rows] = np.minimum(endings[rows], other)
        return endings

    def _until(self, runs: Runs, until: float) -> tuple[Runs, Ends]:
        """The last quarter. It has settled if its means are those of the long run."""
        times, weights = _last_quarter(until, max(self.system.fast, self.system.typical / 4))
        count, genes = len(runs.starts), len(self.system.rho)
        (least, most, means), states = np.empty((3, count, genes)), runs.starts.copy()
        held, size = runs.held.copy(), max(32, VALUES_AT_ONCE // (len(times) * genes))
        for first in range(0, count, size):
            some = np.arange(first, min(first + size, count))
            paths = np.empty((len(some), len(times), genes))
            last = self.engine.fill(paths, runs[some], times)
            states[some], held[some] = last.starts, last.held
            least[some], most[some], means[some] = paths.min(1), paths.max(1), weights @ paths
        later = self.settler.ends(runs := Runs(states, runs.parameters, held))
        is_near = np.abs(later.means[:, :genes] - means) <= _AS_IN_THE_LONG_RUN * self.system.rho
        return runs, Ends(means, least, most, np.where(is_near.all(axis=1), later.doubts, 1))


def _last_quarter(until: float, lag: float) -> tuple[Floats, Floats]:
    """Its times, and their weights in a mean by Simpson's rule."""
    points = 2 * int(np.clip(np.ceil(_POINTS_A_LAG * until / 8 / lag), 8, _MOST_POINTS // 2)) + 1
    weights = np.where(np.arange(points) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1
    return np.linspace(0.75 * until, until, points), weights / weights.sum()
