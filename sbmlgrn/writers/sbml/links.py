"""Links: the direct effects of inputs and drugs on a gene, beside its rule."""

from __future__ import annotations

from collections.abc import Callable

from sbmlgrn.ode.equations.identifiers import safe_spelling
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Link, Species
from sbmlgrn.writers.sbml.markup import apply, one_minus, symbol
from sbmlgrn.writers.sbml.symbols import Symbols
from sbmlgrn.writers.sbml.treatments import TreatmentWriter


class LinkWriter:
    """Those of a drug are written only where the condition gives it."""

    def __init__(self, model: Model, symbols: Symbols, treatments: TreatmentWriter) -> None:
        self.model, self.symbols, self.treatments = model, symbols, treatments
        self.sizes: dict[tuple[str, str], str] = {}
        """The parameters' ids, by the gene and the source."""

    def written(self, species: Species) -> list[Link]:
        given = self.treatments.shares
        links = species.links if species.moves else ()
        return [own for own in links if own.is_from_input or own.source in given]

    def linked(self, species: Species, phi: str, response: Callable[[str], str]) -> str:
        """`response` gives that to an input."""
        if not (links := self.written(species)):
            return phi
        phi = self.symbols.assigned(f"ruled_{species.id}", phi)
        raising, lowering = (
            [one_minus(self._effect(species, own, response)) for own in links if own.size * way > 0]
            for way in (1, -1)
        )
        if raising:
            phi = one_minus(apply("times", one_minus(phi), *raising))
        return self.symbols.assigned(f"linked_{species.id}", apply("times", phi, *lowering))

    def _effect(self, species: Species, link: Link, response: Callable[[str], str]) -> str:
        if link.is_from_input:
            source, share = self.model.ids[self.model.position[link.source]], response(link.source)
        else:
            source, shares = safe_spelling(link.source), self.treatments.shares[link.source]
            either = one_minus(apply("times", *map(one_minus, shares)))
            share = shares[0] if len(shares) == 1 else either
        pair = f"{source}_on_{species.id}"
        if (key := (species.gene.id, link.source)) not in self.sizes:
            self.sizes[key] = self.symbols.constant(f"size_{pair}", abs(link.size), "dimensionless")
        name = f"{'rise' if link.size > 0 else 'fall'}_{pair}"
        return self.symbols.assigned(name, apply("times", symbol(self.sizes[key]), share))
