"""The reader of BooleanNet text: initial values `A = True`, and rules `1: A* = B and not C`."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.network import Network
from sbmlgrn.readers.rule_text.infix import CONSTANTS, SYMBOLS, Dialect, word_operators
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

_RULE = re.compile(r"\s*+(?:(\d+)\s*:\s*+)?([^\s=*]++)\s*\*\s*=")
_TOKEN = re.compile(r"&&?|\|\|?|[!~(),]|[^\s!&|()~,]+")
_TRIPLE = re.compile(
    r"\(" + ",".join([r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"] * 3) + r"\)"
)
"""An initial value `(concentration, decay, threshold)` of a piecewise linear model."""
_NAME = re.compile(r"[^\s!&|()~,*]+")


def read(document: ModelDocument) -> Network:
    """Read a BooleanNet model. The ranks of its rules are dropped, with a notice."""
    lines, titles = [], []
    initial_values: dict[str, int | None] = {}
    replaced: list[str] = []
    ranks = set()
    has_triples = False
    for number, line in content_lines(document.text):
        if rule := _RULE.match(line):
            lines.append(RuleLine(number, rule[2], line[rule.end() :], rule.end()))
            ranks.add(rule[1] or "1")
        elif "=" in line:
            replaced += _read_initial(number, line, initial_values)
            has_triples |= "(" in line
        elif not lines and not initial_values:
            titles.append((number, line))
        else:
            raise InputError(
                f"line {number}: expected `gene* = rule` or `gene = True`, "
                f"found {line.strip()[:60]!r}"
            )
    rules = rules_by_gene(lines)
    mentions = MentionedGenes(rules | initial_values)
    formulas = parse_rules(rules, Dialect(_TOKEN, SYMBOLS | word_operators(rules), mentions))
    if "Random" in mentions.names - mentions.declared.keys():
        number = next(line.number for line in lines if "Random" in _TOKEN.findall(line.rule))
        raise InputError(f"line {number}: a rule that is Random is not supported; use an input")
    names = mentions.names | set(initial_values)
    notices = [title_notice(number, line, names | set(rules), "a rule") for number, line in titles]
    if random := [gene for gene, value in initial_values.items() if value is None]:
        notices.append(f"a Random initial value was read as 0 for {listing(random)}")
    if initial_values and (unset := [gene for gene in rules if gene not in initial_values]):
        notices.append(f"no initial value, so they start at 0: {listing(unset)}")
    if replaced:
        notices.append(f"the later of two initial values applies, for {listing(replaced)}")
    if has_triples:
        notices.append(
            "a (concentration, decay, threshold) only says whether its gene starts on; "
            "give rates and thresholds with --params"
        )
    if len(ranks) > 1:
        notices.append("the rules' ranks were dropped, since an ODE has no order of updates")
    initial = {gene: value or 0 for gene, value in initial_values.items()}
    return build_network(formulas, names, notices, initial)


def _read_initial(number: int, line: str, initial_values: dict[str, int | None]) -> list[str]:
    """Record a line such as `A = B = True` in `initial_values`, where None stands for Random.

    Return the genes whose earlier value it replaces.
    """
    *genes, text = (part.strip() for part in line.split("="))
    triple = _TRIPLE.fullmatch(text)
    is_known = triple or text.lower() in (*CONSTANTS, "random")
    if not is_known or not all(map(_NAME.fullmatch, genes)):
        raise InputError(
            f"line {number}: an initial value is `gene = True`, False, Random or (concentration, "
            "decay, threshold); a rule needs a star, as in `gene* = rule`"
        )
    value = CONSTANTS.get(text.lower())
    if triple:
        concentration, decay, threshold = map(float, triple.groups())
        if decay <= 0:
            raise InputError(f"line {number}: the decay in {text} must be positive")
        value = int(concentration > threshold / decay)
    replaced = [gene for gene in genes if initial_values.get(gene) not in (None, value)]
    initial_values.update(dict.fromkeys(genes, value))
    return replaced
