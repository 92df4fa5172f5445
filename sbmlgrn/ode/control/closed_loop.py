"""The right-hand side with control inputs and their feedback laws.

Phi is a gene's rule as a smooth function from 0 to 1, and dx/dt = kappa * Phi - gamma * x. A delay
is a chain of extra variables, its stages, between Phi and production.
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.control.validation import input_direction
from sbmlgrn.ode.equations.controls import DIVISOR_GUARD, InputSchedule
from sbmlgrn.ode.equations.field import Field
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages


class ClosedLoop:
    """The ODE of a model whose control inputs follow their feedback laws.

    Control `i` acts on gene `genes[i]` for as long as `active[i]` is true. A state has the
    genes, and then the stages of the delays.
    """

    def __init__(self, model: Model, field: Field) -> None:
        self.model = model
        self.field = field
        self.genes = [model.position[control.gene] for control in model.controls]
        self.stages = Stages(model)
        self.active = [True] * len(self.genes)
        self._directions = []
        self._regulations = []  # for each control, a mask of the regulations that it acts on
        for control, gene_index in zip(model.controls, self.genes, strict=True):
            self._directions.append(input_direction(model.species[gene_index], control))
            acts_on = field.production.targets == gene_index
            if control.regulator is not None:
                acts_on &= field.production.regulators == model.position[control.regulator]
            self._regulations.append(acts_on)

    def error(self, i: int, time: float, state: Floats) -> float:
        """Return the tracked output of control `i`, less its reference.

        A control with no target has the error of the goal's gene that is furthest off, relative
        to its ceiling.
        """
        control = self.model.controls[i]
        species = self.model.species[self.genes[i]]
        output = state[self.genes[i]]
        if control.design and control.target is None:
            misses = [
                (state[j] - value, self.stages.ceilings[j]) for j, value in control.design.goal
            ]
            worst, _ = max(misses, key=lambda miss: abs(miss[0]) / miss[1])
            return float(worst)
        if control.track == "activity":
            output = expit(species.lambda_ * (output - species.theta))
        return float(output - control.reference(time)[0])

    def demands(self, time: float, state: Floats) -> list[float]:
        """Return the input that each law asks for, before the actuator's bounds."""
        phi = self._delayed_phi(state, self.field.phi(state[: self.stages.genes]))
        return [self._demand(i, time, state, phi) for i in range(len(self.genes))]

    def _delayed_phi(self, state: Floats, phi: Floats) -> Floats:
        """Return what production follows: Phi, or the last stage of a delayed gene."""
        followed = phi.copy()
        followed[self.stages.delayed] = state[self.stages.last]
        return followed

    def _demand(self, i: int, time: float, state: Floats, phi: Floats) -> float:
        """Return the input that the law of control `i` asks for."""
        control = self.model.controls[i]
        gene_index = self.genes[i]
        species = self.model.species[gene_index]
        if control.law is None:
            return control.neutral
        if control.design:
            law = control.design.law
            if isinstance(law, InputSchedule):
                return law.at(time)
            offsets = state[list(law.variables)] - law.equilibrium
            return control.neutral - float(offsets @ law.gains)
        error = self.error(i, time, state)
        reference, reference_rate = control.reference(time)
        if control.law == "sliding":
            error = min(1.0, max(-1.0, error / control.boundary_layer))
        if control.law == "proportional" or control.mode in ("steepness", "weight"):
            return control.neutral - self._directions[i] * control.gain * error
        # Feedback linearisation: solve for the input that gives the output this rate of change.
        rate = reference_rate - control.gain * error
        if control.track == "activity":
            activity = reference + error
            rate /= species.lambda_ * (activity * (1 - activity) + DIVISOR_GUARD)
        production = rate + species.gamma * state[gene_index]
        if control.mode == "add":
            return float(production - species.kappa * phi[gene_index])
        return float(production / (species.kappa * (phi[gene_index] + DIVISOR_GUARD)))

    def rates(self, time: float, state: Floats) -> Floats:
        """Return d(state)/dt, with each active input clipped to its bounds."""
        gains = {
            mode: np.ones(len(self.field.production.targets)) for mode in ("steepness", "weight")
        }
        concentrations = state[: self.stages.genes]
        factor = np.ones(len(concentrations))
        supply = np.zeros(len(concentrations))
        for i, demand in enumerate(self.demands(time, state)):
            control = self.model.controls[i]
            low, high = control.limits
            applied = min(high, max(low, demand)) if self.active[i] else control.neutral
            if control.mode in gains:
                gains[control.mode][self._regulations[i]] = applied
            elif control.mode == "add":
                supply[self.genes[i]] = applied
            else:
                factor[self.genes[i]] = applied
        phi = self.field.phi(concentrations, (gains["steepness"], gains["weight"]))
        rates = (
            self.field.kappa * self._delayed_phi(state, phi) * factor
            + supply
            - self.field.gamma * concentrations
        )
        return np.concatenate([rates, self.stages.rates(state, phi[self.stages.delayed])])

    def input_matrix(self, state: Floats) -> Floats:
        """Return B = d(rates)/du, as (variables, controls).

        The state must be an equilibrium at which every input is neutral.
        """
        by_regulator, by_steepness = self.field.derivatives(state)
        by_weight = by_regulator * self.field.seen(state)[self.field.production.regulators]
        matrix = np.zeros((self.stages.size, len(self.genes)))
        first_stages = dict(zip(self.stages.delayed.tolist(), self.stages.first, strict=True))
        for i, (control, gene_index) in enumerate(
            zip(self.model.controls, self.genes, strict=True)
        ):
            by_input = {
                "multiply": self.field.phi(state)[gene_index],
                "steepness": by_steepness[self._regulations[i]].sum(),
                "weight": by_weight[self._regulations[i]].sum(),
            }
            if control.mode in ("steepness", "weight") and gene_index in first_stages:
                # These modes change Phi, which reaches a delayed gene through its stages.
                rate_constant = self.stages.rate_constants[
                    first_stages[gene_index] - self.stages.genes
                ]
                matrix[first_stages[gene_index], i] = rate_constant * by_input[control.mode]
            elif control.mode == "add":
                matrix[gene_index, i] = 1
            else:
                matrix[gene_index, i] = self.field.kappa[gene_index] * by_input[control.mode]
        return matrix
