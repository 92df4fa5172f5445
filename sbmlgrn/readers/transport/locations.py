"""Where a model's bytes come from: a file, standard input or the network."""

from __future__ import annotations

import os
import re
import sys
from typing import BinaryIO

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError

MODEL_SUFFIXES = (
    ".bnet", ".bn", ".sbml", ".xml", ".ginml", ".zginml", ".aeon", ".booleannet", ".txt", ".omex",
)  # fmt: skip
_BIOMODELS_ID = re.compile(r"(?:biomodels:)?((?:BIOMD|MODEL)\d{10}(?:\.\d+)?)", re.IGNORECASE)


def load(location: str) -> tuple[str, bytes]:
    """A file name for the content, and the content."""
    if location == "-":
        return "stdin", _read_limited(sys.stdin.buffer)
    if not is_remote(location):
        return os.path.basename(location), load_file(location)
    from sbmlgrn.readers.transport.remote import fetch_address, fetch_biomodel

    match = _BIOMODELS_ID.fullmatch(location)
    return fetch_biomodel(match[1].upper()) if match else fetch_address(location)


def is_remote(location: str) -> bool:
    is_address = re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", location)
    return bool(is_address or (_BIOMODELS_ID.fullmatch(location) and not os.path.exists(location)))


def load_file(path: str, most_bytes: int = limits.FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as stream:
            return _read_limited(stream, most_bytes)
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except IsADirectoryError:
        raise InputError("is a folder; name one file in it") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None


def _read_limited(stream: BinaryIO, most_bytes: int = limits.FILE_BYTES) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 20):
        chunks.append(chunk)
        size += len(chunk)
        if size > most_bytes:
            raise LimitError(f"larger than the limit of {most_bytes // 10**6} MB")
    return b"".join(chunks)


def model_stem(file_name: str) -> str:
    """The file name without its format suffix."""
    stem, suffix = os.path.splitext(re.sub(r"(?i)\.gz$", "", file_name))
    return stem if suffix.lower() in (*MODEL_SUFFIXES, ".zip") else stem + suffix
