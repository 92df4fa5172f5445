"""What was done to the cells of one row, from its labels and its columns of doses.

A label is a cell that names treatments in words, such as `EGF + MEKi`. A cue is a column that is
titled with a treatment, and holds its doses or + and -. A treatment has `bindings` if it is an
inhibitor, a knock-down or a drug. A gene's rho is its concentration when it is fully on.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cache

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.logic.stored import Clamp
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.condition_parser import (
    DOSE_UNIT,
    NUMBER,
    ParsedCondition,
    ParsedTreatment,
    named_treatment,
    read_words,
)
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.measured_runs import is_timed_or_mutant, model_under
from sbmlgrn.ode.experiments.treated_models import rule_alterations
from sbmlgrn.ode.experiments.typed_conditions import (
    explain_unknown_word,
    resolve_dosing,
    validate_treatment,
)
from sbmlgrn.readers.measured import captions
from sbmlgrn.readers.measured.layout import Layout
from sbmlgrn.readers.measured.selection import Selection
from sbmlgrn.readers.measured.sheet import DataRow, Sheet
from sbmlgrn.readers.tables.treatments import as_words
from sbmlgrn.readers.tables.units import TIME, Units
from sbmlgrn.readers.tables.vocabulary import NO, YES, is_missing

Doses = dict[Treatment, float | None]
"""Each treatment's dose, or None for fully on. A key keeps its times, but has no dose or drug."""


@dataclass(frozen=True)
class RowCondition:
    """A row's condition, with the parts of its cells that were not understood."""

    condition: Condition
    apart: tuple[tuple[str, str], ...]
    """What the condition leaves out, each with its column."""
    name_only: tuple[tuple[str, str], ...]
    """Labels that were not understood, each with its column."""
    says_untreated: bool


class RowConditions:
    """Reads the condition of each row of a sheet, from all the columns that say something of it."""

    def __init__(
        self, sheet: Sheet, layout: Layout, names: GeneNames, units: Units, selection: Selection
    ) -> None:
        self.sheet, self.layout, self.names, self.units = sheet, layout, names, units
        self.selection, self._by_cells = selection, dict[object, RowCondition | None]()
        self.time_unit = ""
        """The sheet's unit of time, which the times after an @ are in too."""
        self._wording = cache(lambda text: read_words(text, names))
        self._is_flag = {column: self._holds_flags(column) for column in layout.cues}
        self._largest = cache(self._largest_dose)
        self._names_runs = cache(self._has_only_names)
        self._dose_unit = cache(captions.dose_unit)
        columns = [*layout.labels, *layout.cues, *(dose.column for dose in layout.doses.values())]
        self._columns = columns + [
            sheet.unit_columns[k] for k in columns if k in sheet.unit_columns
        ]

    def _holds_flags(self, column: int) -> bool:
        """Return whether a cue says only yes or no, as with + and -, or 1 and 0.

        If a caption gives a unit for doses, then the 1 and 0 of a drug are doses instead.
        """
        sheet, numbers = self.sheet, self.sheet.numbers(column)
        is_drug = any(treatment.bindings for treatment in self.layout.cues[column].treatments)
        if numbers and is_drug and captions.dose_unit(sheet.captions_of(sheet.rows[0])):
            return False
        return sheet.holds_flags(column) or (bool(numbers) and set(numbers or ()) <= {0, 1})

    def of(self, row: DataRow, in_title: str) -> RowCondition | None:
        """Return a row's condition, or None if it has a treatment that the model lacks.

        `in_title` is a further condition, from the title of the value's column.
        """
        section = row.cells[self.sheet.section_column]
        key = in_title, section, *(row.cells[k] for k in self._columns)
        if key not in self._by_cells:
            self._by_cells[key] = self._read(row, in_title)
        return self._by_cells[key]

    def _read(self, row: DataRow, in_title: str) -> RowCondition | None:
        """Join the treatments of the titled columns, the columns of words and the value's title."""
        sheet, layout = self.sheet, self.layout
        doses, apart = Doses(), dict[str, str]()
        for column, cue in layout.cues.items():
            dose = self._dose(row, column)
            if not cue.treatments and dose not in (0, "blank"):
                return None
            for treatment in cue.treatments if dose != "blank" or cue.is_midas else ():
                with located(f"{row.where}, column {sheet.titles[column]}"):
                    amount = 0.0 if isinstance(dose, str) else dose
                    self._add_titled_treatment(doses, treatment, amount, column, apart)
        from_columns, labels, name_only, says_untreated = dict(doses), [], [], False
        given: set[Treatment] = set()
        for label in (*layout.labels, None):
            title = "header" if label is None else sheet.titles[label]
            dose_of_label = None if label is None else self._label_dose(row, label)
            with located(f"{row.where}, column {title}"):
                text = in_title if label is None else self._label(row, label)
                wording = self._wording(text)
                if label in layout.doses:
                    wording = self._with_dose(wording, row, label, dose_of_label, given)
                says_untreated |= wording.says_untreated and not wording.words
                if wording.unknown and not self._is_read_in_part(title, text, wording):
                    labels.append(text)
                    name_only.append((title, text))
                    continue
                labels += wording.replicate
                sheet.notices += wording.notices
                for word in wording.words:
                    self._add_word(doses, from_columns, word, title, apart)
        with located(row.where):
            condition = Condition(self._treatments(doses), " ".join(labels))
            if is_timed_or_mutant(self.names.model, condition):
                _require_consistent(self.names.model, condition)
        return RowCondition(condition, tuple(apart.items()), tuple(name_only), says_untreated)

    def _treatments(self, doses: Doses) -> tuple[Treatment, ...]:
        """Return a row's treatments in an order that does not depend on how they were written."""
        model, freezes = self.names.model, self.selection.freezes
        mutants = [key for key in doses if key.action is Action.MUTANT]
        others = sorted(
            (key for key in doses if key not in mutants),
            key=lambda key: (key.action.value, model.position.get(key.target, 0), key.target),
        )
        drugs, treatments = {drug.name: drug for drug in model.drugs}, []
        for key in sorted(_mutants_in_order(model, mutants) + others, key=_timing):
            is_frozen = freezes and replace(key, action=Action.INHIBIT) in doses
            if is_frozen and key.action is Action.HOLD:
                continue  # an inhibitor that holds its gene wins over a stimulus of the same
            treatment = replace(
                validate_treatment(ParsedTreatment(key)),
                action=Action.FREEZE if self._is_frozen(key) else key.action,
                value=doses[key],
                drug=drugs.get(key.target) if key.action is Action.DRUG else None,
            )
            treatments.append(self._in_time_unit(_as_input_weight(treatment, model)))
        return tuple(treatments)

    def _in_time_unit(self, treatment: Treatment) -> Treatment:
        """Convert the times of a timed treatment to the data's unit of time."""
        if treatment.at is None:
            return treatment
        times = treatment.at, treatment.until
        at, until = (self.units.convert(TIME, time, self.time_unit) for time in times)
        return replace(treatment, at=at, until=until)

    def _name(self, treatment: Treatment) -> str:
        """Return a treatment's word without its times, since all timings share their units."""
        return replace(treatment, at=None).text(self.names.model.network.labels)

    def _dose(self, row: DataRow, column: int) -> float | None | str:
        """Return a cue's dose: a number, None for a mark that it was given, or "blank"."""
        cue, text = self.layout.cues[column], row.text(column).casefold()
        if not cue.treatments:
            if is_missing(text):
                return "blank"
            return 0.0 if text in NO else self._unknown_dose(row, column)
        in_title = re.fullmatch(rf"({NUMBER}) ?({DOSE_UNIT})", cue.annotation)
        if in_title and text in ("1", *YES) and all(t.bindings for t in cue.treatments):
            name = listing(map(self._name, cue.treatments))
            return self.units.convert(name, float(in_title[1]), in_title[2])
        if text in YES:
            return None
        if (dose := self._quantity(row, column, cue.annotation)) is None:
            return "blank"
        with located(row.where):
            return self.units.convert(listing(map(self._name, cue.treatments)), *dose)

    def _unknown_dose(self, row: DataRow, column: int) -> float | None:
        """Return the dose of a treatment that the model lacks, which matters only if it is 0."""
        number = None if row.text(column).casefold() in YES else self.sheet.number(row, column)
        return number[0] if number else None

    def _quantity(self, row: DataRow, column: int, annotation: str) -> tuple[float, str] | None:
        """Return a dose with its unit. In a column of logarithms, 0 is a dose like any other."""
        sheet, text = self.sheet, row.text(column).casefold()
        if text in NO and not (text == "0" and sheet.scale(row, column, annotation).base):
            return 0.0, ""
        dose = sheet.quantity(row, column, annotation)
        lacks_unit = dose and not dose[1] and not self._is_flag.get(column)
        if dose and lacks_unit and (unit := self._dose_unit(sheet.captions_of(row))):
            sheet.notices.append(f"the doses were taken to be in {unit}, as a caption says")
            return dose[0], unit
        return dose

    def _largest_dose(self, column: int) -> float:
        """Return the largest number in a column that is titled with a treatment."""
        annotation = self.layout.cues[column].annotation
        rows = self.sheet.rows if self.sheet.numbers(column) else []
        doses = (self.sheet.quantity(row, column, annotation) for row in rows)
        return max((dose[0] for dose in doses if dose), default=0.0)

    def _label(self, row: DataRow, column: int) -> str:
        """Return a cell as words of a condition."""
        text = row.text(column)
        if (words := as_words(text, self.layout.labels[column], self.names)) or not text:
            return words
        if text.casefold() not in ("-", "−", "–", "no", "none"):
            if not is_missing(text) and self._names_runs(column):
                return text
            title = self.sheet.titles[column]
            self.sheet.notices.append(f"{text!r} in the column {title} was read as no treatment")
        return "none"

    def _has_only_names(self, column: int) -> bool:
        """Return whether a column names runs and no treatments, as with `on` and `off`."""
        kind, texts = self.layout.labels[column], set(self.sheet.texts(column))
        return not any(self._wording(as_words(text, kind, self.names)).words for text in texts)

    def _label_dose(self, row: DataRow, label: int) -> tuple[float, str] | None:
        """Return the dose and unit that go with a row's cell in a column of treatments, if any."""
        dose = self.layout.doses.get(label)
        return self._quantity(row, dose.column, dose.annotation) if dose else None

    def _add_titled_treatment(
        self,
        doses: Doses,
        treatment: Treatment,
        dose: float | None,
        column: int,
        apart: dict[str, str],
    ) -> None:
        """Add to `doses` what one cell under a treatment's title says.

        A dose that `--inhibitors hold` cannot use goes into `apart`, since it tells replicates
        apart.
        """
        key, cue = _without_dose(treatment), self.layout.cues[column]
        if treatment.action is Action.MUTANT:
            _add_mutant(doses, treatment if dose == 1 else replace(treatment, value=dose))
            return
        if treatment.at is not None and dose == 0:
            return  # the row lacks the pulse, which is no pulse of 0
        if treatment.bindings:
            if dose != 0 and self._is_frozen(treatment):
                doses[key], apart[self.sheet.titles[column]] = None, f"{dose or 1:g}"
            elif dose != 0 and (treatment.value or (self._is_flag[column] and not cue.annotation)):
                doses[key] = treatment.value
            elif dose != 0:
                doses[key] = dose
                self.units.in_columns.add(self._name(treatment))
            return
        species = self.names.model.species[i := self.names.model.position[treatment.target]]
        is_mark, is_midas = self.sheet.numbers(column) is None, cue.is_midas
        if treatment.value is not None:  # a column such as `MEK KO`, which is there or not
            if dose != 0:
                doses[key] = treatment.value
        elif not is_midas:
            if not (is_mark and dose == 0 and not self.names.is_input(i)):  # a - holds no gene at 0
                doses[key] = dose
        elif dose != 0 or self.names.is_input(i):
            # In MIDAS 1 means "on". Larger doses are concentrations.
            unit = species.rho if self._largest(column) <= 1 else 1.0
            doses[key] = max(doses.get(key) or 0.0, species.rho if dose is None else dose * unit)

    def _is_frozen(self, treatment: Treatment) -> bool:
        """Return whether `--inhibitors hold` makes a treatment keep its gene at its start."""
        return self.selection.freezes and treatment.action is Action.INHIBIT

    def _is_read_in_part(self, title: str, text: str, wording: ParsedCondition) -> bool:
        """Return whether to use the known words of a label that also has unknown ones.

        That is so if its column is pooled. Otherwise the label is only a name, or is refused if it
        is half understood.
        """
        if self.selection.pools(title):
            self.sheet.notices.append(
                f"{listing(map(repr, wording.unknown))} in {text!r} was left out"
            )
            return True
        for word in wording.unknown:
            if "@" in word and named_treatment(re.split("[=@]", word)[0], self.names, []):
                raise InputError(explain_unknown_word(word, self.names))
        if wording.words and ("+" in text or not self.layout.cues):
            word = wording.unknown[0]
            raise InputError(
                f"{word!r} in {text!r} is no treatment that the model knows"
                f"{self.names.hint(word) or '.'} Write it as GENEi or GENE=0, or leave its rows "
                f"out with --where '{title}!={text}'"
            )
        return False

    def _with_dose(
        self,
        wording: ParsedCondition,
        row: DataRow,
        label: int,
        dose: tuple[float, str] | None,
        given: set[Treatment],
    ) -> ParsedCondition:
        """Give a label's treatment its dose. `given` collects the treatments of the row."""
        sheet, text, column = self.sheet, row.text(label), self.layout.doses[label].column
        title = sheet.titles[column]
        if dose is None:
            twins = (other for other in sheet.rows if other.text(label) == text)
            if wording.words and any(self._label_dose(other, label) for other in twins):
                raise InputError(f"{text} has no dose in the column {title}; give it one, or 0")
            return wording
        if not wording.words and (dose[0] == 0 or wording.is_understood):
            if dose[0] or wording.unknown:
                sheet.notices.append(f"{text!r} at {title} {row.text(column)} is no treatment")
            return ParsedCondition(says_untreated=True, replicate=wording.replicate)
        if not text:
            raise InputError(f"it is empty, but {title} gives a dose; name the treatment")
        if not wording.words:
            raise InputError(
                f"{text!r} is no treatment that the model knows{self.names.hint(text) or '.'} Give "
                "its targets with --drugs, write it as GENEi, or leave its rows out with "
                f"--where '{sheet.titles[label]}!={text}'"
            )
        word, *others = wording.words
        if others or word.treatment.value is not None:
            raise InputError(f"cannot tell what in {text!r} has the dose in the column {title}")
        if dose[0] and word.treatment in given:
            raise InputError(f"{text} is given two doses in this row; give their sum once")
        if dose[0]:
            given.add(word.treatment)
        if word.treatment.bindings:
            self.units.in_columns.add(self._name(_without_dose(word.treatment)))
        return replace(
            wording, words=[ParsedTreatment(replace(word.treatment, value=dose[0]), dose[1])]
        )

    def _add_word(
        self,
        doses: Doses,
        from_columns: Doses,
        word: ParsedTreatment,
        title: str,
        apart: dict[str, str],
    ) -> None:
        """Add one word of a label to `doses`, and refuse it if another cell contradicts it.

        `from_columns` has the doses that the titled columns gave.
        """
        treatment, key = word.treatment, _without_dose(word.treatment)
        if treatment.action is Action.MUTANT:
            _add_mutant(doses, treatment)
            return
        name = self._name(key)
        if key not in from_columns and any(
            dose != 0 and self._name(other) == name for other, dose in from_columns.items()
        ):
            raise InputError(
                f"{name} has other times here than in its own column, so it is unclear when that "
                f"column's dose is given; empty that cell, and write all of it here, as in "
                f"{name}=0.5@5:10"
            )
        dose = treatment.value and self.units.convert(name, treatment.value, word.unit)
        if treatment.bindings and dose == 0:
            return
        if self._is_frozen(treatment):
            doses[key], apart[title] = None, f"{apart.get(title, '')} {name}={dose or 1:g}".strip()
        elif not (dose is None and from_columns.get(key)) and doses.setdefault(key, dose) != dose:
            raise InputError(f"{name} is given two doses in this row; keep one")


def _as_input_weight(treatment: Treatment, model: Model) -> Treatment:
    """Turn the hold of a Netflux input into a weight of its input reaction."""
    resolved = resolve_dosing(ParsedTreatment(treatment), model).treatment
    if resolved.action is not Action.DOSE:
        return treatment
    return validate_treatment(
        ParsedTreatment(replace(resolved, value=1.0 if resolved.value is None else resolved.value))
    )


def _without_dose(treatment: Treatment) -> Treatment:
    """Return a treatment without its dose and drug, as the key of `Doses`."""
    return replace(treatment, value=None, drug=None)


def _timing(treatment: Treatment) -> tuple[float, float]:
    return -math.inf if treatment.at is None else treatment.at, treatment.until


def _add_mutant(doses: Doses, mutant: Treatment) -> None:
    """Add a mutant, unless its value of 0 says that the row lacks it. Any other dose is refused."""
    if mutant.value != 0:
        doses[validate_treatment(ParsedTreatment(mutant))] = None


def _mutants_in_order(model: Model, mutants: list[Treatment]) -> list[Treatment]:
    """Sort mutants by name, unless two change the same gene, so that their order matters."""
    genes = [{change.gene for change in rule_alterations(model, Condition((m,)))} for m in mutants]
    if sum(map(len, genes)) > len(set().union(*genes)):
        return mutants
    return sorted(mutants, key=lambda mutant: mutant.target)


def _require_consistent(model: Model, condition: Condition) -> None:
    """Refuse a timed or mutant condition that has no meaning, or more than one."""
    lasting, labels = condition.lasting, model.network.labels
    clamped = {
        change.gene for change in rule_alterations(model, lasting) if isinstance(change, Clamp)
    }
    for treatment in condition.treatments:
        if treatment.action is Action.FREEZE and treatment.at is not None:
            raise InputError(
                f"{treatment.text(labels)} is timed, but --inhibitors hold keeps a gene at its "
                "start for the whole run; use --inhibitors block"
            )
        is_hold = treatment.action in (Action.HOLD, Action.FREEZE) and treatment.at is None
        if is_hold and treatment.target in clamped:
            raise InputError(
                f"{labels[treatment.target]} is set by a mutant and by {treatment.text(labels)}; "
                "keep one"
            )
    model_under(model, condition)
