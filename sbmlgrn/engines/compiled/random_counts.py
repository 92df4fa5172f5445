"""Poisson and binomial random counts, drawn by inversion in every lane at once.

Each count takes one uniform random number, and rises with it.

A lane is one place in a processor's vector. The numbers here are such vectors, so `if_above` takes
the place of `if`.
"""

from __future__ import annotations

import math
from typing import Any

from sbmlgrn.engines.compiled.lanes import ROUNDER, any_above, broadcast, if_above, square_root
from sbmlgrn.engines.compiled.rates import falling_sigmoid, inlined, logarithm

_LARGE_MEAN = 20.0
_MOST_TERMS = 80
_LOG2_E = 1 / math.log(2)


@inlined
def exp_of_minus(exponent: Any) -> Any:
    """Return exp(-exponent), for an exponent of 0 or more."""
    sigmoid = falling_sigmoid(exponent * _LOG2_E)
    return sigmoid / (1.0 - sigmoid)


@inlined
def poisson(mean: Any, uniform: Any) -> Any:
    """Return the Poisson count whose quantile is `uniform`."""
    return _quantile(mean, broadcast(0.0), mean, uniform)


@inlined
def binomial(trials: Any, chance: Any, hazard: Any, uniform: Any) -> Any:
    """Return the binomial count whose quantile is `uniform`.

    `hazard` is -log(1 - chance), and the chance is at most one half.
    """
    count = _quantile(trials * chance, chance, trials * hazard, uniform)
    return if_above(count, trials, trials, count)


@inlined
def _quantile(mean: Any, chance: Any, minus_log_p0: Any, uniform: Any) -> Any:
    """Return a quantile of a binomial distribution, or of a Poisson one if `chance` is 0.

    `minus_log_p0` is -log P(count = 0). The probabilities are summed until they reach `uniform`,
    unless the mean is large.
    """
    target = if_above(mean, _LARGE_MEAN, 0.0, uniform)
    inverse = 1.0 / (1.0 - chance)
    ratio, odds = mean * inverse, chance * inverse
    probability = exp_of_minus(minus_log_p0)
    cumulative = probability
    count = broadcast(0.0)
    terms_summed = 0
    while terms_summed < _MOST_TERMS and any_above(target, cumulative):
        for k in range(terms_summed + 1, terms_summed + 5):
            count = if_above(target, cumulative, count + 1.0, count)
            probability = probability * (ratio * (1.0 / k))
            cumulative, ratio = cumulative + probability, ratio - odds
        terms_summed += 4
    if any_above(mean, _LARGE_MEAN):
        count = if_above(mean, _LARGE_MEAN, _cornish_fisher_quantile(mean, chance, uniform), count)
    return count


@inlined
def _cornish_fisher_quantile(mean: Any, chance: Any, uniform: Any) -> Any:
    """Approximate the quantile by the first terms of the Cornish-Fisher expansion."""
    z = _normal_quantile(uniform)
    trial_variance = chance * (1.0 - chance)
    deviation = square_root(if_above(mean, 1.0, mean, 1.0) * (1.0 - chance))
    skew = (2.0 + 2.0 * chance + (1.0 - 2.0 * chance) * (z * z)) * (1 / 6)
    tails = (
        z
        * (14.0 * trial_variance - 2.0 - (1.0 + 2.0 * trial_variance) * (z * z))
        / (72.0 * deviation)
    )
    count = (mean + deviation * z + skew + tails - 0.5 + ROUNDER) - ROUNDER
    return if_above(count, 0.0, count, 0.0)


@inlined
def _normal_quantile(uniform: Any) -> Any:
    """Return the standard normal quantile within 5e-4, by Abramowitz and Stegun's 26.2.23."""
    t = square_root(-2.0 * logarithm(if_above(uniform, 0.5, 1.0 - uniform, uniform)))
    numerator = (0.010328 * t + 0.802853) * t + 2.515517
    size = t - numerator / (((0.001308 * t + 0.189269) * t + 1.432788) * t + 1.0)
    return if_above(uniform, 0.5, size, 0.0 - size)
