"""Every kernel's response, and a term's strength, as one rational function of a sigmoid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sbmlgrn.arrays import Flags, Floats
from sbmlgrn.ode.equations.exact_responses import require_below_anchors

_NO_CAP = 2.0


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Along the last axis, an entry for each variable or term. Leading axes are runs."""

    supply: Floats
    decay: Floats
    theta: Floats
    lambda_: Floats
    weight: Floats
    strength: Floats


def bent(
    kernel: str,
    values: Parameters,
    anchors: Floats | float,
    slope: Floats,
    offset: Floats,
    is_capped: bool,
    is_strength: Flags,
    gain: Floats | float = 1.0,
) -> list[Floats]:
    """The sigmoid's slope and offset, and then the gain, bias, bend and cap."""
    own: tuple[Floats | float, ...] = gain, 0.0, 0.0, _NO_CAP
    if kernel == "netflux":
        thresholds = np.where(is_strength, anchors / 2, values.theta / values.weight)
        require_below_anchors(*np.broadcast_arrays(thresholds, anchors))
        half, offset = (thresholds / anchors) ** slope, -slope * np.log(anchors)
        own = (1 - half) / half, 0.0, (1 - 3 * half) / half, 0.5
    elif kernel == "logistic-normalised":
        low, high = ((1 + np.tanh(drive / 2)) / 2 for drive in (offset, slope * anchors + offset))
        own = 1 / (high - low), -low / (high - low), 0.0, high if is_capped else _NO_CAP
    of_strengths: tuple[Floats | float, ...] = 0.0, 0.0, 0.0, values.strength, 0.0, _NO_CAP
    pairs = zip(of_strengths, (slope, offset, *own), strict=True)
    return [np.where(is_strength, first, second) for first, second in pairs]
