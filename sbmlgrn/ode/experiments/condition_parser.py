"""Reading a condition from its words, such as `EGF + MEKi`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sbmlgrn.errors import InputError
from sbmlgrn.ode.condition import Action, Treatment
from sbmlgrn.ode.experiments.gene_names import GeneNames, differs_by_prefix

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
DOSE_UNIT = r"(?:[fpnuµμm]?M|[pnuµμm]?g ?/ ?[muµμ]?[lL]|I?U ?/ ?m[lL]|Gy)"
NO_TREATMENT = (
    r"(?i:wild[ _-]?type|wt|controls?|ctrl?|un(?:treated|stim\w*)|none|vehicle|veh|dmso|pbs|mock"
    r"|medium|media|basal|baseline|no[-_ ]?(?:cyto|inh|lig|stim|treat|drug)\w*)"
)
REPLICATE = r"(?i:(?:rep(?:l|licate)?|r|run|exp(?:eriment)?|batch|#)[ _.#-]*\d{1,3})"

# A word ends at a separator, at an @, or at the end of the text.
_END = r"(?![^\s+,;&/_()@])"
_GAP = re.compile(r"[\s+,;&/_()]*")
_FILLER = re.compile(rf"(?i:and|with|plus|only|alone){_END}")
_UNTREATED = re.compile(NO_TREATMENT + _END)
_REPLICATE = re.compile(REPLICATE + _END)
_ABSENT = re.compile(r"[-−](?=\w)|(?i:no|without|w/o)\s+")
_DOSE_FIRST = re.compile(rf"({NUMBER}) ?({DOSE_UNIT})\s+")
_DOSE = re.compile(rf"\s*=\s*({NUMBER})(?: ?({DOSE_UNIT}))?{_END}")
_DOSE_WITH_UNIT = re.compile(rf"[\s_]*\(?({NUMBER}) ?({DOSE_UNIT}){_END}")
_KNOCKED_OUT = re.compile(rf"[\s_-]?(?i:KO|knock-?out|null){_END}|\s?[-−]/[-−]{_END}")
_OVEREXPRESSED = re.compile(rf"[\s_-](?i:OE|over-?express(?:ion|ed)){_END}")
_INHIBITOR = re.compile(rf"[\s_-](?i:inh|inhibitor)(?:{_END}|(?==))")
_AFTER_A_NAME = re.compile(r"[\s+,;&/_()=@−-]|$")
_WHEN = re.compile(rf"\s*@\s*({NUMBER})(?:\s*:\s*({NUMBER}|inf))?")
_UNKNOWN = re.compile(r"[^\s+,;&]+")
_NAME_SLACK = 8
"""How much longer than the longest name a word may be, for affixes and other punctuation."""


class ParsedTreatment(NamedTuple):
    """A treatment as it was written, before its dose is checked and converted."""

    treatment: Treatment
    unit: str = ""
    """The unit of the treatment's value, if one was written."""


@dataclass
class ParsedCondition:
    """Everything that a text says: its treatments, and the words that are none."""

    words: list[ParsedTreatment] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)
    replicate: list[str] = field(default_factory=list)
    """Marks such as rep2."""
    says_untreated: bool = False
    notices: list[str] = field(default_factory=list)

    @property
    def is_understood(self) -> bool:
        return not self.unknown and bool(self.words or self.says_untreated)


def read_words(text: str, names: GeneNames) -> ParsedCondition:
    """Split a text into treatments, words for "untreated", replicate marks and unknown words.

    A gene's own name wins over any other meaning, and the longest name over a shorter one.
    """
    parsed = ParsedCondition()
    text = " ".join(text.split())
    at = _start_of_next_word(text, 0, names)
    while at < len(text):
        end = _read_treatment(text, at, names, parsed)
        if end is None:
            end = _read_other_word(text, at, parsed)
        at = _start_of_next_word(text, end, names)
    return parsed


def _read_other_word(text: str, at: int, parsed: ParsedCondition) -> int:
    """Add the word that starts here, which is no treatment, to `parsed`, and return its end."""
    if match := _UNTREATED.match(text, at):
        parsed.says_untreated = True
        return match.end()
    if match := _REPLICATE.match(text, at):
        parsed.replicate.append(match[0])
        return match.end()
    if match := _FILLER.match(text, at):
        return match.end()
    end = _end_of(_UNKNOWN, text, at)
    parsed.unknown.append(text[at:end])
    return end


def _start_of_next_word(text: str, at: int, names: GeneNames) -> int:
    """Skip the signs between words, unless they begin a name such as (+)-JQ1."""
    end = _end_of(_GAP, text, at)
    return next((k for k in range(at, end) if names.starts_drug_or_mutant(text[k:])), end)


def _end_of(pattern: re.Pattern[str], text: str, at: int) -> int:
    """Return where a match of the pattern that starts at `at` ends, or `at` if there is none."""
    match = pattern.match(text, at)
    return match.end() if match else at


def _read_treatment(text: str, at: int, names: GeneNames, parsed: ParsedCondition) -> int | None:
    """Add the treatment that starts here to `parsed` and return its end, or else return None.

    It is a name, with perhaps a prefix (`no`, `10 nM`), a suffix (`KO`, `=0.5`) and times (`@5`).
    """
    absent, leading_dose = _ABSENT.match(text, at), _DOSE_FIRST.match(text, at)
    if names.starts_drug_or_mutant(text[at:]):
        absent = leading_dose = None
    start = max(match.end() if match else at for match in (absent, leading_dose))
    name_ends = [
        match.start()
        for match in _AFTER_A_NAME.finditer(text, start + 1)
        if match.start() - start <= names.longest + _NAME_SLACK
    ]
    for end in reversed(name_ends):
        notices: list[str] = []
        treatment = named_treatment(text[start:end], names, notices)
        if treatment is None:
            continue
        if treatment.action is Action.HOLD and (match := _INHIBITOR.match(text, end)):
            treatment = replace(treatment, action=Action.INHIBIT)
            end = match.end()
        is_hold = treatment.action is Action.HOLD
        unit = ""
        if is_hold and (match := _KNOCKED_OUT.match(text, end)):
            treatment = _knockout(treatment.target, names)
            end = match.end()
        elif is_hold and (match := _OVEREXPRESSED.match(text, end)):
            end = match.end()
        elif match := _DOSE.match(text, end) or _DOSE_WITH_UNIT.match(text, end):
            treatment = replace(treatment, value=float(match[1]))
            unit = match[2]
            end = match.end()
        elif leading_dose:
            treatment = replace(treatment, value=float(leading_dose[1]))
            unit = leading_dose[2]
        elif is_hold and not names.is_input(names.model.position[treatment.target]):
            continue  # its name alone does not say what was done to it
        elif absent:
            treatment = replace(treatment, value=0.0)
        elif text[end : end + 2].rstrip() in ("-", "−"):  # as in `EGF-`
            treatment = replace(treatment, value=0.0)
            end += 1
        if match := _WHEN.match(text, end):
            treatment = with_timing(treatment, float(match[1]), float(match[2] or "inf"))
            end = match.end()
        if re.match(_END, text[end:]) and text[end : end + 1] != "@":
            parsed.words.append(ParsedTreatment(treatment, unit or ""))
            parsed.notices += notices
            return end
    return None


def _knockout(gene: str, names: GeneNames) -> Treatment:
    """Return the treatment for `GENE KO`, which is usually a hold at 0.

    In a Netflux model, a number after an input is the weight of the one reaction that supplies it.
    If other reactions make the gene too, 0 would not remove it, so it gets a full knock-down.
    """
    if names.model.species[names.model.position[gene]].is_regulated_input:
        return Treatment(Action.KNOCK_DOWN, gene, value=1.0)
    return Treatment(Action.HOLD, gene, value=0.0)


def with_timing(treatment: Treatment, at: float, until: float) -> Treatment:
    """Return the treatment as a timed step, unless it lasts from time 0 for ever."""
    return treatment if (at, until) == (0, math.inf) else replace(treatment, at=at, until=until)


def named_treatment(word: str, names: GeneNames, notices: list[str]) -> Treatment | None:
    """Return the treatment that a bare name stands for, or None. Refuse an ambiguous name.

    It names a gene, which is then held, its inhibitor or knock-down, a drug or a stored mutant.
    An exact match wins, and a loose one adds to `notices`.
    """
    for is_exact in (True, False):
        meanings = _meanings(word, names, is_exact)
        if not meanings:
            continue
        first, *others = meanings
        if not all(_act_alike(first, other) for other in others):
            raise InputError(
                f"{word!r} could be {meanings[first]} or {meanings[others[0]]}; rename one"
            )
        if not (is_exact or differs_by_prefix(word, first.target)):
            notices.append(f"{word} was taken for {meanings[first]}")
        return first
    return None


def _act_alike(first: Treatment, other: Treatment) -> bool:
    """Return whether two meanings of a word have the same effect, so that either will do."""
    has_ic50 = bool(other.drug and other.drug.ic50s)
    return first.is_graded and other.strengths == first.strengths and not has_ic50


def _meanings(word: str, names: GeneNames, is_exact: bool) -> dict[Treatment, str]:
    """Return each treatment that a word could name, with its description for a message."""
    meanings = _gene_meanings(word, names, is_exact)
    for drug in names.model.drugs:
        if any(treatment.stands_for(drug, names.model.network.labels) for treatment in meanings):
            continue
        is_named = drug.name == word if is_exact else drug.name.casefold() == word.casefold()
        if is_named:
            meanings[Treatment(Action.DRUG, drug.name, drug=drug)] = f"the drug {drug.name}"
    if is_exact and any(mutant.name == word for mutant in names.model.network.mutants):
        meanings[Treatment(Action.MUTANT, word)] = f"the stored mutant {word}"
    return meanings


def _gene_meanings(word: str, names: GeneNames, is_exact: bool) -> dict[Treatment, str]:
    """Return a word's meaning as a gene X, or failing that as its inhibitor Xi or as siX."""
    find = names.exactly if is_exact else names.find
    if (i := find(word)) is not None:
        gene = names.id_of(i)
        return {Treatment(Action.HOLD, gene): f"the gene {gene}"}
    meanings = {}
    inhibitor_suffixes = ("i",) if is_exact else ("i", "I")
    if word.endswith(inhibitor_suffixes) and (i := find(word[:-1])) is not None:
        gene = names.id_of(i)
        meanings[Treatment(Action.INHIBIT, gene)] = f"an inhibitor of {gene}"
    if word.startswith("si") and (i := find(word[2:].lstrip("-_"))) is not None:
        gene = names.id_of(i)
        meanings[Treatment(Action.KNOCK_DOWN, gene)] = f"a knock-down of {gene}"
    return meanings
