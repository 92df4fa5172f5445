"""Measured data. Every column, row and word is used, or is named in a notice or a refusal."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext

from sbmlgrn.errors import InputError, located
from sbmlgrn.files import PathLike
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.measurements import MeasuredData
from sbmlgrn.readers.measured import accounting, choosing
from sbmlgrn.readers.measured.blanks import fill_down
from sbmlgrn.readers.measured.choosing import Selection
from sbmlgrn.readers.measured.columns import layout_of
from sbmlgrn.readers.measured.dose_matrices import with_matrices_unfolded
from sbmlgrn.readers.measured.entries import HEADER, Entries, Entry
from sbmlgrn.readers.measured.header import HEADERS
from sbmlgrn.readers.measured.inputs import held_input_notices, with_inputs_spelled_out
from sbmlgrn.readers.measured.layout import Layout
from sbmlgrn.readers.measured.levels import require_one_reference
from sbmlgrn.readers.measured.notices import columns_of, layout_notices, midas_notices
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.readers.tables.grid import Grid, from_header, read_sheets
from sbmlgrn.readers.tables.units import TIME, Units
from sbmlgrn.readers.transport.locations import load_file

_NO_HEADER = (
    "no header with a `time` column or with times, nor MIDAS's DA: and DV: columns; "
    "the first row should read time,gene,value or time,GENE,GENE,..."
)


class DataReader:
    """For the files of one fit, which share their units and their choice of rows.

    In any after the first, a row with no value asks for a prediction, and is read as NaN.
    """

    def __init__(
        self, model: Model, selection: Selection | None = None, encoding: str | None = None
    ) -> None:
        self.names, self.units = GeneNames(model), Units()
        self.selection, self.encoding = selection or Selection(), encoding
        self._is_first = True

    def read(self, path: PathLike) -> MeasuredData:
        with located(label := os.fspath(path)):
            return self._data(
                read_sheets(load_file(label), self.encoding, HEADERS, _NO_HEADER), label
            )

    def of_grid(self, grid: Grid, label: str) -> MeasuredData:
        with located(label):
            if (found := from_header(grid.lines, HEADERS)) is None:
                raise InputError(_NO_HEADER)
            return self._data({"": found}, label)

    def _data(self, grids: Mapping[str, Grid], label: str) -> MeasuredData:
        is_a_test, tables = not self._is_first, self._tables(grids)
        entries: list[Entry] = []
        for sheet, layout in tables:
            with _in(sheet):
                entries += Entries(sheet, layout, self.names, self.units, self.selection, is_a_test)
            sheet.notices += layout_notices(sheet, layout, self.names)
        notices = [f"{_prefix(sheet)}{notice}" for sheet, _ in tables for notice in sheet.notices]
        if not any(entry.reading.time > 0 for entry in entries):
            why = "".join(f"; {notice}" for notice in list(dict.fromkeys(notices))[:3])
            raise InputError(f"it holds no value of a gene after time 0{why}")
        spelled = with_inputs_spelled_out((e.reading.condition for e in entries), self.names)
        notices += held_input_notices(spelled, self.names.model)
        readings = [e.reading._replace(condition=spelled[e.reading.condition]) for e in entries]
        entries = [e._replace(reading=r) for e, r in zip(entries, readings, strict=True)]
        kind = self._kind([layout for _, layout in tables])
        require_one_reference([(entry.reading, entry.scale) for entry in entries])
        accounting.require_true_replicates(entries, self.selection)
        notices += accounting.name_notices(entries, self.names)
        if kind == "midas":
            for table in tables:
                notices += midas_notices(*table, readings, self.names, self.selection.freezes)
        else:
            has_labels = any(
                own.labels or any(v.title.condition for v in own.values) for _, own in tables
            )
            accounting.require_steady_inputs(readings, has_labels)
        notices += self.units.converted
        self.units.converted.clear()
        return MeasuredData(
            name=label,
            layout=kind,
            readings=tuple(readings),
            notices=tuple(f"{label}: {notice}" for notice in dict.fromkeys(notices)),
            columns=tuple(
                c for sheet, layout in tables for c in columns_of(sheet, layout, self.names)
            ),
            time_unit=self.units.chosen.get(TIME, ""),
        )

    def _tables(self, grids: Mapping[str, Grid]) -> list[tuple[Sheet, Layout]]:
        """With the rows that are wanted."""
        tables, first_row, passed_over = list[tuple[Sheet, Layout]](), 1, []
        for name, grid in grids.items():
            with located(f"sheet {name}") if len(grids) > 1 else nullcontext():
                sheet = Sheet(with_matrices_unfolded(grid), name, len(grids) > 1, first_row)
                layout = layout_of(sheet, self.names)
                if layout.values or len(grids) == 1:
                    fill_down(sheet, layout)
                    tables.append((sheet, layout))
                    first_row = max((row.number + 1 for row in sheet.rows), default=first_row)
                else:
                    passed_over += [
                        *sheet.notices,
                        f"the sheet {name} holds no values, and was left out",
                    ]
        if not all(layout.is_time_assumed for _, layout in tables):
            passed_over += [
                f"the sheet {sheet.name} gives no times, and was left out"
                for sheet, layout in tables
                if layout.is_time_assumed
            ]
            tables = [table for table in tables if not table[1].is_time_assumed]
        if not tables:
            raise InputError("; ".join([_NO_HEADER, *passed_over[:4]]))
        tables[0][0].notices += passed_over
        if self._is_first:  # data to test on need not have the columns that choose the rows
            choosing.require_columns(self.selection, [sheet for sheet, _ in tables], [HEADER])
        self._is_first = False
        for sheet, _ in tables:
            choosing.keep_wanted(sheet, self.selection)
        choosing.keep_one_cell_line(tables, self.selection)
        return tables

    def _kind(self, layouts: Sequence[Layout]) -> str:
        model, first = self.names.model, layouts[0]
        genes = {values.title.gene for values in first.values}
        cued = (own for cue in first.cues.values() for own in cue.treatments if not own.drug)
        genes |= {model.position[own.target] for own in cued if own.action is not Action.MUTANT}
        is_course = first.gene is None and genes == set(range(len(model.species)))
        return "course" if first.kind == "table" and is_course else first.kind


def _prefix(sheet: Sheet) -> str:
    return f"sheet {sheet.name}: " if sheet.is_one_of_several else ""


def _in(sheet: Sheet) -> AbstractContextManager[None]:
    return located(f"sheet {sheet.name}") if sheet.is_one_of_several else nullcontext()
