"""From which starts a screen runs, at which doses and with which parameters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sbmlgrn.analysis.system import System, with_inputs_pinned
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.tape import Tape
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.levels import Levels
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, Species, Steepness
from sbmlgrn.ode.experiments.doses import Axis, conditions_of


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
    axes: Sequence[Axis] = ()
    keeps_every_gene: bool = False

    @cached_property
    def doses(self) -> list[Condition]:
        """Every mutant is run under each. Without a dose, the one that does nothing."""
        return conditions_of(self.axes)

    def parameters(self, model: Model, tape: Tape) -> tuple[Floats, Floats]:
        """The kernel's parameters and the borders between levels: a row for each draw."""
        drawn = [model] if self.factors is None else [varied(model, *f) for f in self.factors]
        rows = [tape.untreated(tape.parameters(one))[0] for one in drawn]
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
