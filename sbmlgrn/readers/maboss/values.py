"""The value of an expression in every state at once."""

from __future__ import annotations

import operator
from collections.abc import Callable
from itertools import product
from math import prod

import numpy as np

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.logic.formula import Builder
from sbmlgrn.readers.maboss.syntax import UNARY, Expression, Token

Cases = dict[float, int]
"""For each value, the handle of the condition under which it is taken."""

_ARITHMETIC: dict[str, Callable[..., float]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": np.divide,
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt,
    "<=": operator.le, ">=": operator.ge,
    "negative": operator.neg, "positive": operator.pos, "exp": np.exp, "log": np.log,
    "exp with a base": lambda x, base: np.exp(x * np.log(base)),
    "log with a base": lambda x, base: np.log(x) / np.log(base),
}  # fmt: skip


def evaluate(expression: Expression, builder: Builder, named: Callable[[Token], Cases]) -> Cases:
    """`named` gives the value of a node, a $variable or an @attribute."""
    stack: list[Cases] = []
    for token in expression:
        if token.is_operator:
            arity = 1 if token.text in UNARY else 3 if token.text == ":" else 2
            stack[-arity:] = [_apply(token, stack[-arity:], builder)]
        elif token.text.startswith('"'):
            raise InputError(f"line {token.line}: a text stands where a number should")
        elif (number := _number(token.text)) is not None:
            stack.append({number: builder.TRUE})
        else:
            stack.append(named(token))
    return stack[0]


def indicator(builder: Builder, condition: int) -> Cases:
    cases = {1.0: condition, 0.0: builder.negate(condition)}
    return {value: handle for value, handle in cases.items() if handle != builder.FALSE}


def where(builder: Builder, cases: Cases, holds: Callable[[float], bool] = bool) -> int:
    others = [handle for value, handle in cases.items() if not holds(value)]
    if len(others) < 2:  # the cases cover every state, and one of them is the shorter formula
        return builder.negate(builder.any(others))
    return builder.any([handle for value, handle in cases.items() if holds(value)])


def _number(text: str) -> float | None:
    try:
        return (
            float(text) if text[0] in ".0123456789" else {"true": 1.0, "false": 0.0}[text.lower()]
        )
    except (KeyError, ValueError):
        return None


def _apply(token: Token, operands: list[Cases], builder: Builder) -> Cases:
    symbol = token.text
    if symbol == "!":
        return indicator(builder, builder.negate(where(builder, operands[0])))
    if symbol in ("&", "|", "^"):
        left, right = (where(builder, cases) for cases in operands)
        join = builder.all if symbol == "&" else builder.any
        return indicator(
            builder, builder.xor(left, right) if symbol == "^" else join((left, right))
        )
    found: dict[float, list[int]] = {}
    if symbol == ":":
        condition = where(builder, operands[0])
        for side, cases in zip((condition, builder.negate(condition)), operands[1:], strict=True):
            for value, handle in cases.items():
                found.setdefault(value, []).append(builder.all((side, handle)))
    else:
        if prod(map(len, operands)) > limits.RATE_VALUES:
            raise LimitError(
                f"line {token.line}: a rate takes more than the limit of "
                f"{limits.RATE_VALUES:,} values"
            )
        for case in product(*(cases.items() for cases in operands)):
            values, handles = zip(*case, strict=True)
            with np.errstate(all="ignore"):
                value = float(_ARITHMETIC[symbol](*values))
            found.setdefault(value, []).append(builder.all(handles))
    merged = {value: builder.any(handles) for value, handles in found.items()}
    return {value: handle for value, handle in merged.items() if handle != builder.FALSE}
