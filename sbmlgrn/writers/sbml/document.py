"""Assembling the SBML document: its species, its reactions, and the lists that hold them.

Phi is a gene's rule as a smooth function from 0 to 1, in dx/dt = kappa * Phi - gamma * x. An export
"in molecules" counts molecules in place of concentrations, for stochastic methods.
"""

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
from sbmlgrn.writers.sbml.markup import apply, escape, list_element, reaction, symbol
from sbmlgrn.writers.sbml.molecules import MOLECULES_EXPLANATION, clock_reaction, delay_reactions
from sbmlgrn.writers.sbml.notes import metaid_and_description, sbmlgrn_annotation
from sbmlgrn.writers.sbml.phi import PhiWriter
from sbmlgrn.writers.sbml.symbols import UNITS, Symbols
from sbmlgrn.writers.sbml.treatments import TreatmentWriter

SBML_NAMESPACE = "http://www.sbml.org/sbml/level3/version1/core"
_SBO_PRODUCTION = "SBO:0000393"
_SBO_DEGRADATION = "SBO:0000179"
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
    """Return the model as an SBML document."""
    return SbmlDocument(model).text()


def display_name(species: Species) -> str:
    """Return the name to show for a species. An id that had to be replaced lives on as the name."""
    gene = species.gene
    return (gene.name or gene.id) if is_safe(gene.id) else gene.id


class SbmlDocument:
    """Writes one model. `PetabDocument` overrides the public methods.

    Writing a formula declares the symbols that it uses in `symbols`, so call `text` only once. `i`
    is always a gene's index in the model.
    """

    has_potency_parameters = False
    """Whether the IC50s and greatest effects of drugs are parameters, and not numbers."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._substance = "item" if model.molecules else "mole"
        self.symbols = Symbols(model)
        self.treatments = TreatmentWriter(model, self.symbols, self.has_potency_parameters)
        self.phis = PhiWriter(model, self.symbols, self.treatments)
        self.delays = DelayWriter(model, self.symbols)
        self.initial = initial_state(model)
        self.events = EventWriter(model, self.symbols, self.phis)
        self.controls = {
            control.gene: ControlWriter(control, model, self.symbols) for control in model.controls
        }

    def text(self) -> str:
        """Return the document. Reactions and events come first, as they declare parameters."""
        model, symbols = self.model, self.symbols
        reactions = [
            element
            for i, s in enumerate(model.species)
            if s.moves
            for element in self._reactions(i, s)
        ]
        events = self.event_elements()
        if model.molecules and events:
            reactions.append(clock_reaction(model, symbols))
        compartment = (
            f'<compartment id="{symbols.compartment}" sboTerm="SBO:0000290" spatialDimensions="3" '
            'size="1" units="litre" constant="true"/>'
        )
        parts = [
            XML_DECLARATION,
            f'<sbml xmlns="{SBML_NAMESPACE}" xmlns:sbml="{SBML_NAMESPACE}" level="3" version="1">',
            self._model_head(),
            list_element(
                "listOfUnitDefinitions", (_unit_definition(name, self._substance) for name in UNITS)
            ),
            list_element("listOfCompartments", [compartment]),
            list_element(
                "listOfSpecies",
                [
                    *map(self._species, model.species, self.initial),
                    *self.delays.species,
                    *symbols.helper_species.values(),
                ],
            ),
            list_element("listOfParameters", symbols.parameters),
            list_element("listOfInitialAssignments", self.initial_assignments()),
            list_element("listOfRules", symbols.rules),
            list_element("listOfReactions", reactions),
            list_element("listOfEvents", events),
            "</model>\n</sbml>\n",
        ]
        return "\n".join(filter(None, parts))

    def event_elements(self) -> list[str]:
        return self.events.events(list(self.controls.values()))

    def phi(self, i: int) -> str:
        return self.phis.phi(self.model.species[i])

    def hold_factors(self, i: int) -> list[str]:
        """Return MathML factors for both reactions of a gene, which are 0 while it is held."""
        return self.events.hold_factors(i)

    def shown_name(self, species: Species) -> str:
        return display_name(species)

    def initial_assignments(self) -> list[str]:
        return self.delays.initial_assignments

    def initial_attribute(self, species: Species, initial: float) -> str:
        """Return the XML attribute that starts a species at the concentration `initial`."""
        if self.model.molecules:
            return f'initialAmount="{number_text(count_molecules(self.model, species, initial))}" '
        return f'initialConcentration="{number_text(initial)}" '

    def _export_format(self) -> int:
        """Return the lowest export format whose readers know the kernel and all features in use."""
        return max(KERNEL_MARKUP[self.model.kernel].export_format, self._format_of_features())

    def _format_of_features(self) -> int:
        if self.model.has_terms or self.phis.links.sizes or self.model.molecules:
            return 3
        if self.treatments.has_any or any(s.lost_its_rule for s in self.model.species):
            return 3
        return 2 if self.delays.species else 1

    def _model_head(self) -> str:
        """Return the opening <model> tag, with the notes and the record of how it was made."""
        model, network = self.model, self.model.network
        provenance = {
            "format": str(self._export_format()),
            "version": __version__,
            "source": network.source.name,
            "sha256": network.source.sha256,
            "kernel": model.kernel,
            "form": model.form,
            "steepness": "table" if model.steepness is None else number_text(model.steepness),
            "certified": str(model.certified).lower(),
        }
        if model.molecules:
            provenance["molecules"] = str(model.molecules)
        paragraphs = [
            "Translated from the logical model {source} (SHA-256 {sha256}) by sbmlgrn {version}, "
            "with kernel {kernel}, form {form} and steepness {steepness}.".format(**provenance),
            *self._explanations(),
            "The units are nominal, since a logical model has none.",
            *network.meaning.notes,
        ]
        model_id = self.symbols.ids.fresh(safe_spelling(network.name + "_ode"))
        annotation = sbmlgrn_annotation("export", provenance)
        metaid, body = metaid_and_description(
            model_id, paragraphs, network.meaning.links, annotation
        )
        return (
            f'<model{metaid} id="{model_id}" name="{escape(network.name)}" '
            f'substanceUnits="{self._substance}" timeUnits="second" volumeUnits="litre" '
            f'extentUnits="{self._substance}" '
            'areaUnits="dimensionless" lengthUnits="dimensionless">\n' + body
        )

    def _explanations(self) -> list[str]:
        """Return paragraphs that explain the equations, and each feature that the model uses."""
        model = self.model
        paragraphs = [_WEIGHTED_EXPLANATION if model.kernel_class.sums_regulators else _EXPLANATION]
        if kernel_explanation := KERNEL_MARKUP[model.kernel].explanation:
            paragraphs.append(kernel_explanation)
        if model.has_terms:
            paragraphs.append(_TERM_EXPLANATION)
        if self.delays.species:
            paragraphs.append(_DELAY_EXPLANATION)
        if self.treatments.has_any:
            paragraphs.append(_TREATMENT_EXPLANATION.format(", ".join(model.mutations)))
        if self.phis.links.sizes:
            paragraphs.append(_LINK_EXPLANATION)
        if model.molecules:
            paragraphs.append(MOLECULES_EXPLANATION)
        return paragraphs

    def _species(self, species: Species, initial: float) -> str:
        """Return a gene's <species> element, which starts at the concentration `initial`."""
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
        annotation = sbmlgrn_annotation("gene", facts) if facts else ""
        # libRoadRunner's reset() would leave a boundary species as the last event set it.
        is_boundary = species.is_held and self.model.position[gene.id] not in self.events.changed
        metaid, body = metaid_and_description(
            species.id, paragraphs, gene.meaning.links, annotation
        )
        return (
            f'<species{metaid} id="{species.id}" name="{escape(name)}" sboTerm="SBO:0000240" '
            f'compartment="{self.symbols.compartment}" '
            f"{self.initial_attribute(species, initial)}"
            f'hasOnlySubstanceUnits="{str(self.symbols.in_molecules).lower()}" '
            f'boundaryCondition="{str(is_boundary).lower()}" '
            'constant="false"' + (f">{body}</species>" if body else "/>")
        )

    def _reactions(self, i: int, species: Species) -> list[str]:
        """Return a gene's production and degradation, after any reactions of its delay."""
        model, symbols = self.model, self.symbols
        last_stage = model.stage_ids[i][-1:]
        if model.molecules:
            stage_reactions, production = self._production_in_molecules(i, species)
            common_factors = self.hold_factors(i)
            reactant = last_stage[0] if last_stage else ""
        else:
            stage_reactions, production = [], self._production_in_concentrations(i, species)
            common_factors = [symbol(symbols.compartment), *self.hold_factors(i)]
            reactant = ""
        production_rate = apply("times", *common_factors, *production)
        gamma = symbols.gene_parameters["gamma", species.id]
        degradation_rate = apply("times", *common_factors, gamma, symbol(species.id))

        modifiers = symbols.helper_modifiers(production_rate, reactant)
        if not reactant:
            regulators = (*species.regulators, *species.linked_inputs)
            regulator_ids = [
                model.species[model.position[regulator]].id for regulator in regulators
            ]
            modifiers = [*regulator_ids, *last_stage, *modifiers]
        production_id = symbols.ids.fresh(f"production_{species.id}")
        meaning = species.gene.rule_meaning
        paragraphs = [*(f"Rule: {line}" for line in self._rule_text(species)), *meaning.notes]
        metaid, description = metaid_and_description(production_id, paragraphs, meaning.links)
        production_reaction = reaction(
            production_id,
            reactant,
            species.id,
            production_rate,
            modifiers,
            metaid_attribute=metaid,
            sbo_term=_SBO_PRODUCTION,
            description=description + "\n",
        )
        degradation_reaction = reaction(
            symbols.ids.fresh(f"degradation_{species.id}"),
            species.id,
            "",
            degradation_rate,
            symbols.helper_modifiers(degradation_rate, reactant),
            sbo_term=_SBO_DEGRADATION,
        )
        return [*stage_reactions, production_reaction, degradation_reaction]

    def _rule_text(self, species: Species) -> list[str]:
        """Return the lines of a gene's rule for its notes, in the shorter form if there are two."""
        gene, max_levels = species.gene, self.model.network.max_levels
        rule = gene.rule if species.form == "multilinear" else species.phi
        lines = rule_lines(gene.id, rule or (), max_levels)
        if species.form == "multilinear":
            from_diagram = rule_lines(gene.id, species.phi, max_levels)
            lines = min(lines, from_diagram, key=lambda candidate: sum(map(len, candidate)))
        if species.terms:
            lines = [f"{term.name}: {term.text(gene.id)}" for term in species.terms]
        return lines

    def _production_in_concentrations(self, i: int, species: Species) -> list[str]:
        """Return the MathML factors of a gene's production, with any delay and control."""
        delayed = partial(self.delays.delayed, species, initial=self.initial[i])
        if species.gene.id in self.controls:
            return [self.controls[species.gene.id].production(self.phis, delayed)]
        return [self.symbols.gene_parameters["kappa", species.id], delayed(self.phi(i))]

    def _production_in_molecules(self, i: int, species: Species) -> tuple[list[str], list[str]]:
        """Return the reactions of any delay, and the MathML factors of the gene's production."""
        symbols, phi = self.symbols, self.phis.phi(species)
        if not species.stage_count:
            return [], [
                symbols.scale[species.id],
                symbols.gene_parameters["kappa", species.id],
                phi,
            ]
        reactions, rate = delay_reactions(
            self.model, symbols, species, phi, self.initial[i], self.hold_factors(i)
        )
        return reactions, [rate]


def _unit_definition(name: str, substance: str) -> str:
    """Return the <unitDefinition> of one of `UNITS`, with "mole" or "item" as the substance."""
    units = (
        f'<unit kind="{kind}" exponent="{power}" scale="0" multiplier="1"/>'
        for kind, power in zip((substance, "litre", "second"), UNITS[name], strict=True)
        if power
    )
    return f'<unitDefinition id="{name}">{list_element("listOfUnits", units, "")}</unitDefinition>'
