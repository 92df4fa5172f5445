"""Which columns of a table say what was done to the cells."""

from __future__ import annotations

import re
from collections import Counter

from sbmlgrn.ode.condition import Action, Treatment
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.words import NO_TREATMENT, Wording, read_words
from sbmlgrn.readers.measured.blanks import OFF, ON
from sbmlgrn.readers.measured.layout import Cue, Layout
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.readers.measured.titles import Title, role_of, without_unit

_PATTERNS = {r"inhibitors?": "{} inhibitor", r"ko|knock-?outs?": "{} KO"}
"""Under these titles, a cell need only name the gene."""


def worded(text: str, pattern: str) -> str:
    """A cell as words of a condition."""
    if text.casefold() in ("-", "−", "–", "na", "n/a", "no") or (pattern != "{}" and text == "0"):
        return "none"
    return text if not text or re.fullmatch(NO_TREATMENT, text) else pattern.format(text)


def holds_flags(sheet: Sheet, column: int) -> bool:
    return {text.casefold() for text in sheet.texts(column)} <= {"", "1", *ON, *OFF}


class TreatmentColumns:
    def __init__(self, layout: Layout, sheet: Sheet, names: GeneNames) -> None:
        self.layout, self.sheet, self.names = layout, sheet, names

    def wordings(self, column: int, pattern: str = "{}") -> list[Wording]:
        texts = filter(None, dict.fromkeys(self.sheet.texts(column)))
        return [read_words(worded(text, pattern), self.names) for text in texts]

    def add_label(self, column: int) -> None:
        """Whatever its title, a column of `control` and `EGF` says the condition."""
        title = self.sheet.titles[column].lower()
        patterns = [own for words, own in _PATTERNS.items() if re.fullmatch(words, title)]
        for pattern in (*patterns, "{}"):
            wordings = self.wordings(column, pattern)
            if any(own.words and (pattern == "{}" or not own.unknown) for own in wordings):
                self.layout.labels[column], self.layout.uses[column] = pattern, "condition"
                return

    def add_cues(self, titles: dict[int, Title]) -> None:
        """With no other values, a number under `EGF` was measured with EGF, and is no dose."""
        has_values = any(
            title.gene is not None
            or role_of(self.sheet.titles[k]) == "value"
            or (not title.condition and (title.is_value or title.marks_values))
            for k, title in titles.items()
        )
        for column, title in titles.items():
            if has_values or holds_flags(self.sheet, column):
                self._add_cue(column, title)

    def _add_cue(self, column: int, title: Title) -> None:
        sheet, layout, names = self.sheet, self.layout, self.names
        texts = [text for text in sheet.headings[column] if not text.startswith("(")]
        name, unit = texts[-1] if texts else "", ""
        if names.find(name) is None:
            name, unit = without_unit(name)
        wording, gene = read_words(name, names), names.find(name.strip("[]"))
        unit = unit or title.unit or "".join(word.unit for word in wording.words[:1])
        if gene is not None and title.gene in (None, gene) and not title.marks_values:
            is_tidy = layout.gene is not None and role_of(name) != "value"
            if is_tidy or (names.is_input(gene) and not self._is_a_course(column, gene)):
                layout.cues[column] = Cue((Treatment(Action.HOLD, names.id_of(gene)),), unit)
        elif re.fullmatch(r"(?i)dose|conc\.?", name) and self._is_dose(column):
            layout.dose, layout.uses[column] = column, "dose of the condition's treatment"
        elif title.gene is not None or title.marks_values or not wording.is_understood:
            return
        elif wording.words:
            layout.cues[column] = Cue(tuple(word.treatment for word in wording.words), unit)
        elif holds_flags(sheet, column):
            layout.uses[column] = "no treatment"
        if column in layout.cues:
            sheet.notices += wording.notices

    def _is_a_course(self, column: int, gene: int) -> bool:
        """A gene with the rule `X, X` is an input, unless its values change with time."""
        sheet, clock = self.sheet, self.layout.time
        if self.names.model.species[gene].is_held or clock is None or not sheet.numbers(column):
            return False
        return changes_in_time(sheet, column, clock)

    def _is_dose(self, column: int) -> bool:
        """Only where no label names two treatments, either of which it could be the dose of."""
        if len(self.layout.labels) != 1 or self.sheet.numbers(column) is None:
            return False
        ((label, pattern),) = self.layout.labels.items()
        words = [own.words for own in self.wordings(label, pattern)]
        is_open = all(word.treatment.value is None for own in words for word in own)
        return is_open and max(map(len, words), default=0) == 1

    def targets(self) -> set[str]:
        """The genes that the table itself treats."""
        layout = self.layout
        wordings = [own for k, form in layout.labels.items() for own in self.wordings(k, form)]
        wordings += [read_words(values.title.condition, self.names) for values in layout.values]
        found = {word.treatment.target for wording in wordings for word in wording.words}
        return found | {own.target for cue in layout.cues.values() for own in cue.treatments}


def changes_in_time(sheet: Sheet, column: int, clock: int) -> bool:
    """As a measurement does. A dose comes again at each time."""
    pairs = zip(sheet.texts(column), sheet.times(clock), strict=True)
    later = {(text, time) for text, time in pairs if text and time > 0}
    times_seen = Counter(text for text, _ in later).values()
    once = sum(seen == 1 for seen in times_seen)
    return len({time for _, time in later}) > 1 and 2 * once > len(times_seen)
