"""Parsers for the values of options."""

from __future__ import annotations

import csv
from argparse import ArgumentTypeError

from sbmlgrn.ode.experiments.options import Change


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number") from None


def positive(text: str) -> float:
    if not 0 < (value := _number(text)) < float("inf"):
        raise ArgumentTypeError(f"{text!r} is not a positive number")
    return value


def whole(text: str) -> int:
    if not (text.isdecimal() and len(text) < 19):
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def positive_whole(text: str) -> int:
    positive(text)
    return whole(text)


def _split(text: str, mark: str, shape: str) -> tuple[str, str]:
    left, _, right = text.rpartition(mark)
    if not left.strip() or not right.strip():
        raise ArgumentTypeError(f"{text!r} is not of the form {shape}")
    return left.strip(), right.strip()


def assignment(text: str) -> tuple[str, float]:
    gene, value = _split(text, "=", "GENE=VALUE")
    return gene, _number(value)


def held_level(text: str) -> tuple[str, float | str]:
    gene, level = _split(text, "=", "GENE=LEVEL")
    if level == "max":
        return gene, level
    return gene, int(value) if (value := _number(level)).is_integer() else value


def held_range(text: str) -> tuple[str, float | str | tuple[float | str, ...]]:
    gene, levels = _split(text, "=", "GENE=LEVEL or GENE=LOW:HIGH")
    ends = tuple(held_level(f"{gene}={end}")[1] for end in levels.split(":", 1))
    return gene, ends if len(ends) > 1 else ends[0]


def genes(text: str) -> list[str]:
    """A name with a comma goes in double quotes."""
    names = [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]
    if not any(names):
        raise ArgumentTypeError("name at least one gene")
    return list(filter(None, names))


def doses(text: str) -> int | list[float]:
    return whole(text) if text.isdecimal() else [_number(dose) for dose in text.split(",") if dose]


def bounds(text: str) -> tuple[str, tuple[float, float]]:
    name, ends = _split(text, "=", "NAME=LOW:HIGH")
    low, high = map(positive, _split(ends, ":", "LOW:HIGH"))
    return name, (low, high)


def size(text: str) -> tuple[float, float]:
    width, height = _split(text.lower(), "x", "WIDTHxHEIGHT")
    return positive(width), positive(height)


def timed_value(text: str) -> Change:
    change, time = _split(text, "@", "GENE=VALUE@T")
    return Change(*assignment(change), _number(time))


def pulse(text: str) -> Change:
    change, times = _split(text, "@", "GENE=VALUE@T1:T2")
    start, end = map(_number, _split(times, ":", "T1:T2"))
    return Change(*assignment(change), start, end)
