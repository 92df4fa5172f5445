"""The rules of a mutant."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from sbmlgrn.logic.formula import Builder, Formula
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.logic.stored import Alteration, Clamp, CutInteraction
from sbmlgrn.logic.text import formula_text


def apply_alterations(
    network: Network, alterations: Iterable[Alteration]
) -> tuple[dict[str, Gene], dict[str, int]]:
    """Apply the alterations in order. Return the genes with new rules, and the held levels.

    A gene that ends up simply held at one level is in the second mapping only.
    """
    genes = {gene.id: gene for gene in network.genes}
    altered: dict[str, Gene] = {}
    held: dict[str, int] = {}
    for alteration in alterations:
        gene = altered.get(alteration.gene, genes[alteration.gene])
        if isinstance(alteration, CutInteraction):
            if alteration.regulator in gene.regulators:
                altered[gene.id] = _apply_cut(gene, alteration)
        elif (alteration.low, alteration.high) != (0, gene.max_level):
            altered[gene.id] = _apply_clamp(gene, alteration)
            if alteration.condition:
                held.pop(gene.id, None)
            elif alteration.is_hold or gene.id in held:
                held[gene.id] = min(max(held.get(gene.id, 0), alteration.low), alteration.high)
    return {name: gene for name, gene in altered.items() if name not in held}, held


def _copy(builder: Builder, formula: Formula) -> int:
    return builder.insert(formula, {atom: builder.atom(*atom) for atom in formula.atoms})


def _apply_clamp(gene: Gene, clamp: Clamp) -> Gene:
    """Return the gene with its target kept in the clamp's range wherever the clamp applies.

    An input counts as a gene that keeps its level.
    """
    builder = Builder()
    rule = []
    applies = _copy(builder, clamp.condition) if clamp.condition else Builder.TRUE
    for k in range(1, gene.max_level + 1):
        reached = _copy(builder, gene.rule[k - 1]) if gene.rule else builder.atom(gene.id, k)
        if k <= clamp.low:
            reached = builder.any((applies, reached))
        elif k > clamp.high:
            reached = builder.all((builder.negate(applies), reached))
        rule.append(builder.finish(reached))
    return replace(gene, rule=tuple(rule))


def _apply_cut(gene: Gene, cut: CutInteraction) -> Gene:
    """Return the gene with one regulator fixed at a level in its rule."""
    levels = {cut.regulator: cut.level}
    return replace(
        gene, rule=tuple(with_fixed_regulators(formula, levels) for formula in gene.rule or ())
    )


def with_fixed_regulators(formula: Formula, levels: Mapping[str, int]) -> Formula:
    """Return the formula as it would be if these genes were always at these levels."""
    if not any(name in levels for name, _ in formula.atoms):
        return formula
    builder = Builder()
    atoms = {atom: builder.atom(*atom) for atom in formula.atoms}
    for name, k in formula.atoms:
        if name in levels:
            atoms[name, k] = Builder.TRUE if levels[name] >= k else Builder.FALSE
    return builder.finish(builder.insert(formula, atoms))


def alteration_text(alteration: Alteration, max_levels: Mapping[str, int]) -> str:
    """Describe an alteration, such as "A=0:1 if B" or "A sees B=0"."""
    if isinstance(alteration, CutInteraction):
        return f"{alteration.gene} sees {alteration.regulator}={alteration.level}"
    text = f"{alteration.gene}={alteration.low}"
    if alteration.high > alteration.low:
        text += f":{alteration.high}"
    if alteration.condition:
        text += f" if {formula_text(alteration.condition, max_levels)}"
    return text
