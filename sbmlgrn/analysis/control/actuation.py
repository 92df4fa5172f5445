"""What each feedback law did along a time course."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sbmlgrn.engines.simulation import TimeCourse
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.control.closed_loop import ClosedLoop
from sbmlgrn.ode.field import Field


@dataclass(frozen=True, eq=False)
class Actuation:
    """One control input along a time course."""

    gene: str
    inputs: Floats
    errors: Floats
    saturated: list[tuple[float, float]]
    """Stretches of output times at which the law asked for more than the bounds allow."""


def actuation_along(course: TimeCourse) -> list[Actuation]:
    """The input, tracking error and saturation of each feedback law, at the course's times."""
    model, times = course.model, course.times
    loop = ClosedLoop(model, Field(model))
    states = course.values if course._stages is None else np.hstack([course.values, course._stages])
    rows = list(zip(times, states, strict=True))
    demands = np.array([loop.demands(time, state) for time, state in rows])
    found = []
    for i, control in enumerate(model.controls):
        if control.law is None:
            continue
        active = times < (np.inf if control.release is None else control.release)
        applied = np.clip(demands[:, i], *control.limits)
        edges = np.flatnonzero(
            np.diff((applied != demands[:, i]) & active, prepend=False, append=False)
        )
        stretches = [(float(times[a]), float(times[b - 1])) for a, b in edges.reshape(-1, 2)]
        errors = np.array([loop.error(i, time, state) for time, state in rows])
        found.append(
            Actuation(control.gene, np.where(active, applied, control.neutral), errors, stretches)
        )
    return found
