"""From a Boolean fixed point to its equilibrium."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.equilibria import (
    Equilibrium,
    equilibria_at,
    equilibrium_at,
    iterate,
    newton,
    settle,
)
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.logic.network import State
from sbmlgrn.ode.equations.levels import stray_thresholds
from sbmlgrn.ode.equations.parameters import with_shared_steepness
from sbmlgrn.ode.equations.species import Steepness

_STEEPNESS_LADDER = (*range(1, 13), 14, 16, 20, 25, 32, 50, 100, 200, 500, 1000)


@dataclass(frozen=True)
class Lift:
    """A fixed point is kept if a stable equilibrium has every gene at the fixed point's level."""

    state: State
    equilibrium: Equilibrium | None
    distance: float | None = None
    """From the vertex, as a share of the ceiling."""
    flipped: tuple[str, ...] = ()
    """If it is lost: the genes that leave their level, the first to do so first."""


def _is_firm(system: System, equilibrium: Equilibrium) -> bool:
    """Stable by more than rounding, which leaves out a point right at a bifurcation."""
    return equilibrium.leading is None or equilibrium.leading.real * system.slow < -1e-5


def lift(system: System, state: State) -> Lift:
    vertex = system.vertex(state)

    def kept(point: Floats | None) -> Lift | None:
        if point is None or len(system.levels.misplaced(point, state)):
            return None
        equilibrium = equilibrium_at(system, point)
        return (
            Lift(state, equilibrium, system.distance(point, vertex))
            if _is_firm(system, equilibrium)
            else None
        )

    if found := kept(iterate(system, vertex)) or kept(newton(system, vertex)):
        return found
    if system.model.kernel_class.claims_exact_equilibria:  # even an unstable vertex would stay
        vertex_or_near = vertex.copy()
        vertex_or_near[system.moving] += 1e-3 * (system.rho / 2 - vertex)[system.moving]
    else:
        vertex_or_near = vertex
    end, equilibrium = settle(system, vertex_or_near)
    if equilibrium and (found := kept(equilibrium.state)):
        return found
    path = [*system.flow(vertex_or_near, 60 * system.slow, 1200), end]
    leavers = dict.fromkeys(i for point in path for i in system.levels.misplaced(point, state))
    return Lift(state, None, flipped=tuple(system.levels.genes[i] for i in leavers))


def lift_all(system: System, states: Sequence[State]) -> list[Lift]:
    """The same as one at a time, and far faster where the certificate holds."""
    vertices = np.array([system.vertex(state) for state in states])
    points = iterate(system, vertices) if states and system.is_compiled else None
    if points is None:
        return [lift(system, state) for state in states]
    return [
        Lift(state, found, system.distance(found.state, vertex))
        if _is_firm(system, found) and not len(system.levels.misplaced(found.state, state))
        else lift(system, state)
        for state, vertex, found in zip(
            states, vertices, equilibria_at(system, points), strict=True
        )
    ]


def keeping_steepness(system: System, state: State) -> int | None:
    """The smallest shared n, of a ladder from the model's own up, that keeps the fixed point."""
    model = system.model
    lowest = min(s.lambda_ * s.theta for s in model.species)
    for n in _STEEPNESS_LADDER:
        if n > lowest * (1 + 1e-9):
            steeper = System(with_shared_steepness(model, Steepness(n)), system.deadline)
            point = iterate(steeper, steeper.vertex(state))
            if point is not None and not len(steeper.levels.misplaced(point, state)):
                if _is_firm(steeper, equilibrium_at(steeper, point)):
                    return n
            elif n >= 12 and stray_thresholds(model):
                break
    return None
