"""Levenberg–Marquardt from one start, within bounds and with a pull toward the starting model.

The pull is a normal prior, weighed against the noise that the fit itself shows. So it steadies a
fit to noisy data, and fades away on exact data. SciPy's `least_squares` can neither change that
weight as it goes, nor hand back its best point when it is stopped.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from sbmlgrn.analysis.fitting.misfit import Misfit, Residuals
from sbmlgrn.arrays import Floats

Penalty = Callable[[Floats], Residuals]
"""Further residuals as a function of the unknowns, which are weighed like the prior."""

_COARSEST_RTOL = 2e-3
_FINEST_RTOL = 1e-9
_LONGEST_STEP = 1.5
"""In the logarithm of any one parameter."""
_FIRST_DAMPING = 3.0
_LATE_DAMPING = 0.03
_PATIENCE = 4
_STALL = 2e-3
"""A descent ends when `_PATIENCE` steps together lower the cost by less than this fraction."""


@dataclass
class Position:
    """A vector of unknowns `z`, with how well it fits.

    A descent changes it in place, so that it is the best so far if the descent is cut short.
    """

    z: Floats
    sum_of_squares: float = np.inf
    noise: float = np.inf
    """The variance of a residual, allowing for how many unknowns the data determine."""
    is_finished: bool = False


class Randomisation(NamedTuple):
    """The random changes to the data and the prior that make a descent draw a posterior sample."""

    errors: Floats
    """Added to the data, in the units of the residuals."""
    centre: Floats
    """Where the prior pulls the unknowns, in place of 0."""
    noise: float
    """The variance of a residual, which stays fixed during the descent."""


def descend(
    position: Position,
    misfit: Misfit,
    prior: Floats,
    steps: int,
    penalty: Penalty | None = None,
    randomisation: Randomisation | None = None,
) -> None:
    """Move `position` downhill, in place, by at most `steps` Levenberg–Marquardt steps.

    The cost is the sum of squared residuals, plus the noise variance times the prior's term and
    the squared penalty. `prior` is a precision matrix. The ODE's tolerance tightens as the fit
    improves.
    """
    unknowns, points = misfit.unknowns, misfit.points
    data_scale = float(np.mean((points.value / points.deviation) ** 2)) or 1.0
    damping = _FIRST_DAMPING
    rtol = _COARSEST_RTOL
    relative_gains: list[float] = []
    freedom = len(points) - min(len(points) / 2, len(unknowns.names) / 4)
    added_errors, centre = randomisation[:2] if randomisation else (0.0, 0.0)
    if randomisation:  # it starts near its end
        damping, rtol = _LATE_DAMPING, _needed_rtol(randomisation.noise / data_scale)

    def cost(z: Floats, sum_of_squares: float) -> float:
        extra = penalty(z).values if penalty else np.zeros(0)
        offset = z - centre
        return sum_of_squares + position.noise * float(offset @ prior @ offset + extra @ extra)

    for step in range(steps):
        residuals = misfit(position.z, rtol, with_slopes=True)
        if residuals is None:
            return
        misses = residuals.values - added_errors
        position.sum_of_squares = float(misses @ misses)
        curvature = residuals.slopes.T @ residuals.slopes
        gradient = residuals.slopes.T @ misses
        if randomisation:
            position.noise = randomisation.noise
        else:
            position.noise = max(position.sum_of_squares / freedom, 1e-20 * data_scale)
            if step % 4 == 3:
                determined = _effective_parameters(curvature, position.noise * prior)
                freedom = max(1.0, len(residuals.values) - determined)
        current_cost = cost(position.z, position.sum_of_squares)
        mean_curvature = np.trace(curvature) / len(position.z) + 1e-12 * data_scale
        curvature += position.noise * prior
        gradient += position.noise * (prior @ (position.z - centre))
        if penalty:
            extra = penalty(position.z)
            curvature += position.noise * extra.slopes.T @ extra.slopes
            gradient += position.noise * extra.slopes.T @ extra.values
        is_at_bound = np.where(
            gradient > 0, position.z <= unknowns.lower, position.z >= unknowns.upper
        )
        for _ in range(10):  # raise the damping until a step lowers the cost
            move = _damped_step(curvature, gradient, ~is_at_bound, damping * mean_curvature)
            trial = np.clip(position.z + move, unknowns.lower, unknowns.upper)
            move = trial - position.z
            trial_residuals = misfit(trial, rtol)
            sum_of_squares = np.inf
            if trial_residuals:
                sum_of_squares = float(np.sum((trial_residuals.values - added_errors) ** 2))
            gain = current_cost - cost(trial, sum_of_squares)
            if gain > 0:
                predicted_gain = -(2 * gradient + curvature @ move) @ move
                gain_ratio = min(gain / max(float(predicted_gain), 1e-300), 1)
                damping *= max(0.2, 1 - (2 * gain_ratio - 1) ** 3)  # Nielsen's update
                position.z, position.sum_of_squares = trial, sum_of_squares
                relative_gains.append(gain / current_cost)
                break
            damping *= 5
        else:
            relative_gains += [0.0] * _PATIENCE
        needed_rtol = _needed_rtol(position.sum_of_squares / len(points) / data_scale)
        if needed_rtol < rtol / 3:
            rtol = needed_rtol
            relative_gains = []
            damping = min(damping, _LATE_DAMPING)
        elif len(relative_gains) >= _PATIENCE and sum(relative_gains[-_PATIENCE:]) < _STALL:
            return


def _needed_rtol(mean_square: float) -> float:
    """Return the tolerance for the runs, which need only be much more exact than the fit is."""
    return float(np.clip(0.02 * np.sqrt(mean_square), _FINEST_RTOL, _COARSEST_RTOL))


def _damped_step(
    curvature: Floats, gradient: Floats, is_free: NDArray[np.bool_], damping: float
) -> Floats:
    """Solve the damped normal equations for the free unknowns. Return zeros if that fails."""
    move, matrix = np.zeros(len(gradient)), curvature[np.ix_(is_free, is_free)]
    if not is_free.any():  # older SciPy refuses an empty matrix
        return move
    matrix[np.diag_indices_from(matrix)] += damping
    try:
        factor = cho_factor(matrix, overwrite_a=True, check_finite=False)
        move[is_free] = -cho_solve(factor, gradient[is_free], check_finite=False)
    except (LinAlgError, ValueError):
        return move
    return np.clip(np.nan_to_num(move), -_LONGEST_STEP, _LONGEST_STEP)


def _effective_parameters(curvature: Floats, prior: Floats) -> float:
    """Return how many unknowns the data decide, and not the prior (MacKay's effective number)."""
    floor = 1e-10 * (np.trace(curvature) or 1.0) * np.eye(len(prior))
    return float(np.trace(np.linalg.solve(curvature + prior + floor, curvature)))
