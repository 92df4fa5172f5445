"""Which concentrations count as which logical level."""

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
    """Whether a threshold separates the level from the one below it."""
    return level - 1 < value / species.rho * species.gene.max_level < level


def used_thresholds(model: Model) -> Iterator[tuple[Species, Species, int, float]]:
    """(target, regulator, level, threshold as a concentration) for every atom in use."""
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


def has_own_thresholds(model: Model) -> bool:
    return any(s.theta != s.default_theta or s.interactions for s in model.species)


def stray_thresholds(model: Model) -> dict[str, str]:
    """For each gene with a threshold in use that does not separate its levels, the reason."""
    found: dict[str, str] = {}
    for target, source, level, value in used_thresholds(model) if has_own_thresholds(model) else ():
        if not separates_levels(source, level, value):
            step = source.rho / source.gene.max_level
            on = f" on {target.gene.id}" if source.gene.id in target.interactions else ""
            found.setdefault(
                source.gene.id,
                f"the threshold of {source.gene.id}{on} is {value:g}, "
                f"outside ({step * (level - 1):g}, {step * level:g})",
            )
    return found


def threshold_notices(model: Model) -> list[str]:
    if model.has_terms:  # their authors do not mean every gene to switch
        return []
    stray = stray_thresholds(model)
    for s in model.species:
        if s.gene.id not in stray and not separates_levels(s, 1, s.theta):
            top = s.rho / s.gene.max_level
            stray[s.gene.id] = f"the threshold of {s.gene.id} is {s.theta:g}, outside (0, {top:g})"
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
        self.first = self.tops.cumsum() - self.tops
        """Where each gene's borders start in the arrays below."""
        own = []
        for s in model.species:
            for level in range(1, s.gene.max_level + 1):
                value = threshold(s.theta, level)
                own.append(
                    value
                    if separates_levels(s, level, value)
                    else threshold(s.default_theta, level)
                )
        self.borders = np.array(own)
        self.lowest, self.highest = self.borders.copy(), self.borders.copy()
        for _, source, level, value in used_thresholds(model) if has_own_thresholds(model) else ():
            border = self.first[model.position[source.gene.id]] + level - 1
            if value != own[border]:
                self.lowest[border] = min(self.lowest[border], value)
                self.highest[border] = max(self.highest[border], value)
        self.owners = np.repeat(np.arange(len(self.genes)), self.tops)
        self.border_levels = np.arange(len(own)) - self.first[self.owners] + 1

    def vector(self, state: State) -> Indices:
        return np.array([state[gene] for gene in self.genes], np.intp)

    def vertex(self, state: State) -> Floats:
        return np.asarray(self.rho * self.vector(state) / self.tops)

    def of(self, point: Floats) -> dict[str, int]:
        """The nearest logical state, by each gene's own thresholds."""
        return dict(zip(self.genes, self.numbers(point).tolist(), strict=True))

    def numbers(self, points: Floats, borders: Floats | None = None) -> Indices:
        """The same as levels in an array. Leading axes are separate states."""
        above = (points[..., self.owners] > (self.borders if borders is None else borders)).astype(
            np.intp
        )
        return np.asarray(np.add.reduceat(above, self.first, axis=-1))

    def of_cells(self, points: Floats, borders: Floats | None = None) -> Indices:
        """Return the levels of concentrations that are whole numbers of molecules.

        A count that equals a threshold is not above it, however the division was rounded.
        """
        borders = self.borders if borders is None else borders
        return self.numbers(points, borders * (1 + _ROUNDING))

    def misplaced(self, point: Floats, state: State) -> Indices:
        """The genes that are not at their level of the state."""
        levels = self.vector(state)
        return self.outside(point, point, levels, levels)

    def outside(self, least: Floats, most: Floats, low: Indices, high: Indices) -> Indices:
        """The genes whose concentrations do not all lie at levels from `low` to `high`."""
        room = _ON_THE_THRESHOLD * self.rho[self.owners]
        is_above, is_below = (
            least[self.owners] - self.highest > room,
            self.lowest - most[self.owners] > room,
        )
        wrong = (low[self.owners] >= self.border_levels) & ~is_above
        wrong |= (high[self.owners] < self.border_levels) & ~is_below
        return np.unique(self.owners[wrong])

    def bounds(self, ranges: Mapping[str, tuple[int, int]]) -> tuple[Indices, Indices]:
        low, high = np.array([ranges[gene] for gene in self.genes], np.intp).T
        return low, high

    def crossing(self, least: Floats, most: Floats) -> Indices:
        """The genes whose range takes in one of their thresholds."""
        low, high = least[self.owners], most[self.owners]
        inside = [(low < t) & (t < high) for t in (self.borders, self.lowest, self.highest)]
        return np.unique(self.owners[np.any(inside, axis=0)])
