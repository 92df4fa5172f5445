"""The engine `compiled`: whole time courses, with their holds and timed changes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.solver import Runs, Solver
from sbmlgrn.engines.compiled.stepping import Task
from sbmlgrn.engines.run_results import Paths
from sbmlgrn.engines.stretches import Stretch, rows_a_block, stretches
from sbmlgrn.errors import InputError
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.strengths import lasting_factors, with_treatments_at
from sbmlgrn.ode.experiments.timeline import Moment, dosing_times, timeline


class CompiledEngine:
    def __init__(
        self, model: Model, rtol: float, jobs: int | None = None, deadline: Deadline | None = None
    ) -> None:
        if any(control.law for control in model.controls):
            raise InputError("the compiled engine runs no feedback law; use the engine scipy")
        if any(not c.limits[0] <= c.neutral <= c.limits[1] for c in model.controls):
            raise InputError("the compiled engine runs only idle control inputs; use scipy")
        self.model, self.rtol = model, float(rtol)
        self.solver = Solver(model, jobs, deadline)
        self.grabbed_at_first = timeline(model)[0].clamped

    def alone(self, start: Floats) -> Runs:
        tape = self.solver.tape
        runs = self.solver.runs_from(tape.stages.whole(start)[None])
        if times := dosing_times(self.model):
            models = {time: with_treatments_at(self.model, time) for time in times}
            later = {
                time: tape.treated(tape.untreated(tape.parameters(own)), lasting_factors(own))
                for time, own in models.items()
            }
            return replace(runs, parameters=later.get(0.0, runs.parameters), later=later)
        return runs

    def rates(self, state: Floats) -> Floats:
        if 0.0 in dosing_times(self.model):
            runs = self.alone(state)
            rates = self.solver.rates_with(runs.parameters[0], runs.held[0])(runs.starts[0])
        else:
            rates = self.solver.rates(self.solver.tape.stages.whole(state))
        rates[self.grabbed_at_first] = 0
        return rates

    def run(self, start: Floats, until: float, points: int) -> Floats:
        out = np.empty((1, points, self.solver.tape.size))
        self.fill(out, self.alone(start), np.linspace(0, until, points))
        return np.asarray(out[0])

    def stream(self, start: Floats, until: float, points: int) -> Iterator[Floats]:
        times, course = np.linspace(0, until, points), Course(self, self.alone(start))
        for part in stretches(self.model, times, rows_a_block(self.model)):
            out = np.empty((1, part.last - part.first, self.solver.tape.size))
            course.advance(
                out, times[part.first : part.last], Stretch(0, out.shape[1], part.end, part.moment)
            )
            yield out[0]

    def fill(
        self,
        out: Floats,
        runs: Runs,
        times: Floats,
        rest: float = 0.0,
        progress: Callable[[float], None] | None = None,
    ) -> Runs:
        """`out` is (runs, times, variables), and may leave out the last variables.

        `progress` is given the number of runs that are done, counting parts of runs.
        Gives the runs as they end.
        """
        course = Course(self, runs)
        for part in stretches(self.model, times, len(times)):
            before, share = course.time / times[-1], (part.end - course.time) / times[-1]

            def told(done: float, before: float = before, share: float = share) -> None:
                if progress:
                    progress(before * len(out) + share * done)

            course.advance(out, times, part, rest, told if progress else None)
        return course.now

    def past_changes(self, runs: Runs) -> Runs:
        """The runs just after the last timed change."""
        if not (last := timeline(self.model)[-1].time):
            return Course(self, runs).now
        return self.fill(np.empty((len(runs.starts), 1, 1)), runs, np.array([last]))

    def onward(self, runs: Runs, times: Floats, rest: float = 0.0, rtol: float = 0.0) -> Paths:
        """Whole states, with no further change."""
        return self.solver.paths(runs, times, self.solver.tape.size, rtol or self.rtol, rest)


class Course:
    """Where the runs have got to, and what the timed changes have done so far."""

    def __init__(self, engine: CompiledEngine, runs: Runs) -> None:
        self.engine, self.runs, self.time = engine, runs, 0.0
        self.states = np.array(runs.starts, float, order="C")
        self.clamped = engine.solver.none_held.copy()
        self.clamped[0, engine.grabbed_at_first] = True
        self.resting: dict[int, Floats | float] = {
            i: engine.model.species[i].initial if runs.resting is None else runs.resting[:, i]
            for i in engine.grabbed_at_first
        }

    @property
    def now(self) -> Runs:
        return Runs(self.states, self.runs.parameters, self.runs.held | self.clamped)

    def advance(
        self,
        out: Floats,
        times: Floats,
        part: Stretch,
        rest: float = 0.0,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        task = Task(
            states=self.states,
            reached=np.empty(len(self.states)),
            parameters=self.runs.parameters,
            held=self.runs.held | self.clamped,
            times=times,
            out=out,
            first=part.first,
            last=part.last,
            start=self.time,
            end=max(float(part.end), self.time),
            rtol=self.engine.rtol,
            rest=float(rest),
        )
        self.engine.solver.carry_out(task, progress)
        self.time = task.end
        if part.moment:
            self.apply(part.moment)

    def apply(self, moment: Moment) -> None:
        if moment.changes_strengths:
            self.runs = replace(self.runs, parameters=self.runs.later[moment.time])
        states = self.states.copy()
        for i in moment.released:
            if self.engine.model.species[i].stays_where_set:
                states[:, i] = self.resting[i]
        self.resting |= {i: states[:, i].copy() for i in moment.clamped}
        self.clamped[0, moment.released], self.clamped[0, moment.clamped] = False, True
        for i, value in moment.values.items():
            states[:, i] = value
        self.states = np.where(self.runs.held, self.states, states)
