"""The MathML of a function term, evaluated over integer levels."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError, LimitError, suggestion
from sbmlgrn.logic.diagram import differing_state
from sbmlgrn.logic.formula import Builder
from sbmlgrn.logic.text import assignment_text
from sbmlgrn.readers.xml.mathml import fold, number
from sbmlgrn.readers.xml.tree import read_level

Cases = dict[float, int]
"""A number that depends on the state: each value with the condition that gives it."""

Value = int | float | str | Cases
"""A condition's handle (int), a constant (float), a gene (str), or cases."""

_RELATIONS: dict[str, Callable[[float, float], bool]] = {
    "eq": operator.eq, "neq": operator.ne, "lt": operator.lt,
    "leq": operator.le, "gt": operator.gt, "geq": operator.ge,
}  # fmt: skip
_MIRRORED = {"eq": "eq", "neq": "neq", "lt": "gt", "leq": "geq", "gt": "lt", "geq": "leq"}
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "plus": operator.add, "minus": operator.sub, "times": operator.mul, "max": max, "min": min,
}  # fmt: skip
_MOST_CASES = 20_000


class Conditions:
    """Reads the conditions of one transition."""

    def __init__(
        self,
        builder: Builder,
        tops: Mapping[str, int],
        thresholds: Mapping[str, str | None],
        out_of_reach: set[str],
    ) -> None:
        self.builder, self.tops, self.thresholds = builder, tops, thresholds
        self.out_of_reach = out_of_reach
        self._tests: dict[tuple[str, str, float], int] = {}

    def read(self, element: Element) -> int:
        return self._condition(fold(element, self._leaf, self._apply))

    def _leaf(self, kind: str, element: Element) -> Value:
        if kind == "ci":
            name = (element.text or "").strip()
            if name in self.tops:
                return name
            if name in self.thresholds:
                return float(read_level(self.thresholds[name], f"thresholdLevel of input {name}"))
            raise InputError(
                f"its rule names {name!r}, which is not declared{suggestion(name, self.tops)}"
            )
        if kind == "cn":
            return number(element)
        if kind in ("true", "false"):
            return Builder.TRUE if kind == "true" else Builder.FALSE
        raise InputError(f"broken or unsupported MathML: <{kind}> stands where a value should")

    def _apply(self, name: str, operands: list[Value]) -> Value:
        builder = self.builder
        if name in _RELATIONS and len(operands) >= 2 and (name != "neq" or len(operands) == 2):
            pairs = zip(operands, operands[1:], strict=False)
            return builder.all([self._compare(name, left, right) for left, right in pairs])
        if name == "and":
            return builder.all([self._condition(operand) for operand in operands])
        if name == "or":
            return builder.any([self._condition(operand) for operand in operands])
        if name == "xor":
            return reduce(builder.xor, map(self._condition, operands), builder.FALSE)
        if name == "not" and len(operands) == 1:
            return builder.negate(self._condition(operands[0]))
        if name == "implies" and len(operands) == 2:
            premise, conclusion = map(self._condition, operands)
            return builder.any((builder.negate(premise), conclusion))
        if name == "piecewise":
            return self._piecewise(operands)
        if name in _ARITHMETIC and operands and (name != "minus" or len(operands) <= 2):
            if name == "minus" and len(operands) == 1:
                operands = [0.0, *operands]
            total = self._cases(operands[0])
            for operand in operands[1:]:
                total = self._combine(_ARITHMETIC[name], total, self._cases(operand))
            return total
        raise InputError(f"broken or unsupported MathML: <{name}> with {len(operands)} arguments")

    def _condition(self, value: Value) -> int:
        if isinstance(value, int):
            return value
        if isinstance(value, str):
            return self.builder.atom(value)
        return self.builder.any([when for level, when in self._cases(value).items() if level])

    def _at_least(self, gene: str, level: int) -> int:
        if level <= 0:
            return Builder.TRUE
        return self.builder.atom(gene, level) if level <= self.tops[gene] else Builder.FALSE

    def _test(self, relation: str, gene: str, bound: float) -> int:
        builder = self.builder
        if bound > self.tops[gene]:
            self.out_of_reach.add(gene)
        reaches = self._at_least(gene, math.ceil(bound))
        exceeds = self._at_least(gene, math.floor(bound) + 1)
        if relation in ("eq", "neq"):
            test = (
                builder.all((reaches, builder.negate(exceeds)))
                if reaches != exceeds
                else builder.FALSE
            )
        else:
            test = reaches if relation in ("geq", "lt") else exceeds
        return test if relation in ("eq", "geq", "gt") else builder.negate(test)

    def _compare(self, relation: str, left: Value, right: Value) -> int:
        if isinstance(left, float) and isinstance(right, str):
            relation, left, right = _MIRRORED[relation], right, left
        if isinstance(left, str) and isinstance(right, float):
            key = relation, left, right
            if key not in self._tests:
                self._tests[key] = self._test(*key)
            return self._tests[key]
        outcomes = self._combine(_RELATIONS[relation], self._cases(left), self._cases(right))
        return outcomes.get(True, Builder.FALSE)

    def _cases(self, value: Value) -> Cases:
        if isinstance(value, int):
            return {0.0: self.builder.negate(value), 1.0: value}
        if isinstance(value, float):
            return {value: Builder.TRUE}
        if isinstance(value, str):
            return {float(k): self._test("eq", value, k) for k in range(self.tops[value] + 1)}
        return value

    def _combine(
        self, function: Callable[[float, float], float], left: Cases, right: Cases
    ) -> Cases:
        if len(left) * len(right) > _MOST_CASES:
            raise LimitError(f"its arithmetic splits into more than {_MOST_CASES:,} cases")
        ways: dict[float, list[int]] = {}
        for a, when_a in left.items():
            for b, when_b in right.items():
                ways.setdefault(function(a, b), []).append(self.builder.all((when_a, when_b)))
        return {value: self.builder.any(conditions) for value, conditions in ways.items()}

    def _piecewise(self, operands: list[Value]) -> Value:
        builder = self.builder
        conditions = [self._condition(operand) for operand in operands[1::2]]
        if len(operands) % 2:
            conditions.append(builder.TRUE)
        else:
            covered = builder.finish(builder.any(conditions))
            if (state := differing_state(covered, builder.finish(builder.TRUE))) is not None:
                raise InputError(
                    f"a piecewise has no value at {assignment_text(state)}; add <otherwise>"
                )
        ways: dict[float, list[int]] = {}
        undecided = builder.TRUE
        for value, condition in zip(operands[::2], conditions, strict=True):
            for level, when in self._cases(value).items():
                ways.setdefault(level, []).append(builder.all((undecided, condition, when)))
            undecided = builder.all((undecided, builder.negate(condition)))
        return {level: builder.any(handles) for level, handles in ways.items()}
