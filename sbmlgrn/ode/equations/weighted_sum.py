"""The terms of the weighted-sum (Samuilik) kernel: Phi = f(mu * sum(w * x - theta))."""

from __future__ import annotations

import math
from dataclasses import dataclass

from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.diagram import regulation_signs
from sbmlgrn.logic.network import Gene
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, Species


@dataclass(frozen=True)
class Term:
    regulator: str
    weight: float
    theta: float


def monotone_signs(gene: Gene) -> dict[str, int]:
    signs = regulation_signs(gene.rule or ())
    if both_ways := [regulator for regulator, sign in signs.items() if not sign]:
        raise InputError(
            f"its rule is not monotone in {listing(both_ways)}, so no single weight has the right "
            "sign; use --kernel logistic or hill"
        )
    return signs


def terms(species: Species) -> list[Term]:
    """Each regulation adds its own theta to the threshold, or else the prescribed half weight."""
    found = []
    for regulator, sign in species.signs.items():
        own = species.interactions.get(regulator, Interaction())
        weight = sign * own.weight
        found.append(Term(regulator, weight, weight / 2 if own.theta is None else own.theta))
    return found


def mu(model: Model, species: Species) -> float:
    """The one steepness of a gene's sigmoid: its own lambda, unless its interactions give one."""
    given = [
        model.response(species, regulator)[1]
        for regulator, own in species.interactions.items()
        if own.steepness is not None
    ]
    if not all(math.isclose(value, given[0]) for value in given):
        raise InputError(
            f"gene {species.gene.id}: a weighted sum has one steepness, but its interactions "
            "give different ones; give them one lambda"
        )
    return given[0] if given else species.lambda_


def constant_phi(species: Species) -> float:
    """Phi of a gene with no terms, whose rule is then a constant."""
    nothing_on = dict.fromkeys(species.regulators, 0)
    return sum(formula.holds(nothing_on) for formula in species.phi) / species.gene.max_level
