"""The tokens and C-like expressions of .bnd and .cfg files, parsed with no recursion."""

from __future__ import annotations

import re
from typing import NamedTuple, NoReturn

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError

_TOKEN = re.compile(
    r"""(?s)(\s+|//[^\n]*|\#[^\n]*|/\*.*?(?:\*/|\Z))|"(?:[^"\\]++|\\.)*+"?"""
    r"|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?!\w)|[$@]?\w+|&&|\|\||[<>=!]=|."
)
_SPELLINGS = {"and": "&", "&&": "&", "or": "|", "||": "|", "xor": "^", "not": "!"}
_BINDING = {
    **dict.fromkeys(("(", "?"), 0), ":": 1, "^": 2, "|": 3, "&": 4,
    **dict.fromkeys(("==", "!="), 5), **dict.fromkeys(("<", ">", "<=", ">="), 6),
    **dict.fromkeys("+-", 7), **dict.fromkeys("*/", 8),
}  # fmt: skip
_PREFIXES = {"!": "!", "-": "negative", "+": "positive"}
_FUNCTIONS = ("exp", "log")
UNARY = (*_PREFIXES.values(), *_FUNCTIONS)


class Token(NamedTuple):
    text: str
    line: int
    is_operator: bool = False


Expression = list[Token]
"""In postfix order. `:` stands for the whole of `a ? b : c`."""


class Tokens:
    def __init__(self, text: str) -> None:
        self._tokens, line = [], 1
        for match in _TOKEN.finditer(text):
            if match[0].startswith("/*") and not match[0].endswith("*/"):
                raise InputError(f"line {line}: this comment is never closed")
            if not match[1]:
                self._tokens.append(Token(match[0], line))
            line += match[0].count("\n")
        self._tokens = [Token("", line), *reversed(self._tokens)]

    @property
    def next(self) -> Token:
        """Its text is empty at the end."""
        return self._tokens[-1]

    @property
    def after_next(self) -> Token:
        return self._tokens[-2:][0]

    def take(self) -> Token:
        return self._tokens.pop() if self.next.text else self.next

    def skip(self, text: str) -> bool:
        return self.next.text == text and bool(self.take())

    def expect(self, text: str) -> None:
        if not self.skip(text):
            self.refuse(repr(text))

    def name(self, what: str) -> Token:
        if not re.fullmatch(r"[^\W\d]\w*", self.next.text):
            self.refuse(what)
        return self.take()

    def refuse(self, expected: str) -> NoReturn:
        found = repr(self.next.text[:40]) if self.next.text else "the end of the file"
        raise InputError(f"line {self.next.line}: expected {expected}, found {found}")

    def expression(self) -> Expression:
        """Up to the first token that cannot continue it."""
        output: Expression = []
        pending: list[Token] = []

        def unwind(floor: int) -> None:
            while pending and _BINDING.get(pending[-1].text, 9) >= floor:
                output.append(pending.pop())

        while True:
            output.append(self._operand(pending))
            while self.next.text == ")":
                unwind(1)
                if not pending or pending.pop().text != "(":
                    self.refuse("an operator or ';'")
                self.take()
            symbol = self._symbol()
            if symbol == "," and any(token.text in _FUNCTIONS for token in pending):
                unwind(1)
                if len(pending) < 2 or pending[-2].text not in _FUNCTIONS:
                    self.refuse("an operator or ')'")
                pending[-2] = Token(f"{pending[-2].text} with a base", self.take().line, True)
                continue
            is_asked = symbol != ":" or any(token.text == "?" for token in reversed(pending))
            if symbol == "(" or symbol not in _BINDING or not is_asked:
                break
            # `a ? b : c ? d : e` groups to the right.
            unwind(2 if symbol == "?" else _BINDING[symbol])
            if symbol == ":" and (not pending or pending.pop().text != "?"):
                self.refuse("an operator or ';'")
            pending.append(Token(symbol, self.take().line, is_operator=True))
        unwind(1)
        if pending:
            self.refuse("')'" if pending[-1].text == "(" else "':'")
        return output

    def _symbol(self) -> str:
        return _SPELLINGS.get(self.next.text.lower(), self.next.text)

    def _operand(self, pending: list[Token]) -> Token:
        while True:
            symbol = self._symbol()
            is_call = symbol in _FUNCTIONS and self.after_next.text == "("
            if not (symbol == "(" or symbol in _PREFIXES or is_call):
                break
            pending.append(Token(_PREFIXES.get(symbol, symbol), self.take().line, is_operator=True))
            if len(pending) > limits.NESTING:
                raise LimitError(f"parentheses nest deeper than the limit of {limits.NESTING:,}")
        if not re.match(r'[$@.]?\w|"', symbol):
            self.refuse("a node, a number or a $variable")
        return self.take()
