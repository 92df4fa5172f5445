"""Rules whose terms each have a strength: Phi = 1 - product of (1 - strength * responses).

A term is one reaction of a Netflux model. Phi is a gene's rule as a smooth function from 0 to 1.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from sbmlgrn.errors import InputError, suggestion
from sbmlgrn.logic.kinetics import Reaction
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, ReactionTerm, Species, Steepness


def with_kinetics(model: Model) -> Model:
    """Return the model with the parameters and the reactions that its Netflux source gives.

    A gene gets the EC50 and n that most reactions use for it, and a term with others keeps them as
    an interaction. The source's n belongs to Netflux's curve, so another kernel does not take it.
    """
    usual = _usual_curves(model)
    takes_n = model.kernel_class.takes_source_n

    def make_term(reaction: Reaction) -> ReactionTerm:
        interactions = {}
        for gene, _ in reaction.literals:
            usual_ec50, usual_n = usual[gene]
            theta = reaction.ec50 if reaction.ec50 != usual_ec50 else None
            steepness = Steepness(reaction.n) if takes_n and reaction.n != usual_n else None
            if theta is not None or steepness is not None:
                interactions[gene] = Interaction(theta, steepness)
        return ReactionTerm(reaction.name, reaction.literals, reaction.weight, interactions)

    def with_source_values(species: Species) -> Species:
        """Return the species with its source's rates, start, threshold and reactions."""
        kinetics = species.gene.kinetics
        assert kinetics
        half_ceiling = (kinetics.ceiling or 1.0) / 2
        theta, n = usual.get(species.gene.id, (half_ceiling, 0.0))
        return replace(
            species,
            kappa=kinetics.ceiling / kinetics.lifetime,
            gamma=1 / kinetics.lifetime,
            theta=theta,
            steepness=Steepness(n) if takes_n and n else species.steepness,
            initial=kinetics.initial,
            terms=tuple(map(make_term, kinetics.reactions)),
        )

    return replace(model, species=tuple(map(with_source_values, model.species)))


def _usual_curves(model: Model) -> dict[str, tuple[float, float]]:
    """Return for each regulator the commonest (EC50, n) of the reactions that it takes part in."""
    uses: dict[str, Counter[tuple[float, float]]] = {}
    for gene in model.network.genes:
        for reaction in gene.kinetics.reactions if gene.kinetics else ():
            for regulator, _ in reaction.literals:
                uses.setdefault(regulator, Counter())[reaction.ec50, reaction.n] += 1
    return {regulator: counts.most_common(1)[0][0] for regulator, counts in uses.items()}


def find_term(model: Model, name: str, gene_index: int | None = None) -> tuple[int, int]:
    """Return the place of a named term's gene, and the term's place among that gene's terms."""
    gene_indices = range(len(model.species)) if gene_index is None else [gene_index]
    places = {t.name: (i, k) for i in gene_indices for k, t in enumerate(model.species[i].terms)}
    if not model.has_terms:
        raise InputError("only the reactions of a Netflux model have a strength")
    if name not in places:
        raise InputError(f"unknown term {name!r}{suggestion(name, places)}")
    return places[name]


def with_strength(species: Species, term_index: int, strength: float) -> Species:
    """Return the species with another strength for the term at this place."""
    terms = list(species.terms)
    terms[term_index] = replace(terms[term_index], strength=strength)
    return replace(species, terms=tuple(terms))
