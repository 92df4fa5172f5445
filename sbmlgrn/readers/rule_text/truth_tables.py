"""The reader of Cell Collective's truth tables: a CSV file for each gene, its last column."""

from __future__ import annotations

import csv
import re
from collections import Counter
from contextlib import suppress
from functools import cache
from itertools import product
from typing import NamedTuple

from sbmlgrn.errors import InputError, LimitError, count, listing, located
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.normal_forms import normal_form
from sbmlgrn.readers.rule_text.rule_lines import build_network, external_components
from sbmlgrn.readers.transport import table_shapes
from sbmlgrn.readers.transport.containers import require_unpacked_size
from sbmlgrn.readers.transport.documents import ModelDocument
from sbmlgrn.readers.transport.table_shapes import gene_of_file, plain_name


class _TruthTable(NamedTuple):
    """One truth table, already turned into a rule."""

    file_name: str
    gene: str
    regulators: list[str]
    rule: Formula


def read(document: ModelDocument) -> Network:
    """Read a truth table, and the others of its model if they lie beside it."""
    notices: list[str] = []
    first = _read_table(document.name, document.text, notices)
    external = external_components(document, table_shapes.EXTERNAL_COMPONENTS)
    tables = [first]
    if external is not None or gene_of_file(first.file_name) == plain_name(first.gene):
        tables = _with_tables_beside(first, document, notices)
    else:
        notices.append(f"read as the truth table of {first.gene}, which is its last column")
    rules = {table.gene: table.rule for table in tables}
    regulators = {name for table in tables for name in table.regulators}
    if external is not None and (unlisted := sorted(regulators - rules.keys() - set(external))):
        notices.append(f"neither given a table nor listed as external: {listing(unlisted)}")
    return build_network(rules, regulators.union(external or ()), notices)


def _with_tables_beside(
    first: _TruthTable, document: ModelDocument, notices: list[str]
) -> list[_TruthTable]:
    """Return all the tables of the folder, in the order of their files' names."""
    tables = {first.gene: first}
    non_tables = []
    for name in document.beside(lambda name: name.endswith(table_shapes.TABLE_SUFFIXES)):
        if name == document.file.name:
            continue
        text = document.companion(name)
        require_unpacked_size(sum(map(len, document.companions.values())))
        header = text.lstrip().partition("\n")[0]
        is_named = plain_name(header).endswith(gene_of_file(name) or "?")
        if not is_named and not table_shapes.table_header(text):
            non_tables.append(name)
            del document.companions[name]
            continue
        with located(name):
            table = _read_table(name, text, notices)
        earlier = tables.setdefault(table.gene, table)
        if earlier is not table:
            raise InputError(
                f"{earlier.file_name} and {name} are both tables of {table.gene}; keep one"
            )
    # A gene whose table was passed over would become an input.
    regulators = {name for table in tables.values() for name in table.regulators}
    inputs = {plain_name(name): name for name in regulators - tables.keys()}
    for name in non_tables:
        if gene := inputs.get(gene_of_file(name)):
            raise InputError(f"{name} is no truth table of {gene}; mend it or remove it")
    if len(tables) > 1:
        notices.append(f"read {count(len(tables), 'truth table')} of one folder as one model")
    if non_tables:
        notices.append(f"passed over, as no truth table: {listing(non_tables)}")
    return sorted(tables.values(), key=lambda table: table.file_name)


def _read_table(file_name: str, text: str, notices: list[str]) -> _TruthTable:
    """Read one table, which must give one value for each state of its regulators."""
    lines = text.split("\n")
    first_filled = next((index for index, line in enumerate(lines) if line.strip()), 0)
    start, delimiter = table_shapes.table_start(lines) or (first_filled, ",")
    for number, line in enumerate(lines[:start], 1):
        if line.strip(' \t,;"') and not line.lstrip('"').startswith(("#", "sep=")):
            notices.append(f"{file_name}: line {number} was skipped as a title: {line[:60]!r}")
    rows = {
        number: _cells(line, delimiter)
        for number, line in enumerate(lines[start + 1 :], start + 2)
        if line.strip(' \t,;"') and not line.lstrip('"').startswith("#")
    }
    if not rows:
        raise InputError("expected a header of names, and rows of 0 and 1 below it")
    width = Counter(map(len, rows.values())).most_common(1)[0][0]
    *regulators, gene = _column_names(lines[start], delimiter, width, file_name)
    with located(f"gene {gene}"):
        rule = _formula_of_column(regulators, _output_column(regulators, rows))
    return _TruthTable(file_name, gene, regulators, rule)


def _cells(line: str, delimiter: str) -> list[str]:
    """Split a line, without the empty columns that a spreadsheet leaves around a table."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"not well-formed CSV: {error}") from None
    return [" ".join(cell.split()) for cell in cells if cell.strip()]


def _column_names(header: str, delimiter: str, width: int, file_name: str) -> list[str]:
    """Return the regulators and then the gene. A name may hold commas, even with no quotes."""
    names = _cells(header, delimiter)
    if len(names) > width and delimiter == ",":
        splits = (re.split(comma, header.strip(", ")) for comma in (r",\s", r",(?![^()]*\))"))
        cells = next((split for split in splits if len(split) == width), names)
        names = [" ".join(cell.strip(' "').split()) for cell in cells]
    if len(names) != width:
        raise InputError(
            f"the header has {count(len(names), 'name')}, and the rows have "
            f"{count(width, 'value')}; name each column, and put a name with a comma in quotes"
        )
    *regulators, gene = names
    # pandas and R number the second column of a gene that regulates itself.
    renamed = re.fullmatch(r"(.+?)(?:\.1|\.\.\.\d+)", gene)
    if renamed and renamed[1] in regulators and gene_of_file(file_name) != plain_name(gene):
        gene = renamed[1]
    if repeated := [name for name, uses in Counter(regulators).items() if uses > 1]:
        raise InputError(f"several columns of regulators are named {listing(repeated)}")
    for name in regulators:
        if plain_name(name) == gene_of_file(file_name) != plain_name(gene):
            raise InputError(
                f"the file is named after {name}, but its last column is {gene}; "
                "put the gene that the table defines in the last column"
            )
    return [*regulators, gene]


@cache
def _bit(cell: str) -> int | None:
    """Return the 0 or 1 that a cell spells, or None."""
    return int(cell[0] in "1tT") if re.fullmatch(table_shapes.BIT, cell) else None


def _output_column(regulators: list[str], rows: dict[int, list[str]]) -> bytes:
    """Return the gene's value in each state, with the first regulator changing slowest."""

    def state_text(state: bytes) -> str:
        pairs = zip(regulators, state, strict=True)
        return ", ".join(f"{name} = {level}" for name, level in pairs) or "it"

    values: dict[bytes, tuple[int, int]] = {}  # for each state, its value and its first line
    for number, cells in rows.items():
        bits = [bit for cell in cells if (bit := _bit(cell)) is not None]
        if not len(bits) == len(cells) == len(regulators) + 1:
            raise InputError(
                f"line {number}: expected {count(len(regulators) + 1, 'value')} of 0 or 1, "
                f"found {', '.join(cells)[:60]!r}"
            )
        state = bytes(bits[:-1])
        value, earlier = values.setdefault(state, (bits[-1], number))
        if value != bits[-1]:
            raise InputError(
                f"lines {earlier} and {number} contradict each other: they give both 0 and 1 "
                f"for {state_text(state)}"
            )
    for state in map(bytes, product((0, 1), repeat=len(regulators))):
        if state not in values:
            raise InputError(
                f"the truth table is incomplete: it has no row for {state_text(state)}"
            )
    return bytes(values[state][0] for state in sorted(values))


def _formula_of_column(regulators: list[str], values: bytes) -> Formula:
    """Turn a full column of values into a formula, by splitting it on each regulator in turn."""
    builder = Builder()

    @cache
    def expand(part: bytes, depth: int) -> int:
        if len(part) == 1:
            return builder.TRUE if part[0] else builder.FALSE
        half = len(part) // 2
        off, on = expand(part[:half], depth + 1), expand(part[half:], depth + 1)
        return builder.choice(builder.atom(regulators[depth]), on, off)

    rule = builder.finish(expand(values, 0))
    with suppress(LimitError):
        rule = normal_form(rule, "auto")[0]
    return rule
