"""Following runs until it is clear what they do."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.cycles.periods import SMALLEST_SWING, ReturnMap, returns, rises
from sbmlgrn.analysis.equilibria import Equilibrium, stable_near
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats

LIMIT_CYCLE, IRREGULAR, SETTLES, UNDECIDED = "limit cycle", "irregular", "settles", "undecided"

_FIRST_LOOK = 40
"""In lags of a typical gene. Each later look waits as long as all before it took."""
_POINTS = 1_500
_MOST_TURNS_A_LOOK = 40
_MOST_TURNS = 3_000
_MOST_LAGS = 3_000
_LOOKS_TO_BE_IRREGULAR = 6
_AT_ONCE = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion:
    """A limit cycle, or motion that goes on without being one."""

    path: Floats
    """The genes at even times: one period, or else the last stretch that was followed."""
    duration: float
    start: Floats
    """A whole state from which it goes on."""
    evidence: dict[str, float | str] | None = None
    """For irregular motion, why it is taken to last."""

    @property
    def period(self) -> float | None:
        return self.duration if self.evidence is None else None


@dataclass(frozen=True)
class Fate:
    """Lasting motion, or an equilibrium to settle at, or neither when undecided."""

    motion: Motion | None = None
    equilibrium: Equilibrium | None = None

    @property
    def outcome(self) -> str:
        if self.motion:
            return LIMIT_CYCLE if self.motion.period else IRREGULAR
        return SETTLES if self.equilibrium else UNDECIDED

    @property
    def envelope(self) -> tuple[Floats, Floats] | None:
        """The least and the most of each gene."""
        if self.motion:
            return self.motion.path.min(axis=0), self.motion.path.max(axis=0)
        return (self.equilibrium.state, self.equilibrium.state) if self.equilibrium else None


def follow(system: System, start: Floats) -> Fate:
    return follow_all(system, start[None])[0]


def follow_all(system: System, starts: Floats) -> list[Fate]:
    """Side by side, since the compiled engine runs 16 in the time of one."""
    return_map, fates = ReturnMap(system), []
    for first in range(0, len(starts), _AT_ONCE):
        runs = [_Run(return_map, start) for start in starts[first : first + _AT_ONCE]]
        elapsed, window = 0.0, _FIRST_LOOK * system.typical
        while open_runs := [run for run in runs if run.fate is None]:
            span = max(elapsed, window)
            times = np.linspace(span - window, span, _POINTS)
            paths = system.paths(np.array([run.state for run in open_runs]), times, 1e-7)
            elapsed += span
            turns = [
                run.look(path, end, window, elapsed)
                for run, path, end in zip(open_runs, *paths, strict=True)
            ]
            # Too long a window would leave too few points for each turn.
            window = elapsed if 2 * max(turns) <= _MOST_TURNS_A_LOOK else window
        fates += [run.fate for run in runs if run.fate]
    return fates


class _Run:
    def __init__(self, return_map: ReturnMap, start: Floats) -> None:
        self.map, self.system = return_map, return_map.system
        self.state = self.system.stages.whole(start)
        self.fate: Fate | None = None
        self.sizes: list[float] = []

    def look(self, path: Floats, end: Floats, window: float, elapsed: float) -> int:
        """Decide the fate if the latest window shows it. Gives the turns in the window."""
        system, self.state = self.system, end
        late = path[len(path) // 2 :]
        self.sizes.append(size := system.distance(late.max(axis=0), late.min(axis=0)))
        turns = len(rises(path, system.rho)[0]) if size >= SMALLEST_SWING else 0
        if size < SMALLEST_SWING:
            if equilibrium := stable_near(system, path[-1], SMALLEST_SWING):
                self.fate = Fate(equilibrium=equilibrium)
        elif cycle := self._cycle(path, window):
            self.fate = Fate(cycle)
        elif turns >= 8 and self._is_steady(elapsed):
            self.fate = Fate(self._irregular(path, window, elapsed))
        is_spent = elapsed > _MOST_LAGS * system.slow or turns * elapsed / window > _MOST_TURNS
        if self.fate is None and is_spent:
            self.fate = Fate()
        return 0 if self.fate else turns

    def _cycle(self, path: Floats, window: float) -> Motion | None:
        system = self.system
        for period in returns(path, window, system.rho, 0.02)[:2]:
            if closed := self.map.close(self.state, period, self.sizes[-1]):
                start, period = closed
                orbit = system.paths(start[None], np.linspace(0, period, 1001), 1e-9).values[0]
                return Motion(path=orbit, duration=float(period), start=start)
        return None

    def _is_steady(self, elapsed: float) -> bool:
        """Whether the swing has not shrunk while the time grew fourfold."""
        is_late = len(self.sizes) >= _LOOKS_TO_BE_IRREGULAR and elapsed > 20 * self.map.core_lag
        return is_late and self.sizes[-1] > max(0.95 * self.sizes[-3], 10 * SMALLEST_SWING)

    def _irregular(self, path: Floats, window: float, elapsed: float) -> Motion:
        system, nudge = self.system, 1e-8
        twin = self.state.copy()
        twin[system.all_moving] += nudge * system.stages.ceilings[system.all_moving]
        runs = system.paths(np.array([self.state, twin]), np.linspace(0, window / 2, 50), 1e-9)
        growth = system.distance(*runs.values) / nudge
        evidence: dict[str, float | str] = {
            "kind": "chaos" if growth > 1e4 else "several rhythms",
            "followed_for": elapsed,
            "swing": self.sizes[-1],
            "earlier_swing": self.sizes[-3],
            "nudge_growth": growth,
        }
        return Motion(path=path, duration=window, start=self.state, evidence=evidence)


def is_confirmed(system: System, motion: Motion) -> bool:
    """Whether SciPy finds the same: the cycle closes, or the motion goes on."""
    size = system.distance(motion.path.max(axis=0), motion.path.min(axis=0))
    if motion.period:
        end = system.flow(motion.start, motion.period, rtol=1e-8)[-1]
        return system.distance(end, motion.start) < 1e-3 * size
    late = system.flow(motion.start, motion.duration / 4, 300, rtol=1e-4)[150:]
    return system.distance(late.max(axis=0), late.min(axis=0)) > 0.3 * size
