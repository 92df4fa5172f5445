"""The global parameters and assignment rules of an export, with their ids and units."""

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
_OWN = {
    "kappa": ("concentration_per_time", "SBO:0000186"),
    "gamma": ("per_time", "SBO:0000356"),
    "theta": ("concentration", "SBO:0000194"),
    "lambda": ("per_concentration", "SBO:0000002"),
}


class Symbols:
    """Its methods declare a symbol and return the MathML that refers to it."""

    def __init__(self, model: Model) -> None:
        self.ids = IdPool(model.variable_ids)
        self.compartment = self.ids.fresh("cell")
        self.parameters: list[str] = []
        self.rules: list[str] = []
        self.given: dict[str, str] = {}
        """For each constant, from the id that was wanted to the one that it got."""
        self.values: dict[str, float] = {}
        self.own: dict[tuple[str, str], str] = {}
        for s in model.species:
            for kind, value in zip(_OWN, (s.kappa, s.gamma, s.theta, s.lambda_), strict=True):
                self.own[kind, s.id] = self.kinetic(kind, s.id, value)
        self.in_molecules = bool(model.molecules)
        self.counters: dict[str, str] = {}
        """The species that are no genes, by their ids."""
        self.scale = {
            s.id: self.parameter(f"scale_{s.id}", molecules_per_unit_of(model, s), "litre")
            for s in (model.species if self.in_molecules else ())
        }

    def concentration(self, species: Species) -> str:
        own = symbol(species.id)
        return apply("divide", own, self.scale[species.id]) if self.in_molecules else own

    def counter(self, name: str, amount: float, units: str, usual: str) -> None:
        self.counters[name] = (
            f'<species id="{name}" name="{usual}" compartment="{self.compartment}" '
            f'initialAmount="{number_text(amount)}" substanceUnits="{units}" '
            'hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>'
        )

    def counters_in(self, law: str, reactant: str) -> list[str]:
        """Those that a reaction must list as its modifiers."""
        read = re.findall("<ci>([^<]*)</ci>", law) if self.counters else []
        return [name for name in read if name in self.counters and name != reactant]

    def kinetic(self, kind: str, owner: str, value: float) -> str:
        units, term = _OWN[kind]
        return self.parameter(f"{kind}_{owner}", value, units, f' sboTerm="{term}"')

    def parameter(self, wanted: str, value: float, units: str, extra: str = "") -> str:
        return symbol(self.constant(wanted, value, units, extra))

    def constant(self, wanted: str, value: float, units: str, extra: str = "") -> str:
        """The same, but it returns the id."""
        name = self._declare(wanted, units, f'{extra} value="{number_text(value)}"', True)
        self.given[wanted], self.values[name] = name, value
        return name

    def switch(self, wanted: str, value: float, units: str = "dimensionless") -> str:
        """A parameter that events change. Returns its id.

        Its rate rule of 0 makes it part of the state, which libRoadRunner's reset() restores.
        No stochastic method takes a rate rule, so there it is a species.
        """
        if self.in_molecules:
            self.counter(name := self.ids.fresh(wanted), value, units, wanted)
            return name
        name = self._declare(wanted, units, f' value="{number_text(value)}"', False)
        still = constant(0, "per_time" if units == "dimensionless" else f"{units}_per_time")
        if units == "concentration_per_time":  # whose rate has no unit of its own in the file
            still = apply("divide", constant(0, units), constant(1, "second"))
        self.rate_rule(name, still)
        return name

    def driven(self, name: str, rate: str) -> None:
        """A parameter, under an id from `ids`, that starts at 0 and follows a rate rule."""
        self.parameters.append(
            f'<parameter id="{name}" value="0" units="dimensionless" constant="false"/>'
        )
        self.rate_rule(name, rate)

    def rate_rule(self, name: str, rate: str) -> None:
        self.rules.append(f'<rateRule variable="{name}">{math_element(rate)}</rateRule>')

    def assigned(self, wanted: str, expression: str, units: str = "dimensionless") -> str:
        name = self._declare(wanted, units, "", False)
        self.rules.append(
            f'<assignmentRule variable="{name}">{math_element(expression)}</assignmentRule>'
        )
        return symbol(name)

    def _declare(self, wanted: str, units: str, attributes: str, is_constant: bool) -> str:
        name = self.ids.fresh(wanted)
        # When a gene has taken the usual id, the name still says which parameter this is.
        label = "" if name == wanted else f' name="{wanted}"'
        self.parameters.append(
            f'<parameter id="{name}"{label}{attributes} units="{units}" '
            f'constant="{str(is_constant).lower()}"/>'
        )
        return name
