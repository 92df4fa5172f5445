"""The cost of a plan of inputs over a prediction horizon, with its exact derivatives.

A tape is a model's equations in the form that the compiled solver runs, and its packed parameters
are all of its numbers in one vector. Errors are fractions of each gene's ceiling, rho = kappa /
gamma.
"""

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

_PLANNING_RTOL = 1e-4
_EXACT_RTOL = 1e-10
_MOST_STEPS = 1_000_000
_EFFORT_WEIGHT = 1e-4
"""At a gain of 1. It is enough to pick the gentlest plan, and too little to leave an offset."""
_BELOW_ZERO_WEIGHT = 10.0
_LAST_STRETCH_WEIGHT = 3.0
"""The end counts this many times more, since what lasts matters most."""


class Horizon:
    """Predicts where inputs take the model, and what a plan of inputs costs.

    A plan is an array (stretches of time, inputs) of efforts v, with u = idle + unit * sinh(v).
    So effort grows as u near idle and as its logarithm far from it, where a multiplier may have to
    go to wake a silent gene.
    """

    def __init__(self, model: Model, goal: Goal) -> None:
        self.tape, controls = Tape(model), model.controls
        self._parameters = self.tape.packed(self.tape.parameters(model))[0]
        self.genes = np.array([model.position[control.gene] for control in controls], np.intp)
        self.idle = np.array([control.neutral for control in controls])
        self._units = input_units(model)
        self.adds = np.array([control.mode == "add" for control in controls])
        self.limits = np.array([control.limits for control in controls]).T
        self._effort_weights = np.sqrt([_EFFORT_WEIGHT / control.gain for control in controls])
        self._observed = np.array([*goal, *self.genes], np.intp)
        """The genes that the cost depends on: the goal's, and then those of the inputs."""
        self._rho = self.tape.stages.ceilings[self._observed]
        self._targets = np.array([*goal.values()])
        starts = [model.species[i].initial for i in self.genes]
        ends = [goal.get(i, start) for i, start in zip(self.genes.tolist(), starts, strict=True)]
        shifts = np.subtract(ends, starts) / self.tape.stages.ceilings[self.genes]
        self.directions = (np.sign(shifts) * (np.abs(shifts) > REACHED)).astype(np.intp)
        """Which way each input's own gene has to go: -1, 0 or 1."""
        self._cones = find_dependencies(self.tape.code, range(self.tape.size))
        self._none_held = np.zeros(self.tape.size, bool)
        self._workspaces: dict[int, TangentWorkspace] = {}

    def inputs(self, efforts: Floats) -> Floats:
        return np.asarray(self.idle + self._units * np.sinh(efforts))

    def efforts(self, inputs: Floats) -> Floats:
        return np.asarray(np.arcsinh((inputs - self.idle) / self._units))

    def largest_error(self, state: Floats) -> float:
        """Return the largest distance of a gene from its target, as a share of its ceiling."""
        goals = len(self._targets)
        return float(
            np.abs((state[self._observed[:goals]] - self._targets) / self._rho[:goals]).max()
        )

    def would_stay(self, state: Floats, time: float) -> bool:
        """Return whether the goal's genes, put at their targets, stay there with idle inputs."""
        at_goal = state.copy()
        at_goal[self._observed[: len(self._targets)]] = self._targets
        return self.largest_error(self.advance(at_goal, self.idle, time)) <= REACHED

    def advance(self, state: Floats, inputs: Floats, time: float) -> Floats:
        """Return the state after constant inputs have been applied for a time."""
        workspace = self._workspace(state, unknowns=0)
        no_unknowns = ParameterDerivatives(np.empty((0, 1), np.intp), np.empty((0, 1)))
        self._integrate(workspace, inputs, time, no_unknowns, _EXACT_RTOL)
        return np.array(workspace.states[CURRENT])

    def residuals(
        self, state: Floats, plan: Floats, lengths: Floats, with_slopes: bool = False
    ) -> tuple[Floats, Floats]:
        """Return the residuals whose squares sum to a plan's cost, and their Jacobian by the plan.

        `lengths` are the durations of the stretches. Those past the plan's end have idle inputs.
        Without `with_slopes`, the Jacobian has no columns.
        """
        unknowns = plan.size if with_slopes else 0
        workspace = self._workspace(state, unknowns)
        goals = len(self._targets)
        weights = np.sqrt(lengths / lengths.sum() / goals)
        weights[-1] *= np.sqrt(_LAST_STRETCH_WEIGHT)
        input_columns = np.where(self.adds, len(self._parameters) + self.genes, self.genes)
        residuals, slopes = [], []
        for k, (length, weight) in enumerate(zip(lengths, weights, strict=True)):
            # Tell the kernel how its parameters and added rates depend on this stretch's efforts.
            size = len(self._parameters) + self.tape.size
            derivatives = ParameterDerivatives(np.full((size, 1), -1, np.intp), np.zeros((size, 1)))
            if k < len(plan):
                derivatives.unknowns[input_columns, 0] = k * len(input_columns) + np.arange(
                    len(input_columns)
                )
                supplies = np.where(self.adds, 1, self._parameters[self.genes])
                derivatives.slopes[input_columns, 0] = supplies * self._units * np.cosh(plan[k])
            inputs = self.inputs(plan[k]) if k < len(plan) else self.idle
            values, value_slopes = self._integrate(
                workspace, inputs, length, derivatives, _PLANNING_RTOL
            )
            values[:goals] -= self._targets
            # An added input must not take its gene below 0.
            scale = (
                weight
                / self._rho
                * np.append(np.ones(goals), _BELOW_ZERO_WEIGHT * (values[goals:] < 0))
            )
            residuals.append(scale * values)
            slopes.append(scale[:, None] * value_slopes)
        effort = np.outer(weights[: len(plan)], self._effort_weights).ravel()
        slopes.append(np.diag(effort)[:, :unknowns])
        return np.concatenate([*residuals, effort * plan.ravel()]), np.vstack(slopes)

    def _workspace(self, state: Floats, unknowns: int) -> TangentWorkspace:
        """Return the integrator's arrays for this many unknowns, reset to begin at a state."""
        if unknowns not in self._workspaces:
            self._workspaces[unknowns] = new_tangent_workspace(
                self.tape.code, self.tape.size, unknowns
            )
        workspace = self._workspaces[unknowns]
        workspace.states[CURRENT], workspace.tangents[CURRENT] = state, 0
        return workspace

    def _integrate(
        self,
        workspace: TangentWorkspace,
        inputs: Floats,
        time: float,
        derivatives: ParameterDerivatives,
        rtol: float,
    ) -> tuple[Floats, Floats]:
        """Advance the workspace with constant inputs; return the observed genes and slopes."""
        parameters, added = self._parameters.copy(), np.zeros(self.tape.size)
        parameters[self.genes] *= np.where(self.adds, 1, inputs)
        added[self.genes] = inputs * self.adds
        times = np.full(len(self._observed), float(time))
        run = TangentRun(
            parameters, self._none_held, times, self._observed, rtol, _MOST_STEPS, added
        )
        values, slopes = np.empty(len(times)), np.zeros((len(times), workspace.tangents.shape[2]))
        if not tangent_routine()(
            self.tape.code, self._cones, derivatives, run, workspace, values, slopes
        ):
            raise EngineError("the rates differ too widely for the predictive law to plan with")
        return values, slopes
