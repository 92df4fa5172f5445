"""What the ODE does from a cyclic attractor, decided by return maps."""

from __future__ import annotations

import random
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.equilibria import Equilibrium, stable_near
from sbmlgrn.analysis.system import System
from sbmlgrn.logic.attractors import CyclicAttractor
from sbmlgrn.ode.circuit import Floats

_STRETCHES = (30, 40, 60, 120, 250, 500)
"""In lifetimes of the slowest gene."""
_MOST_CALLS = 60_000
_SAMPLES = 5_000
_SMALLEST_CYCLE = 1e-3
_CLOSED = 1e-6
"""A limit cycle returns to within this share of its own size. A damped spiral loses more a turn."""
_SMALLEST_STIR = 1e-3


@dataclass(frozen=True, eq=False)
class Cycle:
    period: float
    orbit: Floats
    """One period, at evenly spaced times."""
    crossing: tuple[str, ...]
    """The genes that cross a threshold."""


@dataclass(frozen=True)
class Fate:
    """A limit cycle, or an equilibrium to settle at, or neither when undecided."""

    cycle: Cycle | None = None
    equilibrium: Equilibrium | None = None

    @property
    def outcome(self) -> str:
        return "limit cycle" if self.cycle else "settles" if self.equilibrium else "undecided"


def attractor_fate(system: System, attractor: CyclicAttractor) -> Fate:
    """A limit cycle if any of the attractor's sample states leads to one."""
    fates = []
    for k, state in enumerate(attractor.states):
        if state in attractor.states[:k]:
            continue
        # A symmetric start could sit on a saddle's stable manifold for ever.
        rng = random.Random(k)
        start = system.vertex(state)
        stir = np.array([rng.uniform(0, _SMALLEST_STIR) for _ in system.moving])
        start[system.moving] += stir * (system.rho / 2 - start)[system.moving]
        fates.append(follow(system, start))
        if not fates[-1].equilibrium:
            return fates[-1]
    return fates[0]


def follow(system: System, start: Floats) -> Fate:
    state, calls = start, system.calls
    for lifetimes in _STRETCHES:
        duration = lifetimes * system.slow
        points = min(_SAMPLES, int(20 * duration / system.fast))
        path = system.flow(state, duration, points)
        state, tail = path[-1], path[-points // 4 :]
        if system.distance(tail.max(axis=0), tail.min(axis=0)) < _SMALLEST_CYCLE:
            if equilibrium := stable_near(system, state, _SMALLEST_CYCLE):
                return Fate(equilibrium=equilibrium)
        elif cycle := _closed_orbit(system, path, duration / (points - 1)):
            return Fate(cycle)
        if system.calls - calls > _MOST_CALLS:
            break
    return Fate()


def _closed_orbit(system: System, path: Floats, step: float) -> Cycle | None:
    """Try the latest times at which the path passed near its end point, as periods."""
    offsets = (path - path[-1]) / system.rho
    height = offsets @ (system.dynamics.rates(path[-1]) / system.rho)
    tried = 0
    for i in np.flatnonzero((height[:-2] < 0) & (height[1:-1] >= 0))[::-1][:12]:
        share = height[i] / (height[i] - height[i + 1])
        miss = np.abs(offsets[i] + share * (offsets[i + 1] - offsets[i])).max()
        size = np.ptp(offsets[i:], axis=0).max()
        if size < _SMALLEST_CYCLE or miss > 0.02 * size:
            continue
        state, period, gap = _returns(system, path[-1], (len(path) - 1 - i - share) * step, size)
        if gap < _CLOSED:
            orbit = system.flow(state, period, 1001, rtol=1e-9)
            crossing = system.levels.crossing(orbit.min(axis=0), orbit.max(axis=0))
            return Cycle(float(period), orbit, tuple(system.levels.genes[i] for i in crossing))
        tried += 1
        # While one turn nearly closes, two turns that close would be a wrong, doubled period.
        if gap < 100 * _CLOSED or tried == 2:
            break
    return None


def _returns(
    system: System, state: Floats, period: float, size: float
) -> tuple[Floats, float, float]:
    """Apply the return map while that pays. Gives the last point, its period and its gap."""
    gap = np.inf
    for _ in range(6):
        normal = system.dynamics.rates(state) / system.rho**2
        end = system.flow(state, period, rtol=1e-10)[-1]
        for _ in range(4):
            velocity = system.dynamics.rates(end)
            late = (
                float((end - state) @ normal / (velocity @ normal))
                if velocity @ normal > 0
                else np.inf
            )
            if abs(late) > min(0.2 * period, 2 * system.fast):
                return state, period, np.inf
            period -= late
            if abs(late) < 1e-6 * system.fast:
                end = end - late * velocity
                break
            end = system.flow(end, -late, rtol=1e-10)[-1]
        gap, before, state = system.distance(end, state) / size, gap, end
        if gap < _CLOSED or gap > 0.5 * before:
            break
    return state, period, gap


def measured_period(orbit: Floats, duration: float, rho: Floats, expected: float) -> float | None:
    """The return time nearest to `expected`, on a finely sampled path that starts on a cycle."""
    offsets = (orbit - orbit[0]) / rho
    gene = int(np.ptp(offsets, axis=0).argmax())
    height = offsets[:, gene] - (offsets[:, gene].max() + offsets[:, gene].min()) / 2
    rising = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    times = (
        (rising + height[rising] / (height[rising] - height[rising + 1]))
        * duration
        / (len(orbit) - 1)
    )
    if len(times) < 2:
        return None
    return float(min(times[1:] - times[0], key=lambda lapse: abs(lapse - expected)))
