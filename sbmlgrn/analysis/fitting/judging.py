"""What a fitted model predicts, and whether it keeps the logic."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.attractors.lifting import lift
from sbmlgrn.analysis.runs.settling import Settler
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.engine import CompiledEngine
from sbmlgrn.engines.compiled.solver import Runs
from sbmlgrn.errors import OutOfTime, count
from sbmlgrn.limits import MOST_FIXED_POINTS, Deadline
from sbmlgrn.logic.fixed_points import fixed_points
from sbmlgrn.ode.condition import as_fitted
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.applying import batch_of
from sbmlgrn.ode.experiments.measured_runs import is_timed_or_mutant, model_of_run
from sbmlgrn.ode.experiments.measurements import Points
from sbmlgrn.ode.experiments.timeline import initial_state
from sbmlgrn.ode.translation.certificate import Certifier

_RTOL = 1e-10
_LIFETIMES_TO_REST, _ROUNDS_TO_REST, _AT_REST = 40, 25, 1e-8
_SECONDS_FOR_LOGIC = 5.0


class Courses:
    """Accurate runs of a model under each condition."""

    def __init__(self, model: Model, points: Points) -> None:
        self.model, self.points = model, points
        self._engine = CompiledEngine(model, _RTOL, jobs=1)
        initial = [species.initial for species in model.species]
        starts = np.where(np.isnan(points.starts), initial, points.starts)
        stages = self._engine.solver.tape.stages
        self._held = np.pad(points.held, ((0, 0), (0, len(stages.owners))))
        tape = self._engine.solver.tape
        factors = batch_of(model, as_fitted(points.conditions, model.drugs)).factors(model, 0.0)
        packed = tape.treated(tape.untreated(tape.parameters(model)), factors)
        self._runs = Runs(stages.whole(starts), packed, self._held)
        self.restless: list[str] = []
        """The conditions in which a steady state was asked for, and none was reached."""

    def at(self, condition: int, times: Floats) -> Floats:
        """(times, genes), for finite times in order."""
        engine, run = self._engine_and_run(condition)
        out = np.empty((1, len(times), run.starts.shape[1]))
        engine.fill(out, run, times)
        return out[0, :, : len(self.model.species)]

    def predictions(self) -> Floats:
        points, found = self.points, np.empty(len(self.points))
        for k, span in enumerate(points.spans):
            times, place = np.unique(points.time[span], return_inverse=True)
            finite = times[np.isfinite(times)]
            states = [self.at(k, finite)] if len(finite) else []
            states += [self._steady(k)[None]] if len(finite) < len(times) else []
            found[span] = np.concatenate(states)[place, points.gene[span]]
        return found

    def _engine_and_run(self, condition: int) -> tuple[CompiledEngine, Runs]:
        if not is_timed_or_mutant(self.model, self.points.conditions[condition]):
            return self._engine, self._runs[np.array([condition])]
        engine = CompiledEngine(model_of_run(self.model, self.points, condition), _RTOL, jobs=1)
        return engine, engine.alone(np.array(initial_state(engine.model)))

    def _steady(self, condition: int) -> Floats:
        engine, run = self._engine_and_run(condition)
        system, run = System(engine.model), engine.past_changes(run)
        for _ in range(_ROUNDS_TO_REST):
            times = _LIFETIMES_TO_REST * system.slow * np.array([0.9, 0.937, 1])
            late = engine.onward(run, times).values[0]
            run = run.at(late[-1:])
            if is_at_rest := (np.ptp(late, axis=0) <= _AT_REST * system.stages.ceilings).all():
                break
        if not (is_at_rest and Settler(engine, system).returns(run)[0]):
            self.restless.append(self.points.names[condition])
        return run.starts[0, : len(system.rho)]


class Logic(NamedTuple):
    is_kept: bool | None
    """None if that could not be decided."""
    text: str


def logic_of(model: Model, seed: int) -> Logic:
    if model.graded_genes:
        return Logic(None, "not compared, since the model is graded")
    verdict = Certifier(model).verdict()
    if verdict.holds:
        return Logic(True, "kept: every Boolean fixed point is certified")
    deadline, lost, tried = Deadline(_SECONDS_FOR_LOGIC), 0, 0
    try:
        found = fixed_points(model.logic, MOST_FIXED_POINTS, seed, deadline)
        system = System(model, deadline)
        for state in found.states:
            lost, tried = lost + (lift(system, state).equilibrium is None), tried + 1
    except OutOfTime:
        if not lost:
            return Logic(None, f"not certified ({verdict.obstacle}); `sbmlgrn check` tests it")
    points = f"of {count(tried, 'Boolean fixed point')} tried"
    if lost:
        return Logic(False, f"not kept: it loses {lost} {points}; --keep-logic keeps them all")
    if not tried:
        return Logic(None, "not certified, and the logic has no fixed point to test")
    is_all = found.total == tried
    return Logic(is_all or None, f"not certified, but it loses none {points}")
