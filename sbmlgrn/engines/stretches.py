"""A time course cut into stretches, at its timed changes and into blocks that fit in memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.timeline import Moment, timeline

_VALUES_A_BLOCK = 1_000_000


@dataclass(frozen=True)
class Stretch:
    """A part of a run that ends at time `end`, where the changes of `moment` are applied.

    It gives the output rows from `first` up to `last`.
    """

    first: int
    last: int
    end: float
    moment: Moment | None = None


def rows_per_block(model: Model) -> int:
    """Return how many output rows of the model to hold in memory at once."""
    return max(2, _VALUES_A_BLOCK // len(model.variable_ids))


def split_into_stretches(model: Model, times: Floats, most_rows: int) -> Iterator[Stretch]:
    """Yield a run's stretches, each ending at a timed change or after `most_rows` rows.

    A row whose time is that of a change shows the state after it.
    """
    moments = [moment for moment in timeline(model)[1:] if moment.time <= times[-1]]
    first = 0
    for moment in (*moments, None):
        last = int(np.searchsorted(times, moment.time * (1 - 1e-12))) if moment else len(times)
        while last - first > most_rows:
            first += most_rows
            yield Stretch(first - most_rows, first, float(times[first - 1]))
        yield Stretch(first, last, moment.time if moment else float(times[-1]), moment)
        first = last
