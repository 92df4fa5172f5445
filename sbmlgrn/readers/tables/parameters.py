"""Parameter tables, and a fit's samples, which are such tables one below the other.

A sample is one of the sets of parameters that the data allow, and sample 0 is the fit itself. A row
may name a term, one of the weighted reactions that make a gene in a Netflux model. Or it may give a
link, a direct effect of an input or drug on a gene beside its rule.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import replace

from sbmlgrn.errors import InputError, count, listing, located, suggestion
from sbmlgrn.files import PathLike
from sbmlgrn.limits import FEWEST_SAMPLES
from sbmlgrn.ode.drugs import Drug, UnreadCell
from sbmlgrn.ode.equations.parameter_table import (
    DRUG_COLUMNS,
    LINK_COLUMNS,
    NUMBER_COLUMNS,
    SAMPLE_COLUMN,
    LinkRow,
    ParameterRow,
    ParameterTable,
)
from sbmlgrn.readers.tables.drugs import NUMBERS, drug_row, with_binding
from sbmlgrn.readers.tables.grid import Grid, read_grid
from sbmlgrn.readers.tables.records import (
    Record,
    Records,
    TableKind,
    commented,
    read_records,
    row_above_header,
)
from sbmlgrn.readers.tables.units import TIME_UNIT
from sbmlgrn.readers.tables.vocabulary import is_missing
from sbmlgrn.readers.transport.locations import load_file

_COLUMNS = ("gene", "regulator", "term", *NUMBER_COLUMNS, *DRUG_COLUMNS, *LINK_COLUMNS)
OWN_COLUMNS = ("regulator", "term", *NUMBER_COLUMNS, *LINK_COLUMNS)
"""The columns that no other kind of table has."""
_ALL_NUMBERS = (*NUMBER_COLUMNS, *NUMBERS, "size")
_A_NUMBER = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?")
_KIND = TableKind(
    columns=(*_COLUMNS, SAMPLE_COLUMN),
    required=("gene",),
    looks_like_row=lambda texts: any(_A_NUMBER.fullmatch(texts[name]) for name in _ALL_NUMBERS),
    with_units=_ALL_NUMBERS,
)
NO_HEADER = "no header with a `gene` column; the first row should read gene,kappa,gamma,..."
_NO_SAMPLES = "no header with the columns `sample` and `gene`; give a file from `fit --samples`"

has_samples = _KIND.header_test(SAMPLE_COLUMN, "gene")
_has_gene, _has_number = _KIND.header_test("gene"), _KIND.header_test(*_ALL_NUMBERS, least=1)


def has_parameters(cells: list[str]) -> bool:
    """Return whether a line is a header with a column of genes and one of numbers."""
    return _has_gene(cells) and _has_number(cells)


HEADER_TESTS = (has_parameters, lambda cells: "gene" in cells, commented(has_parameters))


def read_table(path: PathLike, encoding: str | None = None) -> ParameterTable:
    with located(label := os.fspath(path)):
        return table_of(read_grid(load_file(label), encoding, HEADER_TESTS, NO_HEADER), label)


def table_of(grid: Grid, label: str) -> ParameterTable:
    """Read a parameter table. `label` names it in messages."""
    records = _records_of(grid)
    if sample_column := records.column(SAMPLE_COLUMN):
        if "0" in records.texts(sample_column):
            raise InputError("it holds a fit's samples; give it with --samples")
        sample_column.name = sample_column.use = ""
    _account_for_other_columns(records)
    if not records.rows:
        records.note("the table has no rows, so the defaults apply")
    return _table(records, records.rows, label)


def read_samples(path: PathLike, encoding: str | None = None) -> list[ParameterTable]:
    with located(label := os.fspath(path)):
        tests = has_samples, commented(has_samples)
        return samples_of(read_grid(load_file(label), encoding, tests, _NO_SAMPLES), label)


def samples_of(grid: Grid, label: str) -> list[ParameterTable]:
    """Return the fit's own table, followed by that of each sample."""
    records = _records_of(grid)
    if not records.column(SAMPLE_COLUMN):
        raise InputError(_NO_SAMPLES)
    _account_for_other_columns(records)
    groups: dict[str, list[Record]] = {"0": []}
    for row in records.rows:
        if not (number := records.text(row, SAMPLE_COLUMN)):
            raise InputError(f"line {row.line} has no number in the column `{SAMPLE_COLUMN}`")
        groups.setdefault(re.sub(r"^(\d+)[.,]0+$", r"\1", number), []).append(row)
    if not groups["0"]:
        raise InputError("it lacks sample 0, which is the fit itself")
    if len(groups) <= FEWEST_SAMPLES:
        raise InputError(
            f"it has {count(len(groups) - 1, 'sample')}, and an interval needs {FEWEST_SAMPLES}"
        )
    tables = [_table(records, rows, label) for rows in groups.values()]
    for number, table in zip(groups, tables, strict=True):
        if _filled_cells(table) != _filled_cells(tables[0]):
            raise InputError(f"sample {number} has other rows than sample 0, or lacks some cells")
    return [replace(tables[0], notices=tables[-1].notices), *tables[1:]]


def _records_of(grid: Grid) -> Records:
    """Return a table's rows, after the checks that parameters and samples share."""
    records, width = read_records(grid, _KIND), len(grid.lines[0][1])
    row_lines = {row.line for row in records.rows}
    for line, cells in grid.lines:
        if len(cells) > width and grid.separator == "," and line in row_lines:
            raise InputError(
                f"line {line} has {len(cells)} cells but the header has {width}; "
                "remove the extra commas, and write decimals with a point"
            )
    records.require_nothing_above()
    _require_one_unit_of_time(records)
    _blank_missing_cells(records)
    return records


def _require_one_unit_of_time(records: Records) -> None:
    """Refuse units beside the parameters that would change them: a scale, or mixed times."""
    units = {records.text(row, "unit") for row in records.rows if not records.text(row, "drug")}
    times = {
        time[0].lower()
        for unit in units
        for time in re.findall(rf"\b{TIME_UNIT}\b", unit)
        if time != "M"
    }
    if len(times) > 1 or any(re.search(r"(?i)log|\bln\b|%", unit) for unit in units):
        raise InputError(
            f"the parameters are in {listing(sorted(units - {''}))}, but the model has no units; "
            "give plain numbers, with one unit of time"
        )


def _blank_missing_cells(records: Records) -> None:
    """Read NA and the like as empty cells, where the numbers have them, as R writes a table."""
    numbers = [column for column in records.columns if column.name in _ALL_NUMBERS]
    words = {text for column in numbers for text in records.texts(column) if is_missing(text)}
    # These come from a calculation that failed, which no default should hide.
    words = {word for word in words if word.casefold() not in ("nan", "#n/a", "?")}
    if not words:
        return
    records.note(f"{listing(map(repr, sorted(words)))} was read as an empty cell, for the default")
    for row in records.rows:
        for column in records.columns:
            if column.name != "gene" and row.text(column) in words:
                row.cells[column.index] = ""


def _account_for_other_columns(records: Records) -> None:
    """Pass over an unknown column only if it is prose, and so cannot be a misspelt parameter."""
    remarks = [] if records.column("drug") else [*records.named("action"), *records.named("unit")]
    for column in records.undecided:
        texts = records.texts(column)
        is_prose = any(" " in text for text in texts) and not any(
            re.fullmatch(rf"{_A_NUMBER.pattern} ?\S*", text) for text in texts
        )
        if column.title == "name":
            column.use = "the genes' names, for people"
        elif column.remark_kind or is_prose or not texts:
            remarks.append(column)
        else:
            raise InputError(
                f"unknown column {column.title!r}{suggestion(column.title, _COLUMNS) or '.'} "
                f"The columns are {', '.join(_COLUMNS)}; remarks go under `notes`"
            )
    for column in remarks:
        column.name = ""
    records.leave_out(remarks)


def _table(records: Records, rows: Sequence[Record], label: str) -> ParameterTable:
    """Sort rows into those of parameters, drugs and links, and return them as one table."""
    parameter_rows, drugs, links = [], dict[str, Drug](), []
    columns = {column.name: column for column in records.columns if column.name in _COLUMNS}
    for record in rows:
        row, drug = _parameter_row(records, record, label), records.text(record, "drug")
        filled = {name for name, column in columns.items() if record.text(column)}
        with located(f"line {record.line}"):
            if filled & set(LINK_COLUMNS):
                if filled != {"gene", *LINK_COLUMNS}:
                    raise InputError("a link's row has its gene, link and size, and nothing else")
                source, size = records.text(record, "link"), _number(records, record, "size")
                links.append(LinkRow(row.where, row.gene, source, size))
            elif drug:
                if filled - {"gene", *DRUG_COLUMNS}:
                    raise InputError(f"a drug's row has only its gene and {listing(DRUG_COLUMNS)}")
                binding = drug_row(records, record, drug, row.gene)
                drugs[drug] = with_binding(drugs.get(drug, Drug(drug, ())), binding)
            elif stray := [name for name in (*NUMBERS, "action") if name in filled]:
                raise InputError(
                    f"{listing(stray)} belongs to a drug; name it in the column `drug`"
                )
            else:
                parameter_rows.append(row)
                if "unit" in filled:
                    records.note("only a drug's IC50 has a unit; the other units were left out")
    unread = [
        UnreadCell(records.text(row, "gene"), f"{label}: {row_above_header(row)}")
        for row in records.rows_above
    ]
    return ParameterTable(
        rows=tuple(parameter_rows),
        notices=tuple(f"{label}: {notice}" for notice in records.notices),
        drugs=tuple(drugs.values()),
        links=tuple(links),
        columns=tuple(records.uses()),
        unread=tuple(unread),
    )


def _parameter_row(records: Records, record: Record, label: str) -> ParameterRow:
    """Return a row's gene, regulator and term, with the parameters that it fills in."""
    if not (gene := records.text(record, "gene")):
        raise InputError(f"line {record.line}: the gene cell is empty; name a gene, or * for all")
    values = {}
    for column in records.columns:
        if column.name in NUMBER_COLUMNS and record.text(column):
            with located(f"line {record.line}, gene {gene}, {column.name}"):
                values[column.name] = _number(records, record, column.name)
    regulator, term = (records.text(record, name) for name in ("regulator", "term"))
    return ParameterRow(f"{label}: line {record.line}", gene, regulator, values, term)


def _number(records: Records, record: Record, name: str) -> float:
    """Read a filled cell. It may have no unit, and only a strength or size may be in per cent."""
    (column,) = records.named(name)
    quantity = records.quantity(record.cells[column.index], column)
    if quantity is None:
        raise InputError(f"{record.text(column)!r} is not a number; leave it empty for the default")
    is_per_cent = "%" in record.text(column) or records.scale(column).factor == 0.01
    if quantity.unit or (is_per_cent and name not in ("strength", "size")):
        raise InputError(
            f"it is given in {quantity.unit or 'per cent'}, but the model has no units; give a "
            "plain number"
        )
    return quantity.value


def _filled_cells(table: ParameterTable) -> set[object]:
    """Return what a table gives a value for. A missing one would silently be the default."""
    cells: set[object] = {(r.gene, r.regulator, r.term, *sorted(r.values)) for r in table.rows}
    cells |= {(drug.name, len(drug.bindings), len(drug.ic50s)) for drug in table.drugs}
    return cells | {(link.gene, link.source) for link in table.links}
