"""Telling a model's format from its content."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError
from sbmlgrn.readers.transport import line_shapes, table_shapes
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.foreign_formats import text_refusal, xml_refusal
from sbmlgrn.readers.transport.locations import CELL_COLLECTIVE_RULES

HEAD_BYTES = 65_536
"""How much of a file's start is looked at to tell whether it is a model."""
_CELL = r"""(?=(?:.{{0,2000}}[,;\t])?[ "]*(?:{})[ "]*(?:[,;\t]|$))"""
"""A template of a lookahead, for a line that has a cell with the given title."""
_OTHER_TRANSITION_COLUMNS = r"transitions?_id|level|name|relation1|notes1|comments"
_SPECIES_SHEET = r"(?im)^" + _CELL.format("species_id")
_GENE_AND_RULE = r"^(?!.*,)" + _CELL.format("gene") + _CELL.format("rule")
_BMA = r'(?i)\s*\{(?=[\s\S]*?"variables"\s*:\s*\[)(?=[\s\S]*?"rangefrom"\s*:)(?![\s\S]*"nbformat")'
_TEXT_MARKS = {
    "mnet": r"(?m)^[ \t]*[\w.-]+:\d+[ \t]*<-",
    "bnet": r"""(?im)^[ \t"']*targets[ \t"']*[,;\t][ \t"']*(?:factors|functions)""",
    "rules": r"""(?im)^[ \t]*equation:.*\*=|""" + _GENE_AND_RULE,
    "aeon": r"(?m)^[ \t]*\$[ \t]*[^\s:]+[ \t]*:",
    "booleannet": r"(?m)^[ \t]*(?:\d+[ \t]*:[ \t]*)?[^\s#,=*]+[ \t]*\*[ \t]*=",
    "cnet": r"(?m)^[ \t]*\.v[ \t]+\d",
    "tabularqual": "(?im)^"
    + "".join(map(_CELL.format, ("target", "rule", _OTHER_TRANSITION_COLUMNS))),
}
"""For each text format, a pattern that gives it away. They are tried in this order."""
_MABOSS = r"(?mi)^[ \t]*node\s+\w+\s*(?://.*\s*|/\*.*\*/\s*)?\{"
_SHORT_MABOSS = r"(?m)^[ \t]*\w+[ \t]*[:,]"
_AEON_REGULATION = r"(?m)^[ \t]*\w+[ \t]*-[>|?]\??[ \t]*\w+[ \t]*$"
_XML_ROOT = re.compile(
    r"(?s)(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^>\[]++|\[.*?\])*+>)*+<(?:[\w.-]+:)?([\w.-]+)[\s>/]"
)
_XML_FORMATS = {"sbml": "sbml-qual", "gxl": "ginml"}


def is_web_page(text: str) -> bool:
    start = text.lstrip()
    root = _XML_ROOT.match(start)
    return start[:14].lower() == "<!doctype html" or bool(root and root[1].lower() == "html")


def detect_format(text: str, name: str = "", edges_are_meant: bool = False) -> str:
    """Return the name of the text's format, or raise an error that says what else it is.

    The file's name counts only where the content fits several formats. `edges_are_meant` says that
    the user gave --edges.
    """
    start = text.lstrip()
    if not start:
        raise InputError("the file is empty")
    if is_web_page(start):
        raise InputError(xml_refusal("html"))
    if root := _XML_ROOT.match(start):
        if xml_format := _XML_FORMATS.get(root[1].lower()):
            return xml_format
        if start.startswith(("<?", "<!")) or _is_xml_tag(start):
            raise InputError(xml_refusal(root[1]))
    elif start.startswith(("<?", "<!")):
        raise InputError("not well-formed XML: it has no root element")
    if re.match(_BMA, start):
        return "bma"
    if refusal := text_refusal(text):
        raise InputError(refusal)
    if name.lower() == CELL_COLLECTIVE_RULES.lower() and re.search(r"(?m)^.*[^*\s] = \(", text):
        return "rules"
    if text_format := _marked_format(text):
        return text_format
    if name.lower().endswith(".bnd") and re.search(_SHORT_MABOSS, text):
        return "maboss"
    if name.lower().endswith((".topo", ".tpo")) and (
        line_shapes.has_edge_header(text) or not line_shapes.are_signed_edges(text.split("\n"))
    ):
        return "topo"
    if (header := table_shapes.table_header(text)) and not line_shapes.are_typed_edges([header]):
        return "truth-tables"
    return (
        "tabularqual"
        if re.search(_SPECIES_SHEET, text)
        else _format_by_lines(text, edges_are_meant)
    )


def _format_by_lines(text: str, edges_are_meant: bool) -> str:
    """Return the format of a text with no mark of its own, by the shape of its lines."""

    lines = line_shapes.first_lines(text)
    if line_shapes.are_typed_edges(lines):
        return "topo"
    has_regulations = re.search(_AEON_REGULATION, text)
    if line_shapes.are_signed_edges(lines) and (edges_are_meant or not has_regulations):
        return "sif"
    if has_regulations:
        raise InputError(
            "this could be a list of signed edges (SIF) or an AEON model whose rules are missing; "
            "if it is edges, choose their reading with --edges cellnopt or --edges squad"
        )
    if style := line_shapes.assignment_style(lines):
        if style.has_operators or (style.is_connected and style.spelling != "tab"):
            return "rules"
        other = "a list of edges or values" if style.spelling == "tab" else "a list of settings"
        raise InputError(
            f"no logical model found: with no operator, this could be a rule set or {other}; "
            "if each line is a gene and its rule, give --format rules"
        )
    if re.search(r"(?m)^[^#\n,]+,", text):
        return "bnet"
    raise InputError(
        "no logical model found: expected rules such as `gene, rule` or `gene = rule`, SBML-qual, "
        "GINML, AEON, BooleanNet, MaBoSS, cnet, TabularQual, SIF, RACIPE or truth tables"
    )


def _is_xml_tag(text: str) -> bool:
    """Tell whether a leading `<name>` is XML. If it is a gene, a comma follows it."""
    return not re.match(r"\S+,", text)


def _marked_format(text: str) -> str | None:
    """Return the text format whose own header or rule syntax is in the text, or None."""
    # MaBoSS goes first, since its descriptions and comments may hold anything.
    if "{" in text and re.search(_MABOSS, text):
        return "maboss"
    return next((name for name, mark in _TEXT_MARKS.items() if re.search(mark, text)), None)


def head_of(content: bytes) -> str:
    """Return enough of a file's start, as text, to tell its format, whatever its encoding."""
    head = content[:HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xff\xfe\xef\xbb\xbf")
    return decode(head, "latin-1")[0]


def shows_a_model(content: bytes, name: str) -> bool:
    """Tell whether a file among others is plainly meant as a model, even a broken one."""
    head = head_of(content)
    is_text = name.lower().endswith(".txt")
    if name.lower().endswith(CELL_COLLECTIVE_RULES.lower()):
        return True
    if name.lower().endswith(".json"):
        return bool(re.match(_BMA, head))
    if _marked_format(head) or re.search(_AEON_REGULATION, head):
        return True
    if is_text and (line_shapes.are_mostly_comma_rules(head) or "qualitativeSpecies" in head):
        return True
    lines = line_shapes.first_lines(head)
    style = line_shapes.assignment_style(lines)
    if style and style.has_operators and style.is_connected and style.share > 0.7:
        return is_text
    return is_text and len(lines) > 1 and line_shapes.are_signed_edges(lines)
