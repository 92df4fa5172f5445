"""The time course that simulations run and that some formats carry."""

from __future__ import annotations

import math

from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species

DEFAULT_UNTIL = 50.0
DEFAULT_POINTS = 501
DEFAULT_RTOL = 1e-8
MOST_STEPS = 100_000_000
"""Between two output times. The simulators' own limits end a long run with few points."""
_ATOL_PER_RTOL = 1e-4
_MAX_POINTS = 10_000_000
_MAX_CURVES = 20


def require_course(until: float, points: int) -> None:
    """Refuse an end time or a number of output points that no time course can have."""
    if not 0 < until < math.inf:
        raise InputError(f"until is {until}; give a positive time")
    if not 2 <= points <= _MAX_POINTS or points != int(points):
        raise InputError(f"points is {points}; give a whole number from 2 to {_MAX_POINTS:,}")


def plotted_species(model: Model) -> list[Species]:
    """Return as many genes as one legend can hold, with those that are not held first."""
    return sorted(model.species, key=lambda species: species.is_held)[:_MAX_CURVES]


def absolute_tolerance(model: Model, rtol: float) -> float:
    """Return the absolute tolerance for libRoadRunner and COPASI, which take one for all species.

    Both multiply it by a species' initial value where that is not 0, so it is never let above what
    suits concentrations near 1.
    """
    ceilings = (species.rho for species in model.species if species.moves)
    return float(f"{_ATOL_PER_RTOL * rtol * min(1.0, min(ceilings, default=1.0)):.3g}")
