"""The strengths of terms, and the anchor and cap of a normalised response.

A term is one of a gene's weighted reactions, as in Netflux. A `term` argument is its index among
them.
"""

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
    """Return the part of a parameter's id that names its gene, or one term of that gene."""
    return target.id if term is None else f"{target.id}_term{term + 1}"


class StrengthWriter:
    """Writes a parameter for the strength of each term, which Netflux calls a reaction's weight.

    Events set the strength of an input whose dose is timed.
    """

    def __init__(self, model: Model, symbols: Symbols) -> None:
        self.model = model
        self._parameter_ids: dict[tuple[str, int], str] = {}
        self.formulas: dict[tuple[str, int], str] = {}
        """MathML that stands in for the parameters of some terms."""
        self._timed_inputs = {
            step.target for step in model.condition.timed if step.action is Action.DOSE
        }
        for species in with_treatments_at(model, 0).species if model.has_terms else ():
            for index, term in enumerate(species.terms if species.moves else ()):
                is_timed = species.gene.id in self._timed_inputs and index == species.input_term
                declare = symbols.switch if is_timed else symbols.parameter_id
                self._parameter_ids[species.id, index] = declare(
                    strength_id(term.name), term.strength, "dimensionless"
                )

    def strength_parameter(self, species: Species, term: int) -> str:
        """Return the id of the parameter for the strength of a gene's term."""
        return self._parameter_ids[species.id, term]

    def formula(self, species: Species, term: int) -> str:
        """Return MathML for the strength of a gene's term."""
        return self.formulas.get((species.id, term)) or symbol(
            self.strength_parameter(species, term)
        )

    def assignments(self, time: float) -> dict[str, str]:
        """Return MathML for the strength of each timed dose at this time, by its parameter's id."""
        dosed = with_treatments_at(self.model, time).species if self._timed_inputs else ()
        return {
            self.strength_parameter(s, s.input_term): constant(s.terms[s.input_term].strength)
            for s in dosed
            if s.gene.id in self._timed_inputs and s.input_term is not None
        }


class AnchorWriter:
    """Writes the concentration at which a response is 1, and a regulator capped there."""

    def __init__(self, model: Model, symbols: Symbols, treatments: TreatmentWriter) -> None:
        self.model, self.symbols, self.treatments = model, symbols, treatments
        self._capped: dict[str, str] = {}

    def anchor(self, source: Species) -> str:
        """Return MathML for the concentration at which a normalised response to the gene is 1."""
        if self.model.has_terms:
            return constant(1, "concentration")
        return apply(
            "divide",
            *(self.symbols.gene_parameters[kind, source.id] for kind in ("kappa", "gamma")),
        )

    def capped(self, source: Species) -> str:
        """Return what targets see of the gene, limited to its anchor if the kernel caps it."""
        seen = self.treatments.seen(source)
        if self.model.is_capped and source.id not in self._capped:
            # Not piecewise, whose switch a simulator would hunt for as the gene nears its anchor.
            excess = apply("minus", seen, self.anchor(source))
            above = apply("divide", apply("plus", excess, apply("abs", excess)), constant(2))
            capped = apply("minus", seen, above)
            self._capped[source.id] = self.symbols.assign(
                f"capped_{source.id}", capped, "concentration"
            )
        return self._capped.get(source.id, seen)
