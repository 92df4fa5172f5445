"""A fitting problem as PEtab, version 1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbmlgrn.ode.equations.identifiers import IdPool
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import Points
from sbmlgrn.tabular import Cell, Rows
from sbmlgrn.writers.sbml.conditioned import Conditioned
from sbmlgrn.writers.table import csv_text

_PROBLEM = """format_version: 1
parameter_file: parameters.tsv
problems:
- sbml_files: [model.xml]
  condition_files: [conditions.tsv]
  observable_files: [observables.tsv]
  measurement_files: [measurements.tsv]
"""
FILES = "problem.yaml model.xml conditions.tsv observables.tsv measurements.tsv parameters.tsv"


class Free(NamedTuple):
    """A fitted parameter, with its bounds as factors on its value."""

    kind: str
    gene: int
    regulator: int | None
    down: float
    up: float


def petab_files(model: Model, points: Points, free: Sequence[Free]) -> dict[str, bytes]:
    held = np.flatnonzero(points.held.any(axis=0)).tolist()
    sbml = Conditioned(model, held)
    pool, width = IdPool(sbml.ids), len(str(len(points.conditions)))
    # Padded, since pyPESTO matches conditions by their order as text.
    conditions = [pool.fresh(f"condition_{k + 1:0{width}}") for k in range(len(points.conditions))]
    readouts = {
        i: pool.fresh(f"observed_{model.ids[i]}") for i in sorted(set(points.gene.tolist()))
    }
    fitted_starts = {
        f.gene: pool.fresh(f"initial_{model.ids[f.gene]}") for f in free if f.kind == "initial"
    }
    tables = (
        _conditions(model, points, sbml, conditions, fitted_starts),
        _observables(model, readouts),
        _measurements(points, conditions, readouts),
        _parameters(model, sbml, free, fitted_starts),
    )
    texts = _PROBLEM, sbml.text(), *(csv_text(rows, "\t") for rows in tables)
    return {name: text.encode() for name, text in zip(FILES.split(), texts, strict=True)}


def _conditions(
    model: Model, points: Points, sbml: Conditioned, ids: list[str], fitted_starts: dict[int, str]
) -> Rows:
    genes = sorted({*fitted_starts, *np.nonzero(~np.isnan(points.starts))[1].tolist()})
    # pyPESTO does not apply an initial assignment again, so the stages' starts are spelled out.
    stages = {name: i for i, names in enumerate(model.stage_ids) for name in names}
    columns = [*map(sbml.start_id, genes), *stages, *sbml.switches.values()]
    rows: Rows = [["conditionId", "conditionName", *columns]]
    for k, name in enumerate(ids):
        given = {i: x for i, x in enumerate(points.starts[k].tolist()) if not np.isnan(x)}
        start = [given.get(i, s.initial) for i, s in enumerate(model.species)]
        cells: list[Cell] = [given.get(i, fitted_starts.get(i, start[i])) for i in genes]
        cells += [start[i] / model.species[i].rho for i in stages.values()]
        cells += [int(not points.held[k, i]) for i in sbml.switches]
        rows.append([name, points.names[k], *cells])
    return rows


def _observables(model: Model, readouts: dict[int, str]) -> Rows:
    rows: Rows = [["observableId", "observableName", "observableFormula", "noiseFormula"]]
    for i, name in readouts.items():
        label = model.network.labels[model.species[i].gene.id]
        rows.append([name, label, model.ids[i], f"noiseParameter1_{name}"])
    return rows


def _measurements(points: Points, conditions: list[str], readouts: dict[int, str]) -> Rows:
    rows: Rows = [
        ["observableId", "simulationConditionId", "time", "measurement", "noiseParameters"]
    ]
    columns = points.gene, points.condition, points.time, points.value, points.deviation
    for i, k, *numbers in zip(*(column.tolist() for column in columns), strict=True):
        rows.append([readouts[i], conditions[k], *numbers])
    return rows


def _parameters(
    model: Model, sbml: Conditioned, free: Sequence[Free], fitted_starts: dict[int, str]
) -> Rows:
    rows: Rows = [
        ["parameterId", "parameterScale", "lowerBound", "upperBound", "nominalValue", "estimate"]
    ]
    for kind, gene, regulator, down, up in free:
        if kind == "initial":
            name, value = fitted_starts[gene], model.species[gene].initial
        else:
            name, value = sbml.parameter("lambda" if kind == "n" else kind, gene, regulator)
        rows.append([name, "log10", value * min(down, 1), value * max(up, 1), value, 1])
    return rows
