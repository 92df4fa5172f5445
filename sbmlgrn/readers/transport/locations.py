"""Loading a local file or standard input, and making sense of the path that names a model."""

from __future__ import annotations

import os
import re
import sys
from typing import BinaryIO

from sbmlgrn import limits
from sbmlgrn.errors import InputError, LimitError

MODEL_SUFFIXES = (
    ".bnet", ".bn", ".sbml", ".xml", ".ginml", ".zginml", ".aeon", ".booleannet", ".txt", ".omex",
    ".bnd", ".cnet", ".sif", ".topo", ".tpo", ".gitsbe", ".mnet", ".json",
)  # fmt: skip
CELL_COLLECTIVE_RULES = "expressions.ALL.txt"
BIOMODELS_ID = re.compile(r"(?:biomodels:)?((?:BIOMD|MODEL)\d{10}(?:\.\d+)?)", re.IGNORECASE)


def load_local(location: str) -> tuple[str, bytes]:
    """Return the name and the bytes of a file, or of standard input for "-"."""
    if location == "-":
        return "stdin", read_limited(sys.stdin.buffer)
    return os.path.basename(location), load_file(location)


def is_remote(location: str) -> bool:
    """Tell whether a location is a URL, or a BioModels id that names no local file."""
    is_address = re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", location)
    return bool(is_address or (BIOMODELS_ID.fullmatch(location) and not os.path.exists(location)))


def load_file(path: str, most_bytes: int = limits.FILE_BYTES) -> bytes:
    """Return a file's bytes, or raise an InputError that says why they cannot be read."""
    try:
        with open(path, "rb") as stream:
            return read_limited(stream, most_bytes)
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except IsADirectoryError:
        raise InputError("is a folder; name one file in it") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None


def read_limited(stream: BinaryIO, most_bytes: int = limits.FILE_BYTES) -> bytes:
    """Read a stream to its end, and raise a LimitError once it passes `most_bytes`."""
    chunks, size = [], 0
    while chunk := stream.read(1 << 20):
        chunks.append(chunk)
        size += len(chunk)
        if size > most_bytes:
            raise LimitError(f"larger than the limit of {most_bytes // 10**6} MB")
    return b"".join(chunks)


def cell_collective_rules(folder: str) -> str | None:
    """Return the file of rules, if this folder is a model as Cell Collective exports it."""
    places = (os.path.join(folder, part, CELL_COLLECTIVE_RULES) for part in ("expr", ""))
    return next(filter(os.path.isfile, places), None)


def archive_above(path: str) -> tuple[str, str] | None:
    """Split a path such as models.zip/a.bnet into the archive and the rest, or return None."""
    head = path
    parts: list[str] = []
    while head and not os.path.exists(head):
        head, tail = os.path.split(head)
        if not tail:
            return None
        parts.insert(0, tail)
    is_archive = os.path.isfile(head) and head.lower().endswith((".zip", ".omex"))
    return (head, "/".join(parts)) if parts and is_archive else None


def naming_path(path: str) -> str:
    """Return the path whose last part names the model.

    That is the path itself, except that Cell Collective gives all its models one file name, so
    their folders name them.
    """
    if os.path.basename(path) != CELL_COLLECTIVE_RULES and not os.path.isdir(path):
        return path
    folder = os.path.abspath(path if os.path.isdir(path) else os.path.dirname(path))
    return os.path.dirname(folder) if os.path.basename(folder) in ("expr", "tt") else folder


def model_stem(file_name: str) -> str:
    """Return a file's name without the suffixes of its format and packing."""
    name = re.sub(r"(?i)(?:_(?:transitions|species)\.[ct]sv|\.xlsx?)?(?:\.gz)?$", "", file_name)
    stem, suffix = os.path.splitext(name)
    return stem if suffix.lower() in (*MODEL_SUFFIXES, ".zip") else stem + suffix
