"""The time course that simulations run and that some formats carry."""

from __future__ import annotations

import math

from sbmlgrn.errors import InputError
from sbmlgrn.ode.model import Model, Species

DEFAULT_UNTIL = 50.0
DEFAULT_POINTS = 501
_MOST_POINTS = 10_000_000
_MOST_CURVES = 20


def require_course(until: float, points: int) -> None:
    if not 0 < until < math.inf:
        raise InputError(f"until is {until}; give a positive time")
    if not 2 <= points <= _MOST_POINTS or points != int(points):
        raise InputError(f"points is {points}; give a whole number from 2 to {_MOST_POINTS:,}")


def plotted(model: Model) -> list[Species]:
    """As many genes as one legend can hold, those that move first."""
    return sorted(model.species, key=lambda species: species.is_held)[:_MOST_CURVES]
