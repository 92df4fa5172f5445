"""Links: direct effects of inputs and drugs on a gene, beside its rule.

Each acts by its size times how far its source is on. Those that raise the gene are joined to its
Phi by OR, and then those that lower it by AND NOT, so the gene stays below its ceiling.

Phi is a gene's rule as a smooth function from 0 to 1, and its ceiling is its concentration at a Phi
of 1. A link's size runs from -1 to 1, and `Link.given` is the share of that size that a drug's dose
brings about.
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
    """Return a gene's Phi formula for each level, with its links added.

    A link's size is an atom (gene, 0, place). The places count on from the gene's Netflux
    reactions, as `Species.size_of` expects.
    """
    laws = model.laws(species)
    return [_add_links(law, species) for law in laws] if species.links else laws


def _add_links(law: Formula, species: Species) -> Formula:
    """Return the formula (law OR the raising links) AND NOT each lowering link."""
    nodes = list(law.nodes)

    def add_node(node: Node) -> int:
        """Append a node, unless it is an atom that is there already, and return its index."""
        if node[0] == ATOM and node in nodes:
            return nodes.index(node)
        nodes.append(node)
        return len(nodes) - 1

    raising, lowering = [len(nodes) - 1], []
    for place, link in enumerate(species.links, len(species.terms)):
        effect = add_node((ATOM, (species.gene.id, 0, place)))  # level 0 marks the link's size
        if link.is_from_input:
            effect = add_node((AND, (effect, add_node((ATOM, (link.source, 1))))))
        if link.size > 0:
            raising.append(effect)
        else:
            lowering.append(add_node((NOT, (effect,))))
    raised = add_node((OR, tuple(raising))) if len(raising) > 1 else raising[0]
    if lowering:
        add_node((AND, (raised, *lowering)))
    return Formula(tuple(nodes))


def fitted_drug_for(treatment: Treatment, model: Model) -> Drug | None:
    """Return the drug that a fit made of this inhibitor or knock-down, if there is one."""
    return next(
        (drug for drug in model.drugs if treatment.stands_for(drug, model.network.labels)), None
    )


def link_source_and_share(treatment: Treatment, model: Model) -> tuple[str, float]:
    """Return the drug's name under which a treatment has links, and how fully they act.

    The name is "" for an inhibitor or knock-down of which no fit made a drug. The share runs from 0
    to 1, and multiplies each link's size.
    """
    if treatment.drug:
        return treatment.target, replace(treatment.bindings[0], most=1.0).strength(treatment.value)
    drug = fitted_drug_for(treatment, model)
    share = 1.0 if treatment.value is None else treatment.value
    return (drug.name if drug else ""), share


def links_under(model: Model, treatments: Iterable[Treatment]) -> list[Link]:
    """Return the model's links, with `given` raised by the doses of these treatments.

    Several doses of one drug combine by Bliss independence: the shares that they spare multiply.
    """
    spared: dict[str, float] = {}
    for treatment in treatments:
        if treatment.bindings:
            name, share = link_source_and_share(treatment, model)
            spared[name] = spared.get(name, 1.0) * (1 - share)
    return [
        replace(link, given=1 - (1 - link.given) * spared[link.source])
        if link.source in spared
        else link
        for link in model.links
    ]


def with_links_given(model: Model, treatments: Iterable[Treatment]) -> Model:
    """Return the model with the links of these drugs acting."""
    if not model.links:
        return model
    links = iter(links_under(model, treatments))
    species = (replace(s, links=tuple(next(links) for _ in s.links)) for s in model.species)
    return replace(model, species=tuple(species))


def with_links(model: Model, rows: Iterable[LinkRow]) -> Model:
    """Return the model with the links of a parameter table added. Those of size 0 are left out."""
    species = list(model.species)
    for row in rows:
        with located(row.where):
            i, link = model.index(row.gene), _link_from_row(model, row)
            if species[i].is_input and not species[i].terms:
                raise InputError(f"{row.gene} is an input, so no link can move it")
            if any(earlier.source == link.source for earlier in species[i].links):
                raise InputError(f"{row.source} is linked to {row.gene} twice; keep one row")
            if link.size:
                species[i] = replace(species[i], links=(*species[i].links, link))
    return replace(model, species=tuple(species))


def _link_from_row(model: Model, row: LinkRow) -> Link:
    """Return the link that a row describes, or refuse its size or its source."""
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
