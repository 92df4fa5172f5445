"""What is asked of a population. All of it can be sent to another process."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbmlgrn.analysis.runs.observers import Noise
from sbmlgrn.arrays import Floats
from sbmlgrn.ode.equations.model import Model


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    model: Model
    noise: Noise
    until: float
    points: int
    outputs: tuple[int, ...] = ()
    kept: range = range(0)
    """The rows at which each cell is wanted."""

    @cached_property
    def times(self) -> Floats:
        return np.linspace(0, self.until, self.points)
