"""What the writers of logical models share: the rules under a condition, as trees."""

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

_MOST_LITERALS = 2_000_000
_KEYWORDS = {"true", "false", "and", "or", "not", "targets"}


def rules_under(model: Model) -> Network:
    """With its mutants, and the inputs that its condition sets, as constants."""
    if model.partly_treated:
        raise InputError(
            f"rules cannot hold the {model.partial_kind} on {listing(model.partly_treated)}"
        )
    if any(not step.is_scheduled for step in model.condition.timed):
        raise InputError("rules cannot hold a timed treatment")
    dosed = {own.target for own in model.condition.lasting.treatments if own.action is Action.HOLD}

    def changed(gene: Gene, species: Species) -> Gene:
        top = gene.max_level
        level = min(top, round(top * species.initial / species.rho))
        if gene.id in dosed and gene.rule is None:
            if not math.isclose(species.at_level(level), species.initial):
                raise InputError(f"rules cannot hold {gene.id} between its levels")
            gene = replace(gene, rule=constant_rule(level, top))
        return replace(gene, initial=level)

    genes = list(map(changed, model.logic.genes, model.species))
    if model.ids != species_ids(model.network.genes, from_names=False):
        genes = _renamed(genes, model.ids)
    return replace(model.logic, genes=tuple(genes), name=model.title)


def with_plain_ids(network: Network) -> Network:
    """Those that BoolNet and SBML both take. An id that is replaced lives on as the name."""
    pool = IdPool(gene.id for gene in network.genes)
    ids = [
        gene.id if is_plain(gene.id) else pool.fresh(safe_spelling(gene.id))
        for gene in network.genes
    ]
    return replace(network, genes=tuple(_renamed(network.genes, ids)))


def is_plain(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name)) and name.lower() not in _KEYWORDS


def _renamed(genes: Sequence[Gene], ids: Sequence[str]) -> list[Gene]:
    new = {gene.id: name for gene, name in zip(genes, ids, strict=True)}

    def formula(own: Formula) -> Formula:
        return Formula(tuple((op, (new[a[0]], a[1]) if op == ATOM else a) for op, a in own.nodes))

    return [
        replace(
            gene,
            id=new[gene.id],
            name=gene.name or (gene.id if new[gene.id] != gene.id else ""),
            rule=gene.rule and tuple(map(formula, gene.rule)),
        )
        for gene in genes
    ]


def spelled(
    formula: Formula, atom: Callable[[Atom], str], node: Callable[[str, list[str]], str]
) -> str:
    """Text has no way to share a part, so a formula that shares many is simplified first."""
    if _literals(formula) > 20 * len(formula.nodes):
        formula = min(formula, normal_form(formula, "auto")[0], key=_literals)
    if _literals(formula) > _MOST_LITERALS:
        raise LimitError(f"written out, its rule passes the limit of {_MOST_LITERALS:,} literals")
    formula, texts = _without_choices(formula), dict[int, str]()
    uses = formula.use_counts()
    for place, (op, args) in enumerate(formula.nodes):
        texts[place] = atom(args) if op == ATOM else node(op, [texts[i] for i in args])
        for i in () if op == ATOM else args:
            uses[i] -= 1
            if not uses[i]:
                del texts[i]
    return texts[len(formula.nodes) - 1]


def _literals(formula: Formula) -> int:
    counts: list[int] = []
    for op, args in formula.nodes:
        own = 1 if op == ATOM else sum(counts[i] for i in args)
        counts.append(own + (counts[args[0]] if op == CHOICE else 0))
    return counts[-1]


class _WithoutChoices(Builder):
    def choice(self, condition: int, then: int, otherwise: int) -> int:
        ways = (condition, then), (self.negate(condition), otherwise)
        return self.any([self.all(way) for way in ways])


def _without_choices(formula: Formula) -> Formula:
    builder = _WithoutChoices()
    return builder.finish(builder.insert(formula, {a: builder.atom(*a) for a in formula.atoms}))
