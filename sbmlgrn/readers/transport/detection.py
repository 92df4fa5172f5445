"""Telling the format from the content."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError

_TEXT_MARKS = {
    "bnet": re.compile(r"""(?im)^[ \t"']*targets[ \t"']*[,;\t][ \t"']*(?:factors|functions)"""),
    "aeon": re.compile(r"(?m)^[ \t]*(?:\$[ \t]*[^\s:]+[ \t]*:|\w+[ \t]*-[>|?]\??[ \t]*\w+[ \t]*$)"),
    "booleannet": re.compile(r"(?m)^[ \t]*(?:\d+[ \t]*:[ \t]*)?[^\s#,=*]+[ \t]*\*[ \t]*="),
}
_XML_ROOT = re.compile(r"<(?:[\w.-]+:)?(sbml|gxl|html)[\s>]", re.IGNORECASE)


def detect_format(text: str) -> str:
    start = text.lstrip()[:100_000]
    if not start:
        raise InputError("the file is empty")
    if start.startswith("<"):
        root = _XML_ROOT.search(start)
        kind = root[1].lower() if root else ""
        if kind in ("sbml", "gxl"):
            return "sbml-qual" if kind == "sbml" else "ginml"
        if kind == "html":
            raise InputError("this is a web page, not a model; download the raw file")
        if start.startswith(("<?", "<!")):
            raise InputError("this XML is neither SBML-qual nor GINML")
    if name := marked_format(text):
        return name
    if re.search(r"(?m)^[^#\n,]+,", text):
        return "bnet"
    raise InputError(
        "no logical model found: expected BoolNet (`gene, rule` lines), SBML-qual, GINML, "
        "AEON or BooleanNet; --format names the format outright"
    )


def marked_format(text: str) -> str | None:
    """A text format whose own header or rule syntax is there to see."""
    return next((name for name, mark in _TEXT_MARKS.items() if mark.search(text)), None)
