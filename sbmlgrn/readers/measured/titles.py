"""What the title of a column says, such as `pERK 5 min (rep 2)`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import lru_cache

from sbmlgrn.ode.experiments.condition_parser import DOSE_UNIT, NUMBER, REPLICATE, read_words
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.readers.measured.scale_words import split_scale
from sbmlgrn.readers.tables.units import TIME_UNIT, split_title
from sbmlgrn.readers.tables.vocabulary import STEADY_STATE, is_steady_state, rank_as

_LAST_RANK = {
    "time": 1,
    "gene": 1,
    "value": 2,
    "condition": 2,
    "mutant": 1,
    "cell line": 1,
    "replicate": 1,
    "notes": 1,
    "label": 1,
}
"""How far down the vocabulary's titles a title alone settles a column's role.

Under a later one, such as `day`, `target` or `description`, the cells decide.
"""
RESPONSE = r"(?i:responses?|effect)"
DEVIATIONS = r"(?i:sd|std|stdev|s\.d\.|sigma|sem|se|error|standard[ _](?:deviation|error))"
MEANS = r"(?i:mean|average|avg|median)"

_TIME = rf"(?:(?i:time|t)[ _=]*)?({NUMBER})[ _]?({TIME_UNIT})\.?|(?i:time|t)[ _=]*({NUMBER})"
_UNIT = rf"{DOSE_UNIT}|(?i:a\.? ?u\.?|r[fl]u|mfi|counts?|rel\w*\.?|norm\w*\.?)"
_PARTING = r"[\s_.:,;@(\[-]+"
_NUMBERED = rf"(?P<alone>{NUMBER}|\d+,\d\d?)|(?P<rest>.+?)[\s_.(\[-]+(?P<mark>\d+)[)\]]?"
_SITE = r"[\s_-]*[(\[]?p?(?:[STY]|Ser|Thr|Tyr)\d+(?:/(?:[STY]|Ser|Thr|Tyr)?\d+)*[)\]]?$"
_PHOSPHO = r"^(?:(?i:phospho)[\s_-]*|[pP][_-]|pp?)"


@dataclass(frozen=True, kw_only=True)
class Title:
    """The parts of a column's title. `unknown` has the words that were not understood."""

    gene: int | None = None
    name: str = ""
    """What it calls that gene."""
    time: tuple[float, str] | None = None
    condition: str = ""
    number: float | None = None
    """One that stands alone, and may count replicates or be a time."""
    is_replicate: bool = False
    statistic: str = ""
    unit: str = ""
    scale: str = ""
    """Words such as `log2` or `% inhibition`."""
    is_value: bool = False
    unknown: str = ""

    @property
    def is_deviation(self) -> bool:
        return bool(re.fullmatch(DEVIATIONS, self.statistic))

    @property
    def marks_values(self) -> bool:
        """Whether it has a mark that only measurements get."""
        return bool(self.statistic or self.time or self.is_replicate) or self.number is not None

    def under(self, upper: Title, text: str) -> Title:
        """Return this title joined with the one above it, whose text is `text`.

        If both give a gene, a time or a number, the upper one counts as unknown words.
        """
        stated = {name: value for name, value in vars(self).items() if value not in (None, "")}
        stated = {name: value for name, value in stated.items() if value is not False}
        if any(
            name in stated and getattr(upper, name) is not None
            for name in ("gene", "time", "number")
        ):
            upper = Title(unknown=text, scale=upper.scale)
        merged = replace(upper, **stated)
        return replace(
            merged,
            condition=" + ".join(filter(None, (upper.condition, self.condition))),
            scale=" ".join(dict.fromkeys(filter(None, (upper.scale, self.scale)))),
            unknown=" ".join(filter(None, (upper.unknown, self.unknown))),
        )


@lru_cache(maxsize=4096)
def role_of(title: str) -> str:
    """Return the vocabulary's name for a column, if its title alone settles that."""
    title = re.sub(r"(?i)^id:\s*", "", title[:200])
    # Only a time keeps its role whatever its unit.
    unitless = split_title(title)[0], re.split(r"\s*[(\[]", title)[0]
    for role, last_rank in _LAST_RANK.items():
        ranks = (rank_as(text, role) for text in (unitless if role == "time" else [title]))
        if any(rank is not None and rank <= last_rank for rank in ranks):
            return role
    return ""


def time_in(text: str) -> tuple[float, str] | None:
    """Return the time and unit in a text such as `5 min` or `t=5`. A bare number gives None."""
    if is_steady_state(text):
        return math.inf, ""
    match = re.fullmatch(_TIME, text)
    return (float(match[1] or match[3]), match[2] or "") if match else None


def split_name(title: str, names: GeneNames) -> tuple[str, str]:
    """Part the title of a gene or a treatment from its unit and scale.

    The end of `Cyclin D` or `ERK_m` is part of the name, and no unit of time.
    """
    name, annotation = split_title(title)
    is_suffix = re.fullmatch(TIME_UNIT, annotation) and annotation != "M" and title[-1] not in ")]"
    return (title, "") if is_suffix or names.find(title) is not None else (name, annotation)


def find_readout(name: str, names: GeneNames) -> int | None:
    """Return the gene that a readout's name stands for, or None.

    The name may be the model's, or that of an antibody or a bead, as in `p-AKT S473` or `AKT (12)`.
    """
    name = re.sub(r"^\[(.*)\]$", r"\1", name)  # as libRoadRunner heads a concentration
    unitless = split_name(split_scale(name, names)[0], names)[0]
    bare = re.sub(_SITE, "", unitless)
    spellings = (
        name,
        unitless,
        bare,
        re.sub(_PHOSPHO, "", bare),
        re.sub(r"[_-][pP]$", "", bare),
    )
    genes = (names.find(spelling) for spelling in dict.fromkeys(spellings) if spelling)
    return next((gene for gene in genes if gene is not None), None)


def read_title(text: str, names: GeneNames) -> Title:
    """Parse a title, by taking marks off its ends until a gene, a condition or nothing is left."""
    rest, scale = (text, "") if read_words(text, names).is_understood else split_scale(text, names)
    title = Title(scale=scale)
    while rest and names.find(rest) is None and not read_words(rest, names).is_understood:
        if (shorter := _without_one_mark(title, rest)) is None:
            break
        title, rest = shorter
    if not rest or (role_of(rest) == "value" and names.find(rest) is None):
        return replace(title, is_value=bool(rest))
    gene = names.find(rest)
    if (gene is None or names.is_input(gene)) and read_words(rest, names).is_understood:
        return replace(title, condition=rest)
    for name, condition in _splits_in_two(rest):
        is_condition = read_words(condition, names).is_understood
        if is_condition and gene is None and (i := find_readout(name, names)) is not None:
            return replace(title, gene=i, name=name, condition=condition)
    if (gene := find_readout(rest, names)) is not None:
        return replace(title, gene=gene, name=rest)
    return replace(title, unknown=rest)


def _without_one_mark(title: Title, rest: str) -> tuple[Title, str] | None:
    """Move a statistic, replicate, time, unit or number from an end of `rest` into the title.

    Return the new title and what is left of the text, or None if there is no such mark.
    """

    def find_mark(pattern: str) -> re.Match[str] | None:
        last = rf"(?:(?P<rest>.*?){_PARTING}|[(\[]?)(?P<mark>{pattern})[)\]]?"
        first = rf"(?P<mark>{pattern})(?:[\s_:,;]+|(?=\())(?P<rest>.+)"
        return re.fullmatch(last, rest) or re.fullmatch(first, rest)

    if not title.statistic and (match := find_mark(f"{DEVIATIONS}|{MEANS}")):
        title = replace(title, statistic=match["mark"].lower())
    elif not title.is_replicate and (match := find_mark(REPLICATE)):
        title = replace(title, is_replicate=True)
    elif title.time is None and (match := find_mark(rf"{_TIME}|{STEADY_STATE}")):
        title = replace(title, time=time_in(match["mark"]))
    elif not title.unit and (match := find_mark(_UNIT)):
        title = replace(title, unit=match["mark"])
    elif title.number is None and (match := re.fullmatch(_NUMBERED, rest)):
        title = replace(title, number=float((match["mark"] or match["alone"]).replace(",", ".")))
    else:
        return None
    return title, re.sub(r"^\((.*)\)$", r"\1", match["rest"] or "")


def _splits_in_two(text: str) -> list[tuple[str, str]]:
    """Return each way to split a text at a separator, in both orders."""
    pairs = [
        (text[: m.start()], text[m.end() :].rstrip(")]")) for m in re.finditer(r"[\s_:(\[]+", text)
    ]
    return [*pairs, *((second, first) for first, second in reversed(pairs))]
