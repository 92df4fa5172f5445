"""Netflux's validation tables. Their MATLAB is parsed, and never evaluated."""

from __future__ import annotations

import re
from collections.abc import Mapping

from sbmlgrn.errors import InputError, count, located, suggestion
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameters import require_sensible
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.observations import (
    CHANGES,
    Experiment,
    LeastChange,
    Observation,
    Observations,
)
from sbmlgrn.ode.experiments.words import NO_TREATMENT, NUMBER
from sbmlgrn.readers.tables.cells import text_of
from sbmlgrn.readers.tables.expectations import expectation
from sbmlgrn.readers.tables.grid import Grid
from sbmlgrn.readers.tables.vocabulary import without_punctuation

_NEEDED = "inputcode", "output", "measurement"
_END_TIME, _LEAST = 40.0, LeastChange(1e-6, 1e-3)
_STATEMENT = re.compile(rf"(w|ymax|y0|tau)\((\w+)\)=({NUMBER})(?:\^\(?([-+]?\d{{1,2}})\)?)?")


def is_netflux_header(cells: list[str]) -> bool:
    return set(_NEEDED) <= set(map(without_punctuation, cells))


def netflux_observations(grids: Mapping[str, Grid], model: Model, label: str) -> Observations:
    if not model.has_terms:
        raise InputError("this is a validation table of Netflux, whose code needs a Netflux model")
    records = []
    for grid in grids.values():
        (_, header), *body = grid.lines
        titles = list(map(text_of, header))
        records += [
            (line, dict(zip(titles, map(text_of, cells), strict=False))) for line, cells in body
        ]
    tables = [
        {without_punctuation(title): text for title, text in record.items()}
        for _, record in records
    ]
    codes = {own.get("id", "").casefold(): own.get("inputcode", "") for own in tables}
    names, rows = GeneNames(model), []
    for number, ((line, record), cells) in enumerate(zip(records, tables, strict=True), 1):
        if without_punctuation(cells.get("measurement", "")) not in ("", "nodata"):
            with located(f"row {number} (line {line})"):
                rows.append(_observation(number, cells, record, codes, names))
    if not rows:
        raise InputError("the table has no measurement")
    notices = [notice for grid in grids.values() for notice in grid.notices]
    if empty := len(records) - len(rows):
        notices.append(f"{count(empty, 'row')} with no measurement left out")
    return Observations(label, tuple(rows), tuple(notices), _LEAST)


def _observation(
    number: int,
    cells: dict[str, str],
    record: dict[str, str],
    codes: dict[str, str],
    names: GeneNames,
) -> Observation:
    code, output = _statements(cells.get("inputcode", "")), cells.get("output", "")
    if (gene := names.find(output) if output else None) is None:
        raise InputError(f"unknown gene {output!r}{names.hint(output)}")
    if (expected := expectation(cells["measurement"], 1)) not in CHANGES:
        raise InputError(f"{cells['measurement']!r} is not Increase, Decrease or No Change")
    if not code:
        raise InputError("it has no Input Code")
    control = code[:1] if len(code) > 1 and any(own.startswith("w(") for own in code) else []
    if given := cells.get("control", "").casefold():
        if not (given in codes or re.fullmatch(f"{NO_TREATMENT}|unchanged", given)):
            raise InputError(f"the control {given!r} is no row's ID, nor `none`")
        control = _statements(codes.get(given, ""))
    condition, reference = (
        Condition(tuple(_treatment(statement, names.model) for statement in own))
        for own in (code, control)
    )
    return Observation(
        row=number,
        experiment=Experiment(condition, time=_END_TIME),
        control=reference,
        gene=gene,
        expected=expected,
        texts={"condition": "; ".join(code), "gene": output, "control": "; ".join(control)},
        group=cells.get("validationtag", ""),
        remarks={
            title: text
            for title, text in record.items()
            if without_punctuation(title) not in ("", *_NEEDED)
        },
    )


def _statements(code: str) -> list[str]:
    parts = re.split(r"[;\n]|,(?![^()]*\))", re.sub(r"%.*", "", code))
    return [statement for part in parts if (statement := "".join(part.split()))]


def _treatment(statement: str, model: Model) -> Treatment:
    if not (found := _STATEMENT.fullmatch(statement)):
        raise InputError(
            f"unknown statement {statement[:60]!r}; one sets w(REACTION), or ymax, y0 or tau of a "
            "species, to a number"
        )
    kind, owner = found[1], found[2]
    with located(statement):
        try:
            value = float(found[3]) ** int(found[4] or 1)
        except ArithmeticError:
            raise InputError("that is no finite number") from None
        if kind == "w":
            gene, term = _reaction(owner, model)
            return Treatment(Action.TUNE, gene, require_sensible("strength", value), parameter=term)
        gene = _by_name_or_row(owner, list(model.position), "species")
        if kind == "ymax" and not value:
            return Treatment(Action.KNOCK_DOWN, gene)
        if kind == "tau" and not value:
            raise InputError("tau must be positive")
        value = require_sensible("initial" if kind == "y0" else "kappa", value)
        return Treatment(Action.TUNE, gene, value, parameter=kind)


def _reaction(name: str, model: Model) -> tuple[str, int]:
    owners = sorted(
        (reaction.number, reaction.name, gene.id, k)
        for gene in model.network.genes
        for k, reaction in enumerate(gene.kinetics.reactions if gene.kinetics else ())
    )
    by_name = {own: (gene, k) for _, own, gene, k in owners}
    return by_name[_by_name_or_row(name, list(by_name), "reaction")]


def _by_name_or_row(name: str, known: list[str], kind: str) -> str:
    if name.isdecimal() and 1 <= int(name[:9]) <= len(known):
        return known[int(name) - 1]
    if name not in known:
        raise InputError(f"the model has no {kind} {name!r}{suggestion(name, known)}")
    return name
