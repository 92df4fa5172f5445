"""The ODE model as plain data: dx/dt = kappa * Phi(x) - gamma * x for each gene."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from sbmlgrn.errors import InputError, listing, suggestion
from sbmlgrn.logic.formula import Formula, constant_rule
from sbmlgrn.logic.mutation import seeing
from sbmlgrn.logic.network import Gene, Network
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.drugs import UNTREATED, Drug
from sbmlgrn.ode.equations.controls import Control
from sbmlgrn.ode.equations.identifiers import IdPool
from sbmlgrn.ode.equations.parameter_rows import parameter_rows
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.tabular import Rows, Tabular, html_table

FORMS = ("auto", "dnf", "multilinear", "as-written")
KERNELS = ("logistic", "hill", "weighted-sum", "logistic-scaled", "hill-normalised")
NORMALISED = KERNELS[3:]
"""Their responses are divided by their own value: a repressor's at 0, or any at the ceiling."""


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

    @property
    def ids(self) -> list[str]:
        """The species' ids, in the order of every state vector."""
        return [species.id for species in self.species]

    @cached_property
    def stage_ids(self) -> list[list[str]]:
        """For each gene, the ids of the stages that delay it."""
        pool = IdPool(self.ids)
        return [[pool.fresh(f"stage{j + 1}_{s.id}") for j in range(s.chain)] for s in self.species]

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

    def response(self, target: Species, regulator: str) -> tuple[float, float, float]:
        """(theta, lambda, weight) of a regulation; theta is its lowest threshold."""
        source = self.species[self.position[regulator]]
        own = target.interactions.get(regulator)
        if own is None:
            return source.theta, source.lambda_, 1.0
        theta = source.theta if own.theta is None else own.theta
        return theta, source.lambda_at(theta, own.steepness or source.steepness), own.weight

    @property
    def is_hill(self) -> bool:
        return self.kernel.startswith("hill")

    @property
    def needs_positive_theta(self) -> bool:
        return self.is_hill or self.kernel in NORMALISED

    def literals(self, formula: Formula) -> Formula:
        """With a negative level for each literal that has the scaled repressor as its response."""
        if self.kernel != "logistic-scaled":
            return formula
        from sbmlgrn.logic.polarity import repressors_marked

        return repressors_marked(formula)

    @cached_property
    def logic(self) -> Network:
        """The source network, with held genes as constants, and treatments of full strength."""
        seen = self.seen_levels

        def as_run(species: Species) -> Gene:
            gene, level = species.gene, species.held_level
            if level is not None:
                return replace(gene, rule=constant_rule(level, gene.max_level), initial=level)
            if species.strengths.knock_down == 1 and species.moves:
                return replace(gene, rule=constant_rule(0, gene.max_level))
            if seen and gene.rule:
                return replace(gene, rule=tuple(seeing(formula, seen) for formula in gene.rule))
            return gene

        return replace(self.network, genes=tuple(map(as_run, self.species)))

    @cached_property
    def has_strengths(self) -> bool:
        return any(species.strengths != UNTREATED for species in self.species)

    @property
    def seen_levels(self) -> dict[str, int]:
        treated = self.species if self.has_strengths else ()
        return {s.gene.id: level for s in treated if (level := s.seen_level) is not None}

    @property
    def partly_treated(self) -> list[str]:
        """The genes under a strength that has no Boolean counterpart."""
        treated = self.species if self.has_strengths else ()
        return [species.gene.id for species in treated if species.strengths.is_partial]

    @property
    def mutations(self) -> list[str]:
        """What was done to it, for people, bar timed holds."""
        shown = self.condition.where(lambda own: own.at is None or own.is_graded)
        return shown.words(self.network.labels)

    @property
    def title(self) -> str:
        name = self.network.name
        return f"{name}: {listing(self.mutations, 6)}" if self.mutations else name

    def __repr__(self) -> str:
        steepness = (
            "steepness from a table" if self.steepness is None else f"n = {self.steepness:g}"
        )
        return (
            f"<Model {self.network.name!r}: {len(self.species)} genes, {self.kernel}, "
            f"{steepness}, {'' if self.certified else 'not '}certified>"
        )

    def rows(self) -> Rows:
        return parameter_rows(self.species)

    def _repr_html_(self) -> str:
        rows: Rows = [["gene", "kappa", "gamma", "theta", "lambda", "initial", "rule"]]
        for s in self.species:
            lines = self.network.rule_text(replace(s.gene, rule=s.phi))
            numbers = s.kappa, s.gamma, s.theta, s.lambda_, s.initial
            rows.append([self.network.labels[s.gene.id], *numbers, "; ".join(lines) or "held"])
        return html_table(rows, repr(self)[1:-1])
