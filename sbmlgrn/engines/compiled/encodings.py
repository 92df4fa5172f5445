"""Each kernel (response function) as coefficients of the tape's one response formula.

With h = min(cap, expit(slope * x + offset)), a response is (gain * h + bias) / (1 + bend * h). Here
x is the regulator, or its logarithm. Fits differentiate these functions with complex parameters, so
they must be analytic: no absolute value or comparison of a parameter.

The tape is a model's equations as flat arrays. A term of it is one regulator's part in a response,
or else a constant: the strength of a reaction or of a fitted link.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbmlgrn.arrays import Flags, Floats
from sbmlgrn.ode.equations.kernels import require_below_anchors

_NO_CAP = 2.0
"""A cap that no sigmoid reaches."""


@dataclass(frozen=True, kw_only=True)
class TapeParameters:
    """A model's parameters as arrays. Any leading axes are runs.

    The last axis of `supply` (kappa) and `decay` (gamma) has an entry for each variable. That of
    the others has an entry for each term of the tape.
    """

    supply: Floats
    decay: Floats
    theta: Floats
    lambda_: Floats
    weight: Floats
    strength: Floats


class Coefficients(NamedTuple):
    """The numbers of the tape's formula, with an entry for each term."""

    slope: Floats
    offset: Floats
    gain: Floats | float = 1.0
    bias: Floats | float = 0.0
    bend: Floats | float = 0.0
    cap: Floats | float = _NO_CAP


class TermTraits(NamedTuple):
    """What a kernel may need to know about each term, beside its parameters."""

    anchors: Floats | float
    """The value of the regulator at which a normalised response is exactly 1."""
    is_scaled_repressor: Flags
    is_strength: Flags
    """Whether the term is a constant, the strength of a reaction, and not a response."""
    is_capped: bool


@dataclass(frozen=True)
class Encoding:
    """An encoding says how one kernel is put on the tape."""

    coefficients: Callable[[TapeParameters, TermTraits], Coefficients]
    reads_logarithm: bool = False
    has_gain: bool = False
    is_bent: bool = False
    """Whether it also uses the bias, the bend or the cap."""


def with_strengths(responses: Coefficients, strengths: Floats, is_strength: Flags) -> list[Floats]:
    """Return the coefficients, with each term that is a strength made that constant."""
    constants: tuple[Floats | float, ...] = 0.0, 0.0, 0.0, strengths, 0.0, _NO_CAP
    pairs = zip(constants, responses, strict=True)
    return [np.where(is_strength, constant, response) for constant, response in pairs]


def _logistic(parameters: TapeParameters, terms: TermTraits) -> Coefficients:
    return Coefficients(
        parameters.lambda_ * parameters.weight, -parameters.lambda_ * parameters.theta
    )


def _hill(parameters: TapeParameters, terms: TermTraits) -> Coefficients:
    n = parameters.lambda_ * parameters.theta
    return Coefficients(n, n * np.log(parameters.weight / parameters.theta))


def _scaled_logistic(parameters: TapeParameters, terms: TermTraits) -> Coefficients:
    """Encode the logistic, with each repressor scaled to be exactly 1 at x = 0."""
    slope, offset = _logistic(parameters, terms)[:2]
    gain = np.where(terms.is_scaled_repressor, 1 + np.exp(offset), 1.0)
    slope, offset = (np.where(terms.is_scaled_repressor, -part, part) for part in (slope, offset))
    return Coefficients(slope, offset, gain)


def _normalised_hill(parameters: TapeParameters, terms: TermTraits) -> Coefficients:
    """Encode the Hill function, scaled to be exactly 1 at the anchor."""
    n, offset = _hill(parameters, terms)[:2]
    return Coefficients(n, offset, gain=1 + np.exp(-(n * np.log(terms.anchors) + offset)))


def _normalised_logistic(parameters: TapeParameters, terms: TermTraits) -> Coefficients:
    """Encode the logistic, shifted and scaled to be 0 at x = 0 and 1 at the anchor."""
    slope, offset = _logistic(parameters, terms)[:2]
    low, high = ((1 + np.tanh(drive / 2)) / 2 for drive in (offset, slope * terms.anchors + offset))
    cap = high if terms.is_capped else _NO_CAP
    return Coefficients(slope, offset, gain=1 / (high - low), bias=-low / (high - low), cap=cap)


def _netflux(parameters: TapeParameters, terms: TermTraits) -> Coefficients:
    """Encode Netflux's Hill function: 1/2 at the threshold, and 1 from the anchor upwards."""
    n = parameters.lambda_ * parameters.theta
    anchors = terms.anchors
    thresholds = np.where(terms.is_strength, anchors / 2, parameters.theta / parameters.weight)
    require_below_anchors(*np.broadcast_arrays(thresholds, anchors))
    half = (thresholds / anchors) ** n
    gain, bend = (1 - half) / half, (1 - 3 * half) / half
    return Coefficients(n, -n * np.log(anchors), gain=gain, bend=bend, cap=0.5)


ENCODINGS = {
    "logistic": Encoding(_logistic),
    "hill": Encoding(_hill, reads_logarithm=True),
    "weighted-sum": Encoding(_logistic),
    "logistic-scaled": Encoding(_scaled_logistic, has_gain=True),
    "hill-normalised": Encoding(_normalised_hill, reads_logarithm=True, has_gain=True),
    "logistic-normalised": Encoding(_normalised_logistic, is_bent=True),
    "netflux": Encoding(_netflux, reads_logarithm=True, is_bent=True),
}
