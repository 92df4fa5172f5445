"""The reader of truth tables in the cnet format of BNS and CANA.

`.v COUNT` gives the number of genes, `.l GENE LABEL` names one, `.n GENE COUNT REGULATORS...`
starts its table, and `.e` ends the file. Genes are numbered from 1.
"""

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
from sbmlgrn.readers.rule_text.rule_lines import content_lines, title_notice
from sbmlgrn.readers.transport.documents import ModelDocument

Value = TypeVar("Value")
_NAMING_COMMENT = re.compile(r"(?m)^[ \t]*#[ \t]*([0-9]{1,9})[ \t]*=[ \t]*(\S.*)$")


@dataclass
class _CnetTable:
    """The truth table of one gene, with the line where it starts and its regulators' numbers."""

    line: int
    regulators: list[int]
    rows: dict[str, list[str]] = field(default_factory=lambda: {"0": [], "1": []})
    """The patterns of 0, 1 and - (either) that give each value."""


def read(document: ModelDocument) -> Network:
    """Read a cnet file, which must have a table for every gene."""
    gene_count = 0
    labels: dict[int, str] = {}
    tables: dict[int, _CnetTable] = {}
    notices: list[str] = []
    lines = content_lines(document.text)
    for number, line in lines:
        keyword, *fields = line.split()
        if not gene_count and keyword != ".v":
            notices.append(title_notice(number, line, (), "`.v COUNT`"))
            continue
        with located(f"line {number}"):
            if keyword == ".e":
                break
            if keyword == ".v" and not gene_count:
                gene_count = _read_number(" ".join(fields), 10**9, "the count of genes")
            elif keyword == ".l" and len(fields) > 1:
                _add_once(
                    labels, _read_number(fields[0], gene_count), " ".join(fields[1:]), "label"
                )
            elif keyword == ".n" and len(fields) > 1:
                gene = _read_number(fields[0], gene_count)
                regulators = [_read_number(text, gene_count) for text in fields[2:]]
                if fields[1] != str(len(regulators)):
                    raise InputError(
                        f"{fields[1][:20]} regulators are announced, and {len(regulators)} listed"
                    )
                _add_once(tables, gene, _CnetTable(number, regulators), "table")
            elif tables and not keyword.startswith("."):
                _add_row(next(reversed(tables.values())), "".join([keyword, *fields]))
            else:
                raise InputError(f"expected `.l`, `.n` or a row, found {line.strip()[:60]!r}")
    for number, line in lines:  # what is left after `.e`
        if line.lstrip().startswith(".n"):
            raise InputError(f"line {number}: a table stands after the end mark `.e`")
    if not gene_count or len(tables) < gene_count:
        missing = next(k for k in range(1, gene_count + 2) if k not in tables)
        raise InputError(f"gene {missing} has no `.n` line; is the file cut short?")
    names = _gene_names(gene_count, labels, document.text, notices)
    genes = [_build_gene(names[k], tables[k], names) for k in range(1, gene_count + 1)]
    return Network(tuple(genes), notices=tuple(notices))


def _read_number(text: str, maximum: int, what: str = "a gene's number") -> int:
    """Read a whole number from 1 to `maximum`. `what` names it in the error message."""
    if not re.fullmatch(r"[0-9]{1,9}", text) or not 1 <= int(text) <= maximum:
        raise InputError(f"{what} is {text[:20]!r}, not a whole number from 1 to {maximum:,}")
    return int(text)


def _add_once(known: dict[int, Value], gene: int, value: Value, what: str) -> None:
    """Record a gene's label or table, and refuse a second one that differs."""
    if known.setdefault(gene, value) != value:
        raise InputError(f"gene {gene} has a second {what}; keep one")


def _add_row(table: _CnetTable, row: str) -> None:
    """Check a row, whose last character is the gene's value, and add it to the table."""
    width = len(table.regulators)
    if len(row) != width + 1 or not re.fullmatch(r"[-01]*[01]", row):
        raise InputError(
            f"a row of this table is {width} of 0, 1 and -, then 0 or 1; found {row[:60]!r}"
        )
    table.rows[row[-1]].append(row[:-1])


def _gene_names(
    gene_count: int, labels: dict[int, str], text: str, notices: list[str]
) -> dict[int, str]:
    """Return a unique name for each gene's number: from its label, a comment, or else `xN`."""
    remarks = {int(k): " ".join(name.split()) for k, name in _NAMING_COMMENT.findall(text)[::-1]}
    names = {k: labels.get(k) or remarks.get(k) or f"x{k}" for k in range(1, gene_count + 1)}
    if any(k in remarks and k not in labels for k in names):
        notices.append("genes with no `.l` label were named from comments such as `# 1 = Name`")
    while repeated := {name for name, uses in Counter(names.values()).items() if uses > 1}:
        notices.append(
            f"names that several genes share got their numbers: {listing(sorted(repeated))}"
        )
        names = {k: f"{name}_{k}" if name in repeated else name for k, name in names.items()}
    return names


def _build_gene(name: str, table: _CnetTable, names: dict[int, str]) -> Gene:
    """Return the gene that a table defines. One with no regulators and no rows is an input."""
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
    """Return the formula that holds where the regulators match any of the patterns."""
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
