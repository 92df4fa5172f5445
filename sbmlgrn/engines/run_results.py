"""The results of simulators, and a test that they are complete."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import EngineError


def require_complete_course(
    engine: str, table: Floats, output_times: Floats, reason: str = ""
) -> Floats:
    """Return a simulator's table without its first column, the time.

    Raise EngineError unless it has exactly the output times, and only finite values.
    """
    until, points = output_times[-1], len(output_times)
    if (
        table.ndim != 2
        or len(table) != points
        or (np.abs(table[:, 0] - output_times) > 1e-9 * until).any()
    ):
        reached = table[-1, 0] if table.ndim == 2 and table.size else 0
        fault = f"it gave {len(table)} of {points} rows, up to t = {reached:g} of {until:g}"
    elif not np.isfinite(table).all():
        fault = "it gave NaN or infinity"
    else:
        return table[:, 1:]
    if reason:
        fault += f" ({reason})"
    raise EngineError(f"{engine} could not run the model: {fault}")


class Trajectories(NamedTuple):
    """The recorded values and the final states of several runs."""

    values: Floats
    """(runs, times, variables), which may leave out the last variables."""
    ends: Floats
    """(runs, variables), with the stages of the delays."""
