"""The half-effect dose of a dose response, and the dose at which it jumps, by bisection."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.experiments.doses import DoseAxis

_LEAST_EFFECT = 0.05
"""A curve that moves by no more than this share of the ceiling has no half-effect dose."""
_LEAST_JUMP = 0.1
"""A step counts as a jump if it stays above this share of the ceiling through all bisections."""
_BISECTIONS = 8

Evaluate = Callable[[list[tuple[int, float]]], Floats]
"""Runs each (mutant's index, dose), and returns the outputs' means as (points, outputs)."""


@dataclass(eq=False)
class _Bracket:
    """Two doses that enclose a half-effect dose or a jump, and one output's values at them."""

    mutant: int
    output: int
    doses: list[float]
    values: list[float]
    target: float | None
    """The value at half the effect, or None in the search for a jump."""

    @property
    def step(self) -> float:
        return abs(self.values[1] - self.values[0])

    def middle(self, is_log: bool) -> float:
        """Return the dose halfway between the ends, geometrically on a logarithmic axis."""
        low, high = self.doses
        return float(np.sqrt(low * high)) if is_log and low else (low + high) / 2

    def narrow(self, dose: float, value: float) -> None:
        """Keep the half that holds the target, or else the half with the larger step."""
        first, last = self.values
        if self.target is None:
            is_in_first_half = abs(value - first) > abs(last - value)
        else:
            is_in_first_half = (value - self.target) * (first - self.target) <= 0
        end = int(is_in_first_half)
        self.doses[end], self.values[end] = dose, value


def critical_doses(axis: DoseAxis, means: Floats, evaluate: Evaluate) -> Floats:
    """Return the half-effect dose and the dose of a jump for each curve, or NaN where it has none.

    `means` is (mutants, doses, outputs), and the result (mutants, 2, outputs).
    """
    brackets = [
        bracket
        for mutant, output in np.ndindex(len(means), means.shape[2])
        for bracket in _first_brackets(mutant, output, axis.amounts, means[mutant, :, output])
    ]
    for _ in range(_BISECTIONS):
        if not brackets:
            break
        middles = [(bracket.mutant, bracket.middle(axis.is_log)) for bracket in brackets]
        distinct = list(dict.fromkeys(middles))
        means_at = dict(zip(distinct, evaluate(distinct), strict=True))
        for bracket, (mutant, dose) in zip(brackets, middles, strict=True):
            bracket.narrow(dose, float(means_at[mutant, dose][bracket.output]))
        brackets = [b for b in brackets if b.target is not None or b.step > _LEAST_JUMP]
    doses = np.full((len(means), 2, means.shape[2]), np.nan)
    for bracket in brackets:
        is_jump = bracket.target is None
        doses[bracket.mutant, int(is_jump), bracket.output] = np.mean(bracket.doses)
    return doses


def _first_brackets(mutant: int, output: int, doses: Floats, curve: Floats) -> list[_Bracket]:
    """Bracket the dose at which a curve first has half its largest effect, and its largest step."""

    def bracket_from(index: int, target: float | None) -> _Bracket:
        ends = slice(index, index + 2)
        return _Bracket(mutant, output, doses[ends].tolist(), curve[ends].tolist(), target)

    brackets = []
    effects = curve - curve[0]
    largest = float(effects[np.abs(effects).argmax()])
    if abs(largest) > _LEAST_EFFECT:
        first_past_half = int((effects / largest >= 0.5).argmax())
        brackets.append(bracket_from(first_past_half - 1, curve[0] + largest / 2))
    steps = np.abs(np.diff(curve))
    if steps.max(initial=0) > _LEAST_JUMP:
        brackets.append(bracket_from(int(steps.argmax()), None))
    return brackets
