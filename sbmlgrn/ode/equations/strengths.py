"""What inhibitors, knock-downs and activators do to the equations.

A gene's targets see `scale * x + lift * rho` in place of x, and its Phi is `made` times as large.

Phi is a gene's rule as a smooth function from 0 to 1. A gene's ceiling, rho = kappa / gamma, is its
concentration when it is fully on. A link is a direct effect of an input or a drug on a gene, beside
its rule.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbmlgrn.arrays import Flags, Floats
from sbmlgrn.ode.condition import Action, Treatment
from sbmlgrn.ode.equations.links import with_links_given
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.equations.terms import with_strength


class TreatmentFactors(NamedTuple):
    """The factors by which treatments change the equations, as arrays (..., genes).

    Leading axes are separate runs.
    """

    scale: Floats
    """The factor on the concentration that a gene's targets see."""
    lift: Floats
    """The share of its ceiling that an activator adds to what they see."""
    made: Floats
    """The factor on its production."""
    doses: Floats
    """The strength of each gene's input reaction, or NaN to leave it as it is."""
    given: Floats
    """Along its last axis, `Link.given` of each of the model's links."""


def factors_of(
    spared: Floats, is_held: Flags, given: Floats, doses: Floats | None = None
) -> TreatmentFactors:
    """Return the factors, given `spared`, which is 1 less each of `Strengths`: (..., 3, genes).

    A held gene is not made, so its knock-down acts as an inhibitor.
    """
    uninhibited, made, unactivated = np.moveaxis(spared, -2, 0)
    uninhibited = uninhibited * np.where(is_held, made, 1)
    doses = np.full(made.shape, np.nan) if doses is None else doses
    scale = uninhibited * unactivated
    lift = uninhibited * (1 - unactivated)
    return TreatmentFactors(scale, lift, made, doses, given)


def spared_in(model: Model) -> Floats:
    """Return 1 less each of the `Strengths` of the model's genes, as an array (3, genes)."""
    return np.asarray(1 - np.array([species.strengths for species in model.species]).T)


def lasting_factors(model: Model) -> TreatmentFactors | None:
    """Return the factors of the model's lasting treatments, or None without strengths or links."""
    if not (model.has_strengths or model.links):
        return None
    is_held = np.array([species.is_held for species in model.species])
    return factors_of(spared_in(model), is_held, np.array([link.given for link in model.links]))


def with_strengths(model: Model, treatments: Sequence[Treatment]) -> Model:
    """Return the model with the strengths, doses and tuned parameters of further treatments."""
    species = list(model.species)
    for treatment in sorted(treatments, key=lambda treatment: treatment.onset):
        if treatment.action in (Action.DOSE, Action.TUNE):
            i = model.position[treatment.target]
            species[i] = _with_tuned_parameter(species[i], treatment)
        for gene, effect, strength in treatment.strengths:
            i = model.position[gene]
            target = species[i]
            strengths = target.strengths.plus(target.effect_of(effect), strength)
            species[i] = replace(target, strengths=strengths)
    return with_links_given(replace(model, species=tuple(species)), treatments)


def _with_tuned_parameter(species: Species, treatment: Treatment) -> Species:
    """Return the species with the term's strength, y0, tau or ymax that a DOSE or TUNE sets."""
    value = 1.0 if treatment.value is None else treatment.value
    parameter = species.input_term if treatment.action is Action.DOSE else treatment.parameter
    if parameter is None:
        return species
    if isinstance(parameter, int):
        return with_strength(species, parameter, value)
    if parameter == "y0":
        return species if species.is_held else replace(species, initial=value)
    gamma = 1 / value if parameter == "tau" else species.gamma
    ceiling = value if parameter == "ymax" else species.kappa / species.gamma
    return replace(species, gamma=gamma, kappa=gamma * ceiling)


def with_treatments_at(model: Model, time: float) -> Model:
    """Return the model with the strengths of the timed treatments that act just after a time."""
    acting = [step for step in model.condition.timed if step.is_graded and step.acts_at(time)]
    return with_strengths(model, acting) if acting else model
