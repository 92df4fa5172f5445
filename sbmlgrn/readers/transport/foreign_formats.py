"""Recognising files that are no logical model, so that a refusal can say what they are."""

from __future__ import annotations

import re

_USE_CASQ = "CaSQ (`casq`) infers SBML-qual from a CellDesigner map"
_WRITE_RULES = "write a rule for each gene, as BoolNet's `gene, rule` lines"
_ALREADY_KINETIC = "it is kinetic already, and has no logic to translate"

CELLDESIGNER_REFUSAL = f"this is a CellDesigner map, not a logical model; {_USE_CASQ}"
_XML_ROOTS = {
    "sbgn": ("an SBGN-ML map", f"save it from CellDesigner: {_USE_CASQ}"),
    "graphml": ("a GraphML graph, which has edges but no rules", _WRITE_RULES),
    "graph": ("an XGMML graph, which has edges but no rules", _WRITE_RULES),
    "gexf": ("a GEXF graph, which has edges but no rules", _WRITE_RULES),
    "pathway": ("a KEGG (KGML) or WikiPathways (GPML) map", _WRITE_RULES),
    "rdf": ("BioPAX or other RDF", _WRITE_RULES),
    "pnml": ("a Petri net (PNML)", "export the logical model that it came from as SBML-qual"),
    "copasi": ("a COPASI file", _ALREADY_KINETIC),
    "model": (
        "a CellML or BioModelAnalyzer XML model",
        "give SBML-qual, rules as text or BMA's JSON",
    ),
    "sedml": ("a SED-ML experiment", "give the model that it names"),
    "svg": ("an SVG picture", _WRITE_RULES),
    "html": ("a web page", "download the raw file"),
}
"""For the name of a root element, what such a file is and what the user can do."""
_UNSIGNED_EDGE = r"[^\s,$#]+[ \t]+(?:pp|pd|interacts[- ]with)[ \t]+[^\n,&|!]+"
_TEXT_FORMATS = [
    (r'\A\s*\{(?=[\s\S]*"nbformat")', "a Jupyter notebook", "give the model that it loads"),
    (r'\A\s*(?:\{\s*["}]|\[\s*[\[{"])', "JSON", "give SBML-qual, GINML or rules as text"),
    (r"\Aversion https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
    (r"\A%PDF", "a PDF", _WRITE_RULES),
    (
        r"(?m)^\s{0,9}(?:strict\s+)?(?:di)?graph\b[^\n,{]{0,80}\{",
        "a Graphviz (DOT) graph",
        _WRITE_RULES,
    ),
    (r"(?m)^graph\s*\[", "a GML graph", _WRITE_RULES),
    (r"(?mi)^\*vertices\s", "a Pajek graph", _WRITE_RULES),
    (
        r"(?m)^[ \t]*(?:\S+\.istate|sample_count|time_tick)[ \t]*=.*;|\A\s*\$\w+[ \t]*=.*;",
        "a MaBoSS configuration (.cfg)",
        "give its .bnd, and name this file with --config",
    ),
    (
        r"\A\s*(?:Model_source|Target[,;\t]Source[,;\t]Sign[,;\t]Relation1)[,;\t]",
        "a side sheet of a TabularQual model",
        "give its NAME_Transitions.csv",
    ),
    (r"\A\s*Genes\tValues", "a BoolODE starting state", "give the file of rules beside it"),
    (r"(?m)^[ \t]*d\w+ ?/ ?dt[ \t]*=", "a set of differential equations", _ALREADY_KINETIC),
    (r"\A// Created by libAntimony", "an Antimony model", _ALREADY_KINETIC),
    (
        rf"\A(?:[ \t]*(?:#.*|{_UNSIGNED_EDGE})?(?:\n|\Z))++\Z",
        "a list of unsigned edges (SIF), which has no rules",
        "give each edge the sign 1 or -1",
    ),
]
"""A pattern that gives a format away, what such a file is, and what the user can do."""


def _refusal(what: str, advice: str) -> str:
    return f"this is {what}, not a logical model that sbmlgrn reads; {advice}"


def xml_refusal(root: str) -> str:
    """Return the message that refuses XML with this root element."""
    if known := _XML_ROOTS.get(root.lower()):
        return _refusal(*known)
    return f"this XML is neither SBML-qual nor GINML: its root is <{root[:40]}>"


def text_refusal(text: str) -> str | None:
    """Return the message that refuses a text in a known format that is not read, or None."""
    has_content = re.search(r"(?m)^[ \t]*[^\s#]", text)
    if not has_content:
        return None
    for pattern, what, advice in _TEXT_FORMATS:
        if re.search(pattern, text):
            return _refusal(what, advice)
    return None
