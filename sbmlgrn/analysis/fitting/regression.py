"""Ridge regression on the treatments: what the data predict with no mechanism at all."""

from __future__ import annotations

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.condition import Action, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredPoints

_PENALTY = 1.0


def ridge_predictions(model: Model, train: MeasuredPoints, points: MeasuredPoints) -> Floats | None:
    """Predict the points by a ridge regression on `train` for each readout and time.

    A prediction is NaN where `train` lacks its readout and time. Return None if all of the
    training conditions have the same treatments.
    """
    train_features, features = _features(model, train, points)
    if not np.ptp(train_features, axis=0).any():
        return None
    predictions = np.full(len(points), np.nan)
    for gene, time in set(zip(points.gene.tolist(), points.time.tolist(), strict=True)):
        is_known, is_asked = ((data.gene == gene) & (data.time == time) for data in (train, points))
        if not is_known.any():
            continue
        x, y = train_features[train.condition[is_known]], train.value[is_known]
        centred = x - x.mean(axis=0)
        curvature = centred.T @ centred + _PENALTY * np.eye(x.shape[1])
        weights = np.linalg.solve(curvature, centred.T @ (y - y.mean()))
        predictions[is_asked] = (
            features[points.condition[is_asked]] - x.mean(axis=0)
        ) @ weights + y.mean()
    return predictions


def _features(model: Model, train: MeasuredPoints, points: MeasuredPoints) -> tuple[Floats, Floats]:
    """Return a matrix (conditions, treatments) for `train`, and one for `points`.

    Each entry is a dose, as a fraction of that treatment's largest dose in `train`.
    """
    conditions = *train.conditions, *points.conditions
    rows = [
        dict(_dose(model, treatment) for treatment in condition.treatments)
        for condition in conditions
    ]
    train_count = len(train.conditions)
    keys = list(dict.fromkeys(key for row in rows[:train_count] for key in row))
    table = np.array([[row.get(key, 0.0) for key in keys] for row in rows]).reshape(len(rows), -1)
    largest = table[:train_count].max(axis=0)
    table /= np.where(largest > 0, largest, 1)
    return table[:train_count], table[train_count:]


def _dose(model: Model, treatment: Treatment) -> tuple[object, float]:
    """Return a key that identifies the treatment's column, and its value in that column."""
    key = treatment.action, treatment.target, treatment.at, treatment.until
    if treatment.at is not None and treatment.value == 0:
        return (*key, "taken away"), 1.0
    if treatment.action is not Action.HOLD:
        return (*key, treatment.value is None), 1.0 if treatment.value is None else treatment.value
    species = model.species[model.position[treatment.target]]
    if species.stays_where_set:
        return key, species.rho if treatment.value is None else treatment.value
    return (*key, treatment.value), 1.0  # a knock-out is a treatment, though its dose is 0
