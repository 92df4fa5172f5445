"""Measured data: MIDAS, and tidy or wide tables."""

from __future__ import annotations

import os

from sbmlgrn.errors import InputError, located
from sbmlgrn.files import PathLike
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import Data
from sbmlgrn.readers.measured import midas, plain
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.readers.tables.cells import Grid, read_grid
from sbmlgrn.readers.transport.locations import load_file

_NO_HEADER = (
    "no header with a `time` column, nor MIDAS's DA: and DV: columns; "
    "the first row should read time,gene,value or time,GENE,GENE,..."
)


def read_data(path: PathLike, model: Model, cell_line: str | None, encoding: str | None) -> Data:
    label = os.fspath(path)
    with located(label):
        grid = read_grid(load_file(label), encoding, _is_header, _NO_HEADER)
    return data_of(grid, label, model, cell_line)


def data_of(grid: Grid, label: str, model: Model, cell_line: str | None) -> Data:
    with located(label):
        sheet = Sheet(grid, model)
        titles = [title.casefold() for title in sheet.titles]
        if not _is_header(titles):
            raise InputError(_NO_HEADER)
        layout, readings = (midas if midas.is_header(titles) else plain).read(sheet, cell_line)
        if not any(reading.time > 0 for reading in readings):
            why = "".join(f"; {notice}" for notice in sheet.notices[:3])
            raise InputError(f"it holds no value of a gene after time 0{why}")
    notices = tuple(f"{label}: {notice}" for notice in dict.fromkeys(sheet.notices))
    return Data(name=label, layout=layout, readings=tuple(readings), notices=notices)


def _is_header(cells: list[str]) -> bool:
    return midas.is_header(cells) or plain.is_header(cells)
