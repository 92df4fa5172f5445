"""Splitting data into folds, each to be predicted by a fit that knows nothing of it.

A reading is one measured value, of one gene at one time under one condition. Points are the
readings after time 0, as arrays. Whole conditions are held out, never single readings.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sbmlgrn.analysis.fitting.preparation import PreparedData, prepare
from sbmlgrn.arrays import Flags
from sbmlgrn.errors import InputError, count
from sbmlgrn.ode.condition import Action, Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredData, without_replicate_marks

BY_INHIBITOR = "inhibitors"


def make_folds(
    model: Model, data: MeasuredData, whole: PreparedData, folds: int | str, seed: int
) -> Iterator[tuple[PreparedData, Flags]]:
    """Split the data for cross-validation, and yield a pair for each fold.

    `whole` is all of `data`, already prepared. `folds` is a number of random folds, or
    `BY_INHIBITOR` for a fold for each inhibited gene.

    A pair has the fold's prepared data, which are a training set and then a test set, and a mask of
    the points of `whole.train` that the fold tests. Both sets keep every reading at time 0, since
    those start the runs.
    """
    points = whole.train
    conditions = points.conditions
    if isinstance(folds, str):
        masks = _inhibitor_folds(conditions)
    else:
        masks = _random_folds(conditions, folds, seed)
    for is_held_out in masks:
        unseen = {conditions[j] for j in np.flatnonzero(is_held_out)}
        train = tuple(r for r in data.readings if r.time == 0 or r.condition not in unseen)
        test = tuple(r for r in data.readings if r.time == 0 or r.condition in unseen)
        sets = [replace(data, readings=train), replace(data, readings=test)]
        is_test_point = is_held_out[points.condition]
        yield prepare(model, sets, scale=whole.scale.how, unseen=unseen), is_test_point


def _random_folds(conditions: Sequence[Condition], folds: int, seed: int) -> list[Flags]:
    """Deal the groups of conditions into folds at random. Return a mask of conditions for each."""
    groups = _groups(conditions)
    group_count = max(groups) + 1
    if not 2 <= folds <= group_count:
        noun = "condition" if group_count == len(groups) else "treatment"
        raise InputError(
            f"folds is {folds}; whole {noun}s are held out, so give from 2 up to their number, "
            f"and the data have {count(group_count, noun)}"
        )
    fold = (np.random.default_rng(seed).permutation(group_count) % folds)[groups]
    return [fold == k for k in range(folds)]


def _inhibitor_folds(conditions: Sequence[Condition]) -> list[Flags]:
    """Return a mask of the conditions that inhibit each gene, unless all of them do.

    Inhibitors of one target go together, since each would tell of the other.
    """
    targets = [
        {binding.gene for treatment in condition.treatments for binding in treatment.bindings}
        | {t.target for t in condition.treatments if t.action is Action.FREEZE}
        for condition in conditions
    ]
    folds = (tuple(gene in genes for genes in targets) for gene in sorted(set().union(*targets)))
    masks = [np.array(fold) for fold in dict.fromkeys(folds) if not all(fold)]
    if not masks:
        raise InputError("the data have no inhibitor, knock-down or drug that could be left out")
    return masks


def _groups(conditions: Sequence[Condition]) -> list[int]:
    """Return a group number for each condition. A group is held out as a whole.

    Runs with the same treatments stay together. Where all have the same, their starts differ.
    """
    keys: list[object] = [condition.treatments for condition in conditions]
    if len(set(keys)) == 1:
        keys = [without_replicate_marks(condition.label) for condition in conditions]
    if len(set(keys)) == 1:
        keys = list(conditions)
    numbers = {key: k for k, key in enumerate(dict.fromkeys(keys))}
    return [numbers[key] for key in keys]
