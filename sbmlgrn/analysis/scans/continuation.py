"""Pseudo-arclength continuation of equilibria, with folds, branch points and Hopf points.

A gene's ceiling, rho = kappa / gamma, is its concentration when fully on. The scanned parameter may
change it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse

from sbmlgrn.analysis.equilibria import Complexes, eigenvalues, restricted
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.ode.equations.field import DelayedField, Field
from sbmlgrn.ode.equations.levels import Levels
from sbmlgrn.ode.equations.model import Model

_LONGEST_STEP = 0.02
_SHORTEST_STEP = 1e-7
_MOST_POINTS = 3_000
_BISECTION_TOLERANCE = 1e-7
_LARGEST_GAP = 1e-5
"""Points that bisection leaves further apart than this are on different branches."""
_LEAST_COSINE = 0.985
"""A step is halved if the tangent turns by more than this allows, about 10 degrees."""
_NEWTON_STEPS = 16
_BRANCH_SWITCH_STEP = 4e-3
_WIDE = 20
"""A range is wide when its ends are this many times apart."""


@dataclass(frozen=True)
class ParameterAxis:
    """A parameter's range, as a fraction from 0 to 1 in which equal steps matter about equally."""

    low: float
    high: float
    typical: float
    """The size at which a parameter that may be 0 starts to matter."""

    @property
    def is_logarithmic(self) -> bool:
        return self.high > _WIDE * self.low > 0

    def value(self, fraction: float) -> float:
        """Return the parameter's value at a fraction of the range.

        A wide range is logarithmic, or follows sinh if it includes 0. A narrow one is linear.
        """
        low, high = self.low, self.high
        if fraction in (0, 1):
            return high if fraction else low
        if self.is_logarithmic:
            return float(low * (high / low) ** fraction)
        if low <= 0 and high - low > _WIDE * self.typical:
            first, last = math.asinh(low / self.typical), math.asinh(high / self.typical)
            return self.typical * math.sinh(first + fraction * (last - first))
        # A step may overshoot the range, but must not take a positive parameter through zero.
        return float(max(low + fraction * (high - low), low / 10 if low > 0 else -math.inf))


@dataclass(frozen=True, eq=False)
class CurvePoint:
    """An equilibrium on a branch, in the coordinates of the continuation."""

    position: Floats
    """The moving genes and then the parameter, each scaled to run from 0 to 1."""
    tangent: Floats
    eigenvalues: Complexes
    kind: str = ""
    """One of "fold", "branch" and "hopf", or "" for an ordinary point."""

    @property
    def unstable_count(self) -> int:
        return int((self.eigenvalues.real > 0).sum())


class EquilibriumCurve:
    """The equilibria of a one-parameter family of models, and the means to follow them.

    `with_value` returns the model at a value of the parameter. A position holds the scaled moving
    genes, and then the parameter as a fraction of its axis.
    """

    def __init__(
        self, system: System, with_value: Callable[[float], Model], axis: ParameterAxis
    ) -> None:
        self.system, self.with_value, self.axis = system, with_value, axis
        ends = [Levels(with_value(value)) for value in (axis.low, axis.high)]
        # A gene's coordinate is linear up to its threshold or its lowest ceiling, and then
        # logarithmic, so that a range of ceilings hides no detail at the small end.
        sizes = [np.minimum(end.rho, 2 * end.borders[end.first]) for end in ends]
        self._knee = np.min(sizes, axis=0)[system.moving]
        top = np.max([end.rho for end in ends], axis=0)[system.moving]
        self._stretch = np.arcsinh(top / self._knee)
        self._template = Field(system.model)
        self._model_at = lru_cache(maxsize=8)(self._build_model_at)

    def _build_model_at(self, fraction: float) -> tuple[Field, Floats]:
        """Return the vector field and the initial state at a fraction of the parameter's range."""
        model = self.with_value(self.axis.value(fraction))
        return Field(model, like=self._template), np.array([s.initial for s in model.species])

    def state(self, position: Floats) -> Floats:
        """Return the concentrations of all genes at a position."""
        state = self._model_at(float(position[-1]))[1].copy()
        state[self.system.moving] = self._knee * np.sinh(position[:-1] * self._stretch)
        return state

    def position(self, state: Floats, fraction: float) -> Floats:
        """Return the position of a state at a fraction of the parameter's range."""
        return np.append(
            np.arcsinh(state[self.system.moving] / self._knee) / self._stretch, fraction
        )

    def _coordinate_scales(self, position: Floats) -> Floats:
        """Return the derivative of each moving gene's concentration by its coordinate."""
        return np.asarray(self._knee * self._stretch * np.cosh(position[:-1] * self._stretch))

    def _gamma(self, position: Floats) -> Floats:
        """Return the decay rates of the moving genes, which the parameter may change."""
        return np.asarray(self._model_at(float(position[-1]))[0].gamma[self.system.moving])

    def _residual(self, position: Floats) -> Floats:
        """Return the rates of the genes' coordinates per lifetime, which are 0 on the curve."""
        rates = self._model_at(float(position[-1]))[0].rates(self.state(position))
        return np.asarray(
            rates[self.system.moving] / (self._gamma(position) * self._coordinate_scales(position))
        )

    def _jacobian(self, position: Floats) -> sparse.csr_array:
        moving = self.system.moving
        return self._model_at(float(position[-1]))[0].jacobian(self.state(position))[moving][
            :, moving
        ]

    def _eigenvalues(self, position: Floats) -> Complexes:
        """Return the eigenvalues with any delays, which change stability but no equilibrium."""
        if not len(self.system.stages.delayed):
            return eigenvalues(self._jacobian(position))
        model = self.with_value(self.axis.value(float(position[-1])))
        motion = DelayedField(model, self._model_at(float(position[-1]))[0])
        jacobian = motion.jacobian(motion.stages.whole(self.state(position)))
        return eigenvalues(restricted(jacobian, self.system.all_moving))

    def _parameter_derivative(self, position: Floats) -> Floats:
        """Return the derivative of the residual by the parameter, as a central difference."""
        nudge = np.zeros(len(position))
        nudge[-1] = 1e-7
        return (self._residual(position + nudge) - self._residual(position - nudge)) / 2e-7

    def derivative(self, position: Floats, by_parameter: Floats | None = None) -> Floats:
        """Return the residual's derivative by the position: (moving genes, moving genes + 1)."""
        scales = self._coordinate_scales(position)
        by_state = self._jacobian(position).toarray() * scales
        by_state /= (self._gamma(position) * scales)[:, None]
        by_parameter = (
            self._parameter_derivative(position) if by_parameter is None else by_parameter
        )
        return np.column_stack([by_state, by_parameter])

    def correct(self, guess: Floats, normal: Floats) -> CurvePoint | None:
        """Return the curve's point on the plane through `guess` with this normal, or None.

        This is the corrector step, by Newton's method.
        """
        self.system.deadline.check()
        position = guess.copy()
        unit_last = np.eye(1, len(guess), len(guess) - 1)[0]
        # Taken once, since it is costly, and near enough for Newton's steps.
        by_parameter = self._parameter_derivative(guess)
        has_stalled = False  # at rounding, where a ceiling is far above its gene
        try:
            for _ in range(_NEWTON_STEPS):
                residual = self._residual(position)
                if has_stalled or np.abs(residual).max() < 1e-12:
                    tangent = np.linalg.solve(
                        np.vstack([self.derivative(position), normal]), unit_last
                    )
                    return CurvePoint(
                        position, tangent / np.linalg.norm(tangent), self._eigenvalues(position)
                    )
                matrix = np.vstack([self.derivative(position, by_parameter), normal])
                newton_step = np.linalg.solve(matrix, np.append(residual, 0))
                position = position - newton_step
                has_stalled = np.abs(newton_step).max() < 1e-10
                if not np.abs(position - guess).max() < 0.5:
                    break
        except np.linalg.LinAlgError:
            pass
        return None

    def at_fraction(self, guess: Floats, fraction: float, direction: float) -> CurvePoint | None:
        """Return the point near `guess` at a fixed parameter, or None if there is none.

        Its tangent points up the range for a `direction` of 1, and down for -1.
        """
        normal = np.zeros(len(guess))
        normal[-1] = direction
        return self.correct(np.append(guess[:-1], fraction), normal)

    def trace(
        self, first: CurvePoint, stop_at: Callable[[CurvePoint, CurvePoint], CurvePoint | None]
    ) -> tuple[list[CurvePoint], bool]:
        """Follow a branch along its tangent, and return its points and whether it got stuck.

        It ends at the edge of the range, or where `stop_at` returns a point to end on, given the
        two ends of a step.
        """
        points, step = [first], _LONGEST_STEP / 4
        while len(points) < _MOST_POINTS and step > _SHORTEST_STEP:
            last = points[-1]
            # Measured in the gene that moves most, so that large models take no more steps.
            guess = last.position + step * last.tangent / np.abs(last.tangent).max()
            leaves_range = not 0 <= guess[-1] <= 1
            if leaves_range:
                edge = float(guess[-1] > 1)
                if abs(last.position[-1] - edge) < 1e-12:
                    return points, False
                guess = last.position + (edge - last.position[-1]) / last.tangent[-1] * last.tangent
                point = self.at_fraction(guess, edge, np.sign(last.tangent[-1]))
            else:
                point = self.correct(guess, last.tangent)
            if (
                point is None
                or not -1e-12 <= point.position[-1] <= 1 + 1e-12
                or point.tangent @ last.tangent < _LEAST_COSINE
                or np.abs(point.position - guess).max() > step / 4
                or (step > _LONGEST_STEP / 20 and self._may_hide_a_crossing(last, point))
            ):
                step /= 2
                continue
            end = stop_at(last, point)
            if end and end.kind:
                return [*points, end], False
            special = self._special_points(last, end or point, is_last_try=step < 30 * _LARGEST_GAP)
            if special is None:
                step /= 2
                continue
            points += [*special, end or point]
            if leaves_range or end:
                return points, False
            step = min(1.5 * step, _LONGEST_STEP)
        return points, True

    def _may_hide_a_crossing(self, before: CurvePoint, after: CurvePoint) -> bool:
        """Return whether an eigenvalue could have crossed the imaginary axis and come back."""
        rate = self._gamma(after.position).min()
        first, second = (np.abs(p.eigenvalues.real).min() / rate for p in (before, after))
        return bool(abs(first - second) > max(0.1, 0.5 * min(first, second)))

    def _special_points(
        self, before: CurvePoint, after: CurvePoint, is_last_try: bool
    ) -> list[CurvePoint] | None:
        """Return the folds, branch points and Hopf points within one step.

        It bisects wherever the number of unstable directions changes. The result is None if the
        two sides do not meet: the step has then jumped from one branch to another.
        """
        special_points: list[CurvePoint] = []
        turns_back = before.tangent[-1] * after.tangent[-1] < 0
        if turns_back and before.unstable_count == after.unstable_count:
            # The side branch of a pitchfork turns round at the fork with no change of stability.
            low, high = self._bisect(before, after, lambda p: p.tangent[-1] > 0)
            if np.abs(high.position - low.position).max() > 100 * _LARGEST_GAP and not is_last_try:
                return None
            return [replace(low, kind="branch" if self._is_branch_point(low) else "fold")]
        while before.unstable_count != after.unstable_count and len(special_points) < len(
            before.eigenvalues
        ):
            low, high = self._bisect(before, after, lambda p: p.unstable_count)
            if np.abs(high.position - low.position).max() > _LARGEST_GAP and not is_last_try:
                return None
            crossing = high.eigenvalues[np.abs(high.eigenvalues.real).argmin()]
            if abs(crossing.imag) > 1e-3 * self._gamma(high.position).min():
                kind = "hopf"
            else:
                kind = "fold" if turns_back and not self._is_branch_point(low) else "branch"
            special_points.append(replace(low, tangent=before.tangent, kind=kind))
            before = high
        return special_points

    def _is_branch_point(self, point: CurvePoint) -> bool:
        """Return whether the derivative loses rank, as where branches cross but not at a fold."""
        return bool(np.linalg.svd(self.derivative(point.position), compute_uv=False)[-1] < 1e-4)

    def _bisect(
        self, low: CurvePoint, high: CurvePoint, side: Callable[[CurvePoint], object]
    ) -> tuple[CurvePoint, CurvePoint]:
        """Narrow two points down to where `side` changes, and return those on either side."""
        chord = (high.position - low.position) / np.linalg.norm(high.position - low.position)
        while np.abs(high.position - low.position).max() > _BISECTION_TOLERANCE:
            # Off centre, so as not to land exactly on a round value, where the matrix is singular.
            guess = low.position + 0.4817 * (high.position - low.position)
            middle = self.correct(guess, chord)
            span = np.linalg.norm(high.position - low.position)
            if middle is None or np.linalg.norm(middle.position - guess) > span / 2:
                break
            low, high = (middle, high) if side(middle) == side(low) else (low, middle)
        return low, high

    def switch_branches(self, branch_point: CurvePoint) -> list[CurvePoint]:
        """Return the first points of the branches that leave a branch point across its own."""
        plane = np.linalg.svd(self.derivative(branch_point.position))[2][-2:]
        along = plane @ branch_point.tangent
        across = (along[1] * plane[0] - along[0] * plane[1]) / np.linalg.norm(along)
        steps = (
            self.correct(
                branch_point.position + _BRANCH_SWITCH_STEP * direction * across, direction * across
            )
            for direction in (1, -1)
        )
        return [point for point in steps if point is not None and 0 <= point.position[-1] <= 1]
