"""Evaluation of a MaBoSS expression in every state of the network at once.

A handle is the integer by which a `Builder` refers to a Boolean condition on the state.
"""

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


def evaluate(expression: Expression, builder: Builder, look_up: Callable[[Token], Cases]) -> Cases:
    """Return each value that a postfix expression takes, with the condition under which it does.

    `look_up` gives the value of a node, a $variable or an @attribute.
    """
    stack: list[Cases] = []
    for token in expression:
        if token.is_operator:
            arity = _arity(token.text)
            stack[-arity:] = [_apply_operator(token, stack[-arity:], builder)]
        elif token.text.startswith('"'):
            raise InputError(f"line {token.line}: a text stands where a number should")
        elif (number := _literal_value(token.text)) is not None:
            stack.append({number: builder.TRUE})
        else:
            stack.append(look_up(token))
    return stack[0]


def indicator(builder: Builder, condition: int) -> Cases:
    """Return the cases of a number that is 1 where the condition holds, and 0 elsewhere."""
    cases = {1.0: condition, 0.0: builder.negate(condition)}
    return {value: handle for value, handle in cases.items() if handle != builder.FALSE}


def condition_where(builder: Builder, cases: Cases, holds: Callable[[float], bool] = bool) -> int:
    """Return the condition under which the value satisfies `holds`: by default, is not 0."""
    failing = [handle for value, handle in cases.items() if not holds(value)]
    if len(failing) < 2:  # the cases cover every state, and one of them is the shorter formula
        return builder.negate(builder.any(failing))
    return builder.any([handle for value, handle in cases.items() if holds(value)])


def _arity(symbol: str) -> int:
    if symbol in UNARY:
        return 1
    return 3 if symbol == ":" else 2


def _literal_value(text: str) -> float | None:
    """Return the value of a number, `true` or `false`, or None for any other token."""
    if text[0] not in ".0123456789":
        return {"true": 1.0, "false": 0.0}.get(text.lower())
    try:
        return float(text)
    except ValueError:
        return None


def _apply_operator(token: Token, operands: list[Cases], builder: Builder) -> Cases:
    """Return the cases that result from applying an operator to the cases of its operands."""
    symbol = token.text
    if symbol == "!":
        return indicator(builder, builder.negate(condition_where(builder, operands[0])))
    if symbol in ("&", "|", "^"):
        left, right = (condition_where(builder, cases) for cases in operands)
        if symbol == "^":
            return indicator(builder, builder.xor(left, right))
        join = builder.all if symbol == "&" else builder.any
        return indicator(builder, join((left, right)))
    conditions_by_value: dict[float, list[int]] = {}
    if symbol == ":":  # condition ? first : second
        condition = condition_where(builder, operands[0])
        for branch, cases in zip((condition, builder.negate(condition)), operands[1:], strict=True):
            for value, handle in cases.items():
                conditions_by_value.setdefault(value, []).append(builder.all((branch, handle)))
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
            conditions_by_value.setdefault(value, []).append(builder.all(handles))
    merged = {value: builder.any(handles) for value, handles in conditions_by_value.items()}
    return {value: handle for value, handle in merged.items() if handle != builder.FALSE}
