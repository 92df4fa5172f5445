"""What was done in each row of a table of observations, from all the columns that say it."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache

from sbmlgrn.errors import InputError, located
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.experiments.condition_parser import DOSE_UNIT, NUMBER, read_words
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.typed_conditions import parse_condition
from sbmlgrn.readers.tables.records import HOW_TO_REMARK, Column, Record, Records
from sbmlgrn.readers.tables.treatments import (
    as_words,
    dose_subject,
    dosed_column,
    suffix_of,
    treatment_kind,
)
from sbmlgrn.readers.tables.units import TIME_UNIT, plain_unit
from sbmlgrn.readers.tables.vocabulary import NO, YES, is_missing, meaning_of

_DOSE_IN_TITLE = re.compile(rf"({NUMBER}) ?({DOSE_UNIT}|%)?")


class RowConditions:
    """Takes the columns that give treatments, doses and their units, and reads them by row.

    A column may name treatments in its cells, as `knockout` does. Or its title is a treatment, as
    `EGF` or `MEKi` is, and its cells are doses or say whether that was given.
    """

    def __init__(self, records: Records, names: GeneNames) -> None:
        self.records, self.names = records, names
        self.parse = cache(self._parse)
        self._traits = cache(self._marks_and_unit)
        self._worded = records.named("condition")
        self._titled: dict[Column, str] = {}
        self._doses: dict[Column, Column] = {}
        self._units: list[Column] = []
        dose_columns = [column for column in records.undecided if self._take(column)]
        headings = {column.index: column.heading for column in self._worded}
        for column in dose_columns:
            worded = records.columns[dosed_column(column.heading, headings)]
            if self._doses.setdefault(worded, column) is not column:
                raise InputError(f"two columns give the dose of {worded.title!r}; keep one")
            column.use = f"dose of {worded.title}"
        if not (self._worded or self._titled):
            raise InputError("the header has no column `condition`")
        without_unit = [c for c in (*dose_columns, *self._titled) if not c.annotation]
        if without_unit and not self._units:
            records.require_nothing_above(r"(?<![^\W_])[fpnuµμm]M\b")

    def of(self, row: Record) -> tuple[str, Condition]:
        """Return a row's condition as words, and parsed. What two columns both say counts once."""
        texts, treatments = list[str](), list[Treatment]()
        for column in (*self._worded, *self._titled):
            with located(f"column {column.title!r}"):
                text = (
                    self._of_title(row, column)
                    if column in self._titled
                    else self._of_cell(row, column)
                )
                added = self.parse(text).treatments
                new = [treatment for treatment in added if _is_new(treatment, treatments, text)]
            if len(new) < len(added):
                self.records.note(f"what {column.title!r} repeats of another column counts once")
            if new or (text and not texts and not added):
                texts.append(text if len(new) == len(added) else self._text(new))
                treatments += new
        return " + ".join(texts), Condition(tuple(treatments))

    def time_unit(self, row: Record) -> str:
        """Return the unit of time that a column of units gives a row, if any does."""
        units = (row.text(column) for column in self._units)
        return next((unit for unit in units if _is_time_unit(unit)), "")

    def _take(self, column: Column) -> bool:
        """Give a column its use if it has one here. Return whether it holds doses of another."""
        heading = column.heading
        if column.remark_kind:
            return False
        subject = dose_subject(heading) or heading.strip("[]")
        if meaning_of(heading, ["dose"]) or treatment_kind(dose_subject(heading)):
            return True
        if meaning_of(heading, ["unit"]):
            self._units.append(column)
            column.use = "units"
        elif (wording := read_words(subject, self.names)).words and wording.is_understood:
            word = self._with_titles_dose(subject, column)
            self._titled[column], column.use = word, f"treatment {word}"
        elif (kind := treatment_kind(heading)) and kind != "condition":
            if column.annotation:
                raise InputError(f"cannot use {column.annotation!r} in the title {column.title!r}")
            self._worded.append(column)
            column.use = kind
        elif self.names.find(subject) is not None:
            raise InputError(
                f"cannot tell whether the column {column.title!r} was done or seen; title it "
                f"`{subject} KO` or `{subject}i`, or give each readout a row. {HOW_TO_REMARK}"
            )
        return False

    def _with_titles_dose(self, word: str, column: Column) -> str:
        """Return the treatment of a title, which may give its dose, as `U0126 (10 nM)` does."""
        if not (match := _DOSE_IN_TITLE.fullmatch(column.annotation)):
            self.records.scale(column)  # refuses a scale that it does not know
            return word
        dose = f"{float(match[1]) / 100:.12g}" if match[2] == "%" else match[0]
        return _with_dose(word, dose)

    def _of_cell(self, row: Record, column: Column) -> str:
        """Return the words for a cell that names treatments, with its paired dose."""
        text = as_words(row.text(column), treatment_kind(column.heading), self.names)
        if column not in self._doses and not self._units:
            return text
        dose = self._dose(row, self._doses[column]) if column in self._doses else ""
        words = read_words(text, self.names).words
        if self._dose_units(row, column) and any(
            word.treatment.drug and word.treatment.value and not word.unit for word in words
        ):
            raise InputError(
                f"cannot tell whether the row's unit is that of {text!r}; write it there"
            )
        if words and not dose and column in self._doses and words[0].treatment.value is None:
            self.records.note(f"where {self._doses[column].title!r} is empty, the effect is full")
        if not dose or (not words and re.match(r"0(?![.\d])", dose)):
            return text
        if len(words) != 1 or words[0].treatment.value is not None:
            raise InputError(
                f"cannot tell what in {text!r} has the dose {dose}; write it as X={dose}"
            )
        return _with_dose(text, dose)

    def _of_title(self, row: Record, column: Column) -> str:
        """Return the words for a cell under a treatment's title, which is a dose or a yes or no."""
        word, text = self._titled[column], row.text(column).casefold()
        treatments = [w.treatment for w in read_words(word, self.names).words]
        is_input = all(t.action is Action.HOLD and t.value is None for t in treatments)
        takes_dose = all(t.value is None and t.action is not Action.MUTANT for t in treatments)
        has_only_marks, has_unit = self._traits(column)
        holds_flags = has_only_marks and not (takes_dose and (is_input or has_unit))
        if text in NO:
            is_plain_input = is_input and self.names.find(word) is not None
            return f"{word}=0" if is_plain_input and self._is_input(word) else ""
        if holds_flags and text == "1" and takes_dose and any(t.drug for t in treatments):
            self.records.note(
                f"{column.title!r} has only 0 and 1, so 1 was read as its full effect"
            )
        if text in YES or (holds_flags and text == "1"):
            return word
        if (len(treatments) > 1 or not takes_dose) and not is_missing(text):
            raise InputError(f"{word} takes no dose; mark it with + or -")
        dose = self._dose(row, column)
        return _with_dose(word, dose) if dose else ""

    def _marks_and_unit(self, column: Column) -> tuple[bool, bool]:
        """Return whether a column holds only yes, no, 1 and 0, and whether it has a unit."""
        cells = {cell.casefold() for cell in self.records.texts(column) if not is_missing(cell)}
        has_unit = any(self._dose_units(row, column) for row in self.records.rows)
        return cells <= {"1", *YES, *NO}, has_unit or bool(column.annotation)

    def _is_input(self, name: str) -> bool:
        gene = self.names.find(name)
        return gene is not None and self.names.is_input(gene)

    def _dose(self, row: Record, column: Column) -> str:
        """Return a dose with its unit, as a condition writes it."""
        if (dose := self.records.quantity(row.cells[column.index], column)) is None:
            return ""
        units = self._dose_units(row, column)
        if len({dose.unit, *map(plain_unit, units)} - {""}) > 1:
            raise InputError(f"the dose has two units, {dose.unit or units[0]} and {units[-1]}")
        unit = dose.unit or "".join(map(plain_unit, units[:1]))
        return f"{dose.value:.12g} {unit if dose.value else ''}".strip()

    def _dose_units(self, row: Record, column: Column) -> list[str]:
        """Return what the columns of units say of a column's dose in a row."""
        suffixes = "", suffix_of(column.heading)
        units = [row.text(c) for c in self._units if suffix_of(c.heading) in suffixes]
        return [unit for unit in units if not (is_missing(unit) or _is_time_unit(unit))]

    def _parse(self, text: str) -> Condition:
        condition, notices = parse_condition(text, self.names)
        for notice in notices:
            self.records.note(notice)
        return condition

    def _text(self, treatments: list[Treatment]) -> str:
        return " + ".join(t.text(self.names.model.network.labels) for t in treatments)


def _is_new(treatment: Treatment, earlier: list[Treatment], text: str) -> bool:
    """Return whether no earlier column gave a treatment, and refuse it at another dose."""
    twins = [t for t in earlier if replace(t, value=None) == replace(treatment, value=None)]
    is_repeated = treatment.value is None and all(twin.value != 0 for twin in twins)
    if twins and not is_repeated and treatment not in twins:
        raise InputError(f"{text!r} differs from what another column says of it; keep one")
    return not twins


def _with_dose(word: str, dose: str) -> str:
    """Put a dose into a treatment's word, before any times, as in `MEKi=0.5@5`."""
    name, at, times = word.partition("@")
    return f"{name.strip()}={dose}{at}{times}"


def _is_time_unit(text: str) -> bool:
    return text != "M" and bool(re.fullmatch(TIME_UNIT, text))
