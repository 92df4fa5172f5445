"""Telling the format from the content."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError
from sbmlgrn.readers.transport.foreign import foreign_text, foreign_xml

_TEXT_MARKS = {
    "bnet": re.compile(r"""(?im)^[ \t"']*targets[ \t"']*[,;\t][ \t"']*(?:factors|functions)"""),
    "aeon": re.compile(r"(?m)^[ \t]*(?:\$[ \t]*[^\s:]+[ \t]*:|\w+[ \t]*-[>|?]\??[ \t]*\w+[ \t]*$)"),
    "booleannet": re.compile(r"(?m)^[ \t]*(?:\d+[ \t]*:[ \t]*)?[^\s#,=*]+[ \t]*\*[ \t]*="),
}
_XML_ROOT = re.compile(
    r"(?s)(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^>\[]++|\[.*?\])*+>)*+<(?:[\w.-]+:)?([\w.-]+)[\s>/]"
)
_XML_FORMATS = {"sbml": "sbml-qual", "gxl": "ginml"}


def is_web_page(text: str) -> bool:
    start = text.lstrip()
    root = _XML_ROOT.match(start)
    return start[:14].lower() == "<!doctype html" or bool(root and root[1].lower() == "html")


def detect_format(text: str) -> str:
    start = text.lstrip()
    if not start:
        raise InputError("the file is empty")
    if is_web_page(start):
        raise InputError(foreign_xml("html"))
    if root := _XML_ROOT.match(start):
        if name := _XML_FORMATS.get(root[1].lower()):
            return name
        if start.startswith(("<?", "<!")) or _starts_a_document(start):
            raise InputError(foreign_xml(root[1]))
    elif start.startswith(("<?", "<!")):
        raise InputError("not well-formed XML: it has no root element")
    if refusal := foreign_text(text):
        raise InputError(refusal)
    if name := marked_format(text):
        return name
    if re.search(r"(?m)^[^#\n,]+,", text):
        return "bnet"
    raise InputError(
        "no logical model found: expected BoolNet (`gene, rule` lines), SBML-qual, GINML, "
        "AEON or BooleanNet; --format names the format outright"
    )


def _starts_a_document(text: str) -> bool:
    """A gene's name may look like a tag, but then a comma follows it on its line."""
    return not re.match(r"\S+,", text)


def marked_format(text: str) -> str | None:
    """A text format whose own header or rule syntax is there to see."""
    return next((name for name, mark in _TEXT_MARKS.items() if mark.search(text)), None)
