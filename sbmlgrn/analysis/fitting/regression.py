"""Ridge regression on the treatments: what the data predict with no mechanism at all."""

from __future__ import annotations

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.condition import Action, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredPoints

_PENALTY = 1.0


def regression(model: Model, fitted: MeasuredPoints, points: MeasuredPoints) -> Floats | None:
    """For each readout and time. NaN where the fitted data lack one. None for one treatment."""
    known, asked = _features(model, fitted, points)
    if not np.ptp(known, axis=0).any():
        return None
    found = np.full(len(points), np.nan)
    for gene, time in set(zip(points.gene.tolist(), points.time.tolist(), strict=True)):
        seen, wanted = ((own.gene == gene) & (own.time == time) for own in (fitted, points))
        if not seen.any():
            continue
        x, y = known[fitted.condition[seen]], fitted.value[seen]
        centred = x - x.mean(axis=0)
        curvature = centred.T @ centred + _PENALTY * np.eye(x.shape[1])
        weights = np.linalg.solve(curvature, centred.T @ (y - y.mean()))
        found[wanted] = (asked[points.condition[wanted]] - x.mean(axis=0)) @ weights + y.mean()
    return found


def _features(
    model: Model, fitted: MeasuredPoints, points: MeasuredPoints
) -> tuple[Floats, Floats]:
    """For each condition, each treatment of the fitted data as a share of its largest dose."""
    conditions = *fitted.conditions, *points.conditions
    rows = [dict(_dose(model, own) for own in said.treatments) for said in conditions]
    size = len(fitted.conditions)
    keys = list(dict.fromkeys(key for row in rows[:size] for key in row))
    table = np.array([[row.get(key, 0.0) for key in keys] for row in rows]).reshape(len(rows), -1)
    largest = table[:size].max(axis=0)
    table /= np.where(largest > 0, largest, 1)
    return table[:size], table[size:]


def _dose(model: Model, treatment: Treatment) -> tuple[object, float]:
    key = treatment.action, treatment.target, treatment.at, treatment.until
    if treatment.at is not None and treatment.value == 0:
        return (*key, "taken away"), 1.0
    if treatment.action is not Action.HOLD:
        return (*key, treatment.value is None), 1.0 if treatment.value is None else treatment.value
    species = model.species[model.position[treatment.target]]
    if species.stays_where_set:
        return key, species.rho if treatment.value is None else treatment.value
    return (*key, treatment.value), 1.0  # a knock-out is a treatment, though its dose is 0
