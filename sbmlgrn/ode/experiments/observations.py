"""What was seen in an experiment, in words that a model can be held to."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sbmlgrn.ode.condition import Condition
from sbmlgrn.tabular import ColumnUse

ON = "on"
OFF = "off"
OSCILLATES = "oscillates"
UP = "up"
DOWN = "down"
UNCHANGED = "unchanged"
CHANGES = (UP, DOWN, UNCHANGED)
"""The words that compare an experiment with its control."""


class Experiment(NamedTuple):
    """All that decides a run, and when it is looked at."""

    condition: Condition
    start: str = ""
    """The name of a stored state, or "" for the model's own start."""
    time: float | None = None


@dataclass(frozen=True, kw_only=True)
class Observation:
    """What one gene was seen to do in one experiment."""

    row: int
    experiment: Experiment
    control: Condition = Condition()
    gene: int
    """The gene's index in the model."""
    expected: str
    """One of the words above, or a level's number."""
    texts: Mapping[str, str]
    """The `condition`, `gene` and `control` as they were written."""
    is_known: bool = False
    group: str = ""
    remarks: Mapping[str, str] = field(default_factory=dict)

    @property
    def reference(self) -> Experiment:
        """The same experiment under the control condition."""
        return self.experiment._replace(condition=self.control)

    @property
    def expects_change(self) -> bool:
        return self.expected in CHANGES

    def allows(self, low: int, high: int) -> bool:
        """Return whether a gene that ranges over these levels is as expected."""
        if self.expected in (ON, OFF, OSCILLATES):
            return {ON: low > 0, OFF: high == 0, OSCILLATES: low < high}[self.expected]
        return low == high == int(self.expected)


class LeastChange(NamedTuple):
    """The shares of the gene's ceiling and of its control value that a change must both exceed."""

    of_ceiling: float
    of_control: float = 0.0

    @property
    def text(self) -> str:
        of_control = f" and {self.of_control:.1%} of the control" if self.of_control else ""
        return f"{self.of_ceiling:g} of the gene's ceiling{of_control}"


@dataclass(frozen=True)
class Observations:
    """A table of observations, and what the reader has to say about it."""

    name: str
    rows: tuple[Observation, ...]
    notices: tuple[str, ...] = ()
    least_change: LeastChange = LeastChange(0.05)
    columns: tuple[ColumnUse, ...] = ()


def level_word(low: int, high: int, top: int) -> str:
    """Return the word for a gene that ranges from `low` to `high`, whose highest level is `top`."""
    if low < high:
        return OSCILLATES
    if top > 1:
        return str(low)
    return ON if low else OFF
