"""The headers and words that all tables share, so that each means the same in every table."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

_GENE = (
    r"genes?(?: ?(?:name|symbol|id))?|species|nodes?|proteins?|readouts?|variables?|analytes?"
    r"|markers?|observable(?: ?id)?"
)
_WHICH = r"(?: ?(?:\d|r|c|row|col|column|a|b))?"
"""What tells several such columns apart, as in `drug1` or `conc_r`."""

HEADERS: dict[str, tuple[str, ...]] = {
    "gene": (_GENE, r"outputs?", r"targets?"),
    "time": (r"times?|t|time ?points?", r"hours?|hrs?|min(?:ute)?s?|sec(?:ond)?s?|days?"),
    "value": (r"values?|measure(?:d|ment)|intensity|level|signal|expression", r"concentration"),
    "expected": (
        r"expect(?:ation)?|expected (?:value|result|outcome|state|level)|observ(?:ed|ation)"
        r"|measure(?:d|ment)|outcome|result",
    ),
    "control": (
        r"controls?|ctrl?|ctl|vs|versus|compared (?:to|with)|relative to|baseline|comparator"
        r"|(?:control|reference|baseline) (?:condition|treatment)",
    ),
    "start": (r"(?:initial|start|starting) state",),
    "known": (r"known (?:failure|issue)|xfail",),
    "group": (r"groups?|category|class|pathway|module",),
    "cell line": (r"cell ?(?:line|type)s?(?: name)?",),
    "replicate": (
        r"(?:(?:bio|tech)\w* ?)?(?:rep(?:l|licate|eat)?s?|well|batch|plate|lane|run|trial|n|block)"
        r"(?: ?(?:id|no|number|#))?|pair ?index",
    ),
    # Columns that say what was done to the cells.
    "condition": (rf"(?:condition|treatment|perturbation)s?{_WHICH}", r"experiments?"),
    "stimulus": (rf"(?:stimul(?:us|i|ation)|ligands?|inputs?|cytokines?){_WHICH}",),
    "mutant": (r"mutants?", r"mutations?|genotypes?"),
    "knockout": (rf"(?:ko|knock(?:ed)? ?outs?|deletions?|deleted){_WHICH}",),
    "knock-down": (rf"(?:knock(?:ed)? ?downs?|s[ih]rnas?|rnai){_WHICH}",),
    "overexpression": (rf"(?:oe|over ?express(?:ion|ed)){_WHICH}",),
    "inhibitor": (rf"(?:inhibitors?|inhibited){_WHICH}",),
    "drug": (
        rf"(?:drug|compound|molecule|agent)s?(?: ?name)?{_WHICH}",
        r"inhibitors?(?: name)?",
    ),
    "dose": (rf"(?:doses?|dosage|conc|concentrations?){_WHICH}",),
    "unit": (rf"(?:(?:dose|conc|concentration|time|ic ?50|standard){_WHICH} ?)?units?{_WHICH}",),
    # Columns that say what a drug does.
    "target": (r"(?:(?:putative|gene|molecular) )?targets?(?: ?\d+)?", _GENE, r"target \w+"),
    "action": (r"actions?|action type|effect|mode", r"(?:mode|mechanism)(?: of action)?|moa"),
    "ic50": (r"[ie]c ?50s?(?: value)?", r"k[di]|potency|affinity|standard value"),
    "hill": (r"hill ?(?:coefficient|coeff?|slope)|nh", r"slope"),
    "max": (r"[ei] ?max|maximum|max(?:imum|imal)? (?:effect|inhibition)", r"efficacy"),
    "relation": (r"(?:standard |ic ?50 )?(?:relation|qualifier)",),
    # Parameters.
    "kappa": ("κ",),
    "gamma": ("γ",),
    "theta": ("θ",),
    "lambda": ("λ",),
    # Netflux's models and validation tables.
    "yinit": (r"y ?init(?:ial)?", r"y ?0"),
    "ymax": (r"y max",),
    "tau": ("τ",),
    "rule": (r"rules", r"reactions?(?: ?rules?)?"),
    "reaction weight": (r"weights?", r"w"),
    "ec50": (r"ec 50", r"k"),
    "input code": (r"input ?codes?",),
    "output": (r"outputs",),
    "measurement": (r"measurements",),
    "baseline": (r"(?:base ?line|background|basal)(?: ?(?:code|condition))?",),
    "control code": (r"(?:control|ctrl) ?codes?",),
    "validation tag": (r"validation ?tags?",),
    "prediction": (r"(?:model )?predict(?:ions?|ed)(?: change)?|match|verdict",),
    # Columns that no command reads.
    "notes": (r"notes?|comments?|remarks?", r"reasons?|descriptions?"),
    "reference": (r"ref(?:erence)?s?|citations?|pmids?|pubmed(?: id)?|doi",),
    "label": (r"date|operator", r"id|no|row|names?|labels?|title|fig(?:ure)?|author|year"),
}
"""For each column's name, patterns of its other titles. An earlier pattern wins over a later."""

REMARKS = ("notes", "reference", "label")
TREATMENTS = (
    "condition",
    "stimulus",
    "mutant",
    "knockout",
    "knock-down",
    "overexpression",
    "inhibitor",
    "drug",
)

MISSING = {"", "na", "nan", "n/a", "#n/a", "nd", "n.d.", "null", "none", "-", "–", "—", "?"}
YES = {"+", "x", "✓", "yes", "y", "true", "on"}
NO = {"-", "−", "–", "0", "no", "n", "false", "off", "none"}
STEADY_STATE = r"(?i:\+?inf(?:inity)?|∞|steady(?:[ _-]?state)?|settled|ss)"


def plain_title(title: str) -> str:
    """Return a title in lower case, with single spaces for whatever parts its words."""
    title = unicodedata.normalize("NFKC", title).casefold()
    return " ".join(re.sub(r"[_.:*-]", " ", title).split())


@lru_cache(maxsize=4096)
def rank_as(title: str, name: str) -> int | None:
    """Return how well a title stands for a column, with 0 for its own name, or None."""
    title = plain_title(title)
    patterns = (re.escape(plain_title(name)), *HEADERS.get(name, ()))
    return next((k for k, pattern in enumerate(patterns) if re.fullmatch(pattern, title)), None)


def meaning_of(title: str, names: Iterable[str]) -> str:
    """Return the one of these columns that a title stands for best, or an empty string."""
    ranks = {name: rank for name in names if (rank := rank_as(title, name)) is not None}
    return min(ranks, key=ranks.__getitem__, default="")


def best_titled(titles: Sequence[str], name: str) -> list[int]:
    """Return the places of the titles that stand for a column best."""
    ranks = {k: rank for k, t in enumerate(titles) if (rank := rank_as(t, name)) is not None}
    return [k for k, rank in ranks.items() if rank == min(ranks.values())]


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def is_steady_state(text: str) -> bool:
    return bool(re.fullmatch(STEADY_STATE, text))


def without_punctuation(text: str) -> str:
    """Return a text without what a slip of the hand changes: case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())
