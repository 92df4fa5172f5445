"""The words in which people say what was observed, and of which gene."""

from __future__ import annotations

import re
import unicodedata

from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.ode.experiments.gene_names import GeneNames, differs_by_prefix
from sbmlgrn.ode.experiments.observations import DOWN, OFF, ON, OSCILLATES, UNCHANGED, UP
from sbmlgrn.readers.tables.records import Records

_SPELLINGS = {
    ON: "on true active high present expressed",
    OFF: "off false inactive low absent",
    OSCILLATES: "oscillates oscillate oscillating oscillation oscillations oscillatory cycle "
    "cycles cycling cyclic",
    UP: "up increase increased increases higher rises upregulated induced",
    DOWN: "down decrease decreased decreases lower falls downregulated reduced",
    UNCHANGED: "unchanged nochange nc same noeffect unaffected",
}
_WORDS = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
_SIGNS = {"↑": UP, "↓": DOWN, "↔": UNCHANGED, "=": UNCHANGED}
_NEGATED = re.compile(r"(?:[!¬]\s*|no[tn][\s_-]*)(.+)")
_OPPOSITES = {ON: OFF, OFF: ON}
_DECORATED = re.compile(r"""["'(\[*_]*(.+?)["')\]*_†‡!?]*""")
"""Quotes, brackets, emphasis and footnote marks, which leave a word's meaning as it is."""


def observed_gene(records: Records, names: GeneNames, text: str) -> int:
    """Return the index of the gene that a cell names, and note a loose match in the records."""
    if (gene := names.find(text) if text else None) is None:
        raise InputError(f"unknown gene {text!r}{names.hint(text)}")
    if names.exactly(text) is None and not differs_by_prefix(text, names.id_of(gene)):
        records.note(f"{text} was taken for the gene {names.id_of(gene)}")
    return gene


def expectation(text: str, top: int, notices: list[str] | None = None) -> str:
    """Return the word or level that a cell stands for. `top` is the gene's highest level."""
    folded = unicodedata.normalize("NFKC", text).casefold().strip()
    if level := re.fullmatch(r"(?:level\s*)?(\d{1,3})(?:[.,]0+)?", folded):
        if int(level[1]) > top:
            raise InputError(f"level {level[1]} is expected, and the gene's highest is {top}")
        return str(int(level[1])) if top > 1 else (OFF, ON)[int(level[1])]
    if meaning := _meaning(folded):
        return meaning
    if (decorated := _DECORATED.fullmatch(folded)) and (meaning := _meaning(decorated[1])):
        if notices is not None:
            notices.append(f"{text!r} was read as {meaning}")
        return meaning
    hint = suggestion(text, _WORDS) or "."
    raise InputError(f"cannot expect {text!r}{hint} Give a level, or one of {listing(_SPELLINGS)}")


def _meaning(text: str) -> str | None:
    """Look up a sign, a word, both together, or the negation of on or off."""
    if negated := _NEGATED.fullmatch(text):
        # `not high` would be ambiguous for a gene with several levels.
        is_clear = negated[1] not in ("high", "low")
        return _OPPOSITES.get(_word(negated[1]) or "") if is_clear else None
    signs = {_SIGNS[character] for character in text if character in _SIGNS}
    rest = "".join(character for character in text if character not in _SIGNS).strip()
    meanings = {*signs, *([_word(rest)] if rest else [])}
    return meanings.pop() if len(meanings) == 1 else None


def _word(text: str) -> str | None:
    return _WORDS.get(re.sub(r"(?<=\w)[\s_./-]+(?=\w)|\.$", "", text))
