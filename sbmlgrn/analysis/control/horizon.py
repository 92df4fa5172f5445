"""What a plan of inputs would do over a horizon, with its exact derivatives."""

from __future__ import annotations

import numpy as np

from sbmlgrn.analysis.control.goals import REACHED, Goal
from sbmlgrn.analysis.control.linearisation import input_units
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.routines import tangent_routine
from sbmlgrn.engines.compiled.tangents import (
    CURRENT,
    ParameterDerivatives,
    TangentRun,
    TangentWorkspace,
    find_dependencies,
    new_tangent_workspace,
)
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.errors import EngineError
from sbmlgrn.ode.equations.model import Model

_PLANNING_RTOL, _EXACT_RTOL, _MOST_STEPS = 1e-4, 1e-10, 1_000_000
_EFFORT = 1e-4
"""Its weight at a gain of 1: enough to pick the gentlest plan, too little to leave an offset."""
_BELOW_ZERO = 10.0
_LAST_STRETCH = 3.0
"""The end counts this many times more, since what lasts matters most."""


class Horizon:
    """A plan is (stretches, inputs) of efforts v, with u = idle + unit * sinh(v).

    So effort grows as u near idle and as its logarithm far from it, where a multiplier may have to
    go to wake a silent gene.
    """

    def __init__(self, model: Model, goal: Goal) -> None:
        self.tape, controls = Tape(model), model.controls
        self._packed = self.tape.packed(self.tape.parameters(model))[0]
        self.genes = np.array([model.position[control.gene] for control in controls], np.intp)
        self.idle, self._units = np.array([c.neutral for c in controls]), input_units(model)
        self.adds = np.array([control.mode == "add" for control in controls])
        self.limits = np.array([control.limits for control in controls]).T
        self._effort_weights = np.sqrt([_EFFORT / control.gain for control in controls])
        self._read = np.array([*goal, *self.genes], np.intp)
        self._rho, self._wanted = self.tape.stages.ceilings[self._read], np.array([*goal.values()])
        starts = [model.species[i].initial for i in self.genes]
        ends = [goal.get(i, start) for i, start in zip(self.genes.tolist(), starts, strict=True)]
        shifts = np.subtract(ends, starts) / self.tape.stages.ceilings[self.genes]
        self.directions = (np.sign(shifts) * (np.abs(shifts) > REACHED)).astype(np.intp)
        """Which way each input's own gene has to go: -1, 0 or 1."""
        self._cones = find_dependencies(self.tape.code, range(self.tape.size))
        self._free = np.zeros(self.tape.size, bool)
        self._rooms: dict[int, TangentWorkspace] = {}

    def inputs(self, efforts: Floats) -> Floats:
        return np.asarray(self.idle + self._units * np.sinh(efforts))

    def efforts(self, inputs: Floats) -> Floats:
        return np.asarray(np.arcsinh((inputs - self.idle) / self._units))

    def miss(self, state: Floats) -> float:
        """The largest, in ceilings."""
        goals = len(self._wanted)
        return float(np.abs((state[self._read[:goals]] - self._wanted) / self._rho[:goals]).max())

    def would_stay(self, state: Floats, time: float) -> bool:
        """Whether the goal's genes, put at their targets, are still there after a time alone."""
        there = state.copy()
        there[self._read[: len(self._wanted)]] = self._wanted
        return self.miss(self.advance(there, self.idle, time)) <= REACHED

    def advance(self, state: Floats, inputs: Floats, time: float) -> Floats:
        room = self._room(state, 0)
        self._follow(
            room,
            inputs,
            time,
            ParameterDerivatives(np.empty((0, 1), np.intp), np.empty((0, 1))),
            _EXACT_RTOL,
        )
        return np.array(room.states[CURRENT])

    def misses(
        self, state: Floats, plan: Floats, lengths: Floats, with_slopes: bool = False
    ) -> tuple[Floats, Floats]:
        """Residuals whose squares sum to the cost. Stretches past the plan's end have no input."""
        room, goals = self._room(state, plan.size * with_slopes), len(self._wanted)
        weights = np.sqrt(lengths / lengths.sum() / goals)
        weights[-1] *= np.sqrt(_LAST_STRETCH)
        places = np.where(self.adds, len(self._packed) + self.genes, self.genes)
        residuals, slopes = [], []
        for k, (length, weight) in enumerate(zip(lengths, weights, strict=True)):
            size = len(self._packed) + self.tape.size
            links = ParameterDerivatives(np.full((size, 1), -1, np.intp), np.zeros((size, 1)))
            if k < len(plan):
                links.unknowns[places, 0] = k * len(places) + np.arange(len(places))
                supplies = np.where(self.adds, 1, self._packed[self.genes])
                links.slopes[places, 0] = supplies * self._units * np.cosh(plan[k])
            inputs = self.inputs(plan[k]) if k < len(plan) else self.idle
            values, own = self._follow(room, inputs, length, links, _PLANNING_RTOL)
            values[:goals] -= self._wanted
            # An added input must not take its gene below 0.
            scale = (
                weight / self._rho * np.append(np.ones(goals), _BELOW_ZERO * (values[goals:] < 0))
            )
            residuals.append(scale * values)
            slopes.append(scale[:, None] * own)
        effort = np.outer(weights[: len(plan)], self._effort_weights).ravel()
        slopes.append(np.diag(effort)[:, : plan.size * with_slopes])
        return np.concatenate([*residuals, effort * plan.ravel()]), np.vstack(slopes)

    def _room(self, state: Floats, unknowns: int) -> TangentWorkspace:
        if unknowns not in self._rooms:
            self._rooms[unknowns] = new_tangent_workspace(self.tape.code, self.tape.size, unknowns)
        room = self._rooms[unknowns]
        room.states[CURRENT], room.tangents[CURRENT] = state, 0
        return room

    def _follow(
        self,
        room: TangentWorkspace,
        inputs: Floats,
        time: float,
        links: ParameterDerivatives,
        rtol: float,
    ) -> tuple[Floats, Floats]:
        packed, added = self._packed.copy(), np.zeros(self.tape.size)
        packed[self.genes] *= np.where(self.adds, 1, inputs)
        added[self.genes] = inputs * self.adds
        times = np.full(len(self._read), float(time))
        run = TangentRun(packed, self._free, times, self._read, rtol, _MOST_STEPS, added)
        values, slopes = np.empty(len(times)), np.zeros((len(times), room.tangents.shape[2]))
        if not tangent_routine()(self.tape.code, self._cones, links, run, room, values, slopes):
            raise EngineError("the rates differ too widely for the predictive law to plan with")
        return values, slopes
