"""Matching the targets in a table of drugs to a model's genes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.ode.drugs import Binding, Drug, DrugTable
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.gene_names import GeneNames


def with_drugs(model: Model, table: DrugTable, fitted: Sequence[Drug]) -> tuple[Model, list[str]]:
    """Return the model with these drugs, and notices of the targets that it lacks.

    A table may list targets outside the model, which are left out. The `fitted` drugs, from a
    parameter table, may not, and they win over their namesakes.
    """
    if not (table.drugs or fitted):
        return model, []
    names = GeneNames(model)
    with located("params"):
        fitted = [_match_all_targets(drug, names) for drug in fitted]
    with located(table.label):
        drugs, notices = _match_table(table, names)
    by_name = {drug.name: drug for drug in (*drugs, *fitted)}
    return replace(model, drugs=tuple(by_name.values())), [f"{table.label}: {n}" for n in notices]


def _match_table(table: DrugTable, names: GeneNames) -> tuple[list[Drug], list[str]]:
    """Return the table's drugs that have a target in the model, and notices of what is left out."""
    matches = [_match_targets(drug, names) for drug in table.drugs]
    targets = {drug.name: {binding.gene for binding in drug.bindings} for drug, _ in matches}
    for cell in table.unread:
        gene_indices = [names.find(name) for name in _listed_names(cell.text, names)]
        named = {names.id_of(i) for i in gene_indices if i is not None}
        if named - targets.get(cell.drug, set()):
            raise InputError(cell.refusal)
    drugs = [drug for drug, _ in matches if drug.bindings]
    if matches and not drugs:
        _match_all_targets(table.drugs[0], names)  # for its refusal
    notices = []
    if unknown := [(name, drug.name) for drug, lacking in matches for name in lacking]:
        pairs = listing((f"{name} of {drug}" for name, drug in unknown), 30)
        hint = names.hint(unknown[0][0]) if len(unknown) == 1 else ""
        notices.append(f"these targets are not in the model, and were left out: {pairs}{hint}")
    if targetless := [drug.name for drug, _ in matches if not drug.bindings]:
        notices.append(
            f"these drugs have no target left, and were left out: {listing(targetless, 30)}"
        )
    return drugs, notices


def _match_all_targets(drug: Drug, names: GeneNames) -> Drug:
    """Return the drug with the model's ids for its targets, or refuse an unknown target."""
    matched, unknown = _match_targets(drug, names)
    if unknown:
        raise InputError(
            f"{drug.name} has the unknown target {unknown[0]!r}{names.hint(unknown[0])}"
        )
    return matched


def _match_targets(drug: Drug, names: GeneNames) -> tuple[Drug, list[str]]:
    """Return the drug with the model's ids for its targets, and the names that match no gene."""
    bindings: list[Binding] = []
    unknown: list[str] = []
    for binding in drug.bindings:
        for name in _listed_names(binding.gene, names):
            gene = names.find(name)
            if gene is None:
                _require_no_gene_among_words(name, drug, names)
                unknown.append(name)
            else:
                bindings.append(replace(binding, gene=names.id_of(gene)))
    return replace(drug, bindings=_without_repeats(bindings, drug.name)), unknown


def _require_no_gene_among_words(text: str, drug: Drug, names: GeneNames) -> None:
    """Refuse a target such as `MEK (activator)`, which would pass for one outside the model."""
    if any(names.find(word) is not None for word in re.split(r"[\s()\[\]]+", text) if word):
        raise InputError(f"cannot read the target {text!r} of {drug.name}; give only genes")


def _without_repeats(bindings: Iterable[Binding], drug: str) -> tuple[Binding, ...]:
    """Keep one binding where several names stand for the same gene."""
    by_target: dict[object, Binding] = {}
    for binding in bindings:
        if by_target.setdefault((binding.gene, binding.effect), binding) != binding:
            raise InputError(f"{drug} has the target {binding.gene} twice; keep one row")
    return tuple(by_target.values())


def _listed_names(text: str, names: GeneNames) -> list[str]:
    """Split a list of targets. A gene's own name wins, whatever signs it holds."""
    if names.find(text) is not None:
        return [text]
    for separator in (r";", r"\|", r",(?![^()]*\))", r" and | & | ?\+ ?(?=\w)"):
        parts = [part.strip() for part in re.split(separator, text)]
        if len(parts) > 1:
            return [name for part in parts if part for name in _listed_names(part, names)]
    # A slash or a space is more often part of a name, as in MEK1/2.
    parts = [part for part in re.split(r"[/\s]+", text) if part]
    are_genes = [names.find(part) is not None for part in parts]
    return parts if all(are_genes) or (any(are_genes) and " " not in text) else [text]
