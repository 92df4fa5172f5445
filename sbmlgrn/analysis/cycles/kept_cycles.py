"""Whether the ODE keeps a cyclic attractor, and what each of its genes does."""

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

_STIR = 1e-3


@dataclass(frozen=True, kw_only=True)
class Roles:
    """The attractor's varying genes are each in one of the first three."""

    crossing: tuple[str, ...] = ()
    moving: tuple[str, ...] = ()
    """Without crossing a threshold."""
    resting: tuple[str, ...] = ()
    escaped: tuple[str, ...] = ()
    """Any gene that leaves the levels that it has in the attractor."""

    @property
    def oscillates_inside(self) -> bool:
        return bool(self.crossing or self.moving) and not self.escaped


@dataclass(frozen=True)
class Keeping:
    attractor: CyclicAttractor
    fate: Fate = Fate()
    roles: Roles = Roles()

    @property
    def is_kept(self) -> bool:
        return self.fate.motion is not None and self.roles.oscillates_inside


def roles_in(system: System, attractor: CyclicAttractor, least: Floats, most: Floats) -> Roles:
    levels = system.levels
    low, high = levels.bounds(attractor.ranges)
    swings = most - least >= SMALLEST_SWING * system.rho
    crosses = swings & np.isin(np.arange(len(low)), levels.crossing(least, most))

    def varying(which: np.ndarray) -> tuple[str, ...]:
        return tuple(levels.genes[i] for i in np.flatnonzero(which & (low < high)))

    return Roles(
        crossing=varying(crosses),
        moving=varying(swings & ~crosses),
        resting=varying(~swings),
        escaped=tuple(levels.genes[i] for i in levels.outside(least, most, low, high)),
    )


def start_at(system: System, state: State, seed: int) -> Floats:
    """Just off the vertex, since a symmetric start could sit on a saddle's stable manifold."""
    start = system.vertex(state)
    stir = np.random.default_rng(seed).uniform(0, _STIR, len(system.moving))
    start[system.moving] += stir * (system.rho / 2 - start)[system.moving]
    return start


def keepings(system: System, attractors: Sequence[CyclicAttractor]) -> list[Keeping]:
    """An attractor is kept if any of its sample states leads to motion that stays in it."""
    found: dict[int, Keeping] = {}
    for k in range(max((len(attractor.states) for attractor in attractors), default=0)):
        tried = [
            i
            for i, attractor in enumerate(attractors)
            if not (i in found and found[i].is_kept)
            and attractor.states[k] not in attractor.states[:k]
        ]
        starts = np.array([start_at(system, attractors[i].states[k], k) for i in tried])
        for i, fate in zip(tried, follow_all(system, starts), strict=True):
            roles = roles_in(system, attractors[i], *fate.envelope) if fate.envelope else Roles()
            if (keeping := Keeping(attractors[i], fate, roles)).is_kept or i not in found:
                found[i] = keeping
    return [found[i] for i in range(len(attractors))]
