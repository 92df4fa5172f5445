"""Where a dose response is halfway, and where it jumps. Both are narrowed down by further runs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.experiments.doses import DoseAxis

_LEAST_EFFECT, _LEAST_JUMP = 0.05, 0.1
_HALVINGS = 8

Evaluate = Callable[[list[tuple[int, float]]], Floats]
"""The outputs' means for each mutant, by its place, at a dose."""


@dataclass(eq=False)
class _Bracket:
    mutant: int
    output: int
    doses: list[float]
    values: list[float]
    target: float | None
    """The value that it encloses, or None if it follows the larger step."""

    @property
    def step(self) -> float:
        return abs(self.values[1] - self.values[0])

    def middle(self, is_log: bool) -> float:
        low, high = self.doses
        return float(np.sqrt(low * high)) if is_log and low else (low + high) / 2

    def narrow(self, dose: float, value: float) -> None:
        first, last = self.values
        if self.target is None:
            is_in_first_half = abs(value - first) > abs(last - value)
        else:
            is_in_first_half = (value - self.target) * (first - self.target) <= 0
        end = int(is_in_first_half)
        self.doses[end], self.values[end] = dose, value


def landmarks(axis: DoseAxis, means: Floats, evaluate: Evaluate) -> Floats:
    """From (mutants, doses, outputs) to (mutants, 2, outputs): the half-effect dose, and a jump's.

    Each is NaN where there is none.
    """
    curves = np.ndindex(len(means), means.shape[2])
    brackets = [b for k, j in curves for b in _brackets(k, j, axis.amounts, means[k, :, j])]
    for _ in range(_HALVINGS if brackets else 0):
        middles = [(bracket.mutant, bracket.middle(axis.is_log)) for bracket in brackets]
        wanted = list(dict.fromkeys(middles))
        found = dict(zip(wanted, evaluate(wanted), strict=True))
        for bracket, middle in zip(brackets, middles, strict=True):
            bracket.narrow(middle[1], float(found[middle][bracket.output]))
        if not (brackets := [b for b in brackets if b.target is not None or b.step > _LEAST_JUMP]):
            break
    result = np.full((len(means), 2, means.shape[2]), np.nan)
    for bracket in brackets:
        result[bracket.mutant, int(bracket.target is None), bracket.output] = np.mean(bracket.doses)
    return result


def _brackets(mutant: int, output: int, doses: Floats, curve: Floats) -> list[_Bracket]:
    """Half of the largest effect, where the curve first gets there."""

    def after(k: int, target: float | None) -> _Bracket:
        return _Bracket(
            mutant, output, doses[k : k + 2].tolist(), curve[k : k + 2].tolist(), target
        )

    found, effects, steps = [], curve - curve[0], np.abs(np.diff(curve))
    if abs(largest := float(effects[np.abs(effects).argmax()])) > _LEAST_EFFECT:
        found.append(after(int((effects / largest >= 0.5).argmax()) - 1, curve[0] + largest / 2))
    if steps.max(initial=0) > _LEAST_JUMP:
        found.append(after(int(steps.argmax()), None))
    return found
