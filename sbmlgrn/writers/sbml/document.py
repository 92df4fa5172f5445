"""The document: species, reactions and the lists that hold them."""

from __future__ import annotations

from functools import partial

from sbmlgrn._version import __version__
from sbmlgrn.garbage_collection import collector_paused
from sbmlgrn.logic.text import rule_lines
from sbmlgrn.markup import XML_DECLARATION, number_text
from sbmlgrn.ode.equations.identifiers import is_safe, safe_spelling
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import count_molecules
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.experiments.timeline import initial_state
from sbmlgrn.writers.sbml.control import ControlWriter
from sbmlgrn.writers.sbml.delays import DelayWriter
from sbmlgrn.writers.sbml.events import EventWriter
from sbmlgrn.writers.sbml.kernels import KERNEL_MARKUP
from sbmlgrn.writers.sbml.markup import apply, escape, listed, reaction, symbol
from sbmlgrn.writers.sbml.molecules import EXPLANATION, chain, clock
from sbmlgrn.writers.sbml.notes_and_links import described, record
from sbmlgrn.writers.sbml.phi import PhiWriter
from sbmlgrn.writers.sbml.symbols import UNITS, Symbols
from sbmlgrn.writers.sbml.treatments import TreatmentWriter

SBML_NAMESPACE = "http://www.sbml.org/sbml/level3/version1/core"
_EXPLANATION = (
    "Each gene X follows dX/dt = kappa_X * Phi - gamma_X * X. Phi is its logical rule with NOT p "
    "as 1 - p, AND as a product, and OR as 1 - (1 - p) * (1 - q). A regulator R enters as on_R, "
    "which rises from 0 to 1 round theta_R with steepness lambda_R."
)
_WEIGHTED_EXPLANATION = (
    "Each gene X follows dX/dt = kappa_X * Phi - gamma_X * X. Phi is one sigmoid, of steepness "
    "lambda_X, over the weighted sum of its regulators."
)
_TERM_EXPLANATION = (
    "Each term of a rule is multiplied by its strength, which Netflux calls a reaction's weight. "
    "Its Ymax is kappa / gamma, its tau 1 / gamma, its EC50 theta, and its n lambda * theta."
)
_DELAY_EXPLANATION = (
    "Where a gene has stages, Phi (phi_X) reaches its production through stage1_X, stage2_X and "
    "so on, which together delay it by delay_X on average. Stages are no molecules."
)
_TREATMENT_EXPLANATION = (
    "Treated with {}. Each inhibitor, knock-down and drug is one parameter: its strength from 0 "
    "to 1, or its concentration. The targets of X answer to seen_X, and made_X scales its Phi."
)
_LINK_EXPLANATION = (
    "Links act on a gene beside its rule. ruled_X is the Phi of the rule, and linked_X is that OR "
    "each rise, AND NOT each fall. A rise or fall is a size times how far an input or drug is on."
)


@collector_paused()
def sbml_text(model: Model) -> str:
    return Document(model).text()


def display_name(species: Species) -> str:
    """An id that had to be replaced lives on as the name."""
    return species.gene.name or species.gene.id if is_safe(species.gene.id) else species.gene.id


class Document:
    names_potencies = False

    def __init__(self, model: Model) -> None:
        self.model, self._substance = model, "item" if model.molecules else "mole"
        self.symbols = Symbols(model)
        self.treatments = TreatmentWriter(model, self.symbols, self.names_potencies)
        self.phis = PhiWriter(model, self.symbols, self.treatments)
        self.delays = DelayWriter(model, self.symbols)
        self.initial = initial_state(model)
        self.events = EventWriter(model, self.symbols, self.phis)
        self.controls = {
            control.gene: ControlWriter(control, model, self.symbols) for control in model.controls
        }

    def text(self) -> str:
        model, symbols = self.model, self.symbols
        reactions = [
            r for i, s in enumerate(model.species) if s.moves for r in self._reactions(i, s)
        ]
        events = self.event_elements()
        reactions += [clock(model, symbols)] if model.molecules and events else []
        compartment = (
            f'<compartment id="{symbols.compartment}" sboTerm="SBO:0000290" spatialDimensions="3" '
            'size="1" units="litre" constant="true"/>'
        )
        parts = [
            XML_DECLARATION,
            f'<sbml xmlns="{SBML_NAMESPACE}" xmlns:sbml="{SBML_NAMESPACE}" level="3" version="1">',
            self._model_head(),
            listed(
                "listOfUnitDefinitions", (_unit_definition(own, self._substance) for own in UNITS)
            ),
            listed("listOfCompartments", [compartment]),
            listed(
                "listOfSpecies",
                [
                    *map(self._species, model.species, self.initial),
                    *self.delays.species,
                    *symbols.counters.values(),
                ],
            ),
            listed("listOfParameters", symbols.parameters),
            listed("listOfInitialAssignments", self.initial_assignments()),
            listed("listOfRules", symbols.rules),
            listed("listOfReactions", reactions),
            listed("listOfEvents", events),
            "</model>\n</sbml>\n",
        ]
        return "\n".join(filter(None, parts))

    def event_elements(self) -> list[str]:
        return self.events.events(list(self.controls.values()))

    def phi(self, i: int) -> str:
        return self.phis.phi(self.model.species[i])

    def factors(self, i: int) -> list[str]:
        """On both reactions of a gene, to hold it."""
        return self.events.factors(i)

    def shown_name(self, species: Species) -> str:
        return display_name(species)

    def initial_assignments(self) -> list[str]:
        return self.delays.initial_assignments

    def initial_attribute(self, species: Species, initial: float) -> str:
        if self.model.molecules:
            return f'initialAmount="{number_text(count_molecules(self.model, species, initial))}" '
        return f'initialConcentration="{number_text(initial)}" '

    def _format(self) -> int:
        return max(KERNEL_MARKUP[self.model.kernel].export_format, self._format_of_features())

    def _format_of_features(self) -> int:
        if self.model.has_terms or self.phis.links.sizes or self.model.molecules:
            return 3
        if self.treatments.has_any or any(s.lost_its_rule for s in self.model.species):
            return 3
        return 2 if self.delays.species else 1

    def _model_head(self) -> str:
        model, network = self.model, self.model.network
        provenance = {
            "format": str(self._format()),
            "version": __version__,
            "source": network.source.name,
            "sha256": network.source.sha256,
            "kernel": model.kernel,
            "form": model.form,
            "steepness": "table" if model.steepness is None else number_text(model.steepness),
            "certified": str(model.certified).lower(),
        } | ({"molecules": str(model.molecules)} if model.molecules else {})
        paragraphs = [
            "Translated from the logical model {source} (SHA-256 {sha256}) by sbmlgrn {version}, "
            "with kernel {kernel}, form {form} and steepness {steepness}.".format(**provenance),
            _WEIGHTED_EXPLANATION if model.kernel_class.sums_regulators else _EXPLANATION,
            *filter(None, [KERNEL_MARKUP[model.kernel].explanation]),
            *[_TERM_EXPLANATION] * model.has_terms,
            *([_DELAY_EXPLANATION] if self.delays.species else []),
            *(
                [_TREATMENT_EXPLANATION.format(", ".join(model.mutations))]
                if self.treatments.has_any
                else []
            ),
            *([_LINK_EXPLANATION] if self.phis.links.sizes else []),
            *([EXPLANATION] if model.molecules else []),
            "The units are nominal, since a logical model has none.",
            *network.meaning.notes,
        ]
        model_id = self.symbols.ids.fresh(safe_spelling(network.name + "_ode"))
        own = record("export", provenance)
        metaid, body = described(model_id, paragraphs, network.meaning.links, own)
        return (
            f'<model{metaid} id="{model_id}" name="{escape(network.name)}" '
            f'substanceUnits="{self._substance}" timeUnits="second" volumeUnits="litre" '
            f'extentUnits="{self._substance}" '
            'areaUnits="dimensionless" lengthUnits="dimensionless">\n' + body
        )

    def _species(self, species: Species, initial: float) -> str:
        gene, name = species.gene, self.shown_name(species)
        paragraphs = [*gene.meaning.notes]
        if gene.name and gene.name != name:
            paragraphs.insert(0, f"Name: {gene.name}")
        facts = {"source": gene.id} if gene.id != species.id else {}
        if gene.max_level > 1:
            paragraphs.append(
                f"Level l of 0 to {gene.max_level} is (l/{gene.max_level}) kappa/gamma."
            )
        if species.held_level is not None:
            facts["held"] = str(species.held_level)
            paragraphs.append(f"Held at level {species.held_level}.")
        if species.lost_its_rule:
            facts["input"] = "true"
        own = record("gene", facts) if facts else ""
        # libRoadRunner's reset() would leave a boundary species as the last event set it.
        is_boundary = species.is_held and self.model.position[gene.id] not in self.events.changed
        metaid, body = described(species.id, paragraphs, gene.meaning.links, own)
        return (
            f'<species{metaid} id="{species.id}" name="{escape(name)}" sboTerm="SBO:0000240" '
            f'compartment="{self.symbols.compartment}" '
            f"{self.initial_attribute(species, initial)}"
            f'hasOnlySubstanceUnits="{str(self.symbols.in_molecules).lower()}" '
            f'boundaryCondition="{str(is_boundary).lower()}" '
            'constant="false"' + (f">{body}</species>" if body else "/>")
        )

    def _reactions(self, i: int, species: Species) -> list[str]:
        model, own, gene = self.model, self.symbols.own, species.gene
        scale = [symbol(self.symbols.compartment), *self.factors(i)]
        stages, before, reactant = model.stage_ids[i], list[str](), ""
        if model.molecules:
            before, production = self._births(i, species)
            scale, reactant = self.factors(i), "".join(stages[-1:])
        else:
            felt = partial(self.delays.felt, species, initial=self.initial[i])
            if gene.id in self.controls:
                production = [self.controls[gene.id].production(self.phis, felt)]
            else:
                production = [own["kappa", species.id], felt(self.phi(i))]
        shown = gene.rule if species.form == "multilinear" else species.phi
        lines = rule_lines(gene.id, shown or (), model.network.max_levels)
        if species.form == "multilinear":
            from_diagram = rule_lines(gene.id, species.phi, model.network.max_levels)
            lines = min(lines, from_diagram, key=lambda candidate: sum(map(len, candidate)))
        if species.terms:
            lines = [f"{term.name}: {term.text(gene.id)}" for term in species.terms]
        made = self.symbols.ids.fresh(f"production_{species.id}")
        paragraphs = [*(f"Rule: {line}" for line in lines), *gene.rule_meaning.notes]
        metaid, description = described(made, paragraphs, gene.rule_meaning.links)
        regulators = (*species.regulators, *species.linked_inputs)
        read = [model.species[model.position[regulator]].id for regulator in regulators]
        birth = apply("times", *scale, *production)
        death = apply("times", *scale, own["gamma", species.id], symbol(species.id))
        counters = partial(self.symbols.counters_in, reactant=reactant)
        modifiers = counters(birth) if reactant else [*read, *stages[-1:], *counters(birth)]
        terms = (metaid, ' sboTerm="SBO:0000393"'), ("", ' sboTerm="SBO:0000179"')
        lost = self.symbols.ids.fresh(f"degradation_{species.id}")
        return [
            *before,
            reaction(made, reactant, species.id, birth, modifiers, terms[0], description + "\n"),
            reaction(lost, species.id, "", death, counters(death), terms[1]),
        ]

    def _births(self, i: int, species: Species) -> tuple[list[str], list[str]]:
        """In molecules: the reactions of any delay, and the factors of the gene's own."""
        symbols, phi = self.symbols, self.phis.phi(species)
        if not species.stage_count:
            return [], [symbols.scale[species.id], symbols.own["kappa", species.id], phi]
        before, rate = chain(self.model, symbols, species, phi, self.initial[i], self.factors(i))
        return before, [rate]


def _unit_definition(name: str, substance: str) -> str:
    units = (
        f'<unit kind="{kind}" exponent="{power}" scale="0" multiplier="1"/>'
        for kind, power in zip((substance, "litre", "second"), UNITS[name], strict=True)
        if power
    )
    return f'<unitDefinition id="{name}">{listed("listOfUnits", units, "")}</unitDefinition>'
