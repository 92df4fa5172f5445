"""Trying whether the ODE leaves a trap space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.logic.trap_spaces import TrapSpace

STARTS = 16
_LAGS = 60


@dataclass(frozen=True, kw_only=True)
class Escape:
    space: TrapSpace
    genes: list[str]
    """Those that leave their levels, the first to do so first."""
    start: Floats
    furthest: float
    """The concentration that the first of them gets to."""


def escapes(system: System, spaces: Sequence[TrapSpace], seed: int) -> list[Escape]:
    rng = np.random.default_rng(seed)
    return [escape for space in spaces if (escape := _escape(system, space, rng))]


def _escape(system: System, space: TrapSpace, rng: np.random.Generator) -> Escape | None:
    levels = system.levels
    low, high = levels.bounds(space)
    places = rng.uniform(low, high, (STARTS if system.is_compiled else 3, len(low)))
    # A hazard is at its worst with the free genes on their thresholds, where one start has them.
    places[0] = np.where(low < high, low + 0.499, low)
    is_input = ~np.isin(np.arange(len(low)), system.moving)
    places[:, is_input] = rng.integers(low, high + 1, places.shape)[:, is_input]
    starts, times = places * system.rho / levels.tops, np.linspace(0, _LAGS * system.slow, 400)
    for start, path in zip(starts, system.paths(starts, times, 1e-6).values, strict=True):
        if not len(levels.outside(path.min(axis=0), path.max(axis=0), low, high)):
            continue
        path = system.flow(start, times[-1], len(times))[:, : len(low)]  # SciPy has the last word
        if leavers := list(
            {i: 0 for point in path for i in levels.outside(point, point, low, high)}
        ):
            own = path[:, leavers[0]]
            furthest = float(own[np.abs(own - own[0]).argmax()])
            genes = [levels.genes[i] for i in leavers]
            return Escape(space=space, genes=genes, start=start, furthest=furthest)
    return None
