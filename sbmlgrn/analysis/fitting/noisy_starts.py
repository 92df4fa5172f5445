"""Values at time 0 as unknowns. Each is held near its measurement by a residual of its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.limits import MOST_FITTED_STARTS
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredPoints


class NoisyStarts:
    """An unknown is how far a start lies from its measurement, in ceilings."""

    def __init__(self, model: Model, points: MeasuredPoints, relevant: set[int]) -> None:
        is_wanted = (points.start_sources >= 0) & np.isin(range(len(model.species)), [*relevant])
        conditions, genes = np.nonzero(is_wanted)
        sources, first = np.unique(points.start_sources[is_wanted], return_index=True)
        self.are_too_many = len(sources) > MOST_FITTED_STARTS
        if self.are_too_many:
            sources, first = sources[:0], first[:0]
        self.sources, self.conditions, self.genes = sources, conditions[first], genes[first]
        self.measured: Floats = points.starts[self.conditions, self.genes]
        self.deviations: Floats = points.start_deviations[self.conditions, self.genes]
        self.units: Floats = np.array([species.rho for species in model.species])[self.genes]

    def __len__(self) -> int:
        return len(self.sources)

    def places(self, points: MeasuredPoints) -> Indices:
        """(conditions, genes): the unknown that gives each start, or -1."""
        is_ours = np.isin(points.start_sources, self.sources)
        return np.where(is_ours, np.searchsorted(self.sources, points.start_sources), -1)

    def values(self, shifts: Floats) -> Floats:
        return self.measured + self.units * shifts

    def residuals(self, shifts: Floats) -> Floats:
        return shifts * self.units / self.deviations

    def applied(self, points: MeasuredPoints, shifts: Floats) -> MeasuredPoints:
        """With the fitted starts, wherever the same measurements start a run."""
        places, values = self.places(points), np.append(self.values(shifts), np.nan)
        return replace(points, starts=np.where(places < 0, points.starts, values[places]))
