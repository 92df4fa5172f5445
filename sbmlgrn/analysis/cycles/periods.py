"""Finding the period of an orbit."""

from __future__ import annotations

import numpy as np

from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.logic.feedback import strong_components

SMALLEST_SWING = 1e-3
"""A gene that swings by less than this share of its ceiling is at rest."""
_SAME_TURN = 3e-3
_CLOSED = 1e-6
"""A limit cycle returns to within this share of its own size. A damped spiral loses more a turn."""


def rises(path: Floats, rho: Floats) -> tuple[Floats, Floats]:
    """When, in rows, the gene that swings most rises through its middle, and the states then."""
    shares = path / rho
    swinging = shares[:, np.ptp(shares, axis=0).argmax()]
    height = swinging - (swinging.max() + swinging.min()) / 2
    rows = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    part = height[rows] / (height[rows] - height[rows + 1])
    return rows + part, shares[rows] + part[:, None] * (shares[rows + 1] - shares[rows])


def returns(path: Floats, duration: float, rho: Floats, near: float) -> Floats:
    """How long before its last rise the path was within a share `near` of its size of there."""
    when, states = rises(path, rho)
    if len(when) < 2:
        return np.empty(0)
    misses = np.abs(states[:-1] - states[-1]).max(axis=1) / np.ptp(path / rho, axis=0).max()
    return np.asarray((when[-1] - when[:-1][misses < near])[::-1] * duration / (len(path) - 1))


def measured_period(path: Floats, duration: float, rho: Floats) -> float | None:
    """The least period of a finely sampled path on a cycle, from the path alone."""
    found = returns(path, duration, rho, _SAME_TURN)
    return float(found[0]) if len(found) else None


class ReturnMap:
    def __init__(self, system: System) -> None:
        self.system, self.ceilings = system, system.stages.ceilings
        self.decay = np.append(system.gamma, system.stages.rate_constants)
        passive = _downstream_of_all_loops(system)
        self.is_passive = np.isin(np.append(range(len(system.rho)), system.stages.owners), passive)
        self.core_lag = max(
            (1 / self.decay[i] for i in system.all_moving if not self.is_passive[i]),
            default=system.slow,
        )

    def close(self, state: Floats, period: float, size: float) -> tuple[Floats, float] | None:
        """Apply the map while that pays. Gives a whole state on the cycle and its least period."""
        gap = np.inf
        for turn in range(12):
            if (landing := self._land(state, period)) is None:
                return None
            end, period = landing
            # A gene that forgets slowly is further from the cycle than one turn shows.
            ahead = (end - state) / -np.expm1(-self.decay * period)
            gap, before = np.abs(ahead / self.ceilings).max() / size, gap
            state = np.where(self.is_passive, state + ahead, end)
            if gap < _CLOSED:
                return self._least(state, period)
            if gap > 0.5 * before and turn > 1:
                return None
        return None

    def _land(self, state: Floats, period: float) -> tuple[Floats, float] | None:
        """Where and when, near the period, the run comes back to the plane through the state."""
        system = self.system
        normal = system.velocity(state) / self.ceilings**2 * ~self.is_passive
        end = system.after(state, period, 1e-10)
        for _ in range(5):
            velocity = system.velocity(end)
            if velocity @ normal <= 0:
                return None
            late = float((end - state) @ normal / (velocity @ normal))
            if abs(late) > 0.2 * period:
                return None
            period -= late
            if abs(late) < 1e-5 * system.fast:
                return end - late * velocity, period
            end = (
                system.after(end, -late, 1e-10) if late < 0 else system.after(state, period, 1e-10)
            )
        return None

    def _least(self, state: Floats, period: float) -> tuple[Floats, float]:
        path = self.system.paths(state[None], np.linspace(0, 2.2 * period, 4401), 1e-9).values[0]
        least = measured_period(path, 2.2 * period, self.system.rho) or period
        turns = round(period / least)
        return state, period / turns if abs(period / least - turns) < 1e-3 else period


def _downstream_of_all_loops(system: System) -> Indices:
    """The genes that act on no feedback loop. Given the others, each is a linear filter."""
    model = system.model
    regulators = [[model.position[gene] for gene in s.regulators] for s in model.species]
    edges = [(regulator, i) for i, own in enumerate(regulators) for regulator in own]
    labels = strong_components(len(regulators), edges)
    active = {i for regulator, i in edges if labels[regulator] == labels[i]}
    pending = list(active)
    while pending:
        pending += (new := set(regulators[pending.pop()]) - active)
        active |= new
    return np.setdiff1d(system.moving, list(active))
