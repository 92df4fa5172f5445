"""The right-hand side with control inputs and their feedback laws."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.control.validation import direction
from sbmlgrn.ode.equations.controls import DIVISOR_GUARD, InputSchedule
from sbmlgrn.ode.equations.field import Field
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages


class ClosedLoop:
    def __init__(self, model: Model, field: Field) -> None:
        self.model, self.field = model, field
        self.genes = [model.position[control.gene] for control in model.controls]
        self.stages = Stages(model)
        self.active = [True] * len(self.genes)
        self._directions, self._regulations = [], []
        for control, gene in zip(model.controls, self.genes, strict=True):
            self._directions.append(direction(model.species[gene], control))
            touched = field.production.targets == gene
            if control.regulator is not None:
                touched &= field.production.regulators == model.position[control.regulator]
            self._regulations.append(touched)

    def error(self, i: int, time: float, state: Floats) -> float:
        """The tracked output of control `i`, less its reference. With none, the goal's worst."""
        control, species = self.model.controls[i], self.model.species[self.genes[i]]
        output = state[self.genes[i]]
        if control.design and control.target is None:
            misses = [
                (state[j] - value, self.stages.ceilings[j]) for j, value in control.design.goal
            ]
            return float(max(misses, key=lambda miss: abs(miss[0]) / miss[1])[0])
        if control.track == "activity":
            output = expit(species.lambda_ * (output - species.theta))
        return float(output - control.reference(time)[0])

    def demands(self, time: float, state: Floats) -> list[float]:
        """What each law asks for, before the actuator's bounds."""
        phi = self._felt(state, self.field.phi(state[: self.stages.genes]))
        return [self._demand(i, time, state, phi) for i in range(len(self.genes))]

    def _felt(self, state: Floats, phi: Floats) -> Floats:
        """What production follows: Phi, or the last stage of a delayed gene."""
        felt = phi.copy()
        felt[self.stages.delayed] = state[self.stages.last]
        return felt

    def _demand(self, i: int, time: float, state: Floats, phi: Floats) -> float:
        control, gene = self.model.controls[i], self.genes[i]
        species = self.model.species[gene]
        if control.law is None:
            return control.neutral
        if control.design:
            if isinstance(law := control.design.law, InputSchedule):
                return law.at(time)
            offsets = state[list(law.variables)] - law.equilibrium
            return control.neutral - float(offsets @ law.gains)
        error, (wanted, drift) = self.error(i, time, state), control.reference(time)
        if control.law == "sliding":
            error = min(1.0, max(-1.0, error / control.boundary_layer))
        if control.law == "proportional" or control.mode in ("steepness", "weight"):
            return control.neutral - self._directions[i] * control.gain * error
        rate = drift - control.gain * error
        if control.track == "activity":
            activity = wanted + error
            rate /= species.lambda_ * (activity * (1 - activity) + DIVISOR_GUARD)
        supply = rate + species.gamma * state[gene]
        if control.mode == "add":
            return float(supply - species.kappa * phi[gene])
        return float(supply / (species.kappa * (phi[gene] + DIVISOR_GUARD)))

    def rates(self, time: float, state: Floats) -> Floats:
        gains = {
            mode: np.ones(len(self.field.production.targets)) for mode in ("steepness", "weight")
        }
        genes = state[: self.stages.genes]
        factor, supply = np.ones(len(genes)), np.zeros(len(genes))
        for i, demand in enumerate(self.demands(time, state)):
            control = self.model.controls[i]
            low, high = control.limits
            applied = min(high, max(low, demand)) if self.active[i] else control.neutral
            if control.mode in gains:
                gains[control.mode][self._regulations[i]] = applied
            else:
                (supply if control.mode == "add" else factor)[self.genes[i]] = applied
        phi = self.field.phi(genes, (gains["steepness"], gains["weight"]))
        rates = (
            self.field.kappa * self._felt(state, phi) * factor + supply - self.field.gamma * genes
        )
        return np.concatenate([rates, self.stages.rates(state, phi[self.stages.delayed])])

    def input_matrix(self, state: Floats) -> Floats:
        """d(rates) / du, over the whole state, at an equilibrium with every input neutral."""
        by_regulator, by_steepness = self.field.derivatives(state)
        by_weight = by_regulator * self.field.seen(state)[self.field.production.regulators]
        matrix = np.zeros((self.stages.size, len(self.genes)))
        first_stages = dict(zip(self.stages.delayed.tolist(), self.stages.first, strict=True))
        for i, (control, gene) in enumerate(zip(self.model.controls, self.genes, strict=True)):
            by_input = {
                "multiply": self.field.phi(state)[gene],
                "steepness": by_steepness[self._regulations[i]].sum(),
                "weight": by_weight[self._regulations[i]].sum(),
            }
            if control.mode in ("steepness", "weight") and gene in first_stages:
                pace = self.stages.rate_constants[first_stages[gene] - self.stages.genes]
                matrix[first_stages[gene], i] = pace * by_input[control.mode]
                continue
            matrix[gene, i] = (
                1 if control.mode == "add" else self.field.kappa[gene] * by_input[control.mode]
            )
        return matrix
