"""What each column of a sheet is for. Every column gets one use, if only that it is left out."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from sbmlgrn.ode.condition import Treatment
from sbmlgrn.readers.measured.titles import Title


class TreatmentColumn(NamedTuple):
    """A column of doses, or of + and -."""

    treatments: tuple[Treatment, ...]
    """What the title names. It is empty if the model lacks that treatment."""
    annotation: str = ""
    """What its title says of a unit or scale."""
    is_midas: bool = False


class DoseColumn(NamedTuple):
    """A column with the doses of what another column names."""

    column: int
    heading: str
    annotation: str


class ValueColumn(NamedTuple):
    """A column of measurements."""

    column: int
    title: Title
    clock: int | None = None
    """The column that gives the times of these values, if any does."""
    deviations: int | None = None
    """The column of their standard deviations, if there is one."""


@dataclass
class Layout:
    """The role of each column of a sheet, by its place. `kind` is "table" or "midas"."""

    kind: str = "table"
    time: int | None = None
    time_unit: str = ""
    says_time: bool = False
    """Whether the header has the word `time` anywhere."""
    is_time_assumed: bool = False
    """Whether the sheet gives no time, and is read as steady states."""
    gene: int | None = None
    """The column that names each row's gene, if there is one."""
    scale_columns: list[int] = field(default_factory=list)
    """The columns whose cells say what scale a row's values are on."""
    labels: dict[int, str] = field(default_factory=dict)
    """The columns that say the condition in words, each with its kind of treatment, if any."""
    doses: dict[int, DoseColumn] = field(default_factory=dict)
    """For each column in `labels` that has doses, the column of those doses."""
    cues: dict[int, TreatmentColumn] = field(default_factory=dict)
    """The columns that are titled with a treatment, and hold its doses or + and -."""
    values: list[ValueColumn] = field(default_factory=list)
    cell_line: int | None = None
    line_flags: dict[int, str] = field(default_factory=dict)
    """Columns that hold 1 in the rows of one cell line."""
    replicates: list[int] = field(default_factory=list)
    """Rows that differ only in these, or in remarks, are replicates."""
    left_out: list[int] = field(default_factory=list)
    """The unused columns. Rows that differ in these are not replicates."""
    uses: dict[int, str] = field(default_factory=dict)
    """What each column is used for, in words for people."""
