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
    """Return text that is safe in an XML element or attribute, on one line."""
    return _SPECIAL.sub(lambda match: _ENTITIES.get(match[0], " "), xml_safe_text(text))


def list_element(tag: str, items: Iterable[str], gap: str = "\n") -> str:
    """Return the items inside the element `tag`, or nothing, since SBML forbids an empty list."""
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
    *,
    metaid_attribute: str = "",
    sbo_term: str = "",
    description: str = "",
) -> str:
    """Return an irreversible <reaction>. Its reactant or its product may be an empty string.

    `rate` is MathML, and `description` is the XML of its notes and annotation.
    """
    participants = "".join(
        f'<listOf{kind}><speciesReference species="{species}" stoichiometry="1" constant="true"/>'
        f"</listOf{kind}>"
        for kind, species in (("Reactants", reactant), ("Products", product))
        if species
    )
    references = (f'<modifierSpeciesReference species="{s}"/>' for s in dict.fromkeys(modifiers))
    sbo_attribute = f' sboTerm="{sbo_term}"' if sbo_term else ""
    line_break = "\n" if description else ""
    return (
        f'<reaction{metaid_attribute} id="{name}"{sbo_attribute} reversible="false" fast="false">'
        f"{description}{participants}{list_element('listOfModifiers', references, '')}{line_break}"
        f"<kineticLaw>{math_element(rate)}</kineticLaw></reaction>"
    )


def symbol(name: str) -> str:
    return f"<ci>{name}</ci>"


def constant(value: float, units: str = "dimensionless") -> str:
    """Return MathML for a number with its units."""
    mantissa, has_exponent, exponent = number_text(value).partition("e")
    if has_exponent:
        return f'<cn sbml:units="{units}" type="e-notation">{mantissa}<sep/>{int(exponent)}</cn>'
    return f'<cn sbml:units="{units}">{mantissa}</cn>'


ONE = constant(1)


def apply(operator: str, *operands: str) -> str:
    """Return MathML that applies an operator. A sum or product of one operand is that operand."""
    if len(operands) == 1 and operator in ("plus", "times"):
        return operands[0]
    return f"<apply><{operator}/>{''.join(operands)}</apply>"


def one_minus(operand: str) -> str:
    return apply("minus", ONE, operand)


def falling_sigmoid(exponent: str) -> str:
    """Return MathML for 1 / (1 + exp(exponent)), which overflows to 0 and never to NaN."""
    return apply("divide", ONE, apply("plus", ONE, apply("exp", exponent)))


def piecewise(cases: Iterable[tuple[str, str]], otherwise: str) -> str:
    """Return MathML that takes the first (value, condition) whose condition holds."""
    pieces = "".join(f"<piece>{value}{condition}</piece>" for value, condition in cases)
    return (
        f"<piecewise>{pieces}<otherwise>{otherwise}</otherwise></piecewise>"
        if pieces
        else otherwise
    )


def clamped(value: str, low: str | None, high: str | None) -> str:
    """Return MathML that keeps a value between two bounds. None is no bound."""
    bounds = (("lt", low), ("gt", high))
    return piecewise([(b, apply(relation, value, b)) for relation, b in bounds if b], value)
