"""Easier problems that lead a descent to the right valley.

A long course has many local minima, above all where it oscillates: a slightly wrong period puts
late peaks on troughs. Short runs have few.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sbmlgrn.ode.experiments.measurements import Condition, Points

_LEAST_TIMES, _MOST_PIECES = 8, 24
_HORIZONS = (0.12, 0.3, 0.6)


def shorter_courses(points: Points) -> list[Points]:
    """The readings up to ever later times."""
    times = np.unique(points.time)
    if len(times) < _LEAST_TIMES:
        return []
    return [points.where(points.time <= times[max(1, int(s * len(times)))]) for s in _HORIZONS]


def restarted(points: Points, moving: set[int]) -> Points | None:
    """Each course cut into runs from measured states, if every moving gene is measured."""
    conditions, owner, time = list[Condition](), points.condition.copy(), points.time.copy()
    for condition, span in zip(points.conditions, points.spans, strict=True):
        times, genes, values = points.time[span], points.gene[span], points.value[span]
        distinct = np.unique(times[np.isfinite(times)])
        owner[span] = len(conditions)
        conditions.append(condition)
        stride = max(2, len(distinct) // _MOST_PIECES)
        for cut in distinct[stride - 1 : -1 : stride] if len(distinct) >= _LEAST_TIMES else ():
            now, needed = times == cut, moving - condition.held
            if needed <= set(genes[now].tolist()):
                starts = {i: max(0.0, float(values[now & (genes == i)].mean())) for i in needed}
                later = span.start + np.flatnonzero(times > cut)
                owner[later], time[later] = len(conditions), points.time[later] - cut
                conditions.append(replace(condition, starts={**condition.starts, **starts}))
    if len(conditions) == len(points.conditions):
        return None
    return replace(points, conditions=tuple(conditions), condition=owner, time=time)
