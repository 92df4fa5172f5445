"""Names such as `Ins(1,4,5)P3`, which hold symbols that otherwise structure a rule."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import accumulate

from sbmlgrn.errors import InputError
from sbmlgrn.readers.rule_text.rule_lines import RuleLine

_SYMBOLS = r"[\s!&|()~,]+"
_NEVER_A_NAME = re.compile(r"^[!~]|^(?i:not)[\s(]|(?<![^\s()])(?:AND|OR|NOT|\|\|?)(?![^\s()])")
_FUNCTION = re.compile(r"(?i)(?:min|max|all|any|maj|sum\w*|xn?or|nand|nor|if|threshold)\(")
_BRACKETED = re.compile(r"(?<![^\s!&|()~,])[^\s!&|()~,]+\(([^\s!&|()~,]+|\d[\d,']+)\)[^\s!&|()~,]*")
"""A word with brackets in it, such as `G(i/o)`. Group 1 is what they hold."""
_CELL_COLLECTIVE_RULE = re.compile(r"\s*(?:NOT\s+)?\(\s")
_MARKS_OF_A_NAME = re.compile(r"[()]|\w[,;]\w|\[[^\]]*[A-Za-z][^\]]*\]")


def is_punctuated(name: str) -> bool:
    """Tell whether a declared name holds spaces or symbols, and yet is plainly no formula."""
    if not re.search(_SYMBOLS, name) or _NEVER_A_NAME.search(name) or not name.isprintable():
        return False
    depths = list(accumulate((mark == "(") - (mark == ")") for mark in name))
    is_wrapped = min(depths[:-1], default=0) > 0
    return min(depths) == depths[-1] == 0 and not is_wrapped


def unlisted_inputs(lines: list[RuleLine]) -> Iterator[str]:
    """Yield the punctuated names that rules use, which need no rule and no list to declare them.

    `G(i/o)` is such a name, but `f(A)`, where A is a gene, is a function.
    """
    genes = {line.gene for line in lines}
    for line in lines:
        names = [name[0] for name in _BRACKETED.finditer(line.rule) if name[1] not in genes]
        # Cell Collective puts spaces round each bracket that is not part of a name.
        if _CELL_COLLECTIVE_RULE.match(line.rule):
            names += [word for word in line.rule.split() if _is_punctuated_input(word, genes)]
        for name in names:
            if not {"and", "or", "not"}.intersection(re.split(r"[()]", name.lower())):
                yield name


def _is_punctuated_input(word: str, genes: set[str]) -> bool:
    """Tell whether a word of a Cell Collective rule is one name, and no call or formula."""
    if not _MARKS_OF_A_NAME.search(word):
        return False
    if re.search(_SYMBOLS, word) and not is_punctuated(word):
        return False
    if re.search(r"[!&|~^*=<>]", word) or _FUNCTION.match(word):
        return False
    return not genes.intersection(re.split(r"[(),;]", word)[1:])


def refuse_formulas(names: Iterable[str], genes: Collection[str]) -> None:
    """Refuse a name such as `A & B` or `A, B` where all its parts are genes themselves."""
    for name in names:
        parts = [part for part in re.split(_SYMBOLS, name) if part]
        operands = [part for part in parts if part.lower() not in ("and", "or", "not")]
        has_operator = re.search(r"[!&|~,]", name) or operands != parts
        if has_operator and all(part in genes for part in operands):
            raise InputError(
                f"{name[:40]!r} could be one name, or be made of other genes; "
                "rename it, or give each gene a rule of its own"
            )
