"""Running some of a screen's mutants at every dose, and summing up the runs of each."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sbmlgrn.analysis.runs.observers import cells_at, once_settled, over_last_quarter
from sbmlgrn.analysis.runs.runner import VALUES_AT_ONCE, Block, Runner, Simulator
from sbmlgrn.analysis.runs.settling import AGREEMENT
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.screening.curves import landmarks
from sbmlgrn.analysis.screening.design import Design
from sbmlgrn.analysis.screening.endings import ENDINGS, Judge, endings_of, judge_for
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.condition import Action, Condition

EFFECT = 0.1
"""A smaller difference from the wild type, as a share of the ceiling, counts as none."""
_NO_ENDING = -1


class Measured(NamedTuple):
    means: Floats
    """Of every gene."""
    endings: Indices
    error_estimates: Floats


class MutantRuns(NamedTuple):
    """The runs of one mutant. The first three arrays start with the axes (doses, runs)."""

    outputs: Floats
    endings: Indices
    error_estimates: Floats
    landmarks: Floats
    """(2, outputs): the half-effect dose, and that of a jump."""
    levels: Floats
    """(doses, genes), if the design keeps them."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary:
    """One mutant's statistics over its runs. Each array has a row for each dose."""

    means: Floats
    spreads: Floats
    errors: Floats
    change_errors: Floats
    """The standard errors of the means, and of their changes from the wild type's first dose."""
    robust: Floats
    """The share of runs in which an output goes the way that its mean does: up, down or neither."""
    endings: Floats
    """The share of runs with each of `ENDINGS`."""
    settled: Floats
    landmarks: Floats
    levels: Floats


class MutantRunner:
    """Runs the mutants of one design."""

    def __init__(self, design: Design, workers: Workers) -> None:
        self.design, self._deadline = design, workers.deadline
        self._runner = Runner(design.model, design.variants, workers)
        self._judges: WeakKeyDictionary[Simulator, Judge] = WeakKeyDictionary()

    def run(self, mutants: Sequence[Condition]) -> list[MutantRuns]:
        design = self.design
        measured = self._measure([(mutant, dose) for mutant in mutants for dose in design.doses])
        means, endings, error_estimates = (
            array.reshape(len(mutants), len(design.doses), *array.shape[1:]) for array in measured
        )
        outputs = means[..., design.outputs]
        marks = self._landmarks(mutants, outputs.mean(axis=2))
        levels = means[..., : None if design.keeps_every_gene else 0].mean(axis=2)
        return list(map(MutantRuns, outputs, endings, error_estimates, marks, levels))

    def _landmarks(self, mutants: Sequence[Condition], curves: Floats) -> Floats:
        if len(self.design.axes) != 1:
            return np.full((len(mutants), 2, len(self.design.outputs)), np.nan)
        (axis,) = self.design.axes

        def evaluate(points: list[tuple[int, float]]) -> Floats:
            pairs = [(mutants[k], Condition((axis.at(dose),))) for k, dose in points]
            return np.asarray(self._measure(pairs).means[..., self.design.outputs].mean(axis=1))

        return landmarks(axis, curves, evaluate)

    def _measure(self, pairs: Sequence[tuple[Condition, Condition]]) -> Measured:
        conditions = [_at_dose(mutant, dose) for mutant, dose in pairs]
        return self._runner.run(conditions, self.design.starts, self._observe)

    def _observe(self, block: Block) -> Measured:
        until, noise = self.design.until, self.design.noise
        if noise:
            is_on = cells_at(block, until or 0.0, noise, slice(None)).levels > 0
            endings = np.full(len(block), _NO_ENDING)
            return Measured(is_on.astype(float), endings, np.zeros(len(block)))
        outcomes = once_settled(block) if until is None else over_last_quarter(block, until)
        if block.simulator not in self._judges:
            self._judges[block.simulator] = judge_for(block.simulator.model, self._deadline)
        endings = endings_of(self._judges[block.simulator], block, outcomes, until)
        return Measured(outcomes.means, endings, outcomes.error_estimates)


def _at_dose(mutant: Condition, dose: Condition) -> Condition:
    """Join the two. An input that the mutant knocks out or over-expresses takes no dose."""
    held = {t.target for t in mutant.treatments if t.action is Action.LEVEL}
    return dose.where(lambda t: t.action is not Action.HOLD or t.target not in held) + mutant


def summaries(
    design: Design, wild_type: MutantRuns, mutants: Sequence[Condition], deadline: Deadline
) -> list[Summary]:
    """Run mutants on one core, and return the summaries of as many as the time allows."""
    runner, done = MutantRunner(design, Workers(1, deadline=deadline)), list[Summary]()
    values_each = 20 * len(design.doses) * len(design.starts) * len(design.model.variable_ids)
    size = max(1, VALUES_AT_ONCE // values_each)
    with suppress(OutOfTime):
        for first in range(0, len(mutants), size):
            for runs in runner.run(mutants[first : first + size]):
                done.append(summary(design, runs, wild_type))
    return done


def summary(design: Design, runs: MutantRuns, wild_type: MutantRuns) -> Summary:
    def direction(effects: Floats) -> Floats:
        return np.asarray(np.sign(effects) * (np.abs(effects) > EFFECT))

    effects = runs.outputs - wild_type.outputs
    agrees = direction(effects) == direction(effects.mean(axis=1, keepdims=True))
    # A few irregular runs among many leave the mean as good as settled.
    estimates = runs.error_estimates
    is_known = (estimates.mean(axis=1) < AGREEMENT) & (estimates < 1).all(axis=1)
    changes = runs.outputs - wild_type.outputs[0]
    change_errors = _standard_errors(changes, design.shared_starts, extremes=(-1, 1))
    if runs is wild_type:
        change_errors[0] = 0
    return Summary(
        means=runs.outputs.mean(axis=1),
        spreads=runs.outputs.std(axis=1),
        errors=_standard_errors(runs.outputs, design.shared_starts, extremes=(0, 0, 1, 1)),
        change_errors=change_errors,
        robust=agrees.mean(axis=1),
        endings=(runs.endings[..., None] == np.arange(len(ENDINGS))).mean(axis=1),
        settled=np.where(is_known, 1, (estimates == 0).mean(axis=1)),
        landmarks=runs.landmarks,
        levels=runs.levels,
    )


def _standard_errors(values: Floats, shared_starts: int, extremes: Sequence[float]) -> Floats:
    """Return the standard errors of the means over runs, from (doses, runs, outputs).

    Cells that share a start are not independent, so the starts' own means are the sample. A few
    starts may all agree by chance. As in Agresti and Coull's interval, the `extremes` are added
    to them before their variance is taken.
    """
    if not shared_starts:
        return np.asarray(values.std(axis=1) / np.sqrt(values.shape[1]))
    means = [values[:, start::shared_starts].mean(axis=1) for start in range(shared_starts)]
    means += [np.full(means[0].shape, extreme) for extreme in extremes]
    return np.asarray(np.std(means, axis=0) / np.sqrt(shared_starts))
