"""Which mutants a screen runs, from which starts and with which parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from sbmlgrn.analysis.system import System, with_inputs_pinned
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.errors import InputError, LimitError, listing
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.levels import Levels
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, Species, Steepness

_MOST_MUTANTS = 2_000_000


def mutants_of(
    model: Model, genes: Sequence[str] | None, overexpression: bool, pairs: bool, stored: bool
) -> tuple[list[Condition], list[str]]:
    """The wild type comes first. With them come notices of what was left out."""
    labels = model.network.labels
    held = {i for i, species in enumerate(model.species) if species.held_level is not None}
    if genes is None:
        chosen = {i: labels[gene] for gene, i in model.position.items() if i not in held}
    else:
        chosen = {model.index(gene): gene for gene in genes}
    if both := [name for i, name in chosen.items() if i in held]:
        raise InputError(f"{listing(both)} is held in every run, so it cannot be screened too")
    singles = [
        Treatment(Action.LEVEL, gene.id, level)
        for gene in (model.species[i].gene for i in chosen)
        for level in ((0, gene.max_level) if overexpression else (0,))
    ]
    if pairs and len(singles) ** 2 > 2 * _MOST_MUTANTS:
        raise LimitError(f"more than the limit of {_MOST_MUTANTS:,} pairs; choose --genes")
    doubles = [
        (first, second)
        for first, second in combinations(singles if pairs else (), 2)
        if first.target != second.target
    ]
    if stored and not model.network.mutants:
        raise InputError("no mutant is stored with this model; only GINsim's .zginml has any")
    named = model.network.mutants if stored else ()
    notices = [
        f"the mutant {mutant.name!r} cannot be expressed, and is left out: {mutant.refusal}"
        for mutant in named
        if mutant.refusal
    ]
    usable = [Treatment(Action.MUTANT, mutant.name) for mutant in named if not mutant.refusal]
    found = [(), *((single,) for single in singles), *doubles, *((mutant,) for mutant in usable)]
    return list(map(Condition, found)), notices


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """What every mutant gets alike."""

    model: Model
    outputs: list[int]
    until: float | None
    """None runs each until it has settled."""
    starts: Floats
    """A row for each run at one dose."""
    vary: float
    factors: Floats | None
    """For each of those runs and each gene, a factor on its speed and one on its threshold."""
    doses: list[Condition]
    """Every mutant is run under each. Without a dose, the one that does nothing."""

    def parameters(self, model: Model, tape: Tape) -> tuple[Floats, Floats]:
        """The kernel's parameters and the borders between levels: a row for each draw."""
        drawn = [model] if self.factors is None else [varied(model, *f) for f in self.factors]
        rows = [tape.packed(tape.parameters(one))[0] for one in drawn]
        return np.array(rows), np.array([Levels(one).own for one in drawn])


def drawn_starts(model: Model, runs: int, is_random: bool, seed: int) -> Floats:
    system, rng = System(with_inputs_pinned(model)), np.random.default_rng(seed)
    return np.array(
        [system.random_state(rng) if is_random else system.initial for _ in range(runs)]
    )


def drawn_inputs(model: Model, dosed: Sequence[str]) -> list[str]:
    """The labels of the inputs that a random start puts at random levels."""
    return [
        model.network.labels[s.gene.id]
        for s in with_inputs_pinned(model).species
        if s.is_held and s.held_level is None and s.gene.id not in dosed
    ]


def drawn_factors(model: Model, runs: int, vary: float, seed: int) -> Floats:
    exponents = np.random.default_rng([seed, 1]).uniform(-1, 1, (runs, 2, len(model.species)))
    return np.asarray(vary**exponents)


def varied(model: Model, speeds: Floats, thresholds: Floats) -> Model:
    """Each ceiling and each n stays, since a share of the ceiling cannot depend on the scale."""

    def moved(steepness: Steepness, factor: float) -> Steepness:
        return steepness if steepness.is_n else Steepness(steepness.value / factor, is_n=False)

    def interaction(regulator: str, own: Interaction) -> Interaction:
        factor = float(thresholds[model.position[regulator]])
        steepness = own.steepness and moved(own.steepness, factor)
        return Interaction(own.theta and own.theta * factor, steepness, own.weight)

    def gene(species: Species, speed: float, factor: float) -> Species:
        return replace(
            species,
            kappa=species.kappa * speed,
            gamma=species.gamma * speed,
            theta=species.theta * factor,
            steepness=moved(species.steepness, factor),
            interactions={r: interaction(r, own) for r, own in species.interactions.items()},
        )

    species = map(gene, model.species, speeds.tolist(), thresholds.tolist())
    return replace(model, species=tuple(species))
