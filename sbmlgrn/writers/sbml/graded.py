"""The strengths of terms, and the anchor and cap of a normalised response."""

from __future__ import annotations

from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.equations.identifiers import strength_id
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.equations.strengths import with_treatments_at
from sbmlgrn.writers.sbml.markup import apply, constant, symbol
from sbmlgrn.writers.sbml.symbols import Symbols
from sbmlgrn.writers.sbml.treatments import TreatmentWriter


def owner_id(target: Species, term: int | None) -> str:
    return target.id if term is None else f"{target.id}_term{term + 1}"


class StrengthWriter:
    """Events set the strength of an input whose dose is timed."""

    def __init__(self, model: Model, symbols: Symbols) -> None:
        self.model, self._names = model, dict[tuple[str, int], str]()
        self.formulas: dict[tuple[str, int], str] = {}
        """MathML that stands in for the parameters of some terms."""
        self._timed = {own.target for own in model.condition.timed if own.action is Action.DOSE}
        for species in with_treatments_at(model, 0).species if model.has_terms else ():
            for k, term in enumerate(species.terms if species.moves else ()):
                is_timed = species.gene.id in self._timed and k == species.input_term
                declare = symbols.switch if is_timed else symbols.constant
                self._names[species.id, k] = declare(
                    strength_id(term.name), term.strength, "dimensionless"
                )

    def name(self, species: Species, term: int) -> str:
        return self._names[species.id, term]

    def formula(self, species: Species, term: int) -> str:
        return self.formulas.get((species.id, term)) or symbol(self.name(species, term))

    def assignments(self, time: float) -> dict[str, str]:
        dosed = with_treatments_at(self.model, time).species if self._timed else ()
        return {
            self.name(s, s.input_term): constant(s.terms[s.input_term].strength)
            for s in dosed
            if s.gene.id in self._timed and s.input_term is not None
        }


class AnchorWriter:
    """Writes the concentration at which a response is 1, and a regulator capped there."""

    def __init__(self, model: Model, symbols: Symbols, treatments: TreatmentWriter) -> None:
        self.model, self.symbols, self.treatments = model, symbols, treatments
        self._capped: dict[str, str] = {}

    def anchor(self, source: Species) -> str:
        if self.model.has_terms:
            return constant(1, "concentration")
        return apply("divide", *(self.symbols.own[kind, source.id] for kind in ("kappa", "gamma")))

    def capped(self, source: Species) -> str:
        """Return what targets see of the gene, limited to its anchor if the kernel caps it."""
        seen = self.treatments.seen(source)
        if self.model.is_capped and source.id not in self._capped:
            # Not piecewise, whose switch a simulator would hunt for as the gene nears its anchor.
            excess = apply("minus", seen, self.anchor(source))
            above = apply("divide", apply("plus", excess, apply("abs", excess)), constant(2))
            capped = apply("minus", seen, above)
            self._capped[source.id] = self.symbols.assigned(
                f"capped_{source.id}", capped, "concentration"
            )
        return self._capped.get(source.id, seen)
