"""TabularQual's rules, which compare levels and may call a species by its id or its name."""

from __future__ import annotations

import re
from collections.abc import Mapping

from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.readers.rule_text.infix import CONSTANTS, SYMBOLS, Dialect, parse, word_operators
from sbmlgrn.readers.rule_text.rule_lines import gene_or_constant

_WORD = r"""[^\s!&|^~(),<>=:"]+"""
_COMPARISON = r"\s*(>=|<=|!=|==|[<>=:])\s*([0-9]{1,9})"


class LevelRules:
    """With no species listed, every name stands for itself."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names
        self._ids: dict[str, list[str]] = {}
        for gene, name in names.items():
            self._ids.setdefault(name, []).append(gene)
        self._uses_names, self._either = False, set[str]()
        self.highest: dict[str, int] = {}
        """For each gene in a rule, the highest level that it must reach to matter."""
        odd = [
            n for n in {*names, *self._ids} if re.search(r"\w", n) and not re.fullmatch(_WORD, n)
        ]
        known = "".join(rf"{re.escape(n)}(?!\w)|" for n in sorted(odd, key=len, reverse=True))
        name = rf'"[^"]*"|{known}{_WORD}'
        self._operand = re.compile(rf"({name})(?:{_COMPARISON})?")
        token = re.compile(rf"(?:{name})(?:{_COMPARISON.replace('(', '(?:')})?|&&?|\|\|?|\S")
        operators = SYMBOLS | word_operators(names) | {"^": "loose xor"}
        self._dialect = Dialect(token, operators, self._condition)

    def parse(self, text: str) -> Formula:
        builder = Builder()
        return builder.finish(parse(re.sub("[“”]", '"', text), self._dialect, builder))

    def gene(self, word: str) -> str:
        word = word.strip('"“”')
        named = self._ids.get(word, []) if word else []
        if word in self._names or (word and not self._names):
            if named and word not in named:
                self._either.add(word)
            return word
        if len(named) > 1:
            raise InputError(f"{word!r} is the name of {listing(named)}; use their ids")
        if not named:
            raise InputError(f"{word[:40]!r} is no species{suggestion(word, self._names)}")
        self._uses_names = True
        return named[0]

    def require_one_reading(self) -> None:
        if self._uses_names and self._either:
            raise InputError(
                f"the rules use names, and {min(self._either)!r} is one species' id and another's "
                "name; use ids throughout"
            )

    def _condition(self, builder: Builder, token: str) -> int:
        if token.lower() in CONSTANTS and token not in self._names:
            return CONSTANTS[token.lower()]
        if not (match := self._operand.fullmatch(token)) or token.isdecimal():
            raise InputError(f"{token[:40]!r} is neither a species nor a comparison such as A >= 2")
        if not self._names and not match[1].startswith('"'):
            gene_or_constant(builder, match[1], {})  # refuses what looks like another operator
        gene, relation, level = self.gene(match[1]), match[2] or ":", int(match[3] or 1)
        if relation == ":" and level == 0:
            raise InputError(f"{token} always holds; write {match[1]} = 0 for level 0")
        reached = level + (relation == ">") if relation in (":", ">=", ">", "=", "==") else 0
        self.highest[gene] = max(self.highest.get(gene, 0), reached)
        at_least = builder.atom(gene, level) if level else builder.TRUE
        above = builder.atom(gene, level + 1)
        exactly = builder.all((at_least, builder.negate(above)))
        if relation in ("<", "<=", "!="):
            return builder.negate({"<": at_least, "<=": above, "!=": exactly}[relation])
        return {">": above, "=": exactly, "==": exactly}.get(relation, at_least)
