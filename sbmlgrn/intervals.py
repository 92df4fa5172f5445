"""The interval that samples give a prediction."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from sbmlgrn.arrays import Floats

LEVEL = 0.9
CAPTION = f"{LEVEL:.0%} interval"


def interval(sampled: ArrayLike) -> Floats:
    """Its low and its high end, in place of the first axis.

    By Weibull's positions, between which a further sample falls with just that probability.
    """
    ends = (1 - LEVEL) / 2, (1 + LEVEL) / 2
    return np.asarray(np.quantile(np.asarray(sampled, float), ends, axis=0, method="weibull"))
