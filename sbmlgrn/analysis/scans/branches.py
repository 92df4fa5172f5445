"""Finding the branches of equilibria to follow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sbmlgrn.analysis.equilibria import newton
from sbmlgrn.analysis.scans.continuation import CurvePoint, EquilibriumCurve
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.limits import Progress
from sbmlgrn.logic.fixed_points import fixed_points

_SEED_FRACTIONS = (0.0, 1.0, 0.5, 0.25, 0.75)
_MORE_FRACTIONS = (0.125, 0.375, 0.625, 0.875)
"""Where on the parameter's axis to look for equilibria. A logarithmic axis gets both sets."""
_RANDOM_SEEDS = 4
_BOOLEAN_SEEDS = 8
_NEAR = 2e-3
"""Positions that are this close count as the same."""
SEARCH_STEPS = len(_SEED_FRACTIONS) + len(_MORE_FRACTIONS)
"""How many steps of progress the search counts as."""


def _distance_to_segments(position: Floats, corners: Floats) -> float:
    """Return the distance, in the coordinate that differs most, to the line through `corners`."""
    starts, spans = corners[:-1], np.diff(corners, axis=0)
    lengths = np.maximum((spans**2).sum(axis=1), 1e-300)
    along = np.clip(((position - starts) * spans).sum(axis=1) / lengths, 0, 1)
    return float(np.abs(starts + along[:, None] * spans - position).max(axis=1).min(initial=np.inf))


class BranchFinder:
    """Collects the branches of equilibria and their special points."""

    def __init__(self, curve: EquilibriumCurve, max_branches: int) -> None:
        self.curve, self.max_branches = curve, max_branches
        self.branches: list[list[CurvePoint]] = []
        self.special: list[CurvePoint] = []
        self.notices: list[str] = []
        self._unexplored: list[CurvePoint] = []
        """The branch points whose side branches have yet to be followed."""

    def find_branches(self, seed: int, progress: Progress | None) -> None:
        """Follow a branch from each new equilibrium, and the side branches of its branch points."""
        for first in self._seeds(seed, progress):
            self._add_branch(first, branch_point=None)
            while self._unexplored:
                branch_point = self._unexplored.pop(0)
                for step in self.curve.switch_branches(branch_point):
                    self._add_branch(step, branch_point)

    def _seeds(self, seed: int, progress: Progress | None) -> Iterator[CurvePoint]:
        """Yield equilibria that are on no known branch, at several values of the parameter."""
        curve, rng = self.curve, np.random.default_rng(seed)
        deadline, moving = curve.system.deadline, curve.system.moving
        boolean = fixed_points(curve.system.model.logic, _BOOLEAN_SEEDS, seed, deadline).states
        fractions = _SEED_FRACTIONS + (_MORE_FRACTIONS if curve.axis.is_logarithmic else ())
        for done, fraction in enumerate(fractions):
            if progress:
                progress(done, SEARCH_STEPS)
            system = System(curve.with_value(curve.axis.value(fraction)), deadline)
            levels = system.levels
            candidates = [
                system.initial,
                system.rho / 2,
                levels.borders[levels.first],
                *map(levels.vertex, boolean),
                *(system.random_state(rng) for _ in range(_RANDOM_SEEDS)),
            ]
            for candidate in candidates:
                start = system.initial.copy()
                start[moving] = candidate[moving]
                yield from self._new_equilibria(system, start, fraction)

    def _new_equilibria(
        self, system: System, start: Floats, fraction: float
    ) -> Iterator[CurvePoint]:
        """Yield the new equilibria that Newton's method finds from a start, and from its run."""
        # The mean of a trajectory is near its equilibrium, or one that it circles.
        trajectory = system.flow(start, 40 * system.slow, points=200, rtol=1e-4)
        late_mean = trajectory[100:, : len(start)].mean(axis=0)
        for guess in (late_mean, start):
            state = newton(system, guess)
            if state is None:
                continue
            position = self.curve.position(state, fraction)
            if self._is_known(position, _NEAR):
                continue
            if point := self.curve.at_fraction(position, fraction, direction=1):
                yield point

    def _is_known(self, position: Floats, within: float) -> bool:
        """Return whether a branch that was found passes within this distance of a position."""
        corners = (np.array([point.position for point in branch]) for branch in self.branches)
        return any(_distance_to_segments(position, line) < within for line in corners)

    def _add_branch(self, first: CurvePoint, branch_point: CurvePoint | None) -> None:
        """Follow and store the branch through a point, and note its new special points.

        A side branch is followed only away from its `branch_point`, and any other in both
        directions, unless it is a closed loop.
        """
        if branch_point is not None and self._is_known(first.position, _NEAR / 20):
            return
        if len(self.branches) >= self.max_branches:
            self.notices.append(
                f"stopped at {self.max_branches} branches; raise --max-branches for more"
            )
            return
        ends = [point for point in self.special if point.kind == "branch"]
        ahead = self._trace(first, [*ends, first])
        if branch_point is not None:
            branch = [branch_point, *ahead]
        elif len(ahead) > 1 and ahead[-1] is first:
            branch = ahead
        else:
            branch = self._trace(replace(first, tangent=-first.tangent), ends)[:0:-1] + ahead
        self.branches.append(branch)
        for point in branch:
            matches = (
                np.abs(point.position - p.position).max() < _NEAR and p.kind == point.kind
                for p in self.special
            )
            if point.kind and not any(matches):
                self.special.append(point)
                if point.kind == "branch":
                    self._unexplored.append(point)

    def _trace(self, first: CurvePoint, ends: list[CurvePoint]) -> list[CurvePoint]:
        """Return a branch's points in one direction, up to any of the `ends` that it meets."""

        def end_within_step(last: CurvePoint, point: CurvePoint) -> CurvePoint | None:
            segment = np.array([last.position, point.position])
            for end in ends:
                is_ahead = (end.position - last.position) @ last.tangent > 0
                if is_ahead and _distance_to_segments(end.position, segment) < _NEAR / 4:
                    return end
            return None

        points, stuck = self.curve.trace(first, end_within_step)
        if stuck:
            value = self.curve.axis.value(points[-1].position[-1])
            self.notices.append(f"a branch could not be followed past {value:.6g}")
        return points
