"""The SBML of a PEtab problem, whose inputs, holds and mutants are parameters.

A `gene` that is an int, like `i`, is an index in the model's species. A `term` is the index of one
of a gene's weighted reactions, as in Netflux. Phi is a gene's rule as a smooth function from 0 to
1.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

from sbmlgrn.markup import number_text
from sbmlgrn.ode.equations.identifiers import safe_spelling, strength_id
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.writers.sbml.document import SbmlDocument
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
from sbmlgrn.writers.sbml.strengths_and_caps import owner_id


class TimedSetting(Enum):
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


SettingChange = tuple[TimedSetting, int, float]
"""A setting, the index of its gene, and its time."""


@dataclass(frozen=True, kw_only=True)
class ConditionDifferences:
    """Everything in which the conditions differ, beyond starts and inhibitors."""

    held: Collection[int] = ()
    """The genes that some condition holds, at any time."""
    changes: Collection[SettingChange] = ()
    mutants: Mapping[str, Mapping[int, Species]] = field(default_factory=dict)
    """By name, the genes to which each mutant gives another rule."""


class PetabDocument(SbmlDocument):
    """An SBML document in which PEtab's table of conditions can set up every experiment.

    The events are the same in every condition. Each switches to further constants, which the table
    sets, since PEtab 1 has no times of its own and libRoadRunner's reset() would undo a value that
    the table gave to a switch.

    An input follows a parameter, since pyPESTO ignores, in silence, a condition that is set on a
    boundary species.
    """

    has_potency_parameters = True

    def __init__(self, model: Model, differences: ConditionDifferences) -> None:
        super().__init__(model)
        self._mutants = differences.mutants
        self.hold_switches = {
            i: self.symbols.parameter_id(f"free_{model.ids[i]}", 1, "dimensionless")
            for i in sorted(differences.held)
            if model.species[i].moves
        }
        """For each gene that some condition holds, a factor on both its reactions."""
        self.mutant_switches = {
            name: self.symbols.parameter_id(safe_spelling(f"mutant_{name}"), 0, "dimensionless")
            for name in differences.mutants
        }
        """For each mutant, a parameter that is 1 where its rules apply."""
        changes = sorted(differences.changes, key=lambda c: (c[2], c[1], c[0].value))
        self.settings = {change: self._declare_setting(*change) for change in changes}
        """The id of the constant for each change, in order of time."""
        self._after_switches = {
            time: self.symbols.switch(f"after_{_time_in_id(time)}", 0)
            for time in dict.fromkeys(time for *_, time in changes)
        }
        """For each time of a change, a parameter that an event sets to 1 then."""
        self._input_parameters: dict[int, str] = {}
        self._add_input_rules()
        self._add_dose_rules(changes)
        self._text = super().text()

    def _add_input_rules(self) -> None:
        """Make each held species follow a parameter input_X, and then its later settings."""
        for i, species in enumerate(self.model.species):
            if species.is_held:
                name = self.symbols.parameter_id(
                    f"input_{species.id}", species.initial, "concentration"
                )
                math = math_element(self._step_function(name, TimedSetting.INPUT, i))
                self._input_parameters[i] = name
                self.symbols.rules.append(
                    f'<assignmentRule variable="{species.id}">{math}</assignmentRule>'
                )

    def _add_dose_rules(self, changes: Sequence[SettingChange]) -> None:
        """Make the strength of each input reaction with a timed dose follow its settings."""
        strengths = self.phis.strengths
        for i in sorted({i for setting, i, _ in changes if setting is TimedSetting.DOSE}):
            species = self.model.species[i]
            term = species.input_term or 0
            first = strengths.strength_parameter(species, term)
            dose = self._step_function(first, TimedSetting.DOSE, i)
            strengths.formulas[species.id, term] = self.symbols.assign(f"dose_{species.id}", dose)

    def _declare_setting(self, setting: TimedSetting, gene: int, time: float) -> str:
        """Declare a constant whose value, until a condition sets it, changes nothing."""
        species = self.model.species[gene]
        name = setting.value.format(gene=species.id, time=_time_in_id(time))
        if setting in (TimedSetting.INPUT, TimedSetting.VALUE):
            return self.symbols.parameter_id(name, species.initial, "concentration")
        if setting is TimedSetting.DOSE:
            value = species.terms[species.input_term or 0].strength
        else:
            value = int(setting is TimedSetting.FREE)
        return self.symbols.parameter_id(name, value, "dimensionless")

    def _step_function(self, first: str, setting: TimedSetting, gene: int) -> str:
        """Return MathML that starts as the constant `first`, and then takes each later setting."""
        cases = [
            (symbol(name), _is_on(self._after_switches[change[2]]))
            for change, name in self.settings.items()
            if change[:2] == (setting, gene)
        ]
        return piecewise(reversed(cases), symbol(first))

    def event_elements(self) -> list[str]:
        """Return the model's events, and one for each time at which some condition changes."""
        values = {time: {switch: ONE} for time, switch in self._after_switches.items()}
        for (setting, i, time), name in self.settings.items():
            if setting is TimedSetting.JUMPS:
                gene, value = self.model.ids[i], self.settings[TimedSetting.VALUE, i, time]
                values[time][gene] = piecewise([(symbol(value), _is_on(name))], symbol(gene))
        return super().event_elements() + [
            self.events.event(apply("geq", TIME, constant(time, "second")), assignments)
            for time, assignments in values.items()
        ]

    def phi(self, i: int) -> str:
        """Return MathML for a gene's Phi, in which the mutants' switches select the rule."""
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
        """The ids of all variables and constants, which PEtab's own ids must avoid."""
        return [*self.model.variable_ids, *self.symbols.values]

    def start_id(self, gene: int) -> str:
        """Return the id that a condition sets to give a gene its start."""
        return self._input_parameters.get(gene, self.model.ids[gene])

    def parameter(
        self, kind: str, gene: int, regulator: int | None, term: int | None
    ) -> tuple[str, float]:
        """Return the id and value of a parameter of a gene, a term or a regulation."""
        species = self.model.species[gene]
        owner = owner_id(species, term)
        owner = owner if regulator is None else f"{self.model.ids[regulator]}_on_{owner}"
        is_strength = kind == "strength"
        usual_id = strength_id(species.terms[term or 0].name) if is_strength else f"{kind}_{owner}"
        name = self.symbols.constant_ids[usual_id]
        return name, self.symbols.values[name]

    def hold_factors(self, i: int) -> list[str]:
        return (
            [self._step_function(self.hold_switches[i], TimedSetting.FREE, i)]
            if i in self.hold_switches
            else []
        )

    def shown_name(self, species: Species) -> str:
        """Return the id, since COPASI's importer looks a condition's species up by name."""
        return species.id

    def initial_assignments(self) -> list[str]:
        return []

    def initial_attribute(self, species: Species, initial: float) -> str:
        return "" if species.is_held else super().initial_attribute(species, initial)


def _time_in_id(time: float) -> str:
    """Spell a time with the characters that an SBML id allows: 2.5 becomes 2p5."""
    return number_text(time).replace(".", "p").replace("-", "m").replace("+", "")


def _is_on(switch: str) -> str:
    return apply("gt", symbol(switch), constant(0.5))
