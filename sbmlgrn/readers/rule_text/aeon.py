"""The reader of AEON text, which has regulations such as `a -> b` and rules such as `$b: a`."""

from __future__ import annotations

import re
from dataclasses import replace

from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.network import Meaning, Network
from sbmlgrn.readers.rule_text.infix import Dialect
from sbmlgrn.readers.rule_text.rule_lines import (
    MentionedGenes,
    RuleLine,
    build_network,
    content_lines,
    parse_rules,
    rules_by_gene,
    title_notice,
)
from sbmlgrn.readers.transport.documents import ModelDocument

_RULE = re.compile(r"\s*+\$\s*+([^\s:]++)\s*:")
_REGULATION = re.compile(r"\s*+([^\s|>?]+?)\s*-[>|?]\??\s*([^\s|>?]+)")
_MAX_REGULATION_LENGTH = 2000
_TOKEN = re.compile(r"<=>|=>|[!^&|(),]|[^\s!^&|(),<=>]+|\S")
_OPERATORS = {"!": "not", "^": "xor", "&": "and", "|": "or", "=>": "implies", "<=>": "iff"}


def read(document: ModelDocument) -> Network:
    """Read an AEON model, in which every regulated gene must have a rule."""
    lines, regulators, titles = _sort_lines(document.text)
    rules = rules_by_gene(lines)
    for gene, sources in regulators.items():
        if sources and gene not in rules:
            raise InputError(
                f"gene {gene} is regulated by {listing(sources)} but has no rule, so its function "
                f"is unknown; add a line `${gene}: ...`"
            )
    mentions = MentionedGenes(rules | regulators)
    formulas = parse_rules(rules, Dialect(_TOKEN, _OPERATORS, mentions))
    # In AEON, a name that nothing declares is a function of no arguments.
    if regulators and (unknown := sorted(mentions.names - mentions.declared.keys())):
        first_use = next(
            rule_line for rule_line in lines if unknown[0] in _TOKEN.findall(rule_line.rule)
        )
        raise InputError(
            f"line {first_use.number}, gene {first_use.gene}: unknown function {unknown[0]!r}; "
            f"if it is a gene, add the regulation `{unknown[0]} -? {first_use.gene}`"
        )
    names = mentions.names | set(regulators)
    notices = [
        title_notice(number, line, names | set(rules), "a regulation") for number, line in titles
    ]
    network = build_network(formulas, names, notices)
    name = " ".join(_annotation(document.text, "name"))
    description = tuple(_annotation(document.text, "description"))
    return replace(network, name=name, meaning=Meaning(description))


def _sort_lines(text: str) -> tuple[list[RuleLine], dict[str, list[str]], list[tuple[int, str]]]:
    """Return the rules, the regulators of each gene, and the numbered title lines above them."""
    lines, titles = [], []
    regulators: dict[str, list[str]] = {}
    for number, line in content_lines(text):
        if rule := _RULE.match(line):
            lines.append(RuleLine(number, rule[1], line[rule.end() :], rule.end()))
        elif len(line) < _MAX_REGULATION_LENGTH and (regulation := _REGULATION.fullmatch(line)):
            source, target = regulation.groups()
            regulators.setdefault(source, [])
            regulators.setdefault(target, []).append(source)
        elif not lines and not regulators:
            titles.append((number, line))
        else:
            raise InputError(
                f"line {number}: expected a regulation such as `a -> b` or a rule `$b: a`, "
                f"found {line.strip()[:60]!r}"
            )
    return lines, regulators, titles


def _annotation(text: str, key: str) -> list[str]:
    """Return the values of the comments `#key: value` or `#! key: value`."""
    values = re.findall(rf"(?m)^[ \t]*#!?[ \t]*{key}:(.*)$", text)
    return [value.strip() for value in values if value.strip()]
