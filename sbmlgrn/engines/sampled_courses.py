"""The intervals that a model's samples give its time course."""

from __future__ import annotations

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines import load_engine
from sbmlgrn.errors import LimitError
from sbmlgrn.intervals import interval
from sbmlgrn.limits import MOST_VALUES
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.timeline import initial_state

_RTOL = 1e-6


def course_intervals(model: Model, until: float, points: int) -> Floats:
    """(2, points, genes). The compiled engine runs them, unless it cannot."""
    genes = len(model.species)
    if len(model.samples) * points * genes > MOST_VALUES:
        raise LimitError(
            f"samples times points times genes passes the limit of {MOST_VALUES:,}; "
            "use fewer points"
        )
    values = np.empty((len(model.samples), points, genes))
    for own, sample in zip(values, model.samples, strict=True):
        engine = load_engine("scipy" if model.controls else "compiled", sample, rtol=_RTOL)
        parts = engine.stream(np.array(initial_state(sample)), until, points)
        own[:] = np.vstack([part[:, :genes] for part in parts])
    return interval(values)
