"""Parameter sets that the data allow, by randomised maximum likelihood (Oliver and others, 1996).

Each is a fit of its own, to the data with new noise added and pulled toward a new draw of the
prior. That samples the posterior exactly in a linear model, and follows its bends in this one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.fitting.descent import Position, Randomisation, descend
from sbmlgrn.analysis.fitting.estimates import residual_variance
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.search import DESCENT_STEPS, FitProblem
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import OutOfTime, count
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameter_table import SAMPLE_COLUMN
from sbmlgrn.tabular import Rows, Tabular
from sbmlgrn.writers.table import csv_text

_SHALLOWEST = 40.0
"""In chi-squared. No draw would prefer a local minimum that is this much above the deepest."""
_RTOL = 1e-6
_LEAST_FREEDOM = 3.0


class SampleProblem(NamedTuple):
    """One sample, before its descent."""

    problem: FitProblem
    randomisation: Randomisation
    minimum: Floats
    """The unknowns at a local minimum of the fit."""
    step: Floats
    """From there to where a linear model would put the sample."""
    idle: Floats
    """A standard normal number for each parameter that the data say nothing of."""


class FittedSample(NamedTuple):
    """One sampled model, with its fitted starts."""

    model: Model
    shifts: Floats
    """Of the noisy starts."""


def draw_sample_problems(
    problem: FitProblem, positions: Sequence[Position], count: int, seed: int
) -> Iterator[SampleProblem]:
    """Yield `count` randomised problems, each to start from the local minimum that suits it best.

    With no pull, the usual prior still holds.
    """
    problem = replace(problem, pull=problem.pull or 1.0)
    unknowns, prior, root = problem.unknowns, problem.prior, problem.root
    misfit = Misfit(unknowns, problem.points, Deadline())
    best = positions[0]
    best_residuals = misfit(best.z, _RTOL)
    if best_residuals is None:
        return
    noise = residual_variance(problem.points, best, best_residuals.values)
    minima = []
    for position in positions:
        is_deep = (
            position is best or position.sum_of_squares - best.sum_of_squares < _SHALLOWEST * noise
        )
        if is_deep and (residuals := misfit(position.z, _RTOL, with_slopes=True)):
            curvature = residuals.slopes.T @ residuals.slopes
            ridge = 1e-12 * np.trace(curvature) * np.eye(len(prior))
            minima.append((position.z, residuals, curvature + ridge))
    if not (minima and best.noise < np.inf):
        return
    freedom = max(best.sum_of_squares / best.noise, _LEAST_FREEDOM)
    for number in range(count):
        rng = np.random.default_rng([seed, 2, number])
        # Few residuals leave the noise itself unsure.
        with_drawn_noise = replace(best, noise=best.noise * freedom / rng.chisquare(freedom))
        noise = residual_variance(problem.points, with_drawn_noise, best_residuals.values)
        centre = np.linalg.solve(root, rng.normal(size=len(root))) / np.sqrt(problem.pull)
        errors = np.sqrt(noise) * rng.normal(size=len(best_residuals.values))
        randomisation = Randomisation(errors, np.pad(centre, (0, len(unknowns.starts))), noise)
        options = []
        for z, residuals, curvature in minima:
            misses = residuals.values - errors
            offset = z - randomisation.centre
            gradient = residuals.slopes.T @ misses + noise * prior @ offset
            step = -np.linalg.solve(curvature + noise * prior, gradient)
            cost_after_step = misses @ misses + noise * offset @ prior @ offset + gradient @ step
            options.append((cost_after_step, z, step))
        _, z, step = min(options, key=lambda option: option[0])
        yield SampleProblem(problem, randomisation, z, step, rng.normal(size=len(unknowns.idle)))


def fit_sample(draw: SampleProblem, deadline: Deadline) -> FittedSample | None:
    """Fit one randomised problem.

    Return None if the time ran out, since half a descent is too near the fit.
    """
    problem, randomisation, unknowns = draw.problem, draw.randomisation, draw.problem.unknowns
    with suppress(OutOfTime):
        deadline.check()
        misfit, prior = Misfit(unknowns, problem.points, deadline), problem.prior

        def cost(z: Floats) -> float:
            if (residuals := misfit(z, rtol=1e-4)) is None:
                return np.inf
            misses, offset = residuals.values - randomisation.errors, z - randomisation.centre
            return float(misses @ misses + randomisation.noise * offset @ prior @ offset)

        step_fractions = 1, 0.5, 0.25, 0
        starts = (
            np.clip(draw.minimum + s * draw.step, unknowns.lower, unknowns.upper)
            for s in step_fractions
        )
        position = Position(min(starts, key=cost))
        descend(position, misfit, prior, DESCENT_STEPS, randomisation=randomisation)
        return FittedSample(
            unknowns.model(position.z, problem.draw_idle_values(draw.idle)),
            unknowns.shifts(position.z),
        )
    return None


@dataclass(frozen=True, repr=False, eq=False)
class Samples(Tabular):
    """A fit's sampled parameter tables, one below the other. Number 0 is the fit itself."""

    fitted: Model

    def __len__(self) -> int:
        return len(self.fitted.samples)

    def rows(self) -> Rows:
        tables = [model.rows() for model in (self.fitted, *self.fitted.samples)]
        body = [[k, *row] for k, table in enumerate(tables) for row in table[1:]]
        return [[SAMPLE_COLUMN, *tables[0][0]], *body]

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def __repr__(self) -> str:
        return f"<{count(len(self), 'sample')} of the parameters of {self.fitted.title!r}>"
