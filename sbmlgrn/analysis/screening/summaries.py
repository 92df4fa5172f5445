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
from sbmlgrn.analysis.screening.design import ScreenDesign
from sbmlgrn.analysis.screening.dose_response import critical_doses
from sbmlgrn.analysis.screening.endings import ENDINGS, EndingClassifier, classifier_for, endings_of
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.condition import Action, Condition

EFFECT = 0.1
"""A smaller difference from the wild type, as a share of the ceiling, counts as none."""
_NO_ENDING = -1
"""The ending of a cell, which never comes to rest."""
_VALUES_PER_VARIABLE = 20
"""A rough count of the numbers that a run holds for each variable, to bound the memory."""


class Observed(NamedTuple):
    """What is kept of each run."""

    means: Floats
    """The long-run mean of every gene, as a share of its ceiling."""
    endings: Indices
    error_estimates: Floats


class MutantRuns(NamedTuple):
    """The runs of one mutant. The first three arrays start with the axes (doses, runs)."""

    outputs: Floats
    endings: Indices
    error_estimates: Floats
    critical_doses: Floats
    """(2, outputs): the half-effect dose, and that of a jump."""
    levels: Floats
    """(doses, genes), if the design keeps them."""


@dataclass(frozen=True, eq=False, kw_only=True)
class MutantSummary:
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
    critical_doses: Floats
    levels: Floats


class MutantRunner:
    """Runs the mutants of one design."""

    def __init__(self, design: ScreenDesign, workers: Workers) -> None:
        self.design = design
        self._deadline = workers.deadline
        self._runner = Runner(design.model, design.variants, workers)
        self._classifiers: WeakKeyDictionary[Simulator, EndingClassifier] = WeakKeyDictionary()

    def run(self, mutants: Sequence[Condition]) -> list[MutantRuns]:
        """Run each mutant at each dose, from each of the design's starts."""
        design = self.design
        measured = self._measure([(mutant, dose) for mutant in mutants for dose in design.doses])
        means, endings, error_estimates = (
            array.reshape(len(mutants), len(design.doses), *array.shape[1:]) for array in measured
        )
        outputs = means[..., design.outputs]
        critical = self._critical_doses(mutants, outputs.mean(axis=2))
        kept_genes = slice(None) if design.keeps_every_gene else slice(0)
        levels = means[..., kept_genes].mean(axis=2)
        return list(map(MutantRuns, outputs, endings, error_estimates, critical, levels))

    def _critical_doses(self, mutants: Sequence[Condition], curves: Floats) -> Floats:
        """Return the half-effect and jump doses as (mutants, 2, outputs), if one thing is dosed."""
        if len(self.design.axes) != 1:
            return np.full((len(mutants), 2, len(self.design.outputs)), np.nan)
        (axis,) = self.design.axes

        def evaluate(points: list[tuple[int, float]]) -> Floats:
            pairs = [(mutants[k], Condition((axis.at(dose),))) for k, dose in points]
            return np.asarray(self._measure(pairs).means[..., self.design.outputs].mean(axis=1))

        return critical_doses(axis, curves, evaluate)

    def _measure(self, pairs: Sequence[tuple[Condition, Condition]]) -> Observed:
        """Run each (mutant, dose) from every start. The arrays begin with (pairs, runs)."""
        conditions = [_at_dose(mutant, dose) for mutant, dose in pairs]
        return self._runner.run(conditions, self.design.starts, self._observe)

    def _observe(self, block: Block) -> Observed:
        """Simulate a block of runs, and return their means and endings. A cell gives 0 or 1."""
        until, noise = self.design.until, self.design.noise
        if noise:
            is_on = cells_at(block, until or 0.0, noise, slice(None)).levels > 0
            endings = np.full(len(block), _NO_ENDING)
            return Observed(is_on.astype(float), endings, np.zeros(len(block)))
        outcomes = once_settled(block) if until is None else over_last_quarter(block, until)
        if block.simulator not in self._classifiers:
            self._classifiers[block.simulator] = classifier_for(
                block.simulator.model, self._deadline
            )
        endings = endings_of(self._classifiers[block.simulator], block, outcomes, until)
        return Observed(outcomes.means, endings, outcomes.error_estimates)


def _at_dose(mutant: Condition, dose: Condition) -> Condition:
    """Return a mutant under a dose. An input that the mutant holds at a level takes no dose."""
    held = {t.target for t in mutant.treatments if t.action is Action.LEVEL}
    return dose.where(lambda t: t.action is not Action.HOLD or t.target not in held) + mutant


def run_and_summarise(
    design: ScreenDesign, wild_type: MutantRuns, mutants: Sequence[Condition], deadline: Deadline
) -> list[MutantSummary]:
    """Run mutants on one core, and return the summaries of as many as the time allows."""
    runner = MutantRunner(design, Workers(1, deadline=deadline))
    done: list[MutantSummary] = []
    values_per_mutant = (
        _VALUES_PER_VARIABLE
        * len(design.doses)
        * len(design.starts)
        * len(design.model.variable_ids)
    )
    batch_size = max(1, VALUES_AT_ONCE // values_per_mutant)
    with suppress(OutOfTime):
        for first in range(0, len(mutants), batch_size):
            for runs in runner.run(mutants[first : first + batch_size]):
                done.append(summarise(design, runs, wild_type))
    return done


def summarise(design: ScreenDesign, runs: MutantRuns, wild_type: MutantRuns) -> MutantSummary:
    """Return a mutant's statistics, pairing each run with the same run of the wild type."""

    def direction(effects: Floats) -> Floats:
        return np.asarray(np.sign(effects) * (np.abs(effects) > EFFECT))

    effects = runs.outputs - wild_type.outputs
    agrees = direction(effects) == direction(effects.mean(axis=1, keepdims=True))
    # A few irregular runs among many leave the mean as good as settled.
    estimates = runs.error_estimates
    mean_is_settled = (estimates.mean(axis=1) < AGREEMENT) & (estimates < 1).all(axis=1)
    changes = runs.outputs - wild_type.outputs[0]
    change_errors = _standard_errors(changes, design.shared_starts, extremes=(-1, 1))
    if runs is wild_type:
        change_errors[0] = 0
    return MutantSummary(
        means=runs.outputs.mean(axis=1),
        spreads=runs.outputs.std(axis=1),
        errors=_standard_errors(runs.outputs, design.shared_starts, extremes=(0, 0, 1, 1)),
        change_errors=change_errors,
        robust=agrees.mean(axis=1),
        endings=(runs.endings[..., None] == np.arange(len(ENDINGS))).mean(axis=1),
        settled=np.where(mean_is_settled, 1, (estimates == 0).mean(axis=1)),
        critical_doses=runs.critical_doses,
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
