"""How a sheet of measurements was understood, as text and as JSON data.

A reading is one measured value. Its `gene` is an index in the model's species.
"""

from __future__ import annotations

import textwrap
from collections import Counter
from typing import Any

from sbmlgrn.errors import count, listing
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredData, Reading, name_condition
from sbmlgrn.reports.tables import columns_text
from sbmlgrn.reports.text import table


def data_record(model: Model, data: MeasuredData) -> dict[str, Any]:
    """Return the data's conditions, readouts and columns, in a form for JSON.

    Values at time 0 only start a run, so they are not counted.
    """
    labels = model.network.labels
    by_condition: dict[Condition, list[Reading]] = {}
    for reading in data.readings:
        by_condition.setdefault(reading.condition, []).append(reading)

    def describe_condition(condition: Condition, readings: list[Reading]) -> dict[str, Any]:
        later = [r for r in readings if r.time > 0 and model.species[r.gene].moves]
        repeats = Counter((r.gene, r.time) for r in later).values() or [0]
        return {
            "name": name_condition(model, condition),
            "treatments": [treatment.text(labels) for treatment in condition.treatments],
            "readouts": [model.species[i].gene.id for i in sorted({r.gene for r in readings})],
            "times": [f"{time:g}" for time in sorted({r.time for r in readings})],
            "replicates": [min(repeats), max(repeats)],
            "values": len(later),
        }

    conditions = [describe_condition(*pair) for pair in by_condition.items()]
    return {
        "name": data.name,
        "kind": "data",
        "layout": data.layout,
        "time_unit": data.time_unit,
        "values": sum(condition["values"] for condition in conditions),
        "conditions": conditions,
        "columns": [column._asdict() for column in data.columns],
        "notices": list(data.notices),
    }


def data_text(model: Model, data: MeasuredData) -> str:
    """Return a summary of the data, a table of the conditions, and how each column was read."""
    record, labels = data_record(model, data), model.network.labels
    conditions = record["conditions"]
    readouts = dict.fromkeys(labels[gene] for entry in conditions for gene in entry["readouts"])
    treatments = dict.fromkeys(word for entry in conditions for word in entry["treatments"])
    times = [f"{time:g}" for time in sorted({reading.time for reading in data.readings})]
    left_out = [column.title for column in data.columns if column.use.startswith("left out")]
    fitted = sum(entry["values"] > 0 for entry in conditions)
    values = count(record["values"], "value")
    lines = [f"{data.name}: {values} after time 0, in {count(fitted, 'condition')}"]
    for heading, items in {
        "Readouts": readouts,
        "Treatments": treatments,
        f"Times in {data.time_unit}" if data.time_unit else "Times": times,
        "Columns left out": dict.fromkeys(left_out),
    }.items():
        text = f"{heading} ({len(items)}): {listing(items, 60) or 'none'}"
        lines.append(textwrap.fill(text, 100, subsequent_indent="  ", break_on_hyphens=False))
    rows = [["condition", "times", "readouts", "replicates", "values"]]
    for entry in conditions:
        repeats = " to ".join(map(str, dict.fromkeys(entry["replicates"])))
        cells = (
            listing(entry["times"], 6),
            str(len(entry["readouts"])),
            repeats,
            str(entry["values"]),
        )
        rows.append([entry["name"], *cells])
    return "\n\n".join(["\n".join(lines), table(rows), columns_text(data.columns)])
