"""Time courses that look like a result, and only show a poor start or input."""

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
_MOST_VARIABLES = 2_000
_BELOW_ZERO = 0.01


def ending_notices(model: Model, until: float, peaks: Floats, last: Floats) -> list[str]:
    """`peaks` holds each gene's highest value in the run."""
    is_moving = np.array([species.moves for species in model.species])
    if not is_moving.any():
        return []
    if not Levels(model).numbers(peaks)[is_moving].any():
        return [f"nothing turns on: no gene with a rule reaches its threshold. {_remedy(model)}"]
    if pushed := _unstable_towards(model, until, last):
        gene = model.network.labels[pushed]
        return [
            f"the run ends on a saddle, an unstable equilibrium that any push would leave, most "
            f"of all one on {gene}. An even start does that; try --level {gene}=max, or see "
            "`sbmlgrn attractors`"
        ]
    return []


def _remedy(model: Model) -> str:
    network, inputs = model.network, set(model.network.inputs)
    off = [
        network.labels[s.gene.id]
        for s in model.species
        if s.gene.id in inputs and s.held_level is None and not s.level_of(s.initial)
    ]
    ways = []
    if off:
        flag = "--treat INPUT" if model.has_terms else "--level INPUT=max"
        ways.append(f"{flag} for an input that is off ({listing(off)})")
    if network.states:
        ways.append(f"--start NAME ({listing((s.name for s in network.states), 3)})")
    return f"Try {', '.join(ways) or '--level GENE=max'}, or see `sbmlgrn attractors`"


def _unstable_towards(model: Model, until: float, last: Floats) -> str | None:
    """The gene that leads the way out, if the state is an unstable equilibrium."""
    field, stages = Field(with_treatments_at(model, until)), Stages(model)
    is_free = np.append(field.kappa > 0, np.ones(len(stages.owners), bool))
    for step in model.condition.timed:
        if step.is_holding_at(until):
            is_free[model.position[step.target]] = False
    free, genes = np.flatnonzero(is_free), is_free[: stages.genes]
    is_still = (np.abs(field.rates(last)) <= _AT_REST * field.kappa)[genes].all()
    if not (is_still and genes.any() and len(free) <= _MOST_VARIABLES):
        return None
    matrix = with_delays(model, field).jacobian(stages.whole(last))[free][:, free].toarray()
    if np.linalg.eigvals(matrix).real.max() <= 1e-3 * field.gamma[genes].min():
        return None
    values, vectors = np.linalg.eig(matrix)
    sizes = np.abs(vectors[:, values.real.argmax()]) / stages.ceilings[free]
    return model.species[int(free[sizes[: genes.sum()].round(9).argmax()])].gene.id


def overshoot_notices(model: Model, lowest: Floats) -> list[str]:
    """An added input can take away more than there is."""
    below = [
        f"{model.network.labels[s.gene.id]} to {value:.2g}"
        for s, value in zip(model.species, lowest.tolist(), strict=True)
        if value < -_BELOW_ZERO * s.rho
    ]
    advice = "which no concentration can be; raise --u-min, or use --mode multiply"
    return [f"the inputs drive {listing(below)}, {advice}"] if below else []
