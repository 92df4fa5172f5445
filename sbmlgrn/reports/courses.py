"""A time course as a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.simulation import TimeCourse
from sbmlgrn.writers.table import sheet_bytes


def course_blocks(parts: Iterable[TimeCourse], format: str) -> Iterator[bytes]:
    """Yield the bytes of a CSV, TSV or Excel file, for a time course that comes in parts.

    Text is yielded part by part. A workbook is small enough to be made whole.
    """
    if format == "xlsx":
        parts = list(parts)
        blocks = [np.column_stack([part.times, part.columns(part.ids)[1]]) for part in parts]
        header = ["time", *parts[0].columns(parts[0].ids)[0]]
        yield sheet_bytes([header, *np.vstack(blocks).tolist()], format, "time course")
        return
    for number, part in enumerate(parts):
        text = part.to_csv().partition("\n")[2] if number else part.to_csv()
        # Ids and numbers hold no commas.
        yield text.replace(",", "\t" if format == "tsv" else ",").encode()


def cell_blocks(ids: Sequence[str], cells: Iterable[Floats], format: str) -> Iterator[bytes]:
    """Yield the bytes of a CSV, TSV or Excel file that has every cell of a population.

    Each of the `cells` is an array whose columns are the cell's number, the time and the genes.
    """
    header = ["cell", "time", *ids]
    if format == "xlsx":
        yield sheet_bytes([header, *np.vstack(list(cells)).tolist()], format, "cells")
        return
    separator = "\t" if format == "tsv" else ","
    line = separator.join(["%.12g"] * len(header)) + "\n"
    yield (separator.join(header) + "\n").encode()
    for rows in cells:
        yield ((line * len(rows)) % tuple(rows.ravel().tolist())).encode()
