"""The cells of a table that is in memory: a DataFrame, or one of our own results."""

from __future__ import annotations

from typing import Any

from sbmlgrn.errors import InputError
from sbmlgrn.readers.tables.cells import Cell
from sbmlgrn.readers.tables.grid import Grid
from sbmlgrn.tabular import Tabular


def frame_grid(frame: Any, with_labels: bool = False) -> Grid:
    """Return a table's cells. An index that has a name counts as a column.

    With `with_labels`, so does an index of text that has none.
    """
    if isinstance(frame, Tabular):
        return _grid([["" if cell is None else cell for cell in row] for row in frame.rows()])
    if not (getattr(frame, "ndim", 0) == 2 and hasattr(frame, "to_csv")):
        raise InputError("give a path or a DataFrame")
    has_labels = with_labels and any(isinstance(label, str) for label in frame.index)
    frame = frame.reset_index() if any(frame.index.names) or has_labels else frame
    levels = map(frame.columns.get_level_values, range(frame.columns.nlevels))
    header = [[str(title) for title in level] for level in levels]
    return _grid([*header, *frame.astype(object).where(frame.notna(), "").to_numpy().tolist()])


def _grid(rows: list[list[Any]]) -> Grid:
    def cell_of(value: Any) -> Cell:
        return float(value) if isinstance(value, int | float) else str(value).strip()

    lines = [(number, [cell_of(value) for value in row]) for number, row in enumerate(rows, 1)]
    return Grid([lines[0], *(line for line in lines[1:] if any(c != "" for c in line[1]))])
