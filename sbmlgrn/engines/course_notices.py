"""Notices for time courses that look like a result, but only show a poor start or input.

A gene's kappa is its greatest rate of production, and its ceiling (rho) is kappa over its rate of
decay, gamma.
"""

from __future__ import annotations

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import listing
from sbmlgrn.ode.equations.field import Field, with_delays
from sbmlgrn.ode.equations.levels import Levels
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages
from sbmlgrn.ode.equations.strengths import with_treatments_at

_AT_REST = 1e-4
"""A gene is at rest if its rate is at most this share of its kappa."""
_MOST_VARIABLES = 2_000
"""Larger systems are not tested for a saddle, which takes a dense eigenvalue problem."""
_BELOW_ZERO = 0.01
"""The share of its ceiling by which a gene may fall below 0 without a notice."""


def ending_notices(model: Model, until: float, peaks: Floats, last_state: Floats) -> list[str]:
    """Return a notice if no gene turned on, or if the run ended on a saddle.

    `peaks` holds each gene's highest value in the run.
    """
    is_moving = np.array([species.moves for species in model.species])
    if not is_moving.any():
        return []
    if not Levels(model).numbers(peaks)[is_moving].any():
        advice = _activation_advice(model)
        return [f"nothing turns on: no gene with a rule reaches its threshold. {advice}"]
    if unstable_gene := _most_unstable_gene(model, until, last_state):
        gene = model.network.labels[unstable_gene]
        return [
            f"the run ends on a saddle, an unstable equilibrium that any push would leave, most "
            f"of all one on {gene}. An even start does that; try --level {gene}=max, or see "
            "`sbmlgrn attractors`"
        ]
    return []


def _activation_advice(model: Model) -> str:
    """Suggest the options that could make a gene turn on."""
    network, inputs = model.network, set(model.network.inputs)
    inactive_inputs = [
        network.labels[s.gene.id]
        for s in model.species
        if s.gene.id in inputs and s.held_level is None and not s.level_of(s.initial)
    ]
    suggestions = []
    if inactive_inputs:
        flag = "--treat INPUT" if model.has_terms else "--level INPUT=max"
        suggestions.append(f"{flag} for an input that is off ({listing(inactive_inputs)})")
    if network.states:
        suggestions.append(f"--start NAME ({listing((s.name for s in network.states), 3)})")
    return f"Try {', '.join(suggestions) or '--level GENE=max'}, or see `sbmlgrn attractors`"


def _most_unstable_gene(model: Model, until: float, last_state: Floats) -> str | None:
    """Return the gene that leads the way out of an unstable equilibrium.

    It has the largest part in the leading eigenvector. Any other state gives None.
    """
    field = Field(with_treatments_at(model, until))
    stages = Stages(model)
    is_free = np.append(field.kappa > 0, np.ones(len(stages.owners), bool))
    for step in model.condition.timed:
        if step.is_holding_at(until):
            is_free[model.position[step.target]] = False
    free = np.flatnonzero(is_free)
    is_free_gene = is_free[: stages.genes]
    is_still = (np.abs(field.rates(last_state)) <= _AT_REST * field.kappa)[is_free_gene].all()
    if not (is_still and is_free_gene.any() and len(free) <= _MOST_VARIABLES):
        return None
    jacobian = with_delays(model, field).jacobian(stages.whole(last_state))[free][:, free].toarray()
    if np.linalg.eigvals(jacobian).real.max() <= 1e-3 * field.gamma[is_free_gene].min():
        return None
    eigenvalues, eigenvectors = np.linalg.eig(jacobian)
    components = np.abs(eigenvectors[:, eigenvalues.real.argmax()]) / stages.ceilings[free]
    largest = components[: is_free_gene.sum()].round(9).argmax()
    return model.species[int(free[largest])].gene.id


def overshoot_notices(model: Model, lowest: Floats) -> list[str]:
    """Return a notice if control inputs drove genes below 0, as an added input can."""
    below = [
        f"{model.network.labels[s.gene.id]} to {value:.2g}"
        for s, value in zip(model.species, lowest.tolist(), strict=True)
        if value < -_BELOW_ZERO * s.rho
    ]
    advice = "which no concentration can be; raise --u-min, or use --mode multiply"
    return [f"the inputs drive {listing(below)}, {advice}"] if below else []
