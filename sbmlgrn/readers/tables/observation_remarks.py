"""Making sure that a column which passes for remarks could not change an observation."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches

from sbmlgrn.errors import InputError
from sbmlgrn.ode.condition import Action, Treatment
from sbmlgrn.ode.experiments.condition_parser import DOSE_UNIT, NUMBER, read_words
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.observations import Observation
from sbmlgrn.readers.tables.expectations import expectation
from sbmlgrn.readers.tables.records import HOW_TO_REMARK, Column, Records
from sbmlgrn.readers.tables.units import TIME_UNIT
from sbmlgrn.readers.tables.vocabulary import NO, YES, is_missing, meaning_of, plain_title

_AMOUNT = rf"(?:(?i:at|after|for|t ?=) ?)?{NUMBER}(?:,\d+)? ?"
_TITLE_OF_AMOUNTS = re.compile(
    r"\b(?:time\w*|duration|when|hours?|hrs?|h|min\w{0,4}|days?|dos(?:e|es|age)|conc\w*|amount"
    r"|strength)\b"
)
_TITLE_OF_A_SWITCH = re.compile(r"\b(?:skip|ignored?|exclud\w+|includ\w+|negat\w+|invert\w*|not)\b")
COMPARISON = r"(?i:\b(?:vs\.?|versus|relative to|compared (?:to|with))\s+)"
_PERTURBATION = (
    r"Δ|\b(?:sg|sh)[A-Z]|-/-|(?i:\b(?:ko|kd|oe|null|knock\w*|s[ihg]rna|crispr|delet\w+)\b)"
)
_MOST_WORDS_OF_A_LABEL = 5
_NEAR_TREATMENT = 0.8


def require_only_remarks(
    records: Records, column: Column, observations: Sequence[Observation], names: GeneNames
) -> None:
    """Refuse a column that is not read, if its title or its cells belong to the experiment.

    One such cell is enough under an unknown title. Under `notes` and the like, half must be.
    """
    texts = [row.text(column) for row in records.rows]
    filled = [pair for pair in zip(texts, observations, strict=True) if not is_missing(pair[0])]
    contents = [(text, _content(text, column, row, names)) for text, row in filled]
    telling = [f"the {content} {text!r}" for text, content in contents if content]
    if not telling or (column.remark_kind and 2 * len(telling) < len(filled)):
        telling = [] if column.remark_kind else _by_title(column, texts, names)
    if telling:
        raise InputError(
            f"the column {column.title!r} is not read, but holds {telling[0]}, which could change "
            "the experiment. Title it `condition`, `control`, `knockout`, `inhibitor`, `drug`, "
            f"`dose`, `start` or `time`. {HOW_TO_REMARK}"
        )


def _content(text: str, column: Column, row: Observation, names: GeneNames) -> str:
    """Return what kind of thing a cell holds that its row does not say already, if any."""
    try:
        wording = read_words(text, names)
        genes = {names.find(part) for part in (text, *re.split(r"\s*[+,;]\s*", text)) if part}
    except InputError:  # it could be either of two genes
        return "gene"
    given = {_subject(t) for t in row.experiment.condition.treatments}
    if wording.words and wording.is_understood:
        named = {_subject(word.treatment) for word in wording.words}
        control = {_subject(treatment) for treatment in row.control.treatments}
        # Under any other title, a part of the condition could be meant as the control.
        is_a_label = column.remark_kind in ("label", "notes") and named <= given
        return "" if is_a_label or named in (given, control) else "treatment"
    if compared := re.search(COMPARISON + "(.+)", text):
        reference = read_words(compared[1], names)
        named = {_subject(word.treatment) for word in reference.words}
        if reference.is_understood and named != {_subject(t) for t in row.control.treatments}:
            return "control"
    if column.remark_kind in ("label", "reference"):
        return ""
    if not column.remark_kind and _hints_at_treatment(text, column, row, names):
        return "treatment"
    if meaning_of(column.heading, ["expected"]):
        with suppress(InputError):
            top = names.model.species[row.gene].gene.max_level
            return "" if expectation(text, top) == row.expected else "outcome"
    if text != row.experiment.start and any(s.name == text for s in names.model.network.states):
        return "stored state"
    treated = {names.model.position.get(target) for _, target in given}
    is_only_genes = names.find(text) is not None or len(genes - {None}) > 1
    if is_only_genes and genes - {None, row.gene, *treated}:
        return "gene"
    if re.fullmatch(_AMOUNT + DOSE_UNIT, text):
        return "dose"
    return "time" if re.fullmatch(rf"{_AMOUNT}{TIME_UNIT}\.?", text) else ""


def _hints_at_treatment(text: str, column: Column, row: Observation, names: GeneNames) -> bool:
    """Return whether a short cell names a treatment that its row lacks, as `MEK KO cells` does."""
    if len(text.split()) > _MOST_WORDS_OF_A_LABEL:
        return False
    treated = {treatment.target for treatment in row.experiment.condition.treatments}
    treated |= {treatment.target for treatment in row.control.treatments}
    named = {word.treatment.target for word in read_words(text, names).words}
    if re.search(_PERTURBATION, text):
        words = re.findall(r"[^\s,;()]+", f"{column.heading} {text}")
        genes = (names.find(re.sub(r"^(?:Δ|sg|sh|d(?=[A-Z]))", "", word) or word) for word in words)
        named |= {names.id_of(gene) for gene in genes if gene is not None}
    return bool(named - treated)


def _subject(treatment: Treatment) -> tuple[Action, str]:
    """Return what is done to what, whatever the dose, except that a hold at 0 is a knock-out."""
    if treatment.action in (Action.HOLD, Action.DOSE):
        return Action.LEVEL if treatment.value == 0 else Action.HOLD, treatment.target
    return treatment.action, treatment.target


def _by_title(column: Column, texts: list[str], names: GeneNames) -> list[str]:
    """Describe a column of plain numbers or marks, if its title makes them doses or times."""
    title, cells = plain_title(column.heading), {text.casefold() for text in texts if text}
    is_numeric = any(re.fullmatch(rf"-?{NUMBER}(?:,\d+)?", cell) for cell in cells)
    has_unit = re.search(rf"\b(?:{DOSE_UNIT}|{TIME_UNIT})$", column.annotation)
    if is_numeric and (has_unit or _TITLE_OF_AMOUNTS.search(title)):
        return ["doses or times"]
    are_marks = cells <= {"1", *YES, *NO}
    if are_marks and ("+" in cells or _TITLE_OF_A_SWITCH.search(title)):
        return ["marks that turn something on and off"]
    if is_numeric or are_marks:
        known = {word.casefold(): word for word in names.treatment_words()}
        near = get_close_matches(title, known, 1, _NEAR_TREATMENT)
        if near or read_words(column.heading, names).words:
            return [f"doses of something like {known[near[0]] if near else column.heading}"]
    return []
