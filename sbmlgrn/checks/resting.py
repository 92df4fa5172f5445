"""Whether a simulator rests at an equilibrium."""

from __future__ import annotations

import numpy as np

from sbmlgrn.analysis.equilibria import Equilibrium
from sbmlgrn.analysis.system import System
from sbmlgrn.engines import Engine


def rests_at(engine: Engine, system: System, equilibrium: Equilibrium) -> bool:
    """The engine's rates vanish there, and it comes back after a push."""
    point = equilibrium.state
    kappa = system.stages.ceilings * np.append(system.gamma, system.stages.rate_constants)
    if not (np.abs(engine.rates(point)) <= 1e-8 * kappa).all():
        return False
    if equilibrium.leading is None:
        return True
    pushed = point.copy()
    pushed[system.moving] += (
        1e-4 * (system.rho * np.where(point < system.rho / 2, 1, -1))[system.moving]
    )
    duration = min(25 / -equilibrium.leading.real, 5_000 * system.slow)
    return system.distance(engine.run(pushed, duration, 2)[-1], point) < 1e-5
