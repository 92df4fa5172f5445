"""How a table of observations, drugs, parameters or samples was understood."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sbmlgrn.errors import count
from sbmlgrn.ode.drugs import Drug
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameter_table import ParameterTable
from sbmlgrn.ode.experiments.observations import Observation, Observations
from sbmlgrn.reports.text import table
from sbmlgrn.tabular import Cell, ColumnUse, cell_text

_SHOWN_ROWS = 200


@dataclass(frozen=True, kw_only=True)
class TableReport:
    """What `info` says of a table: the meaning of its rows, and how each column was read."""

    name: str
    kind: str
    summary: str
    rows: list[dict[str, Cell]]
    """What each row means, in the model's own ids."""
    columns: Sequence[ColumnUse]
    notices: tuple[str, ...]

    def record(self) -> dict[str, Any]:
        """Return the report in a form for JSON."""
        return {
            "name": self.name,
            "kind": self.kind,
            "rows": self.rows,
            "columns": [column._asdict() for column in self.columns],
            "notices": list(self.notices),
        }

    def text(self) -> str:
        """Return the summary, the first rows without empty columns, and the columns' uses."""
        keys = dict.fromkeys(key for row in self.rows for key in row)
        titles = [key for key in keys if any(row.get(key) not in (None, "") for row in self.rows)]
        shown = [[cell_text(row.get(key), 6) for key in titles] for row in self.rows[:_SHOWN_ROWS]]
        parts = [f"{self.name}: {self.summary}", table([titles, *shown])]
        if len(self.rows) > len(shown):
            parts.append(f"--json has the other {count(len(self.rows) - len(shown), 'row')}.")
        return "\n\n".join(filter(None, [*parts, columns_text(self.columns)]))


def columns_text(columns: Sequence[ColumnUse]) -> str:
    """Return a table of each column's title and what it was read as."""
    rows = [(f"{c.sheet}: {c.title}" if c.sheet else c.title, c.use) for c in columns]
    return table([("column", "read as"), *rows])


def observations_report(model: Model, observations: Observations) -> TableReport:
    """Describe a table of observations, with its names resolved to the model's genes."""
    labels = model.network.labels

    def describe_row(row: Observation) -> dict[str, Cell]:
        """Return an observation's cells. The control is blank unless a change is expected."""
        time = row.experiment.time
        control = " + ".join(row.control.words(labels)) or "untreated"
        return {
            "row": row.row,
            "condition": " + ".join(row.experiment.condition.words(labels)) or "untreated",
            "gene": model.species[row.gene].gene.id,
            "expected": row.expected,
            "control": control if row.expects_change else "",
            "time": "settled" if time is None else time,
            "start": row.experiment.start,
            "known": "yes" if row.is_known else "",
            "group": row.group,
        }

    conditions = {row.experiment.condition for row in observations.rows}
    return TableReport(
        name=observations.name,
        kind="observations",
        summary=f"{count(len(observations.rows), 'observation')} in "
        f"{count(len(conditions), 'condition')}",
        rows=list(map(describe_row, observations.rows)),
        columns=observations.columns,
        notices=observations.notices,
    )


def drugs_report(
    name: str, drugs: Sequence[Drug], columns: Sequence[ColumnUse], notices: Sequence[str]
) -> TableReport:
    """Describe drugs whose targets have been matched to a model's genes."""
    rows = _drug_rows(drugs, "target")
    summary = f"{count(len(drugs), 'drug')} with {count(len(rows), 'target')} in the model"
    return TableReport(
        name=name, kind="drugs", summary=summary, rows=rows, columns=columns, notices=tuple(notices)
    )


def parameters_report(name: str, tables: Sequence[ParameterTable]) -> TableReport:
    """Describe a parameter table, or the first of several, which is the fit that was sampled."""
    first, *samples = tables
    rows: list[dict[str, Cell]] = [
        {"gene": row.gene, "regulator": row.regulator, "term": row.term, **row.values}
        for row in first.rows
    ]
    rows += _drug_rows(first.drugs, "gene")
    rows += [{"gene": link.gene, "link": link.source, "size": link.size} for link in first.links]
    summary = f"{count(len(rows), 'row')} of parameters"
    if samples:
        summary = f"{count(len(samples), 'sample')} round a fit with {summary}"
    return TableReport(
        name=name,
        kind="samples" if samples else "parameters",
        summary=summary,
        rows=rows,
        columns=first.columns,
        notices=first.notices,
    )


def _drug_rows(drugs: Sequence[Drug], target_title: str) -> list[dict[str, Cell]]:
    """Return a row for each target of each drug. `target_title` is the key of the target's gene."""
    return [
        {
            "drug": drug.name,
            target_title: binding.gene,
            "action": binding.effect.name.lower().replace("_", " "),
            "ic50": binding.ic50,
            "unit": drug.unit,
            "hill": binding.hill,
            "max": binding.most,
        }
        for drug in drugs
        for binding in drug.bindings
    ]
