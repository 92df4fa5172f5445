"""A fit's samples: parameter tables one below the other, told apart by a column."""

from __future__ import annotations

import os

from sbmlgrn.errors import InputError, count, located
from sbmlgrn.files import PathLike
from sbmlgrn.limits import FEWEST_SAMPLES
from sbmlgrn.ode.equations.parameter_table import SAMPLE_COLUMN, Table
from sbmlgrn.readers.tables.cells import Grid, Line, read_grid
from sbmlgrn.readers.tables.parameters import table_of
from sbmlgrn.readers.tables.records import name_in
from sbmlgrn.readers.transport.locations import load_file

_NO_HEADER = "no header with the columns `sample` and `gene`; give a file from `fit --samples`"


def read_samples(path: PathLike, encoding: str | None = None) -> list[Table]:
    with located(label := os.fspath(path)):
        grid = read_grid(
            load_file(label),
            encoding,
            lambda cells: {SAMPLE_COLUMN, "gene"} <= {*cells},
            _NO_HEADER,
        )
        return samples_of(grid, label)


def samples_of(grid: Grid, label: str) -> list[Table]:
    """The fit's own table comes first."""
    (first, header), *body = grid.lines
    titles = [str(title).casefold() for title in header]
    if SAMPLE_COLUMN not in titles:
        raise InputError(_NO_HEADER)
    place, groups = titles.index(SAMPLE_COLUMN), dict[str, list[Line]]()

    def without_number(line: Line) -> Line:
        return line[0], [cell for k, cell in enumerate(line[1]) if k != place]

    for line, cells in body:
        if cells == header or str(cells[0]).startswith("#"):
            continue
        if not (number := name_in(cells[place]) if place < len(cells) else ""):
            raise InputError(f"line {line} has no number in the column `{SAMPLE_COLUMN}`")
        groups.setdefault(number, []).append(without_number((line, cells)))
    if "0" not in groups:
        raise InputError("it lacks sample 0, which is the fit itself")
    if len(groups) <= FEWEST_SAMPLES:
        raise InputError(
            f"it has {count(len(groups) - 1, 'sample')}, and an interval needs {FEWEST_SAMPLES}"
        )
    groups = {"0": groups["0"]} | groups
    heading = without_number((first, header))
    tables = {
        number: table_of(Grid([heading, *lines], grid.separator, grid.notices), label)
        for number, lines in groups.items()
    }
    for number, table in tables.items():
        if _shape(table) != _shape(tables["0"]):
            raise InputError(f"sample {number} has other rows than sample 0, or lacks some cells")
    return list(tables.values())


def _shape(table: Table) -> set[object]:
    """What it gives a value for. A missing one would silently be the default."""
    found: set[object] = {(r.gene, r.regulator, r.term, *sorted(r.values)) for r in table.rows}
    found |= {(drug.name, len(drug.bindings), len(drug.ic50s)) for drug in table.drugs}
    return found | {(link.gene, link.source) for link in table.links}
