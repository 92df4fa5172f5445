"""What every mutant of a screen gets alike. All of it can be sent to another process."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from sbmlgrn.analysis.runs.observers import Noise
from sbmlgrn.analysis.runs.starts import Starts
from sbmlgrn.analysis.runs.variants import Variants
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.doses import DoseAxis, dose_combinations


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    model: Model
    outputs: list[int]
    until: float | None
    """None runs each until it has settled."""
    starts: Starts
    """A row for each run at one dose."""
    variants: Variants
    axes: Sequence[DoseAxis] = ()
    keeps_every_gene: bool = False
    noise: Noise | None = None
    """With it each run is a cell, and counts as 1 in the genes that are on at `until`."""
    shared_starts: int = 0
    """The number of random starts, if it is below that of the cells, which take them in turn."""

    @cached_property
    def doses(self) -> list[Condition]:
        """Every mutant is run under each of these. Without a dose there is one, which is empty."""
        return dose_combinations(self.axes)
