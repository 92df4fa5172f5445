"""What a model holds, as text and JSON."""

from __future__ import annotations

import json
import textwrap
from dataclasses import replace
from typing import Any

from sbmlgrn.errors import count
from sbmlgrn.logic.mutation import alteration_text
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.stored import Mutant, StoredState
from sbmlgrn.logic.text import rule_lines
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.reports.text import table

_LONGEST = 200


def _alteration_texts(mutant: Mutant, network: Network) -> list[str]:
    return [alteration_text(change, network.max_levels) for change in mutant.alterations]


def info_json(model: Model, data: dict[str, Any] | None = None) -> str:
    """Return the model's genes, rules, stored states and mutants as JSON, with any `data`."""
    network = model.network
    document = {
        "schema_version": 1,
        "name": network.name,
        "format": network.source.format,
        "mutations": model.mutations,
        "genes": [
            {
                "id": species.gene.id,
                "name": species.gene.name,
                "exported_id": species.id,
                "max_level": species.gene.max_level,
                "initial": species.level_of(species.initial),
                "regulators": gene.regulators,
                "rule": rule_lines(gene.id, gene.rule or (), network.max_levels),
            }
            for species, gene in zip(model.species, model.logic.genes, strict=True)
        ],
        "inputs": network.inputs,
        "outputs": network.outputs,
        "states": [
            {
                "name": state.name,
                "of_inputs": state.is_of_inputs,
                "levels": dict(state.levels),
                "refusal": state.refusal or None,
            }
            for state in network.states
        ],
        "mutants": [
            {
                "name": mutant.name,
                "changes": _alteration_texts(mutant, network),
                "refusal": mutant.refusal or None,
            }
            for mutant in network.mutants
        ],
    }
    return json.dumps(document | ({"data": data} if data else {}), indent=1) + "\n"


def info_text(model: Model) -> str:
    """Return the model's inputs and outputs, and tables of its genes, states and mutants."""
    network = model.network
    multi_valued = sum(gene.max_level > 1 for gene in network.genes)
    levels_note = f", {multi_valued} of them multi-valued" if multi_valued else ""
    parts = [
        f"{model.title}\n{count(len(network.genes), 'gene')}"
        f"{levels_note}, read as {network.source.format}"
    ]
    for role, genes in (("Inputs", network.inputs), ("Outputs", network.outputs)):
        names = ", ".join(network.labels[gene] for gene in genes) or "none"
        parts[0] += "\n" + textwrap.fill(
            f"{role} ({len(genes)}): {names}", 100, subsequent_indent="  ", break_on_hyphens=False
        )
    parts.append(_gene_table(model))
    if network.states:
        rows = [(state.name, _shorten(_levels_text(state, network))) for state in network.states]
        parts.append(table([("stored state, for --start", "levels"), *rows]))
    if network.mutants:
        rows = [
            (
                mutant.name,
                _refusal_text(mutant)
                or _shorten("; ".join(_alteration_texts(mutant, network)))
                or "none",
            )
            for mutant in network.mutants
        ]
        parts.append(table([("stored mutant, for --mutant", "changes"), *rows]))
    return "\n\n".join(parts)


def _gene_table(model: Model) -> str:
    """Return a table of the genes and their rules, with a column of names if any has one."""
    rows = [["gene", "name", "levels", "initial", "rule"]]
    for species in model.species:
        gene = species.gene if species.held_level is None else replace(species.gene, rule=None)
        held = "input" if species.held_level is None else f"held at {species.held_level}"
        first, *more = map(_shorten, model.network.rule_text(gene) or [held])
        name = "" if gene.name == gene.id else _shorten(gene.name, 40)
        rows.append(
            [gene.id, name, f"0..{gene.max_level}", str(species.level_of(species.initial)), first]
        )
        rows += [["", "", "", "", line] for line in more]
    has_names = any(row[1] for row in rows[1:])
    return table(rows if has_names else [[row[0], *row[2:]] for row in rows])


def _refusal_text(stored: Mutant | StoredState) -> str:
    return f"CANNOT BE USED: {stored.refusal}" if stored.refusal else ""


def _levels_text(state: StoredState, network: Network) -> str:
    """Return a stored state's levels. What is on comes first, since a long state is cut short."""
    ordered = sorted(state.levels, key=lambda pair: pair[1] == (0,))
    text = " ".join(f"{network.labels[g]}={'|'.join(map(str, levels))}" for g, levels in ordered)
    return _refusal_text(state) or text or "all free"


def _shorten(text: str, longest: int = _LONGEST) -> str:
    return text if len(text) <= longest else f"{text[:longest]}…"
