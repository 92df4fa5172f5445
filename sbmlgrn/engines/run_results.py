"""What simulators give back, and making sure that it is what was asked for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import EngineError


def whole_course(engine: str, table: Floats, wanted: Floats, reason: str = "") -> Floats:
    """The table without its first column, which must hold exactly the times that were wanted."""
    until, points = wanted[-1], len(wanted)
    if (
        table.ndim != 2
        or len(table) != points
        or (np.abs(table[:, 0] - wanted) > 1e-9 * until).any()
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


class Paths(NamedTuple):
    """Several runs."""

    values: Floats
    """(runs, times, variables), which may leave out the last variables."""
    ends: Floats
    """(runs, variables), whole."""
