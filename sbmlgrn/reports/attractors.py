"""The attractors of a model as text and JSON."""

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


def landscape_json(found: Attractors) -> str:
    is_irregular = any(record["outcome"] == "irregular" for record in found.cycles)
    fields = {f.name: getattr(found, f.name) for f in dataclasses.fields(found)}
    network = fields.pop("model").network
    fields |= {"names": {gene.id: gene.name for gene in network.genes if gene.name}}
    fields |= {"inputs": network.inputs, "outputs": network.outputs}
    return json.dumps({"schema_version": 1 + is_irregular, **fields}, indent=1) + "\n"


def landscape_text(found: Attractors, phenotypes: Phenotypes) -> str:
    legend: list[str] = []
    if len(phenotypes.entries) > _MOST_ROWS and not phenotypes.is_grouped:
        legend.append(
            f"The {len(phenotypes.entries)} attractors are merged where they agree in the "
            f"{phenotypes.role}. --outputs A,B picks fewer genes, and -o FILE lists each."
        )
        phenotypes = found.phenotypes(phenotypes.outputs or phenotypes.inputs)
    split = len(phenotypes.inputs)
    labels, shown = found.model.network.labels, _worth_showing(phenotypes.entries)
    columns = (
        [] if phenotypes.is_grouped else [["#", *(str(r.records[0]["number"]) for r in shown)]]
    )
    boolean = ["Boolean", *(_boolean(found, row, phenotypes.is_grouped) for row in shown)]
    columns[:0] = [] if phenotypes.is_grouped else [boolean]
    for role, genes, part in (
        ("inputs", phenotypes.inputs, slice(split)),
        (phenotypes.role, phenotypes.outputs, slice(split, None)),
    ):
        cells = [[cell_text(range_cell(levels)) for levels in row.ranges[part]] for row in shown]
        columns += _gene_columns(role, [labels[gene] for gene in genes], cells, legend)
    columns.append(["share", *map(_share, shown)])
    columns += [boolean] if phenotypes.is_grouped else []
    continuous = (
        row.fates if phenotypes.is_grouped else _continuous(found, row.records[0]) for row in shown
    )
    columns.append(["continuous", *continuous])
    lines = [table(list(zip(*columns, strict=True)))]
    if rest := [row for row in phenotypes.entries if row not in shown]:
        share = sum(row.share for row in rest)
        lines.append(f"… and {count(len(rest), 'more row')}, with {share:.1%}")
    if found.unsettled_share:
        lines.append(f"{found.unsettled_share:.1%} are still moving, on none of the above")
    return "\n".join([*lines, *legend, *_footer(found, phenotypes)])


def _worth_showing(rows: list[Phenotype]) -> list[Phenotype]:
    """A long table keeps its largest shares, and every fixed point that is lost."""
    if len(rows) <= _MOST_ROWS:
        return rows
    least = max(sorted(row.share for row in rows)[-_MOST_ROWS - 1], 0)
    marked = [row for row in rows if row.is_reached_from_initial_state or "lost" in row.fates]
    large = [row for row in rows if row.share > least and row not in marked]
    tied = [row for row in rows if row.share == least and row not in marked]
    kept = marked + large + tied[: max(0, _MOST_ROWS // 2 - len(marked) - len(large))]
    return [row for row in rows if row in kept]


def _gene_columns(
    role: str, names: list[str], cells: Sequence[list[str]], legend: list[str]
) -> list[list[str]]:
    """A column for each gene, or one string of digits where they would not fit."""
    if sum(len(name) + 2 for name in names) <= _WIDEST_COLUMNS:
        return [[name, *(row[k] for row in cells)] for k, name in enumerate(names)]
    groups = range(0, len(names), 5)
    legend.append(
        f"The {role}, in order: " + " | ".join(", ".join(names[k : k + 5]) for k in groups)
    )
    marks = [["~" if ".." in c else c if len(c) == 1 else "+" for c in row] for row in cells]
    if any("~" in row for row in marks):
        legend[-1] += ". A ~ varies."
    return [[role, *(" ".join("".join(row[k : k + 5]) for k in groups) for row in marks)]]


def _footer(found: Attractors, phenotypes: Phenotypes) -> list[str]:
    labels = found.model.network.labels
    total = "many more" if found.total_fixed_points is None else f"{found.total_fixed_points:,}"
    held = ", ".join(f"{labels[gene]} = {x:g}" for gene, x in found.held.items())
    lines = [
        f"Fixed points: {len(found.fixed_points)} of {total}. Cyclic attractors: "
        f"{'all' if found.cycles_complete else f'a sample ({found.cycles_cap})'}.",
        f"Shares are of {found.starts} random starts{f', with {held}' if held else ''}. "
        "A * after a share marks where the initial state ends.",
    ]
    if any(None in row.ranges for row in phenotypes.entries):
        lines.append("A * under an input means that it differs between the row's attractors.")
    return lines


def _share(row: Phenotype) -> str:
    return f"{row.share:.1%}{' *' if row.is_reached_from_initial_state else ''}"


def _on(found: Attractors, record: Record, most: int) -> str:
    labels = found.model.network.labels
    return state_text({labels[gene]: level for gene, level in record["state"].items()}, most)


def _boolean(found: Attractors, row: Phenotype, is_grouped: bool) -> str:
    record = row.records[0]
    if is_grouped or row.kinds == EXTRA:
        return row.kinds
    if row.kinds == FIXED:
        is_small = len(record["state"]) <= _SMALL_MODEL
        return f"{FIXED} {_on(found, record, _SMALL_MODEL)}" if is_small else FIXED
    return f"{row.kinds}, " + (f"{record['size']:,} states" if record["size"] else "a trap space")


def _continuous(found: Attractors, record: Record) -> str:
    def names(key: str, most: int) -> str:
        return listing((found.model.network.labels[gene] for gene in record.get(key, ())), most)

    if kind_of(record) == FIXED:
        flips = names("flipped", 4) or "it is unstable, and nothing"
        return _at_rest(record) if record["kept"] else f"LOST: {flips} flips"
    if "equilibrium" in record and kind_of(record) == EXTRA:
        return f"{_at_rest(record)}, nearest {_on(found, record, 8)}"
    if "equilibrium" in record:
        text = f"settles at a {_at_rest(record)}"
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


def _at_rest(record: Record) -> str:
    text = "stable equilibrium"
    if "distance" in record:
        text += f" {record['distance']:.2g} from the vertex"
    leading = record["leading_eigenvalue"]
    return text + (f", leading eigenvalue {complex_text(**leading)}" if leading else "")
