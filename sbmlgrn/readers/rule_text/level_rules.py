"""Rules that compare levels, such as `A >= 2 & !B:1`, as TabularQual and .mnet files have them."""

from __future__ import annotations

import re
from collections.abc import Mapping

from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.readers.rule_text.infix import CONSTANTS, SYMBOLS, Dialect, parse, word_operators
from sbmlgrn.readers.rule_text.rule_lines import gene_or_constant

_WORD = r"""[^\s!&|^~(),<>=:"]+"""
_COMPARISON = r"\s*(>=|<=|!=|==|[<>=:])\s*([0-9]{1,9})"


class LevelRuleParser:
    """A parser of rules that may call a species by its id or by its name.

    `names` has the name of each species, by its id. If it is empty, every word stands for itself.
    """

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names
        self._ids_by_name: dict[str, list[str]] = {}
        for gene, name in names.items():
            self._ids_by_name.setdefault(name, []).append(gene)
        self._uses_names = False
        self._ambiguous_words: set[str] = set()
        """The words met so far that are one species' id and another's name."""
        self.highest: dict[str, int] = {}
        """For each gene in a rule, the highest level that it must reach to matter."""
        # Names that hold spaces or operators are matched whole, the longest first.
        punctuated = [
            n
            for n in {*names, *self._ids_by_name}
            if re.search(r"\w", n) and not re.fullmatch(_WORD, n)
        ]
        alternatives = "".join(
            rf"{re.escape(n)}(?!\w)|" for n in sorted(punctuated, key=len, reverse=True)
        )
        name_pattern = rf'"[^"]*"|{alternatives}{_WORD}'
        self._operand = re.compile(rf"({name_pattern})(?:{_COMPARISON})?")
        token = re.compile(
            rf"(?:{name_pattern})(?:{_COMPARISON.replace('(', '(?:')})?|&&?|\|\|?|\S"
        )
        operators = SYMBOLS | word_operators(names) | {"^": "loose xor"}
        self._dialect = Dialect(token, operators, self._condition)

    def parse(self, text: str) -> Formula:
        builder = Builder()
        return builder.finish(parse(re.sub("[“”]", '"', text), self._dialect, builder))

    def gene(self, word: str) -> str:
        """Return the id of the species that a word stands for. An id wins over a name."""
        word = word.strip('"“”')
        ids = self._ids_by_name.get(word, []) if word else []
        if word in self._names or (word and not self._names):
            if ids and word not in ids:
                self._ambiguous_words.add(word)
            return word
        if len(ids) > 1:
            raise InputError(f"{word!r} is the name of {listing(ids)}; use their ids")
        if not ids:
            raise InputError(f"{word[:40]!r} is no species{suggestion(word, self._names)}")
        self._uses_names = True
        return ids[0]

    def require_one_reading(self) -> None:
        """Refuse rules that use names and also a word that could be either an id or a name."""
        if self._uses_names and self._ambiguous_words:
            raise InputError(
                f"the rules use names, and {min(self._ambiguous_words)!r} is one species' id and "
                "another's name; use ids throughout"
            )

    def _condition(self, builder: Builder, token: str) -> int:
        """Return the handle of an operand: a constant, `A`, `A:2` (at least 2) or a comparison."""
        if token.lower() in CONSTANTS and token not in self._names:
            return CONSTANTS[token.lower()]
        if not (match := self._operand.fullmatch(token)) or token.isdecimal():
            raise InputError(f"{token[:40]!r} is neither a species nor a comparison such as A >= 2")
        if not self._names and not match[1].startswith('"'):
            gene_or_constant(builder, match[1], {})  # refuses what looks like another operator
        gene = self.gene(match[1])
        relation = match[2] or ":"
        level = int(match[3] or 1)
        if relation == ":" and level == 0:
            raise InputError(f"{token} always holds; write {match[1]} = 0 for level 0")
        needed = {":": level, ">=": level, "=": level, "==": level, ">": level + 1}.get(relation, 0)
        self.highest[gene] = max(self.highest.get(gene, 0), needed)
        at_least = builder.atom(gene, level) if level else builder.TRUE
        above = builder.atom(gene, level + 1)
        exactly = builder.all((at_least, builder.negate(above)))
        if relation in ("<", "<=", "!="):
            return builder.negate({"<": at_least, "<=": above, "!=": exactly}[relation])
        return {">": above, "=": exactly, "==": exactly}.get(relation, at_least)
