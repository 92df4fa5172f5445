"""The words in which people say what was observed."""

from __future__ import annotations

import re
import unicodedata

from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.ode.experiments.observations import (
    DOWN,
    OFF,
    ON,
    OSCILLATES,
    UNCHANGED,
    UP,
)
from sbmlgrn.readers.tables.records import bare

_SPELLINGS = {
    ON: "on true active high present expressed",
    OFF: "off false inactive low absent notexpressed",
    OSCILLATES: "oscillates oscillate oscillating oscillation oscillations oscillatory cycle "
    "cycles cycling cyclic",
    UP: "up increase increased increases higher rises upregulated induced",
    DOWN: "down decrease decreased decreases lower falls downregulated reduced",
    UNCHANGED: "unchanged nochange nc same noeffect unaffected",
}
_WORDS = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
_SIGNS = {"↑": UP, "↓": DOWN, "↔": UNCHANGED, "=": UNCHANGED}


def expectation(text: str, top: int) -> str:
    if level := re.fullmatch(
        r"(?i)(?:level\s*)?(\d{1,3})(?:[.,]0+)?", unicodedata.normalize("NFKC", text)
    ):
        if int(level[1]) > top:
            raise InputError(f"level {level[1]} is expected, and the gene's highest is {top}")
        return str(int(level[1])) if top > 1 else (OFF, ON)[int(level[1])]
    if word := _SIGNS.get(text) or _WORDS.get(bare(text)):
        return word
    hint = suggestion(text, _WORDS) or "."
    raise InputError(f"cannot expect {text!r}{hint} Give a level, or one of {listing(_SPELLINGS)}")
