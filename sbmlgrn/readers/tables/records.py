"""A table's rows by the meaning of its columns, with an account of all that is not read.

Each kind of table declares its columns as a `TableKind`. Its reader gets `Records`, uses the
columns that it knows, and decides for each other column whether it is a remark or is refused.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

from sbmlgrn.errors import InputError, count, listing, located
from sbmlgrn.ode.experiments.condition_parser import DOSE_UNIT
from sbmlgrn.readers.tables.cells import Cell, Line, is_comment, text_of, trimmed
from sbmlgrn.readers.tables.grid import Grid, HeaderTest
from sbmlgrn.readers.tables.numbers import NumberReader
from sbmlgrn.readers.tables.units import TIME_UNIT, Scale, scale_of, split_cell, split_title
from sbmlgrn.readers.tables.vocabulary import (
    REMARKS,
    TREATMENTS,
    is_missing,
    meaning_of,
    plain_title,
    rank_as,
)
from sbmlgrn.tabular import ColumnUse

HOW_TO_REMARK = "If it is only a remark, start its title with #"
_NEAR_TITLE = 0.74
"""The similarity from which an unknown title counts as a misspelling."""
_CHANGES_THE_MEANING = re.compile(
    rf"(?i)\d|%|\b(?:log|ln|fold|vs|versus|compared|relative|not|except|after|without|{TIME_UNIT})\b"
)
_UNIT = re.compile(rf"[(\[].+[)\]]|{DOSE_UNIT}|{TIME_UNIT}|%")
_SCALE = (
    r"(?i)\b(?:log ?(?:10|2)|ln|logarithm\w*|log[ -]?(?:scale|units?|[ie]c50)|p[ie]c50|pk[di])\b"
)
_EXPLAINS_LEVELS = re.compile(r"(?i)(?:[01](?! ?=)|1 ?= ?on|0 ?= ?off|or|[ ,;/])+")


@dataclass(frozen=True, kw_only=True)
class TableKind:
    """The columns of one kind of table, by their names in the vocabulary."""

    columns: tuple[str, ...]
    required: tuple[str, ...]
    looks_like_row: Callable[[Mapping[str, str]], bool]
    """Tells from its texts, by column, whether a line that would be left out may be a row."""
    with_units: tuple[str, ...] = ()
    """The columns whose titles may give a unit or a scale."""
    repeatable: tuple[str, ...] = ()
    """The columns of which a table may have several."""

    def header_test(self, *names: str, least: int | None = None) -> HeaderTest:
        """Return a test for a line that has the titles of these columns, or of `least` of them."""

        def is_header(cells: list[str]) -> bool:
            titles = [split_title(cell[:80])[0] for cell in cells]
            present = {meaning_of(title, self.columns) for title in titles} & set(names)
            return len(cells) > 1 and len(present) >= (least or len(names))

        return is_header


def commented(is_header: HeaderTest) -> HeaderTest:
    """Return the test for a header that is written as a comment, as in `#drug,target`."""
    return lambda cells: is_header([cells[0].lstrip("# "), *cells[1:]])


@dataclass(eq=False)
class Column:
    """One column of a table, and what became of it."""

    index: int
    title: str
    name: str = ""
    """Which of the kind's columns it is, if any."""
    use: str = ""
    """What was done with it, for people. It is empty until that is decided."""

    @cached_property
    def heading(self) -> str:
        """The title without its unit or scale."""
        return split_title(self.title)[0]

    @cached_property
    def annotation(self) -> str:
        """What the title says of a unit or scale."""
        return split_title(self.title)[1]

    @cached_property
    def remark_kind(self) -> str:
        """Which of the vocabulary's remarks its title names, if any."""
        return meaning_of(self.heading, REMARKS)


class Record(NamedTuple):
    """One row of a table."""

    line: int
    cells: list[Cell]
    """One for each column."""

    def text(self, column: Column | None) -> str:
        return text_of(self.cells[column.index]) if column else ""


class Quantity(NamedTuple):
    value: float
    unit: str


@dataclass
class Records:
    """The rows of one table."""

    columns: list[Column]
    separator: str
    notices: list[str]
    rows: list[Record] = field(default_factory=list)
    rows_above: list[Record] = field(default_factory=list)
    """The lines above the header that may be rows. The reader refuses those that are."""
    texts_above: list[str] = field(default_factory=list)
    """The lines above the header, except for comments."""

    def named(self, name: str) -> list[Column]:
        """Return the columns that were matched to one of the kind's names."""
        return [column for column in self.columns if column.name == name]

    def column(self, name: str) -> Column | None:
        return next(iter(self.named(name)), None)

    def text(self, row: Record, name: str) -> str:
        return row.text(self.column(name))

    def texts(self, column: Column) -> list[str]:
        """Return the column's cells that are not empty."""
        return [text for row in self.rows if (text := row.text(column))]

    @property
    def undecided(self) -> list[Column]:
        """The columns that have no use yet."""
        return [column for column in self.columns if not column.use]

    def scale(self, column: Column) -> Scale:
        """Return the scale that a column's title gives, with a notice if it is not plain."""
        with located(f"column {column.title!r}"):
            scale = scale_of(column.annotation)
        if not scale.is_plain:
            self.note(f"the column {column.title!r} was converted from {scale.description}")
        return scale

    def quantity(self, cell: Cell, column: Column) -> Quantity | None:
        """Read a cell of a column as a plain number with its unit. None stands for a missing one.

        A unit in the cell wins over the column's unit and scale.
        """
        if is_missing(text_of(cell)):
            if cell != "":
                self.note(f"{cell!r} in the column {column.title!r} was read as an empty cell")
            return None
        digits, unit = split_cell(cell)
        number, scale = self._numbers.read(digits), self.scale(column)
        if unit and scale.base:
            raise InputError(f"{cell!r} has a unit, in a column of logarithms; leave it out")
        scale = scale_of(unit) if unit else scale
        return Quantity(scale.plain(number), scale.unit)

    def require_nothing_above(self, pattern: str = _SCALE) -> None:
        """Refuse a line above the header that says how to read the table, by default its scale."""
        for text in self.texts_above:
            if match := re.search(pattern, text):
                raise InputError(
                    f"cannot use {match[0]!r} in the line {text[:60]!r} above the header; say it "
                    "in the columns, or start that line with #"
                )

    def note(self, notice: str) -> None:
        """Add a notice, unless the table has it already."""
        if notice not in self.notices:
            self.notices.append(notice)

    def leave_out(self, columns: Sequence[Column]) -> None:
        """Take these columns for remarks, and say so."""
        for column in columns:
            column.use = "remarks"
        if titles := [repr(column.title) for column in columns]:
            plural = "s" * (len(titles) > 1)
            self.note(f"taken for remarks: the column{plural} {listing(titles, 30)}")

    def uses(self, sheet: str = "") -> list[ColumnUse]:
        """Return each titled column with what it was used for."""
        return [
            ColumnUse(sheet, column.title, column.use) for column in self.columns if column.title
        ]

    @cached_property
    def _numbers(self) -> NumberReader:
        is_read = [not (c.remark_kind or c.title.startswith("#")) or c.name for c in self.columns]
        cells = (cell for row in self.rows for k, cell in enumerate(row.cells) if is_read[k])
        return NumberReader((split_cell(cell)[0] for cell in cells), self.separator)


def read_records(grid: Grid, kind: TableKind) -> Records:
    """Match a grid's header to the columns of its kind, and sort its lines into rows and others.

    Each line becomes a row, is named in a notice, or is refused.
    """
    (header_line, header), *body = grid.lines
    if body and _is_line_of_units(body[0][1]):
        header = _with_units(header, body.pop(0)[1])
    with located(f"line {header_line}"):
        records = Records(_columns_of(header, kind), grid.separator, list(grid.notices))
        _check_annotations(records, kind)
    comment_lines = []
    for line in body:
        if _repeats_header(line[1], records.columns):
            continue
        if is_comment(line[1]) and not _is_row_with_a_hash(line, records, kind):
            comment_lines.append(str(line[0]))
        else:
            records.rows.append(_record(line, records))
    _account_for_lines_above(grid.above, records, kind)
    if comment_lines:
        records.note(f"these lines are remarks, and were left out: {listing(comment_lines, 30)}")
    _account_for_plain_columns(records)
    _require_no_split_decimal(records)
    return records


def row_above_header(row: Record) -> str:
    """Return the message that refuses a row above the header."""
    return f"line {row.line} looks like a row, but stands above the header; move it below"


def _is_line_of_units(cells: list[Cell]) -> bool:
    """Return whether a line holds only units, and so is the second line of the header."""
    texts = [text_of(cell) for cell in cells if cell not in ("", "-")]
    return bool(texts) and cells[0] in ("", "-") and all(map(_UNIT.fullmatch, texts))


def _with_units(header: list[Cell], units: list[Cell]) -> list[Cell]:
    pairs = zip_longest(map(text_of, header), map(text_of, units), fillvalue="")
    return [
        title if is_missing(unit) else f"{title} ({unit.strip('()[]')})" for title, unit in pairs
    ]


def _columns_of(header: list[Cell], kind: TableKind) -> list[Column]:
    """Match a header to the kind's columns, and refuse a misspelt title or a missing column."""
    titles = [" ".join(text_of(cell).split()) for cell in header]
    titles = ["" if re.fullmatch(r"Unnamed: \d+", title) else title for title in titles]
    columns = _matched(titles, kind)
    if titles[0].startswith("#"):
        uncommented = _matched([titles[0].lstrip("# "), *titles[1:]], kind)
        if uncommented[0].name not in {column.name for column in columns} | {""}:
            columns = uncommented
    absent = [name for name in kind.columns if all(column.name != name for column in columns)]
    for column in columns:
        if column.name or column.remark_kind or column.title.startswith("#"):
            continue
        if near := get_close_matches(plain_title(column.heading), absent, 1, _NEAR_TITLE):
            raise InputError(
                f"unknown column {column.title!r}; did you mean {near[0]}? {HOW_TO_REMARK}"
            )
    if lacking := [name for name in kind.required if name in absent]:
        raise InputError(f"the header has no column `{lacking[0]}`")
    return columns


def _matched(titles: list[str], kind: TableKind) -> list[Column]:
    """Give each name to the column whose title stands for it best."""
    columns = [Column(index, title) for index, title in enumerate(titles)]
    meanings = [meaning_of(column.heading, kind.columns) for column in columns]
    for name in filter(None, dict.fromkeys(meanings)):
        is_repeatable = name in kind.repeatable
        ranks = {
            column: max(rank_as(column.heading, name) or 0, is_repeatable)
            for column, meaning in zip(columns, meanings, strict=True)
            if meaning == name
        }
        best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1 and not is_repeatable:
            both = listing(repr(column.title) for column in best)
            raise InputError(f"the column `{name}` appears twice, as {both}; keep one")
        for column in best:
            column.name = column.use = name
    return columns


def _check_annotations(records: Records, kind: TableKind) -> None:
    """Refuse a unit or a qualifier on a column that takes none, if it may change the meaning."""
    for column in records.columns:
        text = column.annotation
        if not (column.name and text) or column.name in kind.with_units:
            continue
        kinds = {meaning_of(word, TREATMENTS) for word in [text, *text.split()]}
        names_treatment = kinds & {"knockout", "knock-down", "overexpression", "inhibitor"}
        is_harmless = _EXPLAINS_LEVELS.fullmatch(text) or not _CHANGES_THE_MEANING.search(text)
        if names_treatment or not is_harmless:
            raise InputError(
                f"cannot use {text!r} in the title {column.title!r}; say it in the rows, or take "
                "it out of the title"
            )
        records.note(f"{text!r} in the title {column.title!r} was left out")


def _repeats_header(cells: list[Cell], columns: list[Column]) -> bool:
    def plain(texts: Iterator[str]) -> list[Cell]:
        return trimmed([plain_title(text.lstrip("# ")) for text in texts])

    return plain(map(text_of, cells)) == plain(column.title for column in columns)


def _padded(line: Line, width: int) -> Record:
    number, cells = line
    return Record(number, [*cells[:width], *[""] * (width - len(cells))])


def _looks_like_row(row: Record, records: Records, kind: TableKind) -> bool:
    return kind.looks_like_row({name: records.text(row, name) for name in kind.columns})


def _is_row_with_a_hash(line: Line, records: Records, kind: TableKind) -> bool:
    """Return whether a line that starts with # is a row whose label starts so.

    A space after the # marks a comment for certain. Without one, a row is never dropped.
    """
    row = _padded(line, len(records.columns))
    if not re.match(r"#[^\s#]", text_of(row.cells[0])) or not _looks_like_row(row, records, kind):
        return False
    if records.columns[0].name:
        raise InputError(
            f"line {row.line} starts with #, but looks like a row; take the # away to use it, or "
            "put a space after the # to leave it out"
        )
    return True


def _record(line: Line, records: Records) -> Record:
    """Return a line as a row, and refuse a cell beyond the last column."""
    number, cells = line
    width = len(records.columns)
    if len(trimmed(cells)) > width:
        raise _under_no_column(number, trimmed(cells)[-1])
    return _padded(line, width)


def _under_no_column(line: int, cell: Cell) -> InputError:
    return InputError(
        f"line {line}: {text_of(cell)!r} stands under no column; give the column a title, or put "
        "quotes round a cell that holds a comma, such as a decimal comma"
    )


def _account_for_lines_above(lines: Sequence[Line], records: Records, kind: TableKind) -> None:
    """Note the lines above the header, and set aside those that may be rows."""
    for line in lines:
        row = _padded(line, len(records.columns))
        if is_comment(line[1]):
            continue
        records.texts_above.append(" ".join(dict.fromkeys(filter(None, map(text_of, line[1])))))
        if _looks_like_row(row, records, kind):
            records.rows_above.append(row)
    if lines:
        quoted = listing((repr(text[:60]) for text in records.texts_above), 3)
        records.note(
            f"{count(len(lines), 'line')} above the header left out: {quoted}".rstrip(": ")
        )


def _account_for_plain_columns(records: Records) -> None:
    """Decide on the columns that no reader needs to judge: empty, marked with #, or untitled."""
    marked = []
    for column in records.undecided:
        texts = records.texts(column)
        if not texts:
            column.use = "empty"
        elif column.title.startswith("#"):
            marked.append(column)
        elif not column.title:
            # pandas and R write the row numbers under no title.
            if column.index or len(texts) < len(records.rows) or not "".join(texts).isdecimal():
                row = next(row for row in records.rows if row.text(column))
                raise _under_no_column(row.line, row.cells[column.index])
            column.use = "row numbers"
            records.note("the first column has no title, and was taken for row numbers")
    records.leave_out(marked)


def _require_no_split_decimal(records: Records) -> None:
    """Refuse `1,5` without quotes, where the 5 would pass for a note."""
    for before, column in zip(records.columns, records.columns[1:], strict=False):
        if records.separator != "," or not before.name or column.remark_kind != "notes":
            continue
        for row in records.rows:
            if re.fullmatch(r"\d+,\d{1,3}", text := f"{row.text(before)},{row.text(column)}"):
                raise InputError(
                    f"line {row.line}: {text} may be one number with a decimal comma; write it "
                    "with a point, or put words in the note"
                )
