"""Inhibitors, knock-downs and drugs: one parameter each, and what genes see of each other.

Phi is a gene's rule as a smooth function from 0 to 1, to which its production is in proportion. A
binding is a treatment's action on one target gene. A link is a fitted direct effect of a drug on a
gene, beside its rule.
"""

from __future__ import annotations

from dataclasses import replace

from sbmlgrn.ode.condition import Treatment
from sbmlgrn.ode.drugs import Effect
from sbmlgrn.ode.equations.identifiers import safe_spelling
from sbmlgrn.ode.equations.links import link_source_and_share
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.writers.sbml.markup import ONE, apply, constant, one_minus, symbol
from sbmlgrn.writers.sbml.symbols import Symbols


class TreatmentWriter:
    """Writes a parameter for each treatment, and the rules by which those act on genes.

    Constructing it declares all of these in `symbols`. seen_X is what the targets of X respond to,
    after inhibitors and activators. made_X is the factor that knock-downs put on its Phi.

    With `has_potency_parameters`, the IC50s and greatest effects of drugs (their potencies) are
    parameters and not numbers, so that a fit can estimate them.
    """

    def __init__(
        self, model: Model, symbols: Symbols, has_potency_parameters: bool = False
    ) -> None:
        self.symbols, self._has_potency_parameters = symbols, has_potency_parameters
        self.doses: dict[Treatment, str] = {}
        """The id of each treatment's parameter."""
        self.potencies: dict[tuple[str, str, int], str] = {}
        """The ids of the potencies' parameters, by ("ic50" or "strength", drug, binding index)."""
        self.switches: list[tuple[str, Treatment]] = []
        """For each timed treatment, the parameter that events turn on and off."""
        self.effect_fractions: dict[str, list[str]] = {}
        """By drug, MathML for the fraction of its full effect that each dose has, for its links."""
        self._unaffected_fractions: dict[tuple[str, Effect], list[str]] = {}
        """By gene and effect, MathML for 1 minus the strength of each treatment."""
        # Inhibitors, knock-downs and drugs have bindings. Holds and mutants have none.
        graded = [treatment for treatment in model.condition.treatments if treatment.bindings]
        ids = {species.gene.id: species.id for species in model.species} if graded else {}
        for treatment in graded:
            self._declare(model, treatment, ids)
        treated = {gene for gene, _ in self._unaffected_fractions}
        self._seen: dict[str, str] = {}
        """By species id, MathML for seen_X, for the genes that are inhibited or activated."""
        self._made: dict[str, str] = {}
        """By species id, MathML for made_X, for the genes that are knocked down."""
        for species in model.species if graded else ():
            if species.gene.id in treated:
                self._assign_effects(species)
        self.has_any = bool(graded)

    def seen(self, species: Species) -> str:
        """Return MathML for the concentration of a gene that its targets respond to."""
        return self._seen.get(species.id) or self.symbols.concentration(species)

    def with_knock_down(self, species: Species, phi: str) -> str:
        """Return MathML for `phi` times the fraction that any knock-downs leave."""
        return apply("times", phi, self._made[species.id]) if species.id in self._made else phi

    def _declare(self, model: Model, treatment: Treatment, ids: dict[str, str]) -> None:
        """Declare a treatment's parameter and any switch, and note its effect on each target."""
        usual_id = safe_spelling(replace(treatment, value=None, at=None).text(ids))
        value = 1 if treatment.value is None else treatment.value
        name = self.symbols.parameter_id(usual_id, value, "dimensionless")
        self.doses[treatment] = name
        timing_factors = []
        if treatment.at is not None:
            switch = self.symbols.switch(f"given_{name}", treatment.acts_at(0))
            self.switches.append((switch, treatment))
            timing_factors = [symbol(switch)]
        for binding_index, binding in enumerate(treatment.bindings):
            strength = self._strength_factors(treatment, binding_index, symbol(name))
            unaffected = one_minus(apply("times", *timing_factors, *strength))
            self._unaffected_fractions.setdefault((binding.gene, binding.effect), []).append(
                unaffected
            )
            # A drug's links follow how far it has bound its first target.
            if binding_index == 0 and model.links:
                fraction = apply("times", *timing_factors, strength[-1])
                self.effect_fractions.setdefault(
                    link_source_and_share(treatment, model)[0], []
                ).append(fraction)

    def _assign_effects(self, species: Species) -> None:
        """Write the rules for a treated gene's made_X and seen_X, where it needs them."""
        inhibited, knocked_down, activated = (
            self._unaffected_fractions.get((species.gene.id, effect), []) for effect in Effect
        )
        if species.stays_where_set:
            inhibited, knocked_down = inhibited + knocked_down, []
        if knocked_down:
            made = apply("times", *knocked_down)
            self._made[species.id] = self.symbols.assign(f"made_{species.id}", made)
        seen, parameters = self.symbols.concentration(species), self.symbols.gene_parameters
        if activated:
            ceiling = apply(
                "divide", parameters["kappa", species.id], parameters["gamma", species.id]
            )
            headroom = apply(
                "minus", ceiling if species.kappa else constant(1, "concentration"), seen
            )
            seen = apply(
                "plus", seen, apply("times", one_minus(apply("times", *activated)), headroom)
            )
        if inhibited or activated:
            seen = apply("times", *inhibited, seen)
            self._seen[species.id] = self.symbols.assign(
                f"seen_{species.id}", seen, "concentration"
            )

    def _strength_factors(self, treatment: Treatment, binding_index: int, dose: str) -> list[str]:
        """Return MathML factors for how strongly a treatment acts on one of its targets.

        A concentration acts by a Hill curve round the IC50. With no concentration, the parameter
        `dose` is the fraction of the full effect.
        """
        binding = treatment.bindings[binding_index]
        max_effect = (
            []
            if binding.most == 1
            else [self._potency("strength", treatment, binding_index, binding.most)]
        )
        if treatment.value is None or not binding.ic50:
            return [*max_effect, dose]
        odds = apply("divide", dose, self._potency("ic50", treatment, binding_index, binding.ic50))
        odds = odds if binding.hill == 1 else apply("power", odds, constant(binding.hill))
        return [*max_effect, one_minus(apply("divide", ONE, apply("plus", ONE, odds)))]

    def _potency(self, kind: str, treatment: Treatment, binding_index: int, value: float) -> str:
        """Return MathML for an IC50 or a greatest effect, as a number or as a named parameter."""
        if not self._has_potency_parameters:
            return constant(value)
        if (key := (kind, treatment.target, binding_index)) not in self.potencies:
            usual_id = safe_spelling(
                f"{kind}_{treatment.target}" + (f"_{binding_index + 1}" if binding_index else "")
            )
            self.potencies[key] = self.symbols.parameter_id(usual_id, value, "dimensionless")
        return symbol(self.potencies[key])
