"""Finding the header of a file of `gene, rule` lines, which may show that it holds no rules."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.parameter_table import NUMBER_COLUMNS

Line = tuple[int, str]
"""A line's number, from 1, and its text."""

_BOOLNET_HEADER = re.compile(
    r"""(?i)[\s"']*targets[\s"']*?([,;\t])[\s"']*(?:factors|functions)"""
    r"""([\s"',;]+probabilities)?[\s"',;]*"""
)
_MAX_HEADER_LENGTH = 200

# Words in the titles of columns, in the form that `_title_words` gives ("species" loses its s).
# A "sure" word is unlikely to be the name of a gene.
_SURE_GENE_WORDS = {
    "target", "gene", "node", "specie", "variable", "var", "component", "name", "id",
}  # fmt: skip
_GENE_WORDS = _SURE_GENE_WORDS | {"protein", "output", "element", "symbol", "entity", "molecule"}
_SURE_RULE_WORDS = {"function", "rule", "expression", "formula", "formulae", "logic", "equation"}
_RULE_WORDS = _SURE_RULE_WORDS | {"factor", "regulation", "update", "condition", "boolean"}
_SOURCE_WORDS = {"source", "src", "from", "regulator", "tf", "parent", "upstream", "interactor"}
_TARGET_WORDS = {"target", "to", "dest", "destination", "dst", "child", "downstream", "interactor"}
_NOT_RULES = "not a rule set; write a rule for each gene, as `gene, rule` lines"


@dataclass(frozen=True, kw_only=True)
class RuleFileLayout:
    """A file's lines, sorted into titles and rules, and what its header says of the columns."""

    titles: list[Line]
    rules: list[Line]
    separator: str = ","
    has_header: bool = True
    has_probabilities: bool = False
    notices: list[str] = field(default_factory=list)


def layout_of(lines: list[Line]) -> RuleFileLayout:
    """Find the header, be it BoolNet's, one in other words or none, and sort the lines by it."""
    for i, (_, line) in enumerate(lines):
        if len(line) < _MAX_HEADER_LENGTH and (header := _BOOLNET_HEADER.fullmatch(line)):
            return RuleFileLayout(
                titles=[title for title in lines[:i] if not re.fullmatch(r'"?sep=."?', title[1])],
                rules=lines[i + 1 :],
                separator=header[1],
                has_probabilities=bool(header[2]),
            )
    first = next((i for i, (_, line) in enumerate(lines) if "," in line.strip(", ")), 0)
    titles, rest = lines[:first], lines[first:]
    if len(rest) > 1 and is_header(*rest[0], rest[1:]):
        number, line = rest[0]
        return RuleFileLayout(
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
    return RuleFileLayout(titles=titles, rules=rest, has_header=False, notices=notices)


def _only_names(lines: list[Line]) -> bool:
    """Tell whether no line has an operator or a parenthesis."""
    return not any(re.search(r"(?i)[!~&|(]|\b(?:not|and|or)\b", line) for _, line in lines)


def _only_numbers(lines: list[Line]) -> bool:
    """Tell whether every line has nothing but numbers after its first comma."""
    return all(re.fullmatch(r"[^,]*,[-+\d\s.,eE\"]*", line) for _, line in lines)


def is_header(number: int, line: str, body: list[Line]) -> bool:
    """Tell whether a line is a header: plain words that no line of the `body` below it uses.

    Raise an error if it is the header of something other than rules, or could as well be a rule.
    """
    if len(line) > _MAX_HEADER_LENGTH or re.search(r"[!~&|]", line):
        return False
    cells = [cell.strip(" \t\"'") for cell in line.strip(", ").split(",")]
    body_text = "\n".join(line for _, line in body)
    if len(cells) < 2 or any(_is_used(cell, body_text) for cell in cells[:2] if cell):
        return False
    columns = [_title_words(cell) for cell in cells]
    first, second = columns[:2]
    where = f"line {number}: the header {line.strip()[:60]!r} shows"
    if first & {"gene"} and any(cell.lower() in NUMBER_COLUMNS for cell in cells):
        raise InputError(f"{where} a parameter table, not a model; give it with --params")
    if _are_edge_titles(columns):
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


def _is_used(name: str, text: str) -> bool:
    """Tell whether a name occurs in rules as a whole word."""
    return bool(re.search(rf"(?<![^\s,!~&|()\"]){re.escape(name)}(?![^\s,!~&|()\"])", text))


def _are_edge_titles(columns: list[set[str]]) -> bool:
    """Tell whether the words in the columns' titles are those of a list of edges."""
    first, second = columns[:2]
    if second & _RULE_WORDS:
        return False
    has_source = any(words & _SOURCE_WORDS for words in columns)
    has_target = any(words & _TARGET_WORDS for words in columns)
    return bool(
        (has_source and has_target)
        or (first == second and first & _GENE_WORDS)  # as in `node1, node2`
        or (first & _SOURCE_WORDS and second & _GENE_WORDS)
    )


def _title_words(cell: str) -> set[str]:
    """Return a title's words in lower case and the singular. `node_A` and `node2` give `node`."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", cell)
    return {word.lower().removesuffix("s") for word in words if len(word) > 1}
