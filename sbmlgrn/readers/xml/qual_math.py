"""The MathML of a function term, evaluated over integer levels."""

from __future__ import annotations

import math
import operator
from collections import ChainMap
from collections.abc import Callable
from functools import reduce
from xml.etree.ElementTree import Element

from sbmlgrn.errors import InputError, LimitError, suggestion
from sbmlgrn.logic.diagram import differing_state
from sbmlgrn.logic.formula import Builder
from sbmlgrn.logic.text import assignment_text
from sbmlgrn.readers.transport.xml_tree import listed, local, read_level
from sbmlgrn.readers.xml.mathml import CALL, WRAPPED, fold, number
from sbmlgrn.readers.xml.qual_scope import Scope, by_id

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
    "divide": operator.truediv, "power": math.pow, "rem": math.fmod,
    "quotient": lambda top, bottom: math.trunc(top / bottom),
}  # fmt: skip
_OF_TWO = ("minus", "divide", "power", "rem", "quotient")
_OF_ONE: dict[str, Callable[[float], float]] = {
    "minus": operator.neg, "abs": abs, "floor": math.floor, "ceiling": math.ceil,
}  # fmt: skip
_MOST_CASES = 20_000
_MOST_CALLS = 20_000
_DEEPEST_CALL = 50


class _Threshold(float):
    """The value of an input's id, or of a sum with one. It means something beside a gene only."""

    input_id = ""
    is_bare = False

    @staticmethod
    def of(value: float, input_id: str, is_bare: bool) -> _Threshold:
        threshold = _Threshold(value)
        threshold.input_id, threshold.is_bare = input_id, is_bare
        return threshold


class Conditions:
    """Reads the conditions of one transition."""

    def __init__(self, builder: Builder, scope: Scope, transition: Element) -> None:
        self.builder, self.scope, self.tops = builder, scope, scope.tops
        # Some tools use one id in several transitions.
        self.inputs = ChainMap(by_id([transition], "input"), scope.inputs)
        self.outputs = ChainMap(by_id([transition], "output"), scope.outputs)
        self._tests: dict[tuple[str, str, float], int] = {}
        self._arguments: list[dict[str, Value]] = []
        self._calls = 0

    def read(self, element: Element) -> int:
        return self._condition(fold(element, self._leaf, self._apply))

    def _leaf(self, kind: str, element: Element) -> Value:
        if kind == "ci":
            return self._named((element.text or "").strip())
        if kind == "cn":
            return number(element)
        if kind in ("true", "false"):
            return Builder.TRUE if kind == "true" else Builder.FALSE
        raise InputError(f"broken or unsupported MathML: <{kind}> stands where a value should")

    def _named(self, name: str) -> Value:
        if self._arguments and name in self._arguments[-1]:
            return self._arguments[-1][name]
        if name in self.tops:
            return name
        if name in self.inputs:
            level = self.inputs[name].get("thresholdLevel")
            return _Threshold.of(read_level(level, f"thresholdLevel of input {name}"), name, True)
        if name in self.outputs:
            level = self.outputs[name].get("outputLevel")
            return float(read_level(level, f"outputLevel of output {name}"))
        if name in self.scope.parameters:
            if (value := self.scope.parameters[name]) is None:
                raise InputError(f"its rule names the parameter {name}, which has no fixed value")
            return value
        raise InputError(
            f"its rule names {name!r}, which is not declared{suggestion(name, self.tops)}"
        )

    def _call(self, name: str, operands: list[Value]) -> Value:
        if name not in self.scope.functions:
            if operands:
                raise InputError(f"its rule calls the function {name!r}, which is not declared")
            return self._apply(WRAPPED, [self._named(name)])
        self._calls += 1
        if len(self._arguments) >= _DEEPEST_CALL or self._calls > _MOST_CALLS:
            raise LimitError(f"the function {name} calls itself, or too many others")
        lambdas = listed(self.scope.functions[name], "math", "lambda")
        parts = [part for holder in lambdas[:1] for part in holder]
        names = ["".join(part.itertext()).strip() for part in parts if local(part.tag) == "bvar"]
        if not len(parts) - 1 == len(names) == len(operands):
            raise InputError(f"the function {name} has no body for {len(operands)} arguments")
        body = Element("math")
        body.append(parts[-1])
        self._arguments.append(dict(zip(names, operands, strict=True)))
        value = fold(body, self._leaf, self._apply)
        self._arguments.pop()
        return value

    def _calculate(self, name: str, operands: list[Value]) -> Value:
        total = self._cases(operands[0])
        try:
            if len(operands) == 1 and name in _OF_ONE:
                total = self._combine(lambda x, _: _OF_ONE[name](x), total, self._cases(0.0))
            for operand in operands[1:]:
                total = self._combine(_ARITHMETIC[name], total, self._cases(operand))
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"its <{name}> has no value in some state ({error})") from None
        if not all(isinstance(operand, float) for operand in operands):
            return total
        (value,) = total
        ids = [operand.input_id for operand in operands if isinstance(operand, _Threshold)]
        return _Threshold.of(value, ids[0], False) if ids else float(value)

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
        if name.startswith(CALL):
            return self._call(name.removeprefix(CALL), operands)
        if name == WRAPPED:
            self.scope.wrapped = True
            return operands[0]
        if (name in _OF_ONE and len(operands) == 1) or (
            name in _ARITHMETIC and (len(operands) == 2 if name in _OF_TWO else operands)
        ):
            return self._calculate(name, operands)
        raise InputError(f"broken or unsupported MathML: <{name}> with {len(operands)} arguments")

    def _condition(self, value: Value) -> int:
        if isinstance(value, int):
            return value
        if isinstance(value, str):
            return self.builder.atom(value)
        if isinstance(value, _Threshold):
            if not value.is_bare:
                raise _unclear(value)
            self.scope.bare_inputs.add(value.input_id)
            return self._test("geq", self.inputs[value.input_id]["qualitativeSpecies"], value)
        return self.builder.any([when for level, when in self._cases(value).items() if level])

    def _at_least(self, gene: str, level: int) -> int:
        if level <= 0:
            return Builder.TRUE
        return self.builder.atom(gene, level) if level <= self.tops[gene] else Builder.FALSE

    def _test(self, relation: str, gene: str, bound: float) -> int:
        builder = self.builder
        if bound > self.tops[gene] or (bound == self.tops[gene] and relation in ("gt", "leq")):
            self.scope.out_of_reach.add(gene)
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
        for own, other in ((left, right), (right, left)):
            if isinstance(own, _Threshold) and isinstance(other, float | int):
                raise _unclear(own)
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
                # Rounded, so that 0.1 + 0.2 equals 0.3.
                value = float(f"{function(a, b):.14g}")
                if not math.isfinite(value):
                    raise InputError("its arithmetic overflows")
                ways.setdefault(value, []).append(self.builder.all((when_a, when_b)))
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


def _unclear(threshold: _Threshold) -> InputError:
    return InputError(
        f"the input id {threshold.input_id} stands for its thresholdLevel, so a test of it "
        "without a gene is a constant; compare the input's gene instead"
    )
