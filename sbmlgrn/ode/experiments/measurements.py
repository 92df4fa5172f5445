"""Measured data as plain data: as a file gives them, and as runs of a model."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.ode.condition import Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.condition_parser import REPLICATE
from sbmlgrn.tabular import ColumnUse

_REPLICATE_MARK = (
    rf"(?<![^\W_])(?:{REPLICATE}|(?i:day|mouse|animal|donor|sample|well|dish|plate|trial|series|set"
    r"|cell|colony)[ _.#-]*\d{1,3})$|^\d{1,2}$"
)


class Reading(NamedTuple):
    """One measured value of a gene, given by its place in the model, and the row it came from."""

    row: int
    condition: Condition
    gene: int
    time: float
    value: float
    deviation: float | None = None
    """Its standard deviation, if the data give one."""


@dataclass(frozen=True, kw_only=True)
class MeasuredData:
    """The readings of a file of measurements, and what the reader has to say about the file."""

    name: str
    layout: str
    """One of "midas", "course" (all genes against time, as `simulate` writes them) and "table"."""
    readings: tuple[Reading, ...]
    notices: tuple[str, ...] = ()
    columns: tuple[ColumnUse, ...] = ()
    time_unit: str = ""


def name_condition(model: Model, condition: Condition) -> str:
    """Return a condition's name, in which an input that is off goes without saying.

    A timed input `X, X` is the exception, since without the hold it would follow its rule.
    """
    timed = {step.target for step in condition.timed if not step.is_graded}

    def is_named(treatment: Treatment) -> bool:
        if treatment.value != 0 or treatment.at is not None:
            return True
        species = model.species[model.position[treatment.target]]
        if species.moves and treatment.target in timed:
            return True
        return not (species.is_held or species.is_input)

    return condition.where(is_named).text(model.network.labels)


def without_replicate_marks(label: str) -> str:
    """Return a label without a closing mark such as `rep1` or `day 2`, which may leave nothing."""
    return re.sub(_REPLICATE_MARK, "", label).strip(" _.,-()")


@dataclass(frozen=True, kw_only=True, eq=False)
class MeasuredPoints:
    """The readings after time 0, sorted by condition and time. Each condition is one run."""

    conditions: tuple[Condition, ...]
    names: tuple[str, ...]
    starts: Floats
    """The initial values as (conditions, genes), with NaN where a gene starts as the model says."""
    held: Flags
    """Whether each gene stays at its start, in the same shape."""
    is_start_imposed: Flags
    """Whether a mutant or a timed hold overrules any start, in the same shape."""
    offsets: Floats
    """For each run, the time in its experiment from which its own times count."""
    start_sources: Indices
    """The number of the noisy measurement that gives each start, or else -1."""
    start_deviations: Floats
    has_deviations: bool
    """Whether the data state any standard deviations."""
    condition: Indices
    """The number of each reading's run. The arrays below also have an entry for each reading."""
    time: Floats
    gene: Indices
    """The index in the model of each reading's gene."""
    value: Floats
    deviation: Floats
    """The scale that each reading's misfit is measured against."""
    row: Indices

    def __len__(self) -> int:
        return len(self.value)

    @property
    def spans(self) -> list[slice]:
        """The slice of the readings that belongs to each condition."""
        borders = np.searchsorted(self.condition, np.arange(len(self.conditions) + 1)).tolist()
        return list(map(slice, borders, borders[1:]))

    def lacks_start(self, gene_index: int) -> bool:
        """Tell whether some run takes the model's start for a gene."""
        return bool(
            (np.isnan(self.starts[:, gene_index]) & ~self.is_start_imposed[:, gene_index]).any()
        )

    def where(self, is_kept: Flags) -> MeasuredPoints:
        """Return only these readings, and only the runs that they belong to."""
        used, condition = np.unique(self.condition[is_kept], return_inverse=True)
        names = "time", "gene", "value", "deviation", "row"
        kept = {name: getattr(self, name)[is_kept] for name in names}
        return replace(self.with_runs(used), condition=condition, **kept)

    def with_runs(self, numbers: Indices) -> MeasuredPoints:
        """Return a copy with these runs, in this order. The caller must renumber `condition`."""
        return replace(
            self,
            conditions=tuple(self.conditions[k] for k in numbers),
            names=tuple(self.names[k] for k in numbers),
            starts=self.starts[numbers],
            held=self.held[numbers],
            is_start_imposed=self.is_start_imposed[numbers],
            offsets=self.offsets[numbers],
            start_sources=self.start_sources[numbers],
            start_deviations=self.start_deviations[numbers],
        )
