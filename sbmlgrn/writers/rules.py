"""What the writers of logical models share: the rules under a condition, plain ids, and text."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from sbmlgrn.errors import InputError, LimitError, listing
from sbmlgrn.logic.formula import ATOM, CHOICE, Atom, Builder, Formula, constant_rule
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.logic.normal_forms import normal_form
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.equations.identifiers import IdPool, safe_spelling, species_ids
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species

_MAX_LITERALS = 2_000_000
# A formula that is longer than this when written out is worth simplifying first.
_SIMPLIFY_ABOVE_LITERALS_PER_NODE = 20
_KEYWORDS = {"true", "false", "and", "or", "not", "targets"}


def network_under_condition(model: Model) -> Network:
    """Return the model's logical network, with its mutants and its set inputs as constants.

    Each gene starts at the level nearest to its initial concentration. A condition that rules
    cannot express is refused.
    """
    if model.partly_treated:
        raise InputError(
            f"rules cannot hold the {model.partial_kind} on {listing(model.partly_treated)}"
        )
    if any(not step.is_scheduled for step in model.condition.timed):
        raise InputError("rules cannot hold a timed treatment")
    held = {
        treatment.target
        for treatment in model.condition.lasting.treatments
        if treatment.action is Action.HOLD
    }

    def with_level(gene: Gene, species: Species) -> Gene:
        max_level = gene.max_level
        level = min(max_level, round(max_level * species.initial / species.rho))
        if gene.id in held and gene.rule is None:
            if not math.isclose(species.at_level(level), species.initial):
                raise InputError(f"rules cannot hold {gene.id} between its levels")
            gene = replace(gene, rule=constant_rule(level, max_level))
        return replace(gene, initial=level)

    genes = list(map(with_level, model.logic.genes, model.species))
    if model.ids != species_ids(model.network.genes, from_names=False):
        genes = _with_ids(genes, model.ids)
    return replace(model.logic, genes=tuple(genes), name=model.title)


def with_plain_ids(network: Network) -> Network:
    """Return the network with ids that both BoolNet and SBML take.

    An id that is replaced lives on as the gene's name.
    """
    pool = IdPool(gene.id for gene in network.genes)
    ids = [
        gene.id if is_plain(gene.id) else pool.fresh(safe_spelling(gene.id))
        for gene in network.genes
    ]
    return replace(network, genes=tuple(_with_ids(network.genes, ids)))


def is_plain(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name)) and name.lower() not in _KEYWORDS


def _with_ids(genes: Sequence[Gene], ids: Sequence[str]) -> list[Gene]:
    """Return the genes under the given ids, which their rules then use too."""
    new_ids = {gene.id: name for gene, name in zip(genes, ids, strict=True)}

    def rename_atoms(formula: Formula) -> Formula:
        return Formula(
            tuple((op, (new_ids[a[0]], a[1]) if op == ATOM else a) for op, a in formula.nodes)
        )

    return [
        replace(
            gene,
            id=new_ids[gene.id],
            name=gene.name or (gene.id if new_ids[gene.id] != gene.id else ""),
            rule=gene.rule and tuple(map(rename_atoms, gene.rule)),
        )
        for gene in genes
    ]


def formula_text(
    formula: Formula,
    write_atom: Callable[[Atom], str],
    write_operation: Callable[[str, list[str]], str],
) -> str:
    """Write a formula out in full, with the given functions for an atom and for an operation.

    Text has no way to share a part, so a formula that shares many is simplified first.
    """
    if _literal_count(formula) > _SIMPLIFY_ABOVE_LITERALS_PER_NODE * len(formula.nodes):
        formula = min(formula, normal_form(formula, "auto")[0], key=_literal_count)
    if _literal_count(formula) > _MAX_LITERALS:
        raise LimitError(f"written out, its rule passes the limit of {_MAX_LITERALS:,} literals")
    formula = _without_choices(formula)
    texts: dict[int, str] = {}
    uses = formula.use_counts()
    for index, (op, args) in enumerate(formula.nodes):
        texts[index] = (
            write_atom(args) if op == ATOM else write_operation(op, [texts[i] for i in args])
        )
        # Drop each text after its last use, to save memory.
        for i in () if op == ATOM else args:
            uses[i] -= 1
            if not uses[i]:
                del texts[i]
    return texts[len(formula.nodes) - 1]


def _literal_count(formula: Formula) -> int:
    """Count a formula's literals when it is written out. A choice repeats its condition."""
    counts: list[int] = []
    for op, args in formula.nodes:
        count = 1 if op == ATOM else sum(counts[i] for i in args)
        counts.append(count + (counts[args[0]] if op == CHOICE else 0))
    return counts[-1]


class _ChoiceExpandingBuilder(Builder):
    """Builds each choice as (condition AND then) OR (NOT condition AND otherwise)."""

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        branches = (condition, then), (self.negate(condition), otherwise)
        return self.any([self.all(branch) for branch in branches])


def _without_choices(formula: Formula) -> Formula:
    builder = _ChoiceExpandingBuilder()
    return builder.finish(builder.insert(formula, {a: builder.atom(*a) for a in formula.atoms}))
