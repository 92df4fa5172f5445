"""An export whose inputs, holds and mutants are parameters, for a table of conditions to set."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

from sbmlgrn.markup import number_text
from sbmlgrn.ode.equations.identifiers import safe_spelling, strength_id
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.writers.sbml.document import Document
from sbmlgrn.writers.sbml.graded import owner_id
from sbmlgrn.writers.sbml.markup import (
    ONE,
    TIME,
    apply,
    constant,
    math_element,
    one_minus,
    piecewise,
    symbol,
)


class Setting(Enum):
    """What a condition can say of a gene at a later time. Each value is the id's pattern."""

    INPUT = "input_{gene}_from_{time}"
    """An input's concentration from then on."""
    DOSE = "dose_{gene}_from_{time}"
    """The strength of its input reaction from then on."""
    FREE = "free_{gene}_from_{time}"
    """1 if it follows its rule from then on, and 0 if it is held."""
    JUMPS = "jumps_{gene}_at_{time}"
    """1 if it is put at a value then, and 0 if not."""
    VALUE = "value_{gene}_at_{time}"
    """That value."""


Change = tuple[Setting, int, float]
"""With the gene's place and the time."""


@dataclass(frozen=True, kw_only=True)
class Variety:
    """Everything in which the conditions differ, beyond starts and inhibitors."""

    held: Collection[int] = ()
    """The genes that some condition holds, at any time."""
    changes: Collection[Change] = ()
    mutants: Mapping[str, Mapping[int, Species]] = field(default_factory=dict)
    """By name, the genes to which each mutant gives another rule."""


class Conditioned(Document):
    """pyPESTO ignores, in silence, a condition that is set on a boundary species.

    The events are the same in every condition. Each switches to further constants, which the
    table sets, since PEtab 1 has no times of its own and libRoadRunner's reset() would undo a
    value that the table gave to a switch.
    """

    names_potencies = True

    def __init__(self, model: Model, variety: Variety) -> None:
        super().__init__(model)
        self._mutants = variety.mutants
        self.switches = {
            i: self.symbols.constant(f"free_{model.ids[i]}", 1, "dimensionless")
            for i in sorted(variety.held)
            if model.species[i].moves
        }
        """For each gene that some condition holds, a factor on both its reactions."""
        self.mutant_switches = {
            name: self.symbols.constant(safe_spelling(f"mutant_{name}"), 0, "dimensionless")
            for name in variety.mutants
        }
        """For each mutant, a parameter that is 1 where its rules apply."""
        changes = sorted(variety.changes, key=lambda c: (c[2], c[1], c[0].value))
        self.settings = {change: self._declare(*change) for change in changes}
        self._passed = {
            time: self.symbols.switch(f"after_{_time_text(time)}", 0)
            for time in dict.fromkeys(time for *_, time in changes)
        }
        self._inputs: dict[int, str] = {}
        for i, species in enumerate(model.species):
            if species.is_held:
                name = self.symbols.constant(
                    f"input_{species.id}", species.initial, "concentration"
                )
                math = math_element(self._stepped(name, Setting.INPUT, i))
                self._inputs[i] = name
                self.symbols.rules.append(
                    f'<assignmentRule variable="{species.id}">{math}</assignmentRule>'
                )
        for i in sorted({i for setting, i, _ in changes if setting is Setting.DOSE}):
            species = model.species[i]
            place = species.id, species.input_term or 0
            dose = self._stepped(self.phis.strengths.name(species, place[1]), Setting.DOSE, i)
            self.phis.strengths.formulas[place] = self.symbols.assigned(f"dose_{species.id}", dose)
        self._text = super().text()

    def _declare(self, setting: Setting, gene: int, time: float) -> str:
        """Declare a constant whose value, until a condition sets it, changes nothing."""
        species = self.model.species[gene]
        name = setting.value.format(gene=species.id, time=_time_text(time))
        if setting in (Setting.INPUT, Setting.VALUE):
            return self.symbols.constant(name, species.initial, "concentration")
        if setting is Setting.DOSE:
            value = species.terms[species.input_term or 0].strength
        else:
            value = int(setting is Setting.FREE)
        return self.symbols.constant(name, value, "dimensionless")

    def _stepped(self, first: str, setting: Setting, gene: int) -> str:
        """Return MathML that starts as the constant `first`, and then takes each later setting."""
        cases = [
            (symbol(name), _is_on(self._passed[change[2]]))
            for change, name in self.settings.items()
            if change[:2] == (setting, gene)
        ]
        return piecewise(reversed(cases), symbol(first))

    def event_elements(self) -> list[str]:
        values = {time: {switch: ONE} for time, switch in self._passed.items()}
        for (setting, i, time), name in self.settings.items():
            if setting is Setting.JUMPS:
                gene, value = self.model.ids[i], self.settings[Setting.VALUE, i, time]
                values[time][gene] = piecewise([(symbol(value), _is_on(name))], symbol(gene))
        return super().event_elements() + [
            self.events.event(apply("geq", TIME, constant(time, "second")), assignments)
            for time, assignments in values.items()
        ]

    def phi(self, i: int) -> str:
        mutants = [
            (symbol(self.mutant_switches[name]), self.phis.phi(genes[i]))
            for name, genes in self._mutants.items()
            if i in genes
        ]
        if not mutants:
            return super().phi(i)
        is_wild_type = one_minus(apply("plus", *(switch for switch, _ in mutants)))
        rules: Sequence[tuple[str, str]] = (is_wild_type, super().phi(i)), *mutants
        return apply("plus", *(apply("times", *rule) for rule in rules))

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
        return [self._stepped(self.switches[i], Setting.FREE, i)] if i in self.switches else []

    def shown_name(self, species: Species) -> str:
        """COPASI's importer looks a condition's species up by name."""
        return species.id

    def initial_assignments(self) -> list[str]:
        return []

    def initial_attribute(self, species: Species, initial: float) -> str:
        return "" if species.is_held else super().initial_attribute(species, initial)


def _time_text(time: float) -> str:
    return number_text(time).replace(".", "p").replace("-", "m").replace("+", "")


def _is_on(switch: str) -> str:
    return apply("gt", symbol(switch), constant(0.5))
