"""What Netflux's models and validation tables share: remarks may stand under no title."""

from __future__ import annotations

from dataclasses import replace

from sbmlgrn.errors import InputError
from sbmlgrn.readers.tables.cells import is_comment, trimmed
from sbmlgrn.readers.tables.grid import Grid
from sbmlgrn.readers.tables.records import Records, TableKind, read_records, row_above_header


def netflux_records(grid: Grid, kind: TableKind) -> Records:
    """Read a sheet, with a title such as `column 11` for each filled column that has none."""
    (line, header), *body = grid.lines
    rows = [cells for _, cells in body if not is_comment(cells)]
    width = max(len(trimmed(cells)) for cells in (header, *rows))
    filled = {k for cells in rows for k, cell in enumerate(cells) if cell != ""}
    titles = [
        f"column {k + 1}" if title == "" and k in filled else title
        for k, title in enumerate([*header, *[""] * (width - len(header))])
    ]
    body = [(number, titles if cells == header else cells) for number, cells in body]
    records = read_records(replace(grid, lines=[(line, titles), *body]), kind)
    if records.rows_above:
        raise InputError(row_above_header(records.rows_above[0]))
    return records
