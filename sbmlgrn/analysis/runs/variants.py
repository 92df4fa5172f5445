"""Variants of a model's parameters: random draws, and the samples of a fit.

A sample is one of the parameter sets that a fit's data allow. A draw changes the genes' speeds and
thresholds, but not their ceilings, kappa / gamma.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.limits import COUNTS
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, Species, Steepness

DRAWS = 100


@dataclass(frozen=True, eq=False)
class Draws:
    """Random sets of parameters, which any mutant or sample of the model can take."""

    factors: Floats
    """(sets, 2, genes): a factor on each gene's speed, and one on its threshold."""
    spread: float
    """The largest factor between a set's rates and the model's."""

    def __len__(self) -> int:
        return len(self.factors)

    def models(self, model: Model) -> list[Model]:
        return [_with_factors(model, speeds, thresholds) for speeds, thresholds in self.factors]


@dataclass(frozen=True, eq=False)
class Variants:
    """The parameters that runs take in place of the model's."""

    samples: Sequence[Model] = ()
    """Every run is repeated with each of these models."""
    draws: Draws | None = None
    """The run from the kth start has the kth of these on top."""


def require_vary(vary: float) -> None:
    if not 1 <= vary < math.inf:
        raise InputError(f"vary is {vary:g}; give a factor of 1 or more, such as 1.5")


def random_draws(
    model: Model, runs: int, vary: float, seed: int, *, first: int = 0, option: str = "draws"
) -> Draws | None:
    """Return log-uniform draws for the runs from the `first` on, or None if nothing varies.

    `option` names what set the number of runs, for the error if there are too many.
    """
    require_vary(vary)
    if vary == 1:
        return None
    if runs > COUNTS["draws"]:
        raise LimitError(
            f"--{option} is {runs:,}, and with --vary the limit is {COUNTS['draws']:,}"
        )
    rng = np.random.default_rng([seed, 1])
    rng.bit_generator.advance(2 * first * len(model.species))  # type: ignore[attr-defined]
    return Draws(vary ** rng.uniform(-1, 1, (runs, 2, len(model.species))), vary)


def _with_factors(model: Model, speeds: Floats, thresholds: Floats) -> Model:
    """Return the model with each gene's rates and thresholds multiplied by its two factors.

    Each ceiling and each n stays, since a share of the ceiling cannot depend on the scale.
    """

    def varied_steepness(steepness: Steepness, factor: float) -> Steepness:
        return steepness if steepness.is_n else Steepness(steepness.value / factor, is_n=False)

    def varied_theta(theta: float, source: Species, factor: float) -> float:
        """Scale a threshold, but not up to full activity, where Netflux's curve has none."""
        return (
            min(theta * factor, max(theta, 0.95 * model.anchor(source)))
            if model.kernel_class.needs_theta_below_anchor
            else theta * factor
        )

    def varied_interaction(regulator: str, edge: Interaction) -> Interaction:
        i = model.position[regulator]
        factor, source = float(thresholds[i]), model.species[i]
        steepness = edge.steepness and varied_steepness(edge.steepness, factor)
        return Interaction(
            edge.theta and varied_theta(edge.theta, source, factor), steepness, edge.weight
        )

    def varied_species(species: Species, speed: float, factor: float) -> Species:
        """Return the species with its rates times `speed`, and its threshold times `factor`."""
        return replace(
            species,
            kappa=species.kappa * speed,
            gamma=species.gamma * speed,
            theta=varied_theta(species.theta, species, factor),
            terms=tuple(
                replace(
                    t,
                    interactions={
                        r: varied_interaction(r, edge) for r, edge in t.interactions.items()
                    },
                )
                for t in species.terms
            ),
            steepness=varied_steepness(species.steepness, factor),
            interactions={
                r: varied_interaction(r, edge) for r, edge in species.interactions.items()
            },
        )

    species = map(varied_species, model.species, speeds.tolist(), thresholds.tolist())
    return replace(model, species=tuple(species))
