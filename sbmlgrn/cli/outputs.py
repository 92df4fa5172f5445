"""Making sure of a command's outputs before any work is done."""

from __future__ import annotations

import os
from collections.abc import Iterable

from sbmlgrn.errors import InputError, listing
from sbmlgrn.files import require_writable
from sbmlgrn.writers import FIGURE_FORMATS, MODEL_FORMATS, TABLE_FORMATS

_KNOWN_SUFFIXES = (
    *MODEL_FORMATS, *TABLE_FORMATS, *FIGURE_FORMATS, "json", "htm", "jpg", "jpeg",
    "xls", "ods", "docx", "gz", "zip", "h5", "hdf5", "parquet", "npy", "npz", "mat", "pkl", "yaml",
    "yml", "bnet", "sedml",
)  # fmt: skip


def chosen_format(path: str | None, formats: tuple[str, ...]) -> str:
    """Return the format that a path's suffix names, or the first of `formats` if it names none.

    The suffix of any other known format is refused.
    """
    suffix = os.path.splitext(path or "")[1].lower().lstrip(".")
    if suffix in formats:
        return suffix
    if suffix in _KNOWN_SUFFIXES:
        raise InputError(
            f"{path}: this output cannot be a .{suffix}; use {listing('.' + f for f in formats)}"
        )
    return formats[0]


def check_outputs(inputs: Iterable[str | None], outputs: Iterable[str | None]) -> None:
    """Refuse to write over an input, to write one place twice, or where no file can go."""
    role_of = {
        os.path.realpath(path): "an input" for path in inputs if path and os.path.isfile(path)
    }
    for path in filter(None, outputs):
        if path.startswith("/dev/"):
            continue
        place = path if path == "-" else os.path.realpath(path)
        if role := role_of.get(place):
            raise InputError(f"{path}: is already {role} of this command; choose another output")
        role_of[place] = "an output"
        if os.path.isdir(place):
            raise InputError(f"{path}: is a folder; name a file")
        if path != "-":
            require_writable(path)
