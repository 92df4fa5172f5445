"""XML and MathML as strings. All text passes through `escape`."""

from __future__ import annotations

import re
from collections.abc import Iterable

from sbmlgrn.markup import MATHML, number_text, xml_safe_text

_SPECIAL = re.compile('[&<>"\n\r\t]')
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}

TIME = (
    '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>'
)


def escape(text: str) -> str:
    return _SPECIAL.sub(lambda match: _ENTITIES.get(match[0], " "), xml_safe_text(text))


def listed(tag: str, items: Iterable[str], gap: str = "\n") -> str:
    """SBML forbids an empty list, so there it is left out."""
    body = gap.join(items)
    return f"<{tag}>{gap}{body}{gap}</{tag}>" if body else ""


def math_element(expression: str) -> str:
    return f'<math xmlns="{MATHML}">{expression}</math>'


def reaction(
    name: str,
    reactant: str,
    product: str,
    rate: str,
    modifiers: Iterable[str],
    attributes: tuple[str, str] = ("", ""),
    description: str = "",
) -> str:
    """`attributes` go before and after its id. Either end may be nothing."""
    ends = (
        f'<listOf{kind}><speciesReference species="{own}" stoichiometry="1" constant="true"/>'
        f"</listOf{kind}>"
        for kind, own in (("Reactants", reactant), ("Products", product))
        if own
    )
    read = (f'<modifierSpeciesReference species="{own}"/>' for own in dict.fromkeys(modifiers))
    return (
        f'<reaction{attributes[0]} id="{name}"{attributes[1]} reversible="false" fast="false">'
        f"{description}{''.join(ends)}{listed('listOfModifiers', read, '')}"
        + "\n" * bool(description)
        + f"<kineticLaw>{math_element(rate)}</kineticLaw></reaction>"
    )


def symbol(name: str) -> str:
    return f"<ci>{name}</ci>"


def constant(value: float, units: str = "dimensionless") -> str:
    mantissa, has_exponent, exponent = number_text(value).partition("e")
    if has_exponent:
        return f'<cn sbml:units="{units}" type="e-notation">{mantissa}<sep/>{int(exponent)}</cn>'
    return f'<cn sbml:units="{units}">{mantissa}</cn>'


ONE = constant(1)


def apply(operator: str, *operands: str) -> str:
    if len(operands) == 1 and operator in ("plus", "times"):
        return operands[0]
    return f"<apply><{operator}/>{''.join(operands)}</apply>"


def one_minus(operand: str) -> str:
    return apply("minus", ONE, operand)


def falling_sigmoid(exponent: str) -> str:
    """1 / (1 + exp(exponent)), which overflows to 0 and never to NaN."""
    return apply("divide", ONE, apply("plus", ONE, apply("exp", exponent)))


def piecewise(cases: Iterable[tuple[str, str]], otherwise: str) -> str:
    """Each case is a value and its condition. The first that holds applies."""
    pieces = "".join(f"<piece>{value}{condition}</piece>" for value, condition in cases)
    return (
        f"<piecewise>{pieces}<otherwise>{otherwise}</otherwise></piecewise>"
        if pieces
        else otherwise
    )


def clamped(value: str, low: str | None, high: str | None) -> str:
    bounds = (("lt", low), ("gt", high))
    return piecewise([(b, apply(relation, value, b)) for relation, b in bounds if b], value)
