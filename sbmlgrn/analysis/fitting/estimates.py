"""Each fitted parameter, and how well the data determine it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.fitting.choices import Name
from sbmlgrn.errors import count
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.tabular import Rows, Tabular

DETERMINED_WITHIN = 2.0


class Estimate(NamedTuple):
    name: Name
    start: float
    value: float
    low: float
    high: float
    factor: float
    """Infinite if no reading depends on it."""
    is_at_bound: bool

    @property
    def verdict(self) -> str:
        if self.low == self.high:
            return "no effect on the data"
        if self.is_at_bound:
            return "at a bound"
        return "determined" if self.factor < DETERMINED_WITHIN else "not determined"


@dataclass(frozen=True, repr=False)
class Estimates(Tabular):
    model: Model
    each: tuple[Estimate, ...]

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.each)

    def __len__(self) -> int:
        return len(self.each)

    def rows(self) -> Rows:
        rows: Rows = [["parameter", "start", "fitted", "factor", "verdict"]]
        for e in self:
            factor = e.factor if e.factor < np.inf else None
            values = [e.start, e.value]
            if e.name.kind == "link":
                link = self.model.species[e.name.gene or 0].links[e.name.term or 0]
                values = np.copysign(values, link.size).tolist()
            rows.append([e.name.text(self.model), *values, factor, e.verdict])
        return rows

    def __repr__(self) -> str:
        return f"<Estimates of {count(len(self), 'parameter')}>"
