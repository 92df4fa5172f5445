"""The treated model behind one run of measured data, with its timed changes and mutants.

A run is one simulation, under one condition of the data. An input `X, X` is a gene whose rule is to
keep its level. A gene's ceiling is its concentration when it is fully on.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from sbmlgrn.ode.condition import Action, Condition, Treatment, with_fitted_drugs
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.joined_conditions import lasting_holds
from sbmlgrn.ode.experiments.measurements import MeasuredPoints
from sbmlgrn.ode.experiments.timeline import timeline
from sbmlgrn.ode.experiments.treated_models import (
    apply_condition,
    changes_rules,
    with_changed_inputs_undelayed,
    with_mutated_rules,
)
from sbmlgrn.ode.experiments.typed_conditions import expand_timed_mutant


def is_timed_or_mutant(model: Model, condition: Condition) -> bool:
    """Tell whether a run needs more than a start, held genes and constant strengths."""
    has_mutant = any(treatment.action is Action.MUTANT for treatment in condition.treatments)
    return has_mutant or bool(model.condition.timed or condition.timed)


def model_under(model: Model, condition: Condition) -> Model:
    """Apply a data row's condition as `--treat` does, and refuse what that refuses."""
    return apply_condition(model, _with_timed_mutants_expanded(model, condition.treatments))


def condition_of_run(model: Model, points: MeasuredPoints, run: int) -> Condition:
    """Return a run's condition with the model's drugs, and each lasting hold at the run's start."""
    (condition,) = with_fitted_drugs([points.conditions[run]], model.drugs)
    treatments = []
    for treatment in condition.treatments:
        if treatment.at is None and treatment.action in (Action.HOLD, Action.FREEZE):
            i = model.position[treatment.target]
            start = float(points.starts[run, i])
            value = model.species[i].initial if math.isnan(start) else start
            treatments.append(replace(treatment, action=Action.HOLD, value=value))
        else:
            treatments.append(treatment)
    return _with_timed_mutants_expanded(model, treatments)


def background_of(model: Model, condition: Condition) -> Model:
    """Return the model without its own lasting holds and mutants, for a run under `condition`.

    The run's holds and measured starts can then overrule them. The species keep what those
    treatments did to them. A hold at one logical level, which has no `highest` as a range has,
    stays in the model's condition: it wins over the run's mutants, unless the run holds that gene
    too.
    """
    held = {hold.target for hold in lasting_holds(condition)}

    def is_kept(treatment: Treatment) -> bool:
        if treatment.action is Action.LEVEL:
            return treatment.highest is None and treatment.target not in held
        return treatment.at is not None or treatment.action not in (Action.HOLD, Action.MUTANT)

    kept = model.condition.where(is_kept)
    return model if kept == model.condition else replace(model, condition=kept)


def model_of_run(model: Model, points: MeasuredPoints, run: int) -> Model:
    """Return the model under one condition of the data, with that run's start."""
    species = tuple(
        species if math.isnan(start) else replace(species, initial=start)
        for species, start in zip(model.species, points.starts[run].tolist(), strict=True)
    )
    condition = condition_of_run(model, points, run)
    return apply_condition(background_of(replace(model, species=species), condition), condition)


def _with_timed_mutants_expanded(model: Model, treatments: Iterable[Treatment]) -> Condition:
    return Condition(
        tuple(step for treatment in treatments for step in expand_timed_mutant(treatment, model))
    )


def equation_changes(model: Model, condition: Condition) -> Condition:
    """Return the part of a condition that gives the model other equations.

    That is its mutants if they change a rule, and a step for each input that loses its delay. The
    steps all have one time and value, so that runs with the same equations get the same result.
    """
    mutants = tuple(t for t in condition.lasting.treatments if t.action is Action.MUTANT)
    if mutants and not changes_rules(model, Condition(mutants)):
        mutants = ()
    steps = (
        Treatment(Action.SET, gene, value=0.0, at=0.0)
        for gene in _inputs_losing_delay(model, condition)
    )
    return Condition((*mutants, *steps))


def _inputs_losing_delay(model: Model, condition: Condition) -> list[str]:
    """Return the inputs `X, X` that follow their rule under a condition, but lose their delay."""
    if not (condition.timed and any(s.stage_count and s.stays_where_set for s in model.species)):
        return []
    steps = _with_timed_mutants_expanded(model, condition.treatments)
    pairs = zip(
        model.species, apply_condition(background_of(model, steps), steps).species, strict=True
    )
    return [
        before.gene.id
        for before, after in pairs
        if before.stage_count and after.moves and not after.stage_count
    ]


def equation_variants(model: Model, conditions: Iterable[Condition]) -> dict[Condition, Model]:
    """Return the model and each variant of its equations, by their `equation_changes`."""
    variants = {Condition(): model}
    for changes in dict.fromkeys(equation_changes(model, condition) for condition in conditions):
        if changes not in variants:
            mutant = replace(with_mutated_rules(model, changes), condition=changes)
            undelayed = with_changed_inputs_undelayed(mutant)
            variants[changes] = replace(undelayed, condition=model.condition)
    return variants


def changes_to_a_level(model: Model, condition: Condition) -> set[tuple[float, int]]:
    """Return the (time, gene's index) of each timed change that sets a logical level.

    Those are an input that is turned fully on, and a mutant's levels. Their concentrations move
    with a fitted ceiling.
    """
    return {
        (step.at or 0.0, model.position[step.target])
        for treatment in (model.condition + condition).timed
        for step in expand_timed_mutant(treatment, model)
        if not step.is_graded and (step.value is None or treatment.action is Action.MUTANT)
    }


def input_course(model: Model, gene_index: int) -> dict[float, float | None]:
    """Map each time at which a held gene changes to the time of the change that gives its value.

    That is an earlier time where a pulse ends, or None if the gene goes back to its start.
    """
    course: dict[float, float | None] = {}
    current = before_pulse = None
    for moment in timeline(model):
        if gene_index in moment.released:
            current = before_pulse
            course[moment.time] = current
        if gene_index in moment.clamped:
            before_pulse = current
        if gene_index in moment.values:
            current = moment.time
            course[moment.time] = current
    return course


def input_level(model: Model, gene_index: int, time: float) -> float:
    """Return a held gene's concentration just after a time."""
    sources = [source for at, source in input_course(model, gene_index).items() if at <= time]
    if not sources or sources[-1] is None:
        return model.species[gene_index].initial
    return next(moment for moment in timeline(model) if moment.time == sources[-1]).values[
        gene_index
    ]
