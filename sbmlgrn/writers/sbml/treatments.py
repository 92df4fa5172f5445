"""Inhibitors, knock-downs and drugs: one parameter each, and what genes see of each other."""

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
    def __init__(self, model: Model, symbols: Symbols, names_potencies: bool = False) -> None:
        self.symbols, self._names_potencies = symbols, names_potencies
        self.doses: dict[Treatment, str] = {}
        self.potencies: dict[tuple[str, str, int], str] = {}
        """By kind, drug and the target's place, where they are parameters for a fit."""
        self.switches: list[tuple[str, Treatment]] = []
        """For each timed treatment, the parameter that events turn on and off."""
        self.shares: dict[str, list[str]] = {}
        """For a drug's links, the share of its full effect, each time that it is given."""
        self._spared: dict[tuple[str, Effect], list[str]] = {}
        graded = [treatment for treatment in model.condition.treatments if treatment.bindings]
        ids = {species.gene.id: species.id for species in model.species} if graded else {}
        for treatment in graded:
            self._declare(model, treatment, ids)
        treated = {gene for gene, _ in self._spared}
        self._seen: dict[str, str] = {}
        self._made: dict[str, str] = {}
        for species in model.species if graded else ():
            if species.gene.id in treated:
                self._assign(species)
        self.has_any = bool(graded)

    def seen(self, species: Species) -> str:
        """What its targets answer to."""
        return self._seen.get(species.id) or self.symbols.concentration(species)

    def made(self, species: Species, phi: str) -> str:
        return apply("times", phi, self._made[species.id]) if species.id in self._made else phi

    def _declare(self, model: Model, treatment: Treatment, ids: dict[str, str]) -> None:
        word = safe_spelling(replace(treatment, value=None, at=None).text(ids))
        value = 1 if treatment.value is None else treatment.value
        name = self.symbols.constant(word, value, "dimensionless")
        self.doses[treatment], given = name, []
        if treatment.at is not None:
            switch = self.symbols.switch(f"given_{name}", treatment.acts_at(0))
            self.switches.append((switch, treatment))
            given = [symbol(switch)]
        for k, binding in enumerate(treatment.bindings):
            strength = self._strength(treatment, k, symbol(name))
            spared = one_minus(apply("times", *given, *strength))
            self._spared.setdefault((binding.gene, binding.effect), []).append(spared)
            if not k and model.links:
                share = apply("times", *given, strength[-1])
                self.shares.setdefault(link_source_and_share(treatment, model)[0], []).append(share)

    def _assign(self, species: Species) -> None:
        inhibited, knocked_down, activated = (
            self._spared.get((species.gene.id, effect), []) for effect in Effect
        )
        if species.stays_where_set:
            inhibited, knocked_down = inhibited + knocked_down, []
        if knocked_down:
            made = apply("times", *knocked_down)
            self._made[species.id] = self.symbols.assigned(f"made_{species.id}", made)
        seen, own = self.symbols.concentration(species), self.symbols.own
        if activated:
            ceiling = apply("divide", own["kappa", species.id], own["gamma", species.id])
            room = apply("minus", ceiling if species.kappa else constant(1, "concentration"), seen)
            seen = apply("plus", seen, apply("times", one_minus(apply("times", *activated)), room))
        if inhibited or activated:
            seen = apply("times", *inhibited, seen)
            self._seen[species.id] = self.symbols.assigned(
                f"seen_{species.id}", seen, "concentration"
            )

    def _strength(self, treatment: Treatment, k: int, dose: str) -> list[str]:
        """Its factors. With no concentration, the parameter is the share of the full effect."""
        binding = treatment.bindings[k]
        most = [] if binding.most == 1 else [self._potency("strength", treatment, k, binding.most)]
        if treatment.value is None or not binding.ic50:
            return [*most, dose]
        odds = apply("divide", dose, self._potency("ic50", treatment, k, binding.ic50))
        odds = odds if binding.hill == 1 else apply("power", odds, constant(binding.hill))
        return [*most, one_minus(apply("divide", ONE, apply("plus", ONE, odds)))]

    def _potency(self, kind: str, treatment: Treatment, k: int, value: float) -> str:
        if not self._names_potencies:
            return constant(value)
        if (key := (kind, treatment.target, k)) not in self.potencies:
            word = safe_spelling(f"{kind}_{treatment.target}" + (f"_{k + 1}" if k else ""))
            self.potencies[key] = self.symbols.constant(word, value, "dimensionless")
        return symbol(self.potencies[key])
