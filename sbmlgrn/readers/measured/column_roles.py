"""Working out the layout of a sheet, from its titles and from what stands under them.

A cue is a column that is titled with a treatment, and a label is one that names treatments in its
cells. The captions are the texts round a table: the sheet's name, headings and remarks.
"""

from __future__ import annotations

import math
import re

from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.experiments.condition_parser import REPLICATE, read_words
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.readers.measured import captions, midas
from sbmlgrn.readers.measured.header import is_annotation
from sbmlgrn.readers.measured.layout import Layout
from sbmlgrn.readers.measured.scale_words import split_scale
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.readers.measured.titles import Title, find_readout, read_title, role_of, time_in
from sbmlgrn.readers.measured.treatment_columns import TreatmentColumnFinder
from sbmlgrn.readers.measured.value_columns import add_value_columns, require_times
from sbmlgrn.readers.tables.treatments import suffix_of, treatment_kind
from sbmlgrn.readers.tables.units import TIME_UNIT, split_title
from sbmlgrn.readers.tables.vocabulary import plain_title, rank_as

_OF_SAMPLES = (
    r"(?i)(?:id:\s*)?(?:sample|id|index|mouse|animal|donor|dish|experiment|row|col|column \d+)"
    r"(?:[ _.]*(?:id|no\.?|name|#))?"
)
_OF_SCALES = (
    r"(?:(?:data|value|response|readout) )?"
    r"(?:units?|scale|type|metric|measure|transform(?:ation)?|normali[sz]ation)"
)


def layout_of(sheet: Sheet, names: GeneNames) -> Layout:
    """Return what each column of a sheet is for."""
    return _LayoutFinder(sheet, names).layout


class _LayoutFinder:
    """Gives the columns their uses step by step, from the most certain kind to the least."""

    def __init__(self, sheet: Sheet, names: GeneNames) -> None:
        layout = Layout()
        self.sheet, self.names, self.layout = sheet, names, layout
        self.treatments = TreatmentColumnFinder(layout, sheet, names)
        self.titles = [self._joined_title(texts) for texts in sheet.headings]
        midas.add_treatments(layout, sheet, names)
        if midas.columns_under(sheet, "DV", names):
            layout.kind = "midas"
            midas.add_values(layout, sheet, names)
        self._add_scale_columns()
        self._add_columns_by_title()
        self._add_columns_of_words()
        self.treatments.add_doses(self._unused_columns())
        if layout.kind != "midas":
            self.treatments.add_titled_treatments(self._unused_columns())
            add_value_columns(layout, sheet, names, self._unused_columns())
        self._add_sheet_and_heading()
        self._require_no_treatment_in_captions()
        self._add_gene_and_time_from_captions()
        require_times(layout, sheet)
        for column in self._unused_columns():
            self._leave_out(column)

    def _unused_columns(self) -> dict[int, Title]:
        """Return the sheet's columns that have no use yet, with their titles."""
        layout = self.layout
        taken = {*layout.uses, *layout.cues, *(values.column for values in layout.values)}
        return {k: self.titles[k] for k in range(self.sheet.width) if k not in taken}

    def _joined_title(self, texts: list[str]) -> Title:
        """Parse the lines of one column's title as one."""
        title = None
        for text in reversed(texts):
            if role_of(text) != "time" or self._is_gene(text):
                upper = read_title(text, self.names)
                title = upper if title is None else title.under(upper, text)
        return title or Title()

    def _is_gene(self, text: str) -> bool:
        return self.names.find(text) is not None

    def _add_scale_columns(self) -> None:
        """Mark the columns whose cells give the units or the scale of other columns."""
        sheet, layout = self.sheet, self.layout
        for measured, column in sheet.unit_columns.items():
            is_next = [k for k, unit in sheet.unit_columns.items() if unit == column] == [
                column - 1
            ]
            subject = "the column before it" if is_next else sheet.titles[measured]
            layout.uses[column] = (
                "units of doses" if column in layout.uses else f"unit of {subject}"
            )
        for column in self._unused_columns():
            title = plain_title(sheet.titles[column])
            states_scale = (split_scale(text, self.names)[1] for text in set(sheet.texts(column)))
            if re.fullmatch(_OF_SCALES, title) and (title == "scale" or any(states_scale)):
                layout.scale_columns.append(column)
                layout.uses[column] = "scale of the values"

    def _role(self, column: int) -> str:
        """Return the role that a column has by its title alone."""
        headings = self.sheet.headings[column]
        texts = [t for t in headings if not (t.startswith("(") or is_annotation(t))]
        if not texts:
            return ""
        role = role_of(title := texts[-1])
        if title.startswith("#") and not self.titles[column].is_replicate:
            return "notes"
        # `Gene ID` may stand beside the genes' names, and `Treatment 1` over values.
        is_loose = (role == "gene" and " " in plain_title(title)) or (
            role == "condition" and suffix_of(title)
        )
        if is_loose:
            return ""
        # A gene may be called T or Signal. Only the time cannot be done without.
        return f"{role} or gene" if role and self._is_gene(title) else role

    def _add_columns_by_title(self) -> None:
        """Assign the columns whose titles alone say what they are, such as `time`."""
        sheet, layout = self.sheet, self.layout
        by_role: dict[str, list[int]] = {}
        for column in self._unused_columns():
            role = self._role(column)
            by_role.setdefault(
                {"mutant": "condition", "label": "notes"}.get(role, role), []
            ).append(column)
        if layout.kind != "midas":
            self._add_time(by_role.get("time") or by_role.get("time or gene", [])[:1])
            layout.gene = self._only_column(by_role.get("gene", []), "gene")
        if layout.cell_line is None:
            layout.cell_line = self._only_column(by_role.get("cell line", []), "cell line")
        for column in by_role.get("condition", ()):
            if len(by_role["condition"]) == 1 or not self._numbers_rows(column):
                kind = treatment_kind(sheet.titles[column])
                layout.labels[column], layout.uses[column] = kind, "condition"
        layout.replicates += by_role.get("replicate", ())
        layout.uses |= dict.fromkeys(layout.replicates, "replicate")
        layout.uses |= dict.fromkeys(by_role.get("notes", ()), "remarks")

    def _only_column(self, columns: list[int], role: str) -> int | None:
        """Give a role to its one column and return that, or None. Several are refused."""
        if len(columns) > 1:
            titles = listing(self.sheet.titles[k] for k in columns)
            raise InputError(f"the columns {titles} could each be the {role}; keep one")
        self.layout.uses |= dict.fromkeys(columns, role)
        return next(iter(columns), None)

    def _add_time(self, titled: list[int]) -> None:
        """Find the column of times, if there is one, and the sheet's unit of time.

        `titled` are the columns that are titled as a time.
        """
        sheet, layout = self.sheet, self.layout
        by_unit = [
            k
            for k in self._unused_columns()
            if re.fullmatch(TIME_UNIT, split_scale(sheet.titles[k])[0])
        ]
        columns = titled or [k for k in by_unit if not self._is_gene(sheet.titles[k])]
        words = [text for texts in sheet.headings for text in texts if role_of(text) == "time"]
        if not columns:  # each time may have a sheet or a block of its own
            timed = [k for k in sheet.captions if sheet.rows and all(map(time_in, sheet.texts(k)))]
            layout.time = self._only_column(timed[:1], "time")
        # `Time` may also head the first column of a table whose times go across.
        elif not (
            self._is_a_time(columns[0] + 1) and all(map(math.isnan, sheet.times(columns[0])))
        ):
            layout.time, words = self._only_column(columns, "time"), [sheet.titles[columns[0]]]
        if layout.time is None and (scaled := [text for text in words if split_scale(text)[1]]):
            raise InputError(
                f"cannot use the scale of {scaled[0]!r} along the top; give plain times"
            )
        units = re.findall(rf"(?<![^\W_])({TIME_UNIT})(?![^\W_])", " ".join(words))
        layout.says_time, layout.time_unit = bool(words), units[0] if units else ""
        if not layout.time_unit and sheet.rows:
            layout.time_unit = captions.time_unit(sheet.captions_of(sheet.rows[0]))

    def _is_a_time(self, column: int) -> bool:
        return self.titles[column].time is not None or self.titles[column].number is not None

    def _add_columns_of_words(self) -> None:
        """Assign the unused columns of text by their cells: they may name genes or treatments."""
        sheet, layout = self.sheet, self.layout
        worded = [
            k
            for k in self._unused_columns()
            if sheet.numbers(k) is None and not sheet.holds_flags(k)
        ]
        # Genes under a title such as `knockout` were treated, and not measured.
        untreated = [k for k in worded if not treatment_kind(split_title(sheet.titles[k])[0])]
        for column in sorted(untreated, key=self._rank_as_gene):
            if layout.kind != "midas" and layout.gene is None and self._names_genes(column):
                layout.gene, layout.uses[column] = column, "gene"
                if rank_as(title := sheet.titles[column], "gene") is None:
                    sheet.notices.append(f"the column {title} was taken to name the genes")
        for column in worded:
            if column != layout.gene:
                self.treatments.add_label(column)

    def _rank_as_gene(self, column: int) -> float:
        """Rank `output` before any title that the vocabulary lacks, and `target` after it."""
        rank = rank_as(self.sheet.titles[column], "gene")
        return 2.5 if rank is None else rank

    def _names_genes(self, column: int) -> bool:
        """Return whether a column names the readouts: half of its texts or more are genes."""
        genes = [find_readout(text, self.names) for text in set(self.sheet.texts(column)) if text]
        readouts = sum(i is not None and not self.names.is_input(i) for i in genes)
        titles = [title for k, title in self._unused_columns().items() if self.sheet.numbers(k)]
        is_tidy = any(t.is_value for t in titles) or all(t.gene is None for t in titles)
        return is_tidy and 2 * readouts >= len(genes) > 0

    def _add_sheet_and_heading(self) -> None:
        """Use the sheet's name or a heading as gene or condition, if no column gives that."""
        sheet, layout, treated = self.sheet, self.layout, self.treatments.targets()
        for column, varies in sheet.captions.items():
            texts, wordings = set(sheet.texts(column)) - {""}, self.treatments.wordings(column)
            has_gene = layout.gene is not None or any(v.title.name for v in layout.values)
            targets = {word.treatment.target for wording in wordings for word in wording.words}
            is_control = not treated and all(wording.is_understood for wording in wordings)
            if not has_gene and any(find_readout(text, self.names) is not None for text in texts):
                layout.gene, layout.uses[column] = column, "gene"
                sources = listing(map(repr, sorted(texts)))
                sheet.notices.append(
                    f"the genes were taken from the {sheet.titles[column]} {sources}"
                )
            elif column == layout.time or not varies:
                continue
            elif (targets or is_control) and not targets & treated:
                layout.labels[column], layout.uses[column] = "", "condition"
            elif all(re.fullmatch(REPLICATE, text) for text in texts):
                layout.uses[column] = "replicate"
            else:
                layout.left_out.append(column)
                layout.uses[column] = "left out"

    def _require_no_treatment_in_captions(self) -> None:
        """Refuse a title or a sheet's name such as `MEKi 100 nM`, if no row gets that treatment."""
        sheet, model = self.sheet, self.names.model
        treated = self.treatments.targets() | {t.target for t in model.condition.treatments}
        for caption in (
            sheet.captions_of(sheet.rows[0]) if sheet.rows and self.layout.values else ()
        ):
            wording = read_words(caption, self.names)
            lost = [
                word.treatment for word in wording.words if word.treatment.target not in treated
            ]
            if not (lost and wording.is_understood):
                continue
            if any(treatment.bindings or treatment.value is not None for treatment in lost):
                raise InputError(
                    f"the title {caption!r} names a treatment that no row has; give it in a "
                    "column or with --treat, or change the title"
                )
            sheet.notices.append(f"the title {caption!r} is only a label, and treats no row")

    def _add_gene_and_time_from_captions(self) -> None:
        """Take a gene or a time that no column gives from the captions."""
        sheet, layout = self.sheet, self.layout
        if not layout.values or layout.kind == "midas":
            return
        is_dosed = layout.doses or any(cue.annotation for cue in layout.cues.values())
        if layout.gene is None and not any(values.title.name for values in layout.values):
            layout.gene = captions.add_gene_column(sheet, self.names)
        if not is_dosed or layout.time is not None or any(v.title.time for v in layout.values):
            return
        layout.time = captions.add_time_column(sheet)
        if layout.time is None and not captions.names_a_time(sheet):
            layout.time = sheet.add_column("time", ["inf"] * len(sheet.rows))
            layout.is_time_assumed = True
            sheet.notices.append(
                "it gives no time, so its values were read as steady states; otherwise add a "
                "column `time`"
            )
        layout.values = [values._replace(clock=layout.time) for values in layout.values]

    def _numbers_rows(self, column: int) -> bool:
        """Return whether a column numbers the rows or the replicates: 1, 2, 3 or S1, S2, S3."""
        texts = set(self.sheet.texts(column)) - {""}
        matches = [m for text in texts if (m := re.fullmatch(r"([^\W\d_]*)[ _#.-]?(\d+)", text))]
        is_small = all(int(match[2]) <= self.sheet.rows[-1].number + 1 for match in matches)
        return len(matches) == len(texts) and is_small and len({m[1] for m in matches}) <= 1

    def _leave_out(self, column: int) -> None:
        """Mark a column that has no use as empty, as numbering the replicates, or as left out."""
        sheet, layout = self.sheet, self.layout
        if not any(sheet.texts(column)):
            layout.uses[column] = "empty"
        elif re.fullmatch(_OF_SAMPLES, sheet.titles[column]) and self._numbers_rows(column):
            layout.replicates.append(column)
            layout.uses[column] = "replicate"
        else:
            layout.left_out.append(column)
            layout.uses[column] = "left out"
