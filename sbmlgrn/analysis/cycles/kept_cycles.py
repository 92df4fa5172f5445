"""Whether the ODE keeps a cyclic attractor, and what each of its genes does.

A logical state's vertex has each gene at the concentration for its level, from 0 up to its ceiling,
rho = kappa / gamma.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.cycles.fates import Fate, follow_all
from sbmlgrn.analysis.cycles.periods import SMALLEST_SWING
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.logic.attractors import CyclicAttractor
from sbmlgrn.logic.network import State

_NUDGE = 1e-3
"""A start moves from its vertex toward rho / 2 by at most this fraction of the way."""


@dataclass(frozen=True, kw_only=True)
class Roles:
    """What the genes of a cyclic attractor do in the ODE.

    Each gene that varies in the attractor is in one of `crossing`, `moving` and `resting`.
    """

    crossing: tuple[str, ...] = ()
    """The genes that keep crossing a threshold."""
    moving: tuple[str, ...] = ()
    """The genes that keep moving without crossing one."""
    resting: tuple[str, ...] = ()
    escaped: tuple[str, ...] = ()
    """Any gene that leaves the levels that it has in the attractor."""

    @property
    def oscillates_inside(self) -> bool:
        return bool(self.crossing or self.moving) and not self.escaped


@dataclass(frozen=True)
class CycleOutcome:
    """A Boolean cyclic attractor, with what the ODE does when it starts there."""

    attractor: CyclicAttractor
    fate: Fate = Fate()
    roles: Roles = Roles()

    @property
    def is_kept(self) -> bool:
        return self.fate.motion is not None and self.roles.oscillates_inside


def gene_roles(system: System, attractor: CyclicAttractor, least: Floats, most: Floats) -> Roles:
    """Sort an attractor's genes into roles, from their least and most concentrations in a run."""
    levels = system.levels
    low, high = levels.bounds(attractor.ranges)
    swings = most - least >= SMALLEST_SWING * system.rho
    crosses = swings & np.isin(np.arange(len(low)), levels.crossing(least, most))

    def varying(mask: np.ndarray) -> tuple[str, ...]:
        return tuple(levels.genes[i] for i in np.flatnonzero(mask & (low < high)))

    return Roles(
        crossing=varying(crosses),
        moving=varying(swings & ~crosses),
        resting=varying(~swings),
        escaped=tuple(levels.genes[i] for i in levels.outside(least, most, low, high)),
    )


def start_near_vertex(system: System, state: State, seed: int) -> Floats:
    """Return a start just off a logical state's vertex.

    A symmetric start could sit on a saddle's stable manifold.
    """
    start = system.vertex(state)
    nudge = np.random.default_rng(seed).uniform(0, _NUDGE, len(system.moving))
    start[system.moving] += nudge * (system.rho / 2 - start)[system.moving]
    return start


def follow_cyclic_attractors(
    system: System, attractors: Sequence[CyclicAttractor]
) -> list[CycleOutcome]:
    """Follow the ODE from each cyclic attractor, and return whether it keeps oscillating there.

    An attractor is kept if any of its sample states leads to motion that stays in it. Otherwise
    the result is that of its first state.
    """
    results: dict[int, CycleOutcome] = {}
    for k in range(max((len(attractor.states) for attractor in attractors), default=0)):
        pending = [
            i
            for i, attractor in enumerate(attractors)
            if not (i in results and results[i].is_kept)
            and attractor.states[k] not in attractor.states[:k]
        ]
        starts = np.array(
            [start_near_vertex(system, attractors[i].states[k], seed=k) for i in pending]
        )
        for i, fate in zip(pending, follow_all(system, starts), strict=True):
            roles = gene_roles(system, attractors[i], *fate.envelope) if fate.envelope else Roles()
            result = CycleOutcome(attractors[i], fate, roles)
            if result.is_kept or i not in results:
                results[i] = result
    return [results[i] for i in range(len(attractors))]
