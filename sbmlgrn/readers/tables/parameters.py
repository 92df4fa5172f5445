"""Parameter tables, as people keep them in a spreadsheet."""

from __future__ import annotations

import os
from collections.abc import Iterator

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.files import PathLike
from sbmlgrn.ode.drugs import Drug
from sbmlgrn.ode.equations.parameter_table import (
    DRUG_COLUMNS,
    LINK_COLUMNS,
    NUMBER_COLUMNS,
    SAMPLE_COLUMN,
    LinkRow,
    Row,
    Table,
)
from sbmlgrn.readers.tables.cells import Cell, Grid, Line, read_grid
from sbmlgrn.readers.tables.drugs import NUMBERS, with_row
from sbmlgrn.readers.tables.numbers import NumberReader
from sbmlgrn.readers.tables.records import REMARKS, name_in
from sbmlgrn.readers.transport.locations import load_file

_COLUMNS = ("gene", "regulator", "term", *NUMBER_COLUMNS, *DRUG_COLUMNS, *LINK_COLUMNS)
_NO_HEADER = "no header with a `gene` column; the first row should read gene,kappa,gamma,..."
_GREEK = {"κ": "kappa", "γ": "gamma", "θ": "theta", "λ": "lambda"}


def read_table(path: PathLike, encoding: str | None = None) -> Table:
    label = os.fspath(path)
    with located(label):
        grid = read_grid(load_file(label), encoding, lambda cells: "gene" in cells, _NO_HEADER)
        return table_of(grid, label)


def table_of(grid: Grid, label: str) -> Table:
    (header_line, header), *body = grid.lines
    columns = [_GREEK.get(str(cell), str(cell).casefold()) for cell in header]
    notices = [*grid.notices, *_column_notices(header_line, columns, body)]
    records = []
    for line, cells in body:
        named = dict(zip(columns, cells, strict=False))
        if cells == header or (str(cells[0]).startswith("#") and not any(map(_is_number, cells))):
            continue
        if stray := [c for i, c in enumerate(cells) if c != "" and not "".join(columns[i : i + 1])]:
            raise InputError(
                f"line {line}: {stray[0]!r} stands under no column; if that is a decimal comma, "
                "quote the number or separate the columns with semicolons"
            )
        if len(cells) > len(header) and grid.separator == ",":
            raise InputError(
                f"line {line} has {len(cells)} cells but the header has {len(header)}; "
                "remove the extra commas, and write decimals with a point"
            )
        records.append((line, named))
    numbers = NumberReader(
        [
            record.get(column, "")
            for _, record in records
            for column in (*NUMBER_COLUMNS, *NUMBERS, "size")
        ],
        grid.separator,
    )
    rows, drugs, links = [], dict[str, Drug](), []
    for line, record in records:
        row, name = _row(label, line, record, numbers), name_in(record.get("drug", ""))
        with located(f"line {line}"):
            if name and (row.values or row.regulator):
                raise InputError(f"a drug's row has only its gene and {listing(DRUG_COLUMNS)}")
            if any(record.get(column, "") != "" for column in LINK_COLUMNS):
                links.append(_link(row, record, numbers))
            elif name:
                values = {c: numbers.read(record[c]) for c in NUMBERS if record.get(c, "") != ""}
                before, unit = drugs.get(name, Drug(name, ())), str(record.get("unit", ""))
                drugs[name] = with_row(before, record | {"target": row.gene}, values, unit)
            elif stray := [c for c in NUMBERS if record.get(c, "") != ""]:
                raise InputError(
                    f"{listing(stray)} belongs to a drug; name it in the column `drug`"
                )
            else:
                rows.append(row)
    notices += [] if records else ["the table has no rows, so the defaults apply"]
    told = tuple(f"{label}: {own}" for own in notices)
    return Table(tuple(rows), told, tuple(drugs.values()), tuple(links))


def _link(row: Row, record: dict[str, Cell], numbers: NumberReader) -> LinkRow:
    filled = {column for column in _COLUMNS if record.get(column, "") != ""}
    if filled != {"gene", *LINK_COLUMNS}:
        raise InputError("a link's row has its gene, link and size, and nothing else")
    return LinkRow(row.where, row.gene, name_in(record["link"]), numbers.read(record["size"]))


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, float) or cell.replace(".", "").replace(",", "").isdigit()


def _column_notices(line: int, columns: list[str], body: list[Line]) -> Iterator[str]:
    """An unknown column is passed over only if it is prose, and so cannot be a misspelt one."""
    for i, column in enumerate(columns):
        if column in _COLUMNS:
            if columns.count(column) > 1:
                raise InputError(f"line {line}: the column {column!r} appears twice; keep one")
        elif column == SAMPLE_COLUMN and any(row[i : i + 1] in (["0"], [0.0]) for _, row in body):
            raise InputError("it holds a fit's samples; give it with --samples")
        elif column and column.removesuffix("s") not in REMARKS:
            cells = [row[i] for _, row in body if i < len(row) and row[i] != ""]
            if any(map(_is_number, cells)) or (cells and not any(" " in str(c) for c in cells)):
                raise InputError(
                    f"line {line}: unknown column {column!r}{suggestion(column, _COLUMNS) or '.'} "
                    f"The columns are {', '.join(_COLUMNS)}; remarks go under `notes`"
                )
            yield f"the column {column!r} is not a parameter, and was passed over"


def _row(label: str, line: int, record: dict[str, Cell], numbers: NumberReader) -> Row:
    gene, regulator = name_in(record.get("gene", "")), name_in(record.get("regulator", ""))
    if not gene:
        raise InputError(f"line {line}: the gene cell is empty; name a gene, or * for all")
    values = {}
    for column in NUMBER_COLUMNS:
        if (cell := record.get(column, "")) != "":
            with located(f"line {line}, gene {gene}, {column}"):
                values[column] = numbers.read(cell)
    return Row(f"{label}: line {line}", gene, regulator, values, name_in(record.get("term", "")))
