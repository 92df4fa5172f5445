"""The header of a file of `gene, rule` lines, which may show that it is something else."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.parameter_table import NUMBER_COLUMNS

Line = tuple[int, str]

_BOOLNET = re.compile(
    r"""(?i)[\s"']*targets[\s"']*?([,;\t])[\s"']*(?:factors|functions)"""
    r"""([\s"',;]+probabilities)?[\s"',;]*"""
)
_SURE_GENE_WORDS = {
    "target",
    "gene",
    "node",
    "specie",
    "variable",
    "var",
    "component",
    "name",
    "id",
}
_GENE_WORDS = _SURE_GENE_WORDS | {"protein", "output", "element", "symbol", "entity", "molecule"}
_SURE_RULE_WORDS = {"function", "rule", "expression", "formula", "formulae", "logic", "equation"}
_RULE_WORDS = _SURE_RULE_WORDS | {"factor", "regulation", "update", "condition", "boolean"}
_TAIL_WORDS = {"source", "src", "from", "regulator", "tf", "parent", "upstream", "interactor"}
_HEAD_WORDS = {"target", "to", "dest", "destination", "dst", "child", "downstream", "interactor"}
_NOT_RULES = "not a rule set; write a rule for each gene, as `gene, rule` lines"


@dataclass(frozen=True, kw_only=True)
class Layout:
    titles: list[Line]
    rules: list[Line]
    separator: str = ","
    has_header: bool = True
    has_probabilities: bool = False
    notices: list[str] = field(default_factory=list)


def layout_of(lines: list[Line]) -> Layout:
    for i, (_, line) in enumerate(lines):
        if len(line) < 200 and (header := _BOOLNET.fullmatch(line)):
            return Layout(
                titles=[title for title in lines[:i] if not re.fullmatch(r'"?sep=."?', title[1])],
                rules=lines[i + 1 :],
                separator=header[1],
                has_probabilities=bool(header[2]),
            )
    first = next((i for i, (_, line) in enumerate(lines) if "," in line.strip(", ")), 0)
    titles, rest = lines[:first], lines[first:]
    if len(rest) > 1 and is_header(*rest[0], rest[1:]):
        number, line = rest[0]
        return Layout(
            titles=titles,
            rules=rest[1:],
            has_probabilities="probabilit" in line.lower(),
            notices=[f"line {number} was skipped as a header: {line.strip()!r}"],
        )
    notices = []
    if len(rest) > 1 and _only_names(rest) and not _only_numbers(rest):
        notices.append(
            "with no header, each line was read as `gene, rule`; "
            "if it is a list of edges, its arrows are now reversed"
        )
    return Layout(titles=titles, rules=rest, has_header=False, notices=notices)


def _only_names(lines: list[Line]) -> bool:
    return not any(re.search(r"(?i)[!~&|(]|\b(?:not|and|or)\b", line) for _, line in lines)


def _only_numbers(lines: list[Line]) -> bool:
    return all(re.fullmatch(r"[^,]*,[-+\d\s.,eE\"]*", line) for _, line in lines)


def is_header(number: int, line: str, body: list[Line]) -> bool:
    """Column titles are plain words that no other line uses. Raises if they are not of rules."""
    if len(line) > 200 or re.search(r"[!~&|]", line):
        return False
    cells = [cell.strip(" \t\"'") for cell in line.strip(", ").split(",")]
    text = "\n".join(line for _, line in body)
    if len(cells) < 2 or any(
        re.search(rf"(?<![^\s,!~&|()\"]){re.escape(cell)}(?![^\s,!~&|()\"])", text)
        for cell in cells[:2]
        if cell
    ):
        return False
    columns = [_words(cell) for cell in cells]
    first, second = columns[:2]
    where = f"line {number}: the header {line.strip()[:60]!r} shows"
    if first & {"gene"} and any(cell.lower() in NUMBER_COLUMNS for cell in cells):
        raise InputError(f"{where} a parameter table, not a model; give it with --params")
    if not second & _RULE_WORDS and (
        (any(c & _TAIL_WORDS for c in columns) and any(c & _HEAD_WORDS for c in columns))
        or (first == second and first & _GENE_WORDS)
        or (first & _TAIL_WORDS and second & _GENE_WORDS)
    ):
        if _only_names(body) or not first & _GENE_WORDS:
            raise InputError(f"{where} an edge list, {_NOT_RULES}")
        return True
    if not (first & _GENE_WORDS or second & _RULE_WORDS or cells[0].lower() == "time"):
        return False
    if _only_numbers(body):
        raise InputError(f"{where} a table of values, {_NOT_RULES}")
    # `Output, Signal` could well be a rule, so one telling word is not enough.
    if first & _GENE_WORDS and second & _RULE_WORDS:
        return True
    is_telling = first & _SURE_GENE_WORDS or second & _SURE_RULE_WORDS
    if not is_telling or not all(re.fullmatch(r"[^\W\d][a-z ]{2,}", cell) for cell in cells):
        return False
    raise InputError(
        f"line {number}: {line.strip()[:60]!r} could be a header or a rule; write "
        "`targets, factors` in its place if it is a header, and above it if it is a rule"
    )


def _words(cell: str) -> set[str]:
    """In lower case and the singular, with `node_A` and `node2` as `node`."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", cell)
    return {word.lower().removesuffix("s") for word in words if len(word) > 1}
