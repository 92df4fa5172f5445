"""Links: the direct effects of inputs and drugs on a gene, beside its rule.

A link changes the gene's Phi, which is its rule as a smooth function from 0 to 1.
"""

from __future__ import annotations

from collections.abc import Callable

from sbmlgrn.ode.equations.identifiers import safe_spelling
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Link, Species
from sbmlgrn.writers.sbml.markup import apply, one_minus, symbol
from sbmlgrn.writers.sbml.symbols import Symbols
from sbmlgrn.writers.sbml.treatments import TreatmentWriter


class LinkWriter:
    """Writes the links of inputs, and of the drugs that the condition gives."""

    def __init__(self, model: Model, symbols: Symbols, treatments: TreatmentWriter) -> None:
        self.model, self.symbols, self.treatments = model, symbols, treatments
        self.sizes: dict[tuple[str, str], str] = {}
        """The parameters' ids, by the gene and the source."""

    def _active_links(self, species: Species) -> list[Link]:
        given_drugs = self.treatments.effect_fractions
        links = species.links if species.moves else ()
        return [link for link in links if link.is_from_input or link.source in given_drugs]

    def with_links(self, species: Species, phi: str, response: Callable[[str], str]) -> str:
        """Return MathML for `phi` OR each raising link, AND NOT each lowering link.

        `response` gives MathML for the gene's response to an input.
        """
        if not (links := self._active_links(species)):
            return phi
        phi = self.symbols.assign(f"ruled_{species.id}", phi)
        raising, lowering = (
            [
                one_minus(self._effect(species, link, response))
                for link in links
                if link.size * sign > 0
            ]
            for sign in (1, -1)
        )
        if raising:
            phi = one_minus(apply("times", one_minus(phi), *raising))
        return self.symbols.assign(f"linked_{species.id}", apply("times", phi, *lowering))

    def _effect(self, species: Species, link: Link, response: Callable[[str], str]) -> str:
        """Declare and return a link's effect: its size times how far its source is on."""
        if link.is_from_input:
            source = self.model.ids[self.model.position[link.source]]
            activity = response(link.source)
        else:
            source = safe_spelling(link.source)
            fractions = self.treatments.effect_fractions[link.source]
            any_dose = one_minus(apply("times", *map(one_minus, fractions)))
            activity = fractions[0] if len(fractions) == 1 else any_dose
        pair = f"{source}_on_{species.id}"
        key = species.gene.id, link.source
        if key not in self.sizes:
            self.sizes[key] = self.symbols.parameter_id(
                f"size_{pair}", abs(link.size), "dimensionless"
            )
        name = f"{'rise' if link.size > 0 else 'fall'}_{pair}"
        return self.symbols.assign(name, apply("times", symbol(self.sizes[key]), activity))
