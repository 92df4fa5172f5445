"""SBML notes and MIRIAM annotations as plain text and links, and typed references as links."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from sbmlgrn.logic.network import Meaning
from sbmlgrn.readers.transport.xml_tree import attributes, local_name

_QUALIFIER_PREFIXES = {
    "{http://biomodels.net/biology-qualifiers/": "bqbiol",
    "{http://biomodels.net/model-qualifiers/": "bqmodel",
}
_BLOCKS = {"p", "div", "br", "li", "tr", "pre", "dt", "dd", "h1", "h2", "h3", "h4", "h5", "h6"}
_SEPARATORS = dict.fromkeys(_BLOCKS, "\n") | {"td": " ", "th": " "}
"""What stands before and after the text of an XHTML element."""
_NO_MEANING = Meaning()
_WEB = r"https?://(?:www\.)?"
# A collection at identifiers.org, whether it lists genes, and how people cite its entries.
_COLLECTIONS = [
    (
        "pubmed",
        False,
        rf"(?:pmid|pubmed|{_WEB}(?:ncbi\.nlm\.nih\.gov/pubmed|pubmed\.com(?:/pubmed)?"
        r"|pubmed\.ncbi\.nlm\.nih\.gov))[:\s/]*(?:\?term=)?(\d+)/?",
    ),
    ("pmc", False, r"(?:pmc(?:id)?[:\s]+)?(PMC\d+)"),
    ("doi", False, rf"(?:doi[:\s]*|{_WEB}(?:dx\.)?doi\.org/)?(10\.\d{{4,9}}/[^\s<>\"]+)"),
    ("kegg.pathway", False, r"kegg[:\s]+([a-z]{2,4}\d{5})"),
    ("hgnc", True, rf"(?:hugo|hgnc|{_WEB}genenames\.org/\S*hgnc_id[=/])[:\s]*(?:HGNC:)?(\d+)"),
    (
        "uniprot",
        True,
        rf"(?:uniprot(?:kb)?[-:\s]+|{_WEB}uniprot\.org/uniprot(?:kb)?/)"
        r"([A-Z]\d[A-Z\d]{3}\d(?:[A-Z\d]{4})?)(?:/entry)?",
    ),
    (
        "ncbigene",
        True,
        rf"(?:(?:entrez|ncbigene|geneid|refgene)[:\s]+|{_WEB}(?:ncbi\.nlm\.nih\.gov|refgene\.com)"
        r"/gene/)(\d+)",
    ),
    ("ensembl", True, rf"(?:ensembl[:\s]+|{_WEB}ensembl\.org/\S*?)(ENS[A-Z]*G\d{{11}})\S*"),
    ("fb", True, rf"(?:flybase[:\s]+|{_WEB}flybase\.org/reports/)(FBgn\d{{7}})(?:\.html)?"),
    ("CHEBI", True, r"chebi[:\s]+(?:CHEBI:)?(\d+)"),
]
_ADDRESS = re.compile(r"(?i)(?:(?:https?|ftp)://|urn:|mailto:)\S+")


def is_address(text: str) -> bool:
    return bool(_ADDRESS.fullmatch(text))


def annotation_for(reference: str) -> tuple[str, str] | None:
    """Return the qualifier and address for a reference such as `PMID: 123`. Free text has none."""
    for collection, lists_genes, spelling in _COLLECTIONS:
        if match := re.fullmatch(spelling, reference, re.IGNORECASE):
            qualifier = "bqbiol:is" if lists_genes else "bqbiol:isDescribedBy"
            return qualifier, f"https://identifiers.org/{collection}:{match[1]}"
    return ("bqbiol:isDescribedBy", reference) if is_address(reference) else None


def paragraphs(text: str) -> list[str]:
    """Return the lines that are not blank, with their white space collapsed."""
    return [" ".join(words) for line in text.split("\n") if (words := line.split())]


def sbml_meaning(element: Element) -> Meaning:
    """Return the notes and links of an SBML element. A reference in free text becomes a note."""
    notes: list[str] = []
    links: list[tuple[str, str]] = []
    for child in element:
        kind = local_name(child.tag)
        if kind == "notes":
            notes += paragraphs(_xhtml_text(child))
        elif kind == "annotation":
            _read_annotation(child, notes, links)
    addresses = []
    for qualifier, reference in links:
        if is_address(reference):
            addresses.append((qualifier, reference))
        elif annotation := annotation_for(reference):
            addresses.append((qualifier, annotation[1]))
        else:
            notes.append(f"Reference: {reference}")
    return Meaning(tuple(notes), tuple(dict.fromkeys(addresses))) if notes or links else _NO_MEANING


def _read_annotation(annotation: Element, notes: list[str], links: list[tuple[str, str]]) -> None:
    """Add an RDF annotation's creators to `notes`, and its (qualifier, resource) to `links`."""
    for item in annotation.iter():
        namespace, _, name = item.tag.rpartition("}")
        entries = (entry for bag in item for entry in bag)
        if prefix := _QUALIFIER_PREFIXES.get(namespace):
            resources = (attributes(entry).get("resource") for entry in entries)
            links += [(f"{prefix}:{name}", resource) for resource in resources if resource]
        elif name == "creator":
            people = [" ".join(" ".join(entry.itertext()).split()) for entry in entries]
            notes += [f"Creator: {person}" for person in people if person]


def _xhtml_text(notes: Element) -> str:
    """Return the text of XHTML notes, with a line for each block and each link's address."""
    pieces: list[str] = []
    pending: list[Element | str] = [notes]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            pieces.append(item)
            continue
        kind = local_name(item.tag)
        if kind in ("script", "style"):
            continue
        gap = _SEPARATORS.get(kind, "")
        address = item.get("href")
        pieces += [gap, item.text or ""]
        pending.append(f" ({address})" if address and address != item.text else gap)
        for child in reversed(item):
            pending += [child.tail or "", child]
    return "".join(pieces)
