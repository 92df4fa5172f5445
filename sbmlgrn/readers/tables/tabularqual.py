"""TabularQual: sheets of species and transitions, in a workbook or as sibling CSV files."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError, listing, located
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Gene, Meaning, Network
from sbmlgrn.readers.rule_text.infix import RuleError
from sbmlgrn.readers.rule_text.level_rules import LevelRuleParser
from sbmlgrn.readers.tables.cells import Cell, Line
from sbmlgrn.readers.tables.grid import text_grid, workbook_tables
from sbmlgrn.readers.transport.documents import ModelDocument

_HEADERS = {
    "species": lambda cells: "species_id" in cells,
    "transitions": lambda cells: "target" in cells and "rule" in cells,
    "model": lambda cells: cells[0] in ("model_source", "model_id", "name"),
}
_SHEET_IN_NAME = re.compile(r"(?i)(?:species|transitions)(?=\.\w+$)")
_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False, "": False}
_QUALIFIERS = (
    "is hasPart isPartOf isVersionOf hasVersion isHomologTo isDescribedBy isEncodedBy encodes "
    "occursIn hasProperty isPropertyOf hasTaxon"
)


class _Row(NamedTuple):
    """One line of a sheet. Called with a column's title in lower case, it gives that cell."""

    where: str
    cells: dict[str, str]

    def __call__(self, column: str) -> str:
        return self.cells.get(column, "")

    def level(self, column: str) -> int | None:
        """Return a cell as a whole level, or None if it is empty."""
        if not (text := self(column.lower())):
            return None
        is_number = re.fullmatch(r"[0-9]+(?:[.,][0-9]*)?(?:[eE][-+]?[0-9]+)?", text)
        if not is_number or not (level := float(text.replace(",", "."))).is_integer():
            raise InputError(f"{column} is {text[:20]!r}, not a whole number from 0 up")
        if level > limits.MAX_LEVEL:
            raise LimitError(f"{column} is above the limit of {limits.MAX_LEVEL}")
        return int(level)


def read(document: ModelDocument) -> Network:
    """Return the network in a TabularQual workbook, or in its CSV files."""
    sheets = (
        _sheets_of_workbook(document)
        if document.file.is_workbook
        else _sheets_of_csv_files(document)
    )
    genes, stated_tops, constant = _species(_rows(sheets, "species"))
    notices = []
    if not genes:
        notices.append("there is no Species sheet, so the genes are those that the rules name")
    rules = LevelRuleParser({gene.id: gene.name for gene in genes.values()})
    rows_by_target = _rows_by_target(_rows(sheets, "transitions"), rules)
    terms = {
        target: _terms_of(target, rows, rules, notices) for target, rows in rows_by_target.items()
    }
    rules.require_one_reading()
    genes |= {name: Gene(name) for name in (*terms, *sorted(rules.highest)) if name not in genes}
    if not genes:
        raise InputError("the sheets hold no species")
    tops = {
        name: max([gene.max_level, *(level for level, _ in terms.get(name, ()))])
        for name, gene in genes.items()
    }
    for name, gene in genes.items():
        rule = _rule(terms[name], tops[name], tops) if name in terms else None
        gene = replace(gene, max_level=tops[name], rule=rule)
        if name in constant and not gene.keeps_its_level:
            notices.append(f"{name} is Constant, so its rule was dropped")
        rule_meaning = _meaning(rows_by_target.get(name, []))
        genes[name] = replace(
            gene, rule=None if name in constant else rule, rule_meaning=rule_meaning
        )
    if raised := [name for name, top in stated_tops.items() if tops[name] > top]:
        notices.append(
            f"MaxLevel was raised to the highest level that is used, for {listing(raised)}"
        )
    if beyond := [name for name, level in rules.highest.items() if level > tops[name]]:
        notices.append(f"rules ask for a level above the highest of {listing(beyond)}")
    model_lines = (cells for _, cells in sheets.get("model", ()) if len(cells) > 1)
    metadata = {_text(cells[0]).lower(): _text(cells[1]) for cells in model_lines}
    name = metadata.get("name") or metadata.get("model_id", "")
    meaning = _meaning([_Row("", metadata)])
    return Network(tuple(genes.values()), name, meaning, notices=tuple(notices))


def _rows_by_target(rows: list[_Row], rules: LevelRuleParser) -> dict[str, list[_Row]]:
    rows_by_target: dict[str, list[_Row]] = {}
    for row in rows:
        if row("target") or row("rule"):
            with located(row.where):
                target = rules.gene(row("target"))
            rows_by_target.setdefault(target, []).append(row)
    return rows_by_target


def _terms_of(
    target: str, rows: list[_Row], rules: LevelRuleParser, notices: list[str]
) -> list[tuple[int, Formula]]:
    """Return the level and the condition of each of a gene's rows, and add to `notices`."""
    is_constant = all(row("rule").isdecimal() for row in rows)
    terms = []
    for row in rows:
        with located(row.where):
            terms.append(_term(row, target, rules, is_constant))
            is_a_level = is_constant and row("rule") != "0"
            if is_a_level and row.level("Level") not in (None, row.level("Rule")):
                notices.append(
                    f"{row.where}: the rule of {target} is the number {row('rule')}, which is "
                    f"its level; the Level {row.level('Level')} beside it is not used"
                )
    return terms


def _sheets_of_workbook(document: ModelDocument) -> dict[str, list[Line]]:
    """Return the lines of the sheets `species`, `transitions` and `model`."""

    def is_header(title: str, cells: list[str]) -> bool:
        sheet = title.strip().lower()
        return sheet in _HEADERS and _HEADERS[sheet](cells)

    tables = workbook_tables(document.file.content, is_header)
    sheets = {title.strip().lower(): lines for title, lines in tables.items()}
    if "transitions" not in sheets:
        raise InputError(
            "this is a spreadsheet, not a model: it has no Transitions sheet with the columns "
            "Target and Rule, as TabularQual does, nor Netflux's species and reactions; "
            "give a table with --params"
        )
    return sheets


def _sheets_of_csv_files(document: ModelDocument) -> dict[str, list[Line]]:
    """Return the lines of NAME_Species.csv and NAME_Transitions.csv, given either of them."""
    sheets = {}
    for sheet, is_header in _HEADERS.items():
        grid = text_grid(document.text, is_header) if sheet != "model" else None
        wanted = _SHEET_IN_NAME.sub(sheet, document.name).lower()
        if not grid and wanted != document.name.lower():
            for name in document.beside(wanted.__eq__)[:1]:
                if not (grid := text_grid(document.companion(name), is_header)):
                    raise InputError(f"{name}: it lacks the header of TabularQual's {sheet} sheet")
        if grid:
            sheets[sheet] = grid.lines
    if "transitions" not in sheets:
        raise InputError(
            "TabularQual's rules are in NAME_Transitions.csv, with the columns Target and Rule; "
            "keep that file beside NAME_Species.csv"
        )
    return sheets


def _text(cell: Cell) -> str:
    return f"{cell:g}" if isinstance(cell, float) else cell


def _rows(sheets: dict[str, list[Line]], sheet: str) -> list[_Row]:
    """Return the rows of one sheet below its header, without comments."""
    (_, header), *lines = sheets.get(sheet) or [(0, [])]
    columns = [_text(cell).lower() for cell in header]
    if twice := sorted({c for c in columns if c and columns.count(c) > 1}):
        raise InputError(f"the {sheet.title()} sheet has two columns {twice[0]!r}; keep one")
    return [
        _Row(f"{sheet.title()}, line {number}", dict(zip(columns, map(_text, cells), strict=False)))
        for number, cells in lines
        if not _text(cells[0]).startswith("#")
    ]


def _species(rows: list[_Row]) -> tuple[dict[str, Gene], dict[str, int], set[str]]:
    """Return the genes without their rules, each stated MaxLevel, and the constant genes' ids."""
    genes, stated, constant = dict[str, Gene](), dict[str, int](), set[str]()
    for row in rows:
        if not (name := row("species_id") or row("name")):
            continue
        with located(row.where):
            if name in genes:
                raise InputError(f"species {name} is listed twice; keep one")
            if row("constant").lower() not in _TRUTH:
                raise InputError(f"Constant is {row('constant')[:20]!r}, not True or False")
            initial, top = row.level("InitialLevel") or 0, row.level("MaxLevel")
        if top is not None:
            stated[name] = top
        if _TRUTH[row("constant").lower()]:
            constant.add(name)
        genes[name] = Gene(
            name, None, max(1, top or 0, initial), initial, row("name"), _meaning([row])
        )
    return genes, stated, constant


def _term(row: _Row, target: str, rules: LevelRuleParser, is_constant: bool) -> tuple[int, Formula]:
    """Return a row's level and the formula under which its gene heads for that level."""
    text, level = row("rule"), row.level("Level")
    if text.isdecimal() and text != "0":
        # Among other rules a number is only "true", as in the format's own converter.
        text, level = "true", row.level("Rule") if is_constant else level
    try:
        formula = rules.parse(text)
    except RuleError as error:
        raise InputError(
            f"the rule of {target}, at character {error.offset + 1}: {error}"
        ) from None
    return 1 if level is None else level, formula


def _rule(terms: list[tuple[int, Formula]], top: int, tops: dict[str, int]) -> tuple[Formula, ...]:
    """Return for each level k the formula "the target is at least k".

    Where the terms of several levels hold, the highest applies.
    """
    rule = []
    for k in range(1, top + 1):
        builder = Builder()
        reached = [
            builder.insert(
                formula,
                {
                    (g, n): builder.atom(g, n) if n <= tops[g] else builder.FALSE
                    for g, n in formula.atoms
                },
            )
            for level, formula in terms
            if level >= k
        ]
        rule.append(builder.finish(builder.any(reached)))
    return tuple(rule)


def _meaning(rows: list[_Row]) -> Meaning:
    """Collect the notes and the links to databases that these rows give."""
    qualifiers = {name.lower(): name for name in _QUALIFIERS.split()}
    notes, links = [], []
    for row in rows:
        for column, text in row.cells.items():
            if column.startswith("notes"):
                notes += [" ".join(line.split()) for line in text.split("\n") if line.strip()]
            elif column.startswith("identifier") or column == "publication":
                relation = row(column.replace("identifier", "relation")).lower()
                by_default = "is" if "species_id" in row.cells else "isDescribedBy"
                for entry in filter(None, map(str.strip, text.split(","))):
                    if not re.fullmatch(r"[\w.]+:\S+", entry):
                        notes.append(f"Reference: {entry}")
                        continue
                    address = entry if "://" in entry else f"https://identifiers.org/{entry}"
                    links.append((f"bqbiol:{qualifiers.get(relation, by_default)}", address))
    return Meaning(tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(links)))
