"""Tests of what a text's lines look like, which is all that tells some formats apart."""

from __future__ import annotations

import re
from typing import NamedTuple

SIGNS = {
    "positive": r"\+?1(?:\.0)?|\+|-?->|activat\w*|stimulat\w*|up-?regulat\w*|positive(?:ly)?",
    "negative": r"[-−]1(?:\.0)?|-|-?-\||inhibit\w*|repress\w*|down-?regulat\w*|negative(?:ly)?",
}
"""Patterns for the spellings of an edge's sign."""
NO_SIGN = (
    r"pp|pd|bimodal|dual|undefined|unknown|binds|binding|complex|forms?[-_ ]complex"
    r"|interacts[-_ ]with|(?:de)?phosphorylat\w*"
)
"""A pattern for the kinds of interaction that have no sign."""
WEIGHT = r"[-+−]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?"
EDGE_COLUMNS = {
    "source": r"(?:source|src|from|regulator|tf)s?(?:[ _.]?(?:node|gene))?",
    "target": r"(?:target|tgt|to|regulated)s?(?:[ _.]?(?:node|gene))?",
    "sign": r"(?:(?:interaction|edge|regulation)[ _.]?)?type|sign|interaction|effect|regulation",
    "weight": r"weights?|strength|score",
}
"""The titles that the columns of a list of edges go by."""
_TOPO_HEADER = re.compile(
    r'(?i)[ \t"]*(?:{source})(?:[\s",;]+(?:{target})[\s",;]+type[ \t",;]*$'
    r'|[\s"]+(?:{target})[\s"]+(?:{sign}|{weight})\b)'.format(**EDGE_COLUMNS)
)
_SOURCE = r'[^\t,$&|=]{1,200}?[ \t]+"?'
_EDGE = re.compile(
    rf"(?i){_SOURCE}(?:(?:{'|'.join(SIGNS.values())}|{NO_SIGN})\"?[ \t]+[^\s,&|=]"
    rf"|{WEIGHT}\"?[ \t]+\"?[^\W\d])[^,&|]*"
)
"""A line of SIF: `source sign target`."""
_TYPED_EDGE = re.compile(r"[^\W\d][^\s,&|=]*[ \t]+[^\W\d][^\s,&|=]*[ \t]+(?:2|[-+]?1)")
"""A line of RACIPE: `source target type`."""
BRACKETS = r"\([^\t!&|()~,=]+\)"
"""Brackets that are part of a name, as in Cell Collective's `G(i/o)`."""
_GENE = rf"""[^\s!&|()~,=](?:[^\t!&|()~,=]|{BRACKETS}){{0,200}}?"""
_SEPARATORS = {"<-": "<-", "=": ":?=(?![=>])", ": ": r":(?=\s)", "tab": r"\t", ":": ":"}
_BEFORE_BRACKET = r'[^\s="#%/][^=\t]{0,200}?(?="?[ \t]+=[\s"]+(?:NOT\s*)?\()'
_PUNCTUATED_GENE = rf'{_BEFORE_BRACKET}|[^\s=!&|~"]{{1,200}}(?="?[ \t]+=\s)'
"""Before ` = (`, as Cell Collective writes it, a name may hold nearly anything."""
ASSIGNMENTS = {
    name: re.compile(
        rf"""[\s"]*+({_GENE}{f"|{_PUNCTUATED_GENE}" if name == "=" else ""})"""
        rf"""(?:\(t ?\+ ?1\))?[ \t"]*?{separator}"""
    )
    for name, separator in _SEPARATORS.items()
}
"""For each separator, a pattern for a line up to its rule. Group 1 is the gene."""
_COMMA_RULE = re.compile(rf"""[\s"]*+(?!{_PUNCTUATED_GENE})[^\s,=]++\s*,\s*[^\s,]""")
_OPERATOR = re.compile(r"[!&|~(]|<>|\b(?:AND|OR|NOT)\b")
_WORD_OPERATOR = re.compile(r"(?i)\b(?:and|or|not)\b")
_COMMENT_START = re.compile(r"#|(?:^|(?<=\s))(?://|%)")
_MAX_LINES = 2_000


class AssignmentStyle(NamedTuple):
    """How a text writes `gene = rule`, and the evidence that those lines are rules."""

    spelling: str
    """The separator, as a key of `ASSIGNMENTS`."""
    share: float
    """The fraction of the lines that use it."""
    has_operators: bool
    is_connected: bool
    """Some rule names a gene that has a rule."""


def without_comment(line: str) -> str:
    """Drop a line's comment, and what a spreadsheet or MATLAB puts at its end."""
    for comment in _COMMENT_START.finditer(line):
        before = line[: comment.start()]
        is_in_a_name = (
            before[-1:].strip()
            and ("=" not in before or before.count("(") > before.count(")"))
            and re.match(_BEFORE_BRACKET, line)
            and not re.match(r"[^\s,]+,\s", before)
        )
        if not is_in_a_name:
            line = before
            break
    return line.rstrip().rstrip(" \t,;")


def first_lines(text: str) -> list[str]:
    """Return the lines that are not blank, without comments, and each cut to 2,000 characters."""
    lines = (without_comment(line).strip() for line in text.lstrip().split("\n", _MAX_LINES))
    return [line[:2_000] for line in lines if line.strip('"')]


def assignment_style(lines: list[str]) -> AssignmentStyle | None:
    """Return the commonest spelling of `gene = rule`, or None if `gene, rule` lines prevail.

    They do if they are at least as many, or if the last line is one.
    """
    if not lines or _COMMA_RULE.match(lines[-1]):
        return None
    matches_by_spelling = {
        spelling: [match for line in lines if (match := start.match(line))]
        for spelling, start in ASSIGNMENTS.items()
    }
    spelling = max(matches_by_spelling, key=lambda separator: len(matches_by_spelling[separator]))
    matches = matches_by_spelling[spelling]
    if len(matches) <= sum(bool(_COMMA_RULE.match(line)) for line in lines):
        return None
    rules = "\n".join(match.string[match.end() :] for match in matches)
    words = set(re.findall(r"""[^\s!&|()~"]+""", rules))
    has_operators = bool(
        _OPERATOR.search(rules) or (":" not in spelling and _WORD_OPERATOR.search(rules))
    )
    is_connected = any(match[1] in words or f" {match[1]} " in rules for match in matches)
    return AssignmentStyle(spelling, len(matches) / len(lines), has_operators, is_connected)


def are_signed_edges(lines: list[str]) -> bool:
    """Tell whether at least half of the lines of several words are `source sign target`.

    A few odd lines are left to the reader, which can say what is wrong with them.
    """
    candidates = [line for line in lines if len(line.split()) > 1]
    edge_count = sum(bool(_EDGE.fullmatch(line)) and " = (" not in line for line in candidates)
    ends_in_a_rule = any(_COMMA_RULE.match(line) for line in lines[-1:])
    return not ends_in_a_rule and edge_count > 0 and 2 * edge_count >= len(candidates)


def are_typed_edges(lines: list[str]) -> bool:
    """Tell whether the lines are RACIPE's `source target type`, with or without a header."""
    if any(_TOPO_HEADER.match(line) for line in lines[:20]):
        return True
    return bool(lines) and all(map(_TYPED_EDGE.fullmatch, lines)) and not are_signed_edges(lines)


def has_edge_header(text: str) -> bool:
    """Tell whether one of the first lines names a column of sources and one of targets."""
    roles = (rf"(?i)\b(?:{EDGE_COLUMNS[role]})\b" for role in ("source", "target"))
    source, target = map(re.compile, roles)
    return any(source.search(line) and target.search(line) for line in first_lines(text)[:3])


def are_mostly_comma_rules(text: str) -> bool:
    """Tell whether most lines are `gene, rule`. A single one must have an operator."""
    rule_lines = re.findall(r"(?m)^[ \t]*[^\s,#]+[ \t]*,(?:.*[!&|].*|[ \t]*\w+[ \t]*)$", text)
    is_most = 2 * len(rule_lines) > len(re.findall(r"(?m)^[ \t]*[^\s#]", text))
    return is_most and (len(rule_lines) > 1 or bool(re.search("[!&|]", rule_lines[0])))
