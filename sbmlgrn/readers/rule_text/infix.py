"""One parser for the infix rules of every text format, with no recursion."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import islice

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.logic.formula import Builder

SYMBOLS = {"!": "not", "~": "not", "&": "and", "&&": "and", "|": "or", "||": "or"}
CONSTANTS = {"0": Builder.FALSE, "false": Builder.FALSE, "1": Builder.TRUE, "true": Builder.TRUE}
_BINDING = {"(": 0, "iff": 1, "implies": 2, "or": 3, "loose xor": 4, "and": 5, "xor": 6, "not": 7}

Argument = tuple[int, str]
"""A function argument's handle, and its spelling."""

NUMBER = -1
"""The handle of a last argument that is a whole number above 1. Only its spelling counts."""


class RuleError(InputError):
    """A fault in one rule, at an offset into its text."""

    def __init__(self, cause: str, offset: int = 0) -> None:
        super().__init__(cause)
        self.offset = offset


@dataclass
class Dialect:
    """A format's vocabulary. The callbacks raise InputError for what they refuse."""

    token: re.Pattern[str]
    operators: Mapping[str, str]
    operand: Callable[[Builder, str], int]
    function: Callable[[Builder, str, list[Argument]], int] | None = None


@dataclass
class _Call:
    name: str
    opened_at: int
    argument_start: int
    arguments: list[Argument] = field(default_factory=list)


def word_operators(genes: Mapping[str, object]) -> dict[str, str]:
    """`and`, `or` and `not` in any case, bar a spelling that is some gene's name."""
    operators = {}
    for word in ("and", "or", "not"):
        for pattern in range(1 << len(word)):
            letters = (c.upper() if pattern >> i & 1 else c for i, c in enumerate(word))
            operators["".join(letters)] = word
    return {spelling: word for spelling, word in operators.items() if spelling not in genes}


def parse(text: str, dialect: Dialect, builder: Builder) -> int:
    if len(text) > limits.NESTING:
        _require_shallow(text)
    parser = _Parser(dialect.token.findall(text), dialect, builder)
    try:
        return parser.run()
    except LimitError:
        raise
    except InputError as error:
        match = next(islice(dialect.token.finditer(text), parser.position, None), None)
        raise RuleError(str(error), match.start() if match else len(text.rstrip())) from None


def _require_shallow(text: str) -> None:
    depth = 0
    for start in range(0, len(text), 1000):
        depth += text.count("(", start, start + 1000) - text.count(")", start, start + 1000)
        if depth > limits.NESTING:
            raise LimitError(f"parentheses nest deeper than the limit of {limits.NESTING:,}")


class _Parser:
    def __init__(self, tokens: list[str], dialect: Dialect, builder: Builder) -> None:
        self.tokens, self.dialect, self.builder = tokens, dialect, builder
        self.position = 0
        self.values: list[int] = []
        self.pending: list[str] = []
        self.brackets: list[_Call | int] = []

    def run(self) -> int:
        if not self.tokens:
            raise InputError("the rule is empty; write a formula, or 0 or 1 for a constant")
        operators, wants_operand = self.dialect.operators, True
        for position, token in enumerate(self.tokens):
            self.position = position
            operator = operators.get(token)
            if wants_operand:
                wants_operand = self._start_operand(token, operator)
            elif operator and operator != "not":
                # Implication groups to the right.
                self._unwind(_BINDING[operator] + (operator == "implies"))
                self.pending.append(operator)
                wants_operand = True
            elif token in (")", ","):
                self._close(token)
                wants_operand = token == ","
            else:
                raise InputError(
                    f"an operator is missing before {token[:40]!r}; "
                    "a name with a space must have a rule of its own"
                )
        if wants_operand:
            raise InputError(f"the rule ends after {self.tokens[-1]!r}; a gene should follow")
        if self.brackets:
            bracket = self.brackets[-1]
            self.position = bracket if isinstance(bracket, int) else bracket.opened_at
            raise InputError("unbalanced parentheses: this '(' is never closed")
        self._unwind(1)
        return self.values[0]

    def _start_operand(self, token: str, operator: str | None) -> bool:
        """Return whether an operand is still wanted."""
        position = self.position
        if operator == "not":
            self.pending.append("not")
        elif token == "(":
            self.pending.append("(")
            last = self.brackets[-1] if self.brackets else None
            if not (isinstance(last, _Call) and last.opened_at == position):
                self.brackets.append(position)
        elif operator or token in (")", ","):
            raise InputError(f"a gene is missing before {token!r}")
        elif self.tokens[position + 1 : position + 2] == ["("]:
            if self.dialect.function is None:
                raise InputError(f"unknown function {token[:40]!r}; write the rule out in full")
            self.brackets.append(_Call(token, position + 1, position + 2))
        else:
            is_number = token.isdecimal() and token not in CONSTANTS and self._is_last_argument()
            self.values.append(NUMBER if is_number else self.dialect.operand(self.builder, token))
            return False
        return True

    def _is_last_argument(self) -> bool:
        call = self.brackets[-1] if self.brackets else None
        closes = self.tokens[self.position + 1 : self.position + 2] == [")"]
        return closes and isinstance(call, _Call) and call.argument_start == self.position

    def _close(self, token: str) -> None:
        bracket = self.brackets[-1] if self.brackets else None
        if token == "," and not isinstance(bracket, _Call):
            raise InputError("a stray ',': commas only separate a function's arguments")
        if bracket is None:
            raise InputError("unbalanced parentheses: this ')' closes nothing")
        self._unwind(1)
        if isinstance(bracket, _Call):
            start, end = bracket.argument_start, self.position
            spelling = "".join(self.tokens[start:end]) if end - start < 1000 else f"#{start}"
            bracket.arguments.append((self.values.pop(), spelling))
            bracket.argument_start = end + 1
            if token == ",":
                return
            assert self.dialect.function is not None
            self.position = bracket.opened_at - 1
            self.values.append(self.dialect.function(self.builder, bracket.name, bracket.arguments))
        self.pending.pop()
        self.brackets.pop()

    def _unwind(self, floor: int) -> None:
        builder, values, pending = self.builder, self.values, self.pending
        while pending and _BINDING[pending[-1]] >= floor:
            operator, right = pending.pop(), values.pop()
            if operator == "not":
                values.append(builder.negate(right))
            elif operator == "and":
                values[-1] = builder.all((values[-1], right))
            elif operator == "or":
                values[-1] = builder.any((values[-1], right))
            elif operator == "implies":
                values[-1] = builder.any((builder.negate(values[-1]), right))
            else:
                differ = builder.xor(values[-1], right)
                values[-1] = builder.negate(differ) if operator == "iff" else differ
