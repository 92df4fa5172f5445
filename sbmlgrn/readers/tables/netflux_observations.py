"""Netflux's validation tables, whose rows give their conditions as code."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import nullcontext
from typing import NamedTuple

from sbmlgrn.errors import InputError, count, listing, located
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.experiments.condition_parser import NO_TREATMENT
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.observations import (
    CHANGES,
    Experiment,
    LeastChange,
    Observation,
    Observations,
)
from sbmlgrn.ode.experiments.typed_conditions import parse_condition
from sbmlgrn.readers.tables.cells import text_of
from sbmlgrn.readers.tables.expectations import expectation, observed_gene
from sbmlgrn.readers.tables.grid import Grid
from sbmlgrn.readers.tables.netflux_code import ASSIGNMENT, CodeReader, statements_of
from sbmlgrn.readers.tables.netflux_sheets import netflux_records
from sbmlgrn.readers.tables.observation_remarks import require_only_remarks
from sbmlgrn.readers.tables.records import HOW_TO_REMARK, Column, Record, Records, TableKind
from sbmlgrn.readers.tables.vocabulary import is_missing, meaning_of, without_punctuation
from sbmlgrn.tabular import ColumnUse

_END_TIME, _LEAST_CHANGE = 40.0, LeastChange(1e-6, 1e-3)
_REQUIRED = "input code", "output", "measurement"
_KIND = TableKind(
    columns=(*_REQUIRED, "baseline", "control code", "control"),
    required=_REQUIRED,
    looks_like_row=lambda texts: bool(texts["output"] and ASSIGNMENT.match(texts["input code"])),
)
_READ_IN_OTHER_TABLES = (
    "time",
    "start",
    "known",
    "dose",
    "mutant",
    "knockout",
    "knock-down",
    "overexpression",
    "inhibitor",
    "drug",
)
is_netflux_header = _KIND.header_test(*_REQUIRED)


class _Control(NamedTuple):
    """A row's control, as statements and then as a condition in the words of --treat."""

    statements: list[str]
    words: str = ""


def has_netflux_header(grid: Grid) -> bool:
    return is_netflux_header(_titles(grid))


def netflux_observations(
    grids: Mapping[str, Grid], names: GeneNames, label: str, control: str | None
) -> Observations:
    """Read the tables of one file. `control` is that of the rows which name none."""
    if not names.model.has_terms:
        raise InputError("this is a validation table of Netflux, whose code needs a Netflux model")
    tables, notices = _without_results(grids)
    sheets: dict[str, Records] = {}
    for title, grid in tables.items():
        sheet = title if len(tables) > 1 else ""
        with located(f"sheet {sheet}") if sheet else nullcontext():
            sheets[sheet] = netflux_records(grid, _KIND)
    code = CodeReader(names.model)
    rows, columns, rows_before = list[Observation](), list[ColumnUse](), 0
    for sheet, records in sheets.items():
        with located(f"sheet {sheet}") if sheet else nullcontext():
            reader = _SheetReader(records, list(sheets.values()), names, code, control)
            rows += reader.read(rows_before)
        rows_before += len(records.rows)
        notices += [f"sheet {sheet}: {notice}" if sheet else notice for notice in records.notices]
        columns += records.uses(sheet)
    if not rows:
        raise InputError("the table has no row with both an Input Code and a Measurement")
    if control:
        with located("--control"):
            notices += parse_condition(control, names)[1]
    notices += code.notices
    return Observations(
        label, tuple(rows), tuple(dict.fromkeys(notices)), _LEAST_CHANGE, tuple(columns)
    )


def _titles(grid: Grid) -> list[str]:
    return [text_of(cell) for cell in grid.lines[0][1]]


def _without_results(grids: Mapping[str, Grid]) -> tuple[dict[str, Grid], list[str]]:
    """Set aside the sheets of results, and refuse other observations beside Netflux's."""

    def holds_results(title: str, grid: Grid) -> bool:
        meanings = {meaning_of(text, ("prediction", "condition")) for text in _titles(grid)}
        can_be_run = "condition" in meanings or has_netflux_header(grid)
        return "prediction" in meanings and ("result" in title.casefold() or not can_be_run)

    tables = {title: grid for title, grid in grids.items() if not holds_results(title, grid)}
    if not any(map(has_netflux_header, tables.values())):
        tables |= {title: grid for title, grid in grids.items() if has_netflux_header(grid)}
    if others := [title for title, grid in tables.items() if not has_netflux_header(grid)]:
        raise InputError(
            f"the sheet {others[0]} has observations with no Input Code, which are judged by other "
            "rules than Netflux's; move it to a file of its own"
        )
    results = [title for title in grids if title not in tables]
    notices = [notice for title in results for notice in grids[title].notices]
    if results:
        notices.append(f"these sheets hold results, and were not scored: {listing(results, 30)}")
    return tables, notices


def _titled(records: Records, name: str) -> Column | None:
    return next((c for c in records.columns if meaning_of(c.title, [name])), None)


def _code_in(records: Records, row: Record, name: str) -> list[str]:
    text = records.text(row, name)
    return [] if is_missing(text) or _is_untreated(text) else statements_of(text)


def _is_untreated(text: str) -> bool:
    return bool(re.fullmatch(f"{NO_TREATMENT}|unchanged", text.casefold()))


def _is_unmeasured(text: str) -> bool:
    """Return whether a measurement is absent. `none` may mean no change, so it is not."""
    return without_punctuation(text) == "nodata" or (is_missing(text) and text.lower() != "none")


class _SheetReader:
    """Reads the observations of one sheet. A row's control may be a row of any of `sheets`."""

    def __init__(
        self,
        records: Records,
        sheets: list[Records],
        names: GeneNames,
        code: CodeReader,
        control: str | None,
    ) -> None:
        self.records, self.sheets, self.names, self.code = records, sheets, names, code
        self.usual_control = control
        self.group = _titled(records, "validation tag")
        self.rows_against_first_statement: list[str] = []

    def read(self, rows_before: int) -> list[Observation]:
        """Return the rows that can be scored, numbered on from `rows_before`. Note the others."""
        records, observations, scored = self.records, [], []
        left_out: dict[str, list[str]] = {}
        for number, row in enumerate(records.rows, rows_before + 1):
            if reason := self._why_not_scored(row):
                left_out.setdefault(reason, []).append(str(row.line))
                continue
            with located(f"row {number} (line {row.line})"):
                observations.append(self._observation(number, row))
            scored.append(row)
        for reason, lines in left_out.items():
            rows = count(len(lines), "row")
            records.note(f"{rows} left out, with {reason}: line {listing(lines, 12)}")
        if numbers := self.rows_against_first_statement:
            records.note(
                f"by Netflux's rule, the first statement is the control of row {listing(numbers)}; "
                "--control none compares with the untreated model"
            )
        self._account_for_other_columns(scored, observations)
        return observations

    def _why_not_scored(self, row: Record) -> str:
        if _is_unmeasured(text := self.records.text(row, "measurement")):
            is_plain = without_punctuation(text) == "nodata" or not text
            return "no measurement" if is_plain else f"the measurement {text!r}"
        code = self.records.text(row, "input code")
        return "no Input Code" if is_missing(code) or not statements_of(code) else ""

    def _observation(self, number: int, row: Record) -> Observation:
        """Return a row as an observation. Its baseline's code runs before its Input Code."""
        records = self.records
        gene_index = observed_gene(self.records, self.names, records.text(row, "output"))
        measurement, notices = records.text(row, "measurement"), list[str]()
        if (expected := expectation(measurement, top=1, notices=notices)) not in CHANGES:
            raise InputError(f"{measurement!r} is not Increase, Decrease or No Change")
        for notice in notices:
            records.note(notice)
        baseline = _code_in(records, row, "baseline")
        if baseline and (column := records.column("baseline")):
            with located(f"column {column.title!r}"):
                self.code.condition(baseline)
        code = statements_of(records.text(row, "input code"))
        control = self._control(number, row, baseline, code)
        return Observation(
            row=number,
            experiment=Experiment(self.code.condition(baseline + code), time=_END_TIME),
            control=self._condition_of(control),
            gene=gene_index,
            expected=expected,
            texts={
                "condition": "; ".join(baseline + code),
                "gene": records.text(row, "output"),
                "control": "; ".join(filter(None, [*control.statements, control.words])),
            },
            group=row.text(self.group),
            remarks={
                column.title: row.text(column)
                for column in records.columns
                if column.title and column.name not in _REQUIRED
            },
        )

    def _condition_of(self, control: _Control) -> Condition:
        return (
            self.code.condition(control.statements) + parse_condition(control.words, self.names)[0]
        )

    def _control(self, number: int, row: Record, baseline: list[str], code: list[str]) -> _Control:
        """Return the control that the row names, or else the user's, or else Netflux's."""
        cells = (self.records.text(row, name) for name in ("control code", "control"))
        named = [
            self._named_control(text, baseline)
            for text in cells
            if not is_missing(text) or _is_untreated(text)
        ]
        if len({frozenset(self.code.condition(s).treatments) for s in named}) > 1:
            raise InputError("its Control and its Control Code differ; keep one")
        if named:
            return _Control(named[0])
        if self.usual_control:
            words = "" if _is_untreated(self.usual_control) else self.usual_control
            return _Control(baseline, words)
        if len(code) > 1 and any(statement.startswith("w(") for statement in code):
            self.rows_against_first_statement.append(str(number))
            return _Control(baseline + code[:1])
        return _Control(baseline)

    def _named_control(self, text: str, baseline: list[str]) -> list[str]:
        """Return the statements of a control that is given by a row's ID, as code, or as none."""
        for records in (self.records, *self.sheets):
            ids = _titled(records, "id")
            codes = {
                (*_code_in(records, row, "baseline"), *_code_in(records, row, "input code"))
                for row in records.rows
                if row.text(ids).casefold() == text.casefold()
            }
            if len(codes) > 1:
                raise InputError(f"the control {text!r} is the ID of several rows; rename one")
            if codes:
                return [*baseline, *codes.pop()]
        if _is_untreated(text):
            return baseline
        if not ASSIGNMENT.search(text):
            raise InputError(f"the control {text!r} is no row's ID, nor code, nor `none`")
        self.records.note(
            "a control's code applies to its run alone; for both runs, title the column `Baseline`"
        )
        return baseline + statements_of(text)

    def _account_for_other_columns(
        self, scored: list[Record], observations: list[Observation]
    ) -> None:
        """Take the unread columns for remarks, and refuse one that could change an experiment."""
        records, unknown = self.records, []
        for column in records.undecided:
            if content := self._experiment_in(column, scored, observations):
                raise InputError(
                    f"the column {column.title!r} is not read, but holds {content}, which could "
                    "change the result. Netflux's tables give the experiment in `Input Code`, "
                    f"`Baseline` and `Control`. {HOW_TO_REMARK}"
                )
            column.use = "group" if column is self.group else "remarks"
            # The reports carry all remarks, so a title that says so needs no notice.
            if not (column.remark_kind or meaning_of(column.title, ("stimulus", "validation tag"))):
                unknown.append(column)
        records.leave_out(unknown)

    def _experiment_in(
        self, column: Column, scored: list[Record], observations: list[Observation]
    ) -> str:
        """Describe what an unread column says of the experiment, beyond the code, if anything."""
        # A note may mention code, but one that starts with code is more than a mention.
        find_code = ASSIGNMENT.match if column.remark_kind else ASSIGNMENT.search
        for row in scored:
            is_copy = statements_of(row.text(column)) == _code_in(self.records, row, "input code")
            if find_code(row.text(column)) and not is_copy:
                return f"the code {row.text(column)[:60]!r}"
        texts = [text for row in scored if not is_missing(text := row.text(column))]
        meaning = meaning_of(column.heading, _READ_IN_OTHER_TABLES)
        if not (texts and meaning):
            return ""
        try:
            scored_records = Records(self.records.columns, self.records.separator, [], scored)
            require_only_remarks(scored_records, column, observations, self.names)
        except InputError:
            return repr(texts[0])
        return repr(texts[0]) if meaning in ("time", "start", "known") else ""
