"""The rows of a table of measurements, and the genes that its words stand for."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.readers.tables.cells import Cell, Grid
from sbmlgrn.readers.tables.numbers import NumberReader

_MISSING = {"", "na", "nan", "n/a", "#n/a", "nd", "n.d.", "null", "none", "-", "?"}
_STEADY = {"inf", "+inf", "infinity", "∞", "steady", "steady state", "ss"}


class Row(NamedTuple):
    number: int
    """From 1, among the rows of data."""
    line: int
    cells: list[Cell]

    @property
    def where(self) -> str:
        return f"row {self.number} (line {self.line})"

    def text(self, column: int | None) -> str:
        cell = "" if column is None else self.cells[column]
        return f"{cell:.15g}" if isinstance(cell, float) else cell


class Sheet:
    def __init__(self, grid: Grid, model: Model) -> None:
        (_, header), *body = grid.lines
        self.model, self.notices = model, list(grid.notices)
        self.titles = [Row(0, 0, header).text(i).removeprefix("'") for i in range(len(header))]
        body = [(n, cells) for n, cells in body if not str(cells[0]).startswith("#")]
        self.rows: list[Row] = []
        for number, (line, cells) in enumerate(body, 1):
            row = Row(number, line, [*cells, *[""] * (len(header) - len(cells))])
            if any(cell != "" for cell in cells[len(header) :]):
                raise InputError(
                    f"{row.where} has {len(cells)} cells, and the header {len(header)}; "
                    "quote a number that has a decimal comma"
                )
            if cells != header:
                self.rows.append(row)
        self._numbers = NumberReader((c for row in self.rows for c in row.cells), grid.separator)
        self._exact: dict[str, set[int]] = {}
        self._folded: dict[str, set[int]] = {}
        for i, species in enumerate(model.species):
            for name in filter(None, (species.gene.name, species.id, species.gene.id)):
                self._exact.setdefault(name, set()).add(i)
                self._folded.setdefault(name.casefold(), set()).add(i)
        self._exact |= {gene: {i} for gene, i in model.position.items()}

    def number(self, row: Row, column: int) -> float | None:
        """None where it is missing."""
        cell = row.cells[column]
        if isinstance(cell, str) and cell.casefold() in _MISSING:
            return None
        try:
            return self._numbers.read(cell)
        except InputError as error:
            cause = str(error).replace("for the default", "if it is missing")
            raise InputError(f"{row.where}, column {self.titles[column]}: {cause}") from None

    def not_negative(self, row: Row, column: int) -> float | None:
        value = self.number(row, column)
        if value is not None and value < 0:
            raise InputError(f"{row.where}, column {self.titles[column]}: {value:g} is negative")
        return value

    def time(self, row: Row, column: int) -> float:
        if row.text(column).casefold() in _STEADY:
            return math.inf
        if (time := self.not_negative(row, column)) is None:
            raise InputError(f"{row.where}, column {self.titles[column]}: the time is missing")
        return time

    def find(self, name: str) -> int | None:
        """By id or name, and failing that in any case."""
        name = re.sub(r"^\[(.*)\]$", r"\1", name)  # as libRoadRunner heads a concentration
        found = self._exact.get(name) or self._folded.get(name.casefold(), set())
        if len(found) > 1:
            with located(repr(name)):
                ids = listing(self.model.species[i].gene.id for i in sorted(found))
                raise InputError(f"this could be any of the genes {ids}; use one's id")
        return next(iter(found), None)

    def gene(self, name: str, consequence: str) -> int | None:
        """The same, with a notice of whatever is not plain."""
        found = self.find(name)
        if found is None:
            self.unknown(name, consequence)
        elif name.strip("[]") not in self._exact:
            self.notices.append(
                f"{name} was taken for the gene {self.model.species[found].gene.id}"
            )
        return found

    def condition(self, doses: Mapping[int, float | None], label: str = "") -> Condition:
        """A dose of None stands for an inhibitor."""

        def treatment(i: int) -> Treatment:
            species, dose = self.model.species[i], doses[i]
            if dose is None:
                return Treatment(Action.FREEZE, species.gene.id)
            is_fully_on = species.is_held and dose == species.rho
            return Treatment(Action.HOLD, species.gene.id, None if is_fully_on else dose)

        order = sorted(doses, key=lambda i: (doses[i] is None, i))
        return Condition(tuple(map(treatment, order)), label)

    def unknown(self, name: str, consequence: str) -> None:
        hint = suggestion(name, self._exact)
        self.notices.append(f"{name!r} is no gene of the model, so {consequence}{hint}")

    def of_one_cell_line(self, lines: Iterable[str], wanted: str | None) -> list[Row]:
        """`lines` names each row's."""
        names = list(lines)
        known = list(filter(None, dict.fromkeys(names)))
        if wanted is None and len(known) > 1:
            raise InputError(f"it holds several cell lines ({listing(known)}); give --cell-line")
        if wanted is None or not known:
            if wanted:
                self.notices.append("--cell-line has no effect: no column names one")
            return self.rows
        rows = [
            r for r, name in zip(self.rows, names, strict=True) if name.lower() == wanted.lower()
        ]
        if not rows:
            raise InputError(f"it has no cell line {wanted!r}, only {listing(known)}")
        return rows
