"""A fitting problem as PEtab, version 1."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.identifiers import IdPool
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredPoints
from sbmlgrn.tabular import Cell, Rows
from sbmlgrn.writers.petab_timing import RunPlan, plans_of, variety_of
from sbmlgrn.writers.sbml.conditioned import Conditioned, Setting
from sbmlgrn.writers.table import csv_text

_PROBLEM = """format_version: 1
parameter_file: parameters.tsv
problems:
- sbml_files: [model.xml]
  condition_files: [conditions.tsv]
  observable_files: [observables.tsv]
  measurement_files: [measurements.tsv]
"""
_MISREAD = {"na", "nan", "null", "none", "conditionid", "conditionname"}
"""pandas takes the first four for missing values, and the others head PEtab's own columns."""
FILES = "problem.yaml model.xml conditions.tsv observables.tsv measurements.tsv parameters.tsv"


class Free(NamedTuple):
    """A fitted parameter, with its bounds as factors on its value."""

    kind: str
    gene: int
    regulator: int | None
    term: int | None
    drug: str
    down: float
    up: float


class _Start(NamedTuple):
    """A value at time 0 that is estimated, and the first run that it starts."""

    id: str
    condition: int
    gene: int
    measured: float


def petab_files(
    model: Model, points: MeasuredPoints, free: Sequence[Free], measured: Mapping[int, float]
) -> dict[str, bytes]:
    """`measured` gives the value of each of the points' start sources that was fitted."""
    model = _with_safe_ids(model)
    plans = plans_of(model, points, {f.gene for f in free if f.kind in ("kappa", "gamma")})
    given = [own for said in points.conditions for own in said.treatments if own.bindings]
    agents = tuple(dict.fromkeys(map(_agent, given)))
    # The plans have the model's timed holds and doses.
    shared = model.condition.where(lambda treatment: treatment.at is None or treatment.bindings)
    sbml = Conditioned(
        replace(model, condition=shared + Condition(agents)), variety_of(model, points, plans)
    )
    pool, width = IdPool(sbml.ids), len(str(len(points.conditions)))
    # Padded, since pyPESTO matches conditions by their order as text.
    conditions = [pool.fresh(f"condition_{k + 1:0{width}}") for k in range(len(points.conditions))]
    starts = {}
    for source, value in measured.items():
        k, i = np.argwhere(points.start_sources == source)[0].tolist()
        starts[source] = _Start(pool.fresh(f"start_{k + 1}_{model.ids[i]}"), k, i, value)
    readouts = {
        i: pool.fresh(f"observed_{model.ids[i]}")
        for i in sorted({*points.gene.tolist(), *(start.gene for start in starts.values())})
    }
    fitted_starts = {
        f.gene: pool.fresh(f"initial_{model.ids[f.gene]}") for f in free if f.kind == "initial"
    }
    doses, renamed = _doses(model, points, plans, sbml, free, pool)
    doses += [[sbml.treatments.doses[own], *_amounts(points, own)] for own in agents]
    doses += [
        [switch, *(int(plan.mutant == name) for plan in plans)]
        for name, switch in sbml.mutant_switches.items()
    ]
    rows = _conditions(model, points, plans, sbml, conditions, fitted_starts, starts)
    rows, constants = _with_numbers_named(rows, model.ids, pool)
    tables = (
        [[*row, *(column[k] for column in doses)] for k, row in enumerate(rows)],
        _observables(model, readouts),
        _measurements(points, conditions, readouts, starts.values()),
        _parameters(model, sbml, free, fitted_starts, renamed)
        + [_estimated(model, points, start) for start in starts.values()]
        + constants,
    )
    texts = _PROBLEM, sbml.text(), *(csv_text(rows, "\t") for rows in tables)
    return {name: text.encode() for name, text in zip(FILES.split(), texts, strict=True)}


def _with_safe_ids(model: Model) -> Model:
    pool = IdPool(model.variable_ids)
    species = (
        replace(s, id=pool.fresh(f"gene_{s.id}")) if s.id.lower() in _MISREAD else s
        for s in model.species
    )
    return replace(model, species=tuple(species))


def _estimated(model: Model, points: MeasuredPoints, start: _Start) -> list[Cell]:
    value = float(points.starts[start.condition, start.gene])
    return [start.id, "lin", 0, 10 * max(value, model.species[start.gene].rho), value, 1]


def _conditions(
    model: Model,
    points: MeasuredPoints,
    plans: Sequence[RunPlan],
    sbml: Conditioned,
    ids: list[str],
    fitted_starts: dict[int, str],
    starts: dict[int, _Start],
) -> Rows:
    measured = np.nonzero(~np.isnan(points.starts))[1].tolist()
    genes = sorted({*fitted_starts, *measured, *(i for plan in plans for i in plan.starts)})
    # pyPESTO does not apply an initial assignment again, so the stages' starts are spelled out.
    stages = {name: i for i, names in enumerate(model.stage_ids) for name in names}
    later = {
        change: name for change, name in sbml.settings.items() if change[0] is not Setting.DOSE
    }
    columns = [*map(sbml.start_id, genes), *stages, *sbml.switches.values(), *later.values()]
    rows: Rows = [["conditionId", "conditionName", *columns]]
    for k, (name, plan) in enumerate(zip(ids, plans, strict=True)):
        given = {i: x for i, x in enumerate(points.starts[k].tolist()) if not np.isnan(x)}
        start = [given.get(i, s.initial) for i, s in enumerate(model.species)]
        resting: list[Cell] = [given.get(i, fitted_starts.get(i, x)) for i, x in enumerate(start)]
        for i, source in enumerate(points.start_sources[k].tolist()):
            resting[i] = starts[source].id if source in starts else resting[i]
        is_free = (~points.held[k]).astype(int).tolist()
        usual = {Setting.FREE: is_free, Setting.JUMPS: [0] * len(start)}
        cells = [plan.starts.get(i, resting[i]) for i in genes]
        cells += [plan.starts.get(i, start[i]) / model.species[i].rho for i in stages.values()]
        cells += [plan.cell((Setting.FREE, i, 0.0), is_free[i]) for i in sbml.switches]
        cells += [plan.cell(change, usual.get(change[0], resting)[change[1]]) for change in later]
        rows.append([name, points.names[k], *cells])
    return rows


def _with_numbers_named(
    conditions: Rows, species: Sequence[str], pool: IdPool
) -> tuple[Rows, Rows]:
    """Replace each number by a fixed parameter in the species' columns that also have ids.

    pyPESTO would take such a number for an id. Return the table, and those parameters' rows.
    """
    titles, *rows = map(list, conditions)
    names: dict[Cell, str] = {}
    for k, title in enumerate(titles):
        if title in species and any(isinstance(row[k], str) for row in rows):
            for row in (row for row in rows if not isinstance(row[k], str)):
                if row[k] not in names:
                    names[row[k]] = pool.fresh(f"fixed_start_{len(names) + 1}")
                row[k] = names[row[k]]
    return [titles, *rows], [[name, "lin", x, x, x, 0] for x, name in names.items()]


def _agent(treatment: Treatment) -> Treatment:
    """What the treatments that share a parameter have in common."""
    return replace(treatment, value=None if treatment.value is None else 0.0)


def _amounts(points: MeasuredPoints, agent: Treatment) -> list[float]:
    return [
        sum(1.0 if t.value is None else t.value for t in said.treatments if _agent(t) == agent)
        for said in points.conditions
    ]


def _doses(
    model: Model,
    points: MeasuredPoints,
    plans: Sequence[RunPlan],
    sbml: Conditioned,
    free: Sequence[Free],
    pool: IdPool,
) -> tuple[list[list[Cell]], dict[str, str]]:
    """Columns for each dosed input reaction, and new ids for those that are also estimated."""
    given = [
        {
            model.position[own.target]: own.value
            for own in said.lasting.treatments
            if own.action is Action.DOSE
        }
        for said in points.conditions
    ]
    timed = {i for plan in plans for setting, i in plan.steps if setting is Setting.DOSE}
    fitted = {(own.gene, own.term) for own in free if own.kind == "strength"}
    columns, renamed = list[list[Cell]](), {}
    for i in sorted(timed.union(*given)):
        name, value = sbml.parameter("strength", i, None, term := model.species[i].input_term)
        if (i, term) in fitted:
            renamed[name] = pool.fresh(f"basal_{name}")
        usual = [doses.get(i, renamed.get(name, value)) for doses in given]
        for change, title in {(Setting.DOSE, i, 0.0): name, **sbml.settings}.items():
            if change[:2] == (Setting.DOSE, i):
                cells = (plan.cell(change, dose) for plan, dose in zip(plans, usual, strict=True))
                columns.append([title, *cells])
    return columns, renamed


def _observables(model: Model, readouts: dict[int, str]) -> Rows:
    rows: Rows = [["observableId", "observableName", "observableFormula", "noiseFormula"]]
    for i, name in readouts.items():
        label = model.network.labels[model.species[i].gene.id]
        rows.append([name, label, model.ids[i], f"noiseParameter1_{name}"])
    return rows


def _measurements(
    points: MeasuredPoints,
    conditions: list[str],
    readouts: dict[int, str],
    starts: Iterable[_Start],
) -> Rows:
    rows: Rows = [
        ["observableId", "simulationConditionId", "time", "measurement", "noiseParameters"]
    ]
    for _, k, i, value in starts:
        rows.append([readouts[i], conditions[k], 0, value, float(points.start_deviations[k, i])])
    columns = points.gene, points.condition, points.time, points.value, points.deviation
    for i, k, *numbers in zip(*(column.tolist() for column in columns), strict=True):
        rows.append([readouts[i], conditions[k], *numbers])
    # pyPESTO mixes up the conditions unless they first appear in the order of their ids.
    return [rows[0], *sorted(rows[1:], key=lambda row: str(row[1]))]


def _parameters(
    model: Model,
    sbml: Conditioned,
    free: Sequence[Free],
    fitted_starts: dict[int, str],
    renamed: dict[str, str],
) -> Rows:
    rows: Rows = [
        ["parameterId", "parameterScale", "lowerBound", "upperBound", "nominalValue", "estimate"]
    ]
    for kind, gene, regulator, term, drug, down, up in free:
        if drug:
            name = sbml.treatments.potencies[
                "ic50" if kind == "ic50" else "strength", drug, term or 0
            ]
            value = sbml.symbols.values[name]
        elif kind == "link":
            species = model.species[gene]
            name = sbml.phis.links.sizes[species.gene.id, species.links[term or 0].source]
            value = sbml.symbols.values[name]
        elif kind == "initial":
            name, value = fitted_starts[gene], model.species[gene].initial
        else:
            name, value = sbml.parameter("lambda" if kind == "n" else kind, gene, regulator, term)
        name = renamed.get(name, name)
        rows.append([name, "log10", value * min(down, 1), value * max(up, 1), value, 1])
    return rows
