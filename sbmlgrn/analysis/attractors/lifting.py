"""Lifting a Boolean fixed point: finding the stable equilibrium that corresponds to it.

The search starts at the fixed point's vertex, where each gene is exactly at its level.

Distances are fractions of each gene's ceiling, rho = kappa / gamma. The certificate is a proof that
every fixed point has such an equilibrium. It needs responses that are steep enough, and n is their
steepness.
"""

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
    """A Boolean fixed point with its equilibrium, which is None if the ODE loses it.

    It is kept if a stable equilibrium has every gene at the fixed point's level.
    """

    state: State
    equilibrium: Equilibrium | None
    distance: float | None = None
    """From the vertex to the equilibrium, as a share of the ceiling."""
    flipped: tuple[str, ...] = ()
    """If it is lost: the genes that leave their level, the first to do so first."""


def _is_clearly_stable(system: System, equilibrium: Equilibrium) -> bool:
    """Return whether it is stable by more than rounding, which excludes a bifurcation point."""
    return equilibrium.leading is None or equilibrium.leading.real * system.slow < -1e-5


def lift(system: System, state: State) -> Lift:
    """Find a fixed point's equilibrium: by iteration, else by Newton's method, else by a run."""
    vertex = system.vertex(state)

    def lift_at(point: Floats | None) -> Lift | None:
        """Return the lift if the point is a stable equilibrium at the fixed point's levels."""
        if point is None or len(system.levels.misplaced(point, state)):
            return None
        equilibrium = equilibrium_at(system, point)
        if not _is_clearly_stable(system, equilibrium):
            return None
        return Lift(state, equilibrium, system.distance(point, vertex))

    if lifted := lift_at(iterate(system, vertex)) or lift_at(newton(system, vertex)):
        return lifted
    start = vertex.copy()
    if system.model.kernel_class.claims_exact_equilibria:  # even an unstable vertex would stay
        start[system.moving] += 1e-3 * (system.rho / 2 - vertex)[system.moving]
    end, equilibrium = settle(system, start)
    if equilibrium and (lifted := lift_at(equilibrium.state)):
        return lifted
    path = [*system.flow(start, 60 * system.slow, points=1200), end]
    flipped = dict.fromkeys(i for point in path for i in system.levels.misplaced(point, state))
    return Lift(state, None, flipped=tuple(system.levels.genes[i] for i in flipped))


def lift_all(system: System, states: Sequence[State]) -> list[Lift]:
    """Return `lift` of each state, far faster than one at a time where the certificate holds."""
    vertices = np.array([system.vertex(state) for state in states])
    points = iterate(system, vertices) if states and system.is_compiled else None
    if points is None:
        return [lift(system, state) for state in states]
    return [
        Lift(state, equilibrium, system.distance(equilibrium.state, vertex))
        if _is_clearly_stable(system, equilibrium)
        and not len(system.levels.misplaced(equilibrium.state, state))
        else lift(system, state)
        for state, vertex, equilibrium in zip(
            states, vertices, equilibria_at(system, points), strict=True
        )
    ]


def steepness_that_keeps(system: System, state: State) -> int | None:
    """Return the least shared n on a ladder above the model's that keeps the fixed point."""
    model = system.model
    lowest = min(s.lambda_ * s.theta for s in model.species)
    for n in _STEEPNESS_LADDER:
        if n > lowest * (1 + 1e-9):
            steeper = System(with_shared_steepness(model, Steepness(n)), system.deadline)
            point = iterate(steeper, steeper.vertex(state))
            if point is not None and not len(steeper.levels.misplaced(point, state)):
                if _is_clearly_stable(steeper, equilibrium_at(steeper, point)):
                    return n
            elif n >= 12 and stray_thresholds(model):
                break
    return None
