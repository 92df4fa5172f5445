"""Rules whose terms each have a strength: Phi = 1 - product of (1 - strength * responses)."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from sbmlgrn.errors import InputError, suggestion
from sbmlgrn.logic.kinetics import Reaction
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, ReactionTerm, Species, Steepness


def with_kinetics(model: Model) -> Model:
    """The source's own values. A gene acts as most of its reactions say, and others differ by term.

    The source's n belongs to Netflux's curve, so another kernel does not take it.
    """
    uses: dict[str, Counter[tuple[float, float]]] = {}
    for gene in model.network.genes:
        for reaction in gene.kinetics.reactions if gene.kinetics else ():
            for regulator, _ in reaction.literals:
                uses.setdefault(regulator, Counter())[reaction.ec50, reaction.n] += 1
    usual = {gene: own.most_common(1)[0][0] for gene, own in uses.items()}
    takes_n = model.kernel_class.takes_source_n

    def term(reaction: Reaction) -> ReactionTerm:
        own = {
            gene: Interaction(
                reaction.ec50 if reaction.ec50 != usual[gene][0] else None,
                Steepness(reaction.n) if takes_n and reaction.n != usual[gene][1] else None,
            )
            for gene, _ in reaction.literals
        }
        own = {gene: found for gene, found in own.items() if found != Interaction()}
        return ReactionTerm(reaction.name, reaction.literals, reaction.weight, own)

    def changed(species: Species) -> Species:
        given = species.gene.kinetics
        assert given
        theta, n = usual.get(species.gene.id, ((given.ceiling or 1.0) / 2, 0.0))
        return replace(
            species,
            kappa=given.ceiling / given.lifetime,
            gamma=1 / given.lifetime,
            theta=theta,
            steepness=Steepness(n) if takes_n and n else species.steepness,
            initial=given.initial,
            terms=tuple(map(term, given.reactions)),
        )

    return replace(model, species=tuple(map(changed, model.species)))


def find_term(model: Model, name: str, gene: int | None = None) -> tuple[int, int]:
    """The places of its gene, and of it among that gene's terms."""
    genes = range(len(model.species)) if gene is None else [gene]
    places = {t.name: (i, k) for i in genes for k, t in enumerate(model.species[i].terms)}
    if not model.has_terms:
        raise InputError("only the reactions of a Netflux model have a strength")
    if name not in places:
        raise InputError(f"unknown term {name!r}{suggestion(name, places)}")
    return places[name]


def with_strength(species: Species, term: int, strength: float) -> Species:
    terms = list(species.terms)
    terms[term] = replace(terms[term], strength=strength)
    return replace(species, terms=tuple(terms))
