"""Recognising the De Morgan product in a kinetic law's arithmetic.

Each MathML node becomes one of the shapes below, or the law is not recognised.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from sbmlgrn.errors import InputError
from sbmlgrn.logic.formula import Builder


class Unrecognised(InputError):
    """The mathematics is not of a kind that we write."""


@dataclass(frozen=True)
class Linear:
    constant: float
    slopes: tuple[tuple[str, float], ...]
    absolute: bool = False


@dataclass(frozen=True)
class Odds:
    """offset + exp(inner), or offset + inner ** exponent."""

    inner: Linear
    exponent: float | None = None
    offset: float = 0.0
    gain: float | None = None
    """Of a normalised response: on 1 / (1 + odds), or for a Hill function on 1 minus that."""
    bias: float | None = None
    """An exact response is gain / (1 + odds) + bias; of a power u, gain * u / (1 + bias * u)."""


@dataclass(frozen=True)
class Affine:
    """Part of an exact response: offset plus scale times a sigmoid, or times a power."""

    odds: Odds
    scale: float
    offset: float


@dataclass(frozen=True)
class Product:
    """scale times the product of values in [0, 1], given as formula handles."""

    factors: tuple[int, ...]
    scale: float = 1.0


@dataclass(frozen=True)
class Sum:
    terms: tuple[tuple[int, ...], ...]
    scale: float = 1.0


@dataclass(frozen=True)
class Balance:
    """Production and loss added up in one formula, as in a rate rule."""

    terms: tuple[Shape, ...]


Shape = float | Linear | Odds | Affine | Product | Sum | Balance

_FUNCTIONS = {"exp": math.exp, "ln": math.log, "abs": abs, "power": math.pow}


class Arithmetic:
    """An atom of the builder is named by its place in `switches`, and stands for 1 / (1 + odds)."""

    def __init__(self, has_gains: bool = False, has_biases: bool = False) -> None:
        self._has_biases = has_biases
        self._has_gains, self._bare = has_gains, dict[int, Odds]()
        self.builder = Builder()
        self.switches: list[Odds] = []
        self._places: dict[Odds, int] = {}

    def apply(self, operator: str, operands: list[Shape]) -> Shape:
        try:
            shape = self._apply(operator, operands)
        except (ArithmeticError, ValueError, TypeError):
            shape = None
        if shape is None:
            raise Unrecognised(f"an unexpected use of <{operator}>")
        return shape

    def _apply(self, operator: str, operands: list[Shape]) -> Shape | None:
        if self._has_biases and (shape := self._biased(operator, operands)):
            return shape
        if operator == "times":
            return (self._has_gains and self._normalised(operands)) or self._times(operands)
        if operator == "plus":
            return self._plus(operands)
        if operator in _FUNCTIONS and all(isinstance(operand, float) for operand in operands):
            return float(_FUNCTIONS[operator](*operands))  # type: ignore[operator]
        match operator, operands:
            case "minus", [1.0, Product() | Sum() as inner]:
                return Product((self.builder.negate(self.handle(inner)),))
            case "minus", [*first, float() | Linear() | Balance() as last] if len(first) < 2:
                negated = self._times([-1.0, last])
                return None if negated is None else self._plus([*first, negated])
            case "divide", [float(top), Odds(offset=1.0) as odds]:
                switch = self._switch(odds)
                self._bare[switch if odds.exponent is None else self.builder.negate(switch)] = odds
                return Product((switch,), top)
            case "divide", [top_shape, float(bottom)]:
                return self._times([top_shape, 1 / bottom])
            case "exp", [Linear(absolute=False) as inner]:
                return Odds(inner)
            case "abs", [Linear(0.0, slopes)]:
                return Linear(0.0, slopes, absolute=True)
            case "power", [Linear(0.0, [(_, slope)]) as inner, float(exponent)] if slope > 0:
                return Odds(inner, exponent)
        return None

    def _biased(self, operator: str, operands: list[Shape]) -> Shape | None:
        match operator, operands:
            case "minus", [Product([handle], 1.0), float(low)] if handle in self._bare:
                return Affine(self._bare[handle], 1.0, -low)
            case "times", [float(scale), Odds(exponent=float(), offset=0.0) as power] if scale:
                return Affine(power, scale, 0.0)
            case "plus", [float(offset), Affine(odds, scale, 0.0)]:
                return Affine(odds, scale, offset)
            case "divide", [Affine(odds, scale, offset), float(span)] if (
                odds.exponent is None or not offset
            ):
                return Product(
                    (self._switch(replace(odds, gain=scale / span, bias=offset / span)),)
                )
            case "divide", [Affine(odds, scale, 0.0), Affine(same, bend, half)] if (
                odds == same and odds.exponent
            ):
                return Product((self._switch(replace(odds, gain=scale / half, bias=bend / half)),))
        return None

    def strength(self, name: str) -> Product:
        """A parameter from 0 to 1 that is to stay a factor of its own."""
        return Product((self._switch(Odds(Linear(0.0, ((name, 0.0),)), offset=math.inf)),))

    def _switch(self, odds: Odds) -> int:
        if odds not in self._places:
            self._places[odds] = len(self.switches)
            self.switches.append(odds)
        return self.builder.atom(str(self._places[odds]))

    def _normalised(self, operands: list[Shape]) -> Shape | None:
        """A gain times a bare response is a switch of its own. The gain is checked later."""
        match operands:
            case [float(gain), Product([handle], 1.0)] if handle in self._bare:
                odds = self._bare[handle]
                switch = self._switch(replace(odds, gain=gain))
                return Product((switch if odds.exponent is None else self.builder.negate(switch),))
        return None

    def _times(self, operands: list[Shape]) -> Shape | None:
        scale = math.prod(
            [operand for operand in operands if isinstance(operand, float)], start=1.0
        )
        rest = [operand for operand in operands if not isinstance(operand, float)]
        if not math.isfinite(scale):
            return None
        if not rest or scale == 0:
            return scale
        match rest:
            case [Linear(constant, slopes, absolute)] if scale > 0 or not absolute:
                return Linear(constant * scale, tuple((x, a * scale) for x, a in slopes), absolute)
            case [Sum(terms, own)]:
                return Sum(terms, own * scale)
            case [Balance(parts)]:
                return Balance(tuple([self.apply("times", [scale, part]) for part in parts]))
        factors: list[int] = []
        for operand in rest:
            if not isinstance(operand, Product | Sum):
                return None
            scale *= operand.scale
            factors += (
                operand.factors
                if isinstance(operand, Product)
                else [self.handle(Sum(operand.terms))]
            )
        return Product(tuple(factors), scale)

    def _plus(self, operands: list[Shape]) -> Shape | None:
        constant = sum((operand for operand in operands if isinstance(operand, float)), 0.0)
        rest = [operand for operand in operands if not isinstance(operand, float)]
        if not rest:
            return constant
        if len(rest) == 1 and isinstance(rest[0], Odds):
            return Odds(rest[0].inner, rest[0].exponent, rest[0].offset + constant)
        linear = [
            operand for operand in rest if isinstance(operand, Linear) and not operand.absolute
        ]
        if len(linear) == len(rest):
            slopes: dict[str, float] = {}
            for name, slope in (pair for operand in linear for pair in operand.slopes):
                slopes[name] = slopes.get(name, 0.0) + slope
            return Linear(
                constant + sum(operand.constant for operand in linear), tuple(slopes.items())
            )
        if linear or any(isinstance(operand, Balance) for operand in rest):
            parts = (o.terms if isinstance(o, Balance) else [o] for o in operands)
            return Balance(tuple([part for group in parts for part in group]))
        terms: list[tuple[int, ...]] = []
        for operand in operands:
            match operand:
                case 0.0 | 1.0:
                    terms.append((Builder.TRUE if operand else Builder.FALSE,))
                case Product(factors, 1.0):
                    terms.append(factors)
                case Sum(inner, 1.0) if len(inner) == 2 and self._condition(inner):
                    terms.append((self.handle(operand),))
                case Sum(inner, 1.0):
                    terms += inner
                case _:
                    return None
        return Sum(tuple(terms))

    def _condition(self, terms: tuple[tuple[int, ...], ...]) -> int | None:
        """A factor of the first term whose complement is a factor of the second."""
        return next((f for f in terms[0] if self.builder.negate(f) in terms[1]), None)

    def handle(self, shape: Product | Sum) -> int:
        """The formula whose Phi is the shape."""
        builder = self.builder
        if shape.scale != 1:
            raise Unrecognised("a scaled term inside the logic")
        if isinstance(shape, Product):
            return builder.all(shape.factors)
        if len(shape.terms) != 2 or (condition := self._condition(shape.terms)) is None:
            raise Unrecognised("a sum that is not of the form p * a + (1 - p) * b")
        then, otherwise = map(list, shape.terms)
        then.remove(condition)
        otherwise.remove(builder.negate(condition))
        return builder.choice(condition, builder.all(then), builder.all(otherwise))
