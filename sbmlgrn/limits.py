"""Resource limits. docs/formats.md states them for users."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable

from sbmlgrn.errors import LimitError, OutOfTime

FILE_BYTES = 32_000_000
UNPACKED_BYTES = 32_000_000
XML_TAGS = 2_000_000
NESTING = 100_000
MAX_LEVEL = 100
MAX_STAGES = 100
DNF_TERMS = 50_000
NON_MONOTONE_TERMS = 5_000
DIAGRAM_NODES = 200_000
RATE_VALUES = 4_096
TABLE_CELLS = 1_000_000
MOST_VALUES = 200_000_000
MOST_FIXED_POINTS = 50
MOST_CYCLES = 32
FIT_STARTS, FIT_SECONDS = 6, 600
MOST_FITTED_STARTS = 1_000
MOST_CANDIDATE_LINKS = 2_000
MOST_MOLECULES, CELLS = 1_000_000, 1_000
MOST_CELL_STEPS = 1e12
"""Cells times variables times leaps or reactions: some hours."""
SAMPLES, FEWEST_SAMPLES = 100, 19
"""Fewer have no 5th and 95th percentile."""
"""Of the values at time 0. The work of a step grows with the cube of their number."""
LOGIC_SECONDS = 60
SETTLING_LAGS = 1_000
"""How long a run may take to settle, in lags of the slowest gene."""
COMPILER_THREAD = "sbmlgrn-compiler"
"""The name of the one thread that cannot be stopped."""
MOST_RUNS = 100_000_000
COUNTS = {
    "starts": 1_000_000,
    "draws": 100_000,
    "cells": 10_000_000,
    "doses": 10_000,
    "restarts": 10_000,
    "tries": 1_000_000,
    "max_branches": 10_000,
    "max_fixed_points": 1_000_000,
    "jobs": 4_096,
}


Progress = Callable[[int, int], None]
"""Called now and then with how much is done, and how much there is."""


def require_counts(**counts: int | None) -> None:
    for name, number in counts.items():
        if number is not None and number > COUNTS[name]:
            raise LimitError(
                f"{name.replace('_', '-')} is {number:,}, and the limit is {COUNTS[name]:,}"
            )


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Deadline:
    """A time limit that long searches poll."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return self._end - time.monotonic()

    def sooner(self, seconds: float) -> Deadline:
        return Deadline(min(seconds, self.remaining))

    def expire(self) -> None:
        self._end = -math.inf

    def check(self) -> None:
        if self.remaining <= 0:
            raise OutOfTime("the time limit ran out")
