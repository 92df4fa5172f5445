"""Joining a model's own condition with a further one, and checking the whole."""

from __future__ import annotations

import math

from sbmlgrn.errors import InputError
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.timeline import require_no_overlap


def join_conditions(model: Model, condition: Condition) -> Condition:
    """Return the model's condition followed by this one, or refuse the two as contradictory.

    The later condition replaces two things: the dose of an input that it holds too, and the
    source's schedule for a gene that it sets.
    """
    replaced = replaced_doses(model, condition)
    background = model.condition.where(lambda treatment: treatment not in replaced)
    joined = without_replaced_steps(background, condition) + condition
    _require_one_value_each(model, joined)
    require_no_overlap(joined)
    return joined


def replaced_doses(model: Model, condition: Condition) -> list[Treatment]:
    """Return the model's own doses of the inputs to which the condition gives another."""
    values = {hold.target: held_value(model, hold) for hold in lasting_holds(condition)}
    return [
        dose
        for dose in lasting_holds(model.condition)
        if dose.action is Action.HOLD
        and dose.target in values
        and model.species[model.position[dose.target]].is_input
        and not math.isclose(held_value(model, dose), values[dose.target])
    ]


def without_replaced_steps(condition: Condition, later: Condition) -> Condition:
    """Drop the source's scheduled steps for the genes that the later condition holds or sets."""
    set_genes = {treatment.target for treatment in later.treatments if not treatment.is_graded}
    return condition.where(lambda step: not (step.is_scheduled and step.target in set_genes))


def lasting_holds(condition: Condition) -> list[Treatment]:
    """Return the treatments that hold a gene at one value throughout."""
    return [
        treatment
        for treatment in condition.treatments
        if treatment.action in (Action.HOLD, Action.LEVEL)
        and treatment.at is None
        and treatment.highest is None
    ]


def held_value(model: Model, hold: Treatment) -> float:
    """Return the concentration at which a treatment holds its gene."""
    species = model.species[model.position[hold.target]]
    if hold.action is Action.LEVEL:
        return species.at_level(int(hold.value or 0))
    return species.rho if hold.value is None else hold.value


def _require_one_value_each(model: Model, condition: Condition) -> None:
    """Refuse a condition that holds a gene at two different concentrations."""
    values: dict[str, float] = {}
    for hold in lasting_holds(condition):
        value = held_value(model, hold)
        if not math.isclose(values.setdefault(hold.target, value), value):
            raise InputError(f"gene {hold.target} is held at two values; keep one")
