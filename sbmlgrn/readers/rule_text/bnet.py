"""The reader of BoolNet text (.bnet), with its functions that count their arguments."""

from __future__ import annotations

import re

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError, listing, located
from sbmlgrn.logic.formula import Builder
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.headers import RuleFileLayout, layout_of
from sbmlgrn.readers.rule_text.infix import NUMBER, SYMBOLS, Argument, Dialect, word_operators
from sbmlgrn.readers.rule_text.rule_lines import (
    MentionedGenes,
    RuleLine,
    build_network,
    content_lines,
    is_spaced,
    parse_rules,
    refuse_sum,
    rules_by_gene,
    spaced_alternatives,
    title_notice,
)
from sbmlgrn.readers.transport.documents import ModelDocument

_TOKEN = r"&&?|\|\|?|[!~(),]|(?:{}[^\s!&|()~,\[]+)(?:\s*\[[^\]]{{0,40}}\])?|\S"
_PROBABILITY = re.compile(r'[\s"]*((?:[0-9]*\.)?[0-9]+(?:[eE]-?[0-9]+)?)[\s"]*')
_COUNTING_FUNCTIONS = ("all", "any", "maj", "sumgt", "sumlt", "sumis")
_FUNCTION_NAME_END = re.compile(r"(?i)(?<!\band)(?<!\bor)(?<!\bnot)(?<=\w)\s*$")
_DELAYED = re.compile(r"(.+?)\s*\[(.*)\]")
"""A gene with a time delay, such as `A[-1]`."""


def read(document: ModelDocument) -> Network:
    """Read a file of `gene, rule` lines. A name with no rule becomes an input."""
    layout = layout_of(list(content_lines(document.text)))
    lines = [_rule_line(number, line, layout) for number, line in layout.rules]
    spaced = _spaced_names(lines, layout)
    rules = rules_by_gene(lines, spaced)
    notices = list(layout.notices)
    if spaced:
        notices.append(f"read as single names, spaces and all: {listing(map(repr, spaced))}")
    mentions = MentionedGenes(rules)

    def operand(builder: Builder, name: str) -> int:
        name = " ".join(name.split()) if spaced else name
        if name not in rules and (delayed := _DELAYED.fullmatch(name)):
            if delayed[2].replace(" ", "") != "-1":
                raise InputError(f"the time delay in {name} is not supported; only [-1] is")
            name = delayed[1]
        refuse_sum(name, rules)
        return mentions(builder, name)

    def function(builder: Builder, name: str, arguments: list[Argument]) -> int:
        return _counting_function(builder, name, arguments, notices)

    token = re.compile(_TOKEN.format(spaced_alternatives(spaced)))
    dialect = Dialect(token, SYMBOLS | word_operators(rules), operand, function)
    formulas = parse_rules(rules, dialect)
    known = mentions.names | set(rules)
    notices += [
        title_notice(number, line, known, "a `gene, rule` line under the header")
        for number, line in layout.titles
    ]
    return build_network(formulas, mentions.names, list(dict.fromkeys(notices)))


def _spaced_names(lines: list[RuleLine], layout: RuleFileLayout) -> list[str]:
    """Return the genes whose names hold spaces, and yet can be neither a formula nor a title.

    Only a rule of its own can declare such a name.
    """
    return [
        line.gene
        for line in lines
        if is_spaced(line.gene)
        and (layout.has_header or any(line.gene in other.rule for other in lines))
    ]


def _rule_line(number: int, line: str, layout: RuleFileLayout) -> RuleLine:
    """Split a line into its gene and its rule, without quotes or a probability."""
    separator = layout.separator
    indent = len(line) - len(line.lstrip())
    gene, has_separator, rule = line[indent:].partition(separator)
    if not has_separator:
        raise InputError(
            f"line {number}: expected `gene{separator} rule`, found {line.strip()[:60]!r}"
        )
    column = indent + len(gene) + 1
    gene = " ".join(gene.strip().strip('"').split())
    rule = rule.rstrip(" \t,;")
    with located(f"line {number}, gene {gene}"):
        rule = _without_probability(rule, layout)
        if "," in rule and separator == ",":
            _refuse_stray_commas(f"{gene},{rule}", len(gene))
    if re.fullmatch(r'\s*"[^"]*"', rule):
        rule = rule.replace('"', " ")
    return RuleLine(number, gene, rule, column)


def _without_probability(rule: str, layout: RuleFileLayout) -> str:
    """Return the rule without a final probability, which must be 1 and have a header."""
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


def _refuse_stray_commas(line: str, first_comma: int) -> None:
    """Refuse a comma that is neither after the gene nor between a function's arguments."""
    is_call: list[bool] = []  # for each open parenthesis
    for mark in re.finditer(r"[(),]", line):
        position = mark.start()
        if mark[0] == "(":
            before = line[max(0, position - 40) : position]
            is_call.append(bool(_FUNCTION_NAME_END.search(before)))
        elif mark[0] == ")":
            del is_call[-1:]
        elif position != first_comma and not any(is_call[-1:]):
            # If a space follows this comma, the first one is more likely to be inside a name.
            stray = position if line[position + 1].strip() else first_comma
            raise InputError(_stray_comma_message(line, stray))


def _stray_comma_message(line: str, position: int) -> str:
    left = re.split(r"[\s!&|()~,]", line[:position])[-1]
    right = re.split(r"[\s!&|()~,]", line[position + 1 :])[0]
    third_field_advice = (
        "a third field needs a header that names it, and an edge list is not a rule set"
    )
    if left and right:
        return f"if the name '{left},{right}' holds a comma, rename the gene; {third_field_advice}"
    return f"a stray ',': commas only separate a function's arguments; {third_field_advice}"


def _counting_function(
    builder: Builder, name: str, arguments: list[Argument], notices: list[str]
) -> int:
    """Return the handle of a call of BoolNet's all, any, maj, sumgt, sumlt or sumis.

    The last three compare the count of true arguments with a final number: >, < and =.
    """
    kind = name.lower()
    if kind in ("timeis", "timegt", "timelt"):
        raise InputError(f"{name}() makes a rule depend on time, which is not supported")
    if kind not in _COUNTING_FUNCTIONS:
        raise InputError(
            f"unknown function {name[:40]!r}; known are {', '.join(_COUNTING_FUNCTIONS)}"
        )
    last_handle, last_text = arguments[-1]
    if kind.startswith("sum"):
        if len(arguments) < 2 or not (last_text.isdecimal() and len(last_text) < 10):
            raise InputError(f"{name}() takes genes and then a whole number")
        arguments = arguments[:-1]
    elif last_handle == NUMBER:
        raise InputError(f"{name}() takes no number")
    distinct = {builder.shape(handle): handle for handle, _ in arguments}
    if len(distinct) < len(arguments):
        notices.append(f"a repeated argument of {name}() counts once, as in BoolNet")
    operands = list(distinct.values())
    if kind in ("all", "any"):
        return builder.all(operands) if kind == "all" else builder.any(operands)
    if kind == "maj":
        return _at_least(builder, operands, len(operands) // 2 + 1)
    if kind == "sumgt":
        return _at_least(builder, operands, int(last_text) + 1)
    at_least = _at_least(builder, operands, int(last_text))
    if kind == "sumlt":
        return builder.negate(at_least)
    return builder.all((at_least, builder.negate(_at_least(builder, operands, int(last_text) + 1))))


def _at_least(builder: Builder, operands: list[int], count: int) -> int:
    """Return the condition that at least `count` of the operands hold."""
    if count > len(operands):
        return builder.FALSE
    if count * len(operands) > limits.DIAGRAM_NODES:
        raise LimitError(f"a count over {len(operands):,} arguments is past the limit on rule size")
    # reached[k] is the condition that at least k of the operands so far hold.
    reached = [builder.TRUE] + [builder.FALSE] * count
    for operand in operands:
        for k in range(count, 0, -1):
            reached[k] = builder.any((reached[k], builder.all((operand, reached[k - 1]))))
    return reached[count]
