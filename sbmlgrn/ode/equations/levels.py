"""Which concentrations count as which logical level.

Level k of a gene whose highest level is m stands for the concentration rho * k / m, where rho =
kappa / gamma is the gene's ceiling. A border is the threshold between two adjacent levels.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.logic.network import State
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species, threshold

# Symmetry can put an equilibrium exactly on a threshold, where rounding must not pick a side.
_ON_THE_THRESHOLD = 1e-7
_ROUNDING = 1e-9


def separates_levels(species: Species, level: int, value: float) -> bool:
    """Return whether a threshold lies between a level's concentration and the one below it."""
    return level - 1 < value / species.rho * species.gene.max_level < level


def used_thresholds(model: Model) -> Iterator[tuple[Species, Species, int, float]]:
    """Yield (target, regulator, level, threshold as a concentration) for every atom in use."""
    if model.kernel_class.sums_regulators:
        return
    for target in model.species:
        for gene, level in dict.fromkeys(a for f in target.phi for a in f.atoms):
            theta, _, weight = model.response(target, gene)
            yield (
                target,
                model.species[model.position[gene]],
                level,
                threshold(theta, level) / weight,
            )


def _custom_thresholds(model: Model) -> Iterator[tuple[Species, Species, int, float]]:
    """Yield the `used_thresholds`, unless every threshold is at its default."""
    if any(s.theta != s.default_theta or s.interactions for s in model.species):
        yield from used_thresholds(model)


def stray_thresholds(model: Model) -> dict[str, str]:
    """Return a message for each gene with a threshold in use that does not separate its levels."""
    reasons: dict[str, str] = {}
    for target, source, level, value in _custom_thresholds(model):
        if not separates_levels(source, level, value):
            step = source.rho / source.gene.max_level
            on_target = f" on {target.gene.id}" if source.gene.id in target.interactions else ""
            reasons.setdefault(
                source.gene.id,
                f"the threshold of {source.gene.id}{on_target} is {value:g}, "
                f"outside ({step * (level - 1):g}, {step * level:g})",
            )
    return reasons


def threshold_notices(model: Model) -> list[str]:
    """Return a notice for each gene that cannot switch at its threshold."""
    if model.has_terms:  # their authors do not mean every gene to switch
        return []
    stray = stray_thresholds(model)
    for species in model.species:
        if species.gene.id not in stray and not separates_levels(species, 1, species.theta):
            top = species.rho / species.gene.max_level
            stray[species.gene.id] = (
                f"the threshold of {species.gene.id} is {species.theta:g}, outside (0, {top:g})"
            )
    return [f"{reason}, so the gene cannot switch there" for reason in stray.values()]


class Levels:
    """The borders between each gene's levels.

    A gene may act through several thresholds at one border. It is at a level only when it is on
    the right side of all of them, and of its own theta.
    """

    def __init__(self, model: Model) -> None:
        self.genes = [species.gene.id for species in model.species]
        self.rho = np.array([species.rho for species in model.species])
        self.tops = np.array([species.gene.max_level for species in model.species], np.intp)
        """Each gene's highest level, which is also its number of borders."""
        self.first = self.tops.cumsum() - self.tops
        """Where each gene's borders start in the arrays below."""
        borders = []
        for species in model.species:
            for level in range(1, species.gene.max_level + 1):
                value = threshold(species.theta, level)
                borders.append(
                    value
                    if separates_levels(species, level, value)
                    else threshold(species.default_theta, level)
                )
        self.borders = np.array(borders)
        """The concentration at each border, by the gene's own theta."""
        self.lowest, self.highest = self.borders.copy(), self.borders.copy()
        """The least and the greatest threshold that is in use at each border."""
        for _, source, level, value in _custom_thresholds(model):
            border = self.first[model.position[source.gene.id]] + level - 1
            if value != borders[border]:
                self.lowest[border] = min(self.lowest[border], value)
                self.highest[border] = max(self.highest[border], value)
        self.owners = np.repeat(np.arange(len(self.genes)), self.tops)
        """The gene of each border."""
        self.border_levels = np.arange(len(borders)) - self.first[self.owners] + 1
        """The level just above each border."""

    def vector(self, state: State) -> Indices:
        """Return a logical state's levels in the order of the genes."""
        return np.array([state[gene] for gene in self.genes], np.intp)

    def vertex(self, state: State) -> Floats:
        """Return the concentrations that stand for a logical state."""
        return np.asarray(self.rho * self.vector(state) / self.tops)

    def of(self, point: Floats) -> dict[str, int]:
        """Return the logical state of some concentrations, by each gene's own thresholds."""
        return dict(zip(self.genes, self.numbers(point).tolist(), strict=True))

    def numbers(self, points: Floats, borders: Floats | None = None) -> Indices:
        """Return each gene's level as an array. Leading axes of `points` are separate states."""
        borders = self.borders if borders is None else borders
        is_above = points[..., self.owners] > borders
        return np.asarray(np.add.reduceat(is_above.astype(np.intp), self.first, axis=-1))

    def of_cells(self, points: Floats, borders: Floats | None = None) -> Indices:
        """Return the levels of concentrations that are whole numbers of molecules.

        A count that equals a threshold is not above it, however the division was rounded.
        """
        borders = self.borders if borders is None else borders
        return self.numbers(points, borders * (1 + _ROUNDING))

    def misplaced(self, point: Floats, state: State) -> Indices:
        """Return the genes whose concentrations are not at their levels in a logical state."""
        levels = self.vector(state)
        return self.outside(point, point, levels, levels)

    def outside(self, least: Floats, most: Floats, low: Indices, high: Indices) -> Indices:
        """Return the genes whose range `least` to `most` leaves the levels `low` to `high`."""
        margin = _ON_THE_THRESHOLD * self.rho[self.owners]
        is_above = least[self.owners] - self.highest > margin
        is_below = self.lowest - most[self.owners] > margin
        wrong = (low[self.owners] >= self.border_levels) & ~is_above
        wrong |= (high[self.owners] < self.border_levels) & ~is_below
        return np.unique(self.owners[wrong])

    def bounds(self, ranges: Mapping[str, tuple[int, int]]) -> tuple[Indices, Indices]:
        """Return the low and the high ends of ranges of levels, in the order of the genes."""
        low, high = np.array([ranges[gene] for gene in self.genes], np.intp).T
        return low, high

    def crossing(self, least: Floats, most: Floats) -> Indices:
        """Return the genes whose range of concentrations contains one of their thresholds."""
        low, high = least[self.owners], most[self.owners]
        inside = [(low < t) & (t < high) for t in (self.borders, self.lowest, self.highest)]
        return np.unique(self.owners[np.any(inside, axis=0)])
