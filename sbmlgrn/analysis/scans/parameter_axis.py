"""Coordinates in which equal steps matter equally, whatever the units and the range."""

from __future__ import annotations

import math
from dataclasses import dataclass

_WIDE = 20
"""A range is wide when its ends are this many times apart."""


@dataclass(frozen=True)
class Axis:
    """A parameter's range, as a share from 0 to 1."""

    low: float
    high: float
    typical: float
    """The size at which a parameter that may be 0 starts to matter."""

    @property
    def is_logarithmic(self) -> bool:
        return self.high > _WIDE * self.low > 0

    def value(self, share: float) -> float:
        low, high = self.low, self.high
        if share in (0, 1):
            return high if share else low
        if self.is_logarithmic:
            return float(low * (high / low) ** share)
        if low <= 0 and high - low > _WIDE * self.typical:
            first, last = math.asinh(low / self.typical), math.asinh(high / self.typical)
            return self.typical * math.sinh(first + share * (last - first))
        # A step may overshoot the range, but must not take a positive parameter through zero.
        return float(max(low + share * (high - low), low / 10 if low > 0 else -math.inf))
