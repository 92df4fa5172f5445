"""Responses that are exactly 0 with no regulator, and exactly 1 at an anchor, its ceiling."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.errors import InputError

_ROUNDING = 1e-12


def expit(drive: Floats) -> Floats:
    """Not SciPy's, which the compiled engine would otherwise have to load."""
    return np.exp(-np.logaddexp(0, -drive))


@dataclass(frozen=True)
class ExactResponses:
    """The normalised logistic, or Netflux's normalised Hill function."""

    regulators: Indices
    thetas: Floats
    lambdas: Floats
    weights: Floats
    anchors: Floats
    is_netflux: bool
    is_capped: bool

    def __post_init__(self) -> None:
        if self.is_netflux:
            require_below_anchors(self.thetas / self.weights, self.anchors)

    def subset(self, places: Indices) -> ExactResponses:
        names = "regulators", "thetas", "lambdas", "weights", "anchors"
        return replace(self, **{name: getattr(self, name)[places] for name in names})

    def _signal(self, state: Floats) -> Floats:
        signal = state.take(self.regulators, -1)
        return np.minimum(signal, self.anchors) if self.is_capped else signal

    def _drives(self, signal: Floats) -> list[Floats]:
        """At the signal, at 0 and at the anchor."""
        return [
            self.lambdas * (self.weights * x - self.thetas) for x in (signal, 0.0, self.anchors)
        ]

    def _powers(self, signal: Floats) -> tuple[Floats, Floats]:
        """Of the signal and of the threshold, as shares of the anchor."""
        n = self.lambdas * self.thetas
        return (np.abs(signal) / self.anchors) ** n, (
            self.thetas / self.weights / self.anchors
        ) ** n

    def values(self, state: Floats, steeper: Floats | float = 1.0, _: object = None) -> Floats:
        if self.is_netflux:
            power, half = self._powers(self._signal(state))
            return (1 - half) * power / ((1 - half) * power + half * (1 - power))
        here, low, high = (expit(steeper * own) for own in self._drives(self._signal(state)))
        return np.asarray((here - low) / (high - low))

    def slopes(self, state: Floats) -> tuple[Floats, Floats]:
        """By the regulator, and by a factor on the steepness."""
        signal = self._signal(state)
        is_below = state.take(self.regulators, -1) <= signal + _ROUNDING * self.anchors
        if self.is_netflux:
            (power, half), n = self._powers(signal), self.lambdas * self.thetas
            by_power = (1 - half) * half / ((1 - half) * power + half * (1 - power)) ** 2
            share = np.maximum(np.abs(signal) / self.anchors, 1e-150)
            slope = by_power * n * share ** (n - 1) / np.copysign(self.anchors, signal)
            return slope * is_below, np.zeros(len(slope))
        drives, value = self._drives(signal), self.values(state)
        here, low, high = (expit(own) * expit(-own) for own in drives)
        span = expit(drives[2]) - expit(drives[1])
        by_steepness = here * drives[0] - (1 - value) * low * drives[1] - value * high * drives[2]
        return here * self.lambdas * self.weights / span * is_below, by_steepness / span


def require_below_anchors(thresholds: Floats, anchors: Floats) -> None:
    if (is_past := np.real(thresholds) >= np.real(anchors)).any():
        share = np.real(thresholds / anchors)[is_past].max()
        raise InputError(
            f"Netflux's curve needs each theta (EC50) below full activity, and one is {share:.3g} "
            "times that"
        )
