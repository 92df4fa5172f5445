"""AEON text."""

from __future__ import annotations

import re
from dataclasses import replace

from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.network import Meaning, Network
from sbmlgrn.readers.rule_text.infix import Dialect
from sbmlgrn.readers.rule_text.rule_lines import (
    Mentions,
    RuleLine,
    assemble,
    by_gene,
    content_lines,
    parse_rules,
    skip_title,
)
from sbmlgrn.readers.transport.documents import Document

_RULE = re.compile(r"\s*+\$\s*+([^\s:]++)\s*:")
_REGULATION = re.compile(r"\s*+([^\s|>?]+?)\s*-[>|?]\??\s*([^\s|>?]+)")
_TOKEN = re.compile(r"<=>|=>|[!^&|(),]|[^\s!^&|(),<=>]+|\S")
_OPERATORS = {"!": "not", "^": "xor", "&": "and", "|": "or", "=>": "implies", "<=>": "iff"}


def read(document: Document) -> Network:
    lines, titles = [], []
    regulators: dict[str, list[str]] = {}
    for number, line in content_lines(document.text):
        if rule := _RULE.match(line):
            lines.append(RuleLine(number, rule[1], line[rule.end() :], rule.end()))
        elif len(line) < 2000 and (regulation := _REGULATION.fullmatch(line)):
            regulators.setdefault(regulation[1], [])
            regulators.setdefault(regulation[2], []).append(regulation[1])
        elif not lines and not regulators:
            titles.append((number, line))
        else:
            raise InputError(
                f"line {number}: expected a regulation such as `a -> b` or a rule `$b: a`, "
                f"found {line.strip()[:60]!r}"
            )
    rules = by_gene(lines)
    for gene, sources in regulators.items():
        if sources and gene not in rules:
            raise InputError(
                f"gene {gene} is regulated by {listing(sources)} but has no rule, so its function "
                f"is unknown; add a line `${gene}: ...`"
            )
    mentions = Mentions(rules | regulators)
    formulas = parse_rules(rules, Dialect(_TOKEN, _OPERATORS, mentions))
    # In AEON, a name that nothing declares is a function of no arguments.
    if regulators and (unknown := sorted(mentions.names - mentions.declared.keys())):
        user = next(each for each in lines if unknown[0] in _TOKEN.findall(each.rule))
        raise InputError(
            f"line {user.number}, gene {user.gene}: unknown function {unknown[0]!r}; "
            f"if it is a gene, add the regulation `{unknown[0]} -? {user.gene}`"
        )
    names = mentions.names | set(regulators)
    notices = [skip_title(n, line, names | set(rules), "a regulation") for n, line in titles]
    network = assemble(formulas, names, notices)
    name = " ".join(_annotation(document.text, "name"))
    return replace(
        network, name=name, meaning=Meaning(tuple(_annotation(document.text, "description")))
    )


def _annotation(text: str, key: str) -> list[str]:
    values = re.findall(rf"(?m)^[ \t]*#!?[ \t]*{key}:(.*)$", text)
    return [value.strip() for value in values if value.strip()]
