"""Each kernel's response as MathML.

These formulas share no code with the kernel classes, so that an export is a second opinion.

A response is the S-shaped curve from a regulator's concentration to its effect, and a kernel is a
kind of such curve. The anchor is the concentration at which a normalised response is exactly 1.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from sbmlgrn.writers.sbml.markup import ONE, apply, constant, falling_sigmoid, one_minus


class RegulationSymbols(NamedTuple):
    """One regulation's symbols as MathML. A list holds the factors of a product."""

    regulator: str
    """What the target sees of the regulator, after any treatment and cap."""
    theta: str
    steepness: list[str]
    weight: list[str]
    weight_control: list[str]
    """The control input that multiplies the weight, if there is one."""
    kappa: str
    gamma: str
    """The regulator's own rates."""
    anchor: str
    is_scaled_repressor: bool

    @property
    def signal(self) -> str:
        """The regulator times its weight."""
        return apply("times", *self.weight_control, *self.weight, self.regulator)

    @property
    def n(self) -> str:
        """The Hill coefficient, lambda * theta."""
        return apply("times", *self.steepness, self.theta)


@dataclass(frozen=True)
class KernelMarkup:
    """How an export writes one kernel."""

    response: Callable[[RegulationSymbols], str]
    export_format: int = 1
    """The first export format whose readers know the kernel."""
    explanation: str = ""
    """A sentence for the model's notes."""


def _logistic(regulation: RegulationSymbols) -> str:
    return _logistic_of(regulation.signal, regulation)


def _logistic_of(signal: str, regulation: RegulationSymbols) -> str:
    """Return 1 / (1 + exp(lambda * (theta - signal)))."""
    shortfall = apply("minus", regulation.theta, signal)
    return falling_sigmoid(apply("times", *regulation.steepness, shortfall))


def _hill(regulation: RegulationSymbols) -> str:
    """Return 1 - 1 / (1 + (signal / theta) ** n)."""
    # abs() keeps a solver's tiny negative overshoot from giving NaN.
    ratio = apply("divide", apply("abs", regulation.signal), regulation.theta)
    return one_minus(apply("divide", ONE, apply("plus", ONE, apply("power", ratio, regulation.n))))


def _scaled_logistic(regulation: RegulationSymbols) -> str:
    """Return the logistic function, or for a repressor its complement, scaled to be 1 at 0."""
    if not regulation.is_scaled_repressor:
        return _logistic(regulation)
    excess = apply("minus", regulation.signal, regulation.theta)
    falling = falling_sigmoid(apply("times", *regulation.steepness, excess))
    return apply("times", apply("plus", ONE, apply("exp", apply("minus", regulation.n))), falling)


def _normalised_hill(regulation: RegulationSymbols) -> str:
    """Return the Hill function, scaled to be 1 at the regulator's ceiling kappa / gamma."""
    relative_threshold = apply(
        "divide",
        apply("times", regulation.theta, regulation.gamma),
        apply("times", *regulation.weight, regulation.kappa),
    )
    gain = apply("plus", ONE, apply("power", relative_threshold, regulation.n))
    return apply("times", gain, _hill(regulation))


def _normalised_logistic(regulation: RegulationSymbols) -> str:
    """Return the logistic function, shifted and scaled to be 0 at 0, and 1 at the anchor."""
    value, high = (
        _logistic_of(apply("times", *regulation.weight, x), regulation)
        for x in (regulation.regulator, regulation.anchor)
    )
    low = falling_sigmoid(regulation.n)
    return apply("divide", apply("minus", value, low), apply("minus", high, low))


def _netflux(regulation: RegulationSymbols) -> str:
    """Return Netflux's curve (1 - h) * u / (h + (1 - 2 * h) * u).

    u is (regulator / anchor) ** n, and h is the value of u at the threshold.
    """
    n, anchor = regulation.n, regulation.anchor
    power = apply("power", apply("divide", apply("abs", regulation.regulator), anchor), n)
    relative_threshold = apply(
        "divide", regulation.theta, apply("times", *regulation.weight, anchor)
    )
    power_at_threshold = apply("power", relative_threshold, n)
    saturation = apply("times", one_minus(apply("times", constant(2), power_at_threshold)), power)
    return apply(
        "divide",
        apply("times", one_minus(power_at_threshold), power),
        apply("plus", power_at_threshold, saturation),
    )


KERNEL_MARKUP = {
    "logistic": KernelMarkup(_logistic),
    "hill": KernelMarkup(_hill),
    # PhiWriter writes the sum itself, since it is no response to one regulator.
    "weighted-sum": KernelMarkup(_logistic),
    "logistic-scaled": KernelMarkup(
        _scaled_logistic,
        2,
        "A repressor enters as off_R, which is scaled to be exactly 1 where R is 0.",
    ),
    "hill-normalised": KernelMarkup(
        _normalised_hill, 2, "on_R is a Hill function, scaled to be exactly 1 at kappa_R / gamma_R."
    ),
    "logistic-normalised": KernelMarkup(
        _normalised_logistic, 3, "on_R is shifted and scaled to run from exactly 0 to exactly 1."
    ),
    "netflux": KernelMarkup(
        _netflux, 3, "on_R is Netflux's normalised Hill function, which is one half at theta_R."
    ),
}
