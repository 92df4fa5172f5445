"""The sheets of an .xlsx or .xls workbook as people see them, with merged cells filled in."""

from __future__ import annotations

import io
import posixpath
import re
import unicodedata
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from zipfile import ZipFile

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.readers.tables.cells import Cell, Line
from sbmlgrn.readers.transport.containers import (
    OLD_EXCEL,
    ZIP_MAGIC,
    open_zip,
    read_member,
    require_unpacked_size,
)
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.xml_tree import local_name, parse_xml

_Rows = Sequence[Sequence[Any]]
_Range = tuple[int, int, int, int]
"""The left, top, right and bottom of merged cells, from 1 and with both ends included."""


@dataclass(frozen=True)
class Worksheet:
    lines: list[Line]
    """The lines that are not blank."""
    is_visible: bool
    uncomputed_line: int | None = None
    """The first line with a formula whose result is not stored."""

    def require_computed(self) -> None:
        if self.uncomputed_line:
            raise InputError(
                f"line {self.uncomputed_line}: a formula has no stored result; open the workbook "
                "and save it"
            )


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MAGIC, OLD_EXCEL))


def read_workbook(content: bytes) -> dict[str, Worksheet]:
    """Return the sheets that are not empty, by their titles."""
    sheets = _read_xls(content) if content.startswith(OLD_EXCEL) else _read_xlsx(content)
    return {title: sheet for title, sheet in sheets.items() if sheet.lines}


def _read_xls(content: bytes) -> dict[str, Worksheet]:
    """Return the worksheets of an old .xls workbook by their titles."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets, cell_count = {}, 0
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for metadata in book.sheets_metadata:
            if metadata.typ != SheetTypeEnum.WorkSheet:
                continue
            sheet = book.get_sheet_by_name(metadata.name)
            cell_count += (sheet.total_height + 1) * (sheet.total_width + 1)
            _require_few_cells(cell_count)
            merged = [
                (left + 1, top + 1, right + 1, bottom + 1)
                for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
            ]
            lines = _lines(sheet.to_python(skip_empty_area=False), merged)
            sheets[metadata.name] = Worksheet(lines, metadata.visible == SheetVisibleEnum.Visible)
    except (LimitError, KeyboardInterrupt):
        raise
    except BaseException:  # the library's own panics are no Exception
        raise InputError(
            "this is a damaged old .xls or an encrypted workbook; save it as .xlsx or CSV"
        ) from None
    return sheets


def _read_xlsx(content: bytes) -> dict[str, Worksheet]:
    """Return the worksheets of an .xlsx workbook by their titles, and refuse an unsafe file."""
    with open_zip(content) as archive:
        require_unpacked_size(sum(entry.file_size for entry in archive.infolist()))
        for name in archive.namelist():
            if re.search(rb"<!(?:ENTITY|DOCTYPE)", read_member(archive, name).replace(b"\0", b"")):
                raise InputError("the workbook declares XML entities, which are never resolved")
        try:
            values = _xlsx_rows(content, computed=True)
            formulas = _xlsx_rows(content, computed=False)
            layouts = _visibility_and_merges(archive)
        except InputError:
            raise
        except Exception as error:  # openpyxl lets its parsers' many exceptions through
            raise InputError(f"not a readable .xlsx workbook ({error}); save it as CSV") from None
    sheets = {}
    for title, rows in values.items():
        is_visible, merged = layouts.get(title, (True, []))
        uncomputed_line = _first_uncomputed(rows, formulas[title])
        sheets[title] = Worksheet(_lines(rows, merged), is_visible, uncomputed_line)
    return sheets


def _xlsx_rows(content: bytes, computed: bool) -> dict[str, _Rows]:
    """Return each sheet's rows, with each formula as its stored result or as it is written."""
    import openpyxl

    def value_of(cell: Any, column: int) -> Any:
        if cell.value is None:
            # A formula whose result is empty text has been computed, so it is not None.
            return "" if cell.data_type == "str" else None
        if isinstance(cell.value, str) and re.search(r"(?i)%|per ?cent", cell.value):
            titled_per_cent.add(column)
        # Excel stores 80% as 0.8, which under a title in per cent would mean 0.8%.
        if column in titled_per_cent and cell.data_type == "n" and "%" in cell.number_format:
            return f"{100 * cell.value:.12g}%"
        return cell.value

    titled_per_cent: set[int] = set()
    sheets: dict[str, _Rows] = {}
    cell_count = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            titled_per_cent.clear()
            rows = []
            for row in sheet.iter_rows():
                rows.append([value_of(cell, column) for column, cell in enumerate(row)])
                cell_count += len(row) or 1
                _require_few_cells(cell_count)
            sheets[sheet.title] = rows
    return sheets


def _visibility_and_merges(archive: ZipFile) -> dict[str, tuple[bool, list[_Range]]]:
    """Read these from the XML, since openpyxl has them only after making an object of each cell."""
    from openpyxl.utils.cell import range_boundaries

    def attributes(part: str, tag: str) -> list[dict[str, str]]:
        root = parse_xml(decode(read_member(archive, part))[0], 4 * limits.XML_TAGS)
        elements = (element for element in root.iter() if local_name(element.tag) == tag)
        return [{local_name(name): value for name, value in e.attrib.items()} for e in elements]

    def range_of(reference: str) -> _Range:
        try:
            left, top, right, bottom = (int(end or 0) for end in range_boundaries(reference))
        except ValueError:
            message = f"the workbook has a damaged merged range, {reference[:20]!r}"
            raise InputError(message) from None
        return left, top, right, bottom

    parts = attributes("xl/_rels/workbook.xml.rels", "Relationship")
    paths = {part["Id"]: posixpath.join("/xl", part["Target"])[1:] for part in parts}
    layouts = {}
    for sheet in attributes("xl/workbook.xml", "sheet"):
        path = paths[sheet["id"]]
        merges = attributes(path, "mergeCell") if b"mergeCell" in read_member(archive, path) else []
        is_visible = sheet.get("state", "visible") == "visible"
        layouts[sheet["name"]] = is_visible, [range_of(merge["ref"]) for merge in merges]
    return layouts


def _first_uncomputed(values: _Rows, formulas: _Rows) -> int | None:
    for number, (row, written_row) in enumerate(zip(values, formulas, strict=False), 1):
        pairs = zip(row, written_row, strict=False)
        if any(value is None and written is not None for value, written in pairs):
            return number
    return None


def _lines(rows: _Rows, merged: Sequence[_Range]) -> list[Line]:
    lines = [(number, [_cell(value) for value in row]) for number, row in enumerate(rows, 1)]
    lines = [(number, cells) for number, cells in lines if any(cell != "" for cell in cells)]
    if lines:
        _fill_merged(lines, merged)
    return lines


def _fill_merged(lines: list[Line], merged: Sequence[_Range]) -> None:
    """Give each cell of a merged range its value, unless that is a heading across the table."""
    rows, filled = dict(lines), 0
    width = max(len(cells) for cells in rows.values())
    for left, top, right, bottom in merged:
        first_row = rows.get(top, [])
        is_heading = left == 1 < right and all(cell == "" for cell in first_row[1:])
        if len(first_row) < left or is_heading:
            continue
        right, bottom = min(right, width), min(bottom, lines[-1][0])
        filled += (right - left + 1) * (bottom - top + 1)
        _require_few_cells(filled)
        for cells in filter(None, map(rows.get, range(top, bottom + 1))):
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [first_row[left - 1]] * (right - left + 1)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()


def _require_few_cells(cell_count: int) -> None:
    if cell_count > limits.TABLE_CELLS:
        raise LimitError(f"more than the limit of {limits.TABLE_CELLS:,} cells")
