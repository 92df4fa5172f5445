"""Measurements and observations, from a path, a DataFrame or one of our own results."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

from sbmlgrn.api.models import as_list
from sbmlgrn.errors import InputError, located
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredData
from sbmlgrn.ode.experiments.observations import Observations
from sbmlgrn.readers.measured import DataReader
from sbmlgrn.readers.measured.selection import Filter, Selection, filter_of
from sbmlgrn.readers.tables.frames import frame_grid
from sbmlgrn.readers.tables.grid import Grid
from sbmlgrn.readers.tables.observations import observations_of, read_observations
from sbmlgrn.tabular import Tabular

Where = Mapping[str, Any] | str | Iterable[str] | None


def selection_of(cell_line: str | None, where: Where, pool: str | Iterable[str]) -> Selection:
    """Return the choice of rows that the arguments `cell_line`, `where` and `pool` describe."""
    if isinstance(where, Mapping):
        filters = [
            Filter(column, str(value))
            for column, values in where.items()
            for value in (values if isinstance(values, list | tuple | set) else [values])
        ]
    else:
        filters = list(map(filter_of, as_list(where)))
    return Selection(cell_line=cell_line, where=tuple(filters), pool=tuple(as_list(pool)))


def as_data(source: Any, name: str, reader: DataReader) -> MeasuredData:
    """Read measurements from a path, a DataFrame or a time course. Messages call them `name`."""
    if isinstance(source, str | os.PathLike):
        return reader.read(source)
    if hasattr(source, "times"):
        body = (
            [t, *row] for t, row in zip(source.times.tolist(), source.values.tolist(), strict=True)
        )
        grid = Grid(list(enumerate([["time", *source.ids], *body], 1)), "", [])
    elif getattr(source, "ndim", 0) == 2 and hasattr(source, "to_csv"):
        grid = frame_grid(source)
    else:
        raise InputError(f"{name} must be a path, a DataFrame or the result of `simulate`")
    return reader.of_grid(grid, name)


def as_observations(
    source: Any, model: Model, encoding: str | None, control: str | None
) -> Observations:
    """Read observations from a path, a DataFrame or a recording."""
    if isinstance(source, str | os.PathLike):
        return read_observations(source, model, encoding, control)
    label = "the recording" if isinstance(source, Tabular) else "observations"
    with located("observations"):
        return observations_of({"": frame_grid(source, with_labels=True)}, model, label, control)
