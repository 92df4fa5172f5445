"""The stages of a delay, as species with rate rules.

Phi is a gene's rule as a smooth function from 0 to 1. In a delayed gene it drives the first stage,
each stage drives the next, and the last drives production. A gene's ceiling (rho) is kappa / gamma.
"""

from __future__ import annotations

from sbmlgrn.markup import number_text
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.writers.sbml.markup import apply, constant, math_element, symbol
from sbmlgrn.writers.sbml.symbols import Symbols

# A stage is a share from 0 to 1, but SBML wants every species to have a unit.
_UNIT_CONCENTRATION = constant(1, "concentration")


class DelayWriter:
    """Writes each delay as a linear chain of stages, in an export in concentrations."""

    def __init__(self, model: Model, symbols: Symbols) -> None:
        self.model, self.symbols = model, symbols
        self.species: list[str] = []
        self.initial_assignments: list[str] = []

    def delayed(self, species: Species, phi: str, initial: float) -> str:
        """Declare the gene's stages, and return MathML for Phi as its production receives it.

        That is the last stage, or `phi` itself if the gene has no delay. The stages start where the
        gene does, at the concentration `initial`, as a fraction of its ceiling.
        """
        if not species.stage_count:
            return phi
        symbols = self.symbols
        previous = apply("times", _UNIT_CONCENTRATION, symbols.assign(f"phi_{species.id}", phi))
        delay = symbols.parameter(f"delay_{species.id}", species.delay or 0, "second")
        kappa = symbols.gene_parameters["kappa", species.id]
        gamma = symbols.gene_parameters["gamma", species.id]
        loss = apply("times", _UNIT_CONCENTRATION, symbol(species.id), gamma)
        initial_fraction = apply("divide", loss, kappa)
        for j, name in enumerate(self.model.stage_ids[self.model.index(species.gene.id)], 1):
            self.species.append(
                f'<species id="{name}" name="stage{j}_{species.id}" '
                f'compartment="{symbols.compartment}" '
                f'initialConcentration="{number_text(initial / species.rho)}" '
                'hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>'
            )
            self.initial_assignments.append(
                f'<initialAssignment symbol="{name}">{math_element(initial_fraction)}'
                "</initialAssignment>"
            )
            change = apply(
                "times", constant(species.stage_count), apply("minus", previous, symbol(name))
            )
            symbols.rate_rule(name, apply("divide", change, delay))
            previous = symbol(name)
        return apply("divide", previous, _UNIT_CONCENTRATION)
