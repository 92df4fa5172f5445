"""Where a run starts, and notices of starts that are probably not what was meant.

A level is a gene's logical value. The highest level stands for the gene's ceiling, the
concentration rho = kappa / gamma. A gene's place is its index in the model.
"""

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
_LEVEL_TOLERANCE = 5e-3


Start = str | Mapping[str, Any]
"""A stored state's name, or one of the records that `attractors` gives."""


def with_start(
    model: Model, starts: Sequence[Start], levels: Mapping[str, Level], init: Mapping[str, float]
) -> tuple[Model, list[str]]:
    """Return the model with these initial values, and notices of how they were taken.

    A later start wins over an earlier one, a level or value over both, and a hold over all.
    """
    notices: list[str] = []
    values: dict[int, float] = {}
    for start in starts:
        if isinstance(start, str):
            values |= _stored_state(model, str(start), notices)
        else:
            values |= recorded_state(model, start)
    values |= _typed_values(model, levels, init)
    all_species = list(model.species)
    for i, species in enumerate(all_species):
        if species.held_level is not None:
            all_species[i] = replace(species, initial=species.at_level(species.held_level))
        elif i in values:
            all_species[i] = replace(species, initial=values[i], is_start_given=True)
    return replace(model, species=tuple(all_species)), notices


def _typed_values(
    model: Model, levels: Mapping[str, Level], init: Mapping[str, float]
) -> dict[int, float]:
    """Check the levels and concentrations given for single genes, and return them by place."""
    from_levels = {
        model.index(name): _concentration_at(model, name, level) for name, level in levels.items()
    }
    from_init = {model.index(name): value for name, value in init.items()}
    if both := from_levels.keys() & set(map(model.index, init)):
        gene = model.species[both.pop()].gene.id
        raise InputError(f"gene {gene} is given both a level and a concentration; keep one")
    values = {}
    for i, value in (from_levels | from_init).items():
        with located(f"gene {model.species[i].gene.id}"):
            if model.species[i].held_level is not None:
                raise InputError("it is both held and given an initial value; keep one")
            values[i] = require_valid_value("initial", value)
    return values


def _concentration_at(model: Model, name: str, level: Level) -> float:
    species = model.species[model.index(name)]
    return species.at_level(whole_level(species.gene, level, "start"))


def _stored_state(model: Model, name: str, notices: list[str]) -> dict[int, float]:
    """Return a stored state's concentrations by place, and add to `notices` if it is ambiguous."""
    levels = find_stored(model.network.states, name, "state").levels
    if several := [gene for gene, allowed in levels if len(allowed) > 1]:
        notices.append(f"{name} allows several levels of {listing(several)}; the lowest is taken")
    return {
        model.index(gene): _concentration_at(model, gene, allowed[0]) for gene, allowed in levels
    }


def recorded_state(model: Model, record: Any) -> dict[int, float]:
    """Return the concentrations, by place, at which a record from `attractors` starts.

    The record holds shares of the ceilings, since those carry over to other parameters.
    """
    if not isinstance(record, Mapping) or not isinstance(record.get("start"), Mapping):
        raise InputError("a start is a stored state's name, or a record from `attractors`")
    if record["start"].keys() != model.position.keys():
        raise InputError("that attractor is another model's: its genes differ")
    shares = {model.position[gene]: share for gene, share in record["start"].items()}
    if not all(isinstance(share, int | float) and 0 <= share < 1e100 for share in shares.values()):
        raise InputError("that attractor's start holds something that is no share of a ceiling")
    return {i: share * model.species[i].rho for i, share in shares.items()}


def start_notices(model: Model, typed: Iterable[tuple[str, float]] = ()) -> list[str]:
    """Return notices of starts above a ceiling, mistaken for a level, or held between levels.

    `typed` are the (gene, concentration) pairs that were given as options.
    """
    given = [(model.species[model.index(gene)], value) for gene, value in typed]
    values = [*((s, s.initial) for s in model.species), *given]
    notices = []
    above = {
        f"{s.gene.id} = {value:g} is {value / s.rho:.3g} times its ceiling {s.rho:g}": None
        for s, value in values
        if value > s.rho * (1 + _LEVEL_TOLERANCE)
    }
    if above:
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
    is_at_a_level = math.isclose(level, round(level), abs_tol=_LEVEL_TOLERANCE)
    return level < species.gene.max_level and not is_at_a_level
