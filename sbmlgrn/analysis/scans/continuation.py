"""Pseudo-arclength continuation of equilibria, with folds, branch points and Hopf points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from sbmlgrn.analysis.equilibria import Complexes, eigenvalues, restricted
from sbmlgrn.analysis.scans.parameter_axis import Axis
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.ode.equations.field import DelayedField, Field
from sbmlgrn.ode.equations.levels import Levels
from sbmlgrn.ode.equations.model import Model

_LONGEST_STEP = 0.02
_SHORTEST_STEP = 1e-7
_MOST_POINTS = 3_000
_LOCATED = 1e-7
_JOINED = 1e-5
_STRAIGHT = 0.985


@dataclass(frozen=True, eq=False)
class Point:
    """`place` is the moving genes and then the parameter, each from 0 to 1."""

    place: Floats
    tangent: Floats
    eigenvalues: Complexes
    kind: str = ""

    @property
    def unstable(self) -> int:
        return int((self.eigenvalues.real > 0).sum())


class Curve:
    """The equilibria of a one-parameter family of models."""

    def __init__(self, system: System, at: Callable[[float], Model], axis: Axis) -> None:
        self.system, self.at, self.axis = system, at, axis
        ends = [Levels(at(value)) for value in (axis.low, axis.high)]
        # A gene's coordinate is linear up to its threshold or its lowest ceiling, and then
        # logarithmic, so that a range of ceilings hides no detail at the small end.
        sizes = [np.minimum(end.rho, 2 * end.borders[end.first]) for end in ends]
        self._knee = np.min(sizes, axis=0)[system.moving]
        top = np.max([end.rho for end in ends], axis=0)[system.moving]
        self._stretch = np.arcsinh(top / self._knee)
        self._template = Field(system.model)
        self._setting = lru_cache(maxsize=8)(self._make_setting)

    def _make_setting(self, share: float) -> tuple[Field, Floats]:
        model = self.at(self.axis.value(share))
        return Field(model, like=self._template), np.array([s.initial for s in model.species])

    def state(self, place: Floats) -> Floats:
        state = self._setting(float(place[-1]))[1].copy()
        state[self.system.moving] = self._knee * np.sinh(place[:-1] * self._stretch)
        return state

    def place(self, state: Floats, share: float) -> Floats:
        return np.append(np.arcsinh(state[self.system.moving] / self._knee) / self._stretch, share)

    def _per_step(self, place: Floats) -> Floats:
        """How much of each gene a unit of its coordinate is."""
        return np.asarray(self._knee * self._stretch * np.cosh(place[:-1] * self._stretch))

    def _gamma(self, place: Floats) -> Floats:
        return np.asarray(self._setting(float(place[-1]))[0].gamma[self.system.moving])

    def _residual(self, place: Floats) -> Floats:
        rates = self._setting(float(place[-1]))[0].rates(self.state(place))
        return np.asarray(rates[self.system.moving] / (self._gamma(place) * self._per_step(place)))

    def _jacobian(self, place: Floats) -> sparse.csr_array:
        moving = self.system.moving
        return self._setting(float(place[-1]))[0].jacobian(self.state(place))[moving][:, moving]

    def _eigenvalues(self, place: Floats) -> Complexes:
        """Delays move no equilibrium, but they do change its stability."""
        if not len(self.system.stages.delayed):
            return eigenvalues(self._jacobian(place))
        model = self.at(self.axis.value(float(place[-1])))
        motion = DelayedField(model, self._setting(float(place[-1]))[0])
        jacobian = motion.jacobian(motion.stages.whole(self.state(place)))
        return eigenvalues(restricted(jacobian, self.system.all_moving))

    def _by_parameter(self, place: Floats) -> Floats:
        nudge = np.zeros(len(place))
        nudge[-1] = 1e-7
        return (self._residual(place + nudge) - self._residual(place - nudge)) / 2e-7

    def derivative(self, place: Floats, by_parameter: Floats | None = None) -> Floats:
        per_step = self._per_step(place)
        by_state = self._jacobian(place).toarray() * per_step
        by_state /= (self._gamma(place) * per_step)[:, None]
        by_parameter = self._by_parameter(place) if by_parameter is None else by_parameter
        return np.column_stack([by_state, by_parameter])

    def correct(self, guess: Floats, heading: Floats) -> Point | None:
        """The point of the curve on the plane through `guess` at right angles to `heading`."""
        self.system.deadline.check()
        place, last = guess.copy(), np.eye(1, len(guess), len(guess) - 1)[0]
        by_parameter = self._by_parameter(guess)  # costly, and near enough for Newton's steps
        has_stalled = False  # at rounding, where a ceiling is far above its gene
        try:
            for _ in range(16):
                residual = self._residual(place)
                if has_stalled or np.abs(residual).max() < 1e-12:
                    tangent = np.linalg.solve(np.vstack([self.derivative(place), heading]), last)
                    return Point(place, tangent / np.linalg.norm(tangent), self._eigenvalues(place))
                matrix = np.vstack([self.derivative(place, by_parameter), heading])
                move = np.linalg.solve(matrix, np.append(residual, 0))
                place, has_stalled = place - move, np.abs(move).max() < 1e-10
                if not np.abs(place - guess).max() < 0.5:
                    break
        except np.linalg.LinAlgError:
            pass
        return None

    def at_share(self, guess: Floats, share: float, sense: float) -> Point | None:
        heading = np.zeros(len(guess))
        heading[-1] = sense
        return self.correct(np.append(guess[:-1], share), heading)

    def trace(
        self, first: Point, stop_at: Callable[[Point, Point], Point | None]
    ) -> tuple[list[Point], bool]:
        """Follow the tangent to the end of the range. The flag says whether it got stuck."""
        points, step = [first], _LONGEST_STEP / 4
        while len(points) < _MOST_POINTS and step > _SHORTEST_STEP:
            last = points[-1]
            # Measured in the gene that moves most, so that large models take no more steps.
            guess = last.place + step * last.tangent / np.abs(last.tangent).max()
            if leaves := not 0 <= guess[-1] <= 1:
                edge = float(guess[-1] > 1)
                if abs(last.place[-1] - edge) < 1e-12:
                    return points, False
                guess = last.place + (edge - last.place[-1]) / last.tangent[-1] * last.tangent
                point = self.at_share(guess, edge, np.sign(last.tangent[-1]))
            else:
                point = self.correct(guess, last.tangent)
            if (
                point is None
                or not -1e-12 <= point.place[-1] <= 1 + 1e-12
                or point.tangent @ last.tangent < _STRAIGHT
                or np.abs(point.place - guess).max() > step / 4
                or (step > _LONGEST_STEP / 20 and self._may_hide_a_crossing(last, point))
            ):
                step /= 2
                continue
            end = stop_at(last, point)
            if end and end.kind:
                return [*points, end], False
            special = self._special_points(last, end or point, is_last_try=step < 30 * _JOINED)
            if special is None:
                step /= 2
                continue
            points += [*special, end or point]
            if leaves or end:
                return points, False
            step = min(1.5 * step, _LONGEST_STEP)
        return points, True

    def _may_hide_a_crossing(self, before: Point, after: Point) -> bool:
        """Whether an eigenvalue near the imaginary axis could have crossed it and come back."""
        rate = self._gamma(after.place).min()
        first, second = (np.abs(p.eigenvalues.real).min() / rate for p in (before, after))
        return bool(abs(first - second) > max(0.1, 0.5 * min(first, second)))

    def _special_points(self, before: Point, after: Point, is_last_try: bool) -> list[Point] | None:
        """Bisect wherever the number of unstable directions changes.

        None if the two sides do not meet: the step has then jumped from one branch to another.
        """
        found: list[Point] = []
        turns = before.tangent[-1] * after.tangent[-1] < 0
        if turns and before.unstable == after.unstable:
            # The side branch of a pitchfork turns round at the fork with no change of stability.
            low, high = self._bisect(before, after, lambda p: p.tangent[-1] > 0)
            if np.abs(high.place - low.place).max() > 100 * _JOINED and not is_last_try:
                return None
            return [replace(low, kind="branch" if self._is_fork(low) else "fold")]
        while before.unstable != after.unstable and len(found) < len(before.eigenvalues):
            low, high = self._bisect(before, after, lambda p: p.unstable)
            if np.abs(high.place - low.place).max() > _JOINED and not is_last_try:
                return None
            crossing = high.eigenvalues[np.abs(high.eigenvalues.real).argmin()]
            if abs(crossing.imag) > 1e-3 * self._gamma(high.place).min():
                kind = "hopf"
            else:
                kind = "fold" if turns and not self._is_fork(low) else "branch"
            found.append(replace(low, tangent=before.tangent, kind=kind))
            before = high
        return found

    def _is_fork(self, point: Point) -> bool:
        """At a fold the derivative keeps full rank, and where branches cross it does not."""
        return bool(np.linalg.svd(self.derivative(point.place), compute_uv=False)[-1] < 1e-4)

    def _bisect(
        self, low: Point, high: Point, side: Callable[[Point], object]
    ) -> tuple[Point, Point]:
        heading = (high.place - low.place) / np.linalg.norm(high.place - low.place)
        while np.abs(high.place - low.place).max() > _LOCATED:
            # Off centre, so as not to land exactly on a round value, where the matrix is singular.
            guess = low.place + 0.4817 * (high.place - low.place)
            middle = self.correct(guess, heading)
            span = np.linalg.norm(high.place - low.place)
            if middle is None or np.linalg.norm(middle.place - guess) > span / 2:
                break
            low, high = (middle, high) if side(middle) == side(low) else (low, middle)
        return low, high

    def side_steps(self, fork: Point) -> list[Point]:
        """The first points of the branches that leave a branch point across its own."""
        plane = np.linalg.svd(self.derivative(fork.place))[2][-2:]
        along = plane @ fork.tangent
        across = (along[1] * plane[0] - along[0] * plane[1]) / np.linalg.norm(along)
        steps = (
            self.correct(fork.place + 4e-3 * sense * across, sense * across) for sense in (1, -1)
        )
        return [point for point in steps if point is not None and 0 <= point.place[-1] <= 1]
