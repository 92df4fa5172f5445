"""Tables of observations. A row is understood whole, or the table is refused."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.files import PathLike
from sbmlgrn.logic.stored import find_stored
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.condition_parser import NO_TREATMENT, read_words
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.observations import (
    OSCILLATES,
    Experiment,
    Observation,
    Observations,
)
from sbmlgrn.ode.experiments.typed_conditions import parse_condition
from sbmlgrn.readers.tables.expectations import expectation, observed_gene
from sbmlgrn.readers.tables.grid import Grid, read_sheets
from sbmlgrn.readers.tables.netflux_observations import (
    has_netflux_header,
    is_netflux_header,
    netflux_observations,
)
from sbmlgrn.readers.tables.observation_conditions import RowConditions
from sbmlgrn.readers.tables.observation_remarks import COMPARISON, require_only_remarks
from sbmlgrn.readers.tables.records import (
    Record,
    Records,
    TableKind,
    commented,
    read_records,
    row_above_header,
)
from sbmlgrn.readers.tables.treatments import as_words
from sbmlgrn.readers.tables.units import TIME, Units
from sbmlgrn.readers.tables.vocabulary import NO, is_missing, is_steady_state
from sbmlgrn.readers.transport.locations import load_file
from sbmlgrn.tabular import ColumnUse

_HIGHEST_LEVEL = 100
_SAYS_NO = re.compile(r"(?i)[!¬]|0[.,]0+$|(?:no|not|non|nein|false|unknown|fixed|resolved)\b")


def _has_expectation(texts: Mapping[str, str]) -> bool:
    """Return whether a line has a gene and a word that can be expected of it."""
    with suppress(InputError):
        return bool(texts["gene"] and expectation(texts["expected"], _HIGHEST_LEVEL))
    return False


_KIND = TableKind(
    columns=("condition", "gene", "expected", "control", "start", "time", "known", "group"),
    required=("gene", "expected"),
    looks_like_row=_has_expectation,
    with_units=("time",),
    repeatable=("condition", "group"),
)
has_observations = _KIND.header_test("gene", "expected")
HEADER_TESTS = (
    is_netflux_header,
    _KIND.header_test("condition", "gene", "expected"),
    commented(_KIND.header_test("condition", "gene", "expected")),
    _KIND.header_test("condition", "gene", "expected", least=2),
)
NO_HEADER = "no header with the columns condition, gene and expected"


def read_observations(
    path: PathLike, model: Model, encoding: str | None = None, control: str | None = None
) -> Observations:
    with located(label := os.fspath(path)):
        grids = read_sheets(load_file(label), encoding, HEADER_TESTS, NO_HEADER)
        return observations_of(grids, model, label, control)


def observations_of(
    grids: Mapping[str, Grid], model: Model, label: str, control: str | None = None
) -> Observations:
    """Read the tables of one file. `control` is that of the rows which name none."""
    names = GeneNames(model)
    with located("--control"):
        notices = parse_condition(control or "", names)[1]
    if any(map(has_netflux_header, grids.values())):
        return netflux_observations(grids, names, label, control)
    rows, columns, time_units = list[Observation](), list[ColumnUse](), Units()
    for title, grid in grids.items():
        _require_no_observation_elsewhere(grid, names)
        sheet = title if len(grids) > 1 else ""
        with located(f"sheet {sheet}") if sheet else nullcontext():
            records = read_records(grid, _KIND)
            rows += _SheetReader(records, names, control or "", time_units).read(len(rows), sheet)
        if (wording := read_words(title, names)).words and wording.is_understood:
            notices.append(f"the sheet's name {title!r} is only a label, and treats no row")
        notices += [f"sheet {sheet}: {notice}" if sheet else notice for notice in records.notices]
        columns += records.uses(sheet)
    if not rows:
        raise InputError("the table has no observation")
    notices += time_units.converted
    return Observations(label, tuple(rows), tuple(dict.fromkeys(notices)), columns=tuple(columns))


def _require_no_observation_elsewhere(grid: Grid, names: GeneNames) -> None:
    """Refuse a sheet without a header of ours that has genes and outcomes all the same."""
    for title, lines in grid.other_sheets.items():
        texts = {cell for _, cells in lines for cell in cells if isinstance(cell, str)}
        words = (text for text in texts if not text.isdecimal())
        has_outcome = any(_has_expectation({"gene": "any", "expected": text}) for text in words)
        if has_outcome and any(names.exactly(text) is not None for text in texts):
            raise InputError(
                f"the sheet {title} seems to hold observations, but has {NO_HEADER}; give it one, "
                "or hide the sheet"
            )


class _SheetReader:
    """Reads the observations of one sheet. `control` is that of the rows which name none."""

    def __init__(self, records: Records, names: GeneNames, control: str, time_units: Units) -> None:
        self.records, self.names, self.time_units = records, names, time_units
        self.usual_control, self.conditions = control, RowConditions(records, names)

    def read(self, rows_before: int, sheet: str) -> list[Observation]:
        """Return the sheet's observations, numbered on from `rows_before`."""
        records, observations = self.records, []
        for row in records.rows_above:
            if self.names.find(records.text(row, "gene")) is not None:
                raise InputError(row_above_header(row))
        self._require_no_treatment_in_titles()
        if not (self.usual_control or records.column("control")):
            self._require_no_control_above()
        for number, row in enumerate(records.rows, rows_before + 1):
            with located(f"row {number} (line {row.line})"):
                observations.append(self._observation(number, row, sheet))
        self._note_blank_conditions(observations)
        self._note_idle_controls(observations)
        others = records.undecided
        for column in others:
            require_only_remarks(records, column, observations, self.names)
            column.use = "remarks"
        # The reports carry all remarks, so a title that says so needs no notice.
        records.leave_out([column for column in others if not column.remark_kind])
        return [
            replace(observation, remarks=self._remarks(row))
            for observation, row in zip(observations, records.rows, strict=True)
        ]

    def _observation(self, number: int, row: Record, sheet: str) -> Observation:
        """Return one row as an observation, without its remarks."""
        records, model = self.records, self.names.model
        gene = observed_gene(self.records, self.names, records.text(row, "gene"))
        condition_text, condition = self.conditions.of(row)
        notices: list[str] = []
        observation = Observation(
            row=number,
            experiment=Experiment(condition, self._start(row), self._time(row)),
            gene=gene,
            expected=expectation(
                records.text(row, "expected"), model.species[gene].gene.max_level, notices
            ),
            texts={},
            is_known=_is_known(records.text(row, "known")),
            group=records.text(row, "group") if records.column("group") else sheet,
        )
        for notice in notices:
            records.note(notice)
        control_text = as_words(records.text(row, "control"), "control", self.names)
        if records.text(row, "control").casefold() == "none":
            control_text = "none"
        if observation.expects_change:
            control_text = control_text or self.usual_control
        control: Condition = self.conditions.parse(control_text)
        if observation.expected == OSCILLATES and observation.experiment.time is not None:
            raise InputError("an oscillation is not seen at one time; leave the time empty")
        if observation.expects_change and set(control.treatments) == set(condition.treatments):
            raise InputError(
                f"{observation.expected} is against the control, which is this same condition"
            )
        texts = {
            "condition": condition_text,
            "gene": records.text(row, "gene"),
            "control": control_text,
        }
        return replace(observation, control=control, texts=texts)

    def _start(self, row: Record) -> str:
        """Return the name of the stored state in which a row starts, or an empty string."""
        text, states = self.records.text(row, "start"), self.names.model.network.states
        if is_missing(text) and all(state.name != text for state in states):
            return ""
        find_stored(states, text, "state")
        return text

    def _time(self, row: Record) -> float | None:
        """Return when to look, in the header's unit, or None for once the run has settled."""
        column = self.records.column("time")
        if column is None or is_steady_state(row.text(column)):
            return None
        if (time := self.records.quantity(row.cells[column.index], column)) is None:
            return None
        if time.value < 0 or "%" in row.text(column) + column.annotation:
            raise InputError(f"the time is {row.text(column)}; give one of 0 or more")
        header_unit = self.records.scale(column).unit
        has_own_unit = time.unit != header_unit
        unit = time.unit if has_own_unit else self.conditions.time_unit(row) or header_unit
        self.time_units.convert(TIME, 0.0, header_unit)
        value = self.time_units.convert(TIME, time.value, unit)
        if value != time.value and not header_unit:
            both = sorted({unit, self.time_units.chosen[TIME]})
            raise InputError(f"times are in {listing(both)}; give all in the model's unit")
        return value

    def _remarks(self, row: Record) -> dict[str, str]:
        """Return a row's texts in the columns of remarks and groups, by their titles."""
        remarks: dict[str, str] = {}
        for column in self.records.columns:
            is_empty_remark = column.use == "empty" and column.title
            if column.use in ("remarks", "group") or is_empty_remark:
                texts = remarks.get(column.title, ""), row.text(column)
                remarks[column.title] = "; ".join(filter(None, texts))
        return remarks

    def _require_no_treatment_in_titles(self) -> None:
        """Refuse a title such as `expected (with EGF)`, whose treatment no row would get."""
        for column in self.records.columns:
            if column.name and read_words(column.annotation, self.names).words:
                raise InputError(
                    f"the title {column.title!r} names a treatment; give it in each row, or with "
                    "--treat or --control"
                )

    def _require_no_control_above(self) -> None:
        for text in self.records.texts_above:
            compared = re.search(COMPARISON + "(.+)", text)
            if compared and read_words(compared[1], self.names).words:
                raise InputError(
                    f"the line {text[:60]!r} above the header names a control; give it with "
                    "--control, or start that line with #"
                )

    def _note_idle_controls(self, observations: list[Observation]) -> None:
        if idle := [
            str(o.row) for o in observations if o.control.treatments and not o.expects_change
        ]:
            self.records.note(
                f"only a change has a control, so it is idle in row {listing(idle, 12)}"
            )

    def _note_blank_conditions(self, observations: list[Observation]) -> None:
        """Warn where a blank may be a merged cell that was saved as text."""
        texts = [observation.texts["condition"] for observation in observations]
        blanks = [str(o.row) for o in observations[1:] if not o.texts["condition"]]
        if blanks and texts[0] and any(re.fullmatch(NO_TREATMENT, text) for text in texts):
            self.records.note(
                f"an empty condition means untreated, and not as above: row {listing(blanks, 12)}"
            )


def _is_known(text: str) -> bool:
    """Return whether a cell marks a known failure. Any reason does, unless it starts with a no."""
    if is_missing(text) or text.casefold().rstrip(".") in NO:
        return False
    if _SAYS_NO.match(text) and len(text.split()) < 3 or not re.search(r"[\w✓+]", text):
        raise InputError(f"cannot tell whether {text!r} marks a known failure; write yes or no")
    return True
