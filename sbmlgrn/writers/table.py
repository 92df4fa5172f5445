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

# The size of an Excel worksheet.
_MAX_ROWS = 1_048_576
_MAX_COLUMNS = 16_384


def _escape_formula(text: str) -> str:
    """Put an apostrophe before text such as `=...`, which a spreadsheet would run as a formula.

    Control characters become spaces.
    """
    text = re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text)
    return "'" + text if text.lstrip().startswith(tuple("=+-@'")) else text


def csv_text(rows: Iterable[Sequence[Cell]], separator: str = ",") -> str:
    """Return the rows as CSV text that is safe to open in a spreadsheet."""
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n")
    writer.writerows([_csv_field(cell) for cell in row] for row in rows)
    return stream.getvalue()


def _csv_field(cell: Cell) -> str:
    if cell is None:
        return ""
    return _escape_formula(cell) if isinstance(cell, str) else number_text(cell)


def table_bytes(model: Model, format: str = "csv") -> bytes:
    """Return the model's parameter table as "csv", "tsv" or "xlsx"."""
    return sheet_bytes(model.rows(), format, "parameters")


def sheet_bytes(rows: Sequence[Sequence[Cell]], format: str, title: str) -> bytes:
    """Return the rows as a "csv", "tsv" or "xlsx" file. The first row is the header."""
    if format == "xlsx":
        return _workbook_bytes(rows, title)
    text = csv_text(rows, "\t" if format == "tsv" else ",")
    # Without the mark, Excel would read other letters in a legacy code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def require_sheet_size(rows: int, columns: int) -> None:
    if rows > _MAX_ROWS or columns > _MAX_COLUMNS:
        raise LimitError(
            f"a worksheet holds {_MAX_ROWS:,} rows of {_MAX_COLUMNS:,} columns; write a .csv"
        )


def _workbook_bytes(rows: Sequence[Sequence[Cell]], title: str) -> bytes:
    """Return an Excel workbook of one sheet, whose first row and column stay in view."""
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
    """Return a worksheet cell that stays text: by its type, and when it is edited by its style."""
    from openpyxl.cell import Cell as SheetCell

    escaped = _escape_formula(text)
    has_apostrophe = len(escaped) > len(text)
    # A name's own apostrophe must outlast the reader, which drops one.
    cell = SheetCell(sheet, value=escaped[1:] if has_apostrophe and text[0] != "'" else escaped)
    cell.data_type = "s"
    if has_apostrophe:
        cell.quotePrefix = True
    return cell
