"""The tokens and C-like expressions of MaBoSS's .bnd and .cfg files, parsed with no recursion."""

from __future__ import annotations

import re
from typing import NamedTuple, NoReturn

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError

_TOKEN = re.compile(
    r"""(?s)(\s+|//[^\n]*|\#[^\n]*|/\*.*?(?:\*/|\Z))|"(?:[^"\\]++|\\.)*+"?"""
    r"|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?!\w)|[$@]?\w+|&&|\|\||[<>=!]=|."
)
"""Group 1 is white space or a comment. The rest is a string, a number, a name or a symbol."""
_SPELLINGS = {"and": "&", "&&": "&", "or": "|", "||": "|", "xor": "^", "not": "!"}
_PRECEDENCE = {
    **dict.fromkeys(("(", "?"), 0), ":": 1, "^": 2, "|": 3, "&": 4,
    **dict.fromkeys(("==", "!="), 5), **dict.fromkeys(("<", ">", "<=", ">="), 6),
    **dict.fromkeys("+-", 7), **dict.fromkeys("*/", 8),
}  # fmt: skip
"""How tightly each operator binds. A higher number binds more tightly."""
_UNARY_PRECEDENCE = 9
_PREFIXES = {"!": "!", "-": "negative", "+": "positive"}
_FUNCTIONS = ("exp", "log")
UNARY = (*_PREFIXES.values(), *_FUNCTIONS)


class Token(NamedTuple):
    """A piece of a file's text, with the number of its line."""

    text: str
    line: int
    is_operator: bool = False


Expression = list[Token]
"""An expression's tokens in postfix order. `:` stands for the whole of `a ? b : c`."""


class TokenStream:
    """The tokens of a file, which are consumed from first to last."""

    def __init__(self, text: str) -> None:
        self._tokens, line = [], 1
        for match in _TOKEN.finditer(text):
            if match[0].startswith("/*") and not match[0].endswith("*/"):
                raise InputError(f"line {line}: this comment is never closed")
            if not match[1]:
                self._tokens.append(Token(match[0], line))
            line += match[0].count("\n")
        # A stack: the next token is on top, and an empty one at the bottom marks the end.
        self._tokens = [Token("", line), *reversed(self._tokens)]

    @property
    def next(self) -> Token:
        """The next token, which is not consumed. Its text is empty at the end of the file."""
        return self._tokens[-1]

    @property
    def after_next(self) -> Token:
        return self._tokens[-2:][0]

    def take(self) -> Token:
        """Consume and return the next token. The end mark is never consumed."""
        return self._tokens.pop() if self.next.text else self.next

    def skip(self, text: str) -> bool:
        """Consume the next token if it is `text`, and tell whether it was."""
        return self.next.text == text and bool(self.take())

    def expect(self, text: str) -> None:
        """Consume the next token, which must be `text`."""
        if not self.skip(text):
            self.refuse(repr(text))

    def name(self, what: str) -> Token:
        """Consume and return an identifier. `what` describes it in an error message."""
        if not re.fullmatch(r"[^\W\d]\w*", self.next.text):
            self.refuse(what)
        return self.take()

    def refuse(self, expected: str) -> NoReturn:
        """Raise an error that says what was expected in place of the next token."""
        actual = repr(self.next.text[:40]) if self.next.text else "the end of the file"
        raise InputError(f"line {self.next.line}: expected {expected}, found {actual}")

    def expression(self) -> Expression:
        """Consume an expression, up to the first token that cannot continue it.

        This is the shunting-yard algorithm. `pending` is its stack of operators.
        """
        output: Expression = []
        pending: list[Token] = []

        def emit_operators(min_precedence: int) -> None:
            while (
                pending and _PRECEDENCE.get(pending[-1].text, _UNARY_PRECEDENCE) >= min_precedence
            ):
                output.append(pending.pop())

        while True:
            output.append(self._take_operand(pending))
            while self.next.text == ")":
                emit_operators(1)
                if not pending or pending.pop().text != "(":
                    self.refuse("an operator or ';'")
                self.take()
            symbol = self._next_symbol()
            # exp and log take their base as a second argument.
            if symbol == "," and any(token.text in _FUNCTIONS for token in pending):
                emit_operators(1)
                if len(pending) < 2 or pending[-2].text not in _FUNCTIONS:
                    self.refuse("an operator or ')'")
                pending[-2] = Token(f"{pending[-2].text} with a base", self.take().line, True)
                continue
            # A ":" belongs to the expression only after a "?".
            can_continue = symbol != ":" or any(token.text == "?" for token in reversed(pending))
            if symbol == "(" or symbol not in _PRECEDENCE or not can_continue:
                break
            # `a ? b : c ? d : e` groups to the right.
            emit_operators(2 if symbol == "?" else _PRECEDENCE[symbol])
            if symbol == ":" and (not pending or pending.pop().text != "?"):
                self.refuse("an operator or ';'")
            pending.append(Token(symbol, self.take().line, is_operator=True))
        emit_operators(1)
        if pending:
            self.refuse("')'" if pending[-1].text == "(" else "':'")
        return output

    def _next_symbol(self) -> str:
        """Return the next token's text, with an operator such as `AND` spelled as its symbol."""
        return _SPELLINGS.get(self.next.text.lower(), self.next.text)

    def _take_operand(self, pending: list[Token]) -> Token:
        """Consume and return an operand, pushing the prefixes and "(" before it onto `pending`."""
        while True:
            symbol = self._next_symbol()
            is_call = symbol in _FUNCTIONS and self.after_next.text == "("
            if not (symbol == "(" or symbol in _PREFIXES or is_call):
                break
            pending.append(Token(_PREFIXES.get(symbol, symbol), self.take().line, is_operator=True))
            if len(pending) > limits.NESTING:
                raise LimitError(f"parentheses nest deeper than the limit of {limits.NESTING:,}")
        if not re.match(r'[$@.]?\w|"', symbol):
            self.refuse("a node, a number or a $variable")
        return self.take()
