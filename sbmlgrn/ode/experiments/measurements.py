"""Measured data as plain data: as a file gives them, and as runs of a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats, Indices


class Treatment(NamedTuple):
    gene: int
    value: float | None
    """The concentration that it is held at. None, for an inhibitor, is its value at time 0."""


class Setting(NamedTuple):
    """What was done to the cells."""

    label: str
    """Where the file's name for it says more than the treatments do."""
    treatments: frozenset[Treatment]


class Reading(NamedTuple):
    row: int
    setting: Setting
    gene: int
    time: float
    value: float
    deviation: float | None = None


@dataclass(frozen=True, kw_only=True)
class Data:
    name: str
    layout: str
    """One of "midas", "course" (all genes against time, as `simulate` writes them) and "table"."""
    readings: tuple[Reading, ...]
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Condition:
    name: str
    starts: Mapping[int, float]
    """The genes that do not start where the model says."""
    held: frozenset[int]


@dataclass(frozen=True, kw_only=True, eq=False)
class Points:
    """The readings after time 0, sorted by condition and time. Each array has an entry for each."""

    conditions: tuple[Condition, ...]
    condition: Indices
    time: Floats
    gene: Indices
    value: Floats
    deviation: Floats
    """What its misfit is measured against."""
    row: Indices

    def __len__(self) -> int:
        return len(self.value)

    @property
    def spans(self) -> list[slice]:
        """Of each condition."""
        borders = np.searchsorted(self.condition, np.arange(len(self.conditions) + 1)).tolist()
        return list(map(slice, borders, borders[1:]))

    def where(self, is_kept: NDArray[np.bool_]) -> Points:
        used, condition = np.unique(self.condition[is_kept], return_inverse=True)
        names = "time", "gene", "value", "deviation", "row"
        return replace(
            self,
            conditions=tuple(self.conditions[k] for k in used),
            condition=condition,
            **{name: getattr(self, name)[is_kept] for name in names},
        )
