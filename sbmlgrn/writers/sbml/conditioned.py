"""An export whose inputs and holds are parameters, for a table of conditions to set."""

from __future__ import annotations

from collections.abc import Collection

from sbmlgrn.ode.equations.identifiers import strength_id
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.writers.sbml.document import Document
from sbmlgrn.writers.sbml.graded import owner_id
from sbmlgrn.writers.sbml.markup import math_element, symbol


class Conditioned(Document):
    """pyPESTO ignores, in silence, a condition that is set on a boundary species."""

    names_potencies = True

    def __init__(self, model: Model, held: Collection[int]) -> None:
        super().__init__(model)
        self.switches = {
            i: self.symbols.constant(f"free_{model.ids[i]}", 1, "dimensionless")
            for i in sorted(held)
            if model.species[i].moves
        }
        """For each gene that some condition holds, a factor on both its reactions."""
        self._inputs: dict[int, str] = {}
        for i, species in enumerate(model.species):
            if species.is_held:
                name = self.symbols.constant(
                    f"input_{species.id}", species.initial, "concentration"
                )
                math = math_element(symbol(name))
                self._inputs[i] = name
                self.symbols.rules.append(
                    f'<assignmentRule variable="{species.id}">{math}</assignmentRule>'
                )
        self._text = super().text()

    def text(self) -> str:
        return self._text

    @property
    def ids(self) -> list[str]:
        return [*self.model.variable_ids, *self.symbols.values]

    def start_id(self, gene: int) -> str:
        return self._inputs.get(gene, self.model.ids[gene])

    def parameter(
        self, kind: str, gene: int, regulator: int | None, term: int | None
    ) -> tuple[str, float]:
        """Its id and its value."""
        species = self.model.species[gene]
        owner = owner_id(species, term)
        owner = owner if regulator is None else f"{self.model.ids[regulator]}_on_{owner}"
        is_strength = kind == "strength"
        wanted = strength_id(species.terms[term or 0].name) if is_strength else f"{kind}_{owner}"
        name = self.symbols.given[wanted]
        return name, self.symbols.values[name]

    def factors(self, i: int) -> list[str]:
        return [symbol(self.switches[i])] if i in self.switches else []

    def shown_name(self, species: Species) -> str:
        """COPASI's importer looks a condition's species up by name."""
        return species.id

    def initial_assignments(self) -> list[str]:
        return []

    def initial_attribute(self, species: Species, initial: float) -> str:
        return "" if species.is_held else super().initial_attribute(species, initial)
