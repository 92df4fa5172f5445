"""Whether runs bear an observation out."""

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

WAYS = {-1: DOWN, 0: UNCHANGED, 1: UP}
_SMALLEST_CROSSING = 1e-3


class Verdict(NamedTuple):
    predicted: str
    """By the first run."""
    holds: Flags
    """In each run."""


def ways(seen: Outcomes, control: Outcomes, genes: int | slice, least: LeastChange) -> Indices:
    """-1, 0 or 1 for each run."""
    return way_of(seen.means[:, genes], control.means[:, genes], least)


def way_of(after: Floats, before: Floats | float, least: LeastChange) -> Indices:
    change = after - before
    counts = np.abs(change) > np.maximum(least.of_ceiling, least.of_control * before)
    return np.asarray(np.sign(change) * counts, np.intp)


def verdict(
    row: Observation, seen: Outcomes, control: Outcomes, top: int, least: LeastChange
) -> Verdict:
    gene = row.gene
    if row.expects_change:
        words = [WAYS[way] for way in ways(seen, control, gene, least).tolist()]
        return Verdict(words[0], np.array(words) == row.expected)
    swings = seen.most[:, gene] - seen.least[:, gene]
    # Rounding must not make an oscillation of a gene that rests on its threshold.
    highs = np.where(swings > _SMALLEST_CROSSING, seen.high[:, gene], seen.low[:, gene])
    ranges = list(zip(seen.low[:, gene].tolist(), highs.tolist(), strict=True))
    holds = np.array([row.allows(*levels) for levels in ranges])
    if row.expected == OSCILLATES:
        holds = swings > max(least.of_ceiling, _SMALLEST_CROSSING)
        ranges[0] = ranges[0][0], ranges[0][0]
    return Verdict(row.expected if holds[0] else level_word(*ranges[0], top), holds)
