"""The page's dials: the sliders and switches with which a reader treats the model.

A dial is a dictionary for the page's JavaScript, with a `kind` and its `word` for the command
line. Its key, such as "inhibit:MEK", names it in the page's address.

In a dial, `gene` is an index in the model's species. A link is a fitted direct effect of a drug on
a gene, and rho is a gene's concentration when fully on.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

from sbmlgrn.errors import InputError
from sbmlgrn.logic.mutation import apply_alterations
from sbmlgrn.logic.stored import Mutant
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.drugs import Binding
from sbmlgrn.ode.equations.links import link_source_and_share
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.treated_models import changes_rules, with_mutated_rules
from sbmlgrn.ode.experiments.typed_conditions import parse_condition
from sbmlgrn.reports.explorer.equations import equations_of

Dial = dict[str, Any]
_KINDS = {Action.INHIBIT: "inhibit", Action.KNOCK_DOWN: "knockdown", Action.DRUG: "drug"}
_WORD_PATTERNS = {
    Action.HOLD: ["{}"],
    Action.INHIBIT: ["{}i", "{} inhibitor"],
    Action.KNOCK_DOWN: ["si{}", "si-{}"],
}


def dials_of(model: Model) -> dict[str, Dial]:
    """Return the dials of every gene, drug and stored mutant, by their keys."""
    names = GeneNames(model)
    dials = [dial for i in range(len(model.species)) for dial in _gene_dials(names, i)]
    for drug in model.drugs:
        ic50s = drug.ic50s if len(drug.ic50s) == len(drug.bindings) else []
        graded = _graded_dial(model, Treatment(Action.DRUG, drug.name, drug=drug), drug.name)
        dials.append((drug.name, graded | {"ic50s": ic50s, "unit": drug.unit}))
    dials += [
        (mutant.name, _mutant_dial(model, mutant))
        for mutant in model.network.mutants
        if not mutant.refusal
    ]
    return {f"{dial['kind']}:{target}": dial for target, dial in dials}


def word_for(names: GeneNames, action: Action, gene: str) -> str | None:
    """Return a word that a condition reads as just this action on this gene, or None.

    The usual word may not do: another gene may be called MEKi.
    """
    model = names.model
    spellings = model.network.labels[gene], gene, model.species[model.position[gene]].id
    for word in (pattern.format(name) for pattern in _WORD_PATTERNS[action] for name in spellings):
        with suppress(InputError):
            treatments = parse_condition(f"{word}=0.5", names)[0].treatments
            parsed_action = (
                Action.HOLD if treatments[0].action is Action.DOSE else treatments[0].action
            )
            if len(treatments) == 1 and (parsed_action, treatments[0].target) == (action, gene):
                return word
    return None


def _gene_dials(names: GeneNames, i: int) -> Iterator[tuple[str, Dial]]:
    """Yield the ith gene's id with each of its dials.

    Every gene can be knocked out and over-expressed. It has a dial as an input, a knock-down or an
    inhibitor only if a condition has a word for that. An input's dial goes up to `top` and starts
    at `usual`. With `is_dose` it sets the weight of a Netflux input reaction, and no concentration.
    """
    model, species = names.model, names.model.species[i]
    gene = species.gene.id
    if species.is_input and (word := word_for(names, Action.HOLD, gene)):
        dial = {"word": word, "top": species.rho, "usual": species.initial, "is_dose": False}
        if species.gene.max_level > 1:
            dial["unit"] = f"level 1 at {species.at_level(1):.3g}"
        if (term := species.input_term) is not None:
            dial |= {"top": 1.0, "usual": species.terms[term].strength, "is_dose": True}
        yield gene, {"kind": "input", "gene": i} | dial
    for kind, value in (("knockout", 0.0), ("overexpress", species.rho)):
        yield gene, {"kind": kind, "gene": i, "word": species.id, "holds": [[i, value]]}
    for action in (Action.KNOCK_DOWN, Action.INHIBIT):
        if word := word_for(names, action, gene):
            yield gene, _graded_dial(model, Treatment(action, gene), word) | {"gene": i}


def _graded_dial(model: Model, treatment: Treatment, word: str) -> Dial:
    """Return the dial of an inhibitor, knock-down or drug, with its targets and fitted links."""
    name = link_source_and_share(treatment, model)[0]
    return {
        "kind": _KINDS[treatment.action],
        "word": word,
        "bindings": [_binding_record(model, binding) for binding in treatment.bindings],
        "links": [
            k
            for k, link in enumerate(model.links)
            if link.source == name and not link.is_from_input
        ],
    }


def _binding_record(model: Model, binding: Binding) -> dict[str, Any]:
    gene_index = model.position[binding.gene]
    return asdict(binding) | {
        "gene": gene_index,
        "effect": model.species[gene_index].effect_of(binding.effect),
    }


def _mutant_dial(model: Model, mutant: Mutant) -> Dial:
    """Return a stored mutant's dial, with equations of its own if it changes rules."""
    condition = Condition((Treatment(Action.MUTANT, mutant.name),))
    changed = with_mutated_rules(model, condition)
    altered, held = apply_alterations(model.network, mutant.alterations)
    held_indices = [model.position[gene] for gene in held]
    return {
        "kind": "mutant",
        "word": mutant.name,
        "holds": [[i, changed.species[i].initial] for i in held_indices],
        "altered": [model.position[gene] for gene in altered],
        "equations": equations_of(changed) if changes_rules(model, condition) else None,
    }


def initial_settings(model: Model, dials: dict[str, Dial]) -> list[tuple[str, float | str]]:
    """Return the dials' keys and values for the model's own inhibitors, knock-downs and drugs."""
    settings: dict[str, float | str] = {}
    for treatment in model.condition.treatments:
        if treatment.action not in _KINDS:
            continue
        key = f"{_KINDS[treatment.action]}:{treatment.target}"
        if key in settings or key not in dials:
            word = replace(treatment, value=None).text(model.network.labels)
            raise InputError(f"a page has one dial for {word}; give it once")
        if treatment.value is None:
            settings[key] = "full" if treatment.drug else 1.0
        else:
            settings[key] = treatment.value
    return list(settings.items())
