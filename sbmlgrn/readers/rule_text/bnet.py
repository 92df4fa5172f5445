"""BoolNet text."""

from __future__ import annotations

import re

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.logic.formula import Builder
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.infix import NUMBER, SYMBOLS, Argument, Dialect, word_operators
from sbmlgrn.readers.rule_text.rule_lines import (
    Mentions,
    RuleLine,
    assemble,
    by_gene,
    content_lines,
    parse_rules,
    skip_title,
)

_HEADER = re.compile(
    r"""(?i)[\s"']*targets[\s"']*?([,;\t])[\s"']*(?:factors|functions)"""
    r"""(?:[\s"',;]+probabilities)?[\s"',;]*"""
)
# On the first line only, where it would otherwise be read as a gene and its input.
_LOOSE_HEADER = re.compile(
    r"""(?i)[\s"]*(?:target|gene|node)s?[\s"]*,[\s"]*(?:factor|function|rule)s?[\s",]*"""
)
_TOKEN = re.compile(r"&&?|\|\|?|[!~(),]|[^\s!&|()~,\[]+(?:\s*\[[^\]]{0,40}\])?|\S")
_PROBABILITY = re.compile(r'[\s"]*((?:[0-9]*\.)?[0-9]+(?:[eE]-?[0-9]+)?)[\s"]*')
_DELAYED = re.compile(r"(.+?)\s*\[(.*)\]")
_COUNTING = ("all", "any", "maj", "sumgt", "sumlt", "sumis")


def read_text(text: str) -> Network:
    lines = list(content_lines(text))
    titles, separator, lines = _split_at_header(lines)
    rules = by_gene(_rule_line(number, line, separator) for number, line in lines)
    notices: list[str] = []
    mentions = Mentions(rules)

    def operand(builder: Builder, name: str) -> int:
        if name not in rules and (delayed := _DELAYED.fullmatch(name)):
            if delayed[2].replace(" ", "") != "-1":
                raise InputError(f"the time delay in {name} is not supported; only [-1] is")
            name = delayed[1]
        summands = name.split("+")
        if name not in rules and all(summands) and any(part in rules for part in summands):
            raise InputError(f"in {name[:40]!r}, + is no operator of this format; write | for OR")
        return mentions(builder, name)

    def function(builder: Builder, name: str, arguments: list[Argument]) -> int:
        return _count(builder, name, arguments, notices)

    dialect = Dialect(_TOKEN, SYMBOLS | word_operators(rules), operand, function)
    formulas = parse_rules(rules, dialect)
    known = mentions.names | set(rules)
    notices += [
        skip_title(n, line, known, "a `gene, rule` line under the header") for n, line in titles
    ]
    return assemble(formulas, mentions.names, list(dict.fromkeys(notices)))


def _split_at_header(
    lines: list[tuple[int, str]],
) -> tuple[list[tuple[int, str]], str, list[tuple[int, str]]]:
    """Title lines, the field separator, and rule lines."""
    for i, (_, line) in enumerate(lines):
        if len(line) < 200 and (header := _HEADER.fullmatch(line)):
            titles = [title for title in lines[:i] if not re.fullmatch(r'"?sep=."?', title[1])]
            return titles, header[1], lines[i + 1 :]
    if lines and _LOOSE_HEADER.fullmatch(lines[0][1][:200]):
        return [], ",", lines[1:]
    first_rule = next((i for i, (_, line) in enumerate(lines) if "," in line.strip(", ")), 0)
    return lines[:first_rule], ",", lines[first_rule:]


def _rule_line(number: int, line: str, separator: str) -> RuleLine:
    indent = len(line) - len(line.lstrip())
    gene, found, rule = line[indent:].partition(separator)
    if not found:
        raise InputError(
            f"line {number}: expected `gene{separator} rule`, found {line.strip()[:60]!r}"
        )
    column = indent + len(gene) + 1
    gene, rule = gene.strip().strip('"').strip(), rule.rstrip(" \t,;")
    head, found, tail = rule.rpartition(separator)
    if head.strip() and (probability := _PROBABILITY.fullmatch(tail)):
        if float(probability[1]) != 1:
            raise InputError(
                f"line {number}, gene {gene}: probabilistic networks are not supported; "
                "give each gene one rule, with probability 1"
            )
        rule = head.rstrip()
    if re.fullmatch(r'\s*"[^"]*"', rule):
        rule = rule.replace('"', " ")
    return RuleLine(number, gene, rule, column)


def _count(builder: Builder, name: str, arguments: list[Argument], notices: list[str]) -> int:
    kind = name.lower()
    if kind in ("timeis", "timegt", "timelt"):
        raise InputError(f"{name}() makes a rule depend on time, which is not supported")
    if kind not in _COUNTING:
        raise InputError(f"unknown function {name[:40]!r}; known are {', '.join(_COUNTING)}")
    last = arguments[-1][1]
    if kind.startswith("sum"):
        if len(arguments) < 2 or not (last.isdecimal() and len(last) < 10):
            raise InputError(f"{name}() takes genes and then a whole number")
        arguments = arguments[:-1]
    elif arguments[-1][0] == NUMBER:
        raise InputError(f"{name}() takes no number")
    distinct = {re.sub(r"\s*\[\s*-\s*1\s*\]", "", text): handle for handle, text in arguments}
    if len(distinct) < len(arguments):
        notices.append(f"a repeated argument of {name}() counts once, as in BoolNet")
    operands = list(distinct.values())
    if kind in ("all", "any"):
        return builder.all(operands) if kind == "all" else builder.any(operands)
    if kind == "maj":
        return _at_least(builder, operands, len(operands) // 2 + 1)
    if kind == "sumgt":
        return _at_least(builder, operands, int(last) + 1)
    reached = _at_least(builder, operands, int(last))
    if kind == "sumlt":
        return builder.negate(reached)
    return builder.all((reached, builder.negate(_at_least(builder, operands, int(last) + 1))))


def _at_least(builder: Builder, operands: list[int], count: int) -> int:
    if count > len(operands):
        return builder.FALSE
    if count * len(operands) > limits.DIAGRAM_NODES:
        raise LimitError(f"a count over {len(operands):,} arguments is past the limit on rule size")
    reached = [builder.TRUE] + [builder.FALSE] * count
    for operand in operands:
        for k in range(count, 0, -1):
            reached[k] = builder.any((reached[k], builder.all((operand, reached[k - 1]))))
    return reached[count]
