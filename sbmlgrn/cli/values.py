"""Parsers for the values of options."""

from __future__ import annotations

from argparse import ArgumentTypeError

from sbmlgrn.ode.model import Change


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


def timed_value(text: str) -> Change:
    change, time = _split(text, "@", "GENE=VALUE@T")
    return Change(*assignment(change), _number(time))


def pulse(text: str) -> Change:
    change, times = _split(text, "@", "GENE=VALUE@T1:T2")
    start, end = map(_number, _split(times, ":", "T1:T2"))
    return Change(*assignment(change), start, end)
