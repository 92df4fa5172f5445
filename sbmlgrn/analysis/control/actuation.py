"""What each feedback law did along a time course.

Distances from a target are fractions of the gene's ceiling, rho = kappa / gamma. A gene's lag is
its lifetime 1 / gamma plus its delay.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.control.goals import REACHED
from sbmlgrn.analysis.control.linearisation import input_units
from sbmlgrn.analysis.system import System, autonomous
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.simulation import TimeCourse
from sbmlgrn.ode.control.closed_loop import ClosedLoop
from sbmlgrn.ode.equations.field import Field
from sbmlgrn.ode.equations.model import Model

_NUDGE = 1e-3
"""The largest push, as a share of the ceiling, that tests whether a state lasts."""
_LAGS_TO_LEAVE = 200
_SOLVER_NOISE = 1e-6
"""A demand that rests on a bound crosses it by up to this share of the input's unit."""


@dataclass(frozen=True, eq=False)
class Actuation:
    """What `actuation` returns for each feedback law: its input along a time course.

    Attributes
    ----------
    gene : str
        The gene that the input acts on.
    inputs : array
        The input that was applied at each output time, within its bounds.
    errors : array
        The tracking error at each output time.
    saturated : list of (float, float)
        The first and last time of each stretch in which the law asked for more than the bounds
        allow.
    """

    gene: str
    inputs: Floats
    errors: Floats
    saturated: list[tuple[float, float]]


def actuation_along(course: TimeCourse) -> list[Actuation]:
    """Return the input, tracking error and saturation of each feedback law along a time course."""
    model, times = course.model, course.times
    loop = ClosedLoop(model, Field(model))
    states = course.values if course._stages is None else np.hstack([course.values, course._stages])
    time_points = list(zip(times, states, strict=True))
    demands = np.array([loop.demands(time, state) for time, state in time_points])
    units = input_units(model)
    actuations = []
    for i, control in enumerate(model.controls):
        if control.law is None:
            continue
        active = times < (np.inf if control.release is None else control.release)
        applied = np.clip(demands[:, i], *control.limits)
        is_clipped = np.abs(applied - demands[:, i]) > _SOLVER_NOISE * units[i]
        edges = np.flatnonzero(np.diff(is_clipped & active, prepend=False, append=False))
        stretches = [(float(times[a]), float(times[b - 1])) for a, b in edges.reshape(-1, 2)]
        errors = np.array([loop.error(i, time, state) for time, state in time_points])
        actuations.append(
            Actuation(control.gene, np.where(active, applied, control.neutral), errors, stretches)
        )
    return actuations


@dataclass(frozen=True)
class Arrival:
    """How near a run came to the goal of its lqr or predictive law."""

    time: float
    missed: dict[str, tuple[float, float]]
    """For each gene that is not at its target then, its value and the target, the worst first."""
    largest_error: float
    """The largest distance of a gene from its target, as a share of its ceiling."""
    is_balanced: bool = False
    """The law is off, and the run is on an unstable state, which the least nudge ends."""


def arrivals(course: TimeCourse) -> list[Arrival]:
    """Return how near the run is to its goal at the release, if it gets that far, and at its end.

    The list is empty for a model with no lqr or predictive law.
    """
    model, times = course.model, course.times
    control = next((control for control in model.controls if control.design), None)
    if control is None or control.design is None:
        return []
    results = []
    last = len(times) - 1
    at_release = np.searchsorted(times, (control.release or np.inf) * (1 + 1e-12), "right") - 1
    for row in sorted({int(at_release), last}):
        state, goal = course.values[row], dict(control.design.goal)
        errors = {i: abs(float(state[i]) - goal[i]) / model.species[i].rho for i in goal}
        off_target = [i for i in sorted(errors, key=lambda i: -errors[i]) if errors[i] > REACHED]
        missed = {model.species[i].gene.id: (float(state[i]), goal[i]) for i in off_target}
        is_balanced = row > int(at_release) and not missed and _drifts_from_goal(model, state, goal)
        results.append(Arrival(float(times[row]), missed, max(errors.values()), is_balanced))
    return results


def _drifts_from_goal(model: Model, state: Floats, goal: dict[int, float]) -> bool:
    """Return whether the genes, nudged from this state and left alone, come to miss the goal."""
    system = System(autonomous(model))
    nudges = np.zeros(len(state))
    nudges[system.moving] = np.random.default_rng(0).uniform(-1, 1, len(system.moving)) * _NUDGE
    trajectory = system.flow(
        np.abs(state + nudges * system.rho), _LAGS_TO_LEAVE * system.slow, points=101
    )
    genes = list(goal)
    return bool(
        (np.abs(trajectory[50:, genes] - [*goal.values()]) > REACHED * system.rho[genes]).any()
    )
