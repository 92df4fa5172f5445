"""Control inputs and their feedback laws, as assignment rules.

Phi is a gene's rule as a smooth function from 0 to 1, in dx/dt = kappa * Phi - gamma * x.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from sbmlgrn.ode.control.validation import input_direction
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

_RATE_UNITS = "concentration_per_time"


class ControlWriter:
    """Writes the control input u_X of one gene, and the production rate that it changes.

    The control's mode says whether u is added to the production, multiplies it, or multiplies the
    steepness or the weight of a regulation.
    """

    def __init__(self, control: Control, model: Model, symbols: Symbols) -> None:
        species = model.species[model.index(control.gene)]
        self.control = control
        self.model = model
        self.species = species
        self.symbols = symbols
        self.units = _RATE_UNITS if control.mode == "add" else "dimensionless"
        self.kappa = symbols.gene_parameters["kappa", species.id]
        self.switch = (
            None if control.release is None else symbols.switch(self._id("control"), value=1)
        )
        """The parameter that an event sets to 0 when the control is released."""
        self.planned = None
        """The parameter that events take through a schedule."""
        law = control.design.law if control.design else None
        if isinstance(law, InputSchedule):
            self.planned = symbols.switch(self._id("planned"), law.values[0], self.units)

    def _id(self, kind: str) -> str:
        return f"{kind}_{self.species.id}"

    def _parameter(self, kind: str, value: float, units: str) -> str:
        return self.symbols.parameter(self._id(kind), value, units)

    def production(self, phis: PhiWriter, delayed: Callable[[str], str]) -> str:
        """Return MathML for the controlled production, as a concentration per time.

        `delayed` passes MathML for Phi through the gene's delay, if it has one.
        """
        control = self.control
        if control.mode in ("steepness", "weight"):
            modulation = Modulation(control.mode, control.regulator, self._control_input(""))
            return apply("times", self.kappa, delayed(phis.phi(self.species, modulation)))
        phi = delayed(phis.phi(self.species))
        if not self.species.stage_count:
            phi = self.symbols.assign(self._id("phi"), phi)
        if control.mode == "add":
            return apply("plus", apply("times", self.kappa, phi), self._control_input(phi))
        return apply("times", self._control_input(phi), self.kappa, phi)

    def _control_input(self, phi: str) -> str:
        """Declare and return u: a constant, a schedule or a feedback law, neutral once released."""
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
        return self.symbols.assign(self._id("u"), applied, self.units)

    def _clamped_demand(self, phi: str) -> str:
        """Declare what the feedback law demands, and return MathML for that within u's limits."""
        control = self.control
        law = control.design.law if control.design else None
        feedback = self._state_feedback(law) if isinstance(law, Feedback) else self._demand(phi)
        demand = self.symbols.assign(self._id("demand"), feedback, self.units)
        low, high = (
            self._parameter(kind, bound, self.units) if math.isfinite(bound) else None
            for kind, bound in zip(("u_min", "u_max"), control.limits, strict=True)
        )
        return clamped(demand, low, high)

    def _state_feedback(self, law: Feedback) -> str:
        """Return MathML for linear state feedback: neutral - sum of gain * (x - equilibrium)."""
        symbols, terms = self.symbols, []
        units = "per_time" if self.control.mode == "add" else "per_concentration"
        for i, gain, value in zip(*law, strict=True):
            name = self.model.variable_ids[i]
            equilibrium = symbols.constant_ids.get(f"equilibrium_{name}")
            equilibrium = equilibrium or symbols.parameter_id(
                f"equilibrium_{name}", value, "concentration"
            )
            weight = symbols.parameter(f"gain_{name}_on_{self.species.id}", gain, units)
            terms.append(apply("times", weight, apply("minus", symbol(name), symbol(equilibrium))))
        idle = constant(self.control.neutral, self.units)
        return apply("minus", idle, apply("plus", *terms)) if terms else idle

    def _demand(self, phi: str) -> str:
        """Return MathML for the input that makes the gene's level or activity track its reference.

        A direct law corrects the neutral input in proportion to the error. The others solve the
        gene's equation for the input that gives the wanted rate (feedback linearisation). A sliding
        law saturates the error outside its boundary layer.
        """
        control, species, parameters = self.control, self.species, self.symbols.gene_parameters
        concentration, lambda_ = symbol(species.id), parameters["lambda", species.id]
        output, units = concentration, "concentration"
        if control.track == "activity":
            shortfall = apply("minus", parameters["theta", species.id], concentration)
            activity = falling_sigmoid(apply("times", lambda_, shortfall))
            output = self.symbols.assign(self._id("activity"), activity)
            units = "dimensionless"
        reference, reference_rate = self._reference(units)
        error = self.symbols.assign(self._id("error"), apply("minus", output, reference), units)
        is_direct = control.law == "proportional" or control.mode in ("steepness", "weight")
        if control.law == "sliding":
            ratio = apply("divide", error, self._parameter("layer", control.boundary_layer, units))
            error = clamped(ratio, constant(-1), ONE)
            gain_units = self.units if is_direct else _RATE_UNITS
        else:
            gain_units = "per_concentration" if is_direct and control.mode != "add" else "per_time"
        correction = apply("times", self._parameter("gain", control.gain, gain_units), error)
        if is_direct:
            operator = "minus" if input_direction(species, control) > 0 else "plus"
            return apply(operator, constant(control.neutral, self.units), correction)
        rate = apply("minus", *reference_rate, correction)
        if control.track == "activity":
            sigmoid_slope = apply(
                "plus", apply("times", output, one_minus(output)), constant(DIVISOR_GUARD)
            )
            rate = apply("divide", rate, apply("times", lambda_, sigmoid_slope))
        production = apply(
            "plus", rate, apply("times", parameters["gamma", species.id], concentration)
        )
        if control.mode == "add":
            return apply("minus", production, apply("times", self.kappa, phi))
        return apply(
            "divide",
            production,
            apply("times", self.kappa, apply("plus", phi, constant(DIVISOR_GUARD))),
        )

    def _reference(self, units: str) -> tuple[str, list[str]]:
        """Return MathML for the reference, and a list with its rate of change if it oscillates."""
        control = self.control
        target = self._parameter("target", control.target or 0.0, units)
        if not control.amplitude:
            return target, []
        amplitude = self._parameter("amplitude", control.amplitude, units)
        frequency = self._parameter("frequency", 2 * math.pi / control.period, "per_time")
        phase = apply("times", frequency, TIME)
        value = apply("plus", target, apply("times", amplitude, apply("sin", phase)))
        rate = apply("times", amplitude, frequency, apply("cos", phase))
        return self.symbols.assign(self._id("reference"), value, units), [rate]
