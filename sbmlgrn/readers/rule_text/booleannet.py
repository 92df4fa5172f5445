"""BooleanNet text."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.infix import CONSTANTS, SYMBOLS, Dialect, word_operators
from sbmlgrn.readers.rule_text.rule_lines import (
    Mentions,
    RuleLine,
    assemble,
    by_gene,
    content_lines,
    parse_rules,
    skip_title,
)

_RULE = re.compile(r"\s*+(?:\d+\s*:\s*+)?([^\s=*]++)\s*\*\s*=")
_TOKEN = re.compile(r"&&?|\|\|?|[!~(),]|[^\s!&|()~,]+")
_NAME = re.compile(r"[^\s!&|()~,*]+")


def read_text(text: str) -> Network:
    lines, titles = [], []
    starts: dict[str, tuple[str, int]] = {}
    for number, line in content_lines(text):
        if rule := _RULE.match(line):
            lines.append(RuleLine(number, rule[1], line[rule.end() :], rule.end()))
        elif "=" in line:
            _read_initial(number, line, starts)
        elif not lines and not starts:
            titles.append((number, line))
        else:
            raise InputError(
                f"line {number}: expected `gene* = rule` or `gene = True`, "
                f"found {line.strip()[:60]!r}"
            )
    rules = by_gene(lines)
    mentions = Mentions(rules | starts)
    formulas = parse_rules(rules, Dialect(_TOKEN, SYMBOLS | word_operators(rules), mentions))
    if "Random" in mentions.names - mentions.declared.keys():
        number = next(line.number for line in lines if "Random" in _TOKEN.findall(line.rule))
        raise InputError(f"line {number}: a rule that is Random is not supported; use an input")
    names = mentions.names | set(starts)
    notices = [skip_title(n, line, names | set(rules), "a rule") for n, line in titles]
    if random := [gene for gene, (value, _) in starts.items() if value == "random"]:
        notices.append(f"a Random initial value was read as 0 for {listing(random)}")
    initial = {gene: CONSTANTS.get(value, 0) for gene, (value, _) in starts.items()}
    return assemble(formulas, names, notices, initial)


def _read_initial(number: int, line: str, starts: dict[str, tuple[str, int]]) -> None:
    *genes, value = (part.strip() for part in line.split("="))
    value = value.lower()
    if (value not in CONSTANTS and value != "random") or not all(map(_NAME.fullmatch, genes)):
        raise InputError(
            f"line {number}: an initial value is `gene = True`, False or Random; "
            "a rule needs a star, as in `gene* = rule`"
        )
    for gene in genes:
        earlier, earlier_number = starts.get(gene, ("random", number))
        if "random" not in (earlier, value) and CONSTANTS[earlier] != CONSTANTS[value]:
            raise InputError(
                f"lines {earlier_number} and {number}: gene {gene} has two initial values; keep one"
            )
        starts[gene] = value, number
