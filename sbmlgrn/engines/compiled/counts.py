"""Random counts, in every lane at once. Each takes one uniform number, and rises with it."""

from __future__ import annotations

import math
from typing import Any

from sbmlgrn.engines.compiled.lanes import ROUNDER, any_above, if_above, spread, square_root
from sbmlgrn.engines.compiled.rates import falling, inner, logarithm

_LARGE_MEAN, _MOST_TERMS = 20.0, 80
_LOG2_E = 1 / math.log(2)


@inner
def decayed(exponent: Any) -> Any:
    """exp(-exponent), for one of 0 or more."""
    share = falling(exponent * _LOG2_E)
    return share / (1.0 - share)


@inner
def poisson(mean: Any, uniform: Any) -> Any:
    return _count(mean, spread(0.0), mean, uniform)


@inner
def binomial(trials: Any, chance: Any, hazard: Any, uniform: Any) -> Any:
    """`hazard` is -log(1 - chance), and the chance at most one half."""
    count = _count(trials * chance, chance, trials * hazard, uniform)
    return if_above(count, trials, trials, count)


@inner
def _count(mean: Any, chance: Any, surprise_of_none: Any, uniform: Any) -> Any:
    """The distribution is summed up to the uniform number, unless the mean is large."""
    wanted = if_above(mean, _LARGE_MEAN, 0.0, uniform)
    inverse = 1.0 / (1.0 - chance)
    ratio, odds = mean * inverse, chance * inverse
    term = decayed(surprise_of_none)
    total, count, done = term, spread(0.0), 0
    while done < _MOST_TERMS and any_above(wanted, total):
        for k in range(done + 1, done + 5):
            count = if_above(wanted, total, count + 1.0, count)
            term = term * (ratio * (1.0 / k))
            total, ratio = total + term, ratio - odds
        done += 4
    if any_above(mean, _LARGE_MEAN):
        count = if_above(mean, _LARGE_MEAN, _by_expansion(mean, chance, uniform), count)
    return count


@inner
def _by_expansion(mean: Any, chance: Any, uniform: Any) -> Any:
    """The quantile from a normal one, by the first terms of Cornish and Fisher's series."""
    z, both = _normal(uniform), chance * (1.0 - chance)
    spread_ = square_root(if_above(mean, 1.0, mean, 1.0) * (1.0 - chance))
    skew = (2.0 + 2.0 * chance + (1.0 - 2.0 * chance) * (z * z)) * (1 / 6)
    tails = z * (14.0 * both - 2.0 - (1.0 + 2.0 * both) * (z * z)) / (72.0 * spread_)
    count = (mean + spread_ * z + skew + tails - 0.5 + ROUNDER) - ROUNDER
    return if_above(count, 0.0, count, 0.0)


@inner
def _normal(uniform: Any) -> Any:
    """Within 5e-4, by Abramowitz and Stegun's 26.2.23."""
    t = square_root(-2.0 * logarithm(if_above(uniform, 0.5, 1.0 - uniform, uniform)))
    top = (0.010328 * t + 0.802853) * t + 2.515517
    size = t - top / (((0.001308 * t + 0.189269) * t + 1.432788) * t + 1.0)
    return if_above(uniform, 0.5, size, 0.0 - size)
