"""The logic of a run, with the strengths and doses of its whole condition kept apart.

`Model.logic` has the model's own treatments built in, so a run's further treatments could not act
on the same genes. Here the rules have none, and the factors have all.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sbmlgrn.ode.drugs import UNTREATED
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.equations.strengths import TreatmentFactors
from sbmlgrn.ode.equations.terms import with_strength
from sbmlgrn.ode.experiments.treated_models import ConditionBatch


def without_strengths(model: Model) -> Model:
    """Return the model without inhibitors, knock-downs, drugs or doses. Its holds stay."""

    def untreated(species: Species) -> Species:
        species = replace(species, strengths=UNTREATED)
        term = species.input_term
        return species if term is None else with_strength(species, term, 0.0)

    if not (model.has_strengths or model.has_terms):
        return model
    return replace(model, species=tuple(map(untreated, model.species)))


def whole_factors(model: Model, batch: ConditionBatch, time: float) -> TreatmentFactors:
    """Return the factors of each row's whole condition, just after a time: (rows, genes).

    `doses` has the dose of every input reaction, whoever set it, and 0 for other genes.
    """
    factors = batch.factors(model, time) or TreatmentFactors(
        np.ones(1), np.zeros(1), np.ones(1), np.full(1, np.nan), np.zeros((len(batch.held), 0))
    )
    usual_doses = [
        0.0 if species.input_term is None else species.terms[species.input_term].strength
        for species in model.species
    ]
    scale, lift, made, doses = (np.broadcast_to(part, batch.held.shape) for part in factors[:4])
    return TreatmentFactors(
        scale, lift, made, np.where(np.isnan(doses), usual_doses, doses), factors.given
    )
