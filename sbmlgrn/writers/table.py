"""The parameter table in force, and other tables that people open in a spreadsheet."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from sbmlgrn.errors import LimitError
from sbmlgrn.markup import number_text
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.tabular import Cell

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384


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
    return sheet_bytes(model.rows(), format, "parameters")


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


def _workbook(rows: Sequence[Sequence[Cell]], title: str) -> bytes:
    import openpyxl

    require_sheet_size(len(rows), len(rows[0]))
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = title, "B2"
    for row in rows:
        sheet.append([_text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _text_cell(sheet: Any, text: str) -> Any:
    """Its type keeps it text, and its style does so when it is edited."""
    from openpyxl.cell import Cell as SheetCell

    shown = inert(text)
    is_marked = len(shown) > len(text)
    # A name's own apostrophe must outlast the reader, which drops one.
    cell = SheetCell(sheet, value=shown[1:] if is_marked and text[0] != "'" else shown)
    cell.data_type = "s"
    if is_marked:
        cell.quotePrefix = True
    return cell
