"""The logic that a kinetic law has at the logical states, once every response is a step."""

from __future__ import annotations

import math

from sbmlgrn.errors import SbmlgrnError
from sbmlgrn.logic.formula import Atom, Builder, Formula
from sbmlgrn.ode.equations import weighted_sum
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species, threshold

_MOST_PARTIAL_SUMS = 2_000


class Intractable(SbmlgrnError):
    """The limit cannot be written as a formula of a sensible size."""


def steep_limits(model: Model, species: Species) -> list[tuple[Formula, ...]]:
    """For each target level, when the law reaches it.

    A response that sits exactly on its threshold stays at one half. There are then two answers,
    with it counted as off and as on.
    """
    is_sum = model.kernel_class.sums_regulators and species.signs
    limits = [(_of_sum if is_sum else _of_product)(model, species, tie) for tie in (False, True)]
    return limits[:1] if limits[0] == limits[1] else limits


def _exceeds(value: float, bar: float, tie: bool) -> bool:
    return tie if math.isclose(value, bar, rel_tol=1e-12, abs_tol=1e-200) else value > bar


def _of_product(model: Model, species: Species, tie: bool) -> tuple[Formula, ...]:
    builder = Builder()

    def step(atom: Atom) -> int:
        source = model.species[model.position[atom[0]]]
        theta, _, weight = model.response(species, atom[0])
        top = source.gene.max_level
        for level in range(top + 1):
            if _exceeds(weight * source.rho * level / top, threshold(theta, atom[1]), tie):
                return builder.atom(atom[0], level) if level else builder.TRUE
        # A normalised response is 1 at the ceiling, wherever its threshold lies.
        return builder.atom(atom[0], top) if model.kernel_class.is_one_at_anchor else builder.FALSE

    return tuple(
        builder.finish(builder.insert(formula, {atom: step(atom) for atom in formula.atoms}))
        for formula in species.phi
    )


def _of_sum(model: Model, species: Species, tie: bool) -> tuple[Formula, ...]:
    builder, terms = Builder(), weighted_sum.terms(species)
    scale = (
        sum(abs(t.weight) * model.species[model.position[t.regulator]].rho for t in terms) or 1.0
    )
    sums = {-sum(term.theta for term in terms) / scale: builder.TRUE}
    for term in terms:
        source = model.species[model.position[term.regulator]]
        top, ways = source.gene.max_level, dict[float, list[int]]()
        for level in range(top + 1):
            bounds = [builder.atom(term.regulator, level)] if level else []
            bounds += (
                [builder.negate(builder.atom(term.regulator, level + 1))] if level < top else []
            )
            for total, when in sums.items():
                reached = round(total + term.weight * source.rho * level / top / scale, 13)
                ways.setdefault(reached, []).append(builder.all([when, *bounds]))
        sums = {total: builder.any(handles) for total, handles in ways.items()}
        if len(sums) > _MOST_PARTIAL_SUMS:
            raise Intractable("its weighted sum takes too many values")
    on = builder.any(
        [when for total, when in sums.items() if (tie if abs(total) < 1e-10 else total > 0)]
    )
    return (builder.finish(on),) * species.gene.max_level
