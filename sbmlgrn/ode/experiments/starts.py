"""Where a run starts, and notices of starts that are probably not what was meant."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.logic.stored import find_stored
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameters import require_valid_value
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.experiments.options import Level, whole_level

# Room for a number that was rounded to three digits.
_AT_A_LEVEL = 5e-3


Start = str | Mapping[str, Any]
"""A stored state's name, or one of the records that `attractors` gives."""


def with_start(
    model: Model, starts: Sequence[Start], levels: Mapping[str, Level], init: Mapping[str, float]
) -> tuple[Model, list[str]]:
    """A later start wins over an earlier one, a level or value over both, and a hold over all."""
    notices: list[str] = []
    values: dict[int, float] = {}
    for start in starts:
        is_named = isinstance(start, str)
        values |= _stored(model, str(start), notices) if is_named else recorded_state(model, start)
    typed = {model.index(name): _at_level(model, name, level) for name, level in levels.items()}
    if both := typed.keys() & set(map(model.index, init)):
        gene = model.species[both.pop()].gene.id
        raise InputError(f"gene {gene} is given both a level and a concentration; keep one")
    for i, value in (typed | {model.index(name): value for name, value in init.items()}).items():
        with located(f"gene {model.species[i].gene.id}"):
            if model.species[i].held_level is not None:
                raise InputError("it is both held and given an initial value; keep one")
            values[i] = require_valid_value("initial", value)
    species = list(model.species)
    for i, s in enumerate(species):
        if s.held_level is not None:
            species[i] = replace(s, initial=s.at_level(s.held_level))
        elif i in values:
            species[i] = replace(s, initial=values[i], is_start_given=True)
    return replace(model, species=tuple(species)), notices


def _at_level(model: Model, name: str, level: Level) -> float:
    species = model.species[model.index(name)]
    return species.at_level(whole_level(species.gene, level, "start"))


def _stored(model: Model, name: str, notices: list[str]) -> dict[int, float]:
    levels = find_stored(model.network.states, name, "state").levels
    if several := [gene for gene, allowed in levels if len(allowed) > 1]:
        notices.append(f"{name} allows several levels of {listing(several)}; the lowest is taken")
    return {model.index(gene): _at_level(model, gene, allowed[0]) for gene, allowed in levels}


def recorded_state(model: Model, record: Any) -> dict[int, float]:
    """Shares of the ceiling carry over to other parameters, which concentrations would not."""
    if not isinstance(record, Mapping) or not isinstance(record.get("start"), Mapping):
        raise InputError("a start is a stored state's name, or a record from `attractors`")
    if record["start"].keys() != model.position.keys():
        raise InputError("that attractor is another model's: its genes differ")
    shares = {model.position[gene]: share for gene, share in record["start"].items()}
    if not all(isinstance(share, int | float) and 0 <= share < 1e100 for share in shares.values()):
        raise InputError("that attractor's start holds something that is no share of a ceiling")
    return {i: share * model.species[i].rho for i, share in shares.items()}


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
