"""Running a share of a screen's mutants. All of it can be sent to another process."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.attractors.settling import AGREEMENT, Ends, Settler
from sbmlgrn.analysis.cycles.periods import SMALLEST_SWING
from sbmlgrn.analysis.screening.design import Design
from sbmlgrn.analysis.screening.endings import ENDINGS, Judge
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.engine import CompiledEngine
from sbmlgrn.engines.compiled.solver import Runs
from sbmlgrn.engines.compiled.treated import treated_runs
from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.applying import Batch, batch_of, changes_rules, with_rules_of

EFFECT = 0.1
"""A smaller difference from the wild type, as a share of the ceiling, counts as none."""
_RTOL = 1e-6
_VALUES_AT_ONCE = 3_000_000
_POINTS_A_LAG, _MOST_POINTS = 6, 4_001
_AS_IN_THE_LONG_RUN = 0.02


class Outcome(NamedTuple):
    """Of one mutant. The arrays start with the axes (doses, runs)."""

    shares: Floats
    """Each output's mean."""
    endings: Indices
    doubts: Floats


@dataclass(frozen=True, eq=False)
class Summary:
    """Of one mutant, over its runs. Each array has a row for each dose."""

    means: Floats
    spreads: Floats
    robust: Floats
    """The share of runs in which an output goes the way that its mean does: up, down or neither."""
    endings: Floats
    """The share of runs with each of `ENDINGS`."""
    settled: Floats


def summary(outcome: Outcome, wild_type: Outcome) -> Summary:
    def way(effects: Floats) -> Floats:
        return np.asarray(np.sign(effects) * (np.abs(effects) > EFFECT))

    effects = outcome.shares - wild_type.shares
    robust = (way(effects) == way(effects.mean(axis=1, keepdims=True))).mean(axis=1)
    endings = (outcome.endings[..., None] == np.arange(len(ENDINGS))).mean(axis=1)
    # A few irregular runs among many leave the mean as good as settled.
    is_known = outcome.doubts.mean(axis=1) < AGREEMENT
    is_known &= (outcome.doubts < 1).all(axis=1)
    shares, settled = outcome.shares, np.where(is_known, 1, (outcome.doubts == 0).mean(axis=1))
    return Summary(shares.mean(axis=1), shares.std(axis=1), robust, endings, settled)


def summaries(
    design: Design, mutants: Sequence[Condition], wild_type: Outcome, deadline: Deadline | None
) -> dict[int, Summary]:
    """On one core, of those that the time allows."""
    found = {}
    with suppress(OutOfTime):
        for k, own in outcomes(design, mutants, 1, deadline):
            found[k] = summary(own, wild_type)
    return found


def outcomes(
    design: Design, mutants: Sequence[Condition], jobs: int | None, deadline: Deadline | None = None
) -> Iterator[tuple[int, Outcome]]:
    """Mutants that only hold genes run side by side. One with other rules runs by itself."""
    model, holding = design.model, []
    for k, mutant in enumerate(mutants):
        if changes_rules(model, mutant):
            yield k, _Bench(design, with_rules_of(model, mutant), jobs, deadline).run([mutant])[0]
        else:
            holding.append(k)
    if holding:
        bench = _Bench(design, model, jobs, deadline)
        size = max(1, bench.runs_at_once // (len(design.doses) * len(design.starts)))
        for first in range(0, len(holding), size):
            some = holding[first : first + size]
            yield from zip(some, bench.run([mutants[k] for k in some]), strict=True)


class _Bench:
    """One set of rules, ready to run every start at every dose."""

    def __init__(
        self, design: Design, model: Model, jobs: int | None, deadline: Deadline | None
    ) -> None:
        self.design, self.system = design, System(model)
        self.engine = CompiledEngine(model, _RTOL, jobs, deadline)
        self.parameters, self.borders = design.parameters(model, self.engine.solver.tape)
        self.judge = Judge(model.logic, deadline or Deadline())
        self.settler = Settler(self.engine, self.system, design.vary)
        widest = max(5 * self.system.stages.size, self.parameters.shape[1])
        self.runs_at_once = max(64, _VALUES_AT_ONCE // (4 * widest))

    def run(self, mutants: Sequence[Condition]) -> list[Outcome]:
        design = self.design
        batch = batch_of(design.model, [dose + m for m in mutants for dose in design.doses])
        rows, numbers = np.divmod(
            np.arange(len(batch.held) * len(design.starts)), len(design.starts)
        )
        parts = [
            self._run(
                design.starts[numbers[block]],
                batch[rows[block]],
                numbers[block] % len(self.parameters),
            )
            for first in range(0, len(rows), self.runs_at_once)
            for block in [slice(first, first + self.runs_at_once)]
        ]
        shape = len(mutants), len(design.doses), len(design.starts)
        whole = (np.concatenate(own) for own in zip(*parts, strict=True))
        return list(map(Outcome, *(own.reshape(*shape, *own.shape[1:]) for own in whole)))

    def _run(self, starts: Floats, batch: Batch, draws: Indices) -> Outcome:
        system, genes = self.system, len(self.system.rho)
        own = self.parameters[draws] if len(self.parameters) > 1 else self.parameters
        runs = treated_runs(self.engine, starts, own, batch)
        if self.design.until is None:
            runs = self.engine.past_changes(runs)
            ends = self.settler.ends(runs)
        else:
            runs, ends = self._until(runs, self.design.until)
        means, least, most = (own[:, :genes] for own in (ends.means, ends.least, ends.most))
        low, high = (system.levels.numbers(own, self.borders[draws]) for own in (least, most))
        moves = np.any(most - least >= SMALLEST_SWING * system.rho, axis=1)
        endings = self.judge.endings(low, high, runs.held[:, :genes] | batch.held, moves)
        shares = np.maximum(means / system.rho, 0)[:, self.design.outputs]
        return Outcome(shares, endings, ends.doubts)

    def _until(self, runs: Runs, until: float) -> tuple[Runs, Ends]:
        """The last quarter. It has settled if its means are those of the long run."""
        times, weights = _last_quarter(until, max(self.system.fast, self.system.typical / 4))
        count, genes = len(runs.starts), len(self.system.rho)
        (least, most, means), states = np.empty((3, count, genes)), runs.starts.copy()
        held, size = runs.held.copy(), max(32, _VALUES_AT_ONCE // (len(times) * genes))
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
