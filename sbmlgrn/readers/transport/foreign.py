"""Files that are no logical model, so that a refusal can say what they are."""

from __future__ import annotations

import re

_DRAW = "CaSQ (`casq`) infers SBML-qual from a CellDesigner map"
_WRITE = "write a rule for each gene, as BoolNet's `gene, rule` lines"
_KINETIC = "it is kinetic already, and has no logic to translate"

CELLDESIGNER = f"this is a CellDesigner map, not a logical model; {_DRAW}"
_XML_ROOTS = {
    "sbgn": ("an SBGN-ML map", f"save it from CellDesigner: {_DRAW}"),
    "graphml": ("a GraphML graph, which has edges but no rules", _WRITE),
    "graph": ("an XGMML graph, which has edges but no rules", _WRITE),
    "gexf": ("a GEXF graph, which has edges but no rules", _WRITE),
    "pathway": ("a KEGG (KGML) or WikiPathways (GPML) map", _WRITE),
    "rdf": ("BioPAX or other RDF", _WRITE),
    "pnml": ("a Petri net (PNML)", "export the logical model that it came from as SBML-qual"),
    "copasi": ("a COPASI file", _KINETIC),
    "model": (
        "a CellML or BioModelAnalyzer XML model",
        "give SBML-qual, rules as text or BMA's JSON",
    ),
    "sedml": ("a SED-ML experiment", "give the model that it names"),
    "svg": ("an SVG picture", _WRITE),
    "html": ("a web page", "download the raw file"),
}
_EDGE = r"[^\s,$#]+[ \t]+(?:pp|pd|interacts[- ]with)[ \t]+[^\n,&|!]+"
_TEXTS = [
    (r'\A\s*\{(?=[\s\S]*"nbformat")', "a Jupyter notebook", "give the model that it loads"),
    (r'\A\s*(?:\{\s*["}]|\[\s*[\[{"])', "JSON", "give SBML-qual, GINML or rules as text"),
    (r"\Aversion https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
    (r"\A%PDF", "a PDF", _WRITE),
    (r"(?m)^\s{0,9}(?:strict\s+)?(?:di)?graph\b[^\n,{]{0,80}\{", "a Graphviz (DOT) graph", _WRITE),
    (r"(?m)^graph\s*\[", "a GML graph", _WRITE),
    (r"(?mi)^\*vertices\s", "a Pajek graph", _WRITE),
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
    (r"(?m)^[ \t]*d\w+ ?/ ?dt[ \t]*=", "a set of differential equations", _KINETIC),
    (r"\A// Created by libAntimony", "an Antimony model", _KINETIC),
    (
        rf"\A(?:[ \t]*(?:#.*|{_EDGE})?(?:\n|\Z))++\Z",
        "a list of unsigned edges (SIF), which has no rules",
        "give each edge the sign 1 or -1",
    ),
]


def _refusal(what: str, advice: str) -> str:
    return f"this is {what}, not a logical model that sbmlgrn reads; {advice}"


def foreign_xml(root: str) -> str:
    if known := _XML_ROOTS.get(root.lower()):
        return _refusal(*known)
    return f"this XML is neither SBML-qual nor GINML: its root is <{root[:40]}>"


def foreign_text(text: str) -> str | None:
    """Why the text is refused, if it is in a format that is known and not read."""
    if not re.search(r"(?m)^[ \t]*[^\s#]", text):
        return None
    return next((_refusal(*known) for mark, *known in _TEXTS if re.search(mark, text)), None)
