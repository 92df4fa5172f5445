"""Walking MathML without recursion, and reading its numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar
from xml.etree.ElementTree import Element

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.readers.transport.xml_tree import local

T = TypeVar("T")
_EXPRESSIONS = ("apply", "piecewise", "cn", "true", "false")

CALL = "call:"
"""Before a function's id, as the operator that `fold` passes on."""
WRAPPED = "wrapped"
"""The operator of an <apply> that holds one expression and nothing else, which is not valid."""


def fold(root: Element, leaf: Callable[[str, Element], T], apply: Callable[[str, list[T]], T]) -> T:
    """Evaluate a <math> element from its leaves up.

    A piecewise reaches `apply` as "piecewise", with value, condition, ... and a last value if
    it has an <otherwise>.
    """
    if len(root) != 1:
        raise InputError(f"broken MathML: <math> holds {len(root)} expressions instead of one")
    values: list[T] = []
    pending: list[Element | tuple[str, int]] = [root[0]]
    depth = 0
    while pending:
        item = pending.pop()
        if isinstance(item, tuple):
            start = len(values) - item[1]
            values[start:] = [apply(item[0], values[start:])]
            depth -= 1
            continue
        kind = local(item.tag)
        if kind == "semantics" and len(item):
            pending.append(item[0])
        elif kind in ("apply", "piecewise"):
            operator, operands = _parts(kind, item)
            pending.append((operator, len(operands)))
            pending += reversed(operands)
            depth += 1
            if depth > limits.NESTING:
                raise LimitError(f"MathML nests deeper than the limit of {limits.NESTING:,}")
        elif len(item) and kind != "cn":
            raise InputError(f"broken MathML: <{kind}> holds other elements")
        else:
            values.append(leaf(kind, item))
    return values[0]


def _parts(kind: str, element: Element) -> tuple[str, list[Element]]:
    if kind == "apply":
        if len(element) == 1 and local(element[0].tag) in _EXPRESSIONS:
            return WRAPPED, element[:]
        if not len(element) or len(element[0]):
            raise InputError("broken MathML: an <apply> does not start with an operator")
        operator = local(element[0].tag)
        if operator == "ci":
            return CALL + (element[0].text or "").strip(), element[1:]
        if operator == "csymbol":
            raise InputError(f"the function {(element[0].text or '').strip()!r} is not supported")
        return operator, element[1:]
    pieces = [piece for piece in element if local(piece.tag) == "piece" and len(piece) == 2]
    rest = [piece for piece in element if local(piece.tag) == "otherwise" and len(piece) == 1]
    if len(rest) > 1 or not 0 < len(pieces) + len(rest) == len(element):
        raise InputError("broken MathML: a <piecewise> has a malformed piece")
    return kind, [part for piece in pieces + rest for part in piece]


def number(element: Element) -> float:
    parts = [(element.text or "").strip(), *((child.tail or "").strip() for child in element)]
    kind = element.get("type", "real").strip()
    try:
        if kind == "rational" and len(parts) == 2:
            value = float(parts[0]) / float(parts[1])
        elif len(parts) == (2 if kind == "e-notation" else 1):
            value = float("e".join(parts))
        else:
            value = math.nan
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not math.isfinite(value) or element.get("base", "10") != "10":
        raise InputError(f"broken MathML: <cn> holds {' '.join(parts)[:40]!r}, not a number")
    return value


def is_empty(math: Element) -> bool:
    """Whether a <math> holds nothing, or only empty <apply> elements."""
    return all(local(element.tag) in ("math", "apply") for element in math.iter())


def mentioned(element: Element) -> set[str]:
    """Every id in the mathematics below an element."""
    return {(e.text or "").strip() for e in element.iter() if local(e.tag) == "ci"}
