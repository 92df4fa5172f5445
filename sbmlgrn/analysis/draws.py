"""Random starts and random parameters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbmlgrn.analysis.system import System, with_inputs_pinned
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError
from sbmlgrn.limits import require_counts
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, Species, Steepness

DRAWS = 100


@dataclass(frozen=True, eq=False)
class Draws:
    """Sets of parameters, which any mutant of the model can take."""

    factors: Floats
    """For each set and each gene, a factor on its speed and one on its threshold."""
    spread: float
    """The largest factor between a set's rates and the model's."""

    def __len__(self) -> int:
        return len(self.factors)

    def models(self, model: Model) -> list[Model]:
        return [varied(model, *own) for own in self.factors]


def require_vary(vary: float) -> None:
    if not 1 <= vary < math.inf:
        raise InputError(f"vary is {vary:g}; give a factor of 1 or more, such as 1.5")


def random_draws(model: Model, runs: int, vary: float, seed: int) -> Draws | None:
    require_vary(vary)
    if vary == 1:
        return None
    require_counts(draws=runs)
    return Draws(drawn_factors(model, runs, vary, seed), vary)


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


def drawn_factors(model: Model, runs: int, vary: float, seed: int, first: int = 0) -> Floats:
    """Those of the runs from the `first` on."""
    rng = np.random.default_rng([seed, 1])
    rng.bit_generator.advance(2 * first * len(model.species))  # type: ignore[attr-defined]
    exponents = rng.uniform(-1, 1, (runs, 2, len(model.species)))
    return np.asarray(vary**exponents)


def varied(model: Model, speeds: Floats, thresholds: Floats) -> Model:
    """Each ceiling and each n stays, since a share of the ceiling cannot depend on the scale."""

    def moved(steepness: Steepness, factor: float) -> Steepness:
        return steepness if steepness.is_n else Steepness(steepness.value / factor, is_n=False)

    def scaled(theta: float, source: Species, factor: float) -> float:
        """Netflux's curve has no threshold at full activity or past it."""
        return (
            min(theta * factor, max(theta, 0.95 * model.anchor(source)))
            if model.kernel_class.needs_theta_below_anchor
            else theta * factor
        )

    def interaction(regulator: str, own: Interaction) -> Interaction:
        factor, source = float(thresholds[i := model.position[regulator]]), model.species[i]
        steepness = own.steepness and moved(own.steepness, factor)
        return Interaction(own.theta and scaled(own.theta, source, factor), steepness, own.weight)

    def gene(species: Species, speed: float, factor: float) -> Species:
        return replace(
            species,
            kappa=species.kappa * speed,
            gamma=species.gamma * speed,
            theta=scaled(species.theta, species, factor),
            terms=tuple(
                replace(
                    t, interactions={r: interaction(r, own) for r, own in t.interactions.items()}
                )
                for t in species.terms
            ),
            steepness=moved(species.steepness, factor),
            interactions={r: interaction(r, own) for r, own in species.interactions.items()},
        )

    species = map(gene, model.species, speeds.tolist(), thresholds.tolist())
    return replace(model, species=tuple(species))
