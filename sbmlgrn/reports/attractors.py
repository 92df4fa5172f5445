"""The attractors of a model as text and JSON.

A row's share is the fraction of the random starts that end at its attractors.
"""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Sequence

from sbmlgrn.analysis.attractors.landscape import Attractors
from sbmlgrn.analysis.attractors.phenotypes import (
    EXTRA,
    FIXED,
    Phenotype,
    Phenotypes,
    kind_of,
    range_cell,
)
from sbmlgrn.analysis.attractors.records import Record
from sbmlgrn.errors import count, listing
from sbmlgrn.logic.text import state_text
from sbmlgrn.reports.text import complex_text, table
from sbmlgrn.tabular import cell_text

_MOST_ROWS = 40
_WIDEST_COLUMNS = 90
_SMALL_MODEL = 12


def landscape_json(landscape: Attractors) -> str:
    """Return the attractors as JSON. The schema's version is 2 only if one is irregular."""
    is_irregular = any(record["outcome"] == "irregular" for record in landscape.cycles)
    fields = {f.name: getattr(landscape, f.name) for f in dataclasses.fields(landscape)}
    network = fields.pop("model").network
    fields |= {"names": {gene.id: gene.name for gene in network.genes if gene.name}}
    fields |= {"inputs": network.inputs, "outputs": network.outputs}
    version = 2 if is_irregular else 1
    return json.dumps({"schema_version": version, **fields}, indent=1) + "\n"


def landscape_text(landscape: Attractors, phenotypes: Phenotypes) -> str:
    """Return a table of the attractors or of their phenotypes, with its legend."""
    legend: list[str] = []
    if len(phenotypes.entries) > _MOST_ROWS and not phenotypes.is_grouped:
        legend.append(
            f"The {len(phenotypes.entries)} attractors are merged where they agree in the "
            f"{phenotypes.role}. --outputs A,B picks fewer genes, and -o FILE lists each."
        )
        phenotypes = landscape.phenotypes(phenotypes.outputs or phenotypes.inputs)
    input_count = len(phenotypes.inputs)
    labels = landscape.model.network.labels
    shown = _worth_showing(phenotypes.entries)
    boolean = ["Boolean", *(_boolean_text(landscape, row, phenotypes.is_grouped) for row in shown)]
    columns = []
    if not phenotypes.is_grouped:
        columns += [boolean, ["#", *(str(row.records[0]["number"]) for row in shown)]]
    for role, genes, part in (
        ("inputs", phenotypes.inputs, slice(input_count)),
        (phenotypes.role, phenotypes.outputs, slice(input_count, None)),
    ):
        cells = [[cell_text(range_cell(levels)) for levels in row.ranges[part]] for row in shown]
        columns += _gene_columns(role, [labels[gene] for gene in genes], cells, legend)
    columns.append(["share", *map(_share_text, shown)])
    if phenotypes.is_grouped:
        columns.append(boolean)
    continuous = (
        row.fates if phenotypes.is_grouped else _continuous_text(landscape, row.records[0])
        for row in shown
    )
    columns.append(["continuous", *continuous])
    lines = [table(list(zip(*columns, strict=True)))]
    if hidden := [row for row in phenotypes.entries if row not in shown]:
        share = sum(row.share for row in hidden)
        lines.append(f"… and {count(len(hidden), 'more row')}, with {share:.1%}")
    if landscape.unsettled_share:
        lines.append(f"{landscape.unsettled_share:.1%} are still moving, on none of the above")
    return "\n".join([*lines, *legend, *_footer(landscape, phenotypes)])


def _worth_showing(rows: list[Phenotype]) -> list[Phenotype]:
    """Return the rows to print.

    A long table keeps its largest shares, the initial state's row and every lost fixed point.
    """
    if len(rows) <= _MOST_ROWS:
        return rows
    cutoff = max(sorted(row.share for row in rows)[-_MOST_ROWS - 1], 0)
    marked = [row for row in rows if row.is_reached_from_initial_state or "lost" in row.fates]
    large = [row for row in rows if row.share > cutoff and row not in marked]
    tied = [row for row in rows if row.share == cutoff and row not in marked]
    kept = marked + large + tied[: max(0, _MOST_ROWS // 2 - len(marked) - len(large))]
    return [row for row in rows if row in kept]


def _gene_columns(
    role: str, names: list[str], cells: Sequence[list[str]], legend: list[str]
) -> list[list[str]]:
    """Return a column for each gene or, if they would not fit, one column of digits.

    The order of the digits is then explained in a line that is added to `legend`.
    """
    if sum(len(name) + 2 for name in names) <= _WIDEST_COLUMNS:
        return [[name, *(row[k] for row in cells)] for k, name in enumerate(names)]
    groups = range(0, len(names), 5)
    legend.append(
        f"The {role}, in order: " + " | ".join(", ".join(names[k : k + 5]) for k in groups)
    )
    marks = [list(map(_one_character, row)) for row in cells]
    if any("~" in row for row in marks):
        legend[-1] += ". A ~ varies."
    return [[role, *(" ".join("".join(row[k : k + 5]) for k in groups) for row in marks)]]


def _one_character(levels: str) -> str:
    """Return a level's digit, "~" for a range of levels, or "+" for anything longer."""
    if ".." in levels:
        return "~"
    return levels if len(levels) == 1 else "+"


def _footer(landscape: Attractors, phenotypes: Phenotypes) -> list[str]:
    """Return lines on how complete the search was, and on what the shares and marks mean."""
    labels = landscape.model.network.labels
    total = (
        "many more" if landscape.total_fixed_points is None else f"{landscape.total_fixed_points:,}"
    )
    held = ", ".join(f"{labels[gene]} = {x:g}" for gene, x in landscape.held.items())
    lines = [
        f"Fixed points: {len(landscape.fixed_points)} of {total}. Cyclic attractors: "
        f"{'all' if landscape.cycles_complete else f'a sample ({landscape.cycles_cap})'}.",
        f"Shares are of {landscape.starts} random starts{f', with {held}' if held else ''}. "
        "A * after a share marks where the initial state ends.",
    ]
    if any(None in row.ranges for row in phenotypes.entries):
        lines.append("A * under an input means that it differs between the row's attractors.")
    return lines


def _share_text(row: Phenotype) -> str:
    return f"{row.share:.1%}{' *' if row.is_reached_from_initial_state else ''}"


def _active_genes(landscape: Attractors, record: Record, most: int) -> str:
    """Return a record's Boolean state as text, which names at most this many genes."""
    labels = landscape.model.network.labels
    return state_text({labels[gene]: level for gene, level in record["state"].items()}, most)


def _boolean_text(landscape: Attractors, row: Phenotype, is_grouped: bool) -> str:
    """Return what kind of attractor a row is in the logic, with its state or size."""
    record = row.records[0]
    if is_grouped or row.kinds == EXTRA:
        return row.kinds
    if row.kinds == FIXED:
        is_small = len(record["state"]) <= _SMALL_MODEL
        return f"{FIXED} {_active_genes(landscape, record, _SMALL_MODEL)}" if is_small else FIXED
    return f"{row.kinds}, " + (f"{record['size']:,} states" if record["size"] else "a trap space")


def _continuous_text(landscape: Attractors, record: Record) -> str:
    """Return what becomes of an attractor in the ODE."""

    def names(key: str, most: int) -> str:
        return listing((landscape.model.network.labels[gene] for gene in record.get(key, ())), most)

    if kind_of(record) == FIXED:
        flips = names("flipped", 4) or "it is unstable, and nothing"
        return _equilibrium_text(record) if record["kept"] else f"LOST: {flips} flips"
    if "equilibrium" in record and kind_of(record) == EXTRA:
        return f"{_equilibrium_text(record)}, nearest {_active_genes(landscape, record, 8)}"
    if "equilibrium" in record:
        text = f"settles at a {_equilibrium_text(record)}"
    elif "crossing" in record:
        text = (
            f"limit cycle, period {record['period']:.5g}"
            if "period" in record
            else f"irregular motion ({record['evidence']['kind']})"
        )
        text += f", crossing: {names('crossing', 5) or 'none'}"
        text += f"; at rest: {names('resting', 4)}" if record.get("resting") else ""
    else:
        return "undecided" if record["followed"] else "not followed, past the cap"
    return f"LEFT by {names('escaped', 4)}; {text}" if record.get("escaped") else text


def _equilibrium_text(record: Record) -> str:
    """Describe a stable equilibrium by its distance from the Boolean state and its eigenvalue."""
    text = "stable equilibrium"
    if "distance" in record:
        text += f" {record['distance']:.2g} from the vertex"
    leading = record["leading_eigenvalue"]
    return text + (f", leading eigenvalue {complex_text(**leading)}" if leading else "")
