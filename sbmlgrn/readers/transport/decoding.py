"""Decoding a file's bytes into clean text, however it was saved."""

from __future__ import annotations

import codecs
import re
import unicodedata

from sbmlgrn.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)["']""")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060\u00ad\u200e\u200f]")


def decode(content: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """Return the text, with "\\n" line ends and composed accents, and any notices.

    A byte order mark overrules `encoding`. With neither, the encoding is guessed.
    """
    notices = []
    encoding = _marked_encoding(content) or encoding or _unmarked_encoding(content)
    if encoding is None:
        encoding = _western_code_page(content)
        notices.append(
            f"the file is not UTF-8 and was read as {encoding}; "
            "if names look wrong, save it as UTF-8 or give --encoding"
        )
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown text encoding {encoding!r}") from None
    except ValueError as error:
        raise InputError(f"not valid {encoding} ({error}); save it as UTF-8") from None
    text = text.rstrip("\x1a\0")  # DOS's end-of-file mark, and padding
    if "\0" in text:
        raise InputError("this is a binary file, not a model or table in a known format")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
        text = re.sub("[\x85\u2028\u2029]", "\n", text)
    return text, notices


def _marked_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte order mark shows, or None."""
    return next(
        (encoding for mark, encoding in _BYTE_ORDER_MARKS if content.startswith(mark)), None
    )


def _unmarked_encoding(content: bytes) -> str | None:
    """Return UTF-16, UTF-32, UTF-8 or what an XML declaration says, or None if none fits."""
    head = content[:400]
    # In UTF-16 and UTF-32, ASCII letters leave zeros at fixed places in each four bytes.
    zeros = [head[i::4].count(0) > len(head) / 8 for i in range(4)]
    wide = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))
    if wide:
        return wide
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        declared = _XML_ENCODING.match(head)
        if declared and not declared[1].lower().startswith((b"utf", b"us-ascii")):
            return declared[1].decode()
        return None
    return "utf-8"


def _western_code_page(content: bytes) -> str:
    """Return the likelier of cp1252 and latin-1, which alone has a letter for every byte."""
    # In East Asian code pages "|" can be the second half of a letter, which would change a rule.
    if re.search(rb"[\x81-\x9f][|~^]", content):
        raise InputError("the text encoding is unclear; save the file as UTF-8 or give --encoding")
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
