"""A time course as a table."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from sbmlgrn.engines.simulation import TimeCourse
from sbmlgrn.writers.table import sheet_bytes


def course_blocks(parts: Iterable[TimeCourse], format: str) -> Iterator[bytes]:
    """Text is given part by part. A workbook is small enough to be made whole."""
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
