"""A time course as a table."""

from __future__ import annotations

import numpy as np

from sbmlgrn.engines.simulation import TimeCourse
from sbmlgrn.writers.table import sheet_bytes


def course_bytes(course: TimeCourse, format: str) -> bytes:
    if format == "xlsx":
        rows = np.column_stack([course.times, course.values]).tolist()
        return sheet_bytes([["time", *course.ids], *rows], format, "time course")
    # Ids and numbers hold no commas.
    return course.to_csv().replace(",", "\t" if format == "tsv" else ",").encode()
