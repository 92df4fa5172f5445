"""Measured data. Every column, row and word is used, or is named in a notice or a refusal."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext

from sbmlgrn.errors import InputError, located
from sbmlgrn.files import PathLike
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.measurements import MeasuredData
from sbmlgrn.readers.measured import replicates
from sbmlgrn.readers.measured.blanks import fill_down
from sbmlgrn.readers.measured.column_roles import layout_of
from sbmlgrn.readers.measured.dose_matrices import with_matrices_unfolded
from sbmlgrn.readers.measured.entries import HEADER, Entries, Entry
from sbmlgrn.readers.measured.header import HEADERS
from sbmlgrn.readers.measured.inputs import held_input_notices, with_inputs_spelled_out
from sbmlgrn.readers.measured.layout import Layout
from sbmlgrn.readers.measured.layout_notices import columns_of, layout_notices, midas_notices
from sbmlgrn.readers.measured.levels import require_one_reference
from sbmlgrn.readers.measured.selection import (
    Selection,
    keep_one_cell_line,
    keep_selected_rows,
    require_columns,
)
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.readers.tables.grid import Grid, from_header, read_sheets
from sbmlgrn.readers.tables.units import TIME, Units
from sbmlgrn.readers.transport.locations import load_file

_NO_HEADER = (
    "no header with a `time` column or with times, nor MIDAS's DA: and DV: columns; "
    "the first row should read time,gene,value or time,GENE,GENE,..."
)


_Table = tuple[Sheet, Layout]


class DataReader:
    """Reads the data files of one fit, which share their units and their choice of rows.

    In any file after the first, a row with no value asks for a prediction, and is read as NaN.
    """

    def __init__(
        self, model: Model, selection: Selection | None = None, encoding: str | None = None
    ) -> None:
        self.names = GeneNames(model)
        self.units = Units()
        self.selection = selection or Selection()
        self.encoding = encoding
        self._is_first_file = True

    def read(self, path: PathLike) -> MeasuredData:
        """Return the measurements in a CSV, TSV or Excel file."""
        with located(label := os.fspath(path)):
            grids = read_sheets(load_file(label), self.encoding, HEADERS, _NO_HEADER)
            return self._read_grids(grids, label)

    def of_grid(self, grid: Grid, label: str) -> MeasuredData:
        """Return the measurements in cells that are in memory. `label` names them in messages."""
        with located(label):
            if (table := from_header(grid.lines, HEADERS)) is None:
                raise InputError(_NO_HEADER)
            return self._read_grids({"": table}, label)

    def _read_grids(self, grids: Mapping[str, Grid], label: str) -> MeasuredData:
        """Read the sheets of one file, and check their values as a whole."""
        takes_questions = not self._is_first_file
        tables = self._selected_tables(grids)
        entries = self._entries(tables, takes_questions)
        notices = [f"{_prefix(sheet)}{notice}" for sheet, _ in tables for notice in sheet.notices]
        if not any(entry.reading.time > 0 for entry in entries):
            reasons = "".join(f"; {notice}" for notice in list(dict.fromkeys(notices))[:3])
            raise InputError(f"it holds no value of a gene after time 0{reasons}")
        completed = with_inputs_spelled_out((e.reading.condition for e in entries), self.names)
        notices += held_input_notices(completed, self.names.model)
        readings = [e.reading._replace(condition=completed[e.reading.condition]) for e in entries]
        entries = [e._replace(reading=r) for e, r in zip(entries, readings, strict=True)]
        layout_name = self._layout_name(tables[0][1])
        require_one_reference([(entry.reading, entry.scale) for entry in entries])
        replicates.require_true_replicates(entries, self.selection)
        notices += replicates.name_notices(entries, self.names)
        if layout_name == "midas":
            for table in tables:
                notices += midas_notices(*table, readings, self.names, self.selection.freezes)
        else:
            has_labels = any(_names_conditions(layout) for _, layout in tables)
            replicates.require_steady_inputs(readings, has_labels)
        notices += self.units.converted
        self.units.converted.clear()
        return MeasuredData(
            name=label,
            layout=layout_name,
            readings=tuple(readings),
            notices=tuple(f"{label}: {notice}" for notice in dict.fromkeys(notices)),
            columns=tuple(use for table in tables for use in columns_of(*table, self.names)),
            time_unit=self.units.chosen.get(TIME, ""),
        )

    def _entries(self, tables: Sequence[_Table], takes_questions: bool) -> list[Entry]:
        """Return every value of the tables, and add to each sheet's notices how it was read."""
        entries: list[Entry] = []
        for sheet, layout in tables:
            with located(f"sheet {sheet.name}") if sheet.is_one_of_several else nullcontext():
                entries += Entries(
                    sheet, layout, self.names, self.units, self.selection, takes_questions
                )
            sheet.notices += layout_notices(sheet, layout, self.names)
        return entries

    def _selected_tables(self, grids: Mapping[str, Grid]) -> list[_Table]:
        """Return the sheets that hold values, with only the rows that the user selected."""
        tables = _tables_with_values(grids, self.names)
        if self._is_first_file:  # data to test on need not have the columns that choose the rows
            require_columns(self.selection, [sheet for sheet, _ in tables], [HEADER])
        self._is_first_file = False
        for sheet, _ in tables:
            keep_selected_rows(sheet, self.selection)
        keep_one_cell_line(tables, self.selection)
        return tables

    def _layout_name(self, layout: Layout) -> str:
        """Return "midas", "course" for a table with a column for every gene, or else "table"."""
        model = self.names.model
        genes = {values.title.gene for values in layout.values}
        genes |= {
            model.position[treatment.target]
            for column in layout.cues.values()
            for treatment in column.treatments
            if not treatment.drug and treatment.action is not Action.MUTANT
        }
        is_course = layout.gene is None and genes == set(range(len(model.species)))
        return "course" if layout.kind == "table" and is_course else layout.kind


def _tables_with_values(grids: Mapping[str, Grid], names: GeneNames) -> list[_Table]:
    """Work out each sheet's layout, and leave out those that hold no measurements."""
    tables: list[_Table] = []
    notices: list[str] = []
    first_row, are_several = 1, len(grids) > 1
    for name, grid in grids.items():
        with located(f"sheet {name}") if are_several else nullcontext():
            sheet = Sheet(with_matrices_unfolded(grid), name, are_several, first_row)
            layout = layout_of(sheet, names)
            if are_several and not layout.values:
                notices += [*sheet.notices, f"the sheet {name} holds no values, and was left out"]
                continue
            fill_down(sheet, layout)
            tables.append((sheet, layout))
            first_row = max((row.number + 1 for row in sheet.rows), default=first_row)
    if not all(layout.is_time_assumed for _, layout in tables):
        notices += [
            f"the sheet {sheet.name} gives no times, and was left out"
            for sheet, layout in tables
            if layout.is_time_assumed
        ]
        tables = [(sheet, layout) for sheet, layout in tables if not layout.is_time_assumed]
    if not tables:
        raise InputError("; ".join([_NO_HEADER, *notices[:4]]))
    first_sheet, _ = tables[0]
    first_sheet.notices += notices
    return tables


def _names_conditions(layout: Layout) -> bool:
    return bool(layout.labels) or any(values.title.condition for values in layout.values)


def _prefix(sheet: Sheet) -> str:
    return f"sheet {sheet.name}: " if sheet.is_one_of_several else ""
