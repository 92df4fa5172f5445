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

_END = r"(?![^\s+,;&/_()@])"
_GAP = re.compile(r"[\s+,;&/_()]*")
_FILLER = re.compile(rf"(?i:and|with|plus|only|alone){_END}")
_UNTREATED, _REPLICATE = re.compile(NO_TREATMENT + _END), re.compile(REPLICATE + _END)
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


class ParsedTreatment(NamedTuple):
    treatment: Treatment
    unit: str = ""
    """Of its value."""


@dataclass
class ParsedCondition:
    """What a text says, with nothing left out."""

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
    """A gene's own name wins over any other meaning, and the longest name over a shorter one."""
    found, at = ParsedCondition(), 0
    text = " ".join(text.split())
    while (at := _start_of_next_word(text, at, names)) < len(text):
        if (end := _treatment(text, at, names, found)) is not None:
            at = end
        elif match := _UNTREATED.match(text, at):
            found.says_untreated, at = True, match.end()
        elif match := _REPLICATE.match(text, at):
            found.replicate.append(match[0])
            at = match.end()
        elif match := _FILLER.match(text, at):
            at = match.end()
        else:
            found.unknown.append(text[at : (at := _end_of(_UNKNOWN, text, at))])
    return found


def _start_of_next_word(text: str, at: int, names: GeneNames) -> int:
    """Skip the signs between words, unless they begin a name such as (+)-JQ1."""
    end = _end_of(_GAP, text, at)
    return next((k for k in range(at, end) if names.starts_drug_or_mutant(text[k:])), end)


def _end_of(pattern: re.Pattern[str], text: str, at: int) -> int:
    match = pattern.match(text, at)
    return match.end() if match else at


def _treatment(text: str, at: int, names: GeneNames, found: ParsedCondition) -> int | None:
    """Where the treatment that starts here ends, if one does."""
    absent, dose = _ABSENT.match(text, at), _DOSE_FIRST.match(text, at)
    if names.starts_drug_or_mutant(text[at:]):
        absent = dose = None
    start = max(match.end() if match else at for match in (absent, dose))
    ends = [m.start() for m in _AFTER_A_NAME.finditer(text, start + 1)]
    for end in reversed([end for end in ends if end - start <= names.longest + 8]):
        notices: list[str] = []
        if (treatment := named_treatment(text[start:end], names, notices)) is None:
            continue
        is_hold, unit = treatment.action is Action.HOLD, ""
        if is_hold and (match := _INHIBITOR.match(text, end)):
            treatment, end, is_hold = replace(treatment, action=Action.INHIBIT), match.end(), False
        if is_hold and (match := _KNOCKED_OUT.match(text, end)):
            treatment, end = _knockout(treatment.target, names), match.end()
        elif is_hold and (match := _OVEREXPRESSED.match(text, end)):
            end = match.end()
        elif match := _DOSE.match(text, end) or _DOSE_WITH_UNIT.match(text, end):
            treatment, unit, end = replace(treatment, value=float(match[1])), match[2], match.end()
        elif dose:
            treatment, unit = replace(treatment, value=float(dose[1])), dose[2]
        elif is_hold and not names.is_input(names.model.position[treatment.target]):
            continue  # its name alone does not say what was done to it
        elif absent or text[end : end + 2].rstrip() in ("-", "−"):
            treatment, end = replace(treatment, value=0.0), end if absent else end + 1
        if match := _WHEN.match(text, end):
            treatment, end = (
                with_timing(treatment, float(match[1]), float(match[2] or "inf")),
                match.end(),
            )
        if re.match(_END, text[end:]) and text[end : end + 1] != "@":
            found.words.append(ParsedTreatment(treatment, unit or ""))
            found.notices += notices
            return end
    return None


def _knockout(gene: str, names: GeneNames) -> Treatment:
    """Return a hold at 0, or a full knock-down where that would only stop an input reaction."""
    if names.model.species[names.model.position[gene]].is_regulated_input:
        return Treatment(Action.KNOCK_DOWN, gene, 1.0)
    return Treatment(Action.HOLD, gene, 0.0)


def with_timing(treatment: Treatment, at: float, until: float) -> Treatment:
    return treatment if (at, until) == (0, math.inf) else replace(treatment, at=at, until=until)


def named_treatment(word: str, names: GeneNames, notices: list[str]) -> Treatment | None:
    """A gene, which is then held, its inhibitor or knock-down, a drug or a stored mutant."""
    for is_exact in (True, False):
        if readings := _readings(word, names, is_exact):
            (first, meaning), *others = readings.items()
            if any(
                own.strengths != first.strengths or own.drug and own.drug.ic50s for own, _ in others
            ) or (others and not first.is_graded):
                raise InputError(f"{word!r} could be {meaning} or {others[0][1]}; rename one")
            if not (is_exact or differs_by_prefix(word, first.target)):
                notices.append(f"{word} was taken for {meaning}")
            return first
    return None


def _readings(word: str, names: GeneNames, is_exact: bool) -> dict[Treatment, str]:
    find, found = names.exactly if is_exact else names.find, {}
    if (i := find(word)) is not None:
        found[Treatment(Action.HOLD, names.id_of(i))] = f"the gene {names.id_of(i)}"
    else:
        if word.endswith("i" if is_exact else ("i", "I")) and (i := find(word[:-1])) is not None:
            found[Treatment(Action.INHIBIT, names.id_of(i))] = f"an inhibitor of {names.id_of(i)}"
        if word.startswith("si") and (i := find(word[2:].lstrip("-_"))) is not None:
            found[Treatment(Action.KNOCK_DOWN, names.id_of(i))] = (
                f"a knock-down of {names.id_of(i)}"
            )
    for drug in names.model.drugs:
        if any(own.stands_for(drug, names.model.network.labels) for own in found):
            continue
        if drug.name == word if is_exact else drug.name.casefold() == word.casefold():
            found[Treatment(Action.DRUG, drug.name, drug=drug)] = f"the drug {drug.name}"
    for mutant in names.model.network.mutants if is_exact else ():
        if mutant.name == word:
            found[Treatment(Action.MUTANT, word)] = f"the stored mutant {word}"
    return found
