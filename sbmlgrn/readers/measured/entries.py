"""Every value of a sheet, with all that the sheet says of it.

A `Reading` is one measured value, with its condition, its time and the index of its gene. Values in
per cent of a control are scaled to the gene's ceiling rho, its concentration when fully on.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from sbmlgrn.errors import InputError, count, located
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.measurements import Reading
from sbmlgrn.readers.measured.conditions import RowCondition, RowConditions
from sbmlgrn.readers.measured.layout import Layout, ValueColumn
from sbmlgrn.readers.measured.levels import ReadoutScale, ReadoutScales, ScaleKind
from sbmlgrn.readers.measured.scale_words import split_scale
from sbmlgrn.readers.measured.selection import Selection
from sbmlgrn.readers.measured.sheet import DataRow, Sheet
from sbmlgrn.readers.measured.titles import DEVIATIONS, MEANS, find_readout
from sbmlgrn.readers.measured.treatment_columns import changes_in_time
from sbmlgrn.readers.tables.units import TIME, Units

HEADER = "header"
"""The key in `Entry.apart` for what a value's title says, as opposed to a cell of its row."""


class Entry(NamedTuple):
    """One measurement, with what is needed to check that it is a true replicate."""

    reading: Reading
    said: RowCondition
    apart: dict[str, str]
    """The unused texts that could tell this value from a replicate, by their columns' titles."""
    scale: ReadoutScale


class Entries:
    """Iterates over the measurements of one sheet.

    With `takes_questions`, a row with no value yields entries of NaN, which ask for predictions.
    """

    def __init__(
        self,
        sheet: Sheet,
        layout: Layout,
        names: GeneNames,
        units: Units,
        selection: Selection,
        takes_questions: bool,
    ) -> None:
        self._takes_questions = takes_questions
        self.sheet, self.layout, self.names, self.units = sheet, layout, names, units
        self._conditions = RowConditions(sheet, layout, names, units, selection)
        self._scales = ReadoutScales(sheet, layout, names)
        self._has_several_time_units = False
        self._gene = cache(self._find_gene)
        self._distinguishing_columns = [k for k in layout.left_out if not self._is_a_measurement(k)]

    def __iter__(self) -> Iterator[Entry]:
        """Yield the entries row by row, and leave out the rows of means or deviations."""
        sheet, layout, summaries = self.sheet, self.layout, 0
        self._choose_time_unit()
        for row in sheet.rows:
            if any(re.fullmatch(f"{DEVIATIONS}|{MEANS}", row.text(k)) for k in layout.replicates):
                summaries += 1
                continue
            apart = {sheet.titles[k]: row.text(k) for k in self._distinguishing_columns}
            entries = [
                entry for values in layout.values if (entry := self._entry(row, values, apart))
            ]
            if self._has_several_time_units and any(e.reading.condition.timed for e in entries):
                unit = self._conditions.time_unit
                sheet.notices.append(f"the times after an @ were taken to be in {unit}")
            yield from entries
            if self._takes_questions and not any(entry.reading.time > 0 for entry in entries):
                yield from self._questions(row, apart)
        if summaries:
            sheet.notices.append(f"{count(summaries, 'row')} of means or deviations were left out")

    def _questions(self, row: DataRow, apart: dict[str, str]) -> Iterator[Entry]:
        """Yield an entry of NaN for each empty cell of a row that has a gene and a time after 0."""
        for values in self.layout.values:
            has_time = values.title.time or row.text(values.clock or 0)
            has_gene = values.title.name or (
                self.layout.gene is not None and row.text(self.layout.gene)
            )
            entry = (
                has_time and has_gene and self._entry(row, values, apart, if_missing=(math.nan, ""))
            )
            if entry and entry.reading.time > 0:
                yield entry

    def _entry(
        self,
        row: DataRow,
        values: ValueColumn,
        apart: dict[str, str],
        if_missing: tuple[float, str] | None = None,
    ) -> Entry | None:
        """Return the measurement in one cell, or None if it is missing or the model lacks its gene.

        `apart` has the row's texts that could tell it from a replicate, and `if_missing` stands in
        for an empty cell.
        """
        sheet, title = self.sheet, values.title
        name = title.name
        if not name and self.layout.gene is not None:
            name = row.text(self.layout.gene)
        gene_index = self._gene(name) if name else None
        if name and gene_index is None:
            return None
        if not (measured := sheet.number(row, values.column) or if_missing):
            return None
        if not name or gene_index is None:
            raise InputError(
                f"{row.where}: the gene is missing; add a column `gene` that names the gene which "
                "was measured, or name it in a line above the table, as in `Readout: GENE`"
            )
        if (condition := self._conditions.of(row, title.condition)) is None:
            return None
        number, cell_unit = measured
        time, unit = title.time or sheet.time(row, values.clock or 0)
        spread = None if values.deviations is None else sheet.not_negative(row, values.deviations)
        scale = self._scales.of(row, values, name, cell_unit)
        ceiling = self.names.model.species[gene_index].rho
        quantity = self.names.id_of(gene_index) + " as measured"
        value_unit = self._unit_of(cell_unit) or title.unit
        if not value_unit and scale.kind is ScaleKind.PER_CENT:
            value_unit = "%"
        with located(row.where):
            level = self.units.convert(quantity, scale.level(number, ceiling), value_unit)
            deviation = None
            if spread:
                spread_number, spread_unit = spread
                if spread_unit == "%" and scale.kind in (ScaleKind.LEVEL, ScaleKind.FOLD):
                    raise InputError("the standard deviation is in per cent, but its value is not")
                deviation = self.units.convert(
                    quantity,
                    scale.deviation(spread_number, ceiling),
                    self._unit_of(spread_unit) or value_unit,
                )
            reading = Reading(
                row.number,
                condition.condition,
                gene_index,
                self.units.convert(TIME, time, unit or self.layout.time_unit),
                level,
                deviation,
            )
        return Entry(
            reading,
            condition,
            apart | dict(condition.apart) | self._as_titled(values, name, gene_index),
            scale,
        )

    def _as_titled(self, values: ValueColumn, name: str, gene_index: int) -> dict[str, str]:
        """Return what the sheet calls a readout, by column, since `ERK` and `pERK` may differ."""
        title, gene_column = values.title, self.layout.gene
        source = HEADER if title.name or gene_column is None else self.sheet.titles[gene_column]
        spelling = (
            self.names.id_of(gene_index) if self.names.find(name.strip("[]")) is not None else name
        )
        texts = {source: spelling}
        if title.unknown:
            texts[HEADER] = f"{title.unknown} {spelling}"
        if title.scale:
            texts[HEADER] = f"{texts.get(HEADER, spelling)} {title.scale}"
        return texts

    def _unit_of(self, text: str) -> str:
        """Return a value's unit without its words of scale."""
        return split_scale(text)[0] if text else ""

    def _find_gene(self, name: str) -> int | None:
        """Return the index of a readout's gene, or None. Add a notice unless it matches exactly."""
        names, notices = self.names, self.sheet.notices
        gene_index = find_readout(name, names)
        if (
            gene_index is not None
            and names.find(name.strip("[]")) is None
            and gene_index in self._named_exactly()
        ):
            gene_index = None  # `ERK` and `pERK` are two things, of which the model has the first
        if gene_index is None:
            notices.append(
                f"{name!r} is no gene of the model, so its values were left out{names.hint(name)}"
            )
        elif names.exactly(name.strip("[]")) is None:
            notices.append(f"{name} was taken for the gene {names.id_of(gene_index)}")
        return gene_index

    def _named_exactly(self) -> set[int | None]:
        """Return the genes that the sheet names somewhere as the model does."""
        texts = {values.title.name for values in self.layout.values}
        texts |= set(() if self.layout.gene is None else self.sheet.texts(self.layout.gene))
        return {self.names.find(text) for text in texts if text}

    def _choose_time_unit(self) -> None:
        """Fix the sheet's unit of time: the header's, or else that of most cells."""
        sheet, layout = self.sheet, self.layout
        used = Counter(values.title.time[1] for values in layout.values if values.title.time)
        if layout.time is not None:
            used.update(
                m[1]
                for t in sheet.texts(layout.time)
                if (m := re.search(r"\d ?([a-zA-Z']+)\.?$", t))
            )
        used.pop("", None)
        unit = layout.time_unit or next((unit for unit, _ in used.most_common(1)), "")
        if re.fullmatch(r"(?i)[smhd'].*", unit):
            self.units.convert(TIME, 0.0, unit)
            self._conditions.time_unit = unit
            self._has_several_time_units = len(used.keys() | {unit}) > 1

    def _is_a_measurement(self, column: int) -> bool:
        """Return whether an unused column looks like a readout that the model lacks, and no dose.

        Such a column may differ between true replicates.
        """
        sheet, layout = self.sheet, self.layout
        numbers = sheet.numbers(column)
        if not numbers or layout.gene is not None or layout.time is None:
            return False
        if re.search(r"(?i)dose|conc|log|[nuµμm]M\b|g/m?l", sheet.titles[column]):
            return False
        has_digits = sum(float(f"{x:.2g}") != x for x in numbers) > len(numbers) / 2
        is_varied = len(set(numbers)) > 0.6 * len(numbers) > 2
        return changes_in_time(sheet, column, layout.time) or (has_digits and is_varied)
