"""Putting a parameter table's values into a model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.limits import MAX_STAGES, MOST_MOLECULES
from sbmlgrn.logic.kinetics import has_zero_ymax
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameter_table import INTERACTION_COLUMNS, ParameterRow, ParameterTable
from sbmlgrn.ode.equations.species import Interaction, Species, Steepness
from sbmlgrn.ode.equations.terms import find_term

UNCHOSEN_STEEPNESS = Steepness(0.0)
"""Stands in until `auto` has chosen."""

_POSITIVE = ("kappa", "gamma", "n", "lambda", "weight")
_LARGEST = 1e100

Layers = dict[int, dict[str, tuple[float, str]]]
"""For each rank of row (the more wildcards, the lower): column -> (value, where it stands)."""


def require_valid_value(column: str, value: float) -> float:
    if isinstance(value, str) or not math.isfinite(value):
        raise InputError(f"{column} is {value!r}; give a finite number")
    if column in _POSITIVE and value <= 0:
        hint = " (the rule gives the sign)" if column == "weight" else ""
        raise InputError(f"{column} is {value:g}; it must be positive{hint}")
    if column == "initial" and value < 0:
        raise InputError(f"initial is {value:g}; a concentration cannot be negative")
    if column == "delay" and value < 0:
        raise InputError(f"delay is {value:g}; give a time of 0 or more")
    if column == "strength" and not 0 <= value <= 1:
        raise InputError(f"strength is {value:g}; give one from 0 to 1")
    if column == "stages" and value not in range(1, MAX_STAGES + 1):
        raise InputError(f"stages is {value:g}; give a whole number from 1 to {MAX_STAGES}")
    if column == "molecules" and not (1 <= value <= MOST_MOLECULES and value == int(value)):
        raise InputError(
            f"molecules is {value:g}; give a whole number from 1 to {MOST_MOLECULES:,}"
        )
    if value and not 1 / _LARGEST <= abs(value) <= _LARGEST and column != "initial":
        raise InputError(f"{column} is {value:g}; keep it between 1e-100 and 1e100")
    return float(value)


def apply_table(model: Model, table: ParameterTable) -> Model:
    """`model` holds the defaults. Rows for one gene win over `*` rows, wherever they stand."""
    for cell in table.unread:
        if cell.text == "*" or any(
            cell.text in (s.id, s.gene.id, s.gene.name or s.id) for s in model.species
        ):
            raise InputError(cell.refusal)
    own: dict[int, Layers] = {}
    pairs: dict[int, dict[str, Layers]] = {}
    of_terms = [row for row in table.rows if row.term or "strength" in row.values]
    for row in (row for row in table.rows if not (row.term or "strength" in row.values)):
        with located(row.where):
            targets = range(len(model.species)) if row.gene == "*" else [model.index(row.gene)]
        with located(f"{row.where}, gene {row.gene}"):
            is_silent = all(has_zero_ymax(model.species[i].gene.kinetics) for i in targets)
            _require_fitting_columns(row, allows_zero_kappa=is_silent)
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
    for row in sorted(
        of_terms, key=lambda row: 3 - (row.gene, row.term, row.regulator or "*").count("*")
    ):
        with located(f"{row.where}, gene {row.gene}"):
            _apply_to_terms(model, species, row)
    return replace(model, species=tuple(species))


def _apply_to_terms(model: Model, species: list[Species], row: ParameterRow) -> None:
    """`*` stands for the terms that have regulators, so that it turns no input on."""
    values = {
        column: (require_valid_value(column, x), row.where) for column, x in row.values.items()
    }
    if stray := values.keys() - {"strength", "theta", "n", "lambda"}:
        raise InputError(f"{listing(sorted(stray))} is no parameter of a term")
    if not row.term:
        raise InputError("a strength belongs to a term; name its reaction in the column `term`")
    gene = None if row.gene == "*" else model.index(row.gene)
    places = [
        (i, k)
        for i, s in enumerate(species)
        for k, term in enumerate(s.terms)
        if gene in (None, i) and term.literals
    ]
    for i, k in (
        places if row.term == "*" and model.has_terms else [find_term(model, row.term, gene)]
    ):
        term = species[i].terms[k]
        own, regulators = dict(term.interactions), [name for name, _ in term.literals]
        if row.regulator not in ("", "*"):
            if (regulator := species[model.index(row.regulator)].gene.id) not in regulators:
                raise InputError(f"{row.regulator} takes no part in {term.name}")
            regulators = [regulator]
        for name in regulators if values.keys() - {"strength"} else ():
            source, before = species[model.position[name]], own.get(name, Interaction())
            theta = row.values.get("theta", before.theta)
            own[name] = Interaction(
                theta, _steepness(values, source, theta or source.theta) or before.steepness
            )
        term = replace(term, strength=row.values.get("strength", term.strength), interactions=own)
        species[i] = replace(
            species[i], terms=(*species[i].terms[:k], term, *species[i].terms[k + 1 :])
        )


def _require_fitting_columns(row: ParameterRow, allows_zero_kappa: bool) -> None:
    for column, value in row.values.items():
        if not (allows_zero_kappa and column == "kappa" and value == 0):
            require_valid_value(column, value)
        if row.regulator and column not in INTERACTION_COLUMNS:
            raise InputError(f"{column} belongs to a gene; move it to a row with no regulator")
        if not row.regulator and column == "weight":
            raise InputError("a weight belongs to an interaction; name its regulator")


def _interactions(model: Model, row: ParameterRow, targets: Iterable[int]) -> list[tuple[int, str]]:
    wanted = None if row.regulator == "*" else model.species[model.index(row.regulator)].gene.id
    every = [(i, regulator) for i in targets for regulator in model.species[i].gene.regulators]
    found = [(i, regulator) for i, regulator in every if wanted in (None, regulator)]
    if not found and wanted is not None:
        regulators = listing(dict.fromkeys(regulator for _, regulator in every)) or "none"
        raise InputError(f"{row.regulator} does not regulate it; its regulators are {regulators}")
    return found


def _merge(layers: Layers, rank: int, row: ParameterRow) -> None:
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
    kappa, gamma = numbers.get("kappa", species.kappa), numbers.get("gamma", species.gamma)
    species, is_given = replace(species, kappa=kappa, gamma=gamma), species.gene.kinetics
    theta = numbers.get("theta", species.theta if is_given else species.default_theta)
    at_level = species.initial if is_given else species.at_level(species.gene.initial)
    initial = numbers.get("initial", at_level)
    return replace(
        species,
        theta=theta,
        steepness=_steepness(values, species, theta) or species.steepness,
        initial=initial,
        delay=numbers.get("delay"),
        stages=int(numbers["stages"]) if "stages" in numbers else None,
        molecules=int(numbers["molecules"]) if "molecules" in numbers else None,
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
            interactions=_unsteep(s.interactions),
            terms=tuple(replace(t, interactions=_unsteep(t.interactions)) for t in s.terms),
        )
        for s in model.species
    ]
    n = steepness.value if steepness.is_n else None
    return replace(model, species=tuple(species), steepness=n, certified=False)


def _unsteep(interactions: Mapping[str, Interaction]) -> dict[str, Interaction]:
    return {gene: replace(own, steepness=None) for gene, own in interactions.items()}


def with_shared_delay(model: Model, delay: float) -> Model:
    return replace(model, species=tuple(replace(s, delay=delay) for s in model.species))
