"""The global parameters and assignment rules of an export, with their ids and units.

An export "in molecules" counts molecules in place of concentrations, for stochastic methods.
"""

from __future__ import annotations

import re

from sbmlgrn.markup import number_text
from sbmlgrn.ode.equations.identifiers import IdPool
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import molecules_per_unit_of
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.writers.sbml.markup import apply, constant, math_element, symbol

UNITS = {  # as powers of the mole, litre and second
    "concentration": (1, -1, 0),
    "concentration_per_time": (1, -1, -1),
    "per_concentration": (-1, 1, 0),
    "per_time": (0, 0, -1),
}
_KINETIC_UNITS_AND_SBO_TERMS = {
    "kappa": ("concentration_per_time", "SBO:0000186"),
    "gamma": ("per_time", "SBO:0000356"),
    "theta": ("concentration", "SBO:0000194"),
    "lambda": ("per_concentration", "SBO:0000002"),
}


class Symbols:
    """Collects the parameters, rules and helper species of a document, as XML.

    Each symbol is declared under its usual id, such as kappa_X, and gets another if that is taken.
    """

    def __init__(self, model: Model) -> None:
        self.ids = IdPool(model.variable_ids)
        self.compartment = self.ids.fresh("cell")
        self.parameters: list[str] = []
        self.rules: list[str] = []
        self.constant_ids: dict[str, str] = {}
        """For each constant, from its usual id to the one that it got."""
        self.values: dict[str, float] = {}
        """The value of each constant, by its id."""
        self.gene_parameters: dict[tuple[str, str], str] = {}
        """MathML for each gene's kinetic parameters, by keys such as ("kappa", species id)."""
        for species in model.species:
            values = species.kappa, species.gamma, species.theta, species.lambda_
            for kind, value in zip(_KINETIC_UNITS_AND_SBO_TERMS, values, strict=True):
                self.gene_parameters[kind, species.id] = self.kinetic_parameter(
                    kind, species.id, value
                )
        self.in_molecules = bool(model.molecules)
        self.helper_species: dict[str, str] = {}
        """By id, the XML of the stages, switches and clock of an export in molecules."""
        self.scale = {
            s.id: self.parameter(f"scale_{s.id}", molecules_per_unit_of(model, s), "litre")
            for s in (model.species if self.in_molecules else ())
        }
        """By species id, MathML for its molecules per unit of concentration, if any are counted."""

    def concentration(self, species: Species) -> str:
        """Return MathML for a gene's concentration, also where its species counts molecules."""
        quantity = symbol(species.id)
        return apply("divide", quantity, self.scale[species.id]) if self.in_molecules else quantity

    def add_helper_species(self, name: str, amount: float, units: str, usual_id: str) -> None:
        """Declare a species that is no gene, such as a stage or a switch, under the id `name`."""
        self.helper_species[name] = (
            f'<species id="{name}" name="{usual_id}" compartment="{self.compartment}" '
            f'initialAmount="{number_text(amount)}" substanceUnits="{units}" '
            'hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>'
        )

    def helper_modifiers(self, law: str, reactant: str) -> list[str]:
        """Return the helper species that a reaction with this law must list as its modifiers."""
        mentioned = re.findall("<ci>([^<]*)</ci>", law) if self.helper_species else []
        return [name for name in mentioned if name in self.helper_species and name != reactant]

    def kinetic_parameter(self, kind: str, owner: str, value: float) -> str:
        """Declare a constant kappa, gamma, theta or lambda, and return MathML that refers to it."""
        units, sbo_term = _KINETIC_UNITS_AND_SBO_TERMS[kind]
        return self.parameter(f"{kind}_{owner}", value, units, f' sboTerm="{sbo_term}"')

    def parameter(self, usual_id: str, value: float, units: str, attributes: str = "") -> str:
        """Declare a constant parameter, and return MathML that refers to it."""
        return symbol(self.parameter_id(usual_id, value, units, attributes))

    def parameter_id(self, usual_id: str, value: float, units: str, attributes: str = "") -> str:
        """Declare a constant parameter, and return its id."""
        name = self._declare(
            usual_id, units, f'{attributes} value="{number_text(value)}"', is_constant=True
        )
        self.constant_ids[usual_id] = name
        self.values[name] = value
        return name

    def switch(self, usual_id: str, value: float, units: str = "dimensionless") -> str:
        """Declare a parameter that events change, and return its id.

        Its rate rule of 0 makes it part of the state, which libRoadRunner's reset() restores. No
        stochastic method takes a rate rule, so there it is a species.
        """
        if self.in_molecules:
            name = self.ids.fresh(usual_id)
            self.add_helper_species(name, value, units, usual_id)
            return name
        name = self._declare(usual_id, units, f' value="{number_text(value)}"', is_constant=False)
        zero_rate = constant(0, "per_time" if units == "dimensionless" else f"{units}_per_time")
        if units == "concentration_per_time":  # whose rate has no unit of its own in the file
            zero_rate = apply("divide", constant(0, units), constant(1, "second"))
        self.rate_rule(name, zero_rate)
        return name

    def add_rate_parameter(self, name: str, rate: str) -> None:
        """Declare a parameter, with an id from `ids`, that starts at 0 and follows a rate rule."""
        self.parameters.append(
            f'<parameter id="{name}" value="0" units="dimensionless" constant="false"/>'
        )
        self.rate_rule(name, rate)

    def rate_rule(self, name: str, rate: str) -> None:
        self.rules.append(f'<rateRule variable="{name}">{math_element(rate)}</rateRule>')

    def assign(self, usual_id: str, expression: str, units: str = "dimensionless") -> str:
        """Declare a parameter with an assignment rule, and return MathML that refers to it."""
        name = self._declare(usual_id, units, "", is_constant=False)
        self.rules.append(
            f'<assignmentRule variable="{name}">{math_element(expression)}</assignmentRule>'
        )
        return symbol(name)

    def _declare(self, usual_id: str, units: str, attributes: str, is_constant: bool) -> str:
        """Add a <parameter> element, and return the id that it got."""
        name = self.ids.fresh(usual_id)
        # When a gene has taken the usual id, the name still says which parameter this is.
        label = "" if name == usual_id else f' name="{usual_id}"'
        self.parameters.append(
            f'<parameter id="{name}"{label}{attributes} units="{units}" '
            f'constant="{str(is_constant).lower()}"/>'
        )
        return name
