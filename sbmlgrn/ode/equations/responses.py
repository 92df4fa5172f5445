"""The response of each leaf of a circuit to its regulator."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.ode.equations.circuit import Circuit
from sbmlgrn.ode.equations.exact_responses import ExactResponses
from sbmlgrn.ode.equations.model import NORMALISED, Model


@dataclass(frozen=True)
class Responses:
    """Logistic or Hill functions, each written as expit(drive)."""

    regulators: Indices
    thetas: Floats
    lambdas: Floats
    weights: Floats
    is_hill: bool
    anchors: Floats | None
    """Where each is exactly 1, with NaN for one that is not normalised."""

    def subset(self, places: Indices) -> Responses:
        thetas, lambdas, weights = self.thetas[places], self.lambdas[places], self.weights[places]
        anchors = None if self.anchors is None else self.anchors[places]
        return Responses(self.regulators[places], thetas, lambdas, weights, self.is_hill, anchors)

    def drive(self, state: Floats, gain: Floats | float | None = None) -> tuple[Floats, Floats]:
        """The weighted regulators, and their drives."""
        signal = state.take(self.regulators, -1) * self.weights
        if gain is not None:
            signal = signal * gain
        return signal, self._drive_at(signal)

    def _drive_at(self, signal: Floats) -> Floats:
        if not self.is_hill:
            return self.lambdas * (signal - self.thetas)
        ratio = np.maximum(np.abs(signal) / self.thetas, 1e-300)
        return np.asarray(self.lambdas * self.thetas * np.log(ratio))

    @cached_property
    def anchor_drives(self) -> Floats:
        """Vast where nothing is normalised, which makes the divisor 1."""
        assert self.anchors is not None
        return np.nan_to_num(self._drive_at(self.anchors * self.weights), nan=1e30)

    def activity(self, drive: Floats, gain: Floats | float | None = None) -> Floats:
        """`gain` multiplies the steepness."""
        if self.anchors is None:
            return np.asarray(expit(drive if gain is None else drive * gain))
        gain = 1.0 if gain is None else gain
        divisor = np.where(np.isnan(self.anchors), 1.0, expit(self.anchor_drives * gain))
        return np.asarray(expit(drive * gain) / divisor)

    def values(
        self,
        state: Floats,
        steeper: Floats | float | None = None,
        heavier: Floats | float | None = None,
    ) -> Floats:
        return self.activity(self.drive(state, heavier)[1], steeper)

    def slopes(self, state: Floats) -> tuple[Floats, Floats]:
        """By the regulator, and by a factor on the steepness."""
        signal, drive = self.drive(state)
        activity = self.activity(drive)
        by_drive = activity * expit(-drive)
        slope = by_drive * self.lambdas * self.weights
        if self.is_hill:
            slope = slope / np.copysign(np.maximum(np.abs(signal) / self.thetas, 1e-300), signal)
        by_steepness = by_drive * drive
        if self.anchors is not None:
            by_steepness -= activity * expit(-self.anchor_drives) * self.anchor_drives
        return slope, by_steepness


def _anchors(model: Model, circuit: Circuit) -> Floats | None:
    if model.kernel == "hill-normalised":
        return np.array([species.rho for species in model.species])[circuit.leaf_regulators]
    return np.where(circuit.leaf_signs < 0, 0.0, np.nan) if model.kernel in NORMALISED else None


def responses_of(model: Model, circuit: Circuit) -> Responses | ExactResponses:
    regulators, (thetas, lambdas, weights) = circuit.leaf_regulators, circuit.responses(model)
    if model.is_exact:
        anchors = np.array(list(map(model.anchor, model.species)))[regulators]
        kinds = model.kernel == "netflux", model.is_capped
        return ExactResponses(regulators, thetas, lambdas, weights, anchors, *kinds)
    lambdas = lambdas * circuit.leaf_signs
    return Responses(regulators, thetas, lambdas, weights, model.is_hill, _anchors(model, circuit))
