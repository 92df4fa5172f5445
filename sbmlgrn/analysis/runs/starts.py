"""The states from which runs begin.

`Starts` has a row for each run and a column for each gene. Its numbers are shares of the ceilings,
so that they suit any variant of the model. NaN stands for the gene's own initial value.

A gene's ceiling, rho = kappa / gamma, is its concentration when fully on.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from sbmlgrn.analysis.system import System, with_inputs_pinned
from sbmlgrn.arrays import Floats
from sbmlgrn.logic.stored import find_stored
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.treated_models import start_limits

Starts = Floats


def initial_starts(model: Model, runs: int = 1, stored_state: str = "") -> Starts:
    """Return the model's initial state, or one of its stored states, for each run."""
    starts = np.full((runs, len(model.species)), np.nan)
    if stored_state:
        for gene, levels in find_stored(model.network.states, stored_state, "state").levels:
            starts[:, model.position[gene]] = levels[0] / model.network.max_levels[gene]
    return starts


def random_starts(model: Model, runs: int, seed: int) -> Starts:
    """Return uniformly random states, with the inputs at random levels unless they were set."""
    system, rng = System(with_inputs_pinned(model)), np.random.default_rng(seed)
    states = np.array([system.random_state(rng) for _ in range(runs)])
    return np.where(system.is_pinned, np.nan, states / system.rho)


def randomised_inputs(model: Model, dosed: Collection[str]) -> list[str]:
    """Return the labels of the inputs that `random_starts` puts at random levels."""
    return [
        model.network.labels[species.gene.id]
        for species in with_inputs_pinned(model).species
        if species.stays_where_set and species.held_level is None and species.gene.id not in dosed
    ]


def scattered_starts(model: Model, start: Starts, runs: int, seed: int) -> Starts:
    """Return random states with the inputs of `start`, from mostly on to mostly off."""
    rng = np.random.default_rng(seed)
    is_input = [species.is_input for species in model.species]
    exponents = np.geomspace(0.25, 4, runs)[:, None]
    return np.where(is_input, start, rng.random((runs, len(model.species))) ** exponents)


def concentrations_at(model: Model, starts: Starts) -> Floats:
    """Return the starts as concentrations. What the model's condition holds stays as it is."""
    held = {t.target for t in model.condition.lasting.treatments if t.action is Action.HOLD}
    is_fixed = [s.held_level is not None or s.gene.id in held for s in model.species]
    initial = [species.initial for species in model.species]
    rho = np.array([species.rho for species in model.species])
    within_limits = np.clip(starts, *start_limits(model))
    return np.where(np.isnan(starts) | is_fixed, initial, within_limits * rho)
