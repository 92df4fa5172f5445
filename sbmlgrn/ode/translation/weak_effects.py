"""Saying so where a weak treatment is lost on equations that switch.

A share is a concentration divided by the gene's ceiling rho, which it reaches when fully on.
"""

from __future__ import annotations

import math

from sbmlgrn.errors import listing
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.drugs import Effect
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species

_NEXT_TO_NOTHING = 0.1
GRADED_HINT = "these equations switch, and --kernel logistic-normalised answers by degrees"


def weak_effect_notices(model: Model, condition: Condition) -> list[str]:
    """Return a notice of the treatments that are too weak to matter under a switching kernel."""
    if not model.kernel_class.suggests_graded_kernel:
        return []
    weak = [
        treatment.text(model.network.labels)
        for treatment in condition.treatments
        if _has_next_to_no_effect(model, treatment)
    ]
    return [f"{listing(weak)} can have next to no effect: {GRADED_HINT}"] if weak else []


def _has_next_to_no_effect(model: Model, treatment: Treatment) -> bool:
    """Return whether a treatment hardly changes the response to a gene that was fully off or on."""
    moves = [
        (gene, 0.0, strength) if effect is Effect.ACTIVATES else (gene, 1.0, 1 - strength)
        for gene, effect, strength in treatment.strengths
        if strength
    ]
    if treatment.action in (Action.HOLD, Action.DOSE) and treatment.value:
        rho = model.species[model.position[treatment.target]].rho
        moves = [(treatment.target, 0.0, treatment.value / (1 if treatment.is_graded else rho))]
    changes = []
    for gene, before, after in moves:
        species = model.species[model.position[gene]]
        changes.append(abs(_response(species, after) - _response(species, before)))
    return bool(changes) and max(changes) < _NEXT_TO_NOTHING


def _response(species: Species, share: float) -> float:
    """Return the summed logistic responses to a gene that is at a share of its ceiling."""
    levels = range(1, species.gene.max_level + 1)
    drives = (species.lambda_ * (share * species.rho - species.theta * (2 * k - 1)) for k in levels)
    return sum((1 + math.tanh(drive / 2)) / 2 for drive in drives)
