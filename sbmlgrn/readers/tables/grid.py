"""Finding the tables of a CSV, TSV or Excel file, each from its header down."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError, listing
from sbmlgrn.readers.tables.cells import Cell, Line
from sbmlgrn.readers.tables.workbooks import Worksheet, is_workbook, read_workbook
from sbmlgrn.readers.transport.containers import gunzip
from sbmlgrn.readers.transport.decoding import decode

HeaderTest = Callable[[list[str]], bool]
"""Tells whether a line is a table's header. It is given the line's cells in lower case."""


@dataclass(frozen=True)
class Grid:
    """The cells of one table, from its header down."""

    lines: list[Line]
    """The lines that are not blank. The first is the header."""
    separator: str = ""
    """What parts the cells of a text file."""
    notices: list[str] = field(default_factory=list)
    above: Sequence[Line] = ()
    """The lines before the header."""
    other_sheets: dict[str, list[Line]] = field(default_factory=dict)
    """The visible sheets in which no table was found. Only a file's first table has them."""


def read_sheets(
    content: bytes, encoding: str | None, tests: Sequence[HeaderTest], no_header: str
) -> dict[str, Grid]:
    """Return a file's tables by the titles of their sheets. A text file has one, with no title.

    A later test is tried where the earlier ones find no header. A notice names the other sheets.
    """
    content = gunzip(content)
    if not is_workbook(content):
        return {"": _grid_of_text(content, encoding, tests, no_header)}
    sheets = read_workbook(content)
    return _checked(_grids_of(sheets, tests), sheets, no_header)


def read_grid(
    content: bytes, encoding: str | None, tests: Sequence[HeaderTest], no_header: str
) -> Grid:
    """Return the one table of a file: of its sheets, the one that passes the earliest test."""
    content = gunzip(content)
    if not is_workbook(content):
        return _grid_of_text(content, encoding, tests, no_header)
    sheets = read_workbook(content)
    grids = next(filter(None, (_grids_of(sheets, [test]) for test in tests)), {})
    if len(grids) > 1:
        raise InputError(f"several sheets hold a table ({listing(grids)}); keep one")
    return _checked(grids, sheets, no_header).popitem()[1]


def workbook_tables(
    content: bytes, is_header: Callable[[str, list[str]], bool]
) -> dict[str, list[Line]]:
    """Return the lines of each sheet that has a header. The test is given the sheet's title too."""
    tables = {}
    for title, sheet in read_workbook(content).items():
        if grid := from_header(sheet.lines, [partial(is_header, title)]):
            sheet.require_computed()
            tables[title] = grid.lines
    return tables


def from_header(lines: list[Line], tests: Sequence[HeaderTest]) -> Grid | None:
    """Return the table that starts at the first line which passes the earliest test."""
    for is_header in tests:
        for start, (_, cells) in enumerate(lines):
            if is_header([str(cell).casefold() for cell in cells]):
                return Grid(lines[start:], above=lines[:start])
    return None


def text_grid(text: str, is_header: HeaderTest) -> Grid | None:
    """Return the table in a text, whose header shows which character parts the cells."""
    lines = text.split("\n")
    for index, line in enumerate(lines):
        separator = max(",;\t|", key=line.count)
        cells = [cell.strip().strip('"').strip().casefold() for cell in line.split(separator)]
        if is_header(cells):
            above = list(_lines_above(lines[:index], separator))
            return Grid(list(_parsed(text, index, separator)), separator, above=above)
    return None


def _grid_of_text(
    content: bytes, encoding: str | None, tests: Sequence[HeaderTest], no_header: str
) -> Grid:
    text, notices = decode(content, encoding)
    for is_header in tests:
        if grid := text_grid(text, is_header):
            grid.notices.extend(notices)
            return grid
    raise InputError(no_header)


def _parsed(text: str, skipped: int, separator: str) -> Iterator[Line]:
    """Yield the lines of a CSV text that are not blank, after the first `skipped`."""
    rest = text.split("\n", skipped)[-1]
    if rest.count(separator) + rest.count("\n") > limits.TABLE_CELLS:
        raise LimitError(f"more than the limit of {limits.TABLE_CELLS:,} cells")
    reader = csv.reader(io.StringIO(rest), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            _require_no_swallowed_row(row, separator, skipped + reader.line_num)
            cells: list[Cell] = [cell.strip() for cell in row]
            if any(cells):
                yield skipped + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {skipped + reader.line_num}: {error}") from None


def _require_no_swallowed_row(row: list[str], separator: str, line: int) -> None:
    """Refuse a stray quote, such as a ditto mark, that makes the next rows part of one cell."""
    for cell in row:
        later_lines = cell.split("\n")[1:]
        if any(
            text.count(separator) == len(row) - 1 >= 1 + (cell[0] != "\n") for text in later_lines
        ):
            raise InputError(
                f"line {line}: a quote that opens on an earlier line makes whole rows part of one "
                "cell; close it, or write out what a ditto mark stands for"
            )


def _lines_above(lines: list[str], separator: str) -> Iterator[Line]:
    """Parse each line alone, so that a stray quote in a title cannot swallow the next."""
    for number, line in enumerate(lines, 1):
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
        if any(cell.strip() for cell in cells):
            yield number, [cell.strip() for cell in cells]


def _grids_of(sheets: dict[str, Worksheet], tests: Sequence[HeaderTest]) -> dict[str, Grid]:
    """Return the tables of the visible sheets, or if there are none those of the hidden ones."""
    grids = {t: grid for t, sheet in sheets.items() if (grid := from_header(sheet.lines, tests))}
    return {title: grid for title, grid in grids.items() if sheets[title].is_visible} or grids


def _checked(
    grids: dict[str, Grid], sheets: dict[str, Worksheet], no_header: str
) -> dict[str, Grid]:
    """Return the tables of a workbook, with a notice of its other sheets. With none, refuse it."""
    if not grids:
        raise InputError(no_header)
    for title in grids:
        sheets[title].require_computed()
    if others := listing((title for title in sheets if title not in grids), 30):
        notice = f"these sheets are hidden or hold no table, and were left out: {others}"
        first = next(iter(grids.values()))
        first.notices.append(notice)
        first.other_sheets.update(
            {t: sheet.lines for t, sheet in sheets.items() if sheet.is_visible and t not in grids}
        )
    return grids
