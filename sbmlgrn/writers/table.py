"""The parameter table in force, and other tables that people open in a spreadsheet."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from sbmlgrn.errors import LimitError
from sbmlgrn.markup import number_text
from sbmlgrn.ode.model import Model, Steepness

Cell = str | float | None

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_HEADER = ("gene", "kappa", "gamma", "theta", "n", "lambda", "initial", "regulator", "weight")


def inert(text: str) -> str:
    """A spreadsheet shows this as text, where it would run `=...` as a formula."""
    text = re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text)
    return "'" + text if text.lstrip().startswith(tuple("=+-@'")) else text


def csv_text(rows: Iterable[Sequence[Cell]], separator: str = ",") -> str:
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator="\n").writerows(
        ["" if c is None else inert(c) if isinstance(c, str) else number_text(c) for c in row]
        for row in rows
    )
    return stream.getvalue()


def table_bytes(model: Model, format: str = "csv") -> bytes:
    return sheet_bytes(_rows(model), format, "parameters")


def sheet_bytes(rows: Sequence[Sequence[Cell]], format: str, title: str) -> bytes:
    """As "csv", "tsv" or "xlsx". The first row is the header."""
    if format == "xlsx":
        return _workbook(rows, title)
    text = csv_text(rows, "\t" if format == "tsv" else ",")
    # Without the mark, Excel would read other letters in a legacy code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def require_sheet_size(rows: int, columns: int) -> None:
    if rows > _MOST_ROWS or columns > _MOST_COLUMNS:
        raise LimitError(
            f"a worksheet holds {_MOST_ROWS:,} rows of {_MOST_COLUMNS:,} columns; write a .csv"
        )


def _rows(model: Model) -> list[Sequence[Cell]]:
    rows: list[Sequence[Cell]] = [_HEADER]
    for s in model.species:
        rows.append(
            [s.gene.id, s.kappa, s.gamma, s.theta, *_either(s.steepness), s.initial, None, None]
        )
    for s in model.species:
        for regulator, own in s.interactions.items():
            steepness = _either(own.steepness)
            rows.append([s.gene.id, None, None, own.theta, *steepness, None, regulator, own.weight])
    if not any(s.chain for s in model.species):
        return rows
    # Only where they are needed, so that other tables stay as every release reads them.
    delays: list[Sequence[Cell]] = [("delay", "stages")]
    delays += [(s.delay if s.moves else None, s.chain or None) for s in model.species]
    return [[*row, *more] for row, more in zip_longest(rows, delays, fillvalue=(None, None))]


def _either(steepness: Steepness | None) -> tuple[Cell, Cell]:
    """n or lambda, never both: with both, any edit of theta would make the row disagree."""
    if steepness is None:
        return None, None
    return (steepness.value, None) if steepness.is_n else (None, steepness.value)


def _workbook(rows: Sequence[Sequence[Cell]], title: str) -> bytes:
    import openpyxl

    require_sheet_size(len(rows), len(rows[0]))
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = title, "B2"
    for row in rows:
        sheet.append([inert(cell) if isinstance(cell, str) else cell for cell in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
