"""Splitting data into folds, each to be predicted by a fit that knows nothing of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sbmlgrn.analysis.fitting.preparation import Prepared, prepare
from sbmlgrn.arrays import Flags
from sbmlgrn.errors import InputError, count
from sbmlgrn.ode.condition import Action, Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredData, without_replicate_marks

BY_INHIBITOR = "inhibitors"


def folds_of(
    model: Model, data: MeasuredData, whole: Prepared, folds: int | str, seed: int
) -> Iterator[tuple[Prepared, Flags]]:
    """For each, the data to fit and to predict, and which of the whole set's points it predicts."""
    points = whole.sets[0]
    conditions = points.conditions
    for left in (
        _by_inhibitor(conditions) if isinstance(folds, str) else _dealt(conditions, folds, seed)
    ):
        unseen = {conditions[j] for j in np.flatnonzero(left)}
        sets = [
            replace(
                data,
                readings=tuple(
                    r for r in data.readings if not r.time or (r.condition in unseen) == is_out
                ),
            )
            for is_out in (False, True)
        ]
        yield prepare(model, sets, whole.scale.how, unseen), left[points.condition]


def _dealt(conditions: Sequence[Condition], folds: int, seed: int) -> list[Flags]:
    groups = _groups(conditions)
    if not 2 <= folds <= (size := max(groups) + 1):
        noun = "condition" if size == len(groups) else "treatment"
        raise InputError(
            f"folds is {folds}; whole {noun}s are held out, so give from 2 up to their number, "
            f"and the data have {count(size, noun)}"
        )
    fold = (np.random.default_rng(seed).permutation(size) % folds)[groups]
    return [fold == k for k in range(folds)]


def _by_inhibitor(conditions: Sequence[Condition]) -> list[Flags]:
    """Inhibitors of one target go together, since each would tell of the other."""
    targets = [
        {binding.gene for own in said.treatments for binding in own.bindings}
        | {own.target for own in said.treatments if own.action is Action.FREEZE}
        for said in conditions
    ]
    folds = (tuple(gene in own for own in targets) for gene in sorted(set().union(*targets)))
    if not (found := [np.array(fold) for fold in dict.fromkeys(folds) if not all(fold)]):
        raise InputError("the data have no inhibitor, knock-down or drug that could be left out")
    return found


def _groups(conditions: Sequence[Condition]) -> list[int]:
    """Runs with the same treatments stay together. Where all have the same, their starts differ."""
    keys: list[object] = [condition.treatments for condition in conditions]
    if len(set(keys)) == 1:
        keys = [without_replicate_marks(condition.label) for condition in conditions]
    if len(set(keys)) == 1:
        keys = list(conditions)
    numbers = {key: k for k, key in enumerate(dict.fromkeys(keys))}
    return [numbers[key] for key in keys]
