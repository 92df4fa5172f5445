"""Parsing XML of any depth, without entities or a DTD."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")


def parse_xml(text: str, most_tags: int = limits.XML_TAGS) -> Element:
    """Parse a decoded XML text and return its root.

    It uses expat, which has no depth limit (libxml2 stops at 2,048) and never fetches a DTD.
    """
    text = without_declaration(text)
    require_harmless(text, most_tags)
    with _reporting_xml_errors():
        return ElementTree.fromstring(text)


def require_harmless(text: str, most_tags: int) -> None:
    """Refuse XML that is too large, or that declares entities."""
    if text.count("<") > most_tags:
        raise LimitError(f"more than the limit of {most_tags:,} XML tags")
    if "<!DOCTYPE" in text:
        with _reporting_xml_errors():
            _refuse_declarations(text)


@contextmanager
def _reporting_xml_errors() -> Iterator[None]:
    """Turn an XML parser's errors into an InputError."""
    try:
        yield
    except (ElementTree.ParseError, expat.ExpatError, UnicodeError) as error:
        raise InputError(f"not well-formed XML: {error}") from None


def without_declaration(text: str) -> str:
    """Remove `<?xml ...?>`, whose encoding no longer applies, and keep the lines' numbers."""
    declaration = _DECLARATION.match(text)
    return "\n" * declaration[0].count("\n") + text[declaration.end() :] if declaration else text


def _refuse_declarations(text: str) -> None:
    """Refuse a DOCTYPE that declares anything itself, and any entity that it leaves undefined."""

    def refuse_subset(name: str, system: str | None, public: str | None, subset: bool) -> None:
        if subset:
            raise InputError(
                "the DOCTYPE declares XML entities or defaults, which are never resolved; remove it"
            )

    def refuse_entity(name: str, is_parameter: bool) -> None:
        raise InputError(f"the XML entity &{name}; is never resolved; write its text instead")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse_subset
    parser.SkippedEntityHandler = refuse_entity
    parser.Parse(text, True)


def local_name(name: str) -> str:
    """Return a tag or attribute name without its namespace."""
    return name[name.rfind("}") + 1 :]


def attributes(element: Element) -> dict[str, str]:
    """Return the attributes by local name. One with a namespace wins over one without."""
    return {local_name(name): value.strip() for name, value in sorted(element.items())}


def children(element: Element, name: str) -> list[Element]:
    """Return the child elements with this local name."""
    return [child for child in element if local_name(child.tag) == name]


def list_items(element: Element, list_name: str, name: str) -> list[Element]:
    """Return the `name` elements inside the element's `list_name`, one of SBML's `listOf...`."""
    return [
        item
        for list_element in children(element, list_name)
        for item in children(list_element, name)
    ]


def read_level(text: str | None, what: str) -> int:
    """Read a whole level from an attribute's text. `what` names it in error messages."""
    if text is None:
        raise InputError(f"{what} is missing")
    match = re.fullmatch(r"\+?([0-9]+)(?:\.0*)?", text.strip())
    if not match:
        raise InputError(f"{what} is {text[:40]!r}, not a whole number from 0 up")
    if len(match[1]) > 9 or int(match[1]) > limits.MAX_LEVEL:
        raise LimitError(f"{what} is {text[:40]}, past the limit of {limits.MAX_LEVEL} levels")
    return int(match[1])
