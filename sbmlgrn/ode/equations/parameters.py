"""Putting a parameter table's values into a model.

An interaction holds the parameters of one regulation. A term is one reaction of a Netflux model,
with a strength from 0 to 1. A gene's ceiling is kappa / gamma.
"""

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
"""A placeholder until `auto` has chosen the steepness."""

_POSITIVE = ("kappa", "gamma", "n", "lambda", "weight")
_LARGEST = 1e100

_Values = dict[str, tuple[float, str]]
"""For each column, its value and the file and line that gave it."""
_RankedValues = dict[int, _Values]
"""The values for each rank of row. The more wildcards a row has, the lower is its rank."""


def require_valid_value(column: str, value: float) -> float:
    """Return a parameter's value as a float, or refuse one outside its column's range."""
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
    """Return the model, which holds the defaults, with a table's values in their place.

    Rows for one gene win over `*` rows, wherever they stand.
    """
    for cell in table.unread:
        if cell.text == "*" or any(
            cell.text in (s.id, s.gene.id, s.gene.name or s.id) for s in model.species
        ):
            raise InputError(cell.refusal)
    other_rows = [row for row in table.rows if not _is_term_row(row)]
    by_gene, by_regulation = _collect_values(model, other_rows)
    species = [
        _with_gene_values(s, by_gene[i]) if i in by_gene else s for i, s in enumerate(model.species)
    ]
    for i, by_regulator in by_regulation.items():
        interactions = {}
        for regulator, ranked in sorted(by_regulator.items()):
            interaction = _interaction_from(species[model.position[regulator]], ranked)
            if interaction != Interaction():
                interactions[regulator] = interaction
        species[i] = replace(species[i], interactions=interactions)
    for row in sorted(filter(_is_term_row, table.rows), key=_term_row_rank):
        with located(f"{row.where}, gene {row.gene}"):
            _apply_to_terms(model, species, row)
    return replace(model, species=tuple(species))


def _is_term_row(row: ParameterRow) -> bool:
    return bool(row.term) or "strength" in row.values


def _term_row_rank(row: ParameterRow) -> int:
    """Return how many of a row's gene, term and regulator are named, and are not wildcards."""
    return 3 - (row.gene, row.term, row.regulator or "*").count("*")


def _collect_values(
    model: Model, rows: Iterable[ParameterRow]
) -> tuple[dict[int, _RankedValues], dict[int, dict[str, _RankedValues]]]:
    """Check the rows, and return their values by gene, and by gene and then regulator."""
    by_gene: dict[int, _RankedValues] = {}
    by_regulation: dict[int, dict[str, _RankedValues]] = {}
    for row in rows:
        with located(row.where):
            targets = range(len(model.species)) if row.gene == "*" else [model.index(row.gene)]
        with located(f"{row.where}, gene {row.gene}"):
            is_silent = all(has_zero_ymax(model.species[i].gene.kinetics) for i in targets)
            _require_suitable_columns(row, allows_zero_kappa=is_silent)
            if row.regulator:
                rank = 2 * (row.gene != "*") + (row.regulator != "*")
                for i, regulator in _matching_regulations(model, row, targets):
                    _add_row(by_regulation.setdefault(i, {}).setdefault(regulator, {}), rank, row)
            else:
                for i in targets:
                    _add_row(by_gene.setdefault(i, {}), int(row.gene != "*"), row)
    return by_gene, by_regulation


def _apply_to_terms(model: Model, species: list[Species], row: ParameterRow) -> None:
    """Put a row's values into the terms that it names, by changing `species` in place."""
    values = {
        column: (require_valid_value(column, value), row.where)
        for column, value in row.values.items()
    }
    if stray := values.keys() - {"strength", "theta", "n", "lambda"}:
        raise InputError(f"{listing(sorted(stray))} is no parameter of a term")
    if not row.term:
        raise InputError("a strength belongs to a term; name its reaction in the column `term`")
    for i, k in _matching_terms(model, row):
        terms = list(species[i].terms)
        term = terms[k]
        interactions = dict(term.interactions)
        regulators = [name for name, _ in term.literals]
        if row.regulator not in ("", "*"):
            regulator = species[model.index(row.regulator)].gene.id
            if regulator not in regulators:
                raise InputError(f"{row.regulator} takes no part in {term.name}")
            regulators = [regulator]
        if values.keys() - {"strength"}:
            for name in regulators:
                source = species[model.position[name]]
                before = interactions.get(name, Interaction())
                theta = row.values.get("theta", before.theta)
                steepness = _steepness_from(values, source, theta or source.theta)
                interactions[name] = Interaction(theta, steepness or before.steepness)
        strength = row.values.get("strength", term.strength)
        terms[k] = replace(term, strength=strength, interactions=interactions)
        species[i] = replace(species[i], terms=tuple(terms))


def _matching_terms(model: Model, row: ParameterRow) -> list[tuple[int, int]]:
    """Return the places of the gene and of the term, for each term that a row names.

    `*` stands for the terms that have regulators, so that it turns no input on.
    """
    gene_index = None if row.gene == "*" else model.index(row.gene)
    if not (row.term == "*" and model.has_terms):
        return [find_term(model, row.term, gene_index)]
    return [
        (i, k)
        for i, species in enumerate(model.species)
        for k, term in enumerate(species.terms)
        if gene_index in (None, i) and term.literals
    ]


def _require_suitable_columns(row: ParameterRow, allows_zero_kappa: bool) -> None:
    """Refuse a value that is out of range, or whose column belongs on another kind of row."""
    for column, value in row.values.items():
        if not (allows_zero_kappa and column == "kappa" and value == 0):
            require_valid_value(column, value)
        if row.regulator and column not in INTERACTION_COLUMNS:
            raise InputError(f"{column} belongs to a gene; move it to a row with no regulator")
        if not row.regulator and column == "weight":
            raise InputError("a weight belongs to an interaction; name its regulator")


def _matching_regulations(
    model: Model, row: ParameterRow, targets: Iterable[int]
) -> list[tuple[int, str]]:
    """Return the (target's place, regulator's id) of each regulation that a row names."""
    wanted = None if row.regulator == "*" else model.species[model.index(row.regulator)].gene.id
    regulations = [
        (i, regulator) for i in targets for regulator in model.species[i].gene.regulators
    ]
    matches = [(i, regulator) for i, regulator in regulations if wanted in (None, regulator)]
    if not matches and wanted is not None:
        regulators = listing(dict.fromkeys(regulator for _, regulator in regulations)) or "none"
        raise InputError(f"{row.regulator} does not regulate it; its regulators are {regulators}")
    return matches


def _add_row(ranked: _RankedValues, rank: int, row: ParameterRow) -> None:
    """Add a row's values at its rank, and refuse one that another row of that rank contradicts."""
    of_rank = ranked.setdefault(rank, {})
    for column, value in row.values.items():
        earlier, where = of_rank.setdefault(column, (float(value), row.where))
        if earlier != value:
            raise InputError(f"{column} is {value:g} here but {earlier:g} at {where}; keep one")


def _winning_values(ranked: _RankedValues) -> _Values:
    """Return each column's value from the highest rank. n and lambda replace each other."""
    values: _Values = {}
    for _, of_rank in sorted(ranked.items()):
        if "n" in of_rank or "lambda" in of_rank:
            values = {column: v for column, v in values.items() if column not in ("n", "lambda")}
        values |= of_rank
    return values


def _steepness_from(values: _Values, source: Species, theta: float) -> Steepness | None:
    """Return the steepness that the values give, if any. An n and a lambda must agree."""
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


def _with_gene_values(species: Species, ranked: _RankedValues) -> Species:
    """Return the species with a table's values for it.

    Its default threshold and start follow the new ceiling, unless the source gave its kinetics.
    """
    values = _winning_values(ranked)
    numbers = {column: value for column, (value, _) in values.items()}
    kappa, gamma = numbers.get("kappa", species.kappa), numbers.get("gamma", species.gamma)
    species = replace(species, kappa=kappa, gamma=gamma)
    has_kinetics = species.gene.kinetics is not None
    theta = numbers.get("theta", species.theta if has_kinetics else species.default_theta)
    default_initial = species.initial if has_kinetics else species.at_level(species.gene.initial)
    initial = numbers.get("initial", default_initial)
    return replace(
        species,
        theta=theta,
        steepness=_steepness_from(values, species, theta) or species.steepness,
        initial=initial,
        delay=numbers.get("delay"),
        stages=int(numbers["stages"]) if "stages" in numbers else None,
        molecules=int(numbers["molecules"]) if "molecules" in numbers else None,
        # `params` lists every gene's start, so only one that differs was chosen.
        is_start_given=not math.isclose(initial, default_initial),
    )


def _interaction_from(source: Species, ranked: _RankedValues) -> Interaction:
    """Return the interaction that a table's values give to a regulation by `source`."""
    values = _winning_values(ranked)
    theta = values["theta"][0] if "theta" in values else None
    steepness = _steepness_from(values, source, source.theta if theta is None else theta)
    weight = values["weight"][0] if "weight" in values else 1.0
    return Interaction(theta, steepness, weight)


def with_shared_steepness(model: Model, steepness: Steepness) -> Model:
    """Return the model with one steepness for every gene and interaction."""
    species = [
        replace(
            s,
            steepness=steepness,
            interactions=_without_steepness(s.interactions),
            terms=tuple(
                replace(t, interactions=_without_steepness(t.interactions)) for t in s.terms
            ),
        )
        for s in model.species
    ]
    n = steepness.value if steepness.is_n else None
    return replace(model, species=tuple(species), steepness=n, certified=False)


def _without_steepness(interactions: Mapping[str, Interaction]) -> dict[str, Interaction]:
    return {
        gene: replace(interaction, steepness=None) for gene, interaction in interactions.items()
    }


def with_shared_delay(model: Model, delay: float) -> Model:
    return replace(model, species=tuple(replace(s, delay=delay) for s in model.species))
