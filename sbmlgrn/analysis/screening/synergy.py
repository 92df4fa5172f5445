"""Synergy scores: what two treatments do together, against what each does alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.condition import Condition

_LEAST_CHANGE = 1e-3
"""A dose matrix that changes an output by no more than this share of its ceiling has no effect."""


def pair_synergies(mutants: Sequence[Condition], means: Floats) -> Floats:
    """Return each double mutant's means less those of its single mutant with the larger effect.

    `means` and the result are (mutants, doses, outputs), with the wild type first. The rows of all
    but the double mutants are NaN.
    """
    row_of = {mutant.treatments: row for row, mutant in enumerate(mutants)}
    synergies = np.full(means.shape, np.nan)
    for row, mutant in enumerate(mutants):
        single_rows = [row_of.get((treatment,)) for treatment in mutant.treatments]
        if len(single_rows) == 2 and None not in single_rows:
            first, second = (means[single] for single in single_rows)
            first_is_stronger = np.abs(first - means[0]) >= np.abs(second - means[0])
            synergies[row] = means[row] - np.where(first_is_stronger, first, second)
    return synergies


def bliss_and_hsa_excess(matrices: Floats) -> Floats:
    """Return the excess effects over Bliss independence and over the highest single agent.

    `matrices` is (mutants, doses, doses, outputs), each from no dose up. The result stacks the two
    scores along a new first axis. An effect is the share of the way from the untreated value to 0,
    or to the ceiling if the largest change is a rise.
    """
    untreated = matrices[:, :1, :1]
    changes = matrices - untreated
    rise = changes.max(axis=(1, 2), keepdims=True)
    fall = (-changes).max(axis=(1, 2), keepdims=True)
    full_change = np.where(rise > fall, np.maximum(1 - untreated, rise), -untreated)
    has_effect = np.maximum(rise, fall) > _LEAST_CHANGE
    effects = np.divide(changes, full_change, np.zeros(changes.shape), where=has_effect)
    first_alone, second_alone = effects[:, :, :1], effects[:, :1]
    bliss = first_alone + second_alone - first_alone * second_alone
    highest_single = np.maximum(first_alone, second_alone)
    return np.asarray(effects - np.array([bliss, highest_single]))
