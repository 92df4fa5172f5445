"""Pseudo-arclength continuation of equilibria, with folds, branch points and Hopf points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from sbmlgrn.analysis.equilibria import Complexes, eigenvalues
from sbmlgrn.analysis.system import System
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.field import Field
from sbmlgrn.ode.model import Model

_LONGEST_STEP = 0.02
_SHORTEST_STEP = 1e-7
_MOST_POINTS = 3_000
_LOCATED = 1e-7
_STRAIGHT = 0.985


@dataclass(frozen=True, eq=False)
class Point:
    """`place` is the moving genes as shares of their scale, then the parameter from 0 to 1."""

    place: Floats
    tangent: Floats
    eigenvalues: Complexes
    kind: str = ""

    @property
    def unstable(self) -> int:
        return int((self.eigenvalues.real > 0).sum())


class Curve:
    """The equilibria of a one-parameter family of models."""

    def __init__(
        self, system: System, at: Callable[[float], Model], low: float, high: float
    ) -> None:
        self.system, self.at, self.low, self.high = system, at, low, high
        ceilings = [[species.rho for species in at(value).species] for value in (low, high)]
        self.scale = np.max(ceilings, axis=0)[system.moving]
        self.rate_scale = self.scale * system.gamma[system.moving]
        self._template = Field(system.model)
        self._setting = lru_cache(maxsize=8)(self._make_setting)

    def value(self, share: float) -> float:
        return float(self.low + share * (self.high - self.low))

    def _make_setting(self, share: float) -> tuple[Field, Floats]:
        # A step may overshoot the range, but must not take a positive parameter through zero.
        model = self.at(
            max(self.value(share), self.low / 10) if self.low > 0 else self.value(share)
        )
        return Field(model, like=self._template), np.array([s.initial for s in model.species])

    def state(self, place: Floats) -> Floats:
        state = self._setting(float(place[-1]))[1].copy()
        state[self.system.moving] = place[:-1] * self.scale
        return state

    def _residual(self, place: Floats) -> Floats:
        rates = self._setting(float(place[-1]))[0].rates(self.state(place))
        return np.asarray(rates[self.system.moving] / self.rate_scale)

    def _jacobian(self, place: Floats) -> sparse.csr_array:
        moving = self.system.moving
        return self._setting(float(place[-1]))[0].jacobian(self.state(place))[moving][:, moving]

    def _by_parameter(self, place: Floats) -> Floats:
        nudge = np.zeros(len(place))
        nudge[-1] = 1e-7
        return (self._residual(place + nudge) - self._residual(place - nudge)) / 2e-7

    def derivative(self, place: Floats, by_parameter: Floats | None = None) -> Floats:
        by_state = self._jacobian(place).toarray() * self.scale / self.rate_scale[:, None]
        by_parameter = self._by_parameter(place) if by_parameter is None else by_parameter
        return np.column_stack([by_state, by_parameter])

    def correct(self, guess: Floats, heading: Floats) -> Point | None:
        """The point of the curve on the plane through `guess` at right angles to `heading`."""
        self.system.deadline.check()
        place, last = guess.copy(), np.eye(1, len(guess), len(guess) - 1)[0]
        by_parameter = self._by_parameter(guess)  # costly, and near enough for Newton's steps
        try:
            for _ in range(12):
                residual = self._residual(place)
                if np.abs(residual).max() < 1e-12:
                    tangent = np.linalg.solve(np.vstack([self.derivative(place), heading]), last)
                    return Point(
                        place, tangent / np.linalg.norm(tangent), eigenvalues(self._jacobian(place))
                    )
                matrix = np.vstack([self.derivative(place, by_parameter), heading])
                place = place - np.linalg.solve(matrix, np.append(residual, 0))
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
            ):
                step /= 2
                continue
            if end := stop_at(last, point):
                return [*points, end], False
            points += [*self._special_points(last, point), point]
            if leaves:
                return points, False
            step = min(1.5 * step, _LONGEST_STEP)
        return points, True

    def _special_points(self, before: Point, after: Point) -> list[Point]:
        """Bisect wherever the number of unstable directions changes."""
        found: list[Point] = []
        turns = before.tangent[-1] * after.tangent[-1] < 0
        if turns and before.unstable == after.unstable:
            # The side branch of a pitchfork turns round at the fork with no change of stability.
            low, high = self._bisect(before, after, lambda p: p.tangent[-1] > 0)
            return [replace(low, kind="branch" if self._is_fork(low) else "fold")]
        while before.unstable != after.unstable and len(found) < 20:
            low, high = self._bisect(before, after, lambda p: p.unstable)
            crossing = high.eigenvalues[np.abs(high.eigenvalues.real).argmin()]
            if abs(crossing.imag) > 1e-3 / self.system.slow:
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
