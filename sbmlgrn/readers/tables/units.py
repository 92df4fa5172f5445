"""Units and scales, as they stand in headers and cells."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from sbmlgrn.errors import InputError
from sbmlgrn.ode.experiments.condition_parser import DOSE_UNIT
from sbmlgrn.readers.tables.cells import Cell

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

_ANY_DOSE_UNIT = rf"(?i:[fpnuµμm]?mol ?/ ?l)|{DOSE_UNIT}|(?i:[fpnuµμ]m)"
_UNIT_AFTER_NAME = re.compile(
    rf"(.+?)(?:[\s_,./]+(?:in )?)((?:{_ANY_DOSE_UNIT}|{TIME_UNIT})\.?|%|(?i:per ?cent))"
)
_UNIT_AFTER_NUMBER = re.compile(rf"(.*\d)\s*({_ANY_DOSE_UNIT}|{TIME_UNIT}\.?|%|(?i:a\.?u\.?))")
_BRACKETS = re.compile(r"(.+?)\s*[(\[]((?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*)[)\]]")
_LOGARITHM = r"(?i:(?:[-−]\s*|neg(?:ative)?[ _]?)?(?:log[ _]?(?:10|₁₀|2|₂|e)?|ln|lg))"
_LOG_FIRST = re.compile(rf"({_LOGARITHM})(?:[\s_.]+|(?=[(\[A-Z])|(?i:(?=[ie]c ?50|conc|dose)))(.+)")
_LOG_LAST = re.compile(rf"(.+?)[\s_.,]+({_LOGARITHM})")
_NEGATIVE_LOG = re.compile(r"(?i)p([ie]c[ _]?50|k[di]|conc|dose)")
_FULL_WIDTH = str.maketrans("（）［］", "()[]")
_BASES = {"log10": 10.0, "log₁₀": 10.0, "lg": 10.0, "log2": 2.0, "log₂": 2.0}
_BASES |= {"ln": math.e, "loge": math.e}
_OTHER_SCALE = re.compile(
    r"(?i)log|\bln\b|%|per ?cent|fold|ratio\b|relative|dilution|sqrt|z[ -]?score|\bbut\b|[\^×]|\d"
)


class Scale(NamedTuple):
    """How the numbers of a column become plain numbers, and the unit that those are in."""

    unit: str = ""
    factor: float = 1.0
    base: float | None = None
    """The base, if the numbers are logarithms. The factor then applies to the exponent."""

    @property
    def is_plain(self) -> bool:
        return self.factor == 1 and self.base is None

    def plain(self, number: float) -> float:
        if self.is_plain:
            return number
        try:
            value = self.base ** (self.factor * number) if self.base else self.factor * number
        except OverflowError:
            raise InputError(f"{number:g} is too large to be a logarithm") from None
        return float(f"{value:.12g}")

    @property
    def description(self) -> str:
        """What the numbers are, for a notice."""
        if self.base is None:
            return "per cent"
        base = "e" if self.base == math.e else f"{self.base:g}"
        of_unit = f" of {self.unit}" if self.unit else ""
        return f"{'negative ' * (self.factor < 0)}logarithms{of_unit} to base {base}"


def split_title(title: str) -> tuple[str, str]:
    """Part a title into its name and what it says of units and scale, which `scale_of` reads.

    `IC50 (log10 nM)`, `log10(IC50) [nM]` and `log10_IC50_nM` all give `IC50` and `log10 nM`.
    """
    name, logarithms, units = title.translate(_FULL_WIDTH).strip(), list[str](), list[str]()
    while True:
        if match := _LOG_FIRST.fullmatch(name):
            logarithms.append(match[1])
            name = re.sub(r"^[(\[](.*?)[)\]](?![)\]])", r"\1 ", match[2]).strip()
        elif match := _LOG_LAST.fullmatch(name):
            logarithms.append(match[2])
            name = match[1]
        elif match := _BRACKETS.fullmatch(name) or _UNIT_AFTER_NAME.fullmatch(name):
            units.insert(0, match[2].strip())
            name = match[1]
        else:
            break
    if match := _NEGATIVE_LOG.fullmatch(name):
        # Its definition has the unit M, so any other makes the scale uncertain.
        is_molar = units in ([], ["M"])
        name, logarithms, units = match[1], ["-log10"], ["M"] if is_molar else ["M, but in", *units]
    return name, " ".join([*logarithms, *units])


def scale_of(text: str) -> Scale:
    """Read what a title says of units and scale, and refuse a scale whose meaning is uncertain.

    Any other text is taken for the name of a unit.
    """
    if re.fullmatch(r"(?i)%|per ?cent", text):
        return Scale(factor=0.01)
    if text in ("pX", "pC") or _NEGATIVE_LOG.fullmatch(text):
        return Scale("M", -1.0, 10.0)
    words = re.sub(r"[()\[\],;]|\bof\b", " ", text).strip()
    first = re.fullmatch(rf"({_LOGARITHM})(?:[\s_]*(.*))", words)
    last = re.fullmatch(rf"(.+?)[\s_]+({_LOGARITHM})", words)
    logarithm, unit = first.groups() if first else last.groups()[::-1] if last else ("", text)
    if _OTHER_SCALE.search(unit):
        raise InputError(f"cannot tell what the scale {text!r} means; give plain numbers")
    unit = usual_unit(unit)
    if not logarithm:
        return Scale(unit)
    function = re.sub(r"^(?:[-−]|neg(?:ative)?)|[\s_]", "", logarithm.lower())
    # The logarithm of a molar concentration is always to base 10.
    base = _BASES.get(function, 10.0 if unit == "M" else None)
    if base is None:
        raise InputError(f"cannot tell the base of {text!r}; write log10, log2 or ln")
    return Scale(unit, -1.0 if re.match("(?i)[-−n]", logarithm) else 1.0, base)


def plain_unit(text: str) -> str:
    """Read a cell that names a unit, and refuse one that is a scale."""
    if not (scale := scale_of(text)).is_plain:
        raise InputError(f"{text!r} is a scale, and no unit; put it in the column's title")
    return scale.unit


def usual_unit(unit: str) -> str:
    """Return a molar unit in its usual spelling, such as nM for nmol/l, and any other as it is."""
    match = re.fullmatch(r"(?i)([fpnuµμm]?)mol ?/ ?l|([fpnuµμ]) ?m", unit)
    return f"{(match[2] or match[1]).lower()}M" if match else unit


def split_cell(cell: Cell) -> tuple[Cell, str]:
    """Part a cell such as `5 min` into its number and its unit."""
    match = _UNIT_AFTER_NUMBER.fullmatch(cell) if isinstance(cell, str) else None
    return (match[1], usual_unit(match[2].rstrip("."))) if match else (cell, "")


class Units:
    """Brings each quantity to the first unit that it came in.

    The data to fit and those to test on share one, so that both are in the same units.
    """

    def __init__(self) -> None:
        self.chosen: dict[str, str] = {}
        """For time and for each treatment or readout, the first unit that it came in."""
        self.converted: dict[str, None] = {}
        self.in_columns: set[str] = set()
        """The inhibitors whose numbers stand in a column, and so are doses."""

    def convert(self, quantity: str, value: float, unit: str) -> float:
        """Return a value in the unit that its quantity first came in, and note the conversion."""
        if not unit:
            return value
        unit, kind, size = _measure(quantity, unit)
        chosen, chosen_kind, chosen_size = _measure(
            quantity, self.chosen.setdefault(quantity, unit)
        )
        if kind != chosen_kind:
            raise InputError(f"{quantity} is given in {chosen} and in {unit}; use one of them")
        if size == chosen_size:
            return value
        self.converted[f"{quantity} was converted from {unit} to {chosen}"] = None
        return float(f"{value * size / chosen_size:.12g}")


def _measure(quantity: str, unit: str) -> tuple[str, str, float]:
    """Return a unit's usual spelling, what it measures, and its size."""
    if quantity == TIME and re.fullmatch(TIME_UNIT, unit):
        name, size = _SECONDS[unit[0].lower()]
        return name, TIME, size
    plain = re.sub("[µμ]", "u", unit.replace(" ", ""))
    if molar := re.fullmatch(r"([fpnum]?)M", plain):
        return unit, "molar", _PREFIXES[molar[1]]
    if mass := re.fullmatch(r"([pnum]?)g/([mu]?)[lL]", plain):
        return unit, "mass", _PREFIXES[mass[1]] / _PREFIXES[mass[2]]
    return unit, plain.casefold().replace(".", ""), 1.0
