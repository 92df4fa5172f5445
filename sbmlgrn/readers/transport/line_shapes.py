"""What the lines of a text look like, which is all that tells some formats apart."""

from __future__ import annotations

import re
from typing import NamedTuple

SIGNS = {
    "positive": r"\+?1(?:\.0)?|\+|-?->|activat\w*|stimulat\w*|up-?regulat\w*|positive(?:ly)?",
    "negative": r"[-−]1(?:\.0)?|-|-?-\||inhibit\w*|repress\w*|down-?regulat\w*|negative(?:ly)?",
}
NO_SIGN = (
    r"pp|pd|bimodal|dual|undefined|unknown|binds|binding|complex|forms?[-_ ]complex"
    r"|interacts[-_ ]with|(?:de)?phosphorylat\w*"
)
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
_TYPED_EDGE = re.compile(r"[^\W\d][^\s,&|=]*[ \t]+[^\W\d][^\s,&|=]*[ \t]+(?:2|[-+]?1)")
BRACKETS = r"\([^\t!&|()~,=]+\)"
"""As in Cell Collective's `G(i/o)`."""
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
"""For each spelling, the start of a line up to its rule."""
_COMMA_RULE = re.compile(rf"""[\s"]*+(?!{_PUNCTUATED_GENE})[^\s,=]++\s*,\s*[^\s,]""")
_OPERATOR = re.compile(r"[!&|~(]|<>|\b(?:AND|OR|NOT)\b")
_WORD_OPERATOR = re.compile(r"(?i)\b(?:and|or|not)\b")
_REMARK = re.compile(r"#|(?:^|(?<=\s))(?://|%)")
_MOST_LINES = 2_000


class Assignments(NamedTuple):
    spelling: str
    share: float
    """Of the lines."""
    has_operators: bool
    is_connected: bool
    """Some rule names a gene that has a rule."""


def without_remark(line: str) -> str:
    """Drop a line's comment, and what a spreadsheet or MATLAB puts at its end."""
    for remark in _REMARK.finditer(line):
        before = line[: remark.start()]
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
    lines = (without_remark(line).strip() for line in text.lstrip().split("\n", _MOST_LINES))
    return [line[:2_000] for line in lines if line.strip('"')]


def assignments(lines: list[str]) -> Assignments | None:
    """The commonest spelling of `gene = rule`, unless the lines end as `gene, rule` ones."""
    if not lines or _COMMA_RULE.match(lines[-1]):
        return None
    found = {
        spelling: [match for line in lines if (match := start.match(line))]
        for spelling, start in ASSIGNMENTS.items()
    }
    spelling = max(found, key=lambda each: len(found[each]))
    if len(matches := found[spelling]) <= sum(bool(_COMMA_RULE.match(line)) for line in lines):
        return None
    rules = "\n".join(match.string[match.end() :] for match in matches)
    words = set(re.findall(r"""[^\s!&|()~"]+""", rules))
    return Assignments(
        spelling,
        len(matches) / len(lines),
        bool(_OPERATOR.search(rules) or (":" not in spelling and _WORD_OPERATOR.search(rules))),
        any(match[1] in words or f" {match[1]} " in rules for match in matches),
    )


def are_signed_edges(lines: list[str]) -> bool:
    """A few odd lines are left to the reader, which can say what is wrong with them."""
    pairs = [line for line in lines if len(line.split()) > 1]
    edges = sum(bool(_EDGE.fullmatch(line)) and " = (" not in line for line in pairs)
    is_plain = not any(_COMMA_RULE.match(line) for line in lines[-1:])
    return is_plain and edges > 0 and 2 * edges >= len(pairs)


def are_typed_edges(lines: list[str]) -> bool:
    """RACIPE's, with or without their header."""
    if any(_TOPO_HEADER.match(line) for line in lines[:20]):
        return True
    return bool(lines) and all(map(_TYPED_EDGE.fullmatch, lines)) and not are_signed_edges(lines)


def has_edge_header(text: str) -> bool:
    """Tell whether one of the first lines names a column of sources and one of targets."""
    roles = (rf"(?i)\b(?:{EDGE_COLUMNS[role]})\b" for role in ("source", "target"))
    source, target = map(re.compile, roles)
    return any(source.search(line) and target.search(line) for line in first_lines(text)[:3])


def are_mostly_comma_rules(text: str) -> bool:
    rule_lines = re.findall(r"(?m)^[ \t]*[^\s,#]+[ \t]*,(?:.*[!&|].*|[ \t]*\w+[ \t]*)$", text)
    is_most = 2 * len(rule_lines) > len(re.findall(r"(?m)^[ \t]*[^\s#]", text))
    return is_most and (len(rule_lines) > 1 or bool(re.search("[!&|]", rule_lines[0])))
