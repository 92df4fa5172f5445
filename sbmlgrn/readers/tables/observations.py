"""Tables of observations. A row is understood whole, or the table is refused."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from functools import cache

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.files import PathLike
from sbmlgrn.logic.stored import by_name
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.conditions import condition_of
from sbmlgrn.ode.experiments.gene_names import GeneNames, differs_by_prefix
from sbmlgrn.ode.experiments.observations import (
    OSCILLATES,
    Experiment,
    Observation,
    Observations,
)
from sbmlgrn.readers.tables.cells import Cell, Grid
from sbmlgrn.readers.tables.expectations import expectation
from sbmlgrn.readers.tables.netflux_observations import is_netflux_header, netflux_observations
from sbmlgrn.readers.tables.numbers import NumberReader
from sbmlgrn.readers.tables.records import Columns, bare, name_in
from sbmlgrn.readers.tables.sheets import read_sheets
from sbmlgrn.readers.transport.locations import load_file

_COLUMNS = Columns(
    condition="conditions|treatments?|perturbations?",
    gene="genes|readout|output|node|species|protein",
    expected="expect(?:ation)?|observ(?:ed|ation)|measure(?:d|ment)|outcome|result",
    control=r"vs\.?|versus|compared[ _](?:to|with)|baseline",
    start="initial[ _]state|start(?:ing)?[ _]state",
    time="t|time[ _]?point",
    known="known[ _](?:failure|issue)|xfail",
)
_NEEDED = "condition", "gene", "expected"
_GROUP = re.compile(r"(?i)groups?|category|class|pathway|module")
_SETTLED = {"", "inf", "infinity", "steadystate", "settled", "ss"}
_NOT_KNOWN = {"", "no", "n", "false", "0", "na", "none"}


def read_observations(path: PathLike, model: Model, encoding: str | None = None) -> Observations:
    with located(label := os.fspath(path)):
        headers = [is_netflux_header, *(_COLUMNS.header(*_NEEDED, least=k) for k in (3, 2))]
        no_header = "no header with the columns condition, gene and expected"
        return observations_of(
            read_sheets(load_file(label), encoding, headers, no_header), model, label
        )


def observations_of(grids: Mapping[str, Grid], model: Model, label: str) -> Observations:
    if all(is_netflux_header(list(map(str, grid.lines[0][1]))) for grid in grids.values()):
        return netflux_observations(grids, model, label)
    reader, rows = _Reader(model), list[Observation]()
    for title, grid in grids.items():
        sheet = f"sheet {title}, " * (len(grids) > 1)
        table = _COLUMNS.read(grid, *_NEEDED)
        reader.notices += grid.notices
        numbers = NumberReader(
            [_time_and_unit(row.get("time", ""))[0] for _, row in table.rows], grid.separator
        )
        for line, row in table.rows:
            remarks = {name: name_in(row[name]) for name in table.others}
            with located(f"{sheet}row {len(rows) + 1} (line {line})"):
                time = reader.time(row.get("time", ""), table.units.get("time", ""), numbers)
                rows.append(
                    reader.observation(len(rows) + 1, row, time, remarks, title * bool(sheet))
                )
    if not rows:
        raise InputError("the table has no observation")
    return Observations(label, tuple(rows), tuple(dict.fromkeys(reader.notices)))


class _Reader:
    def __init__(self, model: Model) -> None:
        self.model, self.names, self.notices = model, GeneNames(model), list[str]()
        self._condition, self._units = cache(self._read_condition), set[str]()

    def _read_condition(self, text: str) -> Condition:
        condition, notices = condition_of(text, self.names)
        self.notices += notices
        return condition

    def observation(
        self,
        number: int,
        row: dict[str, Cell],
        time: float | None,
        remarks: dict[str, str],
        sheet: str,
    ) -> Observation:
        texts = {name: name_in(row.get(name, "")) for name in ("condition", "gene", "control")}
        if (gene := self.names.find(texts["gene"]) if texts["gene"] else None) is None:
            raise InputError(f"unknown gene {texts['gene']!r}{self.names.hint(texts['gene'])}")
        is_plain = differs_by_prefix(texts["gene"], self.names.id_of(gene))
        if not is_plain and self.names.exactly(texts["gene"]) is None:
            self.notices.append(f"{texts['gene']} was taken for the gene {self.names.id_of(gene)}")
        if start := name_in(row.get("start", "")):
            by_name(self.model.network.states, start, "state")
        found = Observation(
            row=number,
            experiment=Experiment(self._condition(texts["condition"]), start, time),
            control=self._condition(texts["control"]),
            gene=gene,
            expected=expectation(name_in(row["expected"]), self.model.species[gene].gene.max_level),
            texts=texts,
            is_known=bare(name_in(row.get("known", ""))) not in _NOT_KNOWN,
            group=next((text for title, text in remarks.items() if _GROUP.fullmatch(title)), sheet),
            remarks=remarks,
        )
        if found.expected == OSCILLATES and time is not None:
            raise InputError("an oscillation is not seen at one time; leave the time empty")
        if found.is_of_a_change and set(found.control.treatments) == set(
            found.experiment.condition.treatments
        ):
            raise InputError(
                f"{found.expected} is against the control, which is this same condition"
            )
        return found

    def time(self, cell: Cell, usual_unit: str, numbers: NumberReader) -> float | None:
        if isinstance(cell, str) and bare(cell) in _SETTLED:
            return None
        number, unit = _time_and_unit(cell)
        self._units |= {(unit or usual_unit).casefold()} - {""}
        if len(self._units) > 1:
            raise InputError(
                f"times are in {listing(sorted(self._units))}; give all in the model's unit"
            )
        if (time := numbers.read(number)) < 0:
            raise InputError(f"the time is {time:g}; give one of 0 or more")
        return time


def _time_and_unit(cell: Cell) -> tuple[Cell, str]:
    found = re.fullmatch(r"(.*\d)\s*([^\W\d]+)", cell) if isinstance(cell, str) else None
    return (found[1], found[2]) if found else (cell, "")
