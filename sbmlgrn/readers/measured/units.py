"""Units in headers and cells. Each quantity is brought to one of those that the data use."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError

TIME = "time"
TIME_UNIT = r"(?i:s|secs?|seconds?|m|mins?|minutes?|'|h|hrs?|hours?|d|days?)"

_SECONDS = {
    "s": ("s", 1.0),
    "m": ("min", 60.0),
    "'": ("min", 60.0),
    "h": ("h", 3600.0),
    "d": ("d", 86400.0),
}
_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0}


class Units:
    """Shared by the data to fit and those to test on, so that both are in the same units."""

    def __init__(self) -> None:
        self.chosen: dict[str, str] = {}
        """For time and for each treatment or readout, the first unit that it came in."""
        self.converted: dict[str, None] = {}
        self.in_columns: set[str] = set()
        """The inhibitors whose numbers stand in a column, and so are doses."""

    def convert(self, quantity: str, value: float, unit: str) -> float:
        if not unit:
            return value
        unit, kind, size = _measure(quantity, unit)
        chosen, own_kind, own_size = _measure(quantity, self.chosen.setdefault(quantity, unit))
        if kind != own_kind:
            raise InputError(f"{quantity} is given in {chosen} and in {unit}; use one of them")
        if size == own_size:
            return value
        self.converted[f"{quantity} was converted from {unit} to {chosen}"] = None
        return float(f"{value * size / own_size:.12g}")


def _measure(quantity: str, unit: str) -> tuple[str, str, float]:
    """Its usual spelling, what it measures, and its size."""
    if quantity == TIME and re.fullmatch(TIME_UNIT, unit):
        name, size = _SECONDS[unit[0].lower()]
        return name, TIME, size
    plain = re.sub("[µμ]", "u", unit.replace(" ", ""))
    if molar := re.fullmatch(r"([fpnum]?)M", plain):
        return unit, "molar", _PREFIXES[molar[1]]
    if mass := re.fullmatch(r"([pnum]?)g/([mu]?)[lL]", plain):
        return unit, "mass", _PREFIXES[mass[1]] / _PREFIXES[mass[2]]
    return unit, plain.casefold().replace(".", ""), 1.0
