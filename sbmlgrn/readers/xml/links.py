"""References as people typed them, turned into MIRIAM annotations."""

from __future__ import annotations

import re

_WEB = r"https?://(?:www\.)?"
_ENTRIES = [  # the collection at identifiers.org, whether it lists genes, and how people cite it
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
    """The qualifier and address that a reference stands for. None if it is free text."""
    for collection, lists_genes, spelling in _ENTRIES:
        if match := re.fullmatch(spelling, reference, re.IGNORECASE):
            qualifier = "bqbiol:is" if lists_genes else "bqbiol:isDescribedBy"
            return qualifier, f"https://identifiers.org/{collection}:{match[1]}"
    return ("bqbiol:isDescribedBy", reference) if is_address(reference) else None
