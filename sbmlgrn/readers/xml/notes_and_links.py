"""Notes and MIRIAM annotations, reduced to plain text and links."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from sbmlgrn.logic.network import Meaning
from sbmlgrn.readers.transport.xml_tree import attributes, local
from sbmlgrn.readers.xml.links import annotation_for, is_address

_QUALIFIER_PREFIXES = {
    "{http://biomodels.net/biology-qualifiers/": "bqbiol",
    "{http://biomodels.net/model-qualifiers/": "bqmodel",
}
_BLOCKS = {"p", "div", "br", "li", "tr", "pre", "dt", "dd", "h1", "h2", "h3", "h4", "h5", "h6"}
_NO_MEANING = Meaning()


def paragraphs(text: str) -> list[str]:
    return [" ".join(words) for line in text.split("\n") if (words := line.split())]


def sbml_meaning(element: Element) -> Meaning:
    notes: list[str] = []
    links: list[tuple[str, str]] = []
    for child in element:
        kind = local(child.tag)
        if kind == "notes":
            notes += paragraphs(_xhtml_text(child))
        elif kind == "annotation":
            for item in child.iter():
                namespace, _, name = item.tag.rpartition("}")
                if prefix := _QUALIFIER_PREFIXES.get(namespace):
                    entries = (attributes(entry) for bag in item for entry in bag)
                    links += [
                        (f"{prefix}:{name}", e["resource"]) for e in entries if e.get("resource")
                    ]
                elif name == "creator":
                    people = [" ".join(" ".join(li.itertext()).split()) for b in item for li in b]
                    notes += [f"Creator: {person}" for person in people if person]
    addresses = []
    for qualifier, reference in links:
        if is_address(reference):
            addresses.append((qualifier, reference))
        elif found := annotation_for(reference):
            addresses.append((qualifier, found[1]))
        else:
            notes.append(f"Reference: {reference}")
    return Meaning(tuple(notes), tuple(dict.fromkeys(addresses))) if notes or links else _NO_MEANING


def _xhtml_text(notes: Element) -> str:
    pieces: list[str] = []
    pending: list[Element | str] = [notes]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            pieces.append(item)
            continue
        kind = local(item.tag)
        if kind in ("script", "style"):
            continue
        gap = "\n" if kind in _BLOCKS else " " if kind in ("td", "th") else ""
        address = item.get("href")
        pieces += [gap, item.text or ""]
        pending.append(f" ({address})" if address and address != item.text else gap)
        for child in reversed(item):
            pending += [child.tail or "", child]
    return "".join(pieces)
