"""The model in molecules: each gene is born and dies, and a delay is a chain of reactions.

A model with `molecules` set is stochastic. That many molecules stand for each gene's ceiling, rho =
kappa / gamma, which is its concentration when it is fully on.
"""

from __future__ import annotations

import math
from dataclasses import replace

from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameters import require_valid_value
from sbmlgrn.ode.equations.species import Species


def with_molecule_counts(model: Model, molecules: float | None) -> Model:
    """Return a stochastic copy of the model, or the model itself if `molecules` is None."""
    if molecules is None:
        return model
    if model.controls:
        raise InputError("control inputs act on the ODE; leave them out, or the molecules")
    count = int(require_valid_value("molecules", molecules))
    samples = (replace(sample, molecules=count) for sample in model.samples)
    return replace(model, molecules=count).with_samples(samples)


def molecules_per_unit_of(model: Model, species: Species) -> float:
    """Return how many molecules make one unit of a gene's concentration."""
    return (species.molecules or model.molecules or 1) / species.rho


def molecules_per_stage_of(model: Model, species: Species) -> float:
    """Return the molecules in each stage of a gene's delay while it is made at the full rate."""
    return (
        molecules_per_unit_of(model, species)
        * species.kappa
        * (species.delay or 0)
        / species.stage_count
    )


def count_molecules(model: Model, species: Species, concentration: float) -> float:
    """Return a concentration as a number of molecules.

    The number is rounded, except for an input's dose, which no reaction changes.
    """
    exact = concentration * molecules_per_unit_of(model, species)
    whole = math.floor(exact + 0.5)
    return whole if species.moves or math.isclose(exact, whole) else exact
