"""A control input and its feedback law, as data."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

MODES = ("multiply", "add", "steepness", "weight")
JOINT_LAWS = ("lqr", "predictive")
"""These laws are worked out for all their inputs together, when the model is translated."""
LAWS = ("linearising", "proportional", "sliding", *JOINT_LAWS)
TRACKED = ("concentration", "activity")
DIVISOR_GUARD = 1e-30
"""Added to a law's divisor, so that a production that rounds to zero gives no NaN."""


class Feedback(NamedTuple):
    """Linear state feedback: u = neutral - sum(gain * (variable - its equilibrium value))."""

    variables: tuple[int, ...]
    gains: tuple[float, ...]
    equilibrium: tuple[float, ...]


class InputSchedule(NamedTuple):
    """A piecewise-constant input: u takes each value from its time on. The first time is 0."""

    times: tuple[float, ...]
    values: tuple[float, ...]

    def at(self, time: float) -> float:
        """Return the input at a time. One that rounding left just short of a step is past it."""
        return self.values[max(0, bisect_right(self.times, time * (1 + 1e-12)) - 1)]


class JointLaw(NamedTuple):
    """One input's part of a law that is designed for several inputs together."""

    goal: tuple[tuple[int, float], ...]
    """The place and the wanted value of each gene that has one."""
    law: Feedback | InputSchedule


@dataclass(frozen=True, slots=True)
class Control:
    """A control input u on one gene and its feedback law, for the `controls` of `translate`.

    Parameters
    ----------
    gene : str
        Its id, or its name where that is unique.
    mode : str
        How u acts: "multiply" or "add" on production, "steepness" or "weight" on a regulation.
    law : str, optional
        "linearising", "proportional", "sliding", "lqr" or "predictive". Without one, u is a
        parameter to set. All inputs with one of the last two laws work together.
    target : float, optional
        The value that the law steers to.
    gain : float
        How hard it steers. For "lqr" and "predictive", the weight of error against effort.
    regulator : str, optional
        The regulation that "steepness" or "weight" acts on.
    bounds : (float, float), optional
        The least and most that u can be. By default 0 and none, and for "add" neither.
    boundary_layer : float
        The error below which the sliding law eases off.
    track : str
        "concentration", or "activity" for the gene's response, from 0 to 1.
    amplitude, period : float
        Of a sine that is added to the target.
    release : float, optional
        The time at which the feedback is switched off.
    goal : mapping, optional
        For "lqr" and "predictive": values to steer other genes to, or a record from `attractors`.
    until : float
        How long "predictive" plans for if there is no `release`. It then keeps its last input.

    Examples
    --------
    >>> law = sbmlgrn.Control("B", mode="add", law="sliding", target=0.7)
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet", controls=[law])
    >>> sbmlgrn.simulate(model)["B"][-1].round(3).item()
    0.7
    """

    gene: str
    mode: str = "multiply"
    law: str | None = None
    target: float | None = None
    gain: float = 1.0
    regulator: str | None = None
    bounds: tuple[float, float] | None = None
    boundary_layer: float = 0.1
    track: str = "concentration"
    amplitude: float = 0.0
    period: float = 10.0
    release: float | None = None
    goal: Mapping[str, Any] | None = field(default=None, hash=False)
    until: float = 50.0
    _design: JointLaw | None = field(default=None, repr=False, compare=False)

    @property
    def design(self) -> JointLaw | None:
        """The law that `translate` worked out, for "lqr" and "predictive"."""
        return self._design

    @property
    def neutral(self) -> float:
        """The input that leaves the gene as it was."""
        return 0.0 if self.mode == "add" else 1.0

    @property
    def limits(self) -> tuple[float, float]:
        """The bounds as given, or else those of the mode."""
        return self.bounds or (-math.inf if self.mode == "add" else 0.0, math.inf)

    def reference(self, time: float) -> tuple[float, float]:
        """Return the value to steer to at a time, and its rate of change."""
        frequency = 2 * math.pi / self.period
        value = (self.target or 0.0) + self.amplitude * math.sin(frequency * time)
        return value, self.amplitude * frequency * math.cos(frequency * time)
