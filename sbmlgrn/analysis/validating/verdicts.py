"""Deciding whether runs of the ODE agree with one observation.

A gene's values are fractions of its ceiling, kappa / gamma, and its levels are logical values.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.runs.observers import Outcomes
from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.ode.experiments.observations import (
    DOWN,
    OSCILLATES,
    UNCHANGED,
    UP,
    LeastChange,
    Observation,
    level_word,
)

DIRECTION_WORDS = {-1: DOWN, 0: UNCHANGED, 1: UP}
_SMALLEST_SWING = 1e-3
"""A gene whose range is below this share of its ceiling counts as resting."""


class RunVerdicts(NamedTuple):
    """What the runs of an experiment say about one observation."""

    predicted: str
    """The first run's answer, such as "up" or "off"."""
    holds: Flags
    """Whether the observation holds, for each run."""


def change_direction(after: Floats, before: Floats | float, least_change: LeastChange) -> Indices:
    """Return 1 for each rise, -1 for each fall, and 0 where the change is too small to count."""
    change = after - before
    threshold = np.maximum(least_change.of_ceiling, least_change.of_control * before)
    return np.asarray(np.sign(change) * (np.abs(change) > threshold), np.intp)


def judge_runs(
    row: Observation,
    outcome: Outcomes,
    control: Outcomes,
    max_level: int,
    least_change: LeastChange,
) -> RunVerdicts:
    """Compare each run with the change, the level or the oscillation that the row expects."""
    gene_index = row.gene
    if row.expects_change:
        directions = change_direction(
            outcome.means[:, gene_index], control.means[:, gene_index], least_change
        )
        words = [DIRECTION_WORDS[direction] for direction in directions.tolist()]
        return RunVerdicts(words[0], np.array(words) == row.expected)
    swings = outcome.most[:, gene_index] - outcome.least[:, gene_index]
    # Rounding must not make an oscillation of a gene that rests on its threshold.
    highs = np.where(
        swings > _SMALLEST_SWING, outcome.high[:, gene_index], outcome.low[:, gene_index]
    )
    level_ranges = list(zip(outcome.low[:, gene_index].tolist(), highs.tolist(), strict=True))
    holds = np.array([row.allows(low, high) for low, high in level_ranges])
    first_low, first_high = level_ranges[0]
    if row.expected == OSCILLATES:
        holds = swings > max(least_change.of_ceiling, _SMALLEST_SWING)
        first_high = first_low  # if the swing is too small to count, name a single level
    predicted = row.expected if holds[0] else level_word(first_low, first_high, max_level)
    return RunVerdicts(predicted, holds)
