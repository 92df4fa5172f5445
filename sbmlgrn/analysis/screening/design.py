"""From which starts a screen runs, at which doses and with which parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sbmlgrn.analysis.draws import Draws
from sbmlgrn.analysis.populations.plan import Noise
from sbmlgrn.arrays import Floats
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.doses import Axis, conditions_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """What every mutant gets alike."""

    model: Model
    outputs: list[int]
    until: float | None
    """None runs each until it has settled."""
    starts: Floats
    """A row for each run at one dose."""
    draws: Draws | None
    """A set of parameters for each of those runs."""
    axes: Sequence[Axis] = ()
    keeps_every_gene: bool = False
    noise: Noise | None = None
    """With it each run is a cell, and counts as 1 in the genes that are on at `until`."""

    @cached_property
    def doses(self) -> list[Condition]:
        """Every mutant is run under each. Without a dose, the one that does nothing."""
        return conditions_of(self.axes)
