"""What a model predicts for each run of the data.

The runner takes and gives each gene as a fraction of its ceiling, kappa / gamma. The predictions
are concentrations.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.runs.observers import time_course
from sbmlgrn.analysis.runs.runner import Block, Runner
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.arrays import Flags, Floats
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measured_runs import background_of, condition_of_run
from sbmlgrn.ode.experiments.measurements import MeasuredPoints

_RTOL = 1e-10
_LIFETIMES_TO_REST = 40
"""The length of one round of waiting for a steady state."""
_ROUNDS_TO_REST = 25
_AT_REST = 1e-8
"""The most that a gene at rest moves late in a round, as a fraction of its ceiling."""


class _RunSetup(NamedTuple):
    """What the runner needs for one run of the data."""

    runner: Runner
    condition: Condition
    start: Floats


class Predictor:
    """Accurate runs of a model, each under one condition of the data and from its start."""

    def __init__(self, model: Model, points: MeasuredPoints) -> None:
        self.model, self.points = model, points
        self._ceilings = np.array([species.rho for species in model.species])
        # The condition gives a held gene its value, so runs that differ only there share a start.
        starts = np.where(points.held, np.nan, points.starts) / self._ceilings
        runners: dict[Condition, Runner] = {}
        self._setups = []
        for run, start in enumerate(starts):
            condition = condition_of_run(model, points, run)
            background = background_of(model, condition)
            if background.condition not in runners:
                runners[background.condition] = Runner(background, workers=Workers(jobs=1))
            self._setups.append(_RunSetup(runners[background.condition], condition, start))
        self.unsettled: list[str] = []
        """The conditions in which a steady state was asked for, and none was reached."""

    def course(self, run: int, times: Floats) -> Floats:
        """Return the concentrations at finite times in order, with the shape (times, genes)."""
        return np.asarray(self._courses([run], times)[0])

    def predictions(self) -> Floats:
        """Return the model's value for each of the points."""
        points, spans, values = self.points, self.points.spans, np.empty(len(self.points))
        times = [np.unique(points.time[span]) for span in spans]
        for runs in self._batches(times):
            shared = times[runs[0]]
            finite = shared[np.isfinite(shared)]
            states = np.empty((len(runs), len(shared), len(self._ceilings)))
            if len(finite):
                states[:, : len(finite)] = self._courses(runs, finite)
            for run, course in zip(runs, states, strict=True):
                if len(finite) < len(shared):
                    course[-1] = self._steady_state(run)
                span = spans[run]
                values[span] = course[np.searchsorted(shared, points.time[span]), points.gene[span]]
        return values

    def _batches(self, times: Sequence[Floats]) -> list[list[int]]:
        """Group the runs that share their times, and either their condition or their start."""
        by_condition, by_start = defaultdict(list), defaultdict(list)
        for run, (runner, condition, start) in enumerate(self._setups):
            by_condition[runner, times[run].tobytes(), condition].append(run)
            by_start[runner, times[run].tobytes(), start.tobytes()].append(run)
        return min(list(by_condition.values()), list(by_start.values()), key=len)

    def _courses(self, runs: Sequence[int], times: Floats) -> Floats:
        """Run one of the batches. The shape is (runs, times, genes)."""
        setups = [self._setups[run] for run in runs]
        runner, condition, start = setups[0]
        if all(setup.condition == condition for setup in setups):
            conditions, starts = [condition], np.array([setup.start for setup in setups])
        else:
            conditions, starts = [setup.condition for setup in setups], start[None]
        courses = runner.run(conditions, starts, partial(time_course, times=times), rtol=_RTOL)
        return np.asarray(courses.values.reshape(len(runs), len(times), -1) * self._ceilings)

    def _steady_state(self, run: int) -> Floats:
        """Return the concentrations at which a run ends, and note it if they are not stable."""
        runner, condition, start = self._setups[run]
        steady = runner.run([condition], start[None], _steady_states, rtol=_RTOL)
        if not steady.is_stable[0, 0]:
            self.unsettled.append(self.points.names[run])
        return np.asarray(steady.concentrations[0, 0])


class _SteadyStates(NamedTuple):
    concentrations: Floats
    is_stable: Flags


def _steady_states(block: Block) -> _SteadyStates:
    """Run past the last timed change to rest, which is judged more strictly than in a screen."""
    engine, system = block.simulator.engine, block.simulator.system
    runs = engine.after_last_change(block.runs)
    times = _LIFETIMES_TO_REST * system.slow * np.array([0.9, 0.937, 1])
    for _ in range(_ROUNDS_TO_REST):
        late = engine.continue_runs(runs, times).values
        runs = runs.at(late[:, -1])
        is_stable = (np.ptp(late, axis=1) <= _AT_REST * system.stages.ceilings).all(axis=1)
        if is_stable.all():
            is_stable = block.simulator.settler.returns(runs)
            break
    return _SteadyStates(runs.starts[:, : len(system.rho)], is_stable)
