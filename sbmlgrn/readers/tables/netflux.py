"""Netflux's workbooks: a sheet of species, and one of reactions.

A species has a start Yinit, a ceiling Ymax that it reaches when fully on, and a lifetime tau. A
reaction has a weight, and a curve with the steepness n that is half-way up at EC50.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from sbmlgrn.errors import InputError, listing, located, suggestion
from sbmlgrn.logic.kinetics import Kinetics, Literals, Reaction, any_of, has_zero_ymax
from sbmlgrn.logic.network import Gene, Meaning, Network
from sbmlgrn.ode.experiments.condition_parser import NUMBER
from sbmlgrn.readers.tables.cells import Line, text_of
from sbmlgrn.readers.tables.grid import Grid, from_header
from sbmlgrn.readers.tables.netflux_sheets import netflux_records
from sbmlgrn.readers.tables.records import HOW_TO_REMARK, Column, Record, TableKind
from sbmlgrn.readers.tables.vocabulary import meaning_of, without_punctuation
from sbmlgrn.readers.tables.workbooks import Worksheet, read_workbook
from sbmlgrn.readers.transport.documents import ModelDocument

_ARROW = "=>|->|→|⇒"
_WEIGHT = "reaction weight"
_DEFAULTS = {"yinit": 0.0, "ymax": 1.0, "tau": 1.0, _WEIGHT: 1.0, "n": 1.4, "ec50": 0.5}
_ALLOWED: dict[str, tuple[str, Callable[[float], bool]]] = {
    "yinit": ("0 or more", lambda x: x >= 0),
    "ymax": ("0 or more", lambda x: x >= 0),
    "tau": ("positive", lambda x: x > 0),
    _WEIGHT: ("from 0 to 1", lambda x: 0 <= x <= 1),
    "n": ("positive", lambda x: x > 0),
    "ec50": ("between 0 and 1", lambda x: 0 < x < 1),
}
_OF_SPECIES, _OF_CURVES = ("yinit", "ymax", "tau"), ("n", "ec50")


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(NUMBER, text.replace(",", ".")))


_KINDS = {
    "species": TableKind(
        columns=("id", *_OF_SPECIES),
        required=("id",),
        looks_like_row=lambda texts: bool(
            texts["id"] and any(_is_number(texts[name]) for name in _OF_SPECIES)
        ),
    ),
    "reactions": TableKind(
        columns=("id", "rule", _WEIGHT, *_OF_CURVES),
        required=("id", "rule"),
        looks_like_row=lambda texts: bool(re.search(_ARROW, texts["rule"])),
    ),
}


class _Sheet:
    """One of the two sheets, with an account of what was not read and of the defaults taken."""

    def __init__(self, name: str, worksheets: Mapping[str, Worksheet]) -> None:
        self.name, kind = name, _KINDS[name]
        grid = _grid(name, worksheets)
        with located(f"sheet {name}"):
            self.records = records = netflux_records(replace(grid, lines=_uncommented(grid)), kind)
            self.absent = [c for c in kind.columns if c in _DEFAULTS and not records.column(c)]
            for column in records.undecided:
                self._require_no_absent_parameter(column)
        self.rows = [
            row for row in records.rows if any(records.text(row, name) for name in kind.columns)
        ]
        lines_read = {grid.lines[0][0], *(row.line for row in self.rows)}
        self.unread_lines = [n for n, _ in (*grid.above, *grid.lines) if n not in lines_read]
        self.defaults = [f"every {name} as {_DEFAULTS[name]:g}" for name in self.absent]

    def where(self, row: Record) -> str:
        return f"{self.name}, line {row.line}"

    def text(self, row: Record, name: str) -> str:
        return " ".join(self.records.text(row, name).split())

    def remark(self, row: Record, title: str) -> str:
        """Return a row's cell in a column that the model keeps as a note."""
        for column in self.records.columns:
            if without_punctuation(column.title) == title and not column.title.startswith("#"):
                column.use = title
                return " ".join(row.text(column).split())
        return ""

    def number(self, row: Record, name: str) -> float:
        """Return a row's value for the parameter `name`, or Netflux's default if it has none."""
        if (column := self.records.column(name)) is None:
            return _DEFAULTS[name]
        if not (text := row.text(column)):
            self.defaults.append(f"{name} of {self.text(row, 'id')} as {_DEFAULTS[name]:g}")
            return _DEFAULTS[name]
        quantity = self.records.quantity(row.cells[column.index], column)
        if quantity is None or quantity.unit:
            raise InputError(f"{name} is {text!r}; give a plain number, or leave the cell empty")
        wanted, is_allowed = _ALLOWED[name]
        if not is_allowed(quantity.value):
            raise InputError(f"{name} is {quantity.value:g}; it must be {wanted}")
        return quantity.value

    def unread(self) -> list[str]:
        """Name the lines and columns that hold something and were not read."""
        titles = [
            column.title
            for column in self.records.columns
            if column.use in ("", "remarks") or (column.title != column.heading and column.name)
        ]
        lines = listing(map(str, self.unread_lines), 30)
        return [*[f"line {lines}"] * bool(lines), *titles]

    def _require_no_absent_parameter(self, column: Column) -> None:
        """Refuse numbers under an unknown title where a default would replace them."""
        texts = self.records.texts(column)
        is_numeric = 2 * sum(map(_is_number, texts)) > len(texts)
        if self.absent and is_numeric and not column.remark_kind:
            raise InputError(
                f"there is no column {listing(self.absent)}, and {column.title!r} holds numbers; "
                f"give it its title. {HOW_TO_REMARK}"
            )


def read(document: ModelDocument) -> Network:
    """Return the network in a Netflux workbook, with each species' kinetics."""
    if not document.file.is_workbook:
        raise InputError("a Netflux model is an .xlsx or .xls workbook")
    worksheets = read_workbook(document.file.content)
    species, reactions = (_Sheet(name, worksheets) for name in _KINDS)
    rows: dict[str, Record] = {}
    for row in species.rows:
        if not (name := species.text(row, "id")) or rows.setdefault(name, row) is not row:
            raise InputError(f"{species.where(row)}: each species needs an ID of its own")
    if not rows:
        raise InputError("the sheet of species is empty")
    by_product, notices = _reactions(reactions, rows)
    genes = tuple(_gene(name, species, row, by_product[name]) for name, row in rows.items())
    if unmade := [gene.id for gene in genes if not by_product[gene.id]]:
        notices.append(f"no reaction makes {listing(unmade)}, so they decay from their start")
    if silent := [gene.id for gene in genes if has_zero_ymax(gene.kinetics)]:
        notices.append(f"Ymax is 0 for {listing(silent)}, so no weight or dose makes them")
    if defaults := species.defaults + reactions.defaults:
        notices.append(f"empty cells were read with Netflux's defaults: {listing(defaults)}")
    return Network(genes, notices=(*notices, *_unread(species, reactions, worksheets)))


def _grid(name: str, worksheets: Mapping[str, Worksheet]) -> Grid:
    """Return the table of the sheet `species` or `reactions`, from its header down."""
    kind = _KINDS[name]
    titles = [title for title in worksheets if without_punctuation(title) == name]
    if len(titles) > 1:
        raise InputError(f"several sheets are called `{name}` ({listing(titles)}); keep one")
    has_required = kind.header_test(*kind.required)
    tests = (
        lambda cells: has_required([*cells, ""]),  # a header may be `ID` alone
        kind.header_test(*kind.columns, least=2),
    )
    if not titles or not (grid := from_header(worksheets[titles[0]].lines, tests)):
        raise InputError(f"there is no sheet `{name}` with the columns {listing(kind.required)}")
    with located(f"sheet {name}"):
        worksheets[titles[0]].require_computed()
    return grid


def _uncommented(grid: Grid) -> list[Line]:
    """Return the lines without a # at the start of their first cell, if that is only a label.

    Netflux's first column, `module`, groups the rows, and Netflux reads a row whatever that cell
    holds. If the sheet starts with a column that is read, its lines stay as they are.
    """
    header, *body = grid.lines
    if meaning_of(text_of(header[1][0]), ("id", "rule", *_DEFAULTS)):
        return grid.lines
    return [header, *((n, [text_of(cells[0]).lstrip("# "), *cells[1:]]) for n, cells in body)]


def _unread(species: _Sheet, reactions: _Sheet, worksheets: Mapping[str, Worksheet]) -> list[str]:
    """Return one notice for all that is not part of the model."""
    parts = [
        f"in {sheet.name}, {listing(unread, 30)}"
        for sheet in (species, reactions)
        if (unread := sheet.unread())
    ]
    if others := [title for title in worksheets if without_punctuation(title) not in _KINDS]:
        parts.append(f"the sheet{'s' * (len(others) > 1)} {listing(others, 30)}")
    return [f"taken for remarks: {'; '.join(parts)}"] if parts else []


def _reactions(
    sheet: _Sheet, species: Mapping[str, object]
) -> tuple[dict[str, list[Reaction]], list[str]]:
    """Return the reactions that make each species, and notices."""
    by_product: dict[str, list[Reaction]] = {name: [] for name in species}
    names, renamed, with_idle_curve = set[str](), [], []
    for number, row in enumerate(sheet.rows, 1):
        with located(sheet.where(row)):
            literals, product = _rule(sheet.text(row, "rule"), species)
            name = sheet.text(row, "id") or f"row{number}"
            if name in names:
                renamed.append(name := f"{name}_row{number}")
            names.add(name)
            # An input reaction has no curve, and people leave its n and EC50 as they please.
            curve = [sheet.number(row, c) if literals else _DEFAULTS[c] for c in _OF_CURVES]
            if not literals and any(
                sheet.text(row, c) not in ("", f"{_DEFAULTS[c]:g}") for c in _OF_CURVES
            ):
                with_idle_curve.append(name)
            weight = sheet.number(row, _WEIGHT)
            by_product[product].append(Reaction(name, number, literals, weight, *curve))
    notices = []
    if renamed:
        notices.append(f"reactions that repeat an ID are called {listing(renamed)}")
    if with_idle_curve:
        notices.append(f"n and EC50 do not act on input reactions: {listing(with_idle_curve, 3)}")
    return by_product, notices


def _rule(text: str, species: Mapping[str, object]) -> tuple[Literals, str]:
    """Parse `A & !B => C` into its reactants, each with False if negated, and its product."""
    sides = [side.strip() for side in re.split("=>|->|→|⇒", text)]
    if len(sides) != 2:
        raise InputError(f"{text[:60]!r} is no reaction; write it as `A & !B => C`")
    parts = re.split(r"\s*&+\s*|\s+(?i:AND)\s+", sides[0]) if sides[0] else []
    literals = []
    for word in (summand for part in parts for summand in _summands(part, species)):
        negation = None if word in species else re.match(r"[!~]\s*|(?i:NOT)\s+", word)
        literals.append((word[negation.end() :] if negation else word, not negation))
    for name in (*(gene for gene, _ in literals), sides[1]):
        if name not in species:
            raise InputError(f"{name!r} in {text[:60]!r} is no species{suggestion(name, species)}")
    return tuple(literals), sides[1]


def _summands(text: str, species: Mapping[str, object]) -> list[str]:
    """Split at +, which older files write for &, though a name such as Ca2+ may hold one."""
    if text.lstrip("!~ ") in species:
        return [text]
    return [part.strip() for part in re.split(r"\s+\+\s+" if " + " in text else r"\+", text)]


def _gene(name: str, sheet: _Sheet, row: Record, reactions: list[Reaction]) -> Gene:
    """Return a species as a gene, whose rule is the OR of the reactions that have reactants.

    A species that only input reactions make has no rule, and so is an input.
    """
    with located(sheet.where(row)):
        initial, ceiling, lifetime = (sheet.number(row, column) for column in _OF_SPECIES)
    regulated = [reaction.literals for reaction in reactions if reaction.literals]
    notes = [
        f"{title}: {text}"
        for title in ("Name", "Notes")
        if (text := sheet.remark(row, title.lower())) not in ("", name)
    ]
    return Gene(
        name,
        None if reactions and not regulated else (any_of(regulated),),
        initial=int(initial > 0.5),
        meaning=Meaning(tuple(notes)),
        kinetics=Kinetics(initial, ceiling, lifetime, tuple(reactions)),
    )
