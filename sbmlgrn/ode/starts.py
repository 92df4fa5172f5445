"""Concentrations that do not mean the level that their author probably had in mind."""

from __future__ import annotations

import math
from collections.abc import Iterable

from sbmlgrn.errors import listing
from sbmlgrn.ode.model import Model, Species

# Room for a number that was rounded to three digits.
_AT_A_LEVEL = 5e-3


def start_notices(model: Model, typed: Iterable[tuple[str, float]] = ()) -> list[str]:
    """`typed` are the (gene, concentration) pairs that were given as options."""
    given = [(model.species[model.index(gene)], value) for gene, value in typed]
    values = [*((s, s.initial) for s in model.species), *given]
    notices = []
    if above := {
        f"{s.gene.id} = {value:g} is {value / s.rho:.3g} times its ceiling {s.rho:g}": None
        for s, value in values
        if value > s.rho * (1 + _AT_A_LEVEL)
    }:
        notices.append(f"these are concentrations, not levels, and {listing(above)}")
    notices += [
        f"{s.gene.id} = {value:g} is a concentration, which counts as level {s.level_of(value)}; "
        f"level {value:g} is at {s.at_level(int(value)):g}"
        for s, value in given
        if value in range(1, s.gene.max_level + 1) and value <= s.rho and s.level_of(value) != value
    ]
    if between := [s.gene.id for s in model.species if s.is_held and _is_between_levels(s)]:
        notices.append(
            f"the proof covers inputs at their levels, and {listing(between)} "
            f"{'lies' if len(between) == 1 else 'lie'} between two, where a state can be lost"
        )
    return notices


def _is_between_levels(species: Species) -> bool:
    level = species.initial / species.rho * species.gene.max_level
    is_at_one = math.isclose(level, round(level), abs_tol=_AT_A_LEVEL)
    return level < species.gene.max_level and not is_at_one
