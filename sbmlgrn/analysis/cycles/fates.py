"""Following runs until it is clear whether they settle, cycle or move irregularly.

A run is inspected in windows of time that lie ever further on. Each inspection is a look.

A run's swing is the widest range of any gene in a window, as a fraction of its ceiling, rho = kappa
/ gamma. A gene's lag is its lifetime 1 / gamma plus its delay. A whole state has the genes, and
then the stages of their delays.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.cycles.periods import (
    SMALLEST_SWING,
    ReturnMap,
    return_times,
    upward_crossings,
)
from sbmlgrn.analysis.equilibria import Equilibrium, stable_near
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats

LIMIT_CYCLE = "limit cycle"
IRREGULAR = "irregular"
SETTLES = "settles"
UNDECIDED = "undecided"

_FIRST_LOOK = 40
"""In lags of a typical gene. Each later look waits as long as all before it took."""
_POINTS_A_LOOK = 1_500
_MOST_TURNS_A_LOOK = 40
_MOST_TURNS = 3_000
_MOST_LAGS = 3_000
"""A run stays undecided after this many of the slowest gene's lags, or `_MOST_TURNS` turns."""
_LOOKS_TO_BE_IRREGULAR = 6
_RUNS_AT_ONCE = 16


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
        """The period of a limit cycle, or None for irregular motion."""
        return self.duration if self.evidence is None else None


@dataclass(frozen=True)
class Fate:
    """Where a run ends: in lasting motion, at an equilibrium, or with neither if undecided."""

    motion: Motion | None = None
    equilibrium: Equilibrium | None = None

    @property
    def outcome(self) -> str:
        if self.motion:
            return LIMIT_CYCLE if self.motion.period else IRREGULAR
        return SETTLES if self.equilibrium else UNDECIDED

    @property
    def envelope(self) -> tuple[Floats, Floats] | None:
        """The least and the most of each gene in the long run, or None if undecided."""
        if self.motion:
            return self.motion.path.min(axis=0), self.motion.path.max(axis=0)
        return (self.equilibrium.state, self.equilibrium.state) if self.equilibrium else None


def follow(system: System, start: Floats) -> Fate:
    """Follow one run until its fate is clear."""
    return follow_all(system, start[None])[0]


def follow_all(system: System, starts: Floats) -> list[Fate]:
    """Return the fate of the run from each start.

    The runs go side by side, since the compiled engine runs 16 in the time of one.
    """
    return_map = ReturnMap(system)
    fates = []
    for first in range(0, len(starts), _RUNS_AT_ONCE):
        runs = [_FollowedRun(return_map, start) for start in starts[first : first + _RUNS_AT_ONCE]]
        elapsed, window = 0.0, _FIRST_LOOK * system.typical
        while open_runs := [run for run in runs if run.fate is None]:
            span = max(elapsed, window)
            times = np.linspace(span - window, span, _POINTS_A_LOOK)
            paths = system.paths(np.array([run.state for run in open_runs]), times, rtol=1e-7)
            elapsed += span
            turns = [
                run.look(path, end, window, elapsed)
                for run, path, end in zip(open_runs, *paths, strict=True)
            ]
            # Too long a window would leave too few points for each turn.
            window = elapsed if 2 * max(turns) <= _MOST_TURNS_A_LOOK else window
        fates += [run.fate for run in runs if run.fate]
    return fates


class _FollowedRun:
    """One run's latest whole state, its largest swing at each look, and its fate once known."""

    def __init__(self, return_map: ReturnMap, start: Floats) -> None:
        self.return_map = return_map
        self.system = return_map.system
        self.state = self.system.stages.whole(start)
        self.fate: Fate | None = None
        self.swings: list[float] = []

    def look(self, path: Floats, end: Floats, window: float, elapsed: float) -> int:
        """Set the fate if the latest window shows it. Return its turns, or 0 once decided."""
        system = self.system
        self.state = end
        late = path[len(path) // 2 :]
        swing = system.distance(late.max(axis=0), late.min(axis=0))
        self.swings.append(swing)
        turns = len(upward_crossings(path, system.rho)[0]) if swing >= SMALLEST_SWING else 0
        if swing < SMALLEST_SWING:
            if equilibrium := stable_near(system, path[-1], SMALLEST_SWING):
                self.fate = Fate(equilibrium=equilibrium)
        elif cycle := self._limit_cycle(path, window):
            self.fate = Fate(cycle)
        elif turns >= 8 and self._is_sustained(elapsed):
            self.fate = Fate(self._irregular_motion(path, window, elapsed))
        is_overdue = elapsed > _MOST_LAGS * system.slow or turns * elapsed / window > _MOST_TURNS
        if self.fate is None and is_overdue:
            self.fate = Fate()
        return 0 if self.fate else turns

    def _limit_cycle(self, path: Floats, window: float) -> Motion | None:
        """Return the limit cycle that the run is on, if a likely period closes the orbit."""
        system = self.system
        for period in return_times(path, window, system.rho, tolerance=0.02)[:2]:
            if closed := self.return_map.close(self.state, period, self.swings[-1]):
                start, period = closed
                orbit = system.paths(start[None], np.linspace(0, period, 1001), rtol=1e-9).values[0]
                return Motion(path=orbit, duration=float(period), start=start)
        return None

    def _is_sustained(self, elapsed: float) -> bool:
        """Return whether the swing has not shrunk while the time grew fourfold."""
        is_late = (
            len(self.swings) >= _LOOKS_TO_BE_IRREGULAR and elapsed > 20 * self.return_map.core_lag
        )
        return is_late and self.swings[-1] > max(0.95 * self.swings[-3], 10 * SMALLEST_SWING)

    def _irregular_motion(self, path: Floats, window: float, elapsed: float) -> Motion:
        """Describe irregular motion. It is chaos if a tiny nudge to the state grows greatly."""
        system, nudge = self.system, 1e-8
        twin = self.state.copy()
        twin[system.all_moving] += nudge * system.stages.ceilings[system.all_moving]
        runs = system.paths(np.array([self.state, twin]), np.linspace(0, window / 2, 50), rtol=1e-9)
        growth = system.distance(*runs.values) / nudge
        evidence: dict[str, float | str] = {
            "kind": "chaos" if growth > 1e4 else "several rhythms",
            "followed_for": elapsed,
            "swing": self.swings[-1],
            "earlier_swing": self.swings[-3],
            "nudge_growth": growth,
        }
        return Motion(path=path, duration=window, start=self.state, evidence=evidence)


def is_confirmed(system: System, motion: Motion) -> bool:
    """Return whether SciPy finds the same: the cycle closes, or the motion goes on."""
    swing = system.distance(motion.path.max(axis=0), motion.path.min(axis=0))
    if motion.period:
        end = system.flow(motion.start, motion.period, rtol=1e-8)[-1]
        return system.distance(end, motion.start) < 1e-3 * swing
    late = system.flow(motion.start, motion.duration / 4, points=300, rtol=1e-4)[150:]
    return system.distance(late.max(axis=0), late.min(axis=0)) > 0.3 * swing
