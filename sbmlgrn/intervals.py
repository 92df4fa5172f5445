"""The interval that samples give a prediction."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from sbmlgrn.arrays import Floats

LEVEL = 0.9
CAPTION = f"{LEVEL:.0%} interval"


def interval(samples: ArrayLike) -> Floats:
    """Return the low and high ends of the central interval, in place of the samples' first axis.

    The quantiles use Weibull's positions, between which a further sample falls with a
    probability of just `LEVEL`.
    """
    quantiles = (1 - LEVEL) / 2, (1 + LEVEL) / 2
    return np.asarray(np.quantile(np.asarray(samples, float), quantiles, axis=0, method="weibull"))
