"""Parsers that turn the text of an option into its value, for argparse's `type`."""

from __future__ import annotations

import csv
from argparse import ArgumentTypeError
from collections.abc import Iterable
from typing import TypeVar

from sbmlgrn.errors import InputError
from sbmlgrn.ode.experiments.options import Change

T = TypeVar("T")
_MOST_DIGITS = 18  # so that a whole number fits in 64 bits


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number") from None


def positive(text: str) -> float:
    value = _number(text)
    if not 0 < value < float("inf"):
        raise ArgumentTypeError(f"{text!r} is not a positive number")
    return value


def whole(text: str) -> int:
    if not (text.isdecimal() and len(text) <= _MOST_DIGITS):
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def positive_whole(text: str) -> int:
    positive(text)
    return whole(text)


def _split(text: str, mark: str, shape: str) -> tuple[str, str]:
    """Split a text at its last `mark`. `shape` is the expected form, for the error message."""
    left, _, right = text.rpartition(mark)
    if not left.strip() or not right.strip():
        raise ArgumentTypeError(f"{text!r} is not of the form {shape}")
    return left.strip(), right.strip()


def assignment(text: str) -> tuple[str, float]:
    """Parse GENE=VALUE."""
    gene, value = _split(text, "=", "GENE=VALUE")
    return gene, _number(value)


def held_level(text: str) -> tuple[str, float | str]:
    """Parse GENE=LEVEL, where the level is a number or "max"."""
    gene, level = _split(text, "=", "GENE=LEVEL")
    if level == "max":
        return gene, level
    number = _number(level)
    return gene, int(number) if number.is_integer() else number


def held_range(text: str) -> tuple[str, float | str | tuple[float | str, ...]]:
    """Parse GENE=LEVEL or GENE=LOW:HIGH."""
    gene, levels = _split(text, "=", "GENE=LEVEL or GENE=LOW:HIGH")
    ends = tuple(held_level(f"{gene}={end}")[1] for end in levels.split(":", 1))
    return gene, ends if len(ends) > 1 else ends[0]


def genes(text: str) -> list[str]:
    """Parse names that are separated by commas. A name with a comma goes in double quotes."""
    names = [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])]
    if not any(names):
        raise ArgumentTypeError("name at least one gene")
    return list(filter(None, names))


def doses(text: str) -> int | list[float]:
    """Parse a number of doses, or the doses themselves separated by commas."""
    return whole(text) if text.isdecimal() else [_number(dose) for dose in text.split(",") if dose]


def bounds(text: str) -> tuple[str, tuple[float, float]]:
    """Parse NAME=LOW:HIGH."""
    name, ends = _split(text, "=", "NAME=LOW:HIGH")
    low, high = map(positive, _split(ends, ":", "LOW:HIGH"))
    return name, (low, high)


def size(text: str) -> tuple[float, float]:
    """Parse WIDTHxHEIGHT."""
    width, height = _split(text.lower(), "x", "WIDTHxHEIGHT")
    return positive(width), positive(height)


def timed_value(text: str) -> Change:
    """Parse GENE=VALUE@T."""
    change, time = _split(text, "@", "GENE=VALUE@T")
    return Change(*assignment(change), _number(time))


def pulse(text: str) -> Change:
    """Parse GENE=VALUE@T1:T2."""
    change, times = _split(text, "@", "GENE=VALUE@T1:T2")
    start, end = map(_number, _split(times, ":", "T1:T2"))
    return Change(*assignment(change), start, end)


def unique(pairs: Iterable[tuple[str, T]], what: str) -> dict[str, T]:
    """Return the pairs of a repeated option by gene, and refuse two values for one gene."""
    by_gene: dict[str, T] = {}
    for gene, value in pairs:
        first = by_gene.setdefault(gene, value)
        if first is not value and first != value:  # NaN is unequal to itself
            raise InputError(f"gene {gene} is given two {what}; keep one")
    return by_gene
