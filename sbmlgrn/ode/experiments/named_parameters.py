"""Naming one parameter of a model, and setting it.

An interaction holds the parameters of one regulation. A term is one reaction of a Netflux model,
with a strength from 0 to 1.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameter_table import INTERACTION_COLUMNS, NUMBER_COLUMNS
from sbmlgrn.ode.equations.parameters import with_shared_delay, with_shared_steepness
from sbmlgrn.ode.equations.species import Interaction, Species, Steepness
from sbmlgrn.ode.equations.terms import find_term, with_strength

T = TypeVar("T", Species, Interaction)

SHARED_STEEPNESS_NAMES = ("n", "steepness", "lambda")
_MEANINGS = {
    "kappa": "production rate κ", "gamma": "decay rate γ", "theta": "threshold θ",
    "n": "steepness n", "lambda": "steepness λ", "initial": "concentration", "weight": "weight",
    "delay": "mean delay", "strength": "strength", "stages": "stages", "molecules": "molecules",
}  # fmt: skip
_USAGE = "use n or lambda for the shared steepness, delay, KIND:GENE, or KIND:GENE:REGULATOR"


def parameter_setter(model: Model, name: str) -> tuple[str, Callable[[float], Model]]:
    """Return a parameter's kind, and a function that gives the model at a value of it.

    The name is one such as `n`, `kappa:A` or `theta:A:B`. Nothing else moves with the parameter:
    a changed theta leaves lambda as it was, as in the export.
    """
    if name in SHARED_STEEPNESS_NAMES:
        is_n = name != "lambda"
        kind = "n" if is_n else "lambda"
        return kind, lambda value: with_shared_steepness(model, Steepness(value, is_n))
    if name == "delay":
        return name, lambda value: with_shared_delay(model, value)
    kind, gene, regulator = _split_name(model, name)
    i = model.index(gene)
    if kind == "strength":
        _, term_index = find_term(model, regulator, i)

        def set_strength(value: float) -> Model:
            return _with_species_at(model, i, with_strength(model.species[i], term_index, value))

        return kind, set_strength
    base = _with_fixed_lambdas(model)
    species = base.species[i]
    if regulator:
        regulator = model.species[model.index(regulator)].gene.id
        if regulator not in species.regulators or kind not in INTERACTION_COLUMNS:
            raise InputError(
                f"{name} is no parameter: {gene} has the regulators {listing(species.regulators)}, "
                f"and an interaction has {listing(INTERACTION_COLUMNS)}"
            )
    elif kind == "stages" or (kind == "delay" and species.is_held):
        raise InputError(f"{name} cannot vary: stages are whole, and an input has no delay")
    elif kind == "weight":
        raise InputError("a weight belongs to an interaction; write weight:GENE:REGULATOR")
    elif kind == "initial" and species.moves:
        raise InputError(
            f"equilibria do not depend on where {gene} starts; hold it, or scan a held input"
        )

    def set_value(value: float) -> Model:
        if not regulator:
            return _with_species_at(base, i, _with_value(species, kind, value))
        interaction = _with_value(species.interactions.get(regulator, Interaction()), kind, value)
        interactions = {**species.interactions, regulator: interaction}
        return _with_species_at(base, i, replace(species, interactions=interactions))

    return kind, set_value


def _with_species_at(model: Model, i: int, species: Species) -> Model:
    return replace(model, species=(*model.species[:i], species, *model.species[i + 1 :]))


def genes_of_parameter(model: Model, name: str) -> tuple[str, ...]:
    """Return the ids of a parameter's gene and regulator, as far as it has them.

    For a strength, the term's name stands in the regulator's place.
    """
    genes = [] if name in (*SHARED_STEEPNESS_NAMES, "delay") else list(_split_name(model, name)[1:])
    if name.startswith("strength"):
        return model.species[model.index(genes[0])].gene.id, genes[1]
    return tuple(model.species[model.index(gene)].gene.id for gene in genes if gene)


def describe_parameter(model: Model, name: str) -> str:
    """Return a parameter in words, such as `threshold θ of B on A`, to label an axis."""
    if name in (*SHARED_STEEPNESS_NAMES, "delay"):
        return _MEANINGS["n" if name == "steepness" else name]
    labels = [model.network.labels.get(gene, gene) for gene in genes_of_parameter(model, name)]
    return f"{_MEANINGS[_split_name(model, name)[0]]} of {' on '.join(reversed(labels))}"


def typical_size(model: Model, name: str) -> float:
    """Return a parameter's natural scale: its gene's default threshold, or 1 if it has no gene.

    An interaction takes its regulator's threshold, and a strength takes 1.
    """
    if name in (*SHARED_STEEPNESS_NAMES, "delay") or name.startswith("strength"):
        return 1.0
    _, gene, regulator = _split_name(model, name)
    return model.species[model.index(regulator or gene)].default_theta


def _split_name(model: Model, name: str) -> tuple[str, str, str]:
    """Return a parameter name's kind, its gene, and its regulator or term, which may be ""."""
    separator = ":" if ":" in name else "_"  # an export writes kappa:A as kappa_A
    kind, _, owner = name.partition(separator)
    if kind not in NUMBER_COLUMNS or not owner:
        kinds = listing(NUMBER_COLUMNS)
        raise InputError(f"unknown parameter {name!r}; {_USAGE}, with KIND one of {kinds}")
    gene, _, regulator = (owner, "", "") if owner in model.position else owner.partition(":")
    if kind == "strength" and not regulator:
        return kind, model.species[find_term(model, gene)[0]].gene.id, gene
    return kind, gene, regulator


def _with_value(holder: T, kind: str, value: float) -> T:
    """Return a species or an interaction with another value for one kind of parameter."""
    if kind in ("n", "lambda"):
        return replace(holder, steepness=Steepness(value, kind == "n"))
    return replace(holder, **{kind: value})  # type: ignore[arg-type]


def _with_fixed_lambdas(model: Model) -> Model:
    """Return the model with each steepness as a lambda, which does not move when a theta does."""

    def fix_lambdas(species: Species) -> Species:
        interactions = dict(species.interactions)
        for gene, interaction in interactions.items():
            _, lambda_, _ = model.response(species, gene)
            if interaction.steepness or lambda_ != model.species[model.position[gene]].lambda_:
                interactions[gene] = replace(interaction, steepness=Steepness(lambda_, is_n=False))
        return replace(
            species, steepness=Steepness(species.lambda_, is_n=False), interactions=interactions
        )

    return replace(model, species=tuple(map(fix_lambdas, model.species)), certified=False)
