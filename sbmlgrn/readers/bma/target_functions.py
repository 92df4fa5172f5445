"""From the arithmetic of a target function to a rule.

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
"""Each value that an expression can take, and the handle of when it does."""

_MOST_CASES = 100_000
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_OF_ONE: dict[str, Callable[..., float]] = {
    "ceil": math.ceil,
    "floor": math.floor,
    "abs": abs,
    "const": float,
}


class Variable(NamedTuple):
    id: str
    name: str
    low: int
    high: int

    @property
    def top(self) -> int:
        return max(self.high, 1)


def default_function(target: Variable, activators: list[int], inhibitors: list[int]) -> str:
    """Return the function that BioModelAnalyzer gives a variable that has none."""
    if not activators:
        return str(target.low)
    means = ["avg({})".format(",".join(f"var({k})" for k in ks)) for ks in (activators, inhibitors)]
    return "-".join(means) if inhibitors else means[0]


def with_ids(text: str, variables: Mapping[int, Variable], regulators: Container[int]) -> str:
    """Replace the name in each `var(...)` by its variable's id.

    A name that several variables share means the one among the target's `regulators`. If several
    are, the editor takes them in turn, so the function must name each of them once.
    """
    bracketed = [variable.name for variable in variables.values() if ")" in variable.name]
    spellings = [*map(re.escape, sorted(bracketed, key=len, reverse=True)), r"[^)]*?"]
    mention = re.compile(rf"\b(?i:var) ?\( ?({'|'.join(spellings)}) ?\)")
    text = " ".join(text.split())
    mentions, seen = Counter(mention.findall(text)), Counter[str]()

    def replacement(match: re.Match[str]) -> str:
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


def rule_of(text: str, own: Variable, variables: Mapping[int, Variable]) -> tuple[Formula, ...]:
    """Return the rule of a target function that names its variables by their ids."""
    reader = _Reader(own, variables)
    try:
        cases = reader.cases(ast.parse(text.lower(), mode="eval").body)
    except (SyntaxError, ValueError, OverflowError):
        raise InputError(f"cannot read the target function {text[:60]!r}") from None
    except (RecursionError, MemoryError):
        raise LimitError("its target function is nested too deeply") from None
    builder = reader.builder
    if not BooleanFunction.of(builder.finish(builder.any(reader.undefined))).diagram.is_false():
        raise InputError("its target function can divide by zero")
    levels = {value: min(max(int(value + 0.5), own.low), own.high) for value in cases}
    return tuple(
        builder.finish(reader.when([when for x, when in cases.items() if levels[x] >= k], cases))
        for k in range(1, own.top + 1)
    )


class _Reader:
    def __init__(self, target: Variable, variables: Mapping[int, Variable]) -> None:
        self.target, self.variables, self.builder = target, variables, Builder()
        self.undefined: list[int] = []

    def when(self, some: list[int], cases: Cases) -> int:
        return self.builder.TRUE if len(some) == len(cases) else self.builder.any(some)

    def cases(self, node: ast.expr) -> Cases:
        match node:
            case ast.Constant(int() | float() as value):
                return {float(value): self.builder.TRUE}
            case ast.UnaryOp(ast.USub(), inner):
                return self._applied(operator.neg, self.cases(inner))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return self._applied(_OPERATORS[type(op)], self.cases(left), self.cases(right))
            case ast.Call(ast.Name("var"), [ast.Constant(int() as key)], []) if (
                key in self.variables
            ):
                return self._scaled(self.variables[key])
            case ast.Call(ast.Name(name), [only], []) if name in _OF_ONE:
                return self._applied(_OF_ONE[name], self.cases(only))
            case ast.Call(ast.Name("min" | "max" | "avg" as name), [_, *_] as parts, []):
                joined: Callable[..., float] = {"min": min, "max": max}.get(name, operator.add)
                whole = reduce(lambda a, b: self._applied(joined, a, b), map(self.cases, parts))
                return self._applied(lambda x: x / len(parts), whole) if name == "avg" else whole
        raise InputError(f"its target function has {ast.unparse(node)[:40]!r}, which is not known")

    def _scaled(self, source: Variable) -> Cases:
        builder, target = self.builder, self.target
        if source.low == source.high:
            return {float(source.low): builder.TRUE}
        scale, found = (target.high - target.low) / (source.high - source.low), {}
        for level in range(source.low, source.high + 1):
            ends = [builder.atom(source.id, level)] if level > source.low else []
            ends += [builder.negate(builder.atom(source.id, level + 1))] * (level < source.high)
            found[(level - source.low) * scale + target.low] = builder.all(ends)
        return found if scale else {float(target.low): builder.TRUE}

    def _applied(self, function: Callable[..., float], *operands: Cases) -> Cases:
        if math.prod(map(len, operands)) > _MOST_CASES:
            raise LimitError("its target function takes too many different values")
        ways: dict[float, list[int]] = {}
        for pairs in product(*(own.items() for own in operands)):
            when = self.builder.all(handle for _, handle in pairs)
            try:
                ways.setdefault(float(function(*(value for value, _ in pairs))), []).append(when)
            except ZeroDivisionError:
                self.undefined.append(when)
        return {value: self.builder.any(own) for value, own in ways.items()}
