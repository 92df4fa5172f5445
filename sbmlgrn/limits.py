"""Resource limits. docs/formats.md states them for users."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable

from sbmlgrn.errors import LimitError, OutOfTime

# The size of what is read.
FILE_BYTES = 32_000_000
UNPACKED_BYTES = 32_000_000
XML_TAGS = 2_000_000
NESTING = 100_000
MAX_LEVEL = 100
MAX_STAGES = 100

# The size of one rule in a normal form.
DNF_TERMS = 50_000
NON_MONOTONE_TERMS = 5_000
DIAGRAM_NODES = 200_000

# The size and duration of analyses, and their defaults.
RATE_VALUES = 4_096
TABLE_CELLS = 1_000_000
MOST_VALUES = 200_000_000
MOST_FIXED_POINTS = 50
MOST_CYCLES = 32
FIT_STARTS = 6
FIT_SECONDS = 600
MOST_FITTED_STARTS = 1_000
"""How many values at time 0 a fit may estimate. The work of a step grows with the cube of it."""
MOST_CANDIDATE_LINKS = 2_000
MOST_MOLECULES = 1_000_000
CELLS = 1_000
"""The default size of a population."""
MOST_CELL_STEPS = 1e12
"""Cells times variables times leaps or reactions: some hours."""
SAMPLES = 100
FEWEST_SAMPLES = 19
"""Fewer samples have no 5th and 95th percentile."""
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
"""The largest value of each option that is a count."""


Progress = Callable[[int, int], None]
"""Called now and then with how much is done, and how much there is."""


def require_counts(**counts: int | None) -> None:
    """Raise LimitError if an option is above its entry in `COUNTS`."""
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
        """Return a deadline that is `seconds` from now, but no later than this one."""
        return Deadline(min(seconds, self.remaining))

    def expire(self) -> None:
        self._end = -math.inf

    def check(self) -> None:
        """Raise OutOfTime if the deadline has passed."""
        if self.remaining <= 0:
            raise OutOfTime("the time limit ran out")
