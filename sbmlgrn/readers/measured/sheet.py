"""One table of measurements: its header, which may take several lines, and its rows."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from sbmlgrn.errors import InputError, count, listing, located
from sbmlgrn.ode.experiments.condition_parser import DOSE_UNIT
from sbmlgrn.readers.measured.header import (
    cell_text,
    headings_of,
    is_dose_title,
    is_number,
    lone_text,
    split_at_header,
)
from sbmlgrn.readers.measured.scale_words import LOGARITHM, split_scale
from sbmlgrn.readers.measured.titles import role_of, time_in
from sbmlgrn.readers.tables.cells import Cell, Line, is_comment, trimmed
from sbmlgrn.readers.tables.grid import Grid
from sbmlgrn.readers.tables.numbers import NumberReader
from sbmlgrn.readers.tables.treatments import suffix_of
from sbmlgrn.readers.tables.units import TIME_UNIT, Scale, scale_of, split_cell, split_title
from sbmlgrn.readers.tables.vocabulary import NO, REMARKS, YES, is_missing, meaning_of

SHEET, SECTION = "sheet", "heading"
"""The titles of two further columns: a sheet's own title, and the line that heads a block."""

_COMPOUND_CODE = r"[A-Za-z]+[- ]?\d{3,}\w*"
_MULTIPLIER = r"[x×*] ?10|10 ?\^"


class DataRow(NamedTuple):
    """One line of measurements."""

    number: int
    """From 1, among the rows of data."""
    line: int
    cells: list[Cell]

    @property
    def where(self) -> str:
        return f"row {self.number} (line {self.line})"

    def text(self, column: int) -> str:
        return cell_text(self.cells[column])


class Sheet:
    """A table's titles and rows, with methods that read its cells as numbers, doses and times.

    A column is given by its place. After the file's own come two more: the sheet's name, and the
    heading of the row's block.
    """

    def __init__(self, grid: Grid, name: str, is_one_of_several: bool, first_row: int) -> None:
        self.name = name
        self.is_one_of_several = is_one_of_several
        self.notices = list(grid.notices)
        self.separator = grid.separator
        self._numbers_by_column: dict[int, list[float] | None] = {}
        above, header, body = split_at_header(grid)
        self.width = max(len(cells) for _, cells in header)
        if grid.separator != ",":  # an extra cell cannot then come from a decimal comma
            self.width = max(len(trimmed(cells)) for _, cells in (*header, *body))
        self.name_column, self.section_column = self.width, self.width + 1
        """The places of the two added columns: the sheet's name, and the block's heading."""
        self.headings = headings_of(header, self.width)
        """For each column, what the lines of the header say of it, from the top down."""
        heading = lone_text(above[-1][1]) if above else ""
        self.has_sections = False
        self._remarks: list[str] = []
        self.rows = list(self._read_rows(body, header, heading, first_row))
        self.headings += [[SHEET], [SECTION]]
        self.titles = [
            " ".join(texts) or f"column {k + 1}" for k, texts in enumerate(self.headings)
        ]
        self.captions = {
            self.section_column: self.has_sections,
            self.name_column: is_one_of_several,
        }
        """For each of the two added columns, whether it could tell rows apart."""
        titles = above[:-1] if heading else above
        self._remarks += [" ".join(filter(None, map(cell_text, cells))) for _, cells in titles]
        if heading and not self.has_sections:
            self._remarks.append(heading)
        self._time_annotations = cache(self._time_annotation)
        self._scales: dict[tuple[int, str, str], Scale] = {}
        if above:
            self.notices.append(f"{count(len(above), 'line')} above the header left out")
        cells = (cell for row in self.rows for cell in row.cells)
        self._numbers = NumberReader((split_cell(cell)[0] for cell in cells), grid.separator)
        self.unit_columns: dict[int, int] = {}
        """For each column of numbers that has a column of units, that column."""
        for k in range(self.width):
            self.unit_columns |= dict.fromkeys(self._columns_measured_in(k), k)

    def _columns_measured_in(self, column: int) -> list[int]:
        """Return the columns whose units a column gives."""
        title, others = self.titles[column], [k for k in range(self.width) if k != column]
        if not (meaning_of(title, ["unit"]) or re.fullmatch(r"(?i)\w+[ _]units?", title)):
            return []
        subject = re.sub(r"(?i)[ _.]*units?.*", "", title)
        doses = [
            k
            for k in others
            if is_dose_title(self.titles[k])
            and self.numbers(k)
            and suffix_of(title) in ("", suffix_of(split_title(self.titles[k])[0]))
        ]
        named = [k for k in others if subject and self.titles[k].casefold() == subject.casefold()]
        if doses and is_dose_title(subject):
            return doses
        if role_of(subject) == "time":
            return [k for k in others if role_of(self.titles[k]) == "time"]
        if named and self.numbers(named[0]):
            return named
        if column and self.numbers(column - 1):
            unitless = [k for k in doses if k not in self.unit_columns]
            return unitless if column - 1 in unitless else [column - 1]
        are_dose_units = all(re.fullmatch(DOSE_UNIT, t) for t in self.texts(column) if t)
        return doses if are_dose_units else []

    def captions_of(self, row: DataRow) -> tuple[str, ...]:
        """Return the sheet's name, the row's heading, and the lines round the table."""
        texts = self.name, row.text(self.section_column), *self._remarks
        return tuple(dict.fromkeys(filter(None, texts)))

    def add_column(self, title: str, texts: list[str]) -> int:
        """Append a column with a text for each row, and return its place."""
        for row, text in zip(self.rows, texts, strict=True):
            row.cells.append(text)
        self.headings.append([title])
        self.titles.append(title)
        return len(self.titles) - 1

    def _read_rows(
        self, body: list[Line], header: list[Line], heading: str, number: int
    ) -> Iterator[DataRow]:
        """Yield the rows of data, numbered from `number`, and note remarks and headings."""
        repeated, remarks = [trimmed(cells) for _, cells in header], []
        for k, (line, cells) in enumerate(body):
            if is_comment(cells) and not self._is_row_with_a_hash(line, cells):
                remarks.append(str(line))
                self._remarks.append(" ".join(filter(None, map(cell_text, cells))).lstrip("# "))
                continue
            row = DataRow(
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
            text = lone_text(cells)
            is_row = time_in(text) and role_of(" ".join(self.headings[0])) == "time"
            if not text or is_row:
                if trimmed(cells) not in repeated:
                    yield row
            elif all(lone_text(later) for _, later in body[k:]):
                remarks.append(str(line))
                self._remarks.append(text)
            else:
                heading, self.has_sections = text, True
        if remarks:
            self.notices.append(f"these lines are remarks, and were left out: {listing(remarks)}")

    def _is_row_with_a_hash(self, line: int, cells: list[Cell]) -> bool:
        """Return whether a line that starts with # is a row whose label starts so.

        A space after the # marks a comment for certain. Without one, a row is never dropped.
        """
        has_values = any(is_number(cell_text(split_cell(cell)[0])) for cell in cells[1:])
        if not (re.match(r"#[^\s#]", cell_text(cells[0])) and has_values):
            return False
        title = " ".join(self.headings[0])
        if meaning_of(title, [*REMARKS, "replicate"]) or re.match(r"(?i)#|sample", title):
            return True
        raise InputError(
            f"line {line} starts with #, but looks like a row; take the # away to use it, or "
            "put a space after the # to leave it out"
        )

    def holds_flags(self, column: int) -> bool:
        """Return whether a column only says yes or no, as with + and -, or 1 and 0."""
        texts = {text.casefold() for text in self.texts(column)} - {"", "1", *YES, *NO}
        return not texts or (all(map(is_missing, texts)) and self.numbers(column) is None)

    def texts(self, column: int) -> list[str]:
        return [row.text(column) for row in self.rows]

    def number(self, row: DataRow, column: int) -> tuple[float, str] | None:
        """Return a cell as a number and its unit, or None if it is missing."""
        cell = row.cells[column]
        if isinstance(cell, str) and is_missing(cell):
            return None
        digits, unit = split_cell(cell)
        unit = unit or self._unit_cell(row, column)
        try:
            return self._numbers.read(digits), unit
        except InputError as error:
            cause = str(error).replace("for the default", "if it is missing")
            raise self.fault(row, column, cause) from None

    def _unit_cell(self, row: DataRow, column: int) -> str:
        text = row.text(self.unit_columns[column]) if column in self.unit_columns else ""
        return "" if is_missing(text) else text

    def scale(self, row: DataRow, column: int, annotation: str) -> Scale:
        """Return the scale of a dose or a time, from its title's annotation and its unit cell."""
        key = column, annotation, self._unit_cell(row, column)
        if key not in self._scales:
            title = self.titles[column]
            with located(f"column {title!r}"):
                self._scales[key] = scale = self._read_scale(*key)
            if not scale.is_plain:
                self.notices.append(f"the column {title!r} was converted from {scale.description}")
        return self._scales[key]

    def _read_scale(self, column: int, annotation: str, unit_cell: str) -> Scale:
        """Combine a title's unit or scale with a row's unit, and refuse them if they disagree."""
        words = split_scale(annotation)[1]
        is_logarithm = re.match(rf"(?i){LOGARITHM}", words)
        is_label = self.holds_flags(column) or re.fullmatch(_COMPOUND_CODE, annotation)
        if is_label and not is_logarithm and not unit_cell:
            return Scale(annotation)  # as in `EGF (100 ng/ml)` over + and -
        if not unit_cell:
            return scale_of(annotation)
        if is_logarithm and words == annotation and scale_of(unit_cell).is_plain:
            return scale_of(f"{annotation} {unit_cell}")
        in_title, in_cell = scale_of(annotation), scale_of(unit_cell)
        if in_title.is_plain or in_title == in_cell:
            return in_cell
        if in_cell == Scale(in_title.unit):
            return in_title
        raise InputError(f"its title says {annotation!r}, but its unit is {unit_cell!r}; keep one")

    def quantity(self, row: DataRow, column: int, annotation: str) -> tuple[float, str] | None:
        """Return a dose or a time as a plain number with its unit, or None if it is missing."""
        scale = self.scale(row, column, annotation)
        if scale.base and re.fullmatch(
            r"(?i)[-−]inf" if scale.factor > 0 else r"(?i)inf", row.text(column)
        ):
            return 0.0, scale.unit
        number = self.number(row, column) if scale.base else self.not_negative(row, column)
        if number is None:
            return None
        if scale.base and scale.unit == "M" and number[0] == 0:
            cause = "a logarithm of 0 means 1 M; for no drug, write none or -inf"
            raise self.fault(row, column, cause)
        if unit := split_cell(row.cells[column])[1]:
            if scale.base:
                raise self.fault(row, column, "a logarithm takes no unit; leave it out")
            scale = scale_of(unit)
        with located(f"{row.where}, column {self.titles[column]}"):
            return scale.plain(number[0]), scale.unit

    def not_negative(self, row: DataRow, column: int) -> tuple[float, str] | None:
        """Return a cell as `number` does, but refuse a negative one."""
        number = self.number(row, column)
        if number and number[0] < 0:
            raise self.fault(row, column, f"{number[0]:g} is negative")
        return number

    def numbers(self, column: int) -> list[float] | None:
        """Return the numbers that a column has, or None if it holds text."""
        if column not in self._numbers_by_column:
            try:
                cells = [self.number(row, column) for row in self.rows]
                self._numbers_by_column[column] = [cell[0] for cell in cells if cell]
            except InputError:
                self._numbers_by_column[column] = None
        return self._numbers_by_column[column]

    def time(self, row: DataRow, column: int) -> tuple[float, str]:
        """Return a cell as a time and its unit. A steady state is infinity."""
        text = row.text(column)
        if clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
            return 60 * int(clock[1]) + int(clock[2]) + int(clock[3]) / 60, "min"
        if not text[:1].isdigit() and (time := time_in(text)):
            return time
        if annotation := self._time_annotations(column):
            time = self.quantity(row, column, annotation)
        else:
            time = self.not_negative(row, column)
        if time is None:
            raise self.fault(row, column, "the time is missing")
        if time[1] and split_scale(time[1])[1]:
            time = self.quantity(row, column, "") or time
        if time[1] and not re.fullmatch(TIME_UNIT, time[1]):
            raise self.fault(row, column, f"{time[1]} is no unit of time")
        return time

    def _time_annotation(self, column: int) -> str:
        """Return the unit and scale in the title of a column of times, without any prose."""
        title = re.sub(r"(?i)^DA\s*[:._ ]\s*", "", self.titles[column])
        annotation = split_title(title)[1]
        words = split_scale(title)[1]
        if re.search(rf"(?i){LOGARITHM}|sqrt|1/", words) or re.search(_MULTIPLIER, annotation):
            return annotation if words in annotation else title
        is_of_time = role_of(title) == "time" or title.endswith((")", "]"))
        return annotation if is_of_time and re.fullmatch(TIME_UNIT, annotation) else ""

    def times(self, column: int) -> list[float]:
        """Return a column's times in their own units, with NaN where a cell is no time."""
        times = []
        for row in self.rows:
            try:
                times.append(self.time(row, column)[0])
            except InputError:
                times.append(math.nan)
        return times

    def fault(self, row: DataRow, column: int, cause: str) -> InputError:
        """Return the error for a cell, with its row and column."""
        return InputError(f"{row.where}, column {self.titles[column]}: {cause}")
