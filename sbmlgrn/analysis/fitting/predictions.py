"""What a model predicts for each run of the data."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.runs.observers import time_course
from sbmlgrn.analysis.runs.runner import Block, Observed, Runner
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.arrays import Flags, Floats
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measured_runs import background_of, condition_of_run
from sbmlgrn.ode.experiments.measurements import Points

_RTOL = 1e-10
_LIFETIMES_TO_REST, _ROUNDS_TO_REST, _AT_REST = 40, 25, 1e-8


class Predictor:
    """Accurate runs of a model, each under one condition of the data and from its start."""

    def __init__(self, model: Model, points: Points) -> None:
        self.model, self.points = model, points
        self._ceilings = np.array([species.rho for species in model.species])
        self._runners: dict[Condition, Runner] = {}
        self.restless: list[str] = []
        """The conditions in which a steady state was asked for, and none was reached."""

    def course(self, run: int, times: Floats) -> Floats:
        """Return the concentrations at finite times in order, with the shape (times, genes)."""
        courses = self._observe(run, partial(time_course, times=times))
        return np.asarray(courses.values[0, 0] * self._ceilings)

    def predictions(self) -> Floats:
        """Return the model's value for each of the points."""
        points, values = self.points, np.empty(len(self.points))
        for run, span in enumerate(points.spans):
            times, place = np.unique(points.time[span], return_inverse=True)
            finite = times[np.isfinite(times)]
            states = [self.course(run, finite)] if len(finite) else []
            states += [self._steady_state(run)[None]] if len(finite) < len(times) else []
            values[span] = np.concatenate(states)[place, points.gene[span]]
        return values

    def _steady_state(self, run: int) -> Floats:
        steady = self._observe(run, _steady_states)
        if not steady.is_stable[0, 0]:
            self.restless.append(self.points.names[run])
        return np.asarray(steady.concentrations[0, 0])

    def _observe(self, run: int, observe: Callable[[Block], Observed]) -> Observed:
        condition = condition_of_run(self.model, self.points, run)
        background = background_of(self.model, condition)
        if background.condition not in self._runners:
            self._runners[background.condition] = Runner(background, workers=Workers(jobs=1))
        start = self.points.starts[[run]] / self._ceilings
        return self._runners[background.condition].run([condition], start, observe, rtol=_RTOL)


class _SteadyStates(NamedTuple):
    concentrations: Floats
    is_stable: Flags


def _steady_states(block: Block) -> _SteadyStates:
    """Run past the last timed change to rest, which is judged more strictly than in a screen."""
    engine, system = block.simulator.engine, block.simulator.system
    runs = engine.past_changes(block.runs)
    times = _LIFETIMES_TO_REST * system.slow * np.array([0.9, 0.937, 1])
    for _ in range(_ROUNDS_TO_REST):
        late = engine.onward(runs, times).values
        runs = runs.at(late[:, -1])
        is_stable = (np.ptp(late, axis=1) <= _AT_REST * system.stages.ceilings).all(axis=1)
        if is_stable.all():
            is_stable = block.simulator.settler.returns(runs)
            break
    return _SteadyStates(runs.starts[:, : len(system.rho)], is_stable)
