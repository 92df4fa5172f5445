"""The native reference. It runs the model's data and never sees the SBML."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from sbmlgrn.engines.integration import integrate
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.control.closed_loop import ClosedLoop
from sbmlgrn.ode.experiments import Moment, timeline
from sbmlgrn.ode.field import Field
from sbmlgrn.ode.model import Model


class ScipyEngine:
    def __init__(self, model: Model, rtol: float) -> None:
        self.model, self.rtol = model, rtol
        self.field = Field(model)
        self.rho = np.array([species.rho for species in model.species])

    def rates(self, state: Floats) -> Floats:
        return _Run(self, state).rates(0.0, state)

    def run(self, start: Floats, until: float, points: int) -> Floats:
        times = np.linspace(0, until, points)
        values = np.empty((points, len(start)))
        run = _Run(self, start)
        moments = [moment for moment in timeline(self.model)[1:] if moment.time <= until]
        # A row whose time is that of a change shows the state after it.
        firsts = np.searchsorted(times, [moment.time * (1 - 1e-12) for moment in moments])
        row = 0
        for moment, first in zip(moments, firsts, strict=True):
            values[row:first] = run.advance(np.append(times[row:first], moment.time))[:-1]
            run.apply(moment)
            row = first
        if not moments:
            return run.advance(times)
        values[row:] = run.advance(times[row:])
        return values


class _Run:
    """One trajectory, with what the timed changes have done so far."""

    def __init__(self, engine: ScipyEngine, start: Floats) -> None:
        self.engine, self.field = engine, engine.field
        self.loop = ClosedLoop(engine.model, engine.field) if engine.model.controls else None
        self.time, self.state = 0.0, np.array(start, float)
        self.resting = np.array([species.initial for species in engine.model.species])
        self.free = np.ones(len(start))
        self.free[timeline(engine.model)[0].grabbed] = 0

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
            self.engine.rho,
            self.engine.rtol,
        )
        self.time, self.state = times[-1], rows[-1].copy()
        return rows if now == 1 else rows[[0] * now + list(range(1, len(rows)))]

    def apply(self, moment: Moment) -> None:
        for i in moment.released:
            self.free[i] = 1
            if self.engine.model.species[i].is_held:
                self.state[i] = self.resting[i]
        self.free[moment.grabbed] = 0
        self.resting[moment.grabbed] = self.state[moment.grabbed]
        for i, value in moment.values.items():
            self.state[i] = value
        for i in moment.switched_off:
            assert self.loop is not None
            self.loop.active[i] = False
