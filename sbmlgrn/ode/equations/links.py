"""Links: direct effects of inputs and drugs on a gene, beside its rule.

Each acts by its size times how far its source is on. Those that raise the gene are joined to its
Phi by OR, and then those that lower it by AND NOT, so the gene stays below its ceiling.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from sbmlgrn.errors import InputError, located, suggestion
from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Formula, Node
from sbmlgrn.ode.condition import Treatment
from sbmlgrn.ode.drugs import Drug
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameter_table import LinkRow
from sbmlgrn.ode.equations.species import Link, Species


def linked_laws(model: Model, species: Species) -> list[Formula]:
    """Its `Model.laws` with its links, whose sizes are numbered on from its terms."""
    laws = model.laws(species)
    return [_linked(law, species) for law in laws] if species.links else laws


def _linked(law: Formula, species: Species) -> Formula:
    nodes = list(law.nodes)

    def added(node: Node) -> int:
        if node[0] == ATOM and node in nodes:
            return nodes.index(node)
        nodes.append(node)
        return len(nodes) - 1

    raising, lowering = [len(nodes) - 1], []
    for k, link in enumerate(species.links, len(species.terms)):
        acting = added((ATOM, (species.gene.id, 0, k)))
        if link.is_from_input:
            acting = added((AND, (acting, added((ATOM, (link.source, 1))))))
        if link.size > 0:
            raising.append(acting)
        else:
            lowering.append(added((NOT, (acting,))))
    raised = added((OR, tuple(raising))) if len(raising) > 1 else raising[0]
    if lowering:
        added((AND, (raised, *lowering)))
    return Formula(tuple(nodes))


def fitted_drug_for(treatment: Treatment, model: Model) -> Drug | None:
    """The drug that a fit made of this inhibitor or knock-down."""
    return next(
        (own for own in model.drugs if treatment.stands_for(own, model.network.labels)), None
    )


def link_source_and_share(treatment: Treatment, model: Model) -> tuple[str, float]:
    """The name that its links go by, or "", and the share of their sizes that it brings."""
    if treatment.drug:
        return treatment.target, replace(treatment.bindings[0], most=1.0).strength(treatment.value)
    drug = fitted_drug_for(treatment, model)
    return drug.name if drug else "", 1.0 if treatment.value is None else treatment.value


def links_under(model: Model, treatments: Iterable[Treatment]) -> list[Link]:
    """The model's, with these drugs given too."""
    spared: dict[str, float] = {}
    for name, share in (link_source_and_share(own, model) for own in treatments if own.bindings):
        spared[name] = spared.get(name, 1.0) * (1 - share)
    return [
        replace(own, given=1 - (1 - own.given) * spared[own.source])
        if own.source in spared
        else own
        for own in model.links
    ]


def with_links_given(model: Model, treatments: Iterable[Treatment]) -> Model:
    if not model.links:
        return model
    links = iter(links_under(model, treatments))
    species = (replace(s, links=tuple(next(links) for _ in s.links)) for s in model.species)
    return replace(model, species=tuple(species))


def with_links(model: Model, rows: Iterable[LinkRow]) -> Model:
    species = list(model.species)
    for row in rows:
        with located(row.where):
            i, link = model.index(row.gene), _link(model, row)
            if species[i].is_input and not species[i].terms:
                raise InputError(f"{row.gene} is an input, so no link can move it")
            if any(own.source == link.source for own in species[i].links):
                raise InputError(f"{row.source} is linked to {row.gene} twice; keep one row")
            if link.size:
                species[i] = replace(species[i], links=(*species[i].links, link))
    return replace(model, species=tuple(species))


def _link(model: Model, row: LinkRow) -> Link:
    if model.kernel_class.sums_regulators:
        raise InputError("a weighted sum takes no links; use another kernel")
    if not -1 <= row.size <= 1:
        raise InputError(f"the size of a link is {row.size:g}; give one from -1 to 1")
    drugs = [drug.name for drug in model.drugs]
    if row.source in drugs:
        return Link(row.source, row.size, is_from_input=False, given=0.0)
    try:
        source = model.species[model.index(row.source)]
    except InputError:
        hint = suggestion(row.source, [*drugs, *model.network.inputs])
        raise InputError(f"the link {row.source!r} is no input and no drug{hint}") from None
    if not source.is_input:
        raise InputError(f"{row.source} has a rule; a link comes from an input or a drug")
    return Link(source.gene.id, row.size)
