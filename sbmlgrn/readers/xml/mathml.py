"""Walking MathML without recursion, and reading its numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar
from xml.etree.ElementTree import Element

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.readers.transport.xml_tree import local_name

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
        if isinstance(item, tuple):  # an operator whose operands are now the last values
            operator, operand_count = item
            start = len(values) - operand_count
            values[start:] = [apply(operator, values[start:])]
            depth -= 1
            continue
        kind = local_name(item.tag)
        if kind == "semantics" and len(item):
            pending.append(item[0])
        elif kind in ("apply", "piecewise"):
            operator, operands = _operator_and_operands(kind, item)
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


def _operator_and_operands(kind: str, element: Element) -> tuple[str, list[Element]]:
    """Return the operator and the operands of an <apply> or a <piecewise>."""
    if kind == "apply":
        if len(element) == 1 and local_name(element[0].tag) in _EXPRESSIONS:
            return WRAPPED, element[:]
        if not len(element) or len(element[0]):
            raise InputError("broken MathML: an <apply> does not start with an operator")
        operator = local_name(element[0].tag)
        if operator == "ci":
            return CALL + (element[0].text or "").strip(), element[1:]
        if operator == "csymbol":
            raise InputError(f"the function {(element[0].text or '').strip()!r} is not supported")
        return operator, element[1:]
    pieces = [piece for piece in element if local_name(piece.tag) == "piece" and len(piece) == 2]
    otherwise = [
        piece for piece in element if local_name(piece.tag) == "otherwise" and len(piece) == 1
    ]
    if len(otherwise) > 1 or not 0 < len(pieces) + len(otherwise) == len(element):
        raise InputError("broken MathML: a <piecewise> has a malformed piece")
    return kind, [part for piece in pieces + otherwise for part in piece]


def read_number(element: Element) -> float:
    """Return the value of a <cn> element, which must be a finite number in base 10."""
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
    """Tell whether a <math> holds nothing, or only empty <apply> elements."""
    return all(local_name(element.tag) in ("math", "apply") for element in math.iter())


def mentioned_ids(element: Element) -> set[str]:
    """Return every id in the mathematics below an element."""
    return {(e.text or "").strip() for e in element.iter() if local_name(e.tag) == "ci"}
