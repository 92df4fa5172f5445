"""Parameter tables: the data of one that was read, and the rows of the one that a model has.

An interaction holds the parameters of one regulation. A term is one reaction of a Netflux model,
with a strength from 0 to 1. A link is a direct effect of an input or a drug on a gene, beside its
rule.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sbmlgrn.ode.drugs import Binding, Drug, UnreadCell
from sbmlgrn.ode.equations.species import Link, Species, Steepness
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
    """The values that one row gives to a gene, a regulation or a term. A name may be `*`."""

    where: str
    """The file and line, for messages."""
    gene: str
    regulator: str
    values: Mapping[str, float]
    term: str = ""


@dataclass(frozen=True)
class LinkRow:
    """A row that links an input or a drug, the `source`, directly to a gene."""

    where: str
    gene: str
    source: str
    size: float


@dataclass(frozen=True)
class ParameterTable:
    """A parameter table as it was read. Its names are not yet matched to a model's genes."""

    rows: tuple[ParameterRow, ...] = ()
    notices: tuple[str, ...] = ()
    drugs: tuple[Drug, ...] = ()
    links: tuple[LinkRow, ...] = ()
    columns: tuple[ColumnUse, ...] = ()
    unread: tuple[UnreadCell, ...] = ()


_HEADER = ("gene", "kappa", "gamma", "theta", "n", "lambda", "initial", "regulator", "weight")


def parameter_rows(species: Sequence[Species], drugs: Sequence[Drug]) -> Rows:
    """Return a header, and a row for each gene, interaction, term, drug target and link."""
    rows: Rows = [_HEADER]
    for s in species:
        steepness = _n_and_lambda(s.steepness)
        rows.append([s.gene.id, s.kappa, s.gamma, s.theta, *steepness, s.initial, None, None])
    for s in species:
        for regulator, interaction in s.interactions.items():
            theta, weight = interaction.theta, interaction.weight
            steepness = _n_and_lambda(interaction.steepness)
            rows.append([s.gene.id, None, None, theta, *steepness, None, regulator, weight])
    # Further columns come only where they are needed, so that other tables stay as they were.
    if any(s.stage_count for s in species):
        delays = [(s.delay if s.moves else None, s.stage_count or None) for s in species]
        rows = _with_columns(rows, [("delay", "stages"), *delays])
    if any(s.molecules for s in species):
        rows = _with_columns(rows, [("molecules",), *((s.molecules,) for s in species)])
    if any(s.terms for s in species):
        rows = _with_records(rows, ("term", "strength", "notes"), _term_records(species))
    if drugs:
        records = [_drug_record(drug, binding) for drug in drugs for binding in drug.bindings]
        rows = _with_records(rows, DRUG_COLUMNS, records)
    if any(s.links for s in species):
        records = [_link_record(s.gene.id, link) for s in species for link in s.links]
        rows = _with_records(rows, LINK_COLUMNS, records)
    if any(s.gene.name not in ("", s.gene.id) for s in species):
        rows = _with_columns(rows, [("name",), *((s.gene.name,) for s in species)])
    return rows


def _term_records(all_species: Sequence[Species]) -> list[dict[Cell, Cell]]:
    """Return the cells, by column, of each term and of each interaction within a term."""
    records: list[dict[Cell, Cell]] = []
    for species in all_species:
        for term in species.terms:
            key: dict[Cell, Cell] = {"gene": species.gene.id, "term": term.name}
            records.append(key | {"strength": term.strength, "notes": term.text(species.gene.id)})
            for regulator, interaction in term.interactions.items():
                theta = interaction.theta
                n, lambda_ = _n_and_lambda(interaction.steepness)
                records.append(
                    key | {"regulator": regulator, "theta": theta, "n": n, "lambda": lambda_}
                )
    return records


def _drug_record(drug: Drug, binding: Binding) -> dict[Cell, Cell]:
    action = binding.effect.name.lower().replace("_", " ")
    hill = binding.hill if binding.ic50 else None
    cells = drug.name, action, binding.ic50, hill, binding.most, drug.unit or None
    return {"gene": binding.gene, **dict(zip(DRUG_COLUMNS, cells, strict=True))}


def _link_record(gene: str, link: Link) -> dict[Cell, Cell]:
    cells: tuple[Cell, ...] = link.source, link.size
    return {"gene": gene, **dict(zip(LINK_COLUMNS, cells, strict=True))}


def _with_records(rows: Rows, titles: Sequence[str], records: Sequence[dict[Cell, Cell]]) -> Rows:
    """Return the table with further columns of these titles, and a row for each record."""
    header = [*rows[0], *titles]
    new_rows = [[record.get(title) for title in header] for record in records]
    return [*_with_columns(rows, [titles]), *new_rows]


def _with_columns(rows: Rows, new_cells: Sequence[Sequence[Cell]]) -> Rows:
    """Return the table with further cells on its first rows, and blanks on the rest."""
    blanks = [[None] * len(new_cells[0])] * (len(rows) - len(new_cells))
    return [[*row, *cells] for row, cells in zip(rows, [*new_cells, *blanks], strict=True)]


def _n_and_lambda(steepness: Steepness | None) -> tuple[Cell, Cell]:
    """Return the cells n and lambda, of which at most one is filled.

    With both, any edit of theta would make the row disagree.
    """
    if steepness is None:
        return None, None
    return (steepness.value, None) if steepness.is_n else (None, steepness.value)
