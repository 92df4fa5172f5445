"""Finding the branches of equilibria to follow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sbmlgrn.analysis.equilibria import newton
from sbmlgrn.analysis.scans.continuation import Curve, Point
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.limits import Progress
from sbmlgrn.logic.fixed_points import fixed_points

_SEED_SHARES = (0.0, 1.0, 0.5, 0.25, 0.75)
_MORE_SHARES = (0.125, 0.375, 0.625, 0.875)
_RANDOM_SEEDS = 4
_BOOLEAN_SEEDS = 8
_NEAR = 2e-3
STAGES = len(_SEED_SHARES) + len(_MORE_SHARES)
"""How many steps of progress the search counts as."""


def _distance_to_segments(place: Floats, corners: Floats) -> float:
    starts, spans = corners[:-1], np.diff(corners, axis=0)
    lengths = np.maximum((spans**2).sum(axis=1), 1e-300)
    along = np.clip(((place - starts) * spans).sum(axis=1) / lengths, 0, 1)
    return float(np.abs(starts + along[:, None] * spans - place).max(axis=1).min(initial=np.inf))


class Explorer:
    def __init__(self, curve: Curve, most: int) -> None:
        self.curve, self.most = curve, most
        self.branches: list[list[Point]] = []
        self.special: list[Point] = []
        self.notices: list[str] = []
        self._forks: list[Point] = []

    def explore(self, seed: int, progress: Progress | None) -> None:
        for first in self._seeds(seed, progress):
            self._add(first, None)
            while self._forks:
                fork = self._forks.pop(0)
                for step in self.curve.side_steps(fork):
                    self._add(step, fork)

    def _seeds(self, seed: int, progress: Progress | None) -> Iterator[Point]:
        curve, rng = self.curve, np.random.default_rng(seed)
        deadline, moving = curve.system.deadline, curve.system.moving
        boolean = fixed_points(curve.system.model.logic, _BOOLEAN_SEEDS, seed, deadline).states
        shares = _SEED_SHARES + _MORE_SHARES if curve.axis.is_logarithmic else _SEED_SHARES
        for done, share in enumerate(shares):
            if progress:
                progress(done, STAGES)
            system = System(curve.at(curve.axis.value(share)), deadline)
            initial, levels = system.initial, system.levels
            others = [
                system.rho / 2,
                levels.borders[levels.first],
                *map(system.levels.vertex, boolean),
            ]
            for other in [
                initial,
                *others,
                *(system.random_state(rng) for _ in range(_RANDOM_SEEDS)),
            ]:
                start = initial.copy()
                start[moving] = other[moving]
                # The mean of a trajectory is near its equilibrium, or one that it circles.
                mean = system.flow(start, 40 * system.slow, 200, rtol=1e-4)[
                    100:, : len(start)
                ].mean(axis=0)
                for guess in (mean, start):
                    if (state := newton(system, guess)) is not None:
                        place = curve.place(state, share)
                        if not self._is_known(place, _NEAR) and (
                            point := curve.at_share(place, share, 1)
                        ):
                            yield point

    def _is_known(self, place: Floats, within: float) -> bool:
        corners = (np.array([point.place for point in branch]) for branch in self.branches)
        return any(_distance_to_segments(place, line) < within for line in corners)

    def _add(self, first: Point, fork: Point | None) -> None:
        if fork is not None and self._is_known(first.place, _NEAR / 20):
            return
        if len(self.branches) >= self.most:
            self.notices.append(f"stopped at {self.most} branches; raise --max-branches for more")
            return
        ends = [point for point in self.special if point.kind == "branch"]
        ahead = self._trace(first, [*ends, first])
        if fork is not None:
            branch = [fork, *ahead]
        elif len(ahead) > 1 and ahead[-1] is first:
            branch = ahead
        else:
            branch = self._trace(replace(first, tangent=-first.tangent), ends)[:0:-1] + ahead
        self.branches.append(branch)
        for point in branch:
            same = (
                np.abs(point.place - p.place).max() < _NEAR and p.kind == point.kind
                for p in self.special
            )
            if point.kind and not any(same):
                self.special.append(point)
                if point.kind == "branch":
                    self._forks.append(point)

    def _trace(self, first: Point, ends: list[Point]) -> list[Point]:
        """A branch stops at a known branch point, or back at its own start."""

        def reached(last: Point, point: Point) -> Point | None:
            segment = np.array([last.place, point.place])
            for end in ends:
                is_ahead = (end.place - last.place) @ last.tangent > 0
                if is_ahead and _distance_to_segments(end.place, segment) < _NEAR / 4:
                    return end
            return None

        points, stuck = self.curve.trace(first, reached)
        if stuck:
            value = self.curve.axis.value(points[-1].place[-1])
            self.notices.append(f"a branch could not be followed past {value:.6g}")
        return points
