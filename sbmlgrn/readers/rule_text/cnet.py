"""Truth tables in the cnet format of BNS and CANA."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TypeVar

from sbmlgrn.errors import InputError, LimitError, listing, located
from sbmlgrn.logic.diagram import common_state
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.logic.normal_forms import normal_form
from sbmlgrn.readers.rule_text.rule_lines import content_lines, skip_title
from sbmlgrn.readers.transport.documents import Document

Value = TypeVar("Value")
_NAMING_REMARK = re.compile(r"(?m)^[ \t]*#[ \t]*([0-9]{1,9})[ \t]*=[ \t]*(\S.*)$")


@dataclass
class _Table:
    line: int
    regulators: list[int]
    rows: dict[str, list[str]] = field(default_factory=lambda: {"0": [], "1": []})
    """The patterns that give each value."""


def read(document: Document) -> Network:
    size, labels, tables, notices = 0, dict[int, str](), dict[int, _Table](), list[str]()
    lines = content_lines(document.text)
    for number, line in lines:
        word, *rest = line.split()
        if not size and word != ".v":
            notices.append(skip_title(number, line, (), "`.v COUNT`"))
            continue
        with located(f"line {number}"):
            if word == ".e":
                break
            if word == ".v" and not size:
                size = _number(" ".join(rest), 10**9, "the count of genes")
            elif word == ".l" and len(rest) > 1:
                _add(labels, _number(rest[0], size), " ".join(rest[1:]), "label")
            elif word == ".n" and len(rest) > 1:
                gene, regulators = _number(rest[0], size), [_number(r, size) for r in rest[2:]]
                if rest[1] != str(len(regulators)):
                    raise InputError(
                        f"{rest[1][:20]} regulators are announced, and {len(regulators)} listed"
                    )
                _add(tables, gene, _Table(number, regulators), "table")
            elif tables and not word.startswith("."):
                _add_row(next(reversed(tables.values())), "".join([word, *rest]))
            else:
                raise InputError(f"expected `.l`, `.n` or a row, found {line.strip()[:60]!r}")
    if after := next((n for n, line in lines if line.lstrip().startswith(".n")), None):
        raise InputError(f"line {after}: a table stands after the end mark `.e`")
    if not size or len(tables) < size:
        first = next(k for k in range(1, size + 2) if k not in tables)
        raise InputError(f"gene {first} has no `.n` line; is the file cut short?")
    names = _names(size, labels, document.text, notices)
    genes = [_gene(names[k], tables[k], names) for k in range(1, size + 1)]
    return Network(tuple(genes), notices=tuple(notices))


def _number(text: str, most: int, what: str = "a gene's number") -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text) or not 1 <= int(text) <= most:
        raise InputError(f"{what} is {text[:20]!r}, not a whole number from 1 to {most:,}")
    return int(text)


def _add(known: dict[int, Value], gene: int, value: Value, what: str) -> None:
    if known.setdefault(gene, value) != value:
        raise InputError(f"gene {gene} has a second {what}; keep one")


def _add_row(table: _Table, row: str) -> None:
    width = len(table.regulators)
    if len(row) != width + 1 or not re.fullmatch(r"[-01]*[01]", row):
        raise InputError(
            f"a row of this table is {width} of 0, 1 and -, then 0 or 1; found {row[:60]!r}"
        )
    table.rows[row[-1]].append(row[:-1])


def _names(size: int, labels: dict[int, str], text: str, notices: list[str]) -> dict[int, str]:
    remarks = {int(k): " ".join(name.split()) for k, name in _NAMING_REMARK.findall(text)[::-1]}
    names = {k: labels.get(k) or remarks.get(k) or f"x{k}" for k in range(1, size + 1)}
    if any(k in remarks and k not in labels for k in names):
        notices.append("genes with no `.l` label were named from comments such as `# 1 = Name`")
    while repeated := {name for name, uses in Counter(names.values()).items() if uses > 1}:
        notices.append(
            f"names that several genes share got their numbers: {listing(sorted(repeated))}"
        )
        names = {k: f"{name}_{k}" if name in repeated else name for k, name in names.items()}
    return names


def _gene(name: str, table: _Table, names: dict[int, str]) -> Gene:
    if not table.regulators and not any(table.rows.values()):
        return Gene(name)
    regulators = [names[k] for k in table.regulators]
    off, on = (_any_row(table.rows[value], regulators) for value in "01")
    with located(f"line {table.line}, gene {name}"):
        if (state := common_state(off, on)) is not None:
            where = listing(f"{gene} = {level}" for gene, level in state.items())
            raise InputError(f"rows give both 0 and 1 for {where or 'it'}")
    with suppress(LimitError):  # a table is no formula, and one term a row would be unreadable
        on = normal_form(on, "auto")[0]
    return Gene(name, (on,))


def _any_row(rows: list[str], regulators: list[str]) -> Formula:
    builder = Builder()
    atoms = [builder.atom(gene) for gene in regulators]
    terms = [
        builder.all(
            atom if value == "1" else builder.negate(atom)
            for atom, value in zip(atoms, row, strict=True)
            if value != "-"
        )
        for row in rows
    ]
    return builder.finish(builder.any(terms))
