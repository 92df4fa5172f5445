"""The cells of a CSV, TSV or xlsx table, from its header down."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError, listing
from sbmlgrn.readers.tables.old_excel import old_sheets
from sbmlgrn.readers.transport.containers import (
    OLD_EXCEL,
    ZIP_MAGIC,
    gunzip,
    member,
    open_zip,
    require_unpacked_size,
)
from sbmlgrn.readers.transport.decoding import decode

Cell = str | float
Line = tuple[int, list[Cell]]

Sheets = dict[str, list[tuple[Any, ...]]]
IsHeader = Callable[[list[str]], bool]
"""It is given a row's cells in lower case."""


@dataclass(frozen=True)
class Grid:
    lines: list[Line]
    """Numbered rows that are not blank. The first is the header."""
    separator: str
    notices: list[str]
    above: Sequence[Line] = ()
    """The lines before the header, for those who ask for them."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MAGIC, OLD_EXCEL))


def read_grid(content: bytes, encoding: str | None, is_header: IsHeader, no_header: str) -> Grid:
    if is_workbook(content := gunzip(content)):
        tables = workbook_tables(content, lambda _, cells: is_header(cells))
        if len(tables) > 1:
            raise InputError(f"several sheets hold a table ({listing(tables)}); keep one")
        if tables:
            return Grid(tables.popitem()[1], "", [])
    else:
        text, notices = decode(content, encoding)
        if grid := text_grid(text, is_header):
            return replace(grid, notices=notices)
    raise InputError(no_header)


def text_grid(text: str, is_header: IsHeader) -> Grid | None:
    for number, line in enumerate(text.split("\n")):
        separator = max(",;\t|", key=line.count)
        if is_header(
            [cell.strip().strip('"').strip().casefold() for cell in line.split(separator)]
        ):
            return Grid(list(_delimited(text, number, separator)), separator, [])
    return None


def _delimited(text: str, skipped: int, separator: str) -> Iterator[Line]:
    rest = text.split("\n", skipped)[-1]
    if rest.count(separator) + rest.count("\n") > limits.TABLE_CELLS:
        raise LimitError(f"more than the limit of {limits.TABLE_CELLS:,} cells")
    reader = csv.reader(io.StringIO(rest), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells: list[Cell] = [cell.strip() for cell in row]
            if any(cells):
                yield skipped + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {skipped + reader.line_num}: {error}") from None


def workbook_tables(
    content: bytes, is_header: Callable[[str, list[str]], bool]
) -> dict[str, list[Line]]:
    """By sheet, for those that have a header. `is_header` is given the sheet's title too."""
    if content.startswith(OLD_EXCEL):
        values = formulas = {
            title: list(map(tuple, own.rows)) for title, own in old_sheets(content).items()
        }
    else:
        values, formulas = _values_and_formulas(content)
    tables = {}
    for title, rows in values.items():
        lines = [(n, [_cell(value) for value in row]) for n, row in enumerate(rows, 1)]
        lines = [line for line in lines if any(cell != "" for cell in line[1])]
        for start, (_, cells) in enumerate(lines):
            if is_header(title, [str(cell).casefold() for cell in cells]):
                _require_computed(rows, formulas[title])
                tables[title] = lines[start:]
                break
    return tables


def _values_and_formulas(content: bytes) -> tuple[Sheets, Sheets]:
    with open_zip(content) as archive:
        require_unpacked_size(sum(entry.file_size for entry in archive.infolist()))
        for name in archive.namelist():
            if re.search(rb"<!(?:ENTITY|DOCTYPE)", member(archive, name).replace(b"\0", b"")):
                raise InputError("the workbook declares XML entities, which are never resolved")
    try:
        values, formulas = _sheets(content, True), _sheets(content, False)
    except LimitError:
        raise
    except Exception as error:  # openpyxl lets its parsers' many exceptions through
        raise InputError(f"not a readable .xlsx workbook ({error}); save it as CSV") from None
    return values, formulas


def _sheets(content: bytes, computed: bool) -> dict[str, list[tuple[Any, ...]]]:
    import openpyxl

    sheets: dict[str, list[tuple[Any, ...]]] = {}
    count = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            sheets[sheet.title] = []
            for row in sheet.iter_rows():
                # A formula whose result is empty text has been computed, so it is not None.
                empty_text = ["" if cell.data_type == "str" else None for cell in row]
                pairs = zip(row, empty_text, strict=True)
                sheets[sheet.title].append(
                    tuple(e if c.value is None else c.value for c, e in pairs)
                )
                count += len(row) or 1
                if count > limits.TABLE_CELLS:
                    raise LimitError(f"more than the limit of {limits.TABLE_CELLS:,} cells")
    return sheets


def _require_computed(values: list[tuple[Any, ...]], formulas: list[tuple[Any, ...]]) -> None:
    for number, (row, written) in enumerate(zip(values, formulas, strict=False), 1):
        if any(v is None and w is not None for v, w in zip(row, written, strict=False)):
            raise InputError(
                f"line {number}: a formula has no stored result; open the workbook and save it"
            )


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
