"""How often noise takes cells out of the logic's stable states.

A cell is looked at once in each typical lag. It has arrived in a fixed point once it is seen there
a few times in a row, and has left once one gene is seen at another level as often. So a flicker is
neither. Looks at the old level make up for only half as much, so that an oscillation counts.

A delay can hide a signal that is still on its way. So a stay counts only from when the delays
have had time to empty, and a shorter one does not count at all.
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
_MOST_LOOKS, _MOST_TOLD = 100_000, 4
CELLS, CELLS_LEFT, DEPARTURES, TIME = range(4)

Tally = dict[bytes, Floats]
"""For the levels of each fixed point, those four numbers."""


def looks_of(system: System, until: float) -> Floats:
    """After the last timed change. None where the logic does not say what is stable."""
    last = max(own.time for own in timeline(system.model) if own.time <= until)
    model = with_treatments_at(system.model, until)
    if model.partly_treated or model.graded_genes:
        return np.zeros(0)
    return np.arange(last, until * (1 + 1e-12), max(system.typical, until / _MOST_LOOKS))


def time_in_delays(model: Model) -> float:
    """Return how long a signal can stay in a delay: its mean and four standard deviations."""
    delayed = [species for species in model.species if species.stage_count]
    return max(((s.delay or 0) * (1 + 4 / s.stage_count**0.5) for s in delayed), default=0.0)


class Watch:
    def __init__(self, model: Model, until: float, cells: int) -> None:
        self._logic = with_treatments_at(model, until).logic
        self._is_held = np.zeros(len(model.species), bool)
        for step in model.condition.timed:
            self._is_held[model.position[step.target] if step.is_holding_at(until) else []] = True
        self._last, self._home = np.full((2, cells, len(model.species)), -1)
        self._same, self._away = np.zeros(cells, np.intp), np.zeros(self._home.shape)
        self._since, self._time = np.zeros(cells), 0.0
        self._visits: dict[bytes, tuple[set[int], set[int]]] = {}
        self._tally: Tally = {}
        self._time_in_delays = time_in_delays(model)

    def look(self, time: float, levels: Indices) -> None:
        self._time = time
        self._same = np.where((levels == self._last).all(axis=1), self._same + 1, 1)
        self._last, has_home = levels, self._home[:, 0] >= 0
        away = self._away + np.where(levels == self._home, -0.5, 1)
        self._away = np.maximum(away, 0) * has_home[:, None]
        for cell in np.flatnonzero((self._away >= LOOKS_IN_A_ROW).any(axis=1)).tolist():
            self._end_stay(cell, has_left=True)
        staying = np.flatnonzero((self._same == LOOKS_IN_A_ROW) & (self._home[:, 0] < 0))
        if len(staying):
            own = levels[staying]
            arrived = staying[
                ((target_levels(self._logic, own) == own) | self._is_held).all(axis=1)
            ]
            self._home[arrived], self._since[arrived] = levels[arrived], time + self._time_in_delays

    def _end_stay(self, cell: int, has_left: bool) -> None:
        key = self._home[cell].astype(np.uint8).tobytes()
        self._home[cell], self._away[cell] = -1, 0
        if self._time < self._since[cell]:
            return
        came, left = self._visits.setdefault(key, (set(), set()))
        came.add(cell)
        left.update([cell] * has_left)
        own = self._tally.setdefault(key, np.zeros(4))
        own[[CELLS, CELLS_LEFT]] = len(came), len(left)
        own[[DEPARTURES, TIME]] += has_left, self._time - self._since[cell]

    def tally(self) -> Tally:
        for cell in np.flatnonzero(self._home[:, 0] >= 0).tolist():
            self._end_stay(cell, has_left=False)
        return self._tally


@dataclass(frozen=True, repr=False, eq=False)
class Departures(Tabular):
    model: Model
    tally: Mapping[bytes, Floats]

    def _ranked(self) -> list[tuple[str, Floats]]:
        labels = self.model.network.labels.values()
        ranked = sorted(self.tally.items(), key=lambda item: (-item[1][CELLS], item[0]))
        return [(state_text(dict(zip(labels, key, strict=True))), own) for key, own in ranked]

    def rows(self) -> Rows:
        rows: Rows = [["state", "cells", "cells_left", "departures", "rate"]]
        for state, own in self._ranked():
            rate = float(own[DEPARTURES] / own[TIME]) if own[TIME] else None
            rows.append([state, *map(int, own[:TIME]), rate])
        return rows

    @property
    def notices(self) -> list[str]:
        if not self.tally:
            return ["no cell stayed in a fixed point of the logic"]
        found = []
        for state, (cells, left, departures, time) in self._ranked()[:_MOST_TOLD]:
            text = f"of {count(int(cells), 'cell')} that reached {state}, "
            if left:
                text += (
                    f"{left / cells:.1%} left it again, once in {time / departures:.3g} time units"
                )
            found.append(text if left else text + "none left it")
        if others := self._ranked()[_MOST_TOLD:]:
            departures = int(sum(own[DEPARTURES] for _, own in others))
            found.append(
                f"{count(len(others), 'further fixed point')}: {count(departures, 'departure')}"
            )
        return found

    def __repr__(self) -> str:
        return f"<Departures from {count(len(self.tally), 'stable state')}>"
