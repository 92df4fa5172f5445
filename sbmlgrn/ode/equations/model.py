"""The ODE model as plain data: dx/dt = kappa * Phi(x) - gamma * x for each gene."""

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
    """Those that a condition may name."""
    molecules: int | None = None
    """At each gene's ceiling, if it is to be run and written with noise."""
    samples: tuple[Model, ...] = field(default=(), init=False, compare=False)
    """The same with other parameters that a fit's data allow. A changed copy has none."""

    def with_samples(self, samples: Iterable[Model]) -> Model:
        object.__setattr__(copy := replace(self), "samples", tuple(samples))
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
        """From a gene's id in the source to its place in the state vector."""
        return {species.gene.id: i for i, species in enumerate(self.species)}

    @cached_property
    def _aliases(self) -> dict[str, list[int]]:
        aliases: dict[str, list[int]] = {}
        for i, species in enumerate(self.species):
            if species.gene.name:
                aliases.setdefault(species.gene.name, []).append(i)
        aliases |= {species.id: [i] for i, species in enumerate(self.species)}
        return aliases | {gene: [i] for gene, i in self.position.items()}

    def index(self, gene: str) -> int:
        """The place of a gene given by source id, exported id or unique name."""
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
        """(theta, lambda, weight) of a regulation, or of it in one term; theta is its lowest."""
        source = self.species[self.position[regulator]]
        own = target.interactions.get(regulator)
        if term is not None and (inner := target.terms[term].interactions.get(regulator)):
            outer = own or Interaction()
            own = Interaction(
                inner.theta or outer.theta, inner.steepness or outer.steepness, outer.weight
            )
        if own is None:
            return source.theta, source.lambda_, 1.0
        theta = source.theta if own.theta is None else own.theta
        return theta, source.lambda_at(theta, own.steepness or source.steepness), own.weight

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
        """Where a normalised response to this gene is 1. Netflux does not scale it by Ymax."""
        return 1.0 if self.has_terms else source.rho

    @property
    def graded_genes(self) -> list[str]:
        """Those whose terms or ceiling put them between off and on, whatever their regulators."""
        return [
            s.gene.id
            for s in (self.species if self.has_terms else ())
            if s.is_made
            and (abs(s.rho - 1) > 1e-12 or any(0 < term.strength < 1 for term in s.terms))
        ]

    def laws(self, species: Species) -> list[Formula]:
        """Its Phi for each level, as it is computed.

        With terms, an atom ends in its term's place, and one of level 0 is that term's strength.
        """
        if not (species.terms and species.moves):
            return list(map(self.literals, species.phi))
        nodes, products = list[Node](), []
        for k, term in enumerate(species.terms):
            factors = [len(nodes)]
            nodes.append((ATOM, (species.gene.id, 0, k)))
            for gene, is_positive in term.literals:
                nodes.append((ATOM, (gene, 1, k)))
                nodes += [] if is_positive else [(NOT, (len(nodes) - 1,))]
                factors.append(len(nodes) - 1)
            nodes += [(AND, tuple(factors))] * (len(factors) > 1)
            products.append(len(nodes) - 1)
        return [Formula((*nodes, *[(OR, tuple(products))] * (len(products) > 1)))]

    def literals(self, formula: Formula) -> Formula:
        """With a negative level for each literal that has the scaled repressor as its response."""
        if not self.kernel_class.scales_repressors:
            return formula
        from sbmlgrn.logic.regulations import mark_repressors

        return mark_repressors(formula)

    @cached_property
    def logic(self) -> Network:
        """The source network, with held genes as constants, and treatments of full strength."""
        seen = self.seen_levels

        def as_run(species: Species) -> Gene:
            gene, level = species.gene, species.held_level
            if level is not None:
                return replace(gene, rule=constant_rule(level, gene.max_level), initial=level)
            if species.moves and (species.strengths.knock_down == 1 or not species.is_made):
                return replace(gene, rule=constant_rule(0, gene.max_level))
            if species.terms and species.moves:
                # A reaction counts if it acts at all, and an input if it is at least half on.
                acting = (
                    t.literals
                    for t in species.terms
                    if t.strength >= 0.5 or (t.strength and t.literals)
                )
                gene = replace(gene, rule=(any_of(acting),))
            if seen and gene.rule:
                return replace(
                    gene, rule=tuple(with_fixed_regulators(formula, seen) for formula in gene.rule)
                )
            return gene

        return replace(self.network, genes=tuple(map(as_run, self.species)))

    @cached_property
    def has_strengths(self) -> bool:
        return any(species.strengths != UNTREATED for species in self.species)

    @cached_property
    def links(self) -> list[Link]:
        """Of all genes, in order."""
        return [link for species in self.species for link in species.links]

    @property
    def seen_levels(self) -> dict[str, int]:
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
        """What those genes are under, for people."""
        return "link or partial strength" if self.links else "partial strength"

    @property
    def mutations(self) -> list[str]:
        """What was done to it, for people, bar timed holds."""
        shown = self.condition.where(lambda own: own.at is None or own.is_graded)
        return shown.words(self.network.labels)

    @property
    def title(self) -> str:
        name = self.network.name
        return f"{name}: {listing(self.mutations, 6)}" if self.mutations else name

    def to_sbml(self) -> str:
        """The ODE as SBML core."""
        from sbmlgrn.api.conversions import as_text

        return as_text(self, "xml")

    def to_antimony(self) -> str:
        from sbmlgrn.api.conversions import as_text

        return as_text(self, "ant")

    def to_roadrunner(self) -> Any:
        """Loaded in libRoadRunner, with tolerances that suit it and the genes selected."""
        from sbmlgrn.api.conversions import in_roadrunner

        return in_roadrunner(self)

    def to_copasi(self) -> Any:
        """Loaded as basico's current model, with its time course set up."""
        from sbmlgrn.api.conversions import in_copasi

        return in_copasi(self)

    def explore(self, *, until: float = 50.0) -> Any:
        """A page on which to try it, which shows itself in a notebook."""
        from sbmlgrn.api.conversions import as_page

        return as_page(self, until)

    def to_bnet(self) -> str:
        """The rules as BoolNet text, with its mutants applied."""
        from sbmlgrn.api.conversions import as_text

        return as_text(self, "bnet")

    def to_sbml_qual(self) -> str:
        """The rules as SBML-qual, with its mutants applied."""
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
        return parameter_rows(self.species, self.drugs)

    def _repr_html_(self) -> str:
        rows: Rows = [["gene", "kappa", "gamma", "theta", "lambda", "initial", "rule"]]
        for s in self.species:
            lines = self.network.rule_text(replace(s.gene, rule=s.phi))
            numbers = s.kappa, s.gamma, s.theta, s.lambda_, s.initial
            rows.append([self.network.labels[s.gene.id], *numbers, "; ".join(lines) or "held"])
        return html_table(rows, repr(self)[1:-1])
