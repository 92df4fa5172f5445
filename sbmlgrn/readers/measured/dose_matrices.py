"""SynergyFinder's matrices of doses, rewritten as a table with a row for each well.

Lines such as `Drug1:`, `Drug2:` and `ConcUnit:` stand above each matrix. The doses of the first
drug go down its left side, and those of the second along its top.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from sbmlgrn.errors import InputError
from sbmlgrn.readers.measured.header import is_number, lone_text, starts_matrix
from sbmlgrn.readers.measured.titles import RESPONSE, role_of
from sbmlgrn.readers.tables.cells import Cell, Line, is_comment, text_of, trimmed
from sbmlgrn.readers.tables.grid import Grid
from sbmlgrn.readers.tables.units import split_cell
from sbmlgrn.readers.tables.vocabulary import plain_title

_SCALE = "scale"


@dataclass
class _Matrix:
    """One matrix of responses, with the lines above it."""

    settings: dict[str, tuple[str, Cell]] = field(default_factory=dict)
    """The lines above it, each with its title and its value."""
    remarks: list[Line] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)


def with_matrices_unfolded(grid: Grid) -> Grid:
    """Return a sheet of matrices as one table, and any other sheet as it is."""
    if not starts_matrix([text_of(cell).casefold() for cell in grid.lines[0][1]]):
        return grid
    shared, matrices = _Matrix(), [_Matrix()]
    for line in grid.above:
        if not _add_setting(shared, line):
            if sum(map(_is_dose, line[1])) > 1 and not is_comment(line[1]):
                raise InputError(f"line {line[0]} holds numbers, but stands above `Drug1:`")
            shared.remarks.append(line)
    for line in grid.lines:
        _add_line(matrices, line)
    closing = matrices.pop().remarks if not (matrices[-1].settings or matrices[-1].lines) else []
    titles = {key: title for m in (shared, *matrices) for key, (title, _) in m.settings.items()}
    header: list[Cell] = [*titles.values(), "conc1", "conc2", "response"]
    lines, notices = [(grid.lines[0][0], header)], list(grid.notices)
    for matrix in matrices:
        # A line above the first matrix holds for all, unless the others have such a line too.
        is_repeated = {key for other in matrices[1:] for key in other.settings}
        inherited = {
            k: v
            for k, v in shared.settings.items()
            if matrix is matrices[0] or k not in is_repeated
        }
        settings = inherited | matrix.settings
        for key in ("drug1", "drug2", *titles):
            if key not in settings or not matrix.lines[1:]:
                where = f"the matrix at line {matrix.lines[0][0]}" if matrix.lines else "a matrix"
                lacking = f"a line `{titles.get(key, key)}:`" if matrix.lines[1:] else "values"
                raise InputError(f"{where} lacks {lacking}")
        lines += matrix.remarks
        lines += _wells(matrix, [settings[key][1] for key in titles], notices)
    notices.append("the doses of Drug1 were read down the side, and those of Drug2 along the top")
    return Grid(lines + closing, grid.separator, notices, shared.remarks)


def _is_dose(cell: Cell) -> bool:
    return is_number(text_of(split_cell(cell)[0]))


def _add_line(matrices: list[_Matrix], line: Line) -> None:
    """Add a line to the last matrix, or start a new matrix if it is a setting after values."""
    cells = line[1]
    is_remark = is_comment(cells) and not re.match(r"#\d", text_of(cells[0]))
    is_named = cells[0] != "" and not _is_dose(cells[0]) and not any(cells[2:])
    if not (is_remark or is_named or text_of(cells[0]).endswith(":")):
        matrices[-1].lines.append(line)
        return
    if matrices[-1].lines and not is_remark:
        matrices.append(_Matrix())
    if not _add_setting(matrices[-1], line):
        if not (is_remark or lone_text(cells)):
            raise InputError(f"line {line[0]} should hold a name and one value, as in Drug1:,MEKi")
        matrices[-1].remarks.append(line)


def _add_setting(matrix: _Matrix, line: Line) -> bool:
    """Add a line such as `Drug1:,MEKi` to a matrix, and return whether it is one."""
    cells = trimmed(line[1])
    if len(cells) == 1 and (match := re.fullmatch(r"([^:]+): *(.+)", text_of(cells[0]))):
        cells = [match[1], match[2]]
    if len(cells) != 2 or cells[0] == "" or is_comment(cells) or _is_dose(cells[0]):
        return False
    title = text_of(cells[0]).rstrip(": ")
    if re.fullmatch(RESPONSE, title) or role_of(title) == "value":
        title = _SCALE
    elif plain_title(title) in ("cell", "cells"):
        title = "cell line"
    key = plain_title(title).replace(" ", "")
    if key in matrix.settings:
        raise InputError(f"line {line[0]}: the matrix has two lines `{title}:`; keep one")
    matrix.settings[key] = title, cells[1]
    return True


def _wells(matrix: _Matrix, settings: list[Cell], notices: list[str]) -> list[Line]:
    """Return a line for each cell of a matrix: the settings, the two doses and the value."""
    (top_line, top), *rows = matrix.lines
    doses, width = trimmed(top), max(len(trimmed(cells)) for _, cells in rows)
    # R writes no cell in the corner.
    if not (_is_dose(doses[0]) and len(doses) == width - 1):
        corner, *doses = doses
        if _is_dose(corner):
            raise InputError(f"line {top_line} should be an empty cell and the doses of Drug2")
        if corner != "":
            notices.append(f"line {top_line}: {text_of(corner)!r} in the corner was left out")
    wells: list[Line] = []
    for number, cells in rows:
        side, *values = trimmed(cells)
        if side == "" or "" in doses or len(values) > len(doses):
            raise InputError(f"line {number}: a value has no dose at its side or at the top")
        values += [""] * (len(doses) - len(values))
        wells += [(number, [*settings, side, *well]) for well in zip(doses, values, strict=True)]
    return wells
