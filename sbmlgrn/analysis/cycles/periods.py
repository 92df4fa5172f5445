"""Finding the period of an orbit.

Each gene is measured as a fraction of its ceiling, rho = kappa / gamma. A whole state has the
genes, and then the stages of their delays.
"""

from __future__ import annotations

import numpy as np

from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.logic.feedback import strong_components

SMALLEST_SWING = 1e-3
"""A gene that swings by less than this share of its ceiling is at rest."""
_SAME_TURN = 3e-3
"""A path repeats itself when it returns to within this share of its own size."""
_CLOSED = 1e-6
"""A limit cycle returns to within this share of its own size. A damped spiral loses more a turn."""


def upward_crossings(path: Floats, rho: Floats) -> tuple[Floats, Floats]:
    """Find where the gene that swings most rises through the middle of its range.

    `path` is (times, genes). Return the fractional row of each rise, and the states there as
    fractions of the ceilings.
    """
    scaled = path / rho
    swinging = scaled[:, np.ptp(scaled, axis=0).argmax()]
    height = swinging - (swinging.max() + swinging.min()) / 2
    rows = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    fraction = height[rows] / (height[rows] - height[rows + 1])
    return rows + fraction, scaled[rows] + fraction[:, None] * (scaled[rows + 1] - scaled[rows])


def return_times(path: Floats, duration: float, rho: Floats, tolerance: float) -> Floats:
    """Return the likely periods of a path, shortest first.

    Each is the time to the last rise from an earlier one at nearly the same state: within
    `tolerance` times the size of the path.
    """
    rows, states = upward_crossings(path, rho)
    if len(rows) < 2:
        return np.empty(0)
    misses = np.abs(states[:-1] - states[-1]).max(axis=1) / np.ptp(path / rho, axis=0).max()
    return np.asarray((rows[-1] - rows[:-1][misses < tolerance])[::-1] * duration / (len(path) - 1))


def measured_period(path: Floats, duration: float, rho: Floats) -> float | None:
    """Return the least period of a finely sampled path on a cycle, from the path alone."""
    periods = return_times(path, duration, rho, _SAME_TURN)
    return float(periods[0]) if len(periods) else None


class ReturnMap:
    """The Poincaré map of a system, which refines a nearly periodic run to a limit cycle.

    A passive variable acts on no feedback loop. `core_lag` is the longest lifetime of the others.
    """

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
        """Iterate the map while it converges, from a guess of the period and of the orbit's `size`.

        Return a whole state on the cycle and its least period, or None if the orbit does not close.
        """
        gap = np.inf
        for turn in range(12):
            landing = self._next_crossing(state, period)
            if landing is None:
                return None
            end, period = landing
            # A gene that forgets slowly is further from the cycle than one turn shows.
            ahead = (end - state) / -np.expm1(-self.decay * period)
            previous_gap = gap
            gap = np.abs(ahead / self.ceilings).max() / size
            state = np.where(self.is_passive, state + ahead, end)
            if gap < _CLOSED:
                return self._with_least_period(state, period)
            if gap > 0.5 * previous_gap and turn > 1:
                return None
        return None

    def _next_crossing(self, state: Floats, period: float) -> tuple[Floats, float] | None:
        """Return where and when, near the period, the run is back at the plane through `state`."""
        system = self.system
        normal = system.velocity(state) / self.ceilings**2 * ~self.is_passive
        end = system.after(state, period, rtol=1e-10)
        for _ in range(5):
            velocity = system.velocity(end)
            if velocity @ normal <= 0:
                return None
            overshoot = float((end - state) @ normal / (velocity @ normal))
            if abs(overshoot) > 0.2 * period:
                return None
            period -= overshoot
            if abs(overshoot) < 1e-5 * system.fast:
                return end - overshoot * velocity, period
            if overshoot < 0:
                end = system.after(end, -overshoot, rtol=1e-10)
            else:
                end = system.after(state, period, rtol=1e-10)
        return None

    def _with_least_period(self, state: Floats, period: float) -> tuple[Floats, float]:
        """Return the state with its least period, of which `period` may be a multiple."""
        path = self.system.paths(state[None], np.linspace(0, 2.2 * period, 4401), rtol=1e-9).values[
            0
        ]
        least = measured_period(path, 2.2 * period, self.system.rho) or period
        turns = round(period / least)
        return state, period / turns if abs(period / least - turns) < 1e-3 else period


def _downstream_of_all_loops(system: System) -> Indices:
    """Return the genes that act on no feedback loop. Given the others, each is a linear filter."""
    model = system.model
    regulators = [[model.position[gene] for gene in s.regulators] for s in model.species]
    edges = [(regulator, i) for i, sources in enumerate(regulators) for regulator in sources]
    labels = strong_components(len(regulators), edges)
    active = {i for regulator, i in edges if labels[regulator] == labels[i]}
    pending = list(active)
    while pending:
        new = set(regulators[pending.pop()]) - active
        pending += new
        active |= new
    return np.setdiff1d(system.moving, list(active))
