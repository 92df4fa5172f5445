"""Testing by simulation whether the ODE leaves a trap space.

A trap space gives each gene a range of logical levels that the logic can never leave. A gene's lag
is its lifetime 1 / gamma plus its delay.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.logic.trap_spaces import TrapSpace

STARTS = 16
"""The runs from each trap space."""
_LAGS = 60
"""The length of a run, in lags of the slowest gene."""


@dataclass(frozen=True, kw_only=True)
class Escape:
    """A run that starts in a trap space and leaves it."""

    space: TrapSpace
    genes: list[str]
    """The genes that leave their levels, the first to do so first."""
    start: Floats
    furthest: float
    """The concentration that the first of them gets to."""


def find_escapes(system: System, spaces: Sequence[TrapSpace], seed: int) -> list[Escape]:
    """Return an escape from each of the trap spaces that some random run leaves."""
    rng = np.random.default_rng(seed)
    return [escape for space in spaces if (escape := _find_escape(system, space, rng))]


def _find_escape(system: System, space: TrapSpace, rng: np.random.Generator) -> Escape | None:
    """Return the first run from the trap space that leaves it, as confirmed by SciPy, if any."""
    levels = system.levels
    low, high = levels.bounds(space)
    start_levels = rng.uniform(low, high, (STARTS if system.is_compiled else 3, len(low)))
    # A hazard is at its worst with the free genes on their thresholds, where one start has them.
    start_levels[0] = np.where(low < high, low + 0.499, low)
    is_input = ~np.isin(np.arange(len(low)), system.moving)
    start_levels[:, is_input] = rng.integers(low, high + 1, start_levels.shape)[:, is_input]
    starts = start_levels * system.rho / levels.tops
    times = np.linspace(0, _LAGS * system.slow, 400)
    for start, path in zip(starts, system.paths(starts, times, rtol=1e-6).values, strict=True):
        if not len(levels.outside(path.min(axis=0), path.max(axis=0), low, high)):
            continue
        path = system.flow(start, times[-1], len(times))[:, : len(low)]  # SciPy has the last word
        outside = (i for point in path for i in levels.outside(point, point, low, high))
        leavers = list(dict.fromkeys(outside))
        if leavers:
            course = path[:, leavers[0]]
            furthest = float(course[np.abs(course - course[0]).argmax()])
            genes = [levels.genes[i] for i in leavers]
            return Escape(space=space, genes=genes, start=start, furthest=furthest)
    return None
