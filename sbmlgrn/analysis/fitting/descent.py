"""Levenberg–Marquardt from one start, within bounds and with a pull toward the centre.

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

_COARSEST, _FINEST = 2e-3, 1e-9
_LONGEST_STEP, _FIRST_DAMPING, _LATE_DAMPING = 1.5, 3.0, 0.03

_STALL, _PATIENCE = 2e-3, 4
"""A descent ends when that many steps together gain less than this share."""


@dataclass
class Position:
    """Changed in place, so that it is the best so far if the descent is cut short."""

    z: Floats
    squares: float = np.inf
    noise: float = np.inf
    """The variance of a residual, allowing for how many unknowns the data determine."""
    is_finished: bool = False


class Shake(NamedTuple):
    """What makes a descent a sample."""

    errors: Floats
    """Added to the data, in the units of the residuals."""
    centre: Floats
    noise: float


def descend(
    at: Position,
    misfit: Misfit,
    prior: Floats,
    steps: int,
    penalty: Penalty | None = None,
    shake: Shake | None = None,
) -> None:
    """`prior` is the precision matrix of the pull."""
    unknowns, points = misfit.unknowns, misfit.points
    size = float(np.mean((points.value / points.deviation) ** 2)) or 1.0
    damping, gains, rtol = _FIRST_DAMPING, list[float](), _COARSEST
    freedom = len(points) - min(len(points) / 2, len(unknowns.names) / 4)
    errors, centre = shake[:2] if shake else (0.0, 0.0)
    if shake:  # it starts near its end
        damping, rtol = _LATE_DAMPING, _needed(shake.noise / size)
    for step in range(steps):
        if (found := misfit(at.z, rtol, with_slopes=True)) is None:
            return
        misses = found.values - errors
        at.squares = float(misses @ misses)
        curvature, gradient = found.slopes.T @ found.slopes, found.slopes.T @ misses
        at.noise = shake.noise if shake else max(at.squares / freedom, 1e-20 * size)
        if step % 4 == 3 and not shake:
            freedom = max(1.0, len(found.values) - _determined(curvature, at.noise * prior))

        def cost(z: Floats, squares: float) -> float:
            extra = penalty(z).values if penalty else np.zeros(0)
            return squares + at.noise * float((z - centre) @ prior @ (z - centre) + extra @ extra)

        now, typical = cost(at.z, at.squares), np.trace(curvature) / len(at.z) + 1e-12 * size
        curvature += at.noise * prior
        gradient += at.noise * (prior @ (at.z - centre))
        if penalty:
            extra = penalty(at.z)
            curvature += at.noise * extra.slopes.T @ extra.slopes
            gradient += at.noise * extra.slopes.T @ extra.values
        is_stuck = np.where(gradient > 0, at.z <= unknowns.lower, at.z >= unknowns.upper)
        for _ in range(10):
            move = _move(curvature, gradient, ~is_stuck, damping * typical)
            trial = np.clip(at.z + move, unknowns.lower, unknowns.upper)
            move, tried = trial - at.z, misfit(trial, rtol)
            squares = float(np.sum((tried.values - errors) ** 2)) if tried else np.inf
            if (gain := now - cost(trial, squares)) > 0:
                hoped = -(2 * gradient + curvature @ move) @ move
                damping *= max(0.2, 1 - (2 * min(gain / max(float(hoped), 1e-300), 1) - 1) ** 3)
                at.z, at.squares = trial, squares
                gains.append(gain / now)
                break
            damping *= 5
        else:
            gains += [0.0] * _PATIENCE
        if (needed := _needed(at.squares / len(points) / size)) < rtol / 3:
            rtol, gains, damping = needed, [], min(damping, _LATE_DAMPING)
        elif len(gains) >= _PATIENCE and sum(gains[-_PATIENCE:]) < _STALL:
            return


def _needed(mean_square: float) -> float:
    """The tolerance of the runs, which need only be much more exact than the fit is."""
    return float(np.clip(0.02 * np.sqrt(mean_square), _FINEST, _COARSEST))


def _move(
    curvature: Floats, gradient: Floats, is_free: NDArray[np.bool_], damping: float
) -> Floats:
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


def _determined(curvature: Floats, prior: Floats) -> float:
    """How many unknowns the data decide, and not the pull (MacKay's effective number)."""
    floor = 1e-10 * (np.trace(curvature) or 1.0) * np.eye(len(prior))
    return float(np.trace(np.linalg.solve(curvature + prior + floor, curvature)))
