"""What a title line or a sheet's name says of a table that lacks a gene, a time or a unit."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import cache

from sbmlgrn.ode.experiments.condition_parser import DOSE_UNIT, NUMBER
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.readers.measured.scale_words import split_scale
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.readers.measured.titles import find_readout
from sbmlgrn.readers.tables.units import TIME_UNIT

_TIME = re.compile(
    rf"(?<![^\W_])(?<![.,]\d)(?<!\d[.,:-]){NUMBER} ?(?!M\b){TIME_UNIT}(?![^\W_])"
    rf"|(?<=[Tt]ime: ){NUMBER}$|(?i:steady[ _-]?state)"
)
_GIVEN_IN = r"[\w ]{0,15}?(?: in | ?[:(\[] ?)"
_DOSE_UNIT = re.compile(rf"(?:^|(?i:dose|conc){_GIVEN_IN})({DOSE_UNIT})(?:$|[)\].,;])")
_TIME_UNIT = re.compile(rf"(?i:\btime){_GIVEN_IN}({TIME_UNIT})(?:$|[)\].,;])")
_TREATED = r"(?i:inhibitors?|ko|oe|knock\w*|over-?express\w*|mutants?|null)"


def dose_unit(captions: Iterable[str]) -> str:
    """Return the unit that a caption such as `Doses in nM` gives, if they agree on one."""
    return _only(unit for text in captions for unit in _DOSE_UNIT.findall(text))


def time_unit(captions: Iterable[str]) -> str:
    """Return the unit that a caption such as `Time in hours` gives, if they agree on one."""
    return _only(unit for text in captions for unit in _TIME_UNIT.findall(text))


def add_time_column(sheet: Sheet) -> int | None:
    """Add a column with the one time that each row's captions name, and return its place."""
    return _add_column(sheet, "time", _TIME.findall)


def names_a_time(sheet: Sheet) -> bool:
    """Return whether any caption names a time."""
    return any(_TIME.search(text) for row in sheet.rows for text in sheet.captions_of(row))


def add_gene_column(sheet: Sheet, names: GeneNames) -> int | None:
    """Add a column with the one readout that each row's captions name, and return its place."""

    def readouts(text: str) -> list[str]:
        # In `MEK inhibition` and `MEK KO` the gene is what was treated.
        text = re.sub(
            rf"\S+ {_TREATED}\b|\S+ (?i:inhibition)\b(?! ?\(?%)", " ", text.replace("% ", "%")
        )
        words = re.split(r"[\s,;:()\[\]]+", split_scale(text, names)[0])
        words += [part for word in words if names.find(word) is None for part in word.split("_")]
        genes = (find_readout(word, names) for word in words if word)
        return [names.id_of(i) for i in genes if i is not None and not names.is_input(i)]

    return _add_column(sheet, "gene", readouts)


def _add_column(sheet: Sheet, role: str, find: Callable[[str], list[str]]) -> int | None:
    """Add a column with the one word that `find` sees in each row's captions, and return its place.

    Return None if some row has no such word, or several.
    """
    named = cache(lambda captions: _only(word for text in captions for word in find(text)))
    texts = [named(sheet.captions_of(row)) for row in sheet.rows]
    if not texts or not all(texts):
        return None
    for captions in dict.fromkeys(map(sheet.captions_of, sheet.rows)):
        source = next(filter(find, captions))
        sheet.notices.append(f"the {role} {named(captions)} was taken from {source!r}")
    return sheet.add_column(f"{role} in the title", texts)


def _only(texts: Iterable[str]) -> str:
    """Return the one text that all of these are, or else an empty string."""
    distinct = set(texts)
    return distinct.pop() if len(distinct) == 1 else ""
