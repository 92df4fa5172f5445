"""Notes, MIRIAM annotations and the export's own record."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from sbmlgrn.markup import EXPORT_NAMESPACE
from sbmlgrn.writers.sbml.markup import escape

_RDF = (
    'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" '
    'xmlns:bqbiol="http://biomodels.net/biology-qualifiers/" '
    'xmlns:bqmodel="http://biomodels.net/model-qualifiers/"'
)


def notes(paragraphs: Iterable[str]) -> str:
    """Return the paragraphs as a <notes> element, or nothing if there are none."""
    body = "".join(f"<p>{escape(text)}</p>" for text in paragraphs)
    return (
        f'<notes><body xmlns="http://www.w3.org/1999/xhtml">{body}</body></notes>' if body else ""
    )


def sbmlgrn_annotation(tag: str, values: Mapping[str, str]) -> str:
    """Return an element in sbmlgrn's namespace that records the values as its attributes."""
    attributes = "".join(f' {name}="{escape(value)}"' for name, value in values.items())
    return f'<sbmlgrn:{tag} xmlns:sbmlgrn="{EXPORT_NAMESPACE}"{attributes}/>'


def metaid_and_description(
    element_id: str,
    paragraphs: Iterable[str],
    links: Sequence[tuple[str, str]],
    annotation: str = "",
) -> tuple[str, str]:
    """Return an element's metaid attribute, if it needs one, and its notes and annotation.

    `links` are MIRIAM qualifiers with their addresses. `annotation` is XML to put before them.
    """
    resources: dict[str, str] = {}
    for qualifier, address in links:
        if re.fullmatch(r"bq(?:biol|model):[A-Za-z]+", qualifier):
            item = f'<rdf:li rdf:resource="{escape(address)}"/>'
            resources[qualifier] = resources.get(qualifier, "") + item
    if resources:
        bags = "".join(f"<{q}><rdf:Bag>{items}</rdf:Bag></{q}>" for q, items in resources.items())
        about = f'<rdf:Description rdf:about="#meta_{element_id}">'
        annotation += f"<rdf:RDF {_RDF}>{about}{bags}</rdf:Description></rdf:RDF>"
    metaid = f' metaid="meta_{element_id}"' if resources else ""
    annotation_element = f"<annotation>{annotation}</annotation>" if annotation else ""
    return metaid, notes(paragraphs) + annotation_element
