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
    body = "".join(f"<p>{escape(text)}</p>" for text in paragraphs)
    return (
        f'<notes><body xmlns="http://www.w3.org/1999/xhtml">{body}</body></notes>' if body else ""
    )


def record(tag: str, values: Mapping[str, str]) -> str:
    attributes = "".join(f' {name}="{escape(value)}"' for name, value in values.items())
    return f'<sbmlgrn:{tag} xmlns:sbmlgrn="{EXPORT_NAMESPACE}"{attributes}/>'


def described(
    element_id: str, paragraphs: Iterable[str], links: Sequence[tuple[str, str]], own: str = ""
) -> tuple[str, str]:
    """An element's metaid attribute, if it needs one, and its notes and annotation."""
    bags: dict[str, str] = {}
    for qualifier, address in links:
        if re.fullmatch(r"bq(?:biol|model):[A-Za-z]+", qualifier):
            bags[qualifier] = (
                bags.get(qualifier, "") + f'<rdf:li rdf:resource="{escape(address)}"/>'
            )
    if bags:
        terms = "".join(f"<{q}><rdf:Bag>{items}</rdf:Bag></{q}>" for q, items in bags.items())
        about = f'<rdf:Description rdf:about="#meta_{element_id}">'
        own += f"<rdf:RDF {_RDF}>{about}{terms}</rdf:Description></rdf:RDF>"
    metaid = f' metaid="meta_{element_id}"' if bags else ""
    return metaid, notes(paragraphs) + (f"<annotation>{own}</annotation>" if own else "")
