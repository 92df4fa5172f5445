"""The logic that a kinetic law has at the logical states, once every response is a step.

A response is the S-shaped curve from a regulator's concentration to its effect. An atom of a
formula is (regulator, level). Level l of m is the concentration l / m of the regulator's ceiling,
rho.
"""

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
    """Return the law's steep limit: for each target level, the formula for reaching it.

    A response that sits exactly on its threshold stays at one half. There are then two limits in
    the list, with it counted as off and as on.
    """
    is_sum = model.kernel_class.sums_regulators and species.signs
    limit_of = _weighted_sum_limit if is_sum else _product_limit
    limits = [limit_of(model, species, is_tie_on) for is_tie_on in (False, True)]
    return limits[:1] if limits[0] == limits[1] else limits


def _exceeds(value: float, bound: float, is_tie_on: bool) -> bool:
    """Return whether value > bound, or `is_tie_on` if they are equal up to rounding."""
    return is_tie_on if math.isclose(value, bound, rel_tol=1e-12, abs_tol=1e-200) else value > bound


def _product_limit(model: Model, species: Species, is_tie_on: bool) -> tuple[Formula, ...]:
    """Return the steep limit of a law made of one response for each atom of its formulas."""
    builder = Builder()

    def step_condition(atom: Atom) -> int:
        """Return the condition on the regulator's level under which the atom's response is on."""
        source = model.species[model.position[atom[0]]]
        theta, _, weight = model.response(species, atom[0])
        max_level = source.gene.max_level
        for level in range(max_level + 1):
            if _exceeds(
                weight * source.rho * level / max_level, threshold(theta, atom[1]), is_tie_on
            ):
                return builder.atom(atom[0], level) if level else builder.TRUE
        # A normalised response is 1 at the ceiling, wherever its threshold lies.
        return (
            builder.atom(atom[0], max_level)
            if model.kernel_class.is_one_at_anchor
            else builder.FALSE
        )

    return tuple(
        builder.finish(
            builder.insert(formula, {atom: step_condition(atom) for atom in formula.atoms})
        )
        for formula in species.phi
    )


def _weighted_sum_limit(model: Model, species: Species, is_tie_on: bool) -> tuple[Formula, ...]:
    """Return the steep limit of a sigmoid of a weighted sum: when the sum is above 0."""
    builder, terms = Builder(), weighted_sum.terms(species)
    scale = (
        sum(abs(t.weight) * model.species[model.position[t.regulator]].rho for t in terms) or 1.0
    )
    # Each value that the sum of the terms so far can take, with the condition under which it does.
    sums = {-sum(term.theta for term in terms) / scale: builder.TRUE}
    for term in terms:
        source = model.species[model.position[term.regulator]]
        max_level = source.gene.max_level
        conditions_by_sum: dict[float, list[int]] = {}
        for level in range(max_level + 1):
            bounds = [builder.atom(term.regulator, level)] if level else []
            if level < max_level:
                bounds.append(builder.negate(builder.atom(term.regulator, level + 1)))
            for total, condition in sums.items():
                reached = round(total + term.weight * source.rho * level / max_level / scale, 13)
                conditions_by_sum.setdefault(reached, []).append(builder.all([condition, *bounds]))
        sums = {total: builder.any(conditions) for total, conditions in conditions_by_sum.items()}
        if len(sums) > _MOST_PARTIAL_SUMS:
            raise Intractable("its weighted sum takes too many values")
    is_on = builder.any(
        [
            condition
            for total, condition in sums.items()
            if (is_tie_on if abs(total) < 1e-10 else total > 0)
        ]
    )
    return (builder.finish(is_on),) * species.gene.max_level
