"""Parameter sets that the data allow, by randomised maximum likelihood (Oliver and others, 1996).

Each is a fit of its own, to the data with new noise added and pulled toward a new draw of the
prior. That samples the posterior exactly in a linear model, and follows its bends in this one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.fitting.certainty import noise_of
from sbmlgrn.analysis.fitting.descent import Position, Shake, descend
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.search import STEPS, Problem
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.equations.model import Model

_SHALLOWEST = 40.0
"""In chi-squared. No draw would prefer a valley that is this much above the deepest."""
_RTOL, _LEAST_FREEDOM = 1e-6, 3.0


class Draw(NamedTuple):
    """One sample, before its descent."""

    problem: Problem
    shake: Shake
    valley: Floats
    step: Floats
    """From there to where a linear model would put the sample."""
    idle: Floats
    """A standard normal number for each parameter that the data say nothing of."""


class Sample(NamedTuple):
    model: Model
    shifts: Floats
    """Of the noisy starts."""


def draws_of(
    problem: Problem, positions: Sequence[Position], count: int, seed: int
) -> Iterator[Draw]:
    """Each begins in the valley that suits it best. With no pull, the usual prior still holds."""
    problem = replace(problem, pull=problem.pull or 1.0)
    unknowns, prior, root = problem.unknowns, problem.prior, problem.root
    misfit, valleys = Misfit(unknowns, problem.points, Deadline()), []
    if (best := misfit(positions[0].z, _RTOL)) is None:
        return
    noise = noise_of(problem.points, fitted := positions[0], best.values)
    for at in positions:
        is_deep = at is fitted or at.squares - fitted.squares < _SHALLOWEST * noise
        if is_deep and (found := misfit(at.z, _RTOL, with_slopes=True)):
            curvature = found.slopes.T @ found.slopes
            valleys.append(
                (at.z, found, curvature + 1e-12 * np.trace(curvature) * np.eye(len(prior)))
            )
    freedom = max(fitted.squares / fitted.noise, _LEAST_FREEDOM) if fitted.noise < np.inf else 0
    for number in range(count if valleys and freedom else 0):
        rng = np.random.default_rng([seed, 2, number])
        # Few residuals leave the noise itself unsure.
        drawn = replace(fitted, noise=fitted.noise * freedom / rng.chisquare(freedom))
        noise = noise_of(problem.points, drawn, best.values)
        centre = np.linalg.solve(root, rng.normal(size=len(root))) / np.sqrt(problem.pull)
        errors = np.sqrt(noise) * rng.normal(size=len(best.values))
        shake, ways = Shake(errors, np.pad(centre, (0, len(unknowns.starts))), noise), []
        for z, found, curvature in valleys:
            misses, away = found.values - errors, z - shake.centre
            gradient = found.slopes.T @ misses + noise * prior @ away
            step = -np.linalg.solve(curvature + noise * prior, gradient)
            ways.append((misses @ misses + noise * away @ prior @ away + gradient @ step, z, step))
        _, z, step = min(ways, key=lambda way: way[0])
        yield Draw(problem, shake, z, step, rng.normal(size=len(unknowns.idle)))


def sample_of(draw: Draw, deadline: Deadline) -> Sample | None:
    """None if the time ran out, since half a descent is too near the fit."""
    problem, shake, unknowns = draw.problem, draw.shake, draw.problem.unknowns
    with suppress(OutOfTime):
        deadline.check()
        misfit, prior = Misfit(unknowns, problem.points, deadline), problem.prior

        def cost(z: Floats) -> float:
            if (found := misfit(z, 1e-4)) is None:
                return np.inf
            misses, away = found.values - shake.errors, z - shake.centre
            return float(misses @ misses + shake.noise * away @ prior @ away)

        shares = 1, 0.5, 0.25, 0
        starts = (
            np.clip(draw.valley + s * draw.step, unknowns.lower, unknowns.upper) for s in shares
        )
        descend(at := Position(min(starts, key=cost)), misfit, prior, STEPS, shake=shake)
        return Sample(unknowns.model(at.z, problem.drawn_idle(draw.idle)), unknowns.shifts(at.z))
    return None
