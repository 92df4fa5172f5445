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
from sbmlgrn.readers.transport.documents import Document

_RULE = re.compile(r"\s*+(?:(\d+)\s*:\s*+)?([^\s=*]++)\s*\*\s*=")
_TOKEN = re.compile(r"&&?|\|\|?|[!~(),]|[^\s!&|()~,]+")
_TRIPLE = re.compile(
    r"\(" + ",".join([r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"] * 3) + r"\)"
)
_NAME = re.compile(r"[^\s!&|()~,*]+")


def read(document: Document) -> Network:
    lines, titles = [], []
    starts: dict[str, int | None] = {}
    replaced: list[str] = []
    ranks, has_triples = set(), False
    for number, line in content_lines(document.text):
        if rule := _RULE.match(line):
            lines.append(RuleLine(number, rule[2], line[rule.end() :], rule.end()))
            ranks.add(rule[1] or "1")
        elif "=" in line:
            replaced += _read_initial(number, line, starts)
            has_triples |= "(" in line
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
    if random := [gene for gene, value in starts.items() if value is None]:
        notices.append(f"a Random initial value was read as 0 for {listing(random)}")
    if starts and (unset := [gene for gene in rules if gene not in starts]):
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
    initial = {gene: value or 0 for gene, value in starts.items()}
    return assemble(formulas, names, notices, initial)


def _read_initial(number: int, line: str, starts: dict[str, int | None]) -> list[str]:
    """None stands for Random. Returns the genes whose earlier value this one replaces."""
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
    replaced = [gene for gene in genes if starts.get(gene) not in (None, value)]
    starts.update(dict.fromkeys(genes, value))
    return replaced
