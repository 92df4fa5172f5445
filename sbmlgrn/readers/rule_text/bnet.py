"""BoolNet text."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.logic.formula import Builder
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.counting import counting
from sbmlgrn.readers.rule_text.headers import Layout, layout_of
from sbmlgrn.readers.rule_text.infix import SYMBOLS, Argument, Dialect, word_operators
from sbmlgrn.readers.rule_text.rule_lines import (
    Mentions,
    RuleLine,
    assemble,
    by_gene,
    content_lines,
    is_spaced,
    parse_rules,
    refuse_sum,
    skip_title,
    spaced_alternatives,
)
from sbmlgrn.readers.transport.documents import Document

_TOKEN = r"&&?|\|\|?|[!~(),]|(?:{}[^\s!&|()~,\[]+)(?:\s*\[[^\]]{{0,40}}\])?|\S"
_PROBABILITY = re.compile(r'[\s"]*((?:[0-9]*\.)?[0-9]+(?:[eE]-?[0-9]+)?)[\s"]*')
_DELAYED = re.compile(r"(.+?)\s*\[(.*)\]")


def read(document: Document) -> Network:
    layout = layout_of(list(content_lines(document.text)))
    lines = [_rule_line(number, line, layout) for number, line in layout.rules]
    spaced = _spaced_names(lines, layout)
    rules = by_gene(lines, spaced)
    notices = list(layout.notices)
    if spaced:
        notices.append(f"read as single names, spaces and all: {listing(map(repr, spaced))}")
    mentions = Mentions(rules)

    def operand(builder: Builder, name: str) -> int:
        name = " ".join(name.split()) if spaced else name
        if name not in rules and (delayed := _DELAYED.fullmatch(name)):
            if delayed[2].replace(" ", "") != "-1":
                raise InputError(f"the time delay in {name} is not supported; only [-1] is")
            name = delayed[1]
        refuse_sum(name, rules)
        return mentions(builder, name)

    def function(builder: Builder, name: str, arguments: list[Argument]) -> int:
        return counting(builder, name, arguments, notices)

    dialect = Dialect(_token(spaced), SYMBOLS | word_operators(rules), operand, function)
    formulas = parse_rules(rules, dialect)
    known = mentions.names | set(rules)
    notices += [
        skip_title(n, line, known, "a `gene, rule` line under the header")
        for n, line in layout.titles
    ]
    return assemble(formulas, mentions.names, list(dict.fromkeys(notices)))


def _spaced_names(lines: list[RuleLine], layout: Layout) -> list[str]:
    """Names with spaces that cannot be a formula or a title. Only a rule can declare one."""
    return [
        line.gene
        for line in lines
        if is_spaced(line.gene)
        and (layout.has_header or any(line.gene in other.rule for other in lines))
    ]


def _token(spaced: list[str]) -> re.Pattern[str]:
    return re.compile(_TOKEN.format(spaced_alternatives(spaced)))


def _rule_line(number: int, line: str, layout: Layout) -> RuleLine:
    indent, separator = len(line) - len(line.lstrip()), layout.separator
    gene, found, rule = line[indent:].partition(separator)
    if not found:
        raise InputError(
            f"line {number}: expected `gene{separator} rule`, found {line.strip()[:60]!r}"
        )
    column = indent + len(gene) + 1
    gene, rule = " ".join(gene.strip().strip('"').split()), rule.rstrip(" \t,;")
    with located(f"line {number}, gene {gene}"):
        rule = _without_probability(rule, layout)
        if "," in rule and separator == ",":
            _require_plain_names(f"{gene},{rule}", len(gene))
    if re.fullmatch(r'\s*"[^"]*"', rule):
        rule = rule.replace('"', " ")
    return RuleLine(number, gene, rule, column)


def _without_probability(rule: str, layout: Layout) -> str:
    head, _, tail = rule.rpartition(layout.separator)
    if not (head.strip() and (probability := _PROBABILITY.fullmatch(tail))):
        return rule
    value = float(probability[1])
    could_be_a_name = layout.separator == "," and tail.isdecimal() and head[-1].isalnum()
    if could_be_a_name and (value > 1 or not layout.has_probabilities):
        return rule
    if not layout.has_probabilities:
        raise InputError(
            f"the third field {tail.strip()!r} needs a header that names it, as in `targets, "
            "factors, probabilities`; probabilistic networks and edge lists are not read"
        )
    if value != 1:
        raise InputError(
            "probabilistic networks are not supported; give each gene one rule, with probability 1"
        )
    return head.rstrip()


def _require_plain_names(line: str, first_comma: int) -> None:
    """A comma belongs after the gene, or between a function's arguments."""
    calls: list[bool] = []
    for mark in re.finditer(r"[(),]", line):
        at = mark.start()
        if mark[0] == "(":
            before = line[max(0, at - 40) : at]
            calls.append(bool(re.search(r"(?i)(?<!\band)(?<!\bor)(?<!\bnot)(?<=\w)\s*$", before)))
        elif mark[0] == ")":
            del calls[-1:]
        elif at != first_comma and not any(calls[-1:]):
            raise InputError(_stray_comma(line, at if line[at + 1].strip() else first_comma))


def _stray_comma(line: str, at: int) -> str:
    left = re.split(r"[\s!&|()~,]", line[:at])[-1]
    right = re.split(r"[\s!&|()~,]", line[at + 1 :])[0]
    third = "a third field needs a header that names it, and an edge list is not a rule set"
    if left and right:
        return f"if the name '{left},{right}' holds a comma, rename the gene; {third}"
    return f"a stray ',': commas only separate a function's arguments; {third}"
