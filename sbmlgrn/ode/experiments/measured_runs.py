"""The treated model behind one run of measured data, with its timed changes and mutants."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sbmlgrn.ode.condition import Action, Condition, as_fitted
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.experiments.applying import changes_rules, treated, with_rules_of
from sbmlgrn.ode.experiments.conditions import as_steps
from sbmlgrn.ode.experiments.measurements import Points
from sbmlgrn.ode.experiments.timeline import require_no_overlap, timeline


def is_timed_or_mutant(model: Model, condition: Condition) -> bool:
    """Tell whether a run needs more than a start, held genes and constant strengths."""
    has_mutant = any(treatment.action is Action.MUTANT for treatment in condition.treatments)
    return has_mutant or bool(model.condition.timed or condition.timed)


def returns_on_release(species: Species) -> bool:
    return species.is_held


def model_under(model: Model, condition: Condition) -> Model:
    """Apply a data row's condition as `--treat` does, and refuse what that refuses."""
    steps = (step for treatment in condition.treatments for step in as_steps(treatment, model))
    require_no_overlap(model.condition + (expanded := Condition(tuple(steps))))
    return treated(model, expanded)


def model_of_run(model: Model, points: Points, run: int) -> Model:
    """Return the model under one condition of the data, with that run's start."""
    species = tuple(
        species if np.isnan(start) else replace(species, initial=start)
        for species, start in zip(model.species, points.starts[run].tolist(), strict=True)
    )
    (condition,) = as_fitted([points.conditions[run]], model.drugs)
    treatments = (
        replace(treatment, action=Action.HOLD, value=species[model.index(treatment.target)].initial)
        if treatment.at is None and treatment.action in (Action.HOLD, Action.FREEZE)
        else treatment
        for treatment in condition.treatments
    )
    return model_under(replace(model, species=species), Condition(tuple(treatments)))


def rule_changes(model: Model, condition: Condition) -> Condition:
    """Return the condition's mutants if they change a rule, and else the empty condition."""
    mutants = Condition(tuple(t for t in condition.lasting.treatments if t.action is Action.MUTANT))
    return mutants if mutants.treatments and changes_rules(model, mutants) else Condition()


def rule_variants(model: Model, conditions: Iterable[Condition]) -> dict[Condition, Model]:
    """Return the model and each mutant of it that has other rules, by their `rule_changes`."""
    changes = dict.fromkeys(rule_changes(model, condition) for condition in conditions)
    mutants = {key: with_rules_of(model, key) for key in changes if key.treatments}
    return {Condition(): model} | mutants


def changes_to_a_level(model: Model, condition: Condition) -> set[tuple[float, int]]:
    """Return the time and gene of each timed change whose value is a share of the gene's ceiling.

    Those are an input that is fully on and a mutant's levels, which move with a fitted ceiling.
    """
    return {
        (step.at or 0.0, model.position[step.target])
        for treatment in (model.condition + condition).timed
        for step in as_steps(treatment, model)
        if not step.is_graded and (step.value is None or treatment.action is Action.MUTANT)
    }


def input_course(model: Model, gene: int) -> dict[float, float | None]:
    """Map each time at which a held gene changes to the time of the change that gives its value.

    That is an earlier time where a pulse ends, or None if the gene goes back to its start.
    """
    course: dict[float, float | None] = {}
    current = resting = None
    for moment in timeline(model):
        if gene in moment.released:
            course[moment.time] = current = resting
        if gene in moment.grabbed:
            resting = current
        if gene in moment.values:
            course[moment.time] = current = moment.time
    return course


def input_level(model: Model, gene: int, time: float) -> float:
    """Return a held gene's concentration just after a time."""
    sources = [source for at, source in input_course(model, gene).items() if at <= time]
    if not sources or sources[-1] is None:
        return model.species[gene].initial
    return next(moment for moment in timeline(model) if moment.time == sources[-1]).values[gene]
