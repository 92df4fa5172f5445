"""What the writers and readers of XML share."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lxml.etree import _Element

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
MATHML = "http://www.w3.org/1998/Math/MathML"
EXPORT_NAMESPACE = "urn:sbmlgrn:export"
EXPORT_FORMAT = 3
"""The latest version of the export format. Version 2 adds delays, and 3 adds treatments, terms
and the exact kernels. An export has the lowest version that can hold it."""

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_safe_text(text: str) -> str:
    """Replace the characters that XML cannot hold with U+FFFD."""
    return _NOT_XML.sub("\ufffd", text)


def number_text(value: float) -> str:
    """Return the shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def document_bytes(root: _Element) -> bytes:
    """Serialise an element as an indented UTF-8 document with an XML declaration."""
    from lxml import etree

    return f"{XML_DECLARATION}\n".encode() + etree.tostring(
        root, encoding="utf-8", pretty_print=True
    )
