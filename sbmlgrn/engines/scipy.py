"""The native reference. It runs the model's data and never sees the SBML."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.integration import integrate
from sbmlgrn.engines.stretches import rows_per_block, split_into_stretches
from sbmlgrn.ode.control.closed_loop import ClosedLoop
from sbmlgrn.ode.equations.field import Field, with_delays
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages
from sbmlgrn.ode.equations.strengths import with_treatments_at
from sbmlgrn.ode.experiments.timeline import Moment, timeline


class ScipyEngine:
    """An `Engine` that integrates a model's equations with SciPy."""

    def __init__(self, model: Model, rtol: float) -> None:
        self.model, self.rtol = model, rtol
        self.field = Field(model)
        self.delayed_field = with_delays(model, self.field)
        self.stages = Stages(model)

    def rates(self, state: Floats) -> Floats:
        return _ScipyRun(self, state).rates(0.0, self.stages.whole(state))

    def run(self, start: Floats, until: float, points: int) -> Floats:
        return np.vstack(list(self.stream(start, until, points)))

    def stream(self, start: Floats, until: float, points: int) -> Iterator[Floats]:
        """Yield, in blocks, the states at `points` evenly spaced times from 0 to `until`."""
        times = np.linspace(0, until, points)
        run = _ScipyRun(self, start)
        for stretch in split_into_stretches(self.model, times, rows_per_block(self.model)):
            output_times = times[stretch.first : stretch.last]
            if stretch.moment is None:
                yield run.advance(output_times)
            else:
                yield run.advance(np.append(output_times, stretch.end))[:-1]
                run.apply(stretch.moment)


class _ScipyRun:
    """One trajectory, with what the timed changes have done so far."""

    def __init__(self, engine: ScipyEngine, start: Floats) -> None:
        self.engine, self.field = engine, engine.delayed_field
        if timeline(engine.model)[0].changes_strengths:
            self._use_doses_at(0.0)
        self.closed_loop = ClosedLoop(engine.model, engine.field) if engine.model.controls else None
        self.time = 0.0
        self.state = np.array(engine.stages.whole(start), float)
        # The value to which each pulsed input returns when it is released.
        self.resting = np.array([species.initial for species in engine.model.species])
        self.free = np.ones(len(self.state))  # 0 while a variable is held
        self.free[timeline(engine.model)[0].clamped] = 0

    def _use_doses_at(self, time: float) -> None:
        """Switch to the equations under the treatments that are in force at a time."""
        model = with_treatments_at(self.engine.model, time)
        self.field = with_delays(model, Field(model, like=self.engine.field))

    def rates(self, time: float, state: Floats) -> Floats:
        return self.free * (
            self.closed_loop.rates(time, state) if self.closed_loop else self.field.rates(state)
        )

    def jacobian(self, state: Floats) -> sparse.csr_array:
        jacobian = self.field.jacobian(state)
        return jacobian if self.free.all() else sparse.csr_array(jacobian * self.free[:, None])

    def advance(self, times: Floats) -> Floats:
        """Integrate up to the last of the times, and return the state at each of them."""
        reached_rows = int(np.searchsorted(times, self.time * (1 + 1e-12), side="right"))
        if reached_rows == len(times):
            return np.tile(self.state, (reached_rows, 1))
        rows = integrate(
            self.rates,
            None if self.closed_loop else self.jacobian,
            self.state,
            np.append(self.time, times[reached_rows:]),
            self.engine.stages.ceilings,
            self.engine.rtol,
        )
        self.time, self.state = times[-1], rows[-1].copy()
        # The first row is the old state, which each time that was already reached gets.
        return rows if reached_rows == 1 else rows[[0] * reached_rows + list(range(1, len(rows)))]

    def apply(self, moment: Moment) -> None:
        """Apply the changes of one moment: doses, releases, holds, values and ended controls."""
        if moment.changes_strengths:
            self._use_doses_at(moment.time)
        for i in moment.released:
            self.free[i] = 1
            if self.engine.model.species[i].stays_where_set:
                self.state[i] = self.resting[i]
        self.free[moment.clamped] = 0
        self.resting[moment.clamped] = self.state[moment.clamped]
        for i, value in moment.values.items():
            self.state[i] = value
        for i in moment.switched_off:
            assert self.closed_loop is not None
            self.closed_loop.active[i] = False
