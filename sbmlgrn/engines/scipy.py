"""The native reference. It runs the model's data and never sees the SBML."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.integration import integrate
from sbmlgrn.engines.stretches import rows_a_block, stretches
from sbmlgrn.ode.control.closed_loop import ClosedLoop
from sbmlgrn.ode.equations.field import Field, with_delays
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages
from sbmlgrn.ode.equations.strengths import with_treatments_at
from sbmlgrn.ode.experiments.timeline import Moment, timeline


class ScipyEngine:
    def __init__(self, model: Model, rtol: float) -> None:
        self.model, self.rtol = model, rtol
        self.field = Field(model)
        self.motion, self.stages = with_delays(model, self.field), Stages(model)

    def rates(self, state: Floats) -> Floats:
        return _Run(self, state).rates(0.0, self.stages.whole(state))

    def run(self, start: Floats, until: float, points: int) -> Floats:
        return np.vstack(list(self.stream(start, until, points)))

    def stream(self, start: Floats, until: float, points: int) -> Iterator[Floats]:
        times, run = np.linspace(0, until, points), _Run(self, start)
        for part in stretches(self.model, times, rows_a_block(self.model)):
            wanted = times[part.first : part.last]
            if part.moment is None:
                yield run.advance(wanted)
            else:
                yield run.advance(np.append(wanted, part.end))[:-1]
                run.apply(part.moment)


class _Run:
    """One trajectory, with what the timed changes have done so far."""

    def __init__(self, engine: ScipyEngine, start: Floats) -> None:
        self.engine, self.field = engine, engine.motion
        if timeline(engine.model)[0].changes_strengths:
            self._dose(0.0)
        self.loop = ClosedLoop(engine.model, engine.field) if engine.model.controls else None
        self.time, self.state = 0.0, np.array(engine.stages.whole(start), float)
        self.resting = np.array([species.initial for species in engine.model.species])
        self.free = np.ones(len(self.state))
        self.free[timeline(engine.model)[0].clamped] = 0

    def _dose(self, time: float) -> None:
        model = with_treatments_at(self.engine.model, time)
        self.field = with_delays(model, Field(model, like=self.engine.field))

    def rates(self, time: float, state: Floats) -> Floats:
        return self.free * (self.loop.rates(time, state) if self.loop else self.field.rates(state))

    def jacobian(self, state: Floats) -> sparse.csr_array:
        jacobian = self.field.jacobian(state)
        return jacobian if self.free.all() else sparse.csr_array(jacobian * self.free[:, None])

    def advance(self, times: Floats) -> Floats:
        """The states at the times, the last of which becomes the present."""
        now = int(np.searchsorted(times, self.time * (1 + 1e-12), side="right"))
        if now == len(times):
            return np.tile(self.state, (now, 1))
        rows = integrate(
            self.rates,
            None if self.loop else self.jacobian,
            self.state,
            np.append(self.time, times[now:]),
            self.engine.stages.ceilings,
            self.engine.rtol,
        )
        self.time, self.state = times[-1], rows[-1].copy()
        return rows if now == 1 else rows[[0] * now + list(range(1, len(rows)))]

    def apply(self, moment: Moment) -> None:
        if moment.changes_strengths:
            self._dose(moment.time)
        for i in moment.released:
            self.free[i] = 1
            if self.engine.model.species[i].stays_where_set:
                self.state[i] = self.resting[i]
        self.free[moment.clamped] = 0
        self.resting[moment.clamped] = self.state[moment.clamped]
        for i, value in moment.values.items():
            self.state[i] = value
        for i in moment.switched_off:
            assert self.loop is not None
            self.loop.active[i] = False
