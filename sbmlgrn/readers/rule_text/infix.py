"""One parser for the infix rules of every text format, with no recursion.

A handle is the integer by which a `Builder` refers to a part of the formula that it builds.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import islice, product

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.logic.formula import Builder

SYMBOLS = {"!": "not", "~": "not", "&": "and", "&&": "and", "|": "or", "||": "or"}
CONSTANTS = {"0": Builder.FALSE, "false": Builder.FALSE, "1": Builder.TRUE, "true": Builder.TRUE}
_PRECEDENCE = {
    "(": 0,
    "iff": 1,
    "implies": 2,
    "or": 3,
    "loose xor": 4,
    "and": 5,
    "xor": 6,
    "not": 7,
}
"""How tightly each operator binds. XOR binds above AND in AEON, and below it in TabularQual."""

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
    """The operator, such as "and", that each spelling stands for."""
    operand: Callable[[Builder, str], int]
    """Returns the handle of a gene or a constant."""
    function: Callable[[Builder, str, list[Argument]], int] | None = None
    """Returns the handle of a call, if the format has functions."""


@dataclass
class _OpenCall:
    """A function call whose ")" is still to come. Its positions are indices of tokens."""

    name: str
    opened_at: int
    argument_start: int
    arguments: list[Argument] = field(default_factory=list)


def word_operators(genes: Mapping[str, object]) -> dict[str, str]:
    """Return `and`, `or` and `not` in every mix of cases, except a spelling that names a gene."""
    operators = {}
    for word in ("and", "or", "not"):
        for letters in product(*zip(word, word.upper(), strict=True)):
            operators["".join(letters)] = word
    return {spelling: word for spelling, word in operators.items() if spelling not in genes}


def parse(text: str, dialect: Dialect, builder: Builder) -> int:
    """Parse a rule and return its handle. A fault raises a RuleError that has its offset."""
    if len(text) > limits.NESTING:
        _require_shallow(text)
    parser = _InfixParser(dialect.token.findall(text), dialect, builder)
    try:
        return parser.run()
    except LimitError:
        raise
    except InputError as error:
        match = next(islice(dialect.token.finditer(text), parser.position, None), None)
        raise RuleError(str(error), match.start() if match else len(text.rstrip())) from None


def _require_shallow(text: str) -> None:
    """Refuse very deep parentheses. For speed, the depth is taken every 1,000 characters."""
    depth = 0
    for start in range(0, len(text), 1000):
        depth += text.count("(", start, start + 1000) - text.count(")", start, start + 1000)
        if depth > limits.NESTING:
            raise LimitError(f"parentheses nest deeper than the limit of {limits.NESTING:,}")


class _InfixParser:
    """A shunting-yard parser of one rule.

    `values` is the stack of operands' handles, and `pending` that of operators. `brackets` has the
    call, or else the position, of each open "(". After an error, `position` is the token at fault.
    """

    def __init__(self, tokens: list[str], dialect: Dialect, builder: Builder) -> None:
        self.tokens = tokens
        self.dialect = dialect
        self.builder = builder
        self.position = 0
        self.values: list[int] = []
        self.pending: list[str] = []
        self.brackets: list[_OpenCall | int] = []

    def run(self) -> int:
        """Parse all the tokens, and return the handle of the rule."""
        if not self.tokens:
            raise InputError("the rule is empty; write a formula, or 0 or 1 for a constant")
        operators = self.dialect.operators
        wants_operand = True
        for position, token in enumerate(self.tokens):
            self.position = position
            operator = operators.get(token)
            if wants_operand:
                wants_operand = self._start_operand(token, operator)
            elif operator and operator != "not":
                precedence = _PRECEDENCE[operator]
                # Implication groups to the right.
                self._apply_pending(precedence + 1 if operator == "implies" else precedence)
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
        self._apply_pending(1)
        return self.values[0]

    def _start_operand(self, token: str, operator: str | None) -> bool:
        """Handle a token where an operand should start, and tell whether one is still wanted."""
        position = self.position
        if operator == "not":
            self.pending.append("not")
        elif token == "(":
            self.pending.append("(")
            last = self.brackets[-1] if self.brackets else None
            if not (isinstance(last, _OpenCall) and last.opened_at == position):
                self.brackets.append(position)
        elif operator or token in (")", ","):
            raise InputError(f"a gene is missing before {token!r}")
        elif self.tokens[position + 1 : position + 2] == ["("]:
            if self.dialect.function is None:
                raise InputError(f"unknown function {token[:40]!r}; write the rule out in full")
            self.brackets.append(_OpenCall(token, position + 1, position + 2))
        else:
            is_number = token.isdecimal() and token not in CONSTANTS and self._is_last_argument()
            self.values.append(NUMBER if is_number else self.dialect.operand(self.builder, token))
            return False
        return True

    def _is_last_argument(self) -> bool:
        """Tell whether the current token is, by itself, the last argument of a call."""
        call = self.brackets[-1] if self.brackets else None
        closes = self.tokens[self.position + 1 : self.position + 2] == [")"]
        return closes and isinstance(call, _OpenCall) and call.argument_start == self.position

    def _close(self, token: str) -> None:
        """Finish the argument, call or parenthesis that a "," or ")" ends."""
        bracket = self.brackets[-1] if self.brackets else None
        if token == "," and not isinstance(bracket, _OpenCall):
            raise InputError("a stray ',': commas only separate a function's arguments")
        if bracket is None:
            raise InputError("unbalanced parentheses: this ')' closes nothing")
        self._apply_pending(1)
        if isinstance(bracket, _OpenCall):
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

    def _apply_pending(self, min_precedence: int) -> None:
        """Apply the pending operators that bind at least as tightly as `min_precedence`."""
        builder, values, pending = self.builder, self.values, self.pending
        while pending and _PRECEDENCE[pending[-1]] >= min_precedence:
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
