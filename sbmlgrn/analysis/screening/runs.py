"""Running a share of a screen's mutants. All of it can be sent to another process."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.attractors.settling import AGREEMENT
from sbmlgrn.analysis.screening.curves import landmarks
from sbmlgrn.analysis.screening.design import Design
from sbmlgrn.analysis.screening.endings import ENDINGS
from sbmlgrn.analysis.screening.measuring import Measurer
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.experiments.applying import changes_rules, with_rules_of

EFFECT = 0.1
"""A smaller difference from the wild type, as a share of the ceiling, counts as none."""


class Outcome(NamedTuple):
    """Of one mutant. The first three start with the axes (doses, runs)."""

    shares: Floats
    """Each output's mean."""
    endings: Indices
    doubts: Floats
    landmarks: Floats
    """(2, outputs): the half-effect dose, and that of a jump."""
    levels: Floats
    """(doses, genes), if the design keeps them."""


@dataclass(frozen=True, eq=False)
class Summary:
    """Of one mutant, over its runs. Each array has a row for each dose."""

    means: Floats
    spreads: Floats
    robust: Floats
    """The share of runs in which an output goes the way that its mean does: up, down or neither."""
    endings: Floats
    """The share of runs with each of `ENDINGS`."""
    settled: Floats
    landmarks: Floats
    levels: Floats
    change_spreads: Floats
    """Of each run's difference from the same run of the wild type, at the first dose."""


def summary(outcome: Outcome, wild_type: Outcome) -> Summary:
    def way(effects: Floats) -> Floats:
        return np.asarray(np.sign(effects) * (np.abs(effects) > EFFECT))

    effects = outcome.shares - wild_type.shares
    robust = (way(effects) == way(effects.mean(axis=1, keepdims=True))).mean(axis=1)
    endings = (outcome.endings[..., None] == np.arange(len(ENDINGS))).mean(axis=1)
    # A few irregular runs among many leave the mean as good as settled.
    is_known = outcome.doubts.mean(axis=1) < AGREEMENT
    is_known &= (outcome.doubts < 1).all(axis=1)
    shares, settled = outcome.shares, np.where(is_known, 1, (outcome.doubts == 0).mean(axis=1))
    spreads, changes = shares.std(axis=1), (shares - wild_type.shares[0]).std(axis=1)
    return Summary(shares.mean(axis=1), spreads, robust, endings, settled, *outcome[3:], changes)


def summaries(
    design: Design, mutants: Sequence[Condition], wild_type: Outcome, deadline: Deadline | None
) -> dict[int, Summary]:
    """On one core, of those that the time allows."""
    found = {}
    with suppress(OutOfTime):
        for k, own in outcomes(design, mutants, 1, deadline):
            found[k] = summary(own, wild_type)
    return found


def outcomes(
    design: Design, mutants: Sequence[Condition], jobs: int | None, deadline: Deadline | None = None
) -> Iterator[tuple[int, Outcome]]:
    """Mutants that only hold genes run side by side. One with other rules runs by itself."""
    model, holding = design.model, []
    for k, mutant in enumerate(mutants):
        if changes_rules(model, mutant):
            yield (
                k,
                _together(Measurer(design, with_rules_of(model, mutant), jobs, deadline), [mutant])[
                    0
                ],
            )
        else:
            holding.append(k)
    if holding:
        measurer = Measurer(design, model, jobs, deadline)
        size = max(1, measurer.bench.runs_at_once // (len(design.doses) * len(design.starts)))
        for first in range(0, len(holding), size):
            some = holding[first : first + size]
            yield from zip(some, _together(measurer, [mutants[k] for k in some]), strict=True)


def _together(measurer: Measurer, mutants: Sequence[Condition]) -> list[Outcome]:
    design = measurer.design
    found = measurer.run([dose + mutant for mutant in mutants for dose in design.doses])
    every, endings, doubts = (own.reshape(len(mutants), -1, *own.shape[1:]) for own in found)
    shares = every[..., design.outputs]
    marks = np.full((len(mutants), 2, len(design.outputs)), np.nan)
    if len(design.axes) == 1:
        (axis,) = design.axes

        def evaluate(points: list[tuple[int, float]]) -> Floats:
            more = measurer.run([Condition((axis.at(dose),)) + mutants[k] for k, dose in points])
            return np.asarray(more.shares[..., design.outputs].mean(axis=1))

        marks = landmarks(axis, shares.mean(axis=2), evaluate)
    levels = every[..., : None if design.keeps_every_gene else 0].mean(axis=2)
    return list(map(Outcome, shares, endings, doubts, marks, levels))
