"""Turning measured values into levels, from whatever scale the sheet gives them on.

A level here is no logical value, but a number in proportion to the gene's concentration. A gene's
ceiling is the concentration that it reaches when fully on. A `Reading` is one measured value, with
its gene, time and condition.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum
from functools import cache
from statistics import fmean
from typing import NamedTuple

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.measurements import Reading
from sbmlgrn.readers.measured import scale_words
from sbmlgrn.readers.measured.layout import Layout, ValueColumn
from sbmlgrn.readers.measured.scale_words import PER_CENT, scale_in_sentence, split_scale
from sbmlgrn.readers.measured.sheet import DataRow, Sheet
from sbmlgrn.readers.measured.titles import RESPONSE
from sbmlgrn.readers.tables.units import Scale, scale_of

_LARGEST_FRACTION = 1.5
"""Numbers up to this size may be fractions of 1, with their noise."""
_LARGEST_PER_CENT = 200
_GIVE_LEVELS = "give levels, which rise in proportion to the gene's activity"


class ScaleKind(Enum):
    LEVEL = "levels"
    PER_CENT = "per cent"
    FOLD = "fold changes"
    OF_CONTROL = "per cent of the control"
    INHIBITION = "per cent inhibition"


class ReadoutScale(NamedTuple):
    """The scale on which a column gives its values."""

    kind: ScaleKind = ScaleKind.LEVEL
    logarithm: Scale = Scale()
    title: str = ""
    """The title of the column that is on this scale."""

    @property
    def is_relative(self) -> bool:
        return self.kind not in (ScaleKind.LEVEL, ScaleKind.PER_CENT)

    def level(self, value: float, ceiling: float) -> float:
        """Return a value as a level. A hundred per cent of the control is the gene's ceiling."""
        if self.kind not in (ScaleKind.OF_CONTROL, ScaleKind.INHIBITION):
            return self.logarithm.plain(value)
        per_cent = 100 - value if self.kind is ScaleKind.INHIBITION else value
        return float(f"{per_cent / 100 * ceiling:.12g}")

    def deviation(self, value: float, ceiling: float) -> float:
        """Return a standard deviation on the scale of levels."""
        if not self.logarithm.is_plain:
            raise InputError(
                f"the column {self.title!r} holds logarithms, whose standard deviations cannot be "
                "converted; give plain values and deviations, or the replicates"
            )
        if self.kind not in (ScaleKind.OF_CONTROL, ScaleKind.INHIBITION):
            return value
        return float(f"{value / 100 * ceiling:.12g}")


@cache
def readout_scale(words: str) -> ReadoutScale:
    """Read the words that `split_scale` found, and refuse a scale that gives no level."""

    def is_said(pattern: str, text: str = words) -> bool:
        return bool(re.fullmatch(rf"(?i)(?:{pattern})", text))

    over = scale_words.OVER_REFERENCE
    if not words:
        return ReadoutScale()
    if is_said(rf"{PER_CENT}(?:[ _]*(?:of[ _])?(?:max\w*|total|positive|cells))?"):
        return ReadoutScale(ScaleKind.PER_CENT)
    for kind, pattern in (
        (ScaleKind.INHIBITION, scale_words.INHIBITION),
        (ScaleKind.OF_CONTROL, scale_words.OF_CONTROL),
    ):
        if is_said(rf"(?:{PER_CENT}[ _]*)?(?:(?:{pattern}){over} ?)+(?:{PER_CENT})?"):
            return ReadoutScale(kind)
    logarithm = rf"({scale_words.LOGARITHM})(?:[ _-]?(?:transformed|scale))?"
    match = re.fullmatch(
        rf"(?i)(?:{logarithm})? ?((?:{scale_words.FOLD}){over})? ?(?:{logarithm})?", words
    )
    if not match or (match[1] and match[3]):
        raise InputError(
            f"values on the scale {words!r} cannot be turned into levels; {_GIVE_LEVELS}. If "
            f"they do so already, write a.u. in place of {words!r}"
        )
    return ReadoutScale(
        ScaleKind.FOLD if match[2] else ScaleKind.LEVEL, scale_of(match[1] or match[3] or "")
    )


class ReadoutScales:
    """Finds each value's scale: in its title, its unit, its gene's name or the sheet's captions."""

    def __init__(self, sheet: Sheet, layout: Layout, names: GeneNames) -> None:
        self.sheet, self.layout, self.names = sheet, layout, names
        self._resolve = cache(self._resolved)

    def of(self, row: DataRow, values: ValueColumn, name: str, unit: str) -> ReadoutScale:
        """Return the scale of one value, given its readout's name and its cell's unit."""
        cells = (name, unit, *(row.text(k) for k in self.layout.scale_columns))
        return self._resolve(values, cells, self.sheet.captions_of(row))

    def _resolved(
        self, values: ValueColumn, cells: tuple[str, ...], captions: tuple[str, ...]
    ) -> ReadoutScale:
        """Combine all that is said of a column's scale, and check its numbers against it."""
        title = self.sheet.titles[values.column]
        with located(f"column {title!r}"):
            stated = [values.title.scale, *(split_scale(cell, self.names)[1] for cell in cells)]
            stated += [self._in_caption(caption, stated) for caption in captions]
            stated = [words for words in stated if words]
            scale = _one_scale(stated)._replace(title=title)
            if "%" in cells and not values.title.scale:
                self._require_all_in_per_cent(values.column)
            numbers = self.sheet.numbers(values.column) or [0.0]
            largest = max(map(abs, numbers))
            _, cell_unit, *_ = cells
            has_unit = values.title.unit not in ("", "%") or cell_unit.strip("%")
            if not (scale.is_relative or has_unit):
                self._require_clear_response(values, scale, largest)
            if scale.kind in (ScaleKind.INHIBITION, ScaleKind.OF_CONTROL) and "%" not in cells:
                _require_per_cent(stated, values, largest)
            if scale.kind is ScaleKind.FOLD and scale.logarithm.is_plain and min(numbers) < 0:
                raise InputError(f"a fold change of {min(numbers):g} is no level; {_GIVE_LEVELS}")
        if scale.is_relative or not scale.logarithm.is_plain:
            self.sheet.notices.append(_notice(scale))
        return scale

    def _require_all_in_per_cent(self, column: int) -> None:
        """Refuse a gene's column in which only some values have a % sign."""
        numbers = filter(None, (self.sheet.number(row, column) for row in self.sheet.rows))
        if self.layout.gene is None and any(value and not unit for value, unit in numbers):
            raise InputError("only some of its values are in per cent; write all in one way")

    def _in_caption(self, caption: str, stated: list[str]) -> str:
        """Return the scale that a caption gives the values, and refuse one that may be of doses."""
        words = scale_in_sentence(caption, self.names)
        with located(f"the line or sheet {caption!r}"):
            scale = readout_scale(words)
        if scale.kind is ScaleKind.PER_CENT and any(stated):
            return ""
        if scale.logarithm.is_plain or scale.is_relative:
            return words
        titled = (split_scale(title, self.names)[1].casefold() for title in self.sheet.titles)
        if not any(words.casefold() in text for text in titled):
            raise InputError(
                f"cannot tell which columns {caption!r} speaks of; put {words} in their titles"
            )
        return ""

    def _require_clear_response(
        self, values: ValueColumn, scale: ReadoutScale, largest: float
    ) -> None:
        """Refuse a `response` to drugs, which is inhibition as often as it is what is left."""
        sheet, layout = self.sheet, self.layout
        if not re.search(rf"(?<![^\W_]){RESPONSE}(?![^\W_])", sheet.titles[values.column]):
            return
        is_dosed = layout.doses or any(
            treatment.bindings for cue in layout.cues.values() for treatment in cue.treatments
        )
        is_screen = layout.is_time_assumed or any(
            not dose.heading.casefold().startswith("dose") for dose in layout.doses.values()
        )
        may_be_per_cent = _LARGEST_FRACTION < largest <= _LARGEST_PER_CENT
        if scale.kind is ScaleKind.PER_CENT or is_screen or (is_dosed and may_be_per_cent):
            raise InputError(
                "a response may be inhibition or viability; title the column `% inhibition`, "
                "`% viability` or `level`, or add a line such as `Response: % inhibition` above it"
            )


def _one_scale(stated: list[str]) -> ReadoutScale:
    """Return the scale that all these words state, and refuse them if they disagree."""
    scales = set(map(readout_scale, stated))
    if any(scale.kind in (ScaleKind.INHIBITION, ScaleKind.OF_CONTROL) for scale in scales):
        scales.discard(ReadoutScale(ScaleKind.PER_CENT))
    if len(scales) > 1:
        raise InputError(f"its values are on several scales ({listing(stated)}); keep one")
    return scales.pop() if scales else ReadoutScale()


def _require_per_cent(stated: list[str], values: ValueColumn, largest: float) -> None:
    """Refuse relative values unless both their size and their words show that they are per cent."""
    if largest <= _LARGEST_FRACTION:
        raise InputError(
            f"its numbers, up to {largest:g}, may be fractions or per cent; write each with its % "
            f"sign, or {_GIVE_LEVELS}"
        )
    # `MEK inhibition` could as well be a dose, and `viability` a count of cells.
    is_said = re.search(rf"(?i){PER_CENT}|poc", " ".join(stated))
    if not is_said and (values.title.name or values.title.unit or largest > _LARGEST_PER_CENT):
        raise InputError(f"cannot tell whether it is in per cent; if so, write % {stated[0]}")


def _notice(scale: ReadoutScale) -> str:
    """Return the notice that says how a column was converted to levels."""
    column = f"the column {scale.title!r}"
    if scale.kind is ScaleKind.LEVEL:
        return f"{column} was converted from {scale.logarithm.description}"
    if scale.kind is ScaleKind.FOLD:
        undone = "" if scale.logarithm.is_plain else f", from {scale.logarithm.description}"
        return (
            f"{column} was read as fold changes{undone}; they are levels only if all its rows "
            "share one reference"
        )
    formula = "1 - x/100" if scale.kind is ScaleKind.INHIBITION else "x/100"
    return (
        f"{column} was converted from {scale.kind.value} to {formula} of the gene's ceiling, "
        "which takes the control to be fully active"
    )


def require_one_reference(values: Sequence[tuple[Reading, ReadoutScale]]) -> None:
    """Refuse relative values that may each have a control of their own, and so are no levels."""
    by_gene: dict[int, list[tuple[Reading, ReadoutScale]]] = {}
    for reading, scale in values:
        by_gene.setdefault(reading.gene, []).append((reading, scale))
    for pairs in by_gene.values():
        if (relative := next((scale for _, scale in pairs if scale.is_relative), None)) is None:
            continue
        if cause := _why_several_references(pairs, relative.kind):
            raise InputError(
                f"the column {relative.title!r} holds {relative.kind.value}, which cannot be "
                f"turned into levels, since {cause}; {_GIVE_LEVELS}, with the controls' own, or "
                "choose rows with --where"
            )


def _why_several_references(pairs: list[tuple[Reading, ReadoutScale]], kind: ScaleKind) -> str:
    """Return why a gene's relative values may have several controls, or an empty string."""
    readings = [reading for reading, _ in pairs]
    if any(scale.kind is not kind for _, scale in pairs):
        return "other values of its gene are on another scale"
    if kind is not ScaleKind.FOLD:
        if len({reading.time for reading in readings}) > 1:
            return "each time may have a control of its own"
        backgrounds = {
            frozenset(t for t in reading.condition.treatments if not t.bindings)
            for reading in readings
        }
        is_unclear = kind is ScaleKind.INHIBITION and len(backgrounds) > 1
        return "each stimulus or mutant may have a control of its own" if is_unclear else ""
    groups: dict[object, list[float]] = {}
    for reading in readings:
        if reading.time > 0:
            groups.setdefault((reading.condition, reading.time), []).append(reading.value)
    references = sum(abs(fmean(group) - 1) < 1e-9 for group in groups.values())
    return "it is exactly 1 for several controls or times" if references > 1 else ""
