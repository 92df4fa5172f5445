"""Each fitted parameter, and how well the data determine it.

A position is where one descent ended. Its vector `z` has the logarithm of each parameter over its
starting value.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.fitting.choices import ParameterName
from sbmlgrn.analysis.fitting.descent import Position
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.potencies import strength_of
from sbmlgrn.analysis.fitting.search import FitProblem
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import count
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredPoints
from sbmlgrn.tabular import Rows, Tabular

DETERMINED_WITHIN = 2.0
"""A parameter counts as determined if the data put it within this factor."""
_AT_A_BOUND = 1e-6


class Estimate(NamedTuple):
    """One parameter's starting and fitted values, its bounds `low` and `high`, and its error."""

    name: ParameterName
    start: float
    value: float
    low: float
    high: float
    factor: float
    """The factor within which the data put the value. Infinite if no reading depends on it."""
    is_at_bound: bool

    @property
    def verdict(self) -> str:
        if self.low == self.high:
            return "no effect on the data"
        if self.is_at_bound:
            return "at a bound"
        return "determined" if self.factor < DETERMINED_WITHIN else "not determined"


@dataclass(frozen=True, repr=False)
class Estimates(Tabular):
    """The table of a fit's parameters, with how well the data determine each."""

    model: Model
    each: tuple[Estimate, ...]

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.each)

    def __len__(self) -> int:
        return len(self.each)

    def rows(self) -> Rows:
        rows: Rows = [["parameter", "start", "fitted", "factor", "verdict"]]
        for estimate in self:
            factor = estimate.factor if estimate.factor < np.inf else None
            values = [estimate.start, estimate.value]
            if estimate.name.kind == "link":
                link = self.model.species[estimate.name.gene or 0].links[estimate.name.term or 0]
                values = np.copysign(values, link.size).tolist()
            rows.append([estimate.name.text(self.model), *values, factor, estimate.verdict])
        return rows

    def __repr__(self) -> str:
        return f"<Estimates of {count(len(self), 'parameter')}>"


_LEAST_NOISE = 1e-3
"""As a fraction of the values. Even exact data are not taken to be more exact than this."""
_WIDEST_SPREAD = 10.0
"""The standard error of the logarithm in a direction that the data say nothing of."""


def residual_variance(points: MeasuredPoints, position: Position, residuals: Floats) -> float:
    """Return the variance of a residual: the larger of what the data state and the fit shows."""
    floor = _LEAST_NOISE**2 * np.mean((points.value / points.deviation) ** 2)
    observed = position.noise if position.noise < np.inf else np.mean(residuals**2)
    return float(max(observed, floor, 1.0 if points.has_deviations else 1e-300))


def uncertainty_factors(problem: FitProblem, positions: Sequence[Position]) -> Floats:
    """Return the factor within which the data alone put each parameter.

    It is exp of the standard error of the logarithm, from the model linearised at the best of the
    positions (the first). It allows for the other unknowns making up for a change.
    """
    best = positions[0]
    parameter_count = len(problem.unknowns.names)
    misfit = Misfit(problem.unknowns, problem.points, Deadline())
    residuals = misfit(best.z, rtol=1e-6, with_slopes=True)
    if residuals is None:
        return np.full(parameter_count, np.inf)
    noise = residual_variance(problem.points, best, residuals.values)
    precisions, axes = np.linalg.eigh(residuals.slopes.T @ residuals.slopes / noise)
    spreads = np.sqrt(axes**2 @ (1 / (np.maximum(precisions, 0) + _WIDEST_SPREAD**-2)))
    for other in positions[1:]:
        # Another minimum that is nearly as deep lies within as few standard errors.
        standard_errors = np.sqrt(max((other.sum_of_squares - best.sum_of_squares) / noise, 1.0))
        if standard_errors < 3:
            spreads = np.maximum(spreads, np.abs(other.z - best.z) / standard_errors)
    return np.asarray(np.exp(spreads[:parameter_count]))


def parameter_estimates(
    problem: FitProblem, positions: Sequence[Position], is_trusted: bool
) -> tuple[Estimate, ...]:
    """Return an estimate of each parameter that was asked for, from the best of the positions.

    If the fit is not trusted, no parameter counts as determined.
    """
    unknowns, z = problem.unknowns, positions[0].z
    log_ratios = np.array([np.zeros(len(z)), z, unknowns.lower, unknowns.upper])
    values = unknowns.at_centre * np.exp(log_ratios[:, : len(unknowns.names)])
    is_at_bound = np.minimum(z - unknowns.lower, unknowns.upper - z) < _AT_A_BOUND
    factors = uncertainty_factors(problem, positions).tolist() if is_trusted else [np.inf] * len(z)
    estimates = []
    for k, name in enumerate(unknowns.names):
        start, value, low, high = (_reported_value(name, x) for x in values[:, k].tolist())
        estimates.append(Estimate(name, start, value, low, high, factors[k], bool(is_at_bound[k])))
    for name in unknowns.idle:
        value = _reported_value(name, unknowns.value(name))
        estimates.append(
            Estimate(name, value, value, value, value, factor=np.inf, is_at_bound=False)
        )
    return tuple(estimates)


def _reported_value(name: ParameterName, value: float) -> float:
    """Return the value to show: a potency is fitted as odds, but reported as a strength."""
    return strength_of(value) if name.kind == "potency" else value
