"""Putting a parameter table's values into a model."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.limits import MAX_STAGES
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameter_table import OF_INTERACTIONS, Row, Table
from sbmlgrn.ode.equations.species import Interaction, Species, Steepness

OPEN_STEEPNESS = Steepness(0.0)
"""Stands in until `auto` has chosen."""

_POSITIVE = ("kappa", "gamma", "n", "lambda", "weight")
_LARGEST = 1e100

Layers = dict[int, dict[str, tuple[float, str]]]
"""For each rank of row (the more wildcards, the lower): column -> (value, where it stands)."""


def require_sensible(column: str, value: float) -> float:
    if isinstance(value, str) or not math.isfinite(value):
        raise InputError(f"{column} is {value!r}; give a finite number")
    if column in _POSITIVE and value <= 0:
        hint = " (the rule gives the sign)" if column == "weight" else ""
        raise InputError(f"{column} is {value:g}; it must be positive{hint}")
    if column == "initial" and value < 0:
        raise InputError(f"initial is {value:g}; a concentration cannot be negative")
    if column == "delay" and value < 0:
        raise InputError(f"delay is {value:g}; give a time of 0 or more")
    if column == "stages" and value not in range(1, MAX_STAGES + 1):
        raise InputError(f"stages is {value:g}; give a whole number from 1 to {MAX_STAGES}")
    if value and not 1 / _LARGEST <= abs(value) <= _LARGEST and column != "initial":
        raise InputError(f"{column} is {value:g}; keep it between 1e-100 and 1e100")
    return float(value)


def apply_table(model: Model, table: Table) -> Model:
    """`model` holds the defaults. Rows for one gene win over `*` rows, wherever they stand."""
    own: dict[int, Layers] = {}
    pairs: dict[int, dict[str, Layers]] = {}
    for row in table.rows:
        with located(row.where):
            targets = range(len(model.species)) if row.gene == "*" else [model.index(row.gene)]
        with located(f"{row.where}, gene {row.gene}"):
            _require_fitting_columns(row)
            if row.regulator:
                rank = 2 * (row.gene != "*") + (row.regulator != "*")
                for i, regulator in _interactions(model, row, targets):
                    _merge(pairs.setdefault(i, {}).setdefault(regulator, {}), rank, row)
            else:
                for i in targets:
                    _merge(own.setdefault(i, {}), int(row.gene != "*"), row)
    species = [_with_own(s, own[i]) if i in own else s for i, s in enumerate(model.species)]
    for i, regulators in pairs.items():
        interactions = {
            regulator: _interaction(species[model.position[regulator]], layers)
            for regulator, layers in sorted(regulators.items())
        }
        kept = {gene: found for gene, found in interactions.items() if found != Interaction()}
        species[i] = replace(species[i], interactions=kept)
    return replace(model, species=tuple(species))


def _require_fitting_columns(row: Row) -> None:
    for column, value in row.values.items():
        require_sensible(column, value)
        if row.regulator and column not in OF_INTERACTIONS:
            raise InputError(f"{column} belongs to a gene; move it to a row with no regulator")
        if not row.regulator and column == "weight":
            raise InputError("a weight belongs to an interaction; name its regulator")


def _interactions(model: Model, row: Row, targets: Iterable[int]) -> list[tuple[int, str]]:
    wanted = None if row.regulator == "*" else model.species[model.index(row.regulator)].gene.id
    every = [(i, regulator) for i in targets for regulator in model.species[i].gene.regulators]
    found = [(i, regulator) for i, regulator in every if wanted in (None, regulator)]
    if not found and wanted is not None:
        regulators = listing(dict.fromkeys(regulator for _, regulator in every)) or "none"
        raise InputError(f"{row.regulator} does not regulate it; its regulators are {regulators}")
    return found


def _merge(layers: Layers, rank: int, row: Row) -> None:
    layer = layers.setdefault(rank, {})
    for column, value in row.values.items():
        earlier, where = layer.setdefault(column, (float(value), row.where))
        if earlier != value:
            raise InputError(f"{column} is {value:g} here but {earlier:g} at {where}; keep one")


def _flatten(layers: Layers) -> dict[str, tuple[float, str]]:
    values: dict[str, tuple[float, str]] = {}
    for _, layer in sorted(layers.items()):
        if "n" in layer or "lambda" in layer:
            values = {column: v for column, v in values.items() if column not in ("n", "lambda")}
        values |= layer
    return values


def _steepness(
    values: dict[str, tuple[float, str]], source: Species, theta: float
) -> Steepness | None:
    if "n" not in values:
        return Steepness(values["lambda"][0], is_n=False) if "lambda" in values else None
    steepness = Steepness(values["n"][0])
    implied = source.lambda_at(theta, steepness)
    # Loose enough for a lambda that a spreadsheet rounded to four digits.
    if "lambda" in values and not math.isclose(values["lambda"][0], implied, rel_tol=1e-3):
        raise InputError(
            f"{values['lambda'][1]}, gene {source.gene.id}: n and lambda disagree "
            f"(n / theta is {implied:g}, lambda is {values['lambda'][0]:g}); give only one"
        )
    return steepness


def _with_own(species: Species, layers: Layers) -> Species:
    values = _flatten(layers)
    numbers = {column: value for column, (value, _) in values.items()}
    species = replace(species, kappa=numbers.get("kappa", 1.0), gamma=numbers.get("gamma", 1.0))
    theta = numbers.get("theta", species.default_theta)
    at_level = species.at_level(species.gene.initial)
    initial = numbers.get("initial", at_level)
    return replace(
        species,
        theta=theta,
        steepness=_steepness(values, species, theta) or OPEN_STEEPNESS,
        initial=initial,
        delay=numbers.get("delay"),
        stages=int(numbers["stages"]) if "stages" in numbers else None,
        # `params` lists every gene's start, so only one that differs was chosen.
        is_start_given=not math.isclose(initial, at_level),
    )


def _interaction(source: Species, layers: Layers) -> Interaction:
    values = _flatten(layers)
    theta = values["theta"][0] if "theta" in values else None
    steepness = _steepness(values, source, source.theta if theta is None else theta)
    return Interaction(theta, steepness, values.get("weight", (1.0, ""))[0])


def with_shared_steepness(model: Model, steepness: Steepness) -> Model:
    """Every gene and interaction gets this steepness."""
    species = [
        replace(
            s,
            steepness=steepness,
            interactions={g: replace(own, steepness=None) for g, own in s.interactions.items()},
        )
        for s in model.species
    ]
    n = steepness.value if steepness.is_n else None
    return replace(model, species=tuple(species), steepness=n, certified=False)


def with_shared_delay(model: Model, delay: float) -> Model:
    return replace(model, species=tuple(replace(s, delay=delay) for s in model.species))
