"""A condition as it is typed for `--treat`: every word is understood, or it is refused.

In a Netflux model an input is produced by an input reaction, which has no regulators. A dose sets
the strength of that reaction.
"""

from __future__ import annotations

import math
import re
from dataclasses import replace

from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.logic.mutation import apply_alterations
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.drugs import unit_ratio
from sbmlgrn.ode.equations.links import fitted_drug_for
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.condition_parser import ParsedTreatment, named_treatment, read_words
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.treated_models import changes_rules, rule_alterations


def parse_condition(text: str, names: GeneNames) -> tuple[Condition, list[str]]:
    """Return the condition that a text describes, and notices of names matched loosely."""
    parsed = read_words(text, names)
    if unknown := [*parsed.unknown, *parsed.replicate]:
        raise InputError(explain_unknown_word(unknown[0], names))
    treatments = []
    for word in parsed.words:
        treatment = validate_treatment(resolve_dosing(word, names.model))
        treatments += expand_timed_mutant(treatment, names.model)
    return Condition(tuple(treatments)), parsed.notices


def resolve_dosing(word: ParsedTreatment, model: Model, is_varied: bool = False) -> ParsedTreatment:
    """Return the treatment in the form in which this model takes it.

    A hold of a gene with an input reaction becomes a dose of that reaction, and an inhibitor
    becomes the drug that a fit made of it. A number stays a strength, unless the inhibitor has an
    IC50. `is_varied` says that a screen will supply the amounts.
    """
    treatment = word.treatment
    drug = fitted_drug_for(treatment, model)
    if drug and (drug.ic50s or (treatment.value is None and not is_varied)):
        return ParsedTreatment(
            replace(treatment, action=Action.DRUG, target=drug.name, drug=drug), word.unit
        )
    if treatment.action is not Action.HOLD:
        return word
    species = model.species[model.position[treatment.target]]
    # The doses of a screen replace a hold, which leaves the gene no reaction to dose.
    if species.has_input_reaction and not (is_varied and species.is_held):
        return ParsedTreatment(replace(treatment, action=Action.DOSE), word.unit)
    return word


def explain_unknown_word(word: str, names: GeneNames) -> str:
    """Return the error message for a word that could not be read as a treatment."""
    name = re.split("[=@]|$", word, maxsplit=1)[0].strip()
    treatment = named_treatment(name, names, notices=[])
    if treatment is None:
        table = "" if names.model.drugs else " A drug needs a table, with --drugs."
        hint = suggestion(name, names.treatment_words()) or "."
        return f"{name or word!r} is no gene, inhibitor, knock-down, drug or mutant{hint}{table}"
    if treatment.action is Action.HOLD and "=" not in word:
        return (
            f"{name} has a rule, so say what is done to it: {name}=1, {name}=0, {name}i or si{name}"
        )
    amount = (
        "strength from 0 to 1"
        if treatment.is_graded and not treatment.drug
        else "dose of 0 or more"
    )
    return f"cannot read {word!r}; give a {amount} after =, and a time as @5 or @5:20"


def validate_treatment(word: ParsedTreatment) -> Treatment:
    """Return the treatment with its dose in the drug's unit, or refuse its amount or its times."""
    treatment, unit = word
    drug, value = treatment.drug, treatment.value
    name = replace(treatment, value=None, at=None).text({treatment.target: treatment.target})
    if treatment.until <= (treatment.at or 0):
        raise InputError(f"{name} must end after it starts")
    if value is None:
        return treatment
    if treatment.action is Action.MUTANT:
        raise InputError(f"the mutant {name} takes no dose")
    if drug and value and len(drug.ic50s) < len(drug.bindings):
        raise InputError(f"{name} lacks an ic50 in the table, so it takes no concentration")
    if unit:
        ratio = unit_ratio(unit, drug.unit) if drug else None
        if ratio is None:
            reason = (
                f"its IC50 is in {drug.unit}" if drug and drug.unit else "the model has no units"
            )
            raise InputError(f"{name} is given in {unit}, but {reason}; give a plain number")
        return replace(treatment, value=value * ratio)
    if treatment.is_graded and not drug and value > 1:
        raise InputError(f"the strength of {name} is {value:g}; give one from 0 to 1")
    if value == math.inf:
        raise InputError(f"the dose of {name} is not a finite number")
    return treatment


def expand_timed_mutant(treatment: Treatment, model: Model) -> list[Treatment]:
    """Return a timed mutant as a pulse for each gene that it holds, or else just the treatment."""
    if treatment.action is not Action.MUTANT:
        return [treatment]
    lasting = Condition((replace(treatment, at=None),))
    clamps = rule_alterations(model, lasting)
    if treatment.at is None:
        return [treatment]
    if changes_rules(model, lasting):
        raise InputError(
            f"the mutant {treatment.target} changes the rules of "
            f"{listing(dict.fromkeys(clamp.gene for clamp in clamps))}, so it cannot be timed"
        )
    return [
        replace(
            treatment,
            action=Action.HOLD,
            target=gene,
            value=model.species[model.position[gene]].at_level(level),
        )
        for gene, level in apply_alterations(model.network, clamps)[1].items()
    ]
