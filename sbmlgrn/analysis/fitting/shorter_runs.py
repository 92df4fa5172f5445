"""Easier problems that lead a descent to the right valley.

A long course has many local minima, above all where it oscillates: a slightly wrong period puts
late peaks on troughs. Short runs have few.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.experiments.measurements import MeasuredPoints

_LEAST_TIMES, _MOST_PIECES = 8, 24
_HORIZONS = (0.12, 0.3, 0.6)


def shorter_courses(points: MeasuredPoints) -> list[MeasuredPoints]:
    """The readings up to ever later times."""
    times = np.unique(points.time)
    if len(times) < _LEAST_TIMES:
        return []
    return [points.where(points.time <= times[max(1, int(s * len(times)))]) for s in _HORIZONS]


def restarted(points: MeasuredPoints, moving: set[int]) -> MeasuredPoints | None:
    """Each course cut into runs from measured states, if every moving gene is measured."""
    origins, starts, offsets = list[int](), list[Floats](), list[float]()
    owner, time = points.condition.copy(), points.time.copy()
    for k, span in enumerate(points.spans):
        times, genes, values = points.time[span], points.gene[span], points.value[span]
        distinct = np.unique(times[np.isfinite(times)])
        owner[span] = len(origins)
        origins.append(k)
        offsets.append(0.0)
        starts.append(points.starts[k])
        stride, needed = (
            max(2, len(distinct) // _MOST_PIECES),
            [i for i in moving if not points.held[k, i]],
        )
        for cut in distinct[stride - 1 : -1 : stride] if len(distinct) >= _LEAST_TIMES else ():
            if set(needed) <= set(genes[now := times == cut].tolist()):
                later = span.start + np.flatnonzero(times > cut)
                owner[later], time[later] = len(origins), points.time[later] - cut
                origins.append(k)
                offsets.append(cut)
                starts.append(points.starts[k].copy())
                starts[-1][needed] = [max(0.0, values[now & (genes == i)].mean()) for i in needed]
    if len(origins) == len(points.conditions):
        return None
    cut_up = points.with_runs(np.array(origins))
    sources = np.where(np.array(starts) == cut_up.starts, cut_up.start_sources, -1)
    return replace(
        cut_up,
        starts=np.array(starts),
        offsets=np.array(offsets),
        start_sources=sources,
        condition=owner,
        time=time,
    )
