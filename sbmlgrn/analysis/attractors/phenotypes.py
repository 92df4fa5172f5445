"""Attractors as a table of inputs and outputs.

A row's share is the fraction of the random starts that ended at its attractors. Levels are the
genes' logical values: 0, 1, 2 and so on.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from sbmlgrn.analysis.attractors.records import Record
from sbmlgrn.errors import InputError, count
from sbmlgrn.files import PathLike
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.plots.style import Style
from sbmlgrn.tabular import Cell, Rows, Tabular
from sbmlgrn.writers.table import csv_text

Range = tuple[int, int] | None
"""A gene's lowest and highest level, or None where a row's attractors differ in it."""

FIXED = "fixed point"
CYCLIC = "cyclic attractor"
EXTRA = "no Boolean counterpart"


def kind_of(record: Record) -> str:
    """Return FIXED, CYCLIC or EXTRA for an attractor's record."""
    if "varying" in record:
        return CYCLIC
    return FIXED if "kept" in record else EXTRA


def fate_of(record: Record) -> str:
    """Return what the ODE makes of an attractor, in a word or two."""
    if kind_of(record) == FIXED:
        return "stable" if record["kept"] else "lost"
    if record.get("escaped"):
        return "left"
    return str(record["outcome"]) if record.get("followed", True) else "not followed"


def range_of(record: Record, gene: str) -> tuple[int, int]:
    """Return a gene's lowest and highest level in an attractor."""
    low, high = record.get("ranges", {}).get(gene, [record["state"][gene]] * 2)
    return low, high


def range_cell(levels: Range) -> Cell:
    """Return a range of levels as a table cell: 1, "1..2", or "*" where attractors differ."""
    if levels is None:
        return "*"
    # Not "1-2", which a spreadsheet would take for a date.
    return levels[0] if levels[0] == levels[1] else f"{levels[0]}..{levels[1]}"


@dataclass(frozen=True)
class Phenotype:
    """One row of the table: the attractors in it, and the levels that they share."""

    records: list[Record]
    ranges: list[Range]
    """For each input, and then each output."""

    @property
    def share(self) -> float:
        return float(sum(record.get("share", 0) for record in self.records))

    @property
    def is_reached_from_initial_state(self) -> bool:
        return any(record.get("from_initial_state") for record in self.records)

    @property
    def kinds(self) -> str:
        """The kinds of the row's attractors as text, with counts if there are several."""
        kinds = Counter(map(kind_of, self.records))
        if len(self.records) == 1:
            return kinds.popitem()[0]
        return ", ".join(f"{n} with {k}" if k == EXTRA else count(n, k) for k, n in kinds.items())

    @property
    def fates(self) -> str:
        """What the ODE makes of the row's attractors as text, with counts if they differ."""
        fates = Counter(map(fate_of, self.records))
        return ", ".join(f"{n} {fate}" if len(fates) > 1 else fate for fate, n in fates.items())


class Phenotypes(Tabular):
    """A table of attractors, by the levels of the inputs and outputs.

    With `outputs`, attractors that agree in them share a row. Otherwise each has its own.

    Attributes:
        inputs: The ids of the genes in the input columns.
        outputs: The ids of the genes in the output columns.
        role: What to call the output columns: "outputs", or "other genes" if there are none.
        entries: The rows, each a `Phenotype`.
    """

    def __init__(
        self, model: Model, records: Sequence[Record], outputs: Sequence[str] | None = None
    ) -> None:
        self.model, self.is_grouped = model, outputs is not None
        network = model.network
        chosen = [model.species[model.index(gene)].gene.id for gene in outputs or ()]
        if self.is_grouped and not chosen:
            raise InputError("name at least one output")
        self.inputs = [gene for gene in network.inputs if gene not in chosen]
        others = [gene for gene in model.position if gene not in self.inputs]
        self.outputs = list(dict.fromkeys(chosen)) or network.outputs or others
        self.role = "outputs" if chosen or network.outputs else "other genes"
        groups: dict[object, list[Record]] = {}
        for number, record in enumerate(records):
            pattern = tuple(range_of(record, gene) for gene in self.outputs)
            groups.setdefault(pattern if self.is_grouped else number, []).append(record)
        self.entries = [Phenotype(group, self._shared_ranges(group)) for group in groups.values()]
        if self.is_grouped:
            self.entries.sort(key=lambda phenotype: -round(phenotype.share, 9))
        else:
            self.entries.sort(key=lambda phenotype: phenotype.ranges[: len(self.inputs)])

    def _shared_ranges(self, records: list[Record]) -> list[Range]:
        """Return the range of each input and output, or None where the attractors differ."""
        columns = ({range_of(r, gene) for r in records} for gene in (*self.inputs, *self.outputs))
        return [ranges.pop() if len(ranges) == 1 else None for ranges in columns]

    def rows(self) -> Rows:
        labels = [self.model.network.labels[gene] for gene in (*self.inputs, *self.outputs)]
        rows: Rows = [["attractors", "kind", *labels, "share", "from_initial_state", "in_the_ode"]]
        for row in self.entries:
            numbers = " ".join(f"#{n}" for n in sorted(record["number"] for record in row.records))
            reached = str(row.is_reached_from_initial_state).lower()
            cells = map(range_cell, row.ranges)
            rows.append([numbers, row.kinds, *cells, round(row.share, 12), reached, row.fates])
        return rows

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def plot(self, path: PathLike | None = None, **style: Unpack[Style]) -> Any:
        """Plot each row's input and output levels as a heat map, beside its share of the starts.

        Return the new figure, or the `ax` that was given. With a `path`, also save the figure.
        Raise `InputError` if the table has no rows.
        """
        from sbmlgrn.plots.figures import draw_figure, figure_title
        from sbmlgrn.plots.phenotypes import HeatMapRow, phenotype_figure

        if not self.entries:
            raise InputError("no attractor was found, so there is nothing to plot")
        heat_map_rows = [HeatMapRow(_caption(row), row.ranges, row.share) for row in self.entries]
        return draw_figure(
            lambda canvas: phenotype_figure(
                canvas, self.model, self.inputs, self.outputs, self.role, heat_map_rows
            ),
            figure_title(self.model),
            path,
            style,
        )

    def __repr__(self) -> str:
        return f"<Phenotypes of {self.model.title!r}: {count(len(self.entries), 'row')}>"


def number_attractors(model: Model, records: Sequence[Record]) -> Phenotypes:
    """Set each record's `number` to its row in the ungrouped table, and return that table."""
    table = Phenotypes(model, records)
    for number, row in enumerate(table.entries, 1):
        row.records[0]["number"] = number
    return table


def _caption(row: Phenotype) -> str:
    if len(row.records) > 1:
        return count(len(row.records), "attractor")
    fate = "" if row.fates == "stable" else f" ({row.fates})"
    return f"#{row.records[0]['number']} {row.kinds}{fate}"
