"""Sorting conditions into groups that can run side by side, on one set of equations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.joined_conditions import join_conditions
from sbmlgrn.ode.experiments.treated_models import changes_rules, rule_alterations


@dataclass
class ConditionGroup:
    """Conditions that differ only in which genes they hold and in the strengths that they give."""

    shared: Condition
    """The part that is applied to the model, because it changes the equations or their timeline."""
    indices: list[int] = field(default_factory=list)
    remainders: list[Condition] = field(default_factory=list)
    """The rest of each condition, which is applied to its runs."""


def groups_of(model: Model, conditions: Sequence[Condition]) -> list[ConditionGroup]:
    """Join each condition with the model's, check the whole, and group those that share equations.

    A group only saves work: each run is that of `treated(model, condition)`.
    """
    groups: dict[Condition, ConditionGroup] = {}
    for index, condition in enumerate(conditions):
        if all(treatment.is_graded and treatment.at is None for treatment in condition.treatments):
            shared, remainder = Condition(), condition  # lasting strengths contradict nothing
        else:
            join_conditions(model, condition)
            shared, remainder = _split(model, condition)
        group = groups.setdefault(shared, ConditionGroup(shared))
        group.indices.append(index)
        group.remainders.append(remainder)
    return list(groups.values())


def _split(model: Model, condition: Condition) -> tuple[Condition, Condition]:
    """Return the part of a condition that must go into the model, and the part a run can take."""
    genes = [_genes_set_by(model, treatment) for treatment in condition.treatments]
    # A run can only hold a gene that nothing else sets.
    settings = Counter(gene for genes_set in genes for gene in genes_set)
    settings.update(step.target for step in model.condition.timed if not step.is_graded)
    shared, remainder = [], []
    for treatment, genes_set in zip(condition.treatments, genes, strict=True):
        if _changes_equations(model, treatment) or any(
            settings[gene] > 1 or model.species[model.position[gene]].held_level is not None
            for gene in genes_set
        ):
            shared.append(treatment)
            continue
        remainder.append(treatment)
        if treatment.at is not None:
            # The engine stops only where the model has a change, so it gets one of no strength.
            shared.append(replace(treatment, value=0.0))
    return Condition(tuple(shared)), Condition(tuple(remainder))


def _genes_set_by(model: Model, treatment: Treatment) -> set[str]:
    """Return the genes whose value or rule the treatment sets."""
    if treatment.action is Action.MUTANT:
        return {alteration.gene for alteration in rule_alterations(model, Condition((treatment,)))}
    is_setting = treatment.action in (Action.LEVEL, Action.HOLD, Action.SET)
    return {treatment.target} if is_setting else set()


def _changes_equations(model: Model, treatment: Treatment) -> bool:
    """Return whether the treatment needs equations or a timeline of its own."""
    if treatment.action is Action.MUTANT or treatment.highest is not None:
        return changes_rules(model, Condition((treatment,)))
    is_timed_setting = treatment.at is not None and not treatment.is_graded
    return is_timed_setting or treatment.action is Action.TUNE
