"""Control inputs and their feedback laws, as assignment rules."""

from __future__ import annotations

import math
from collections.abc import Callable

from sbmlgrn.ode.control.validation import direction
from sbmlgrn.ode.equations.controls import DIVISOR_GUARD, Control, Feedback, InputSchedule
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.writers.sbml.markup import (
    ONE,
    TIME,
    apply,
    clamped,
    constant,
    falling_sigmoid,
    one_minus,
    symbol,
)
from sbmlgrn.writers.sbml.phi import Modulation, PhiWriter
from sbmlgrn.writers.sbml.symbols import Symbols

_RATE = "concentration_per_time"


class ControlWriter:
    def __init__(self, control: Control, model: Model, symbols: Symbols) -> None:
        species = model.species[model.index(control.gene)]
        self.control, self.model, self.species, self.symbols = control, model, species, symbols
        self.units = _RATE if control.mode == "add" else "dimensionless"
        self.kappa = symbols.own["kappa", species.id]
        self.switch = None if control.release is None else symbols.switch(self._id("control"), 1)
        self.planned = None
        """The parameter that events take through a schedule."""
        if control.design and isinstance(law := control.design.law, InputSchedule):
            self.planned = symbols.switch(self._id("planned"), law.values[0], self.units)

    def _id(self, kind: str) -> str:
        return f"{kind}_{self.species.id}"

    def _parameter(self, kind: str, value: float, units: str) -> str:
        return self.symbols.parameter(self._id(kind), value, units)

    def production(self, phis: PhiWriter, felt: Callable[[str], str]) -> str:
        """The controlled production rate, as a concentration per time. `felt` delays Phi."""
        control = self.control
        if control.mode in ("steepness", "weight"):
            modulation = Modulation(control.mode, control.regulator, self._input(""))
            return apply("times", self.kappa, felt(phis.phi(self.species, modulation)))
        phi = felt(phis.phi(self.species))
        if not self.species.stage_count:
            phi = self.symbols.assigned(self._id("phi"), phi)
        if control.mode == "add":
            return apply("plus", apply("times", self.kappa, phi), self._input(phi))
        return apply("times", self._input(phi), self.kappa, phi)

    def _input(self, phi: str) -> str:
        control = self.control
        if control.law is None:
            value = min(max(control.neutral, control.limits[0]), control.limits[1])
            return self._parameter("u", value, self.units)
        # A schedule is within its bounds, and COPASI crawls where a value sits right on a clamp.
        applied = symbol(self.planned) if self.planned else self._clamped_demand(phi)
        if self.switch is not None:
            idle = apply(
                "times", one_minus(symbol(self.switch)), constant(control.neutral, self.units)
            )
            applied = apply("plus", apply("times", symbol(self.switch), applied), idle)
        return self.symbols.assigned(self._id("u"), applied, self.units)

    def _clamped_demand(self, phi: str) -> str:
        control = self.control
        law = control.design.law if control.design else None
        wanted = self._state_feedback(law) if isinstance(law, Feedback) else self._demand(phi)
        demand = self.symbols.assigned(self._id("demand"), wanted, self.units)
        low, high = (
            self._parameter(kind, bound, self.units) if math.isfinite(bound) else None
            for kind, bound in zip(("u_min", "u_max"), control.limits, strict=True)
        )
        return clamped(demand, low, high)

    def _state_feedback(self, law: Feedback) -> str:
        symbols, terms = self.symbols, []
        units = "per_time" if self.control.mode == "add" else "per_concentration"
        for i, gain, value in zip(*law, strict=True):
            name = self.model.variable_ids[i]
            rest = symbols.given.get(f"equilibrium_{name}")
            rest = rest or symbols.constant(f"equilibrium_{name}", value, "concentration")
            weight = symbols.parameter(f"gain_{name}_on_{self.species.id}", gain, units)
            terms.append(apply("times", weight, apply("minus", symbol(name), symbol(rest))))
        idle = constant(self.control.neutral, self.units)
        return apply("minus", idle, apply("plus", *terms)) if terms else idle

    def _demand(self, phi: str) -> str:
        control, species, own = self.control, self.species, self.symbols.own
        level, lambda_ = symbol(species.id), own["lambda", species.id]
        output, units = level, "concentration"
        if control.track == "activity":
            shortfall = apply("minus", own["theta", species.id], level)
            activity = falling_sigmoid(apply("times", lambda_, shortfall))
            output, units = self.symbols.assigned(self._id("activity"), activity), "dimensionless"
        reference, drift = self._reference(units)
        error = self.symbols.assigned(self._id("error"), apply("minus", output, reference), units)
        direct = control.law == "proportional" or control.mode in ("steepness", "weight")
        if control.law == "sliding":
            ratio = apply("divide", error, self._parameter("layer", control.boundary_layer, units))
            error, gain_units = clamped(ratio, constant(-1), ONE), self.units if direct else _RATE
        else:
            gain_units = "per_concentration" if direct and control.mode != "add" else "per_time"
        correction = apply("times", self._parameter("gain", control.gain, gain_units), error)
        if direct:
            operator = "minus" if direction(species, control) > 0 else "plus"
            return apply(operator, constant(control.neutral, self.units), correction)
        rate = apply("minus", *drift, correction)
        if control.track == "activity":
            spread = apply(
                "plus", apply("times", output, one_minus(output)), constant(DIVISOR_GUARD)
            )
            rate = apply("divide", rate, apply("times", lambda_, spread))
        supply = apply("plus", rate, apply("times", own["gamma", species.id], level))
        if control.mode == "add":
            return apply("minus", supply, apply("times", self.kappa, phi))
        return apply(
            "divide",
            supply,
            apply("times", self.kappa, apply("plus", phi, constant(DIVISOR_GUARD))),
        )

    def _reference(self, units: str) -> tuple[str, list[str]]:
        """The reference, and its rate of change unless it is constant."""
        control = self.control
        target = self._parameter("target", control.target or 0.0, units)
        if not control.amplitude:
            return target, []
        amplitude = self._parameter("amplitude", control.amplitude, units)
        frequency = self._parameter("frequency", 2 * math.pi / control.period, "per_time")
        phase = apply("times", frequency, TIME)
        value = apply("plus", target, apply("times", amplitude, apply("sin", phase)))
        drift = apply("times", amplitude, frequency, apply("cos", phase))
        return self.symbols.assigned(self._id("reference"), value, units), [drift]
