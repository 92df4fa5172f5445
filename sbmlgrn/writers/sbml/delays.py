"""The stages of a delay, as species with rate rules."""

from __future__ import annotations

from sbmlgrn.markup import number_text
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.writers.sbml.markup import apply, constant, math_element, symbol
from sbmlgrn.writers.sbml.symbols import Symbols

# A stage is a share from 0 to 1, but SBML wants every species to have a unit.
_UNIT = constant(1, "concentration")


class DelayWriter:
    def __init__(self, model: Model, symbols: Symbols) -> None:
        self.model, self.symbols = model, symbols
        self.species: list[str] = []
        self.initial_assignments: list[str] = []

    def felt(self, species: Species, phi: str, initial: float) -> str:
        """What the gene's production follows: Phi itself, or its last stage."""
        if not species.stage_count:
            return phi
        symbols = self.symbols
        before = apply("times", _UNIT, symbols.assigned(f"phi_{species.id}", phi))
        delay = symbols.parameter(f"delay_{species.id}", species.delay or 0, "second")
        share = apply("times", _UNIT, symbol(species.id), symbols.own["gamma", species.id])
        share = apply("divide", share, symbols.own["kappa", species.id])
        for j, name in enumerate(self.model.stage_ids[self.model.index(species.gene.id)], 1):
            self.species.append(
                f'<species id="{name}" name="stage{j}_{species.id}" '
                f'compartment="{symbols.compartment}" '
                f'initialConcentration="{number_text(initial / species.rho)}" '
                'hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>'
            )
            self.initial_assignments.append(
                f'<initialAssignment symbol="{name}">{math_element(share)}</initialAssignment>'
            )
            gap = apply(
                "times", constant(species.stage_count), apply("minus", before, symbol(name))
            )
            symbols.rate_rule(name, apply("divide", gap, delay))
            before = symbol(name)
        return apply("divide", before, _UNIT)
