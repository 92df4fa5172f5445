"""One gene of the ODE model: its rates, its Phi, and how it answers its regulators.

Phi is a gene's rule as a smooth function from 0 to 1, and dx/dt = kappa * Phi - gamma * x. A gene's
ceiling, rho = kappa / gamma, is its concentration when it is fully on. A term is a `ReactionTerm`,
which only the genes of a Netflux model have.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from sbmlgrn.logic.formula import Formula
from sbmlgrn.logic.kinetics import Literals
from sbmlgrn.logic.network import Gene
from sbmlgrn.ode.drugs import UNTREATED, Effect, Strengths

DEFAULT_STAGES = 4


@dataclass(frozen=True, slots=True)
class Steepness:
    """The steepness of a response: either n, so that lambda = n / theta, or lambda itself."""

    value: float
    is_n: bool = True


@dataclass(frozen=True, slots=True)
class Interaction:
    """The parameters that one regulation sets for itself. The rest come from the regulator."""

    theta: float | None = None
    steepness: Steepness | None = None
    weight: float = 1.0


@dataclass(frozen=True, slots=True)
class ReactionTerm:
    """One reaction of a rule that weighs them: its strength times its literals' responses."""

    name: str
    literals: Literals
    strength: float
    interactions: Mapping[str, Interaction] = field(default_factory=dict)
    """The parameters that it sets, by regulator. The rest come from its gene or the regulator."""

    def text(self, target: str) -> str:
        """Return the reaction as Netflux writes it, such as `A & !B => C`."""
        words = (gene if is_positive else f"!{gene}" for gene, is_positive in self.literals)
        return f"{' & '.join(words) or 'input'} => {target}"


@dataclass(frozen=True, slots=True)
class Link:
    """A direct effect of an input or a drug on a gene."""

    source: str
    """The input's id, or the drug's name."""
    size: float
    """The fraction of the way to 1 that it moves Phi, or if negative, of the way to 0."""
    is_from_input: bool = True
    given: float = 1.0
    """How much of the drug is given throughout, as a share of its full effect."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Species:
    """One gene in the ODE. Its theta and steepness say how it acts on others."""

    id: str
    gene: Gene
    kappa: float
    """The greatest rate of production."""
    gamma: float
    """The rate constant of decay."""
    theta: float
    steepness: Steepness
    initial: float
    phi: tuple[Formula, ...] = ()
    """One formula for each level; Phi is their mean. A held gene has none."""
    form: str = "dnf"
    interactions: Mapping[str, Interaction] = field(default_factory=dict)
    signs: Mapping[str, int] = field(default_factory=dict)
    """The sign of each regulation, for the weighted-sum kernel only."""
    terms: tuple[ReactionTerm, ...] = ()
    """Its Netflux reactions. If it has any, they make its Phi, and `phi` only shows their logic."""
    held_level: int | None = None
    """Set by `hold`. Other inputs range over all their levels in the Boolean analysis."""
    lost_its_rule: bool = False
    """Whether it is an input only because a condition holds it between its levels."""
    is_start_given: bool = False
    """Whether the user chose `initial`, and not the source."""
    delay: float | None = None
    """The mean time from Phi to production. None if nothing chose one, which acts as 0."""
    stages: int | None = None
    """The number of stages that was asked for. `stage_count` is the number in use."""
    strengths: Strengths = UNTREATED
    """The strengths of the treatments that act on it throughout."""
    links: tuple[Link, ...] = ()
    molecules: int | None = None
    """Its number of molecules at its ceiling, if a table sets that for this gene."""

    @property
    def is_held(self) -> bool:
        """Whether it has no equation, because it has no rule or a condition holds it."""
        return not self.phi

    @property
    def moves(self) -> bool:
        """Whether it has an equation, and so is not held."""
        return bool(self.phi)

    @property
    def is_made(self) -> bool:
        """Whether its equation has a production, which Netflux's Ymax of 0 takes away."""
        return self.moves and self.kappa != 0

    @property
    def input_term(self) -> int | None:
        """The place of the term whose strength is this gene's dose."""
        return next(
            (k for k, term in enumerate(self.terms) if not term.literals and self.moves), None
        )

    @property
    def has_input_reaction(self) -> bool:
        """Whether a dose of it is the weight of a Netflux reaction, even if a mutant holds it."""
        return not self.lost_its_rule and any(not term.literals for term in self.terms)

    @property
    def is_regulated_input(self) -> bool:
        """Whether other reactions make it too, so that a dose of 0 is no knock-out."""
        return self.has_input_reaction and any(term.literals for term in self.terms)

    @property
    def is_input(self) -> bool:
        """Whether the experiment sets this gene, and the network does not.

        This is the one definition of an input: a gene with no rule, with the rule `X, X`, or
        with one of Netflux's input reactions.
        """
        if self.terms and not self.lost_its_rule:
            return self.has_input_reaction
        return self.gene.keeps_its_level

    @property
    def stays_where_set(self) -> bool:
        """Whether it keeps the level that it is given, and so goes back to that after a pulse.

        That is so of held genes and of inputs, except one that an input reaction drives.
        """
        return self.is_held or (self.is_input and not self.terms)

    def effect_of(self, effect: Effect) -> Effect:
        """Return what an effect does to this gene. The knock-down of an input inhibits it."""
        is_self_activating_input = self.moves and self.stays_where_set
        if effect is Effect.KNOCKS_DOWN and is_self_activating_input:
            return Effect.INHIBITS
        return effect

    @property
    def linked_inputs(self) -> list[str]:
        """The ids of the inputs that act on it through links."""
        return [link.source for link in self.links if link.is_from_input and self.moves]

    def size_of(self, place: int) -> float:
        """Return the strength of a term. Places past the last term give the sizes of the links."""
        if place < len(self.terms):
            return self.terms[place].strength
        return abs(self.links[place - len(self.terms)].size)

    @property
    def seen_level(self) -> int | None:
        """The one level that its targets see, if a treatment of full strength fixes it."""
        inhibition, knock_down, activation = self.strengths
        if inhibition == 1 or (knock_down == 1 and self.is_held):
            return 0
        return self.gene.max_level if activation == 1 and not inhibition else None

    @property
    def stage_count(self) -> int:
        """How many stages lie between Phi and production."""
        return (self.stages or DEFAULT_STAGES) if self.delay and self.is_made else 0

    @property
    def rho(self) -> float:
        """Its ceiling. A species with Netflux's Ymax of 0 has none, and is measured against 1."""
        return self.kappa / self.gamma if self.kappa else 1.0

    @property
    def default_theta(self) -> float:
        """The threshold halfway between levels 0 and 1."""
        return self.rho / (2 * self.gene.max_level)

    @property
    def lambda_(self) -> float:
        return self.lambda_at(self.theta, self.steepness)

    def at_level(self, level: int) -> float:
        """Return the concentration that stands for a logical level."""
        return self.rho * level / self.gene.max_level

    def level_of(self, concentration: float) -> int:
        """Return the logical level of a concentration, by this gene's own thresholds."""
        levels = range(1, self.gene.max_level + 1)
        return sum(concentration > threshold(self.theta, level) for level in levels)

    def lambda_at(self, theta: float, steepness: Steepness) -> float:
        """Return the lambda that a steepness amounts to at a threshold."""
        if not steepness.is_n:
            return steepness.value
        # A threshold of zero or less would make n / theta infinite, or turn the switch round.
        return steepness.value / (theta if theta > 0 else self.default_theta)

    @property
    def regulators(self) -> list[str]:
        """The ids of the genes that its Phi depends on."""
        return sorted({gene for formula in self.phi for gene, _ in formula.atoms})


def threshold(theta: float, level: int) -> float:
    """Return where the atom "at least `level`" switches, given the lowest threshold."""
    return theta * (2 * level - 1)
