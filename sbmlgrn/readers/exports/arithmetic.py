"""Symbolic arithmetic that recognises the De Morgan product in a kinetic law.

A law is evaluated from its leaves up. Each MathML node becomes a `Shape`, which is a number or one
of the classes below. A node that fits none of them raises `Unrecognised`.

Phi is a gene's rule as a smooth function from 0 to 1. It is a De Morgan product of responses, the
S-shaped curves of the regulators: AND is a product, and NOT p is 1 - p. A term is a summand, except
in the strength of a term: there it is one of the weighted reactions that make a gene in a Netflux
model.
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
    """constant + the sum of slope * symbol, or the absolute value of that if `absolute`."""

    constant: float
    slopes: tuple[tuple[str, float], ...]
    absolute: bool = False


@dataclass(frozen=True)
class Odds:
    """The odds in a response 1 / (1 + odds): offset + exp(inner), or offset + inner ** exponent.

    An infinite offset marks the strength of a term, which is no response. See
    `Arithmetic.strength_factor`.
    """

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
    """scale times a sum of products. Each term lists its factors as formula handles."""

    terms: tuple[tuple[int, ...], ...]
    scale: float = 1.0


@dataclass(frozen=True)
class Balance:
    """Production and loss added up in one formula, as in a rate rule."""

    terms: tuple[Shape, ...]


Shape = float | Linear | Odds | Affine | Product | Sum | Balance

_FUNCTIONS = {"exp": math.exp, "ln": math.log, "abs": abs, "power": math.pow}


class Arithmetic:
    """Applies MathML operators to shapes, and collects the logic in a formula builder.

    A handle is the builder's number for a formula. Each atom stands for a response 1 / (1 + odds),
    and is named by the index of those odds in `responses`.
    """

    def __init__(self, has_gains: bool = False, has_biases: bool = False) -> None:
        self._has_gains = has_gains
        self._has_biases = has_biases
        self.builder = Builder()
        self.responses: list[Odds] = []
        self._response_indices: dict[Odds, int] = {}
        self._unscaled_responses: dict[int, Odds] = {}
        """By handle, the responses to which a gain or a bias may still be applied."""

    def apply(self, operator: str, operands: list[Shape]) -> Shape:
        """Return the shape of a MathML operator applied to operands, or raise `Unrecognised`."""
        try:
            shape = self._apply(operator, operands)
        except (ArithmeticError, ValueError, TypeError):
            shape = None
        if shape is None:
            raise Unrecognised(f"an unexpected use of <{operator}>")
        return shape

    def _apply(self, operator: str, operands: list[Shape]) -> Shape | None:
        """Return the shape of the operation, or None if it is not one that exports contain."""
        if self._has_biases and (shape := self._biased_response(operator, operands)):
            return shape
        if operator == "times":
            return (self._has_gains and self._response_with_gain(operands)) or self._times(operands)
        if operator == "plus":
            return self._plus(operands)
        if operator in _FUNCTIONS and all(isinstance(operand, float) for operand in operands):
            return float(_FUNCTIONS[operator](*operands))  # type: ignore[operator]
        match operator, operands:
            case "minus", [1.0, Product() | Sum() as inner]:
                return Product((self.builder.negate(self.formula_handle(inner)),))
            case "minus", [*first, float() | Linear() | Balance() as last] if len(first) < 2:
                negated = self._times([-1.0, last])
                return None if negated is None else self._plus([*first, negated])
            case "divide", [float(numerator), Odds(offset=1.0) as odds]:
                atom = self._response_atom(odds)
                # A Hill function is 1 minus this quotient.
                response = atom if odds.exponent is None else self.builder.negate(atom)
                self._unscaled_responses[response] = odds
                return Product((atom,), numerator)
            case "divide", [dividend, float(denominator)]:
                return self._times([dividend, 1 / denominator])
            case "exp", [Linear(absolute=False) as inner]:
                return Odds(inner)
            case "abs", [Linear(0.0, slopes)]:
                return Linear(0.0, slopes, absolute=True)
            case "power", [Linear(0.0, [(_, slope)]) as inner, float(exponent)] if slope > 0:
                return Odds(inner, exponent)
        return None

    def _biased_response(self, operator: str, operands: list[Shape]) -> Shape | None:
        """Recognise one step of a response that has a bias, or return None.

        These are (sigmoid - low) / span for the normalised logistic function, and a * u / (b + c *
        u), where u is a power, for Netflux's curve.
        """
        match operator, operands:
            case "minus", [Product([handle], 1.0), float(low)] if (
                handle in self._unscaled_responses
            ):
                return Affine(self._unscaled_responses[handle], 1.0, -low)
            case "times", [float(scale), Odds(exponent=float(), offset=0.0) as power] if scale:
                return Affine(power, scale, 0.0)
            case "plus", [float(offset), Affine(odds, scale, 0.0)]:
                return Affine(odds, scale, offset)
            case "divide", [Affine(odds, scale, offset), float(span)] if (
                odds.exponent is None or not offset
            ):
                return Product(
                    (self._response_atom(replace(odds, gain=scale / span, bias=offset / span)),)
                )
            case "divide", [
                Affine(odds, scale, 0.0),
                Affine(denominator_odds, denominator_scale, denominator_offset),
            ] if odds == denominator_odds and odds.exponent:
                return Product(
                    (
                        self._response_atom(
                            replace(
                                odds,
                                gain=scale / denominator_offset,
                                bias=denominator_scale / denominator_offset,
                            )
                        ),
                    )
                )
        return None

    def strength_factor(self, name: str) -> Product:
        """Return a term's strength, a parameter from 0 to 1, as a factor with its own atom."""
        return Product((self._response_atom(Odds(Linear(0.0, ((name, 0.0),)), offset=math.inf)),))

    def _response_atom(self, odds: Odds) -> int:
        """Return the handle of the atom for 1 / (1 + odds), and register the odds if new."""
        if odds not in self._response_indices:
            self._response_indices[odds] = len(self.responses)
            self.responses.append(odds)
        return self.builder.atom(str(self._response_indices[odds]))

    def _response_with_gain(self, operands: list[Shape]) -> Shape | None:
        """Return gain * response as a new atom, or else None. The gain is checked later."""
        match operands:
            case [float(gain), Product([handle], 1.0)] if handle in self._unscaled_responses:
                odds = self._unscaled_responses[handle]
                atom = self._response_atom(replace(odds, gain=gain))
                return Product((atom if odds.exponent is None else self.builder.negate(atom),))
        return None

    def _times(self, operands: list[Shape]) -> Shape | None:
        """Return the shape of the operands' product, or None if it has none."""
        scale = math.prod(
            [operand for operand in operands if isinstance(operand, float)], start=1.0
        )
        non_constants = [operand for operand in operands if not isinstance(operand, float)]
        if not math.isfinite(scale):
            return None
        if not non_constants or scale == 0:
            return scale
        match non_constants:
            case [Linear(constant, slopes, absolute)] if scale > 0 or not absolute:
                return Linear(
                    constant * scale,
                    tuple((name, slope * scale) for name, slope in slopes),
                    absolute,
                )
            case [Sum(terms, sum_scale)]:
                return Sum(terms, sum_scale * scale)
            case [Balance(parts)]:
                return Balance(tuple([self.apply("times", [scale, part]) for part in parts]))
        factors: list[int] = []
        for operand in non_constants:
            if not isinstance(operand, Product | Sum):
                return None
            scale *= operand.scale
            if isinstance(operand, Product):
                factors += operand.factors
            else:
                factors.append(self.formula_handle(Sum(operand.terms)))
        return Product(tuple(factors), scale)

    def _plus(self, operands: list[Shape]) -> Shape | None:
        """Return the shape of the operands' sum, or None if it has none."""
        constant = sum((operand for operand in operands if isinstance(operand, float)), 0.0)
        non_constants = [operand for operand in operands if not isinstance(operand, float)]
        if not non_constants:
            return constant
        if len(non_constants) == 1 and isinstance(non_constants[0], Odds):
            return Odds(
                non_constants[0].inner,
                non_constants[0].exponent,
                non_constants[0].offset + constant,
            )
        linear = [
            operand
            for operand in non_constants
            if isinstance(operand, Linear) and not operand.absolute
        ]
        if len(linear) == len(non_constants):
            slopes: dict[str, float] = {}
            for name, slope in (pair for operand in linear for pair in operand.slopes):
                slopes[name] = slopes.get(name, 0.0) + slope
            return Linear(
                constant + sum(operand.constant for operand in linear), tuple(slopes.items())
            )
        if linear or any(isinstance(operand, Balance) for operand in non_constants):
            parts = (shape.terms if isinstance(shape, Balance) else [shape] for shape in operands)
            return Balance(tuple([part for group in parts for part in group]))
        return self._sum_of_products(operands)

    def _sum_of_products(self, operands: list[Shape]) -> Sum | None:
        """Add up unscaled logical terms, or return None if an operand is anything else."""
        terms: list[tuple[int, ...]] = []
        for operand in operands:
            match operand:
                case 0.0 | 1.0:
                    terms.append((Builder.TRUE if operand else Builder.FALSE,))
                case Product(factors, 1.0):
                    terms.append(factors)
                case Sum(inner, 1.0) if len(inner) == 2 and self._choice_condition(inner):
                    terms.append((self.formula_handle(operand),))
                case Sum(inner, 1.0):
                    terms += inner
                case _:
                    return None
        return Sum(tuple(terms))

    def _choice_condition(self, terms: tuple[tuple[int, ...], ...]) -> int | None:
        """Return the p of p * a + (1 - p) * b: a factor of one term that the other has negated."""
        return next(
            (factor for factor in terms[0] if self.builder.negate(factor) in terms[1]), None
        )

    def formula_handle(self, shape: Product | Sum) -> int:
        """Return the handle of the logical formula whose Phi is the shape."""
        builder = self.builder
        if shape.scale != 1:
            raise Unrecognised("a scaled term inside the logic")
        if isinstance(shape, Product):
            return builder.all(shape.factors)
        if len(shape.terms) != 2 or (condition := self._choice_condition(shape.terms)) is None:
            raise Unrecognised("a sum that is not of the form p * a + (1 - p) * b")
        then, otherwise = map(list, shape.terms)
        then.remove(condition)
        otherwise.remove(builder.negate(condition))
        return builder.choice(condition, builder.all(then), builder.all(otherwise))
