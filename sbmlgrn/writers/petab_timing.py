"""Timed treatments and mutants as cells of PEtab's table of conditions, or as a refusal."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from sbmlgrn.errors import InputError
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.drugs import Effect
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.equations.strengths import with_treatments_at
from sbmlgrn.ode.experiments.measured_runs import (
    changes_to_a_level,
    equation_changes,
    equation_variants,
    input_course,
    is_timed_or_mutant,
    model_of_run,
)
from sbmlgrn.ode.experiments.measurements import MeasuredPoints
from sbmlgrn.ode.experiments.timeline import Moment, timeline
from sbmlgrn.ode.experiments.treated_models import batch_conditions
from sbmlgrn.tabular import Cell
from sbmlgrn.writers.sbml.petab_document import ConditionDifferences, SettingChange, TimedSetting


@dataclass
class ConditionPlan:
    """What the timed treatments and mutants of one condition do.

    Genes are given by their index in the model, and times are keys in increasing order.
    """

    starts: dict[int, float] = field(default_factory=dict)
    """The genes whose start they overrule."""
    steps: dict[tuple[TimedSetting, int], dict[float, float | None]] = field(default_factory=dict)
    """For a gene's setting, its value from each time. None is what it would be without them."""
    mutant: str = ""
    """The name of the rules that apply, if those are not the model's."""

    def add(self, setting: TimedSetting, gene_index: int, time: float, value: float | None) -> None:
        self.steps.setdefault((setting, gene_index), {})[time] = value

    def cell(self, change: SettingChange, usual: Cell) -> Cell:
        """Return a setting's value at a time, given what it is when nothing is timed."""
        setting, gene_index, time = change
        steps = self.steps.get((setting, gene_index), {})
        if setting in (TimedSetting.JUMPS, TimedSetting.VALUE):
            value = steps.get(time)
        else:
            value = next((steps[at] for at in reversed(steps) if at <= time), None)
        return usual if value is None else value


def plan_conditions(
    model: Model, points: MeasuredPoints, estimated: Collection[int]
) -> list[ConditionPlan]:
    """Plan each condition. `estimated` are the genes whose kappa or gamma is to be estimated."""
    plans = []
    for k, name in enumerate(points.names):
        try:
            _require_no_held_knock_down(model, points, k)
            is_special = is_timed_or_mutant(model, points.conditions[k])
            plans.append(
                _plan_condition(model, points, k, estimated) if is_special else ConditionPlan()
            )
        except InputError as error:
            raise InputError(f"PEtab cannot carry the condition {name!r}: {error}") from None
    return plans


def condition_differences(
    model: Model, points: MeasuredPoints, plans: Sequence[ConditionPlan]
) -> ConditionDifferences:
    """Collect the holds, timed changes and mutants for which the SBML needs parameters."""
    changes = {
        (setting, gene, time)
        for plan in plans
        for (setting, gene), steps in plan.steps.items()
        for time in steps
        if time > 0
    }
    held = {i for i in range(len(model.species)) if points.held[:, i].any()}
    held |= {i for plan in plans for setting, i in plan.steps if setting is TimedSetting.FREE}
    mutants = {
        rules.text({}): _genes_with_other_rules(model, mutant)
        for rules, mutant in equation_variants(model, points.conditions).items()
        if rules.treatments
    }
    return ConditionDifferences(held=held, changes=changes, mutants=mutants)


def _genes_with_other_rules(model: Model, mutant: Model) -> dict[int, Species]:
    """Return the mutant's species that have other equations than the model's, by their index."""
    pairs = enumerate(zip(model.species, mutant.species, strict=True))
    return {i: changed for i, (usual, changed) in pairs if changed.moves and changed != usual}


def _plan_condition(
    model: Model, points: MeasuredPoints, run: int, estimated: Collection[int]
) -> ConditionPlan:
    """Plan the condition with the index `run`, or raise `InputError` if PEtab cannot express it."""
    condition, treated = points.conditions[run], model_of_run(model, points, run)
    changes = equation_changes(model, condition)
    if changes.timed:
        gene = changes.timed[0].target
        raise InputError(
            f"it takes the delay from the input {gene}, and all conditions share one set of "
            f"equations; give {gene} no delay, or hold it outside the pulse, as in {gene}=0"
        )
    plan = ConditionPlan(mutant=changes.text({}, ""))
    moments = timeline(treated)
    if len(moments) > 1 and math.inf in points.time[points.condition == run]:
        raise InputError(
            "a tool may find its steady state before the last timed change; give those values a "
            "late time in place of inf"
        )
    at_a_level = [
        i
        for time, i in changes_to_a_level(model, condition)
        if any(moment.time == time and moment.values[i] > 0 for moment in moments)
    ]
    ranges = batch_conditions(model, [condition.lasting])
    for i, species in enumerate(model.species):
        if treated.species[i].moves and species.is_held:
            raise InputError(f"its mutant gives the input {species.gene.id} a rule")
        given, start = float(points.starts[run, i]), treated.species[i].initial
        is_overruled = start != (species.initial if math.isnan(given) else given)
        if math.isfinite(ranges.lowest[0, i]) and (is_overruled or ranges.is_at_a_level[0, i]):
            plan.starts[i] = start
            if start > 0:
                at_a_level.append(i)
    if conflicts := sorted(set(at_a_level).intersection(estimated)):
        gene = model.species[conflicts[0]].gene.id
        raise InputError(
            f"it puts {gene} at a level, which moves with kappa and gamma, and the table of "
            f"conditions takes no formula; give {gene} a concentration, or use "
            f"--fixed kappa:{gene},gamma:{gene}"
        )
    _add_holds(plan, model, treated)
    _add_doses(plan, treated)
    return plan


def _add_holds(plan: ConditionPlan, model: Model, treated: Model) -> None:
    """Add to the plan when each gene is set, held and released in the treated model."""
    moments = {moment.time: moment for moment in timeline(treated)}
    for i in sorted({i for moment in moments.values() for i in moment.values}):
        species = treated.species[i]
        if species.stays_where_set:
            _require_known_resting_level(species, i, list(moments.values()))
            values = {
                time: plan.starts.get(i) if source is None else moments[source].values[i]
                for time, source in input_course(treated, i).items()
            }
        else:
            values = {time: m.values[i] for time, m in moments.items() if i in m.values}
        for time, moment in moments.items():
            if species.moves and i in (*moment.clamped, *moment.released):
                plan.add(TimedSetting.FREE, i, time, int(i not in moment.clamped))
        for time, value in values.items():
            if model.species[i].is_held:
                plan.add(TimedSetting.INPUT, i, time, value)
            elif time > 0:
                plan.add(TimedSetting.JUMPS, i, time, 1)
                plan.add(TimedSetting.VALUE, i, time, value)
    plan.starts |= moments[0].values


def _require_known_resting_level(species: Species, gene: int, moments: Sequence[Moment]) -> None:
    """Refuse a pulse that begins after time 0 and ends, on an input with the rule `X, X`.

    The input would have to return to the value that it had reached by then, which the table of
    conditions cannot know. `gene` is its index in the model.
    """
    is_late = False
    for moment in moments if species.moves else ():
        if is_late and gene in moment.released:
            raise InputError(
                f"{species.gene.id} goes back to wherever its rule had taken it; hold it "
                f"before and after the pulse, as in {species.gene.id}=0"
            )
        is_late |= moment.time > 0 and gene in moment.clamped


def _add_doses(plan: ConditionPlan, treated: Model) -> None:
    """Add to the plan the strength of each input reaction, from each time that its dose changes."""
    doses = [step for step in treated.condition.timed if step.action is Action.DOSE]
    for gene in dict.fromkeys(step.target for step in doses):
        i, steps = treated.position[gene], [step for step in doses if step.target == gene]
        for time in sorted(
            {t for step in steps for t in (step.at or 0.0, step.until)} - {math.inf}
        ):
            species = with_treatments_at(treated, time).species[i]
            is_dosed = any(step.acts_at(time) for step in steps)
            strength = species.terms[species.input_term or 0].strength
            plan.add(TimedSetting.DOSE, i, time, strength if is_dosed else None)


def _require_no_held_knock_down(model: Model, points: MeasuredPoints, run: int) -> None:
    """Refuse a condition that both holds a regulated gene and knocks it down."""
    for treatment in (model.condition + points.conditions[run]).treatments:
        for binding in treatment.bindings:
            i = model.position[binding.gene]
            is_held = points.held[run, i] and not model.species[i].stays_where_set
            if is_held and binding.effect is Effect.KNOCKS_DOWN:
                raise InputError(f"it cannot both hold {binding.gene} and knock it down")
