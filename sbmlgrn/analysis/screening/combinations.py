"""What two treatments do together, against what each does alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.condition import Condition

_LEAST_CHANGE = 1e-3


def synergies(mutants: Sequence[Condition], means: Floats) -> Floats:
    """For each pair, its value less that of the single with the larger effect. Else NaN."""
    places = {mutant.treatments: k for k, mutant in enumerate(mutants)}
    found = np.full(means.shape, np.nan)
    for k, mutant in enumerate(mutants):
        singles = [places.get((own,)) for own in mutant.treatments]
        if len(singles) == 2 and None not in singles:
            first, second = (means[single] for single in singles)
            is_first = np.abs(first - means[0]) >= np.abs(second - means[0])
            found[k] = means[k] - np.where(is_first, first, second)
    return found


def excesses(matrices: Floats) -> Floats:
    """Over Bliss independence and over the highest single agent, along a new first axis.

    `matrices` is (mutants, doses, doses, outputs), each from no dose up. An effect is the share
    of the way from the untreated value to 0, or to the ceiling if the largest change is a rise.
    """
    untreated = matrices[:, :1, :1]
    changes = matrices - untreated
    rise, fall = (own.max(axis=(1, 2), keepdims=True) for own in (changes, -changes))
    room = np.where(rise > fall, np.maximum(1 - untreated, rise), -untreated)
    has_effect = np.maximum(rise, fall) > _LEAST_CHANGE
    effects = np.divide(changes, room, np.zeros(changes.shape), where=has_effect)
    first, second = effects[:, :, :1], effects[:, :1]
    expected = np.array([first + second - first * second, np.maximum(first, second)])
    return np.asarray(effects - expected)
