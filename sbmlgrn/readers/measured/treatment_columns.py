"""Which columns of a table say what was done to the cells.

A label is a column that names treatments in its cells. A cue is one that is titled with a
treatment, and holds its doses or + and -. A table is tidy if one column names each row's gene.
"""

from __future__ import annotations

import re
from collections import Counter

from sbmlgrn.errors import InputError, located
from sbmlgrn.ode.condition import Action, Treatment
from sbmlgrn.ode.experiments.condition_parser import ParsedCondition, read_words
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.readers.measured.header import is_annotation, is_dose_title
from sbmlgrn.readers.measured.layout import DoseColumn, Layout, TreatmentColumn
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.readers.measured.titles import RESPONSE, Title, role_of, split_name
from sbmlgrn.readers.tables.treatments import as_words, dose_subject, dosed_column, treatment_kind
from sbmlgrn.readers.tables.units import split_title
from sbmlgrn.readers.tables.vocabulary import meaning_of

_NAMES_DRUGS = "drug", "inhibitor"
_ONLY_DOSE = "dose of the condition's treatment"


class TreatmentColumnFinder:
    """Adds to a layout the columns that name treatments, or give their doses."""

    def __init__(self, layout: Layout, sheet: Sheet, names: GeneNames) -> None:
        self.layout, self.sheet, self.names = layout, sheet, names

    def wordings(self, column: int, kind: str = "") -> list[ParsedCondition]:
        """Parse each distinct cell of a column as a condition, under a kind of treatment."""
        texts = filter(None, dict.fromkeys(self.sheet.texts(column)))
        return [read_words(as_words(t, kind, self.names) or "none", self.names) for t in texts]

    def add_label(self, column: int) -> None:
        """Take a column of words such as `control` and `EGF` for conditions, whatever its title."""
        heading = self._heading(column)[0]
        if meaning_of(heading, ["control"]):
            return  # it names what a row was compared with
        kind = treatment_kind(heading)
        with located(f"column {self.sheet.titles[column]!r}"):
            is_label = any(wording.words for wording in self.wordings(column, kind))
        has_doses = any(map(is_dose_title, self.sheet.titles))
        if is_label or (kind in _NAMES_DRUGS and has_doses):
            self.layout.labels[column], self.layout.uses[column] = kind, "condition"

    def _heading(self, column: int) -> tuple[str, str]:
        """Return a column's name, and what any line of its title says of a unit or scale."""
        texts = self.sheet.headings[column]
        named = [text for text in texts if not is_annotation(text) or self._is_gene(text)]
        name, annotation = split_name(named[-1], self.names) if named else ("", "")
        others = [
            split_title(f"x {t}" if t[0] in "([" else f"x ({t})")[1]
            for t in texts
            if t not in named
        ]
        return name, " ".join(filter(None, [*others, annotation]))

    def _is_gene(self, text: str) -> bool:
        return self.names.find(text.strip("[]")) is not None

    def add_doses(self, titles: dict[int, Title]) -> None:
        """Pair each column of doses with the column that names its treatments."""
        layout = self.layout
        headings = {k: self._heading(k)[0] for k in layout.labels}
        for column in titles:
            heading, annotation = self._heading(column)
            if not is_dose_title(heading) or self._is_gene(heading):
                continue
            label = self._dosed_label(heading, headings)
            if label is None or not self._is_dose(column, label, titles):
                continue
            if label in layout.doses:
                raise InputError(f"two columns give the dose of {headings[label]!r}; keep one")
            if is_annotation(in_label := self._heading(label)[1]):
                if annotation not in ("", in_label):
                    raise InputError(
                        f"the columns {headings[label]!r} and {heading!r} differ in their units; "
                        f"give the unit for {heading!r} alone"
                    )
                annotation = in_label
            self._require_scale_read(column, titles[column], annotation)
            layout.doses[label] = DoseColumn(column, heading, annotation)
            layout.uses[column] = (
                f"dose of {headings[label]}" if headings.keys() - {label} else _ONLY_DOSE
            )

    def _dosed_label(self, heading: str, headings: dict[int, str]) -> int | None:
        """Return the column of treatments to which a column of doses belongs, if clear."""
        subject = dose_subject(heading).casefold()
        if named := [k for k, other in headings.items() if other.casefold() == subject]:
            return named[0]
        try:
            return dosed_column(heading, headings)
        except InputError:
            return None  # the column is left out, and rows that differ in it are refused

    def _is_dose(self, column: int, label: int, titles: dict[int, Title]) -> bool:
        """Return whether a column holds the doses for the column `label`, and no values."""
        sheet, kind = self.sheet, self.layout.labels[label]
        if role_of(self._heading(column)[0]) == "value":  # `concentration` may be what was measured
            others = {k: title for k, title in titles.items() if k != column}
            if not self._has_values(others, is_tidy=self.layout.gene is not None):
                rival = next((k for k, t in others.items() if t.unknown and sheet.numbers(k)), None)
                if rival is not None and kind in _NAMES_DRUGS and column == label + 1:
                    raise InputError(
                        f"the column {sheet.titles[column]!r} could hold doses or values; title it "
                        f"`dose`, or title it or {sheet.titles[rival]!r} `value`"
                    )
                return False
        words = [wording.words for wording in self.wordings(label, kind)]
        is_open = all(word.treatment.value is None for cell in words for word in cell)
        # No label may name two treatments, either of which it could be the dose of.
        is_single = is_open and max(map(len, words), default=0) == 1
        return kind in _NAMES_DRUGS or (is_single and sheet.numbers(column) is not None)

    def _has_values(self, titles: dict[int, Title], is_tidy: bool) -> bool:
        """Return whether any of these titles is that of measurements."""
        return any(
            (title.gene is not None and not is_tidy)
            or re.fullmatch(RESPONSE, title.unknown)
            or (title.is_value and not is_dose_title(self.sheet.titles[k]))
            or ((title.marks_values or title.scale) and not (title.condition or title.is_deviation))
            for k, title in titles.items()
        )

    def _require_scale_read(self, column: int, title: Title, annotation: str) -> None:
        """Refuse a dose column whose title has a scale, such as `log10`, that would be ignored.

        `title.scale` has all such words in the title, and `annotation` is the part that is used to
        convert the doses.
        """
        if any(word not in annotation for word in title.scale.split()):
            raise InputError(
                f"cannot tell what {title.scale!r} means in the title "
                f"{self.sheet.titles[column]!r}; write it as in MEKi (log10 nM)"
            )

    def add_titled_treatments(self, titles: dict[int, Title]) -> None:
        """Add the columns that are titled with a treatment, such as `EGF` or `MEKi (nM)`.

        If the sheet has no other values, a number under `EGF` was measured with EGF, and is no
        dose.
        """
        has_values = any(
            title.gene is not None
            or role_of(self.sheet.titles[k]) == "value"
            or re.fullmatch(RESPONSE, title.unknown)
            or (not title.condition and (title.is_value or title.marks_values or title.scale))
            for k, title in titles.items()
        )
        for column, title in titles.items():
            if has_values or self.sheet.holds_flags(column):
                self._add_titled_treatment(column, title)

    def _add_titled_treatment(self, column: int, title: Title) -> None:
        """Add one column to the layout's `cues`, if its title is an input or another treatment."""
        sheet, layout, names = self.sheet, self.layout, self.names
        name, unit = self._heading(column)
        if read_words(subject := dose_subject(name), names).words and not self._is_gene(name):
            name, title = subject, Title(scale=title.scale)
        name = name if self._is_gene(name) else re.sub(r"^\[(.*)\]$", r"\1", name)
        if name[:1] == "p" and not (
            unit or read_words(name, names).words or title.gene is not None
        ):
            # As with pIC50, the doses under `pMEKi` are negative logarithms.
            inhibitors = [w for w in read_words(name[1:], names).words if w.treatment.bindings]
            name, unit = (name[1:], "pX") if inhibitors else (name, unit)
        wording, gene = read_words(name, names), names.find(name.strip("[]"))
        unit = unit or title.unit or "".join(word.unit for word in wording.words[:1])
        if gene is not None and title.gene in (None, gene) and not title.marks_values:
            is_tidy = layout.gene is not None and role_of(name) != "value"
            if is_tidy or (names.is_input(gene) and not self._is_a_course(column, gene)):
                layout.cues[column] = TreatmentColumn(
                    (Treatment(Action.HOLD, names.id_of(gene)),), unit
                )
        elif title.gene is not None or title.marks_values or not wording.is_understood:
            return
        elif wording.words:
            layout.cues[column] = TreatmentColumn(
                tuple(word.treatment for word in wording.words), unit
            )
        elif sheet.holds_flags(column):
            layout.uses[column] = "no treatment"
        if column in layout.cues:
            self._require_scale_read(column, title, unit)
            sheet.notices += wording.notices

    def _is_a_course(self, column: int, gene_index: int) -> bool:
        """Return whether the column of an input `X, X` changes in time, as measurements do."""
        sheet, time_column = self.sheet, self.layout.time
        if (
            self.names.model.species[gene_index].is_held
            or time_column is None
            or not sheet.numbers(column)
        ):
            return False
        return changes_in_time(sheet, column, time_column)

    def targets(self) -> set[str]:
        """Return the genes, drugs and mutants that the table's own conditions name."""
        layout = self.layout
        wordings = [part for k, kind in layout.labels.items() for part in self.wordings(k, kind)]
        wordings += [read_words(values.title.condition, self.names) for values in layout.values]
        targets = {word.treatment.target for wording in wordings for word in wording.words}
        return targets | {part.target for cue in layout.cues.values() for part in cue.treatments}


def changes_in_time(sheet: Sheet, column: int, clock: int) -> bool:
    """Return whether most of a column's values occur at one time only, as measurements do.

    A dose, in contrast, comes again at each time. `clock` is the column of times.
    """
    pairs = zip(sheet.texts(column), sheet.times(clock), strict=True)
    later = {(text, time) for text, time in pairs if text and time > 0}
    times_seen = Counter(text for text, _ in later).values()
    once = sum(seen == 1 for seen in times_seen)
    return len({time for _, time in later}) > 1 and 2 * once > len(times_seen)
