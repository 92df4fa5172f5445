"""How a model fared against a table of observations.

A gene's values are fractions of its ceiling, kappa / gamma. A fit's samples are the parameter sets
that its data allow.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Unpack

from sbmlgrn.errors import listing
from sbmlgrn.files import PathLike
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.joined_conditions import replaced_doses
from sbmlgrn.ode.experiments.observations import UNCHANGED, LeastChange, Observation
from sbmlgrn.ode.translation.weak_effects import GRADED_HINT
from sbmlgrn.plots.style import Style
from sbmlgrn.tabular import Cell, Rows, Tabular
from sbmlgrn.writers.table import csv_text


class SampleSummary(NamedTuple):
    """What a fit's samples say of a row: the intervals of its value and of its change."""

    low: float
    high: float
    low_change: float | None
    high_change: float | None
    samples_holding: float


class CellSummary(NamedTuple):
    """What a population of cells says of a row."""

    se: float
    """The standard error of its value, or of its change."""
    share: float
    """The share of cells that are as expected or, for a change, in which the gene is on."""
    control_share: float | None
    share_se: float
    counted_at: float
    """The time at which the cells were observed."""
    close: bool
    """Whether two standard errors would turn the verdict."""


@dataclass(frozen=True, kw_only=True)
class JudgedRow:
    """An observation with the model's verdict on it. Values are shares of the gene's ceiling."""

    observation: Observation
    predicted: str
    holds: bool
    value: float
    least: float
    most: float
    control_value: float | None
    logic: str
    """In which of the logic's attractors it holds, as `logic_verdicts` says."""
    starts_holding: float | None
    """The share of random starts from which it holds."""
    draws_holding: float | None
    """The share of random parameter sets with which it holds."""
    is_settled: bool
    lead: str
    """A hint on why it fails."""
    sampled: SampleSummary | None
    counted: CellSummary | None = None

    @property
    def hangs_on_start(self) -> bool:
        """Whether a random start gives another verdict than the row's own start."""
        return self.starts_holding not in (None, float(self.holds))

    @property
    def condition(self) -> str:
        return self.observation.texts["condition"] or "untreated"

    def to_dict(self) -> dict[str, Any]:
        """Return the row as plain data, with any results of samples or cells at the end."""
        row = self.observation
        return {
            "row": row.row,
            "condition": row.texts["condition"],
            "gene": row.texts["gene"],
            "expected": row.expected,
            "predicted": self.predicted,
            "holds": self.holds,
            "value": self.value,
            "control_value": self.control_value,
            "change": None if self.control_value is None else self.value - self.control_value,
            "least": self.least,
            "most": self.most,
            "logic": self.logic or None,
            "starts_holding": self.starts_holding,
            "draws_holding": self.draws_holding,
            "settled": self.is_settled,
            "known": row.is_known,
            "control": row.texts["control"],
            "start": row.experiment.start,
            "time": row.experiment.time,
            "lead": self.lead,
            **(self.sampled._asdict() if self.sampled else {}),
            **(self.counted._asdict() if self.counted else {}),
        }


class Score(NamedTuple):
    """How many rows hold, beside how many would if the commonest answer were always given."""

    holding: int
    rows: int
    commonest: str
    """The expected answer that is given most often."""
    by_commonest: int


def score_of(rows: Sequence[JudgedRow]) -> Score:
    ((word, occurrences),) = Counter(row.observation.expected for row in rows).most_common(1)
    return Score(sum(row.holds for row in rows), len(rows), word, occurrences)


def row_notices(model: Model, rows: Sequence[JudgedRow]) -> list[str]:
    """Return a notice for each kind of row whose verdict needs care, with the row numbers."""

    def replaces_a_dose(row: Observation) -> bool:
        return any(replaced_doses(model, part) for part in (row.experiment.condition, row.control))

    rows_by_notice = {
        "the table's dose of an input replaces that of --treat": [
            row for row in rows if replaces_a_dose(row.observation)
        ],
        "known failures now hold": [row for row in rows if row.holds and row.observation.is_known],
        "a run had not settled, or was balanced on an unstable state": [
            row for row in rows if not row.is_settled
        ],
        "the verdict is within the sampling error, so run more cells": [
            row for row in rows if row.counted and row.counted.close
        ],
        "an oscillation is judged without noise": [
            row for row in rows if model.molecules and not row.counted
        ],
    }
    notices = [f"{text}: row {_row_numbers(hits)}" for text, hits in rows_by_notice.items() if hits]
    weak = [row for row in rows if _fails_by_a_weak_effect(row)]
    if weak and model.kernel_class.suggests_graded_kernel and not model.molecules:
        notices.append(
            f"the treatment has next to no effect in row {_row_numbers(weak)}: {GRADED_HINT}"
        )
    return notices


def _fails_by_a_weak_effect(row: JudgedRow) -> bool:
    """Return whether a row fails with a change that is above rounding, but too small to count."""
    if row.predicted != UNCHANGED or row.holds:
        return False
    return abs(row.value - (row.control_value or 0)) > 1e-9


def _row_numbers(rows: Sequence[JudgedRow]) -> str:
    return listing((str(row.observation.row) for row in rows), 12)


@dataclass(frozen=True, repr=False, kw_only=True)
class Validation(Tabular):
    """The result of `validate`. It is true if it passed, so ``assert validate(...)`` is a test.

    `str` gives the summary. `to_csv`, `to_json`, `to_junit`, `to_html` and `plot` give every row.

    Attributes
    ----------
    passed : bool
        Whether every row holds, except for known failures. With `at_least`, whether the score
        reaches that.
    score : float
        The share of the observations that hold.
    baseline : float
        The score of always giving the commonest expected answer.
    notices : tuple of str
        What was skipped or assumed on the way.
    """

    model: Model
    table: str
    judged: tuple[JudgedRow, ...]
    least_change: LeastChange
    at_least: float | None
    notices: tuple[str, ...]

    @property
    def score(self) -> float:
        return score_of(self.judged).holding / len(self.judged)

    @property
    def baseline(self) -> float:
        return score_of(self.judged).by_commonest / len(self.judged)

    @property
    def failures(self) -> list[JudgedRow]:
        """The rows that do not hold, except those that the table marks as known failures."""
        return [row for row in self.judged if not (row.holds or row.observation.is_known)]

    @property
    def passed(self) -> bool:
        return not self.failures if self.at_least is None else self.score >= self.at_least - 1e-12

    def __bool__(self) -> bool:
        return self.passed

    @property
    def groups(self) -> dict[str, Score]:
        """The score of each group of rows, or nothing if the table names no group."""
        by_group: dict[str, list[JudgedRow]] = {}
        for row in self.judged:
            by_group.setdefault(row.observation.group, []).append(row)
        return {name: score_of(rows) for name, rows in by_group.items()} if any(by_group) else {}

    def rows(self) -> Rows:
        """Return a header and a row for each observation, with the table's remarks at the end."""
        records = [row.to_dict() for row in self.judged]
        widest = max(records, key=len)
        columns = [key for key in widest if key != "draws_holding" or widest[key] is not None]
        remarks = list(dict.fromkeys(key for row in self.judged for key in row.observation.remarks))
        rows: Rows = [columns + [f"{key} (remark)" if key in columns else key for key in remarks]]
        for row, record in zip(self.judged, records, strict=True):
            cells = [_cell(record.get(key)) for key in columns]
            rows.append(cells + [row.observation.remarks.get(key, "") for key in remarks])
        return rows

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def to_json(self) -> str:
        from sbmlgrn.reports.validation import validation_json

        return validation_json(self).decode()

    def to_junit(self) -> str:
        from sbmlgrn.reports.validation import validation_junit

        return validation_junit(self).decode()

    def to_html(self) -> str:
        from sbmlgrn.reports.validation import validation_html

        return validation_html(self).decode()

    def __str__(self) -> str:
        from sbmlgrn.reports.validation import validation_text

        return validation_text(self)

    def plot(self, path: PathLike | None = None, **style: Unpack[Style]) -> Any:
        """Plot the expected beside the predicted answers, or intervals if there are samples."""
        from sbmlgrn.plots.figures import draw_figure, figure_title
        from sbmlgrn.plots.validation import intervals_figure, validation_figure

        labels = list(self.model.network.labels.values())
        rows = [row.to_dict() | {"gene": labels[row.observation.gene]} for row in self.judged]
        draw = partial(validation_figure, rows=rows)
        if self.model.samples:
            draw = partial(intervals_figure, rows=rows, least_change=self.least_change.of_ceiling)
        score = score_of(self.judged)
        title = f"{figure_title(self.model)}: {score.holding} of {score.rows} observations hold"
        return draw_figure(draw, title, path, style)

    def __repr__(self) -> str:
        score, verdict = score_of(self.judged), "passed" if self.passed else "failed"
        return (
            f"<Validation of {self.model.title!r}: {score.holding} of {score.rows} hold, {verdict}>"
        )


def _cell(value: Any) -> Cell:
    """Return a value for a table: yes or no for a flag, and six digits of a number."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return float(f"{value:.6g}") if isinstance(value, float) else value
