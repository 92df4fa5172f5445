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


def _changes(mutant: Mutant, network: Network) -> list[str]:
    return [alteration_text(change, network.max_levels) for change in mutant.alterations]


def info_json(model: Model, data: dict[str, Any] | None = None) -> str:
    network = model.network
    document = {
        "schema_version": 1,
        "name": network.name,
        "format": network.source.format,
        "mutations": model.mutations,
        "genes": [
            {
                "id": s.gene.id,
                "name": s.gene.name,
                "exported_id": s.id,
                "max_level": s.gene.max_level,
                "initial": s.level_of(s.initial),
                "regulators": gene.regulators,
                "rule": rule_lines(gene.id, gene.rule or (), network.max_levels),
            }
            for s, gene in zip(model.species, model.logic.genes, strict=True)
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
            {"name": m.name, "changes": _changes(m, network), "refusal": m.refusal or None}
            for m in network.mutants
        ],
    }
    return json.dumps(document | ({"data": data} if data else {}), indent=1) + "\n"


def info_text(model: Model) -> str:
    network = model.network
    multi = sum(gene.max_level > 1 for gene in network.genes)
    parts = [
        f"{model.title}\n{count(len(network.genes), 'gene')}"
        f"{f', {multi} of them multi-valued' if multi else ''}, read as {network.source.format}"
    ]
    for role, genes in (("Inputs", network.inputs), ("Outputs", network.outputs)):
        names = ", ".join(network.labels[gene] for gene in genes) or "none"
        parts[0] += "\n" + textwrap.fill(
            f"{role} ({len(genes)}): {names}", 100, subsequent_indent="  ", break_on_hyphens=False
        )
    parts.append(_genes(model))
    if network.states:
        rows = [(state.name, _cut(_levels(state, network))) for state in network.states]
        parts.append(table([("stored state, for --start", "levels"), *rows]))
    if network.mutants:
        rows = [
            (m.name, _refused(m) or _cut("; ".join(_changes(m, network))) or "none")
            for m in network.mutants
        ]
        parts.append(table([("stored mutant, for --mutant", "changes"), *rows]))
    return "\n\n".join(parts)


def _genes(model: Model) -> str:
    rows = [["gene", "name", "levels", "initial", "rule"]]
    for s in model.species:
        gene = s.gene if s.held_level is None else replace(s.gene, rule=None)
        held = "input" if s.held_level is None else f"held at {s.held_level}"
        first, *more = map(_cut, model.network.rule_text(gene) or [held])
        name = "" if gene.name == gene.id else _cut(gene.name, 40)
        rows.append([gene.id, name, f"0..{gene.max_level}", str(s.level_of(s.initial)), first])
        rows += [["", "", "", "", line] for line in more]
    has_names = any(row[1] for row in rows[1:])
    return table(rows if has_names else [[row[0], *row[2:]] for row in rows])


def _refused(stored: Mutant | StoredState) -> str:
    return f"CANNOT BE USED: {stored.refusal}" if stored.refusal else ""


def _levels(state: StoredState, network: Network) -> str:
    """What is on comes first, since a long state is cut short."""
    ordered = sorted(state.levels, key=lambda pair: pair[1] == (0,))
    text = " ".join(f"{network.labels[g]}={'|'.join(map(str, levels))}" for g, levels in ordered)
    return _refused(state) or text or "all free"


def _cut(text: str, longest: int = _LONGEST) -> str:
    return text if len(text) <= longest else f"{text[:longest]}…"
