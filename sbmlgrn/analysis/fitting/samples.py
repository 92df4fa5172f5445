"""A fit's samples, as one table."""

from __future__ import annotations

from dataclasses import dataclass

from sbmlgrn.errors import count
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameter_table import SAMPLE_COLUMN
from sbmlgrn.tabular import Rows, Tabular
from sbmlgrn.writers.table import csv_text


@dataclass(frozen=True, repr=False, eq=False)
class Samples(Tabular):
    """Parameter tables one below the other. Number 0 is the fit itself."""

    fitted: Model

    def __len__(self) -> int:
        return len(self.fitted.samples)

    def rows(self) -> Rows:
        tables = [model.rows() for model in (self.fitted, *self.fitted.samples)]
        body = [[k, *row] for k, table in enumerate(tables) for row in table[1:]]
        return [[SAMPLE_COLUMN, *tables[0][0]], *body]

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def __repr__(self) -> str:
        return f"<{count(len(self), 'sample')} of the parameters of {self.fitted.title!r}>"
