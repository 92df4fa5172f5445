"""The intervals that a fit's samples give a time course.

A sample is one of the parameter sets that the fit's data allow. An interval is the range in which
90% of their predictions lie.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from sbmlgrn.analysis.runs.observers import time_course
from sbmlgrn.analysis.runs.runner import RTOL, Runner
from sbmlgrn.analysis.runs.starts import initial_starts
from sbmlgrn.analysis.runs.variants import Variants
from sbmlgrn.arrays import Floats
from sbmlgrn.engines import load_engine
from sbmlgrn.errors import LimitError
from sbmlgrn.intervals import interval
from sbmlgrn.limits import MOST_VALUES
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.timeline import initial_state


def course_intervals(model: Model, until: float, points: int) -> Floats:
    """Return the low and high concentrations, with the shape (2, points, genes)."""
    genes = len(model.species)
    if len(model.samples) * points * genes > MOST_VALUES:
        raise LimitError(
            f"samples times points times genes passes the limit of {MOST_VALUES:,}; "
            "use fewer points"
        )
    if model.controls:  # the runner's engine runs no feedback law
        return interval([_in_scipy(sample, until, points)[:, :genes] for sample in model.samples])
    observe = partial(time_course, times=np.linspace(0, until, points))
    runner = Runner(model, Variants(samples=model.samples))
    courses = runner.run([Condition()], initial_starts(model), observe)
    return np.asarray(interval(courses.values[0]) * [species.rho for species in model.species])


def _in_scipy(model: Model, until: float, points: int) -> Floats:
    return load_engine("scipy", model, rtol=RTOL).run(np.array(initial_state(model)), until, points)
