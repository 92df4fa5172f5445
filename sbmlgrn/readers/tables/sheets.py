"""Every table of a file as people see it: with merged cells, and the lines above its header."""

from __future__ import annotations

import csv
import posixpath
from collections.abc import Sequence
from dataclasses import replace

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError, listing
from sbmlgrn.readers.tables.cells import (
    Grid,
    IsHeader,
    Line,
    is_workbook,
    text_grid,
    workbook_tables,
)
from sbmlgrn.readers.tables.old_excel import old_sheets
from sbmlgrn.readers.transport.containers import OLD_EXCEL, gunzip, member, open_zip
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.xml_tree import local, parse_xml


def read_sheets(
    content: bytes, encoding: str | None, headers: Sequence[IsHeader], no_header: str
) -> dict[str, Grid]:
    """By title. A later test of `headers` is tried where the earlier ones find no header."""
    if is_workbook(content := gunzip(content)):
        found = _of_workbook(content, headers)
    else:
        text, notices = decode(content, encoding)
        grid = next(filter(None, (text_grid(text, is_header) for is_header in headers)), None)
        found = {"": replace(grid, notices=notices, above=_above(text, grid))} if grid else {}
    if not found:
        raise InputError(no_header)
    return found


def from_header(lines: list[Line], headers: Sequence[IsHeader]) -> Grid | None:
    for is_header in headers:
        for start, (_, cells) in enumerate(lines):
            if is_header([str(cell).casefold() for cell in cells]):
                return Grid(lines[start:], "", [], lines[:start])
    return None


def _above(text: str, grid: Grid) -> list[Line]:
    found: list[Line] = []
    for number, line in enumerate(text.split("\n")[: grid.lines[0][0] - 1], 1):
        try:
            cells = next(csv.reader([line], delimiter=grid.separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
        if any(cell.strip() for cell in cells):
            found.append((number, [cell.strip() for cell in cells]))
    return found


def _of_workbook(content: bytes, headers: Sequence[IsHeader]) -> dict[str, Grid]:
    tables, found, passed_over = workbook_tables(content, lambda *_: True), {}, []
    merges = _merged_ranges(content)
    for title, lines in tables.items():
        grid = from_header(_unmerged(lines, merges[title]), headers) if title in merges else None
        if grid:
            found[title] = grid
        else:
            passed_over.append(title)
    if found and passed_over:
        notice = (
            f"these sheets are hidden or hold no table, and were left out: {listing(passed_over)}"
        )
        next(iter(found.values())).notices.append(notice)
    return found


def _merged_ranges(content: bytes) -> dict[str, list[str]]:
    """For each visible sheet. openpyxl gives them only where it makes an object of every cell."""
    if content.startswith(OLD_EXCEL):
        return {title: own.merged for title, own in old_sheets(content).items() if own.is_visible}
    found = {}
    with open_zip(content) as archive:

        def attributes(part: str, tag: str) -> list[dict[str, str]]:
            root = parse_xml(decode(member(archive, part))[0], 4 * limits.XML_TAGS)
            elements = (e for e in root.iter() if local(e.tag) == tag)
            return [{local(name): value for name, value in e.attrib.items()} for e in elements]

        try:
            parts = attributes("xl/_rels/workbook.xml.rels", "Relationship")
            paths = {part["Id"]: posixpath.join("/xl", part["Target"])[1:] for part in parts}
            for sheet in attributes("xl/workbook.xml", "sheet"):
                if sheet.get("state", "visible") == "visible":
                    has_any = b"mergeCell" in member(archive, path := paths[sheet["id"]])
                    ranges = attributes(path, "mergeCell") if has_any else []
                    found[sheet["name"]] = [merged["ref"] for merged in ranges]
        except KeyError:
            raise InputError("not a readable .xlsx workbook; save it as CSV") from None
    return found


def _unmerged(lines: list[Line], ranges: list[str]) -> list[Line]:
    """Each cell of a merged range gets its value, unless it is a heading across the table."""
    from openpyxl.utils.cell import range_boundaries

    rows, filled = dict(lines), 0
    width = max(len(cells) for cells in rows.values())
    for merged in ranges:
        try:
            left, top, right, bottom = (int(end or 0) for end in range_boundaries(merged))
        except ValueError:
            raise InputError(f"the workbook has a damaged merged range, {merged[:20]!r}") from None
        first = rows.get(top, [])
        if len(first) < left or (left == 1 < right and not any(c != "" for c in first[1:])):
            continue
        right, bottom = min(right, width), min(bottom, lines[-1][0])
        if (filled := filled + (right - left + 1) * (bottom - top + 1)) > limits.TABLE_CELLS:
            raise LimitError(f"more than the limit of {limits.TABLE_CELLS:,} cells")
        for cells in filter(None, map(rows.get, range(top, bottom + 1))):
            cells += [""] * (right - len(cells))
            cells[left - 1 : right] = [first[left - 1]] * (right - left + 1)
    return lines
