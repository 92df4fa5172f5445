"""A parameter table as data, wherever it came from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sbmlgrn.ode.drugs import Binding, Drug, UnreadCell
from sbmlgrn.ode.equations.species import Species, Steepness
from sbmlgrn.tabular import Cell, ColumnUse, Rows

DRUG_COLUMNS = ("drug", "action", "ic50", "hill", "max", "unit")
LINK_COLUMNS = ("link", "size")
SAMPLE_COLUMN = "sample"
NUMBER_COLUMNS = (
    "kappa",
    "gamma",
    "theta",
    "n",
    "lambda",
    "initial",
    "weight",
    "delay",
    "stages",
    "strength",
    "molecules",
)
INTERACTION_COLUMNS = ("theta", "n", "lambda", "weight")


@dataclass(frozen=True)
class ParameterRow:
    where: str
    """The file and line, for messages."""
    gene: str
    regulator: str
    values: Mapping[str, float]
    term: str = ""


@dataclass(frozen=True)
class LinkRow:
    where: str
    gene: str
    source: str
    size: float


@dataclass(frozen=True)
class ParameterTable:
    rows: tuple[ParameterRow, ...] = ()
    notices: tuple[str, ...] = ()
    drugs: tuple[Drug, ...] = ()
    links: tuple[LinkRow, ...] = ()
    columns: tuple[ColumnUse, ...] = ()
    unread: tuple[UnreadCell, ...] = ()


_HEADER = ("gene", "kappa", "gamma", "theta", "n", "lambda", "initial", "regulator", "weight")


def parameter_rows(species: Sequence[Species], drugs: Sequence[Drug]) -> Rows:
    rows: Rows = [_HEADER]
    for s in species:
        rows.append(
            [s.gene.id, s.kappa, s.gamma, s.theta, *_either(s.steepness), s.initial, None, None]
        )
    for s in species:
        for regulator, own in s.interactions.items():
            steepness = _either(own.steepness)
            rows.append([s.gene.id, None, None, own.theta, *steepness, None, regulator, own.weight])
    # Further columns come only where they are needed, so that other tables stay as they were.
    if any(s.stage_count for s in species):
        delays = [(s.delay if s.moves else None, s.stage_count or None) for s in species]
        rows = _widened(rows, [("delay", "stages"), *delays])
    if any(s.molecules for s in species):
        rows = _widened(rows, [("molecules",), *((s.molecules,) for s in species)])
    if any(s.terms for s in species):
        rows = _with_terms(rows, species)
    if drugs:
        rows = _with_records(
            rows, DRUG_COLUMNS, [_of_drug(d, b) for d in drugs for b in d.bindings]
        )
    if links := [(s.gene.id, own.source, own.size) for s in species for own in s.links]:
        records = [
            dict[Cell, Cell](zip(("gene", *LINK_COLUMNS), own, strict=True)) for own in links
        ]
        rows = _with_records(rows, LINK_COLUMNS, records)
    if any(s.gene.name not in ("", s.gene.id) for s in species):
        rows = _widened(rows, [("name",), *((s.gene.name,) for s in species)])
    return rows


def _with_terms(rows: Rows, species: Sequence[Species]) -> Rows:
    records: list[dict[Cell, Cell]] = []
    for s, term in ((own, term) for own in species for term in own.terms):
        own: dict[Cell, Cell] = {"gene": s.gene.id, "term": term.name}
        records.append(own | {"strength": term.strength, "notes": term.text(s.gene.id)})
        for regulator, found in term.interactions.items():
            n, lambda_ = _either(found.steepness)
            records.append(
                own | {"regulator": regulator, "theta": found.theta, "n": n, "lambda": lambda_}
            )
    return _with_records(rows, ("term", "strength", "notes"), records)


def _of_drug(drug: Drug, own: Binding) -> dict[Cell, Cell]:
    action, hill = own.effect.name.lower().replace("_", " "), own.hill if own.ic50 else None
    cells = drug.name, action, own.ic50, hill, own.most, drug.unit or None
    return {"gene": own.gene, **dict(zip(DRUG_COLUMNS, cells, strict=True))}


def _with_records(rows: Rows, titles: Sequence[str], records: Sequence[dict[Cell, Cell]]) -> Rows:
    header = [*rows[0], *titles]
    return [*_widened(rows, [titles]), *([own.get(title) for title in header] for own in records)]


def _widened(rows: Rows, more: Sequence[Sequence[Cell]]) -> Rows:
    blanks = [[None] * len(more[0])] * (len(rows) - len(more))
    return [[*row, *cells] for row, cells in zip(rows, [*more, *blanks], strict=True)]


def _either(steepness: Steepness | None) -> tuple[Cell, Cell]:
    """n or lambda, never both: with both, any edit of theta would make the row disagree."""
    if steepness is None:
        return None, None
    return (steepness.value, None) if steepness.is_n else (None, steepness.value)
