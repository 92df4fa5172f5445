"""How often noise takes cells out of the logic's stable states.

A cell is looked at once in each typical lag. It has arrived in a fixed point once it is seen there
a few times in a row, and has left once one gene is seen at another level as often. So a flicker is
neither. Looks at the old level make up for only half as much, so that an oscillation counts.

A delay can hide a signal that is still on its way. So a stay counts only from when the delays
have had time to empty, and a shorter one does not count at all.

The typical lag is the median over the genes of the lifetime 1 / gamma plus any delay.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.errors import count
from sbmlgrn.logic.targets import target_levels
from sbmlgrn.logic.text import state_text
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.strengths import with_treatments_at
from sbmlgrn.ode.experiments.timeline import timeline
from sbmlgrn.tabular import Rows, Tabular

LOOKS_IN_A_ROW = 4
_MOST_LOOKS = 100_000
_MOST_STATES_IN_NOTICES = 4
CELLS, CELLS_LEFT, DEPARTURES, TIME = range(4)

Tally = dict[bytes, Floats]
"""Four numbers for each fixed point, whose levels are the key.

They are the `CELLS` that reached it, the `CELLS_LEFT` among these, the number of `DEPARTURES`,
and the total `TIME` spent in it.
"""


def look_times(system: System, until: float) -> Floats:
    """Return the times at which to look at cells, from the last timed change on.

    There are none where the logic does not say what is stable.
    """
    last_change = max(event.time for event in timeline(system.model) if event.time <= until)
    model = with_treatments_at(system.model, until)
    if model.partly_treated or model.graded_genes:
        return np.zeros(0)
    return np.arange(last_change, until * (1 + 1e-12), max(system.typical, until / _MOST_LOOKS))


def time_in_delays(model: Model) -> float:
    """Return how long a signal can stay in a delay: its mean and four standard deviations."""
    delayed = [species for species in model.species if species.stage_count]
    return max(((s.delay or 0) * (1 + 4 / s.stage_count**0.5) for s in delayed), default=0.0)


class DepartureCounter:
    """Follows cells from look to look, and counts their stays in the logic's fixed points."""

    def __init__(self, model: Model, until: float, cells: int) -> None:
        shape = cells, len(model.species)
        self._logic = with_treatments_at(model, until).logic
        self._time_in_delays = time_in_delays(model)
        self._is_held = np.zeros(len(model.species), bool)
        for step in model.condition.timed:
            if step.is_holding_at(until):
                self._is_held[model.position[step.target]] = True
        self._time = 0.0
        self._last_levels = np.full(shape, -1)
        self._looks_unchanged = np.zeros(cells, np.intp)
        self._fixed_points = np.full(shape, -1)
        """The levels of the fixed point that each cell is in, or -1 if it is in none."""
        self._looks_away = np.zeros(shape)
        """How often each gene was seen off its fixed point, less half as often as it was on it."""
        self._stay_starts = np.zeros(cells)
        self._visitors: dict[bytes, tuple[set[int], set[int]]] = {}
        """For each fixed point, the cells that came and the cells that left."""
        self._tally: Tally = {}

    def look(self, time: float, levels: Indices) -> None:
        """Note which cells arrive and leave, given their levels (cells, genes) at a time."""
        self._time = time
        is_unchanged = (levels == self._last_levels).all(axis=1)
        self._looks_unchanged = np.where(is_unchanged, self._looks_unchanged + 1, 1)
        self._last_levels = levels

        is_staying = self._fixed_points[:, 0] >= 0
        looks_away = self._looks_away + np.where(levels == self._fixed_points, -0.5, 1)
        self._looks_away = np.maximum(looks_away, 0) * is_staying[:, None]
        for cell in np.flatnonzero((self._looks_away >= LOOKS_IN_A_ROW).any(axis=1)).tolist():
            self._end_stay(cell, has_left=True)

        is_steady = self._looks_unchanged == LOOKS_IN_A_ROW
        candidates = np.flatnonzero(is_steady & (self._fixed_points[:, 0] < 0))
        if len(candidates):
            states = levels[candidates]
            is_fixed = ((target_levels(self._logic, states) == states) | self._is_held).all(axis=1)
            arrived = candidates[is_fixed]
            self._fixed_points[arrived] = levels[arrived]
            self._stay_starts[arrived] = time + self._time_in_delays

    def _end_stay(self, cell: int, has_left: bool) -> None:
        """Add a cell's stay to the tally, unless it ended before the delays had emptied."""
        key = self._fixed_points[cell].astype(np.uint8).tobytes()
        self._fixed_points[cell] = -1
        self._looks_away[cell] = 0
        if self._time < self._stay_starts[cell]:
            return
        came, left = self._visitors.setdefault(key, (set(), set()))
        came.add(cell)
        if has_left:
            left.add(cell)
        totals = self._tally.setdefault(key, np.zeros(4))
        totals[[CELLS, CELLS_LEFT]] = len(came), len(left)
        totals[[DEPARTURES, TIME]] += has_left, self._time - self._stay_starts[cell]

    def finish(self) -> Tally:
        """End the stays that still go on, and return the tally."""
        for cell in np.flatnonzero(self._fixed_points[:, 0] >= 0).tolist():
            self._end_stay(cell, has_left=False)
        return self._tally


@dataclass(frozen=True, repr=False, eq=False)
class Departures(Tabular):
    """A table of how many cells reached each fixed point of the logic, and how often they left."""

    model: Model
    tally: Mapping[bytes, Floats]

    def _ranked(self) -> list[tuple[str, Floats]]:
        """Return each fixed point's text and totals, from the one that most cells reached down."""
        labels = self.model.network.labels.values()
        ranked = sorted(self.tally.items(), key=lambda item: (-item[1][CELLS], item[0]))
        return [(state_text(dict(zip(labels, key, strict=True))), totals) for key, totals in ranked]

    def rows(self) -> Rows:
        rows: Rows = [["state", "cells", "cells_left", "departures", "rate"]]
        for state, totals in self._ranked():
            rate = float(totals[DEPARTURES] / totals[TIME]) if totals[TIME] else None
            rows.append([state, *map(int, totals[:TIME]), rate])
        return rows

    @property
    def notices(self) -> list[str]:
        """A sentence on each of the commonest fixed points, and one on all the others."""
        if not self.tally:
            return ["no cell stayed in a fixed point of the logic"]
        notices = []
        for state, (cells, left, departures, time) in self._ranked()[:_MOST_STATES_IN_NOTICES]:
            text = f"of {count(int(cells), 'cell')} that reached {state}, "
            if left:
                text += (
                    f"{left / cells:.1%} left it again, once in {time / departures:.3g} time units"
                )
            else:
                text += "none left it"
            notices.append(text)
        if others := self._ranked()[_MOST_STATES_IN_NOTICES:]:
            departures = int(sum(totals[DEPARTURES] for _, totals in others))
            notices.append(
                f"{count(len(others), 'further fixed point')}: {count(departures, 'departure')}"
            )
        return notices

    def __repr__(self) -> str:
        return f"<Departures from {count(len(self.tally), 'stable state')}>"
