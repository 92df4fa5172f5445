"""Spelling out the inputs of every condition, so that all layouts give the same conditions.

An input is a gene that keeps its value, such as a growth factor. Its full dose is its ceiling rho,
the concentration at which it is fully on. A treatment whose value is None gives that dose.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.treated_models import rule_alterations


def with_inputs_spelled_out(
    conditions: Iterable[Condition], names: GeneNames
) -> dict[Condition, Condition]:
    """Map each condition to one that also holds at 0 the inputs which only other conditions add.

    An input whose level the user set is left alone. One that is added for a time only is likewise
    off before and afterwards.
    """
    model, distinct = names.model, dict.fromkeys(conditions)
    doses: dict[str, set[float | None]] = {}
    for treatment in (t for condition in distinct for t in condition.treatments):
        if treatment.action is Action.HOLD and names.is_input(model.position[treatment.target]):
            doses.setdefault(treatment.target, set()).add(treatment.value)
    off = []
    for gene, given in doses.items():
        species = model.species[model.position[gene]]
        if None in given and max(dose or 0 for dose in given) > species.rho:
            raise InputError(f"{gene} is given with and without a dose; give its dose each time")
        is_taken_away = species.initial > 0 and 0 in given
        if not (species.is_start_given or is_taken_away or species.held_level is not None):
            off.append(Treatment(Action.HOLD, gene, 0.0))

    def without_full_dose(treatment: Treatment) -> Treatment:
        if treatment.action is not Action.HOLD or treatment.at is not None:
            return treatment
        species = model.species[model.position[treatment.target]]
        is_fully_on = treatment.target in doses and treatment.value == species.rho
        is_largest = max(dose or 0 for dose in doses.get(treatment.target, [0])) <= species.rho
        return replace(treatment, value=None) if is_fully_on and is_largest else treatment

    def completed(condition: Condition) -> Condition:
        """Add a hold at 0 for each input that the condition leaves unset, and sort it."""
        taken = {treatment.target for treatment in condition.lasting.treatments}
        taken |= {alteration.gene for alteration in rule_alterations(model, condition.lasting)}
        treatments = [
            *map(without_full_dose, condition.treatments),
            *(t for t in off if t.target not in taken),
        ]
        treatments.sort(
            key=lambda t: (
                t.action is not Action.MUTANT,
                t.action is not Action.HOLD,
                model.position.get(t.target, -1),
                t.at is not None,
            )
        )
        return replace(condition, treatments=tuple(treatments))

    return {condition: completed(condition) for condition in distinct}


def held_input_notices(spelled: Mapping[Condition, Condition], model: Model) -> list[str]:
    """Name the timed inputs `X, X` that were given a hold at 0, which `--treat` does not add."""
    genes = {
        step.target: None
        for written, condition in spelled.items()
        for step in written.timed
        if Treatment(Action.HOLD, step.target, 0.0)
        in set(condition.treatments) - set(written.treatments)
        and step.action is Action.HOLD
        and model.species[model.position[step.target]].moves
    }
    if not genes:
        return []
    labels = [model.network.labels[gene] for gene in genes]
    return [
        f"the fit holds {listing(labels)} at 0 outside the times that the conditions give. With "
        f"--treat, an input with the rule X, X follows that rule and can turn itself on, so add "
        f"{labels[0]}=0 there to repeat these runs"
    ]
