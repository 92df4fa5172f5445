"""The rules of a mutant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.logic.stored import Alteration, Clamp, CutInteraction
from sbmlgrn.logic.text import formula_text


def mutated(
    network: Network, alterations: Iterable[Alteration]
) -> tuple[dict[str, Gene], dict[str, int]]:
    """The genes whose rules change, and the levels of those that end up simply held."""
    genes = {gene.id: gene for gene in network.genes}
    altered: dict[str, Gene] = {}
    held: dict[str, int] = {}
    for alteration in alterations:
        gene = altered.get(alteration.gene, genes[alteration.gene])
        if isinstance(alteration, CutInteraction):
            if alteration.regulator in gene.regulators:
                altered[gene.id] = _cut(gene, alteration)
        elif (alteration.low, alteration.high) != (0, gene.max_level):
            altered[gene.id] = _clamped(gene, alteration)
            if alteration.condition:
                held.pop(gene.id, None)
            elif alteration.is_hold or gene.id in held:
                held[gene.id] = min(max(held.get(gene.id, 0), alteration.low), alteration.high)
    return {name: gene for name, gene in altered.items() if name not in held}, held


def _copy(builder: Builder, formula: Formula) -> int:
    return builder.insert(formula, {atom: builder.atom(*atom) for atom in formula.atoms})


def _clamped(gene: Gene, clamp: Clamp) -> Gene:
    """An input counts as a gene that keeps its level."""
    builder, rule = Builder(), []
    applies = _copy(builder, clamp.condition) if clamp.condition else Builder.TRUE
    for k in range(1, gene.max_level + 1):
        reached = _copy(builder, gene.rule[k - 1]) if gene.rule else builder.atom(gene.id, k)
        if k <= clamp.low:
            reached = builder.any((applies, reached))
        elif k > clamp.high:
            reached = builder.all((builder.negate(applies), reached))
        rule.append(builder.finish(reached))
    return replace(gene, rule=tuple(rule))


def _cut(gene: Gene, cut: CutInteraction) -> Gene:
    seen = {cut.regulator: cut.level}
    return replace(gene, rule=tuple(seeing(formula, seen) for formula in gene.rule or ()))


def seeing(formula: Formula, levels: Mapping[str, int]) -> Formula:
    """As if these genes were always at these levels."""
    if not any(name in levels for name, _ in formula.atoms):
        return formula
    builder = Builder()
    atoms = {atom: builder.atom(*atom) for atom in formula.atoms}
    for name, k in formula.atoms:
        if name in levels:
            atoms[name, k] = Builder.TRUE if levels[name] >= k else Builder.FALSE
    return builder.finish(builder.insert(formula, atoms))


def alteration_text(alteration: Alteration, max_levels: Mapping[str, int]) -> str:
    if isinstance(alteration, CutInteraction):
        return f"{alteration.gene} sees {alteration.regulator}={alteration.level}"
    text = f"{alteration.gene}={alteration.low}"
    text += f":{alteration.high}" if alteration.high > alteration.low else ""
    if alteration.condition:
        text += f" if {formula_text(alteration.condition, max_levels)}"
    return text
