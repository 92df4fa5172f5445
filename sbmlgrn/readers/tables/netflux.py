"""Netflux's workbooks: a sheet of species, and one of reactions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.logic.kinetics import Kinetics, Literals, Reaction, any_of
from sbmlgrn.logic.network import Gene, Meaning, Network
from sbmlgrn.readers.tables.cells import Cell, Line, text_of
from sbmlgrn.readers.tables.grid import workbook_tables
from sbmlgrn.readers.tables.numbers import NumberReader
from sbmlgrn.readers.tables.vocabulary import without_punctuation
from sbmlgrn.readers.transport.documents import Document

_COLUMNS = {
    "species": ("id", "yinit", "ymax", "tau"),
    "reactions": ("id", "rule", "weight", "n", "ec50"),
}
_ALSO = {"y0": "yinit", "w": "weight", "reaction": "rule", "rules": "rule", "k": "ec50"}
_DEFAULTS = {"yinit": 0.0, "ymax": 1.0, "tau": 1.0, "weight": 1.0, "n": 1.4, "ec50": 0.5}
_ALLOWED = {
    "yinit": ("0 or more", lambda x: x >= 0),
    "ymax": ("0 or more", lambda x: x >= 0),
    "tau": ("positive", lambda x: x > 0),
    "weight": ("from 0 to 1", lambda x: 0 <= x <= 1),
    "n": ("positive", lambda x: x > 0),
    "ec50": ("between 0 and 1", lambda x: 0 < x < 1),
}


@dataclass
class _Row:
    where: str
    cells: dict[str, Cell]
    numbers: NumberReader
    blanks: list[str]

    def text(self, column: str) -> str:
        return " ".join(text_of(self.cells.get(column, "")).split())

    def number(self, column: str) -> float:
        if self.cells[column] == "":
            self.blanks.append(f"{column} of {self.text('id')} as {_DEFAULTS[column]:g}")
            return _DEFAULTS[column]
        wanted, is_allowed = _ALLOWED[column]
        if not is_allowed(value := self.numbers.read(self.cells[column])):  # type: ignore[no-untyped-call]
            raise InputError(f"{column} is {value:g}; it must be {wanted}")
        return value


def read(document: Document) -> Network:
    if not document.file.is_workbook:
        raise InputError("a Netflux model is an .xlsx or .xls workbook")
    tables = workbook_tables(
        document.file.content, lambda _, cells: "id" in cells or "rule" in cells
    )
    sheets, blanks = (
        {without_punctuation(title): lines for title, lines in tables.items()},
        list[str](),
    )
    species: dict[str, _Row] = {}
    for row in _rows(sheets, "species", blanks):
        if not row.text("id") or species.setdefault(row.text("id"), row) is not row:
            raise InputError(f"{row.where}: each species needs an ID of its own")
    reactions, notices = _reactions(list(_rows(sheets, "reactions", blanks)), species)
    genes = tuple(_gene(name, row, reactions[name]) for name, row in species.items())
    if not genes:
        raise InputError("the sheet of species is empty")
    if unmade := [gene.id for gene in genes if not reactions[gene.id]]:
        notices.append(f"no reaction makes {listing(unmade)}, so they decay from their start")
    if absent := [gene.id for gene in genes if gene.kinetics and not gene.kinetics.ceiling]:
        notices.append(f"a Ymax of 0 was read as reactions of strength 0, for {listing(absent)}")
    if blanks:
        notices.append(f"empty cells were read with Netflux's defaults: {listing(blanks)}")
    return Network(genes, notices=tuple(notices))


def _rows(sheets: Mapping[str, list[Line]], sheet: str, blanks: list[str]) -> Iterator[_Row]:
    if sheet not in sheets:
        raise InputError(f"there is no sheet `{sheet}` with the columns {listing(_COLUMNS[sheet])}")
    (_, header), *body = sheets[sheet]
    titles = [without_punctuation(str(cell)) for cell in header]
    titles = [own if _ALSO.get(own) in (None, *titles) else _ALSO[own] for own in titles]
    if missing := [column for column in _COLUMNS[sheet] if column not in titles]:
        raise InputError(f"the sheet `{sheet}` has no column {listing(missing)}")
    rows = [
        (line, dict.fromkeys(titles, "") | dict(reversed(list(zip(titles, cells, strict=False)))))
        for line, cells in body
    ]
    numbers = NumberReader(
        [own[c] for _, own in rows for c in _COLUMNS[sheet] if c in _DEFAULTS], ""
    )
    for line, cells in rows:
        if any(cells[column] != "" for column in _COLUMNS[sheet]):
            yield _Row(f"{sheet}, line {line}", cells, numbers, blanks)


def _reactions(
    rows: list[_Row], species: Mapping[str, _Row]
) -> tuple[dict[str, list[Reaction]], list[str]]:
    found: dict[str, list[Reaction]] = {name: [] for name in species}
    names, renamed = set[str](), []
    for number, row in enumerate(rows, 1):
        with located(row.where):
            literals, target = _rule(row.text("rule"), species)
            name = row.text("id") or f"row{number}"
            if name in names:
                renamed.append(name := f"{name}_row{number}")
            names.add(name)
            # An input reaction has no curve, and people leave its n and EC50 as they please.
            curve = (row.number(c) if literals else _DEFAULTS[c] for c in ("n", "ec50"))
            found[target].append(Reaction(name, number, literals, row.number("weight"), *curve))
    return found, [f"reactions that repeat an ID are called {listing(renamed)}"] * bool(renamed)


def _rule(text: str, species: Mapping[str, object]) -> tuple[Literals, str]:
    sides = [side.strip() for side in re.split("=>|->|→|⇒", text)]
    if len(sides) != 2:
        raise InputError(f"{text[:60]!r} is no reaction; write it as `A & !B => C`")
    parts = re.split(r"\s*&+\s*|\s+(?i:AND)\s+", sides[0]) if sides[0] else []
    literals = []
    for word in (own for part in parts for own in _summands(part, species)):
        negation = None if word in species else re.match(r"[!~]\s*|(?i:NOT)\s+", word)
        literals.append((word[negation.end() :] if negation else word, not negation))
    for name in (*(gene for gene, _ in literals), sides[1]):
        if name not in species:
            raise InputError(f"{name!r} in {text[:60]!r} is no species{suggestion(name, species)}")
    return tuple(literals), sides[1]


def _summands(text: str, species: Mapping[str, object]) -> list[str]:
    """Older files write + for &, though a name such as Ca2+ may hold one."""
    if text.lstrip("!~ ") in species:
        return [text]
    return [part.strip() for part in re.split(r"\s+\+\s+" if " + " in text else r"\+", text)]


def _gene(name: str, row: _Row, reactions: list[Reaction]) -> Gene:
    with located(row.where):
        initial, ceiling, lifetime = map(row.number, _COLUMNS["species"][1:])
    regulated = [reaction.literals for reaction in reactions if reaction.literals]
    notes = [
        f"{title}: {row.text(title.lower())}"
        for title in ("Name", "Notes")
        if row.text(title.lower()) not in ("", name)
    ]
    return Gene(
        name,
        None if reactions and not regulated else (any_of(regulated),),
        initial=int(initial > 0.5),
        meaning=Meaning(tuple(notes)),
        kinetics=Kinetics(initial, ceiling, lifetime, tuple(reactions)),
    )
