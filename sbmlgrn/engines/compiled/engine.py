"""The engine `compiled`: whole time courses, with their holds and timed changes.

The solver's tape is the model's equations as flat arrays. Packed parameters are one run's as a flat
row, in the order that the tape reads them. A ceiling (rho) is kappa / gamma.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.dormand_prince import IntegrationTask
from sbmlgrn.engines.compiled.rates import CEILING
from sbmlgrn.engines.compiled.solver import RunInputs, TapeSolver
from sbmlgrn.engines.run_results import Trajectories
from sbmlgrn.engines.stretches import Stretch, rows_per_block, split_into_stretches
from sbmlgrn.errors import InputError
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.strengths import lasting_factors, with_treatments_at
from sbmlgrn.ode.experiments.timeline import Moment, dosing_times, timeline
from sbmlgrn.ode.experiments.treated_models import ConditionBatch


class CompiledEngine:
    """An `Engine` on the Numba solver, which can also take many runs at once."""

    def __init__(
        self, model: Model, rtol: float, jobs: int | None = None, deadline: Deadline | None = None
    ) -> None:
        if any(control.law for control in model.controls):
            raise InputError("the compiled engine runs no feedback law; use the engine scipy")
        if any(not c.limits[0] <= c.neutral <= c.limits[1] for c in model.controls):
            raise InputError("the compiled engine runs only idle control inputs; use scipy")
        self.model, self.rtol = model, float(rtol)
        self.solver = TapeSolver(model, jobs, deadline)
        self.held_at_start = timeline(model)[0].clamped

    def single_run(self, start: Floats) -> RunInputs:
        """Return the inputs of one run from `start`, with the model's parameters and doses."""
        tape = self.solver.tape
        runs = self.solver.runs_from(tape.stages.whole(start)[None])
        if times := dosing_times(self.model):
            models = {time: with_treatments_at(self.model, time) for time in times}
            timed_parameters = {
                time: tape.treated(tape.untreated(tape.parameters(dosed)), lasting_factors(dosed))
                for time, dosed in models.items()
            }
            return replace(
                runs,
                parameters=timed_parameters.get(0.0, runs.parameters),
                timed_parameters=timed_parameters,
            )
        return runs

    def rates(self, state: Floats) -> Floats:
        """Return dx/dt at time 0."""
        if 0.0 in dosing_times(self.model):
            runs = self.single_run(state)
            rates = self.solver.rates_with(runs.parameters[0], runs.held[0])(runs.starts[0])
        else:
            rates = self.solver.rates(self.solver.tape.stages.whole(state))
        rates[self.held_at_start] = 0
        return rates

    def run(self, start: Floats, until: float, points: int) -> Floats:
        """Return the state at each of `points` evenly spaced times from 0 to `until`."""
        out = np.empty((1, points, self.solver.tape.size))
        self.fill(out, self.single_run(start), np.linspace(0, until, points))
        return np.asarray(out[0])

    def stream(self, start: Floats, until: float, points: int) -> Iterator[Floats]:
        """Yield the rows of `run` in blocks."""
        times = np.linspace(0, until, points)
        course = CourseState(self, self.single_run(start))
        for stretch in split_into_stretches(self.model, times, rows_per_block(self.model)):
            out = np.empty((1, stretch.last - stretch.first, self.solver.tape.size))
            course.advance(
                out,
                times[stretch.first : stretch.last],
                Stretch(0, out.shape[1], stretch.end, stretch.moment),
            )
            yield out[0]

    def fill(
        self,
        out: Floats,
        runs: RunInputs,
        times: Floats,
        rest: float = 0.0,
        progress: Callable[[float], None] | None = None,
    ) -> RunInputs:
        """Integrate the runs through their timed changes into `out`, and return them as they end.

        `out` is (runs, times, variables), and may leave out the last variables. A run rests until
        the next change once no variable moves faster than `rest` times its kappa. `progress` is
        given the number of runs that are done, counting parts of runs.
        """
        course = CourseState(self, runs)
        for stretch in split_into_stretches(self.model, times, len(times)):
            share_before = course.time / times[-1]
            share = (stretch.end - course.time) / times[-1]

            def report_progress(
                done: float, share_before: float = share_before, share: float = share
            ) -> None:
                if progress:
                    progress(share_before * len(out) + share * done)

            course.advance(out, times, stretch, rest, report_progress if progress else None)
        return course.current_runs

    def after_last_change(self, runs: RunInputs) -> RunInputs:
        """Return the runs as they are just after the last timed change."""
        last = timeline(self.model)[-1].time
        if not last:
            return CourseState(self, runs).current_runs
        return self.fill(np.empty((len(runs.starts), 1, 1)), runs, np.array([last]))

    def continue_runs(
        self, runs: RunInputs, times: Floats, rest: float = 0.0, rtol: float = 0.0
    ) -> Trajectories:
        """Integrate the runs further, with no timed changes, and record every variable."""
        return self.solver.paths(runs, times, self.solver.tape.size, rtol or self.rtol, rest)


class CourseState:
    """The time and states that runs have reached, and the timed changes so far."""

    def __init__(self, engine: CompiledEngine, runs: RunInputs) -> None:
        self.engine, self.runs, self.time = engine, runs, 0.0
        self.states = np.array(runs.starts, float, order="C")
        self.timed_holds = engine.solver.none_held.copy()
        self.timed_holds[0, engine.held_at_start] = True
        # The value to which each pulsed input returns when it is released.
        self.resting: dict[int, Floats | float] = {
            i: engine.model.species[i].initial if runs.resting is None else runs.resting[:, i]
            for i in engine.held_at_start
        }

    @property
    def current_runs(self) -> RunInputs:
        """The runs with their present states, parameters and holds."""
        return RunInputs(self.states, self.runs.parameters, self.runs.held | self.timed_holds)

    def advance(
        self,
        out: Floats,
        times: Floats,
        stretch: Stretch,
        rest: float = 0.0,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        """Integrate through a stretch, fill its rows of `out`, and apply the change at its end."""
        task = IntegrationTask(
            states=self.states,
            reached=np.empty(len(self.states)),
            parameters=self.runs.parameters,
            held=self.runs.held | self.timed_holds,
            times=times,
            out=out,
            first=stretch.first,
            last=stretch.last,
            start=self.time,
            end=max(float(stretch.end), self.time),
            rtol=self.engine.rtol,
            rest_speed=float(rest),
        )
        self.engine.solver.solve(task, progress)
        self.time = task.end
        if stretch.moment:
            self.apply(stretch.moment)

    def apply(self, moment: Moment) -> None:
        """Apply the changes of one moment. What a run holds throughout stays as it is."""
        if moment.changes_strengths:
            self.runs = replace(self.runs, parameters=self.runs.timed_parameters[moment.time])
        states = self.states.copy()
        for i in moment.released:
            if self.engine.model.species[i].stays_where_set:
                states[:, i] = self.resting[i]
        self.resting |= {i: states[:, i].copy() for i in moment.clamped}
        self.timed_holds[0, moment.released] = False
        self.timed_holds[0, moment.clamped] = True
        for i, value in moment.values.items():
            states[:, i] = value
        self.states = np.where(self.runs.held, self.states, states)


def treated_runs(
    engine: CompiledEngine, starts: Floats, untreated: Floats, batch: ConditionBatch
) -> RunInputs:
    """Return the inputs of runs under a batch of conditions.

    `batch` and the packed parameters `untreated` have a row for each start, or one for all. A timed
    strength of the batch must begin and end where one of the model's does.
    """
    model, stages = engine.model, engine.solver.tape.stages
    rho = untreated[:, CEILING * stages.size :][:, : stages.genes]
    # An input stays at its dose by itself, and so can still be pulsed.
    moves = np.array([species.moves for species in model.species])
    held = np.zeros((len(batch.held), stages.size), bool)
    held[:, : stages.genes] = batch.held & (moves | batch.is_at_a_level)
    resting = batch.starts(starts, rho)
    starts = resting.copy()
    for i, value in timeline(model)[0].values.items():
        starts[:, i] = np.where(held[:, i], starts[:, i], value)
    timed_parameters = {
        time: engine.solver.tape.treated(untreated, batch.factors(model, time))
        for time in {0.0, *dosing_times(model)}
    }
    return RunInputs(
        stages.whole(starts, rho), timed_parameters[0.0], held, timed_parameters, resting
    )
