"""How well the data determine each parameter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sbmlgrn.analysis.fitting.descent import Position
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.search import Problem
from sbmlgrn.arrays import Floats
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.experiments.measurements import MeasuredPoints

_LEAST_NOISE = 1e-3
"""As a share of the values. Even exact data are not taken to be more exact than this."""
_WIDEST_SPREAD = 10.0


def noise_of(points: MeasuredPoints, at: Position, residuals: Floats) -> float:
    """The variance of a residual: the larger of what the data state and what the fit shows."""
    least = _LEAST_NOISE**2 * np.mean((points.value / points.deviation) ** 2)
    shown = at.noise if at.noise < np.inf else np.mean(residuals**2)
    return float(max(shown, least, 1.0 if points.has_deviations else 1e-300))


def uncertainties(problem: Problem, positions: Sequence[Position]) -> Floats:
    """The factor within which the data alone put each parameter: a standard error of its logarithm.

    It is linear at the best position, and allows for the other unknowns making up for a change.
    """
    points, at, size = problem.points, positions[0], len(problem.unknowns.names)
    found = Misfit(problem.unknowns, points, Deadline())(at.z, 1e-6, with_slopes=True)
    if found is None:
        return np.full(size, np.inf)
    noise = noise_of(points, at, found.values)
    weights, axes = np.linalg.eigh(found.slopes.T @ found.slopes / noise)
    spreads = np.sqrt(axes**2 @ (1 / (np.maximum(weights, 0) + _WIDEST_SPREAD**-2)))
    for other in positions[1:]:
        # Another valley that is nearly as deep lies within as few standard errors.
        errors = np.sqrt(max((other.squares - at.squares) / noise, 1.0))
        if errors < 3:
            spreads = np.maximum(spreads, np.abs(other.z - at.z) / errors)
    return np.asarray(np.exp(spreads[:size]))
