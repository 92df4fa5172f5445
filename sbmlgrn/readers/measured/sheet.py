"""One table of measurements: its header, which may take several lines, and its rows."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from sbmlgrn.errors import InputError, count, listing
from sbmlgrn.ode.experiments.words import DOSE_UNIT
from sbmlgrn.readers.measured.header import headings_of, lone_text, parted, text_of, trimmed
from sbmlgrn.readers.measured.titles import role_of, time_in
from sbmlgrn.readers.tables.cells import Cell, Line
from sbmlgrn.readers.tables.grid import Grid
from sbmlgrn.readers.tables.numbers import NumberReader
from sbmlgrn.readers.tables.units import TIME_UNIT

SHEET, SECTION = "sheet", "heading"
"""The titles of two further columns: a sheet's own title, and the line that heads a block."""

_MISSING = {"", "na", "nan", "n/a", "#n/a", "nd", "n.d.", "null", "none", "-", "–", "—", "?"}
_WITH_UNIT = re.compile(rf"(.*\d)\s*({DOSE_UNIT}|{TIME_UNIT}\.?|%|(?i:a\.?u\.?))")


class Row(NamedTuple):
    number: int
    """From 1, among the rows of data."""
    line: int
    cells: list[Cell]

    @property
    def where(self) -> str:
        return f"row {self.number} (line {self.line})"

    def text(self, column: int) -> str:
        return text_of(self.cells[column]).removeprefix("'")


class Sheet:
    def __init__(self, grid: Grid, name: str, is_one_of_several: bool, first_row: int) -> None:
        self.is_one_of_several, self._columns = is_one_of_several, dict[int, list[float] | None]()
        self.name, self.notices, self.separator = name, list(grid.notices), grid.separator
        above, header, body = parted(grid)
        self.width = max(len(cells) for _, cells in header)
        if grid.separator != ",":  # where a cell too many is no decimal comma
            self.width = max(len(trimmed(cells)) for _, cells in (*header, *body))
        self.headings = headings_of(header, self.width)
        """For each column, what the lines of the header say of it, from the top down."""
        heading = lone_text(above[-1][1]) if above else ""
        self.has_sections = False
        self.rows = list(self._rows(body, header, heading, first_row))
        self.headings += [[SHEET], [SECTION]]
        self.titles = [
            " ".join(texts) or f"column {k + 1}" for k, texts in enumerate(self.headings)
        ]
        self.captions = {self.width + 1: self.has_sections, self.width: is_one_of_several}
        """Those two columns, and whether each could tell rows apart."""
        self.unit_columns = [
            k
            for k in range(1, self.width)
            if re.fullmatch(r"(?i)(?:\w+[ _])?units?", self.titles[k])
        ]
        if above:
            self.notices.append(f"{count(len(above), 'line')} above the header left out")
        cells = (cell for row in self.rows for cell in row.cells)
        self._numbers = NumberReader((_apart(cell)[0] for cell in cells), grid.separator)
        self.unit_columns = [k for k in self.unit_columns if self.numbers(k - 1)]

    def _rows(
        self, body: list[Line], header: list[Line], heading: str, number: int
    ) -> Iterator[Row]:
        repeated, remarks = [trimmed(cells) for _, cells in header], []
        for k, (line, cells) in enumerate(body):
            if re.match(r"#(?!N/A|\d+$)", text_of(cells[0])):
                remarks.append(str(line))
                continue
            row = Row(
                number,
                line,
                [*cells[: self.width], *[""] * (self.width - len(cells)), self.name, heading],
            )
            number += 1
            if len(trimmed(cells)) > self.width:
                raise InputError(
                    f"{row.where} has {len(cells)} cells, and the header {self.width}; "
                    "quote a number that has a decimal comma"
                )
            # `5 min` alone is a row with no values, unless it heads a table of its own.
            is_row = (
                time_in(text := lone_text(cells)) and role_of(" ".join(self.headings[0])) == "time"
            )
            if not text or is_row:
                if trimmed(cells) not in repeated:
                    yield row
            elif all(lone_text(later) for _, later in body[k:]):
                remarks.append(str(line))
            else:
                heading, self.has_sections = text, True
        if remarks:
            self.notices.append(f"these lines are remarks, and were left out: {listing(remarks)}")

    def texts(self, column: int) -> list[str]:
        return [row.text(column) for row in self.rows]

    def number(self, row: Row, column: int) -> tuple[float, str] | None:
        """With its unit. None where it is missing."""
        cell = row.cells[column]
        if isinstance(cell, str) and cell.casefold() in _MISSING:
            return None
        digits, unit = _apart(cell)
        if column + 1 in self.unit_columns:
            unit = unit or row.text(column + 1)
        try:
            return self._numbers.read(digits), unit
        except InputError as error:
            cause = str(error).replace("for the default", "if it is missing")
            raise self.fault(row, column, cause) from None

    def not_negative(self, row: Row, column: int) -> tuple[float, str] | None:
        found = self.number(row, column)
        if found and found[0] < 0:
            raise self.fault(row, column, f"{found[0]:g} is negative")
        return found

    def numbers(self, column: int) -> list[float] | None:
        """Those that are there, or None if the column holds text."""
        if column not in self._columns:
            try:
                found = [own[0] for row in self.rows if (own := self.number(row, column))]
            except InputError:
                found = None
            self._columns[column] = found
        return self._columns[column]

    def time(self, row: Row, column: int) -> tuple[float, str]:
        text = row.text(column)
        if clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
            return 60 * int(clock[1]) + int(clock[2]) + int(clock[3]) / 60, "min"
        if not text[:1].isdigit() and (found := time_in(text)):
            return found
        if (found := self.not_negative(row, column)) is None:
            raise self.fault(row, column, "the time is missing")
        if found[1] and not re.fullmatch(TIME_UNIT, found[1]):
            raise self.fault(row, column, f"{found[1]} is no unit of time")
        return found

    def times(self, column: int) -> list[float]:
        """As they are written, and NaN where there is none."""
        found = []
        for row in self.rows:
            try:
                found.append(self.time(row, column)[0])
            except InputError:
                found.append(math.nan)
        return found

    def fault(self, row: Row, column: int, cause: str) -> InputError:
        return InputError(f"{row.where}, column {self.titles[column]}: {cause}")


def _apart(cell: Cell) -> tuple[Cell, str]:
    """A number, and its unit."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (match[1], match[2].rstrip(".")) if match else (cell, "")
