"""The ODE model as plain data: dx/dt = kappa * Phi(x) - gamma * x for each gene.

Phi is a gene's rule as a smooth function from 0 to 1. A gene's ceiling, rho = kappa / gamma, is its
concentration when it is fully on. A term is one reaction of a Netflux model, with a strength from 0
to 1. A link is a direct effect of an input or a drug on a gene, beside its rule.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.logic.formula import AND, ATOM, NOT, OR, Formula, Node, constant_rule
from sbmlgrn.logic.kinetics import any_of
from sbmlgrn.logic.mutation import with_fixed_regulators
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.drugs import UNTREATED, Drug
from sbmlgrn.ode.equations.controls import Control
from sbmlgrn.ode.equations.identifiers import IdPool
from sbmlgrn.ode.equations.parameter_table import parameter_rows
from sbmlgrn.ode.equations.species import Interaction, Link, Species
from sbmlgrn.tabular import Rows, Tabular, html_table

if TYPE_CHECKING:
    from sbmlgrn.ode.equations.kernels import Kernel

FORMS = ("auto", "dnf", "multilinear", "as-written")


@dataclass(frozen=True, repr=False)
class Model(Tabular):
    """An ODE model: dx/dt = kappa * Phi(x) - gamma * x for each gene. `translate` makes one.

    Attributes
    ----------
    ids : list of str
        The exported ids, in the order of every state vector.
    species : tuple of Species
        Each has an `id`, `kappa`, `gamma`, `theta`, `lambda_`, its ceiling `rho`, its
        `initial` concentration, and its `delay` and `stages`, which are None unless set.
    network : Network
        What it was translated from.
    steepness : float or None
        The n that was given or chosen; None when a table set every steepness.
    certified : bool
        Whether every Boolean fixed point is proved to be kept.
    notices : tuple of str
        What you should know before you rely on it.

    Examples
    --------
    >>> model = sbmlgrn.translate("fixtures/toggle.bnet", params="fixtures/toggle.csv")
    >>> model.species[model.index("B")].rho
    10.0
    """

    network: Network
    species: tuple[Species, ...]
    kernel: str = "logistic"
    form: str = "auto"
    steepness: float | None = None
    certified: bool = False
    condition: Condition = Condition()
    """What was done to it. Its species show all of that but the timed steps."""
    controls: tuple[Control, ...] = ()
    notices: tuple[str, ...] = ()
    drugs: tuple[Drug, ...] = ()
    """The drugs that a condition may name."""
    molecules: int | None = None
    """The molecules at each gene's ceiling, if the model is to be run and written with noise."""
    samples: tuple[Model, ...] = field(default=(), init=False, compare=False)
    """This model with other parameters that a fit's data allow. A changed copy has none."""

    def with_samples(self, samples: Iterable[Model]) -> Model:
        """Return a copy with these samples, which `dataclasses.replace` cannot set."""
        copy = replace(self)
        object.__setattr__(copy, "samples", tuple(samples))
        return copy

    @property
    def ids(self) -> list[str]:
        """The species' ids, in the order of every state vector."""
        return [species.id for species in self.species]

    @cached_property
    def stage_ids(self) -> list[list[str]]:
        """For each gene, the ids of the stages that delay it."""
        pool = IdPool(self.ids)
        return [
            [pool.fresh(f"stage{j + 1}_{s.id}") for j in range(s.stage_count)] for s in self.species
        ]

    @property
    def variable_ids(self) -> list[str]:
        """The genes and then their stages, in the order of a whole state."""
        return self.ids + [name for names in self.stage_ids for name in names]

    @cached_property
    def position(self) -> dict[str, int]:
        """The place of each gene in the state vector, by its id in the source."""
        return {species.gene.id: i for i, species in enumerate(self.species)}

    @cached_property
    def _aliases(self) -> dict[str, list[int]]:
        """The places that a name may mean. Source ids win over exported ids and names."""
        aliases: dict[str, list[int]] = {}
        for i, species in enumerate(self.species):
            if species.gene.name:
                aliases.setdefault(species.gene.name, []).append(i)
        aliases |= {species.id: [i] for i, species in enumerate(self.species)}
        return aliases | {gene: [i] for gene, i in self.position.items()}

    def index(self, gene: str) -> int:
        """Return the place of a gene given by source id, exported id or unique name."""
        matches = self._aliases.get(gene)
        if matches is None:
            raise InputError(f"unknown gene {gene!r}{suggestion(gene, self._aliases)}")
        if len(matches) > 1:
            ids = listing(self.species[i].gene.id for i in matches)
            raise InputError(f"several genes are named {gene!r}; use one of their ids: {ids}")
        return matches[0]

    def response(
        self, target: Species, regulator: str, term: int | None = None
    ) -> tuple[float, float, float]:
        """Return the (theta, lambda, weight) of a regulation, or of it within one term.

        Theta is the threshold of the lowest level. A term's values win over the target's, and those
        over the regulator's.
        """
        source = self.species[self.position[regulator]]
        interaction = target.interactions.get(regulator)
        of_term = None if term is None else target.terms[term].interactions.get(regulator)
        if of_term:
            of_target = interaction or Interaction()
            interaction = Interaction(
                of_term.theta or of_target.theta,
                of_term.steepness or of_target.steepness,
                of_target.weight,
            )
        if interaction is None:
            return source.theta, source.lambda_, 1.0
        theta = source.theta if interaction.theta is None else interaction.theta
        return (
            theta,
            source.lambda_at(theta, interaction.steepness or source.steepness),
            interaction.weight,
        )

    @property
    def has_terms(self) -> bool:
        """Whether its source gives each reaction a strength."""
        return self.network.genes[0].kinetics is not None

    @cached_property
    def kernel_class(self) -> type[Kernel]:
        """The class that holds the kernel's traits and formulas."""
        from sbmlgrn.ode.equations.kernels import KERNELS  # which needs NumPy

        if self.kernel not in KERNELS:
            raise InputError(f"unknown kernel {self.kernel!r}; choose from {listing(KERNELS)}")
        return KERNELS[self.kernel]

    @property
    def is_capped(self) -> bool:
        """Whether each response stays at 1 beyond its anchor."""
        kernel = self.kernel_class
        return kernel.is_always_capped or (kernel.is_capped_with_terms and self.has_terms)

    def anchor(self, source: Species) -> float:
        """Return the concentration at which a normalised response to a gene is 1.

        That is the gene's ceiling, except in a Netflux model, which does not scale it by Ymax.
        """
        return 1.0 if self.has_terms else source.rho

    @property
    def graded_genes(self) -> list[str]:
        """The ids of the Netflux genes with a ceiling other than 1, or a partial strength."""
        return [
            s.gene.id
            for s in (self.species if self.has_terms else ())
            if s.is_made
            and (abs(s.rho - 1) > 1e-12 or any(0 < term.strength < 1 for term in s.terms))
        ]

    def laws(self, species: Species) -> list[Formula]:
        """Return a gene's Phi for each level, in the form in which it is computed."""
        if species.terms and species.moves:
            return [_formula_of_terms(species)]
        return list(map(self.literals, species.phi))

    def literals(self, formula: Formula) -> Formula:
        """Return the formula with a negative level for each repressor that the kernel scales."""
        if not self.kernel_class.scales_repressors:
            return formula
        from sbmlgrn.logic.regulations import mark_repressors

        return mark_repressors(formula)

    @cached_property
    def logic(self) -> Network:
        """The source network, with held genes as constants, and treatments of full strength."""
        seen_levels = self.seen_levels
        genes = tuple(_logical_gene(species, seen_levels) for species in self.species)
        return replace(self.network, genes=genes)

    @cached_property
    def has_strengths(self) -> bool:
        """Whether an inhibitor, a knock-down or an activator acts on some gene throughout."""
        return any(species.strengths != UNTREATED for species in self.species)

    @cached_property
    def links(self) -> list[Link]:
        """The links of all genes, in order."""
        return [link for species in self.species for link in species.links]

    @property
    def seen_levels(self) -> dict[str, int]:
        """The level that the targets see of each gene that a treatment of full strength fixes."""
        treated = self.species if self.has_strengths else ()
        return {s.gene.id: level for s in treated if (level := s.seen_level) is not None}

    @property
    def partly_treated(self) -> list[str]:
        """The genes under a strength or a link, which has no Boolean counterpart."""
        return [
            s.gene.id
            for s in (self.species if self.has_strengths or self.links else ())
            if s.strengths.is_partial or (s.moves and any(link.given for link in s.links))
        ]

    @property
    def partial_kind(self) -> str:
        """What the `partly_treated` genes are under, in words for a message."""
        return "link or partial strength" if self.links else "partial strength"

    @property
    def mutations(self) -> list[str]:
        """A word for each treatment of the model, except the timed steps that set a gene."""
        shown = self.condition.where(lambda treatment: treatment.at is None or treatment.is_graded)
        return shown.words(self.network.labels)

    @property
    def title(self) -> str:
        name = self.network.name
        return f"{name}: {listing(self.mutations, 6)}" if self.mutations else name

    def to_sbml(self) -> str:
        """Return the ODE as SBML core."""
        from sbmlgrn.api.conversions import as_text

        return as_text(self, "xml")

    def to_antimony(self) -> str:
        """Return the ODE as Antimony text."""
        from sbmlgrn.api.conversions import as_text

        return as_text(self, "ant")

    def to_roadrunner(self) -> Any:
        """Load the model in libRoadRunner, with tolerances that suit it and the genes selected."""
        from sbmlgrn.api.conversions import in_roadrunner

        return in_roadrunner(self)

    def to_copasi(self) -> Any:
        """Load the model as basico's current one, with its time course set up."""
        from sbmlgrn.api.conversions import in_copasi

        return in_copasi(self)

    def explore(self, *, until: float = 50.0) -> Any:
        """Return a page on which to try the model, which shows itself in a notebook."""
        from sbmlgrn.api.conversions import as_page

        return as_page(self, until)

    def to_bnet(self) -> str:
        """Return the rules as BoolNet text, with the model's mutants applied."""
        from sbmlgrn.api.conversions import as_text

        return as_text(self, "bnet")

    def to_sbml_qual(self) -> str:
        """Return the rules as SBML-qual, with the model's mutants applied."""
        from sbmlgrn.api.conversions import as_text

        return as_text(self, "sbml-qual")

    def __repr__(self) -> str:
        steepness = (
            "steepness from a table" if self.steepness is None else f"n = {self.steepness:g}"
        )
        return (
            f"<Model {self.network.name!r}: {len(self.species)} genes, {self.kernel}, "
            f"{steepness}, {'' if self.certified else 'not '}certified>"
        )

    def rows(self) -> Rows:
        """Return the parameter table, with its header first."""
        return parameter_rows(self.species, self.drugs)

    def _repr_html_(self) -> str:
        rows: Rows = [["gene", "kappa", "gamma", "theta", "lambda", "initial", "rule"]]
        for species in self.species:
            lines = self.network.rule_text(replace(species.gene, rule=species.phi))
            numbers = species.kappa, species.gamma, species.theta, species.lambda_, species.initial
            rows.append(
                [self.network.labels[species.gene.id], *numbers, "; ".join(lines) or "held"]
            )
        return html_table(rows, repr(self)[1:-1])


def _formula_of_terms(species: Species) -> Formula:
    """Return the OR of a gene's terms, each the AND of its strength and its literals.

    Each atom ends in its term's place, and an atom of level 0 is that term's strength.
    """
    nodes: list[Node] = []
    products = []
    for place, term in enumerate(species.terms):
        factors = [len(nodes)]
        nodes.append((ATOM, (species.gene.id, 0, place)))
        for gene, is_positive in term.literals:
            nodes.append((ATOM, (gene, 1, place)))
            if not is_positive:
                nodes.append((NOT, (len(nodes) - 1,)))
            factors.append(len(nodes) - 1)
        if len(factors) > 1:
            nodes.append((AND, tuple(factors)))
        products.append(len(nodes) - 1)
    if len(products) > 1:
        nodes.append((OR, tuple(products)))
    return Formula(tuple(nodes))


def _logical_gene(species: Species, seen_levels: dict[str, int]) -> Gene:
    """Return the gene with the logical rule that matches its equation under the treatments."""
    gene, level = species.gene, species.held_level
    if level is not None:
        return replace(gene, rule=constant_rule(level, gene.max_level), initial=level)
    if species.moves and (species.strengths.knock_down == 1 or not species.is_made):
        return replace(gene, rule=constant_rule(0, gene.max_level))
    if species.terms and species.moves:
        # A reaction counts if it acts at all, and an input if it is at least half on.
        acting = (
            term.literals
            for term in species.terms
            if term.strength >= 0.5 or (term.strength and term.literals)
        )
        gene = replace(gene, rule=(any_of(acting),))
    if seen_levels and gene.rule:
        return replace(
            gene, rule=tuple(with_fixed_regulators(formula, seen_levels) for formula in gene.rule)
        )
    return gene
