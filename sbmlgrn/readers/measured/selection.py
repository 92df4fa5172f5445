"""Choosing rows, by cell line or by what any column says."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sbmlgrn.errors import InputError, count, listing, suggestion
from sbmlgrn.readers.measured.layout import Layout
from sbmlgrn.readers.measured.sheet import DataRow, Sheet


class Filter(NamedTuple):
    """One `--where`: the rows in which a column has this value are kept, or are left out."""

    column: str
    value: str
    is_wanted: bool = True


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The options that say which rows of the data to read, and how."""

    cell_line: str | None = None
    where: tuple[Filter, ...] = ()
    pool: tuple[str, ...] = ()
    """The columns in which replicates may differ."""
    freezes: bool = False
    """Whether an inhibitor holds its target where it started, whatever its dose."""

    def pools(self, title: str) -> bool:
        """Return whether rows that differ in this column count as replicates."""
        return title.casefold() in map(str.casefold, self.pool)


def filter_of(text: str) -> Filter:
    """Parse `COLUMN=VALUE` or `COLUMN!=VALUE`."""
    if not (match := re.fullmatch(r"(.+?)(!?=)(.*)", text)):
        raise InputError(f"{text!r} is not of the form COLUMN=VALUE or COLUMN!=VALUE")
    return Filter(match[1].strip(), " ".join(match[3].split()), match[2] == "=")


def require_columns(selection: Selection, sheets: Sequence[Sheet], others: Iterable[str]) -> None:
    """Refuse a `--where` or `--pool` that names no column, or a value that its column lacks.

    `others` are further names that may be pooled.
    """
    titles = {title.casefold(): title for sheet in sheets for title in sheet.titles}
    for name in (
        *(row_filter.column for row_filter in selection.where),
        *(set(selection.pool) - set(others)),
    ):
        if name.casefold() not in titles:
            raise InputError(f"it has no column {name!r}{suggestion(name, titles.values())}")
    for row_filter in selection.where:
        texts = [
            t
            for sheet in sheets
            for k in _filtered_columns(sheet, row_filter)
            for t in sheet.texts(k)
        ]
        if not any(_is_same(text, row_filter.value) for text in texts):
            known = listing(map(repr, dict.fromkeys(texts)))
            raise InputError(
                f"the column {row_filter.column} never says {row_filter.value!r}, only {known}"
            )


def _filtered_columns(sheet: Sheet, row_filter: Filter) -> list[int]:
    """Return the place of the first column with a filter's title, as a list of one or none."""
    return [k for k, t in enumerate(sheet.titles) if t.casefold() == row_filter.column.casefold()][
        :1
    ]


def _is_same(text: str, wanted: str) -> bool:
    """Return whether two texts are equal, whatever their case, or are the same number."""
    try:
        return text.casefold() == wanted.casefold() or float(text) == float(wanted)
    except ValueError:
        return False


def keep_selected_rows(sheet: Sheet, selection: Selection) -> None:
    """Remove the rows that `--where` leaves out. Several values for a column are alternatives."""
    before = len(sheet.rows)
    for column in {
        k for row_filter in selection.where for k in _filtered_columns(sheet, row_filter)
    }:
        filters = [
            row_filter
            for row_filter in selection.where
            if column in _filtered_columns(sheet, row_filter)
        ]
        wanted = [row_filter.value for row_filter in filters if row_filter.is_wanted]
        unwanted = [row_filter.value for row_filter in filters if not row_filter.is_wanted]
        sheet.rows = [
            row
            for row in sheet.rows
            if (not wanted or any(_is_same(row.text(column), value) for value in wanted))
            and not any(_is_same(row.text(column), value) for value in unwanted)
        ]
    if dropped := before - len(sheet.rows):
        sheet.notices.append(f"--where left out {count(dropped, 'row')}")


def keep_one_cell_line(tables: Sequence[tuple[Sheet, Layout]], selection: Selection) -> None:
    """Remove the rows of other cell lines than the chosen one. With several, one must be chosen."""

    def cell_line_of(sheet: Sheet, layout: Layout, row: DataRow) -> str:
        if layout.cell_line is not None:
            return (
                ""
                if selection.pools(sheet.titles[layout.cell_line])
                else row.text(layout.cell_line)
            )
        flags = ((name, sheet.number(row, k)) for k, name in layout.line_flags.items())
        return "+".join(name for name, flag in flags if flag and flag[0])

    cell_lines = [
        [cell_line_of(sheet, layout, row) for row in sheet.rows] for sheet, layout in tables
    ]
    names = dict.fromkeys(name for sheet_lines in cell_lines for name in sheet_lines)
    known = [name or "one with no name" for name in names]
    wanted = selection.cell_line
    if wanted is None and len(known) > 1:
        raise InputError(f"it holds several cell lines ({listing(known)}); give --cell-line")
    if wanted is None:
        return
    if not any(names):
        tables[0][0].notices.append("--cell-line has no effect: no column names one")
        return
    if wanted.lower() not in (name.lower() for name in names):
        raise InputError(f"it has no cell line {wanted!r}, only {listing(known)}")
    for (sheet, _), sheet_lines in zip(tables, cell_lines, strict=True):
        pairs = zip(sheet.rows, sheet_lines, strict=True)
        kept = [row for row, name in pairs if name.lower() == wanted.lower()]
        if dropped := len(sheet.rows) - len(kept):
            sheet.notices.append(f"{count(dropped, 'row')} of other cell lines were left out")
        sheet.rows = kept
