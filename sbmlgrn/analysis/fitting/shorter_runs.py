"""Easier problems that lead a descent to the right local minimum.

A long course has many local minima, above all where it oscillates: a slightly wrong period puts
late peaks on troughs. Short runs have few.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.experiments.measurements import MeasuredPoints

_LEAST_TIMES = 8
"""A course with fewer sampling times is not cut."""
_MOST_PIECES = 24
_HORIZONS = (0.12, 0.3, 0.6)
"""The fractions of the sampling times that the shorter courses keep."""


def shorter_courses(points: MeasuredPoints) -> list[MeasuredPoints]:
    """Return the readings up to ever later times, or nothing if the course is short."""
    times = np.unique(points.time)
    if len(times) < _LEAST_TIMES:
        return []
    return [points.where(points.time <= times[max(1, int(s * len(times)))]) for s in _HORIZONS]


def shooting_segments(points: MeasuredPoints, moving: set[int]) -> MeasuredPoints | None:
    """Cut each course into runs that start from measured states, as in multiple shooting.

    A cut needs a reading of each of the `moving` genes that is not held. Return None if there is
    no such time.
    """
    origins, starts, offsets = list[int](), list[Floats](), list[float]()
    run_of_point, time_in_run = points.condition.copy(), points.time.copy()
    for k, span in enumerate(points.spans):
        times, genes, values = points.time[span], points.gene[span], points.value[span]
        distinct = np.unique(times[np.isfinite(times)])
        run_of_point[span] = len(origins)
        origins.append(k)
        offsets.append(0.0)
        starts.append(points.starts[k])
        if len(distinct) < _LEAST_TIMES:
            continue
        stride = max(2, len(distinct) // _MOST_PIECES)
        needed = [i for i in moving if not points.held[k, i]]
        for cut in distinct[stride - 1 : -1 : stride]:
            is_at_cut = times == cut
            if set(needed) <= set(genes[is_at_cut].tolist()):
                later = span.start + np.flatnonzero(times > cut)
                run_of_point[later], time_in_run[later] = len(origins), points.time[later] - cut
                origins.append(k)
                offsets.append(cut)
                starts.append(points.starts[k].copy())
                starts[-1][needed] = [
                    max(0.0, values[is_at_cut & (genes == i)].mean()) for i in needed
                ]
    if len(origins) == len(points.conditions):
        return None
    pieces = points.with_runs(np.array(origins))
    sources = np.where(np.array(starts) == pieces.starts, pieces.start_sources, -1)
    return replace(
        pieces,
        starts=np.array(starts),
        offsets=np.array(offsets),
        start_sources=sources,
        condition=run_of_point,
        time=time_in_run,
    )
