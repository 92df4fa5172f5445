"""Tables of drugs: a row for each drug and target."""

from __future__ import annotations

import os
import re
from dataclasses import replace

from sbmlgrn.errors import InputError, located, suggestion
from sbmlgrn.files import PathLike
from sbmlgrn.ode.drugs import Binding, Drug, DrugTable, Effect, unit_ratio
from sbmlgrn.ode.experiments.words import DOSE_UNIT
from sbmlgrn.readers.tables.cells import Cell, Grid, read_grid
from sbmlgrn.readers.tables.numbers import NumberReader
from sbmlgrn.readers.tables.records import REMARKS, Columns, bare, name_in
from sbmlgrn.readers.transport.locations import load_file

_COLUMNS = Columns(
    drug="drugs?|compound|inhibitor",
    target="targets?|gene",
    action="effect|mode",
    ic50="[ie]c[ _]?50",
    hill="hill[ _](?:coefficient|slope)",
    max="e_?max|maximum",
    unit="units",
)
_ACTIONS = {
    Effect.INHIBITS: r"(?:inhibit|block|antagoni)\w*|",
    Effect.KNOCKS_DOWN: r"knocks?[ _-]?down|(?:degrad|silenc)\w*|s[ih]rna",
    Effect.ACTIVATES: r"(?:activat|agoni|stimulat)\w*",
}
NUMBERS = ("ic50", "hill", "max")
_WITH_UNIT = re.compile(rf"(.*?\d)\s*({DOSE_UNIT})")


def read_drugs(path: PathLike, encoding: str | None = None) -> DrugTable:
    with located(label := os.fspath(path)):
        no_header = "no header with the columns `drug` and `target`"
        grid = read_grid(load_file(label), encoding, _COLUMNS.header("drug", "target"), no_header)
        return drugs_of(grid, label)


def drugs_of(grid: Grid, label: str) -> DrugTable:
    sheet = _COLUMNS.read(grid, "drug", "target")
    unread = [title for title in sheet.others if not title.casefold().startswith(REMARKS)]
    notices = [*grid.notices, *(f"the column {t!r} is not read" for t in unread)]
    split = [{name: _split(row.get(name, "")) for name in NUMBERS} for _, row in sheet.rows]
    numbers = NumberReader([cell for row in split for cell, _ in row.values()], grid.separator)
    drugs: dict[str, Drug] = {}
    name = ""
    for (line, row), cells in zip(sheet.rows, split, strict=True):
        with located(f"line {line}"):
            # A merged cell, or a name that is written once for its rows.
            if not (name := name_in(row["drug"]) or name) or not name_in(row["target"]):
                raise InputError("each row needs a drug and a target")
            unit = cells["ic50"][1] or str(row.get("unit", "")) or sheet.units.get("ic50", "")
            values = {key: numbers.read(cell) for key, (cell, _) in cells.items() if cell != ""}
            drugs[name] = with_row(drugs.get(name, Drug(name, ())), row, values, unit)
    spellings: dict[str, str] = {}
    for name in drugs:
        if (first := spellings.setdefault(bare(name), name)) != name:
            raise InputError(f"{first!r} and {name!r} look like one drug; spell them alike")
    if not drugs:
        raise InputError("the table has no drug")
    return DrugTable(label, tuple(drugs.values()), tuple(f"{label}: {n}" for n in notices))


def _split(cell: Cell) -> tuple[Cell, str]:
    found = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (found[1], found[2]) if found else (cell, "")


def with_row(drug: Drug, row: dict[str, Cell], values: dict[str, float], unit: str) -> Drug:
    for key, value in values.items():
        if not (0 <= value <= 1 if key == "max" else value > 0):
            wanted = "a strength from 0 to 1" if key == "max" else "a positive number"
            raise InputError(f"{key} is {value:g}; give {wanted}")
    if (ic50 := values.get("ic50")) is not None:
        drug = drug if drug.ic50s else replace(drug, unit=unit)
        if (ratio := unit_ratio(unit, drug.unit)) is None:
            raise InputError(f"the IC50s of {drug.name} are not all in one unit")
        ic50 *= ratio
    gene, effect = name_in(row["target"]), _effect(str(row.get("action", "")))
    if any((own.gene, own.effect) == (gene, effect) for own in drug.bindings):
        raise InputError(f"{drug.name} has the target {gene} twice; keep one row")
    binding = Binding(gene, effect, ic50, values.get("hill", 1.0), values.get("max", 1.0))
    return replace(drug, bindings=(*drug.bindings, binding))


def _effect(text: str) -> Effect:
    for effect, spellings in _ACTIONS.items():
        if re.fullmatch(spellings, text.casefold()):
            return effect
    known = "inhibits", "knocks down", "activates"
    raise InputError(
        f"unknown action {text!r}{suggestion(text, known) or '.'} Give one of {', '.join(known)}"
    )
