"""Treatments that a table gives in columns, turned into the words of a condition."""

from __future__ import annotations

import re
from collections.abc import Mapping

from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.experiments.condition_parser import read_words
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.readers.tables.vocabulary import NO, TREATMENTS, is_missing, meaning_of, plain_title

_WORDS_FOR_A_GENE = {
    "knockout": "{} KO",
    "knock-down": "si{}",
    "overexpression": "{} OE",
    "inhibitor": "{} inhibitor",
}
"""Under these titles, a cell need only name the gene."""
_SUFFIX = re.compile(r"(\d|(?<= )[rcab]|row|col)(?:umn)?(?: ?units?)?$")
_DOSE_OF = re.compile(
    r"(?i)(?:dose|conc(?:entration)?\.?)[ _](?:of )?(.+)|(.+)[ _](?:dose|conc\w*\.?)"
)


def treatment_kind(heading: str) -> str:
    """Return which of the vocabulary's kinds of treatment a title names, if any."""
    return meaning_of(heading, TREATMENTS)


def as_words(text: str, kind: str, names: GeneNames) -> str:
    """Return a cell under a kind of treatment as words of a condition. None gives no words."""
    if (is_missing(text) or text.casefold() in NO) and not read_words(text, names).words:
        return ""
    if kind not in _WORDS_FOR_A_GENE:
        return text
    parts = [text] if names.find(text) is not None else re.split(r"\s*[+,;&]\s*| and ", text)
    if all(names.find(part) is None for part in parts if part):
        parts = [text]  # a drug's name may hold any of those signs
    return " + ".join(_word(part, kind, names) for part in parts if part)


def _word(text: str, kind: str, names: GeneNames) -> str:
    """Return the word for one name under a title such as `knockout`."""
    if names.find(text) is not None:
        return _WORDS_FOR_A_GENE[kind].format(text)
    # An input's name alone turns it on, which is the opposite of what these titles say.
    treatments = [word.treatment for word in read_words(text, names).words]
    if kind != "overexpression" and any(
        t.action is Action.HOLD and t.value != 0 for t in treatments
    ):
        raise InputError(f"cannot tell what {text!r} means as a {kind}; name genes, joined by +")
    return text


def suffix_of(heading: str) -> str:
    """Return what pairs a column with others: `1` for `drug1`, `r` for `drug_row` or `conc_r`."""
    match = _SUFFIX.search(plain_title(heading))
    return match[1][0] if match else ""


def dose_subject(heading: str) -> str:
    """Return X for a title such as `X dose` or `concentration of X`, or an empty string."""
    match = _DOSE_OF.fullmatch(heading)
    return (match[1] or match[2]) if match else ""


def dosed_column(dose_heading: str, headings: Mapping[int, str]) -> int:
    """Return the column of treatments to which a column of doses belongs.

    `headings` has the titles of all the columns that name treatments, by their places.
    """
    suffix = suffix_of(dose_heading)
    candidates = [k for k, heading in headings.items() if suffix_of(heading) == suffix]
    candidates = candidates or ([] if suffix else list(headings))
    kinds = {k: treatment_kind(headings[k]) for k in candidates}
    candidates = [k for k in candidates if kinds[k] not in ("mutant", "knockout", "overexpression")]
    # Beside a column of drugs, the condition and the stimulus are the background.
    candidates = [k for k in candidates if kinds[k] != "condition"] or candidates
    candidates = [k for k in candidates if kinds[k] != "stimulus"] or candidates
    if len(candidates) != 1:
        choice = f" of {listing(headings[k] for k in candidates)}" if candidates else " treatment"
        raise InputError(
            f"cannot tell to which{choice} the column {dose_heading!r} belongs; title it with "
            "the treatment's own name, or number the pairs as in drug1 and conc1"
        )
    return candidates[0]
