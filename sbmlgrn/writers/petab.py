"""A fitting problem as PEtab, version 1.

A `gene` that is an int, like `i`, is an index in the model's species, and `k` is usually a
condition's index. An agent is an inhibitor, knock-down or drug, whatever its dose. A gene's rho is
kappa / gamma, its concentration when fully on.
"""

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
from sbmlgrn.writers.petab_timing import ConditionPlan, condition_differences, plan_conditions
from sbmlgrn.writers.sbml.petab_document import PetabDocument, TimedSetting
from sbmlgrn.writers.table import csv_text

_PROBLEM_YAML = """format_version: 1
parameter_file: parameters.tsv
problems:
- sbml_files: [model.xml]
  condition_files: [conditions.tsv]
  observable_files: [observables.tsv]
  measurement_files: [measurements.tsv]
"""
_RESERVED_IDS = {"na", "nan", "null", "none", "conditionid", "conditionname"}
"""pandas takes the first four for missing values, and the others head PEtab's own columns."""
FILES = "problem.yaml model.xml conditions.tsv observables.tsv measurements.tsv parameters.tsv"


class PetabParameter(NamedTuple):
    """A fitted parameter, with its bounds as factors on its value."""

    kind: str
    gene: int
    regulator: int | None
    term: int | None
    """The index of its term, its link, or its drug's target."""
    drug: str
    lower_factor: float
    upper_factor: float


class _EstimatedStart(NamedTuple):
    """A value at time 0 that is estimated, and the first run that it starts."""

    id: str
    condition: int
    gene: int
    measured: float


def petab_files(
    model: Model,
    points: MeasuredPoints,
    free: Sequence[PetabParameter],
    measured: Mapping[int, float],
) -> dict[str, bytes]:
    """Return the files of a PEtab problem, by name.

    `points` are the measurements, and `free` the parameters to estimate. `measured` gives the value
    of each of the points' start sources that was fitted.
    """
    model = _with_safe_ids(model)
    plans = plan_conditions(model, points, {f.gene for f in free if f.kind in ("kappa", "gamma")})
    graded = [
        treatment
        for condition in points.conditions
        for treatment in condition.treatments
        if treatment.bindings
    ]
    agents = tuple(dict.fromkeys(map(_without_dose, graded)))
    # The plans have the model's timed holds and doses.
    common = model.condition.where(lambda treatment: treatment.at is None or treatment.bindings)
    sbml = PetabDocument(
        replace(model, condition=common + Condition(agents)),
        condition_differences(model, points, plans),
    )
    pool = IdPool(sbml.ids)
    width = len(str(len(points.conditions)))
    # Padded, since pyPESTO matches conditions by their order as text.
    conditions = [pool.fresh(f"condition_{k + 1:0{width}}") for k in range(len(points.conditions))]
    starts = {}
    for source, value in measured.items():
        k, i = np.argwhere(points.start_sources == source)[0].tolist()
        starts[source] = _EstimatedStart(pool.fresh(f"start_{k + 1}_{model.ids[i]}"), k, i, value)
    observables = {
        i: pool.fresh(f"observed_{model.ids[i]}")
        for i in sorted({*points.gene.tolist(), *(start.gene for start in starts.values())})
    }
    fitted_starts = {
        f.gene: pool.fresh(f"initial_{model.ids[f.gene]}") for f in free if f.kind == "initial"
    }
    # Further columns for the table of conditions, each with its title first.
    columns, renamed = _dose_columns(model, points, plans, sbml, free, pool)
    columns += [
        [sbml.treatments.doses[treatment], *_doses_by_condition(points, treatment)]
        for treatment in agents
    ]
    columns += [
        [switch, *(int(plan.mutant == name) for plan in plans)]
        for name, switch in sbml.mutant_switches.items()
    ]
    rows = _condition_table(model, points, plans, sbml, conditions, fitted_starts, starts)
    rows, constants = _with_numbers_named(rows, model.ids, pool)
    tables = (
        [[*row, *(column[k] for column in columns)] for k, row in enumerate(rows)],
        _observable_table(model, observables),
        _measurement_table(points, conditions, observables, starts.values()),
        _parameter_table(model, sbml, free, fitted_starts, renamed)
        + [_start_parameter_row(model, points, start) for start in starts.values()]
        + constants,
    )
    texts = _PROBLEM_YAML, sbml.text(), *(csv_text(rows, "\t") for rows in tables)
    return {name: text.encode() for name, text in zip(FILES.split(), texts, strict=True)}


def _with_safe_ids(model: Model) -> Model:
    """Return the model with a new id for each species whose id PEtab's tools would misread."""
    pool = IdPool(model.variable_ids)
    species = (
        replace(s, id=pool.fresh(f"gene_{s.id}")) if s.id.lower() in _RESERVED_IDS else s
        for s in model.species
    )
    return replace(model, species=tuple(species))


def _start_parameter_row(
    model: Model, points: MeasuredPoints, start: _EstimatedStart
) -> list[Cell]:
    """Return the parameter table's row for an estimated start, which has a linear scale."""
    value = float(points.starts[start.condition, start.gene])
    return [start.id, "lin", 0, 10 * max(value, model.species[start.gene].rho), value, 1]


def _condition_table(
    model: Model,
    points: MeasuredPoints,
    plans: Sequence[ConditionPlan],
    sbml: PetabDocument,
    ids: list[str],
    fitted_starts: dict[int, str],
    starts: dict[int, _EstimatedStart],
) -> Rows:
    """Return the table of conditions: each one's starts, holds and timed settings, but no doses.

    `ids` are the conditions' ids. `fitted_starts` has, by gene, the id of a start that is estimated
    for all conditions. `starts` has those of single runs, by their start source.
    """
    measured = np.nonzero(~np.isnan(points.starts))[1].tolist()
    genes = sorted({*fitted_starts, *measured, *(i for plan in plans for i in plan.starts)})
    # pyPESTO does not apply an initial assignment again, so the stages' starts are spelled out.
    stages = {name: i for i, names in enumerate(model.stage_ids) for name in names}
    later_settings = {
        change: name for change, name in sbml.settings.items() if change[0] is not TimedSetting.DOSE
    }
    columns = [
        *map(sbml.start_id, genes),
        *stages,
        *sbml.hold_switches.values(),
        *later_settings.values(),
    ]
    rows: Rows = [["conditionId", "conditionName", *columns]]
    for k, (name, plan) in enumerate(zip(ids, plans, strict=True)):
        given = {i: x for i, x in enumerate(points.starts[k].tolist()) if not np.isnan(x)}
        start = [given.get(i, s.initial) for i, s in enumerate(model.species)]
        untimed_starts: list[Cell] = [
            given.get(i, fitted_starts.get(i, x)) for i, x in enumerate(start)
        ]
        for i, source in enumerate(points.start_sources[k].tolist()):
            untimed_starts[i] = starts[source].id if source in starts else untimed_starts[i]
        is_free = (~points.held[k]).astype(int).tolist()
        untimed_values = {TimedSetting.FREE: is_free, TimedSetting.JUMPS: [0] * len(start)}
        cells = [plan.starts.get(i, untimed_starts[i]) for i in genes]
        cells += [plan.starts.get(i, start[i]) / model.species[i].rho for i in stages.values()]
        cells += [plan.cell((TimedSetting.FREE, i, 0.0), is_free[i]) for i in sbml.hold_switches]
        cells += [
            plan.cell(change, untimed_values.get(change[0], untimed_starts)[change[1]])
            for change in later_settings
        ]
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


def _without_dose(treatment: Treatment) -> Treatment:
    """Return the treatment with any dose set to 0. Those that are then equal share a parameter."""
    return replace(treatment, value=None if treatment.value is None else 0.0)


def _doses_by_condition(points: MeasuredPoints, agent: Treatment) -> list[float]:
    """Return each condition's total dose of an agent. Given without a dose, it counts as 1."""
    return [
        sum(
            1.0 if t.value is None else t.value
            for t in condition.treatments
            if _without_dose(t) == agent
        )
        for condition in points.conditions
    ]


def _dose_columns(
    model: Model,
    points: MeasuredPoints,
    plans: Sequence[ConditionPlan],
    sbml: PetabDocument,
    free: Sequence[PetabParameter],
    pool: IdPool,
) -> tuple[list[list[Cell]], dict[str, str]]:
    """Return the condition table's columns for dosed input reactions, each with its title first.

    Also return a new id for each of those strengths that is estimated as well.
    """
    lasting_doses = [
        {
            model.position[treatment.target]: treatment.value
            for treatment in condition.lasting.treatments
            if treatment.action is Action.DOSE
        }
        for condition in points.conditions
    ]
    timed = {i for plan in plans for setting, i in plan.steps if setting is TimedSetting.DOSE}
    fitted = {
        (parameter.gene, parameter.term) for parameter in free if parameter.kind == "strength"
    }
    columns: list[list[Cell]] = []
    renamed = {}
    for i in sorted(timed.union(*lasting_doses)):
        term = model.species[i].input_term
        name, value = sbml.parameter("strength", i, None, term)
        if (i, term) in fitted:
            renamed[name] = pool.fresh(f"basal_{name}")
        untimed_doses = [doses.get(i, renamed.get(name, value)) for doses in lasting_doses]
        for change, title in {(TimedSetting.DOSE, i, 0.0): name, **sbml.settings}.items():
            if change[:2] == (TimedSetting.DOSE, i):
                cells = (
                    plan.cell(change, dose) for plan, dose in zip(plans, untimed_doses, strict=True)
                )
                columns.append([title, *cells])
    return columns, renamed


def _observable_table(model: Model, observables: dict[int, str]) -> Rows:
    """Return the table of observables. `observables` has the id of each, by its gene's index."""
    rows: Rows = [["observableId", "observableName", "observableFormula", "noiseFormula"]]
    for i, name in observables.items():
        label = model.network.labels[model.species[i].gene.id]
        rows.append([name, label, model.ids[i], f"noiseParameter1_{name}"])
    return rows


def _measurement_table(
    points: MeasuredPoints,
    conditions: list[str],
    observables: dict[int, str],
    starts: Iterable[_EstimatedStart],
) -> Rows:
    """Return the table of measurements, in which each estimated start is a value at time 0."""
    rows: Rows = [
        ["observableId", "simulationConditionId", "time", "measurement", "noiseParameters"]
    ]
    for _, k, i, value in starts:
        rows.append([observables[i], conditions[k], 0, value, float(points.start_deviations[k, i])])
    columns = points.gene, points.condition, points.time, points.value, points.deviation
    for i, k, *numbers in zip(*(column.tolist() for column in columns), strict=True):
        rows.append([observables[i], conditions[k], *numbers])
    # pyPESTO mixes up the conditions unless they first appear in the order of their ids.
    return [rows[0], *sorted(rows[1:], key=lambda row: str(row[1]))]


def _parameter_table(
    model: Model,
    sbml: PetabDocument,
    free: Sequence[PetabParameter],
    fitted_starts: dict[int, str],
    renamed: dict[str, str],
) -> Rows:
    """Return the table of parameters, with a row on a log scale for each of `free`."""
    # The last cell of each row is 1, which marks the parameter as estimated.
    rows: Rows = [
        ["parameterId", "parameterScale", "lowerBound", "upperBound", "nominalValue", "estimate"]
    ]
    for kind, gene, regulator, term, drug, lower_factor, upper_factor in free:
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
        rows.append(
            [name, "log10", value * min(lower_factor, 1), value * max(upper_factor, 1), value, 1]
        )
    return rows
