"""How a model fared against a table of observations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Unpack

from sbmlgrn.files import PathLike
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.observations import LeastChange, Observation
from sbmlgrn.plots.style import Style
from sbmlgrn.tabular import Cell, Rows, Tabular
from sbmlgrn.writers.table import csv_text


class Sampled(NamedTuple):
    """What a fit's samples say of a row: the intervals of its value and its change."""

    low: float
    high: float
    low_change: float | None
    high_change: float | None
    samples_holding: float


class Counted(NamedTuple):
    """What a population says of a row."""

    se: float
    """The standard error of its value, or of its change."""
    share: float
    """Of cells that are as expected, or for a change of those in which the gene is on."""
    control_share: float | None
    share_se: float
    counted_at: float
    close: bool
    """Whether two standard errors would turn the verdict."""


@dataclass(frozen=True, kw_only=True)
class Judged:
    """One row. Its numbers are shares of the gene's ceiling."""

    observation: Observation
    predicted: str
    holds: bool
    value: float
    least: float
    most: float
    control_value: float | None
    logic: str
    starts_holding: float | None
    """The share of random starts from which it holds. Likewise of the draws of parameters."""
    draws_holding: float | None
    is_settled: bool
    lead: str
    sampled: Sampled | None
    counted: Counted | None = None

    @property
    def hangs_on_start(self) -> bool:
        return self.starts_holding not in (None, float(self.holds))

    @property
    def condition(self) -> str:
        return self.observation.texts["condition"] or "untreated"

    def to_dict(self) -> dict[str, Any]:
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
    holding: int
    rows: int
    commonest: str
    """The expected answer that is given most often."""
    by_commonest: int


def score_of(rows: Sequence[Judged]) -> Score:
    ((word, times),) = Counter(row.observation.expected for row in rows).most_common(1)
    return Score(sum(row.holds for row in rows), len(rows), word, times)


@dataclass(frozen=True, repr=False, kw_only=True)
class Validation(Tabular):
    """It is true if it passed."""

    model: Model
    table: str
    judged: tuple[Judged, ...]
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
    def failures(self) -> list[Judged]:
        """Bar the known ones."""
        return [row for row in self.judged if not (row.holds or row.observation.is_known)]

    @property
    def passed(self) -> bool:
        return not self.failures if self.at_least is None else self.score >= self.at_least - 1e-12

    def __bool__(self) -> bool:
        return self.passed

    @property
    def groups(self) -> dict[str, Score]:
        found: dict[str, list[Judged]] = {}
        for row in self.judged:
            found.setdefault(row.observation.group, []).append(row)
        return {name: score_of(rows) for name, rows in found.items()} if any(found) else {}

    def rows(self) -> Rows:
        records = [row.to_dict() for row in self.judged]
        widest = max(records, key=len)
        own = [key for key in widest if key != "draws_holding" or widest[key] is not None]
        remarks = list(dict.fromkeys(key for row in self.judged for key in row.observation.remarks))
        rows: Rows = [own + [f"{key} (remark)" if key in own else key for key in remarks]]
        for row, record in zip(self.judged, records, strict=True):
            cells = [_cell(record.get(key)) for key in own]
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
        """What was expected beside what was predicted, by condition and gene, or with intervals."""
        from sbmlgrn.plots.figures import drawn, title_of
        from sbmlgrn.plots.validation import intervals_figure, validation_figure

        labels = list(self.model.network.labels.values())
        rows = [row.to_dict() | {"gene": labels[row.observation.gene]} for row in self.judged]
        draw = partial(validation_figure, rows=rows)
        if self.model.samples:
            draw = partial(intervals_figure, rows=rows, least_change=self.least_change.of_ceiling)
        score = score_of(self.judged)
        title = f"{title_of(self.model)}: {score.holding} of {score.rows} observations hold"
        return drawn(draw, title, path, style)

    def __repr__(self) -> str:
        score, verdict = score_of(self.judged), "passed" if self.passed else "failed"
        return (
            f"<Validation of {self.model.title!r}: {score.holding} of {score.rows} hold, {verdict}>"
        )


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return float(f"{value:.6g}") if isinstance(value, float) else value
