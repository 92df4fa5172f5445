"""What inhibitors, knock-downs and activators do to the equations.

A gene's targets see `scale * x + lift * rho` in place of x, and its Phi is `made` times as large.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sbmlgrn.arrays import Flags, Floats
from sbmlgrn.ode.condition import Treatment
from sbmlgrn.ode.equations.model import Model


class Factors(NamedTuple):
    """The last axis is the genes, and leading axes are runs."""

    scale: Floats
    lift: Floats
    made: Floats


def factors_of(spared: Floats, is_held: Flags) -> Factors:
    """`spared` is 1 less each of `Strengths`: (..., 3, genes).

    A held gene is not made, so its knock-down acts as an inhibitor.
    """
    uninhibited, made, unactivated = np.moveaxis(spared, -2, 0)
    uninhibited = uninhibited * np.where(is_held, made, 1)
    return Factors(uninhibited * unactivated, uninhibited * (1 - unactivated), made)


def spared_in(model: Model) -> Floats:
    return np.asarray(1 - np.array([species.strengths for species in model.species]).T)


def own_factors(model: Model) -> Factors | None:
    if not model.has_strengths:
        return None
    return factors_of(spared_in(model), np.array([s.is_held for s in model.species]))


def with_strengths(model: Model, treatments: Iterable[Treatment]) -> Model:
    """On top of those that its species have."""
    species = list(model.species)
    for treatment in treatments:
        for gene, effect, strength in treatment.strengths:
            own = species[i := model.position[gene]]
            species[i] = replace(own, strengths=own.strengths.plus(effect, strength))
    return replace(model, species=tuple(species))


def in_force(model: Model, time: float) -> Model:
    """With the timed treatments that act just after this time."""
    acting = [step for step in model.condition.timed if step.is_graded and step.acts_at(time)]
    return with_strengths(model, acting) if acting else model
