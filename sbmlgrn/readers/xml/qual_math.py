"""The MathML of an SBML-qual function term, evaluated over integer levels.

A condition on the state is passed around as its handle, an integer from a `Builder`.
"""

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
from sbmlgrn.readers.transport.xml_tree import list_items, local_name, read_level
from sbmlgrn.readers.xml.mathml import CALL, WRAPPED, fold, read_number
from sbmlgrn.readers.xml.qual_scope import TermScope, attributes_by_id

Cases = dict[float, int]
"""A number that depends on the state: each value with the condition that gives it."""

Value = int | float | str | Cases
"""A condition's handle (int), a constant (float), a gene (str), or cases."""

_RELATIONS: dict[str, Callable[[float, float], bool]] = {
    "eq": operator.eq, "neq": operator.ne, "lt": operator.lt,
    "leq": operator.le, "gt": operator.gt, "geq": operator.ge,
}  # fmt: skip
_MIRRORED = {"eq": "eq", "neq": "neq", "lt": "gt", "leq": "geq", "gt": "lt", "geq": "leq"}
"""The relation that holds when the two sides are swapped."""
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "plus": operator.add, "minus": operator.sub, "times": operator.mul, "max": max, "min": min,
    "divide": operator.truediv, "power": math.pow, "rem": math.fmod,
    "quotient": lambda top, bottom: math.trunc(top / bottom),
}  # fmt: skip
_STRICTLY_BINARY = ("minus", "divide", "power", "rem", "quotient")
_UNARY: dict[str, Callable[[float], float]] = {
    "minus": operator.neg, "abs": abs, "floor": math.floor, "ceiling": math.ceil,
}  # fmt: skip
_MAX_CASES = 20_000
_MAX_CALLS = 20_000
_MAX_CALL_DEPTH = 50


class _InputThreshold(float):
    """The thresholdLevel that an input's id stands for, or the result of arithmetic on one.

    It has a meaning only in comparison with a gene. `is_bare` is true for the id alone.
    """

    input_id = ""
    is_bare = False

    @staticmethod
    def of(value: float, input_id: str, is_bare: bool) -> _InputThreshold:
        threshold = _InputThreshold(value)
        threshold.input_id, threshold.is_bare = input_id, is_bare
        return threshold


class ConditionReader:
    """Reads the conditions of one transition's function terms."""

    def __init__(self, builder: Builder, scope: TermScope, transition: Element) -> None:
        self.builder, self.scope, self.max_levels = builder, scope, scope.max_levels
        # Some tools use one id in several transitions.
        self.inputs = ChainMap(attributes_by_id([transition], "input"), scope.inputs)
        self.outputs = ChainMap(attributes_by_id([transition], "output"), scope.outputs)
        self._test_cache: dict[tuple[str, str, float], int] = {}
        self._arguments: list[dict[str, Value]] = []  # of each function call under way
        self._call_count = 0

    def read(self, element: Element) -> int:
        """Return the handle of the condition in a <math> element."""
        return self._as_condition(fold(element, self._leaf, self._apply))

    def _leaf(self, kind: str, element: Element) -> Value:
        """Return the value of a name, a number, <true> or <false>."""
        if kind == "ci":
            return self._look_up((element.text or "").strip())
        if kind == "cn":
            return read_number(element)
        if kind in ("true", "false"):
            return Builder.TRUE if kind == "true" else Builder.FALSE
        raise InputError(f"broken or unsupported MathML: <{kind}> stands where a value should")

    def _look_up(self, name: str) -> Value:
        """Return the value of an id: a function's argument, a gene, input, output or parameter."""
        if self._arguments and name in self._arguments[-1]:
            return self._arguments[-1][name]
        if name in self.max_levels:
            return name
        if name in self.inputs:
            level = self.inputs[name].get("thresholdLevel")
            return _InputThreshold.of(
                read_level(level, f"thresholdLevel of input {name}"), name, True
            )
        if name in self.outputs:
            level = self.outputs[name].get("outputLevel")
            return float(read_level(level, f"outputLevel of output {name}"))
        if name in self.scope.parameters:
            if (value := self.scope.parameters[name]) is None:
                raise InputError(f"its rule names the parameter {name}, which has no fixed value")
            return value
        raise InputError(
            f"its rule names {name!r}, which is not declared{suggestion(name, self.max_levels)}"
        )

    def _call(self, name: str, operands: list[Value]) -> Value:
        """Evaluate a call of an SBML function definition.

        An <apply> of any other id, with no arguments, is read as that id.
        """
        if name not in self.scope.functions:
            if operands:
                raise InputError(f"its rule calls the function {name!r}, which is not declared")
            return self._apply(WRAPPED, [self._look_up(name)])
        self._call_count += 1
        if len(self._arguments) >= _MAX_CALL_DEPTH or self._call_count > _MAX_CALLS:
            raise LimitError(f"the function {name} calls itself, or too many others")
        lambdas = list_items(self.scope.functions[name], "math", "lambda")
        parts = [part for definition in lambdas[:1] for part in definition]
        names = [
            "".join(part.itertext()).strip() for part in parts if local_name(part.tag) == "bvar"
        ]
        if not len(parts) - 1 == len(names) == len(operands):
            raise InputError(f"the function {name} has no body for {len(operands)} arguments")
        body = Element("math")
        body.append(parts[-1])
        self._arguments.append(dict(zip(names, operands, strict=True)))
        value = fold(body, self._leaf, self._apply)
        self._arguments.pop()
        return value

    def _calculate(self, name: str, operands: list[Value]) -> Value:
        """Apply an arithmetic operator. The result is a constant if all the operands are."""
        result = self._as_cases(operands[0])
        try:
            if len(operands) == 1 and name in _UNARY:
                result = self._combine(lambda x, _: _UNARY[name](x), result, self._as_cases(0.0))
            for operand in operands[1:]:
                result = self._combine(_ARITHMETIC[name], result, self._as_cases(operand))
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"its <{name}> has no value in some state ({error})") from None
        if not all(isinstance(operand, float) for operand in operands):
            return result
        (value,) = result
        ids = [operand.input_id for operand in operands if isinstance(operand, _InputThreshold)]
        return _InputThreshold.of(value, ids[0], False) if ids else float(value)

    def _apply(self, name: str, operands: list[Value]) -> Value:
        """Apply the MathML operator `name`, whichever kind it is, to evaluated operands."""
        builder = self.builder
        if name in _RELATIONS and len(operands) >= 2 and (name != "neq" or len(operands) == 2):
            pairs = zip(operands, operands[1:], strict=False)
            return builder.all([self._compare(name, left, right) for left, right in pairs])
        if name == "and":
            return builder.all([self._as_condition(operand) for operand in operands])
        if name == "or":
            return builder.any([self._as_condition(operand) for operand in operands])
        if name == "xor":
            return reduce(builder.xor, map(self._as_condition, operands), builder.FALSE)
        if name == "not" and len(operands) == 1:
            return builder.negate(self._as_condition(operands[0]))
        if name == "implies" and len(operands) == 2:
            premise, conclusion = map(self._as_condition, operands)
            return builder.any((builder.negate(premise), conclusion))
        if name == "piecewise":
            return self._piecewise(operands)
        if name.startswith(CALL):
            return self._call(name.removeprefix(CALL), operands)
        if name == WRAPPED:
            self.scope.has_wrapped_expression = True
            return operands[0]
        is_unary = name in _UNARY and len(operands) == 1
        fits_arity = len(operands) == 2 if name in _STRICTLY_BINARY else bool(operands)
        if is_unary or (name in _ARITHMETIC and fits_arity):
            return self._calculate(name, operands)
        raise InputError(f"broken or unsupported MathML: <{name}> with {len(operands)} arguments")

    def _as_condition(self, value: Value) -> int:
        """Return the condition that a value is not 0.

        An input's id stands for its gene being at or above its threshold.
        """
        if isinstance(value, int):
            return value
        if isinstance(value, str):
            return self.builder.atom(value)
        if isinstance(value, _InputThreshold):
            if not value.is_bare:
                raise _lone_threshold_error(value)
            self.scope.bare_inputs.add(value.input_id)
            return self._test_level("geq", self.inputs[value.input_id]["qualitativeSpecies"], value)
        return self.builder.any([when for level, when in self._as_cases(value).items() if level])

    def _at_least(self, gene: str, level: int) -> int:
        if level <= 0:
            return Builder.TRUE
        return self.builder.atom(gene, level) if level <= self.max_levels[gene] else Builder.FALSE

    def _test_level(self, relation: str, gene: str, bound: float) -> int:
        """Return the condition that a gene's level stands in a relation to a constant."""
        builder = self.builder
        if bound > self.max_levels[gene] or (
            bound == self.max_levels[gene] and relation in ("gt", "leq")
        ):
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
        """Return the condition that a relation such as "leq" holds between any two values."""
        for side, other_side in ((left, right), (right, left)):
            if isinstance(side, _InputThreshold) and isinstance(other_side, float | int):
                raise _lone_threshold_error(side)
        if isinstance(left, float) and isinstance(right, str):
            relation, left, right = _MIRRORED[relation], right, left
        if isinstance(left, str) and isinstance(right, float):
            key = relation, left, right
            if key not in self._test_cache:
                self._test_cache[key] = self._test_level(*key)
            return self._test_cache[key]
        outcomes = self._combine(_RELATIONS[relation], self._as_cases(left), self._as_cases(right))
        return outcomes.get(True, Builder.FALSE)

    def _as_cases(self, value: Value) -> Cases:
        """Return any value as cases: each number that it can be, with its condition."""
        if isinstance(value, int):
            return {0.0: self.builder.negate(value), 1.0: value}
        if isinstance(value, float):
            return {value: Builder.TRUE}
        if isinstance(value, str):
            return {
                float(k): self._test_level("eq", value, k)
                for k in range(self.max_levels[value] + 1)
            }
        return value

    def _combine(
        self, function: Callable[[float, float], float], left: Cases, right: Cases
    ) -> Cases:
        """Apply a function to every pair of a left and a right value."""
        if len(left) * len(right) > _MAX_CASES:
            raise LimitError(f"its arithmetic splits into more than {_MAX_CASES:,} cases")
        conditions_by_value: dict[float, list[int]] = {}
        for left_value, left_condition in left.items():
            for right_value, right_condition in right.items():
                # Rounded, so that 0.1 + 0.2 equals 0.3.
                value = float(f"{function(left_value, right_value):.14g}")
                if not math.isfinite(value):
                    raise InputError("its arithmetic overflows")
                conditions_by_value.setdefault(value, []).append(
                    self.builder.all((left_condition, right_condition))
                )
        return {
            value: self.builder.any(conditions) for value, conditions in conditions_by_value.items()
        }

    def _piecewise(self, operands: list[Value]) -> Value:
        """Return the cases of a piecewise, in which the first condition that holds decides."""
        builder = self.builder
        conditions = [self._as_condition(operand) for operand in operands[1::2]]
        if len(operands) % 2:
            conditions.append(builder.TRUE)
        else:
            covered = builder.finish(builder.any(conditions))
            if (state := differing_state(covered, builder.finish(builder.TRUE))) is not None:
                raise InputError(
                    f"a piecewise has no value at {assignment_text(state)}; add <otherwise>"
                )
        conditions_by_level: dict[float, list[int]] = {}
        undecided = builder.TRUE
        for value, condition in zip(operands[::2], conditions, strict=True):
            for level, when in self._as_cases(value).items():
                conditions_by_level.setdefault(level, []).append(
                    builder.all((undecided, condition, when))
                )
            undecided = builder.all((undecided, builder.negate(condition)))
        return {level: builder.any(handles) for level, handles in conditions_by_level.items()}


def _lone_threshold_error(threshold: _InputThreshold) -> InputError:
    return InputError(
        f"the input id {threshold.input_id} stands for its thresholdLevel, so a test of it "
        "without a gene is a constant; compare the input's gene instead"
    )
