"""Running a share of a screen's mutants. All of it can be sent to another process."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.cycles.periods import SMALLEST_SWING
from sbmlgrn.analysis.screening.design import Design
from sbmlgrn.analysis.screening.endings import ENDINGS, Judge
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.engines.compiled.engine import CompiledEngine, Runs
from sbmlgrn.engines.compiled.treated import treated_runs
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.applying import Batch, batch_of, changes_rules, with_rules_of

EFFECT = 0.1
"""A smaller difference from the wild type, as a share of the ceiling, counts as none."""
_RTOL = 1e-6
_VALUES_AT_ONCE = 3_000_000
_POINTS_A_LAG, _MOST_POINTS = 6, 4_001
_GLIMPSES = np.array([0, 0.13, 0.41, 0.79, 1])
"""Uneven, so that no period can hide between them."""
_AT_REST = 1e-4


class Outcome(NamedTuple):
    """Of one mutant. Both arrays start with the axes (doses, runs)."""

    shares: Floats
    """Each output's mean over the last quarter."""
    endings: Indices


@dataclass(frozen=True, eq=False)
class Summary:
    """Of one mutant, over its runs. Each array has a row for each dose."""

    means: Floats
    spreads: Floats
    robust: Floats
    """The share of runs in which an output goes the way that its mean does: up, down or neither."""
    endings: Floats
    """The share of runs with each of `ENDINGS`."""


def summary(outcome: Outcome, wild_type: Outcome) -> Summary:
    def way(effects: Floats) -> Floats:
        return np.asarray(np.sign(effects) * (np.abs(effects) > EFFECT))

    effects = outcome.shares - wild_type.shares
    robust = (way(effects) == way(effects.mean(axis=1, keepdims=True))).mean(axis=1)
    endings = (outcome.endings[..., None] == np.arange(len(ENDINGS))).mean(axis=1)
    return Summary(outcome.shares.mean(axis=1), outcome.shares.std(axis=1), robust, endings)


def summaries(
    design: Design, mutants: Sequence[Condition], wild_type: Outcome, deadline: Deadline | None
) -> list[Summary]:
    """On one core."""
    found = {k: summary(own, wild_type) for k, own in outcomes(design, mutants, 1, deadline)}
    return [found[k] for k in range(len(mutants))]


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
        lasting = [t.target for t in model.condition.timed if t.is_holding_at(design.until)]
        self.judge = Judge(model.logic, lasting, deadline or Deadline())
        lag = max(self.system.fast, self.system.typical / 4)
        self.times, self.weights = _last_quarter(design.until, lag)
        widest = max(len(_GLIMPSES) * self.system.stages.size, self.parameters.shape[1])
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
        shares = np.concatenate([part.shares for part in parts]).reshape(*shape, -1)
        endings = np.concatenate([part.endings for part in parts]).reshape(shape)
        return list(map(Outcome, shares, endings))

    def _run(self, starts: Floats, batch: Batch, draws: Indices) -> Outcome:
        """Most runs are at rest, which a few points show. The others are followed closely."""
        system, levels, genes = self.system, self.system.levels, len(self.system.rho)
        own = self.parameters[draws] if len(self.parameters) > 1 else self.parameters
        runs = treated_runs(self.engine, starts, own, batch)
        states, held, times = runs.starts, runs.held, self.times
        is_moving = np.ones(len(starts), bool)
        least, most, means = np.empty((3, len(starts), genes))
        if not system.model.condition.timed:
            glimpses = times[0] + _GLIMPSES * (times[-1] - times[0])
            paths = self._paths(states, held, draws, glimpses, system.stages.size)
            states, times, paths = paths[:, 0], times - times[0], paths[..., :genes]
            least, most, means = paths.min(axis=1), paths.max(axis=1), paths.mean(axis=1)
            is_moving = np.any(most - least > _AT_REST * system.rho, axis=1)
        moving, size = np.flatnonzero(is_moving), max(32, _VALUES_AT_ONCE // (len(times) * genes))
        for some in (moving[first : first + size] for first in range(0, len(moving), size)):
            paths = self._paths(states[some], held[some], draws[some], times, genes)
            least[some], most[some] = paths.min(axis=1), paths.max(axis=1)
            means[some] = self.weights @ paths
        low, high = (levels.numbers(ends, self.borders[draws]) for ends in (least, most))
        moves = np.any(most - least >= SMALLEST_SWING * system.rho, axis=1)
        endings = self.judge.endings(low, high, held[:, :genes], moves)
        return Outcome(np.maximum(means / system.rho, 0)[:, self.design.outputs], endings)

    def _paths(
        self, states: Floats, held: Flags, draws: Indices, times: Floats, columns: int
    ) -> Floats:
        parameters = self.parameters[draws] if len(self.parameters) > 1 else self.parameters
        paths = np.empty((len(states), len(times), columns))
        self.engine.fill(paths, Runs(states, parameters, held), times)
        return paths


def _last_quarter(until: float, lag: float) -> tuple[Floats, Floats]:
    """Its times, and their weights in a mean by Simpson's rule."""
    points = 2 * int(np.clip(np.ceil(_POINTS_A_LAG * until / 8 / lag), 8, _MOST_POINTS // 2)) + 1
    weights = np.where(np.arange(points) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1
    return np.linspace(0.75 * until, until, points), weights / weights.sum()
