"""Every value of a sheet, with all that the sheet says of it."""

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
from sbmlgrn.readers.measured.choosing import Selection
from sbmlgrn.readers.measured.conditions import RowConditions, Said
from sbmlgrn.readers.measured.layout import Layout, Values
from sbmlgrn.readers.measured.levels import Kind, ReadoutScale, ReadoutScales
from sbmlgrn.readers.measured.scale_words import split_scale
from sbmlgrn.readers.measured.sheet import Row, Sheet
from sbmlgrn.readers.measured.titles import DEVIATIONS, MEANS, readout
from sbmlgrn.readers.measured.treatment_columns import changes_in_time
from sbmlgrn.readers.tables.units import TIME, Units

HEADER = "header"
"""What stands for a column, where it is the titles of columns that tell values apart."""


class Entry(NamedTuple):
    reading: Reading
    said: Said
    apart: dict[str, str]
    """By column, what was left out and could tell it from a replicate."""
    scale: ReadoutScale


class Entries:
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
        self._telling = [k for k in layout.left_out if not self._is_a_measurement(k)]

    def __iter__(self) -> Iterator[Entry]:
        sheet, layout, summaries = self.sheet, self.layout, 0
        self._choose_time_unit()
        for row in sheet.rows:
            if any(re.fullmatch(f"{DEVIATIONS}|{MEANS}", row.text(k)) for k in layout.replicates):
                summaries += 1
                continue
            apart = {sheet.titles[k]: row.text(k) for k in self._telling}
            found = [own for values in layout.values if (own := self._entry(row, values, apart))]
            if self._has_several_time_units and any(e.reading.condition.timed for e in found):
                unit = self._conditions.time_unit
                sheet.notices.append(f"the times after an @ were taken to be in {unit}")
            yield from found
            if self._takes_questions and not any(own.reading.time > 0 for own in found):
                yield from self._questions(row, apart)
        if summaries:
            sheet.notices.append(f"{count(summaries, 'row')} of means or deviations were left out")

    def _questions(self, row: Row, apart: dict[str, str]) -> Iterator[Entry]:
        """Those of its empty cells that have a gene and a time after 0."""
        for values in self.layout.values:
            has_time = values.title.time or row.text(values.clock or 0)
            has_gene = values.title.name or (
                self.layout.gene is not None and row.text(self.layout.gene)
            )
            entry = has_time and has_gene and self._entry(row, values, apart, (math.nan, ""))
            if entry and entry.reading.time > 0:
                yield entry

    def _entry(
        self,
        row: Row,
        values: Values,
        apart: dict[str, str],
        if_missing: tuple[float, str] | None = None,
    ) -> Entry | None:
        sheet, title, source = self.sheet, values.title, HEADER
        name = title.name
        if not name and self.layout.gene is not None:
            name, source = row.text(self.layout.gene), sheet.titles[self.layout.gene]
        if (name and (gene := self._gene(name)) is None) or not (
            found := sheet.number(row, values.column) or if_missing
        ):
            return None
        if not name or gene is None:
            raise InputError(
                f"{row.where}: the gene is missing; add a column `gene` that names the gene which "
                "was measured, or name it in a line above the table, as in `Readout: GENE`"
            )
        if (said := self._conditions.of(row, title.condition)) is None:
            return None
        time, unit = title.time or sheet.time(row, values.clock or 0)
        spread = None if values.deviations is None else sheet.not_negative(row, values.deviations)
        scale = self._scales.of(row, values, name, found[1])
        ceiling = self.names.model.species[gene].rho
        quantity = self.names.id_of(gene) + " as measured"
        value_unit = self._unit_of(found[1]) or title.unit or "%" * (scale.kind is Kind.PER_CENT)
        with located(row.where):
            level = self.units.convert(quantity, scale.level(found[0], ceiling), value_unit)
            deviation = None
            if spread:
                if spread[1] == "%" and scale.kind in (Kind.LEVEL, Kind.FOLD):
                    raise InputError("the standard deviation is in per cent, but its value is not")
                deviation = self.units.convert(
                    quantity,
                    scale.deviation(spread[0], ceiling),
                    self._unit_of(spread[1]) or value_unit,
                )
            reading = Reading(
                row.number,
                said.condition,
                gene,
                self.units.convert(TIME, time, unit or self.layout.time_unit),
                level,
                deviation,
            )
        spelling = self.names.id_of(gene) if self.names.find(name.strip("[]")) is not None else name
        told = {source: spelling} | (
            {HEADER: f"{title.unknown} {spelling}"} if title.unknown else {}
        )
        if title.scale:
            told[HEADER] = f"{told.get(HEADER, spelling)} {title.scale}"
        return Entry(reading, said, apart | dict(said.apart) | told, scale)

    def _unit_of(self, text: str) -> str:
        """Return a value's unit without its words of scale."""
        return split_scale(text)[0] if text else ""

    def _find_gene(self, name: str) -> int | None:
        names, notices = self.names, self.sheet.notices
        gene = readout(name, names)
        if (
            gene is not None
            and names.find(name.strip("[]")) is None
            and gene in self._named_exactly()
        ):
            gene = None  # `ERK` and `pERK` are two things, of which the model has the first
        if gene is None:
            notices.append(
                f"{name!r} is no gene of the model, so its values were left out{names.hint(name)}"
            )
        elif names.exactly(name.strip("[]")) is None:
            notices.append(f"{name} was taken for the gene {names.id_of(gene)}")
        return gene

    def _named_exactly(self) -> set[int | None]:
        texts = {values.title.name for values in self.layout.values}
        texts |= set(() if self.layout.gene is None else self.sheet.texts(self.layout.gene))
        return {self.names.find(text) for text in texts if text}

    def _choose_time_unit(self) -> None:
        """The header's, or else that of most cells."""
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
        """A readout that the model lacks differs between replicates too, but not as a dose does."""
        sheet, layout = self.sheet, self.layout
        numbers = sheet.numbers(column)
        if not numbers or layout.gene is not None or layout.time is None:
            return False
        if re.search(r"(?i)dose|conc|log|[nuµμm]M\b|g/m?l", sheet.titles[column]):
            return False
        has_digits = sum(float(f"{x:.2g}") != x for x in numbers) > len(numbers) / 2
        is_varied = len(set(numbers)) > 0.6 * len(numbers) > 2
        return changes_in_time(sheet, column, layout.time) or (has_digits and is_varied)
