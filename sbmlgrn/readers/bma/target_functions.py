"""Translation of BioModelAnalyzer's arithmetic target functions into rules.

As in BioModelAnalyzer's own analyser, a regulator is first scaled to the target's range, and the
result is rounded half up and kept within that range.
"""

from __future__ import annotations

import ast
import math
import operator
import re
from collections import Counter
from collections.abc import Callable, Container, Mapping
from functools import reduce
from itertools import product
from typing import NamedTuple

from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.logic.diagram import BooleanFunction
from sbmlgrn.logic.formula import Builder, Formula

Cases = dict[float, int]
"""Each value that an expression can take, and the `Builder` handle of its condition."""

_MAX_CASES = 100_000
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_UNARY_FUNCTIONS: dict[str, Callable[..., float]] = {
    "ceil": math.ceil,
    "floor": math.floor,
    "abs": abs,
    "const": float,
}


class BmaVariable(NamedTuple):
    """A variable with levels from `low` to `high`. `id` is its gene's id in the network."""

    id: str
    name: str
    low: int
    high: int

    @property
    def max_level(self) -> int:
        return max(self.high, 1)


def default_function(target: BmaVariable, activators: list[int], inhibitors: list[int]) -> str:
    """Return the function that BioModelAnalyzer gives a variable that has none."""
    if not activators:
        return str(target.low)

    def average(ids: list[int]) -> str:
        return "avg({})".format(",".join(f"var({number})" for number in ids))

    return f"{average(activators)}-{average(inhibitors)}" if inhibitors else average(activators)


def with_ids(text: str, variables: Mapping[int, BmaVariable], regulators: Container[int]) -> str:
    """Replace the name in each `var(...)` by its variable's id.

    A name that several variables share means the one among the target's `regulators`. If several
    are, the editor takes them in turn, so the function must name each of them once.
    """
    bracketed = [variable.name for variable in variables.values() if ")" in variable.name]
    spellings = [*map(re.escape, sorted(bracketed, key=len, reverse=True)), r"[^)]*?"]
    mention = re.compile(rf"\b(?i:var) ?\( ?({'|'.join(spellings)}) ?\)")
    text = " ".join(text.split())
    mentions = Counter(mention.findall(text))
    seen = Counter[str]()

    def replacement(match: re.Match[str]) -> str:
        """Return one `var(name)` as `var(id)`, and refuse a name that is unknown or ambiguous."""
        name = match[1]
        if re.fullmatch(r"[0-9]{1,12}", name) and int(name) in variables:
            return f"var({int(name)})"
        ids = [number for number, variable in variables.items() if name and variable.name == name]
        if not ids:
            raise InputError(f"var({name[:40]}) is no variable")
        if len(ids) > 1:
            ids = [number for number in ids if number in regulators]
        if len(ids) not in (1, mentions[name]):
            raise InputError(
                f"var({name[:40]}) is several variables, of which {len(ids)} have a relationship "
                "to this one; write the id in place of the name"
            )
        seen[name] += 1
        return f"var({ids[(seen[name] - 1) % len(ids)]})"

    return mention.sub(replacement, text)


def target_rule(
    text: str, target: BmaVariable, variables: Mapping[int, BmaVariable]
) -> tuple[Formula, ...]:
    """Return the rule of a target function that names its variables by their ids.

    The rule has one formula for each level from 1 up, which holds where that level is reached.
    """
    evaluator = _TargetEvaluator(target, variables)
    try:
        cases = evaluator.cases(ast.parse(text.lower(), mode="eval").body)
    except (SyntaxError, ValueError, OverflowError):
        raise InputError(f"cannot read the target function {text[:60]!r}") from None
    except (RecursionError, MemoryError):
        raise LimitError("its target function is nested too deeply") from None
    builder = evaluator.builder
    if not BooleanFunction.of(builder.finish(builder.any(evaluator.undefined))).diagram.is_false():
        raise InputError("its target function can divide by zero")
    levels = {value: min(max(int(value + 0.5), target.low), target.high) for value in cases}
    rule = []
    for level in range(1, target.max_level + 1):
        reaching = [condition for value, condition in cases.items() if levels[value] >= level]
        is_always = len(reaching) == len(cases)
        rule.append(builder.finish(builder.TRUE if is_always else builder.any(reaching)))
    return tuple(rule)


class _TargetEvaluator:
    """Evaluates the target function of one variable in every state at once."""

    def __init__(self, target: BmaVariable, variables: Mapping[int, BmaVariable]) -> None:
        self.target, self.variables, self.builder = target, variables, Builder()
        self.undefined: list[int] = []
        """The conditions under which the function divides by zero."""

    def cases(self, node: ast.expr) -> Cases:
        """Return each value of an expression, with the condition under which it is taken."""
        match node:
            case ast.Constant(int() | float() as value):
                return {float(value): self.builder.TRUE}
            case ast.UnaryOp(ast.USub(), inner):
                return self._apply(operator.neg, self.cases(inner))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], self.cases(left), self.cases(right))
            case ast.Call(ast.Name("var"), [ast.Constant(int() as key)], []) if (
                key in self.variables
            ):
                return self._scaled_levels(self.variables[key])
            case ast.Call(ast.Name(name), [argument], []) if name in _UNARY_FUNCTIONS:
                return self._apply(_UNARY_FUNCTIONS[name], self.cases(argument))
            case ast.Call(ast.Name("min" | "max" | "avg" as name), [_, *_] as arguments, []):
                combine: Callable[..., float] = {"min": min, "max": max}.get(name, operator.add)
                combined = reduce(
                    lambda a, b: self._apply(combine, a, b), map(self.cases, arguments)
                )
                return (
                    self._apply(lambda x: x / len(arguments), combined)
                    if name == "avg"
                    else combined
                )
        raise InputError(f"its target function has {ast.unparse(node)[:40]!r}, which is not known")

    def _scaled_levels(self, source: BmaVariable) -> Cases:
        """Return the levels of a regulator, scaled to the target's range."""
        builder, target = self.builder, self.target
        if source.low == source.high:
            return {float(source.low): builder.TRUE}
        scale = (target.high - target.low) / (source.high - source.low)
        cases = {}
        for level in range(source.low, source.high + 1):
            bounds = [builder.atom(source.id, level)] if level > source.low else []
            below_next = builder.negate(builder.atom(source.id, level + 1))
            if level < source.high:
                bounds.append(below_next)
            cases[(level - source.low) * scale + target.low] = builder.all(bounds)
        return cases if scale else {float(target.low): builder.TRUE}

    def _apply(self, function: Callable[..., float], *operands: Cases) -> Cases:
        """Apply a function to every combination of its operands' values."""
        if math.prod(map(len, operands)) > _MAX_CASES:
            raise LimitError("its target function takes too many different values")
        conditions: dict[float, list[int]] = {}
        for combination in product(*(cases.items() for cases in operands)):
            condition = self.builder.all(handle for _, handle in combination)
            try:
                result = float(function(*(value for value, _ in combination)))
            except ZeroDivisionError:
                self.undefined.append(condition)
            else:
                conditions.setdefault(result, []).append(condition)
        return {value: self.builder.any(handles) for value, handles in conditions.items()}
