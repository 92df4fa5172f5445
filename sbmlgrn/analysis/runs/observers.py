"""What can be observed of runs: where they settle, one time, a time course, or cells at a time.

Each function takes a block of runs, and is given to `Runner.run` with its other arguments bound.
Values are shares of the ceilings. Each array has a row for each run, and a last axis of genes.

A gene's ceiling is kappa / gamma, its concentration when fully on. A gene's lag is its lifetime 1 /
gamma plus its delay.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.runs.runner import VALUES_AT_ONCE, Block
from sbmlgrn.analysis.runs.settling import Ends
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.engines.compiled.cells import CellSimulator
from sbmlgrn.engines.compiled.routines import stochastic_routine
from sbmlgrn.engines.compiled.solver import RunInputs
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model

_POINTS_PER_LAG = 6
_MOST_POINTS = 4_001
_AS_IN_THE_LONG_RUN = 0.02
"""A mean within this share of the ceiling from the long run's has settled."""
_TYPICAL_LAGS = 50
_SLOW_LAGS = 10
"""Cells are observed after the longer of these two waits."""
_FEWEST_CELLS_PER_THREAD = 128


class Outcomes(NamedTuple):
    """The mean and the range of each gene at the end of a run."""

    means: Floats
    least: Floats
    most: Floats
    low: Indices
    high: Indices
    """The levels of `least` and `most`."""
    is_held: Flags
    """The genes that the run's condition holds at the end."""
    error_estimates: Floats
    """How far a run's means may be from the long run's: 0 once settled, and 1 if unknown."""


class Courses(NamedTuple):
    values: Floats
    """(runs, times, genes)."""


class CellStates(NamedTuple):
    """The cells' genes at one time, as shares of the ceilings and as levels: (cells, genes)."""

    values: Floats
    levels: Indices


@dataclass(frozen=True, kw_only=True)
class Noise:
    """How many cells to run, and how."""

    cells: int
    seed: int
    vary: float
    is_exact: bool


def once_settled(block: Block) -> Outcomes:
    """Run past the last timed change, until each run rests or its oscillation is steady."""
    runs = block.simulator.engine.after_last_change(block.runs)
    return _outcomes(block, runs, block.simulator.settler.ends(runs))


def at_time(block: Block, time: float) -> Outcomes:
    """Observe the state at one time."""
    runs = block.runs
    if time:
        runs = block.simulator.engine.fill(np.empty((len(block), 1, 1)), runs, np.array([time]))
    return _outcomes(block, runs, Ends(runs.starts, runs.starts, runs.starts, np.zeros(len(block))))


def over_last_quarter(block: Block, until: float) -> Outcomes:
    """Observe the last quarter of a run. It has settled if its means are those of the long run."""
    simulator, system = block.simulator, block.simulator.system
    times, weights = _simpson_points(until, max(system.fast, system.typical / 4))
    genes, size = len(system.rho), max(32, VALUES_AT_ONCE // (len(times) * len(system.rho)))
    least, most, means = np.empty((3, len(block), genes))
    states, held = block.runs.starts.copy(), block.runs.held.copy()
    parameters = block.runs.parameters
    for first in range(0, len(block), size):
        rows = np.arange(first, min(first + size, len(block)))
        paths = np.empty((len(rows), len(times), genes))
        last = simulator.engine.fill(paths, block.runs[rows], times)
        states[rows], held[rows] = last.starts, last.held
        least[rows], most[rows], means[rows] = paths.min(1), paths.max(1), weights @ paths
    if changes := [time for time in block.runs.timed_parameters if time <= until]:
        parameters = block.runs.timed_parameters[max(changes)]
    runs = RunInputs(states, parameters, held)
    long_run = simulator.settler.ends(runs)
    is_near = np.abs(long_run.means[:, :genes] - means) <= _AS_IN_THE_LONG_RUN * system.rho
    error_estimates = np.where(is_near.all(axis=1), long_run.error_estimates, 1)
    return _outcomes(block, runs, Ends(means, least, most, error_estimates))


def time_course(block: Block, times: Floats) -> Courses:
    """Observe every gene at each of some times, which are in order."""
    values = np.empty((len(block), len(times), len(block.ceilings)))
    block.simulator.engine.fill(values, block.runs, times)
    return Courses(values / block.ceilings)


def cells_at(block: Block, time: float, noise: Noise, genes: Sequence[int] | slice) -> CellStates:
    """Run each start as one stochastic cell, and observe the chosen genes at a time.

    The kth cell has the same random numbers under every condition.
    """
    simulator = block.simulator

    def concentrations(rows: Indices, deadline: Deadline) -> Floats:
        culture = CellSimulator(simulator.engine, noise.seed, noise.vary, noise.is_exact, deadline)
        return culture.ends(block.runs[rows], block.starts[rows], time)

    stochastic_routine()  # here, where Ctrl-C can end the wait for the compiler
    threads = min(simulator.workers.cores, max(1, len(block) // _FEWEST_CELLS_PER_THREAD))
    parts = np.array_split(np.arange(len(block)), threads)
    if threads == 1:
        results = [concentrations(parts[0], simulator.workers.deadline)]
    else:
        results = [result for _, result in simulator.workers.map(concentrations, parts)]
        simulator.workers.deadline.check()
    values = np.vstack(results)
    levels = simulator.system.levels.of_cells(values, block.borders)
    return CellStates((values / block.ceilings)[:, genes], levels[:, genes])


def time_to_look(model: Model, conditions: Iterable[Condition]) -> float:
    """Return when to look at cells, which never rest: some lags after the last timed change."""
    steps = [step for condition in (model.condition, *conditions) for step in condition.timed]
    times = [time for step in steps for time in (step.at, step.until) if time and time < math.inf]
    system = System(model)
    wait = max(_TYPICAL_LAGS * system.typical, _SLOW_LAGS * system.slow)
    return max(times, default=0.0) + float(f"{wait:.2g}")


def _outcomes(block: Block, runs: RunInputs, ends: Ends) -> Outcomes:
    """Convert the runs' ends to shares of the ceilings and to levels, for the genes alone."""
    genes = len(block.ceilings)
    values = np.array([part[:, :genes] for part in (ends.means, ends.least, ends.most)])
    means, least, most = np.maximum(values, 0) / block.ceilings
    low, high = block.simulator.system.levels.numbers(values[1:], block.borders)
    is_held = runs.held[:, :genes] | block.batch.held
    return Outcomes(means, least, most, low, high, is_held, ends.error_estimates)


def _simpson_points(until: float, lag: float) -> tuple[Floats, Floats]:
    """Return times over the last quarter, and their weights in a mean by Simpson's rule."""
    points = 2 * int(np.clip(np.ceil(_POINTS_PER_LAG * until / 8 / lag), 8, _MOST_POINTS // 2)) + 1
    weights = np.where(np.arange(points) % 2, 4.0, 2.0)
    weights[[0, -1]] = 1
    return np.linspace(0.75 * until, until, points), weights / weights.sum()
