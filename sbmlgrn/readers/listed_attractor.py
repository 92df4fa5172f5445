"""Reading one attractor out of the JSON that the `attractors` command writes."""

from __future__ import annotations

import json
from typing import Any

from sbmlgrn.errors import InputError, located
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.locations import load_file

_ATTRACTOR_LISTS = ("fixed_points", "cycles", "extra_equilibria", "extra_cycles")


def read_attractor(place: str) -> dict[str, Any]:
    """Return the record of attractor number N in a file, where `place` is `FILE:N`."""
    path, _, number = place.rpartition(":")
    if not (path and number.isdecimal()):
        raise InputError(
            f"{place!r} is not of the form FILE.json:N; write the file with `attractors --json`"
        )
    with located(path):
        try:
            document = json.loads(decode(load_file(path))[0])
            records = {
                str(item["number"]): item for key in _ATTRACTOR_LISTS for item in document[key]
            }
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError("no numbered attractors; write it with `attractors --json`") from None
        if number not in records:
            raise InputError(f"no attractor {number}; they are numbered 1 to {len(records)}")
        return dict(records[number])
