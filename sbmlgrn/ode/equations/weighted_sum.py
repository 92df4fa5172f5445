"""The terms of the weighted-sum (Samuilik) kernel: Phi = f(mu * sum(w * x - theta)).

Phi is a gene's rule as a smooth function from 0 to 1. Here f is the logistic function, and a term
is one regulator's part of the sum.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.diagram import regulation_signs
from sbmlgrn.logic.network import Gene
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, Species


@dataclass(frozen=True)
class SumTerm:
    """One regulator's part of the sum: weight * x - theta. A repressor's weight is negative."""

    regulator: str
    weight: float
    theta: float


def monotone_signs(gene: Gene) -> dict[str, int]:
    """Return +1 or -1 for each regulator of a gene, or refuse a rule that is not monotone."""
    signs = regulation_signs(gene.rule or ())
    if both_ways := [regulator for regulator, sign in signs.items() if not sign]:
        raise InputError(
            f"its rule is not monotone in {listing(both_ways)}, so no single weight has the right "
            "sign; use --kernel logistic or hill"
        )
    return signs


def terms(species: Species) -> list[SumTerm]:
    """Return a term for each regulator. Its theta is half its weight, unless a table sets one."""
    sum_terms = []
    for regulator, sign in species.signs.items():
        interaction = species.interactions.get(regulator, Interaction())
        weight = sign * interaction.weight
        theta = weight / 2 if interaction.theta is None else interaction.theta
        sum_terms.append(SumTerm(regulator, weight, theta))
    return sum_terms


def mu(model: Model, species: Species) -> float:
    """Return the steepness of a gene's sigmoid: its lambda, unless its interactions give one."""
    lambdas = [
        model.response(species, regulator)[1]
        for regulator, interaction in species.interactions.items()
        if interaction.steepness is not None
    ]
    if not all(math.isclose(value, lambdas[0]) for value in lambdas):
        raise InputError(
            f"gene {species.gene.id}: a weighted sum has one steepness, but its interactions "
            "give different ones; give them one lambda"
        )
    return lambdas[0] if lambdas else species.lambda_


def constant_phi(species: Species) -> float:
    """Return the Phi of a gene with no terms, whose rule is then a constant."""
    nothing_on = dict.fromkeys(species.regulators, 0)
    return sum(formula.holds(nothing_on) for formula in species.phi) / species.gene.max_level
