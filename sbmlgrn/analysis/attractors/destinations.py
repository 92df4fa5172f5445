"""Where many starts end, and which of those places the logic has too."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np

from sbmlgrn.analysis.attractors.lifting import Lift, lift
from sbmlgrn.analysis.cycles.fates import Fate, follow_all
from sbmlgrn.analysis.equilibria import Equilibrium, stable_near
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.logic.attractors import CyclicAttractors
from sbmlgrn.logic.targets import target_levels
from sbmlgrn.logic.trap_spaces import TrapSpace, TrapSpaceSearch
from sbmlgrn.ode.translation.certificate import Certifier

MOST_FOLLOWED = 16
"""How many kinds of motion with no Boolean counterpart are followed to the end."""
_WAITS = (16, 24, 60)
"""In lags of a gene: its lifetime and its delay."""
_RESTING = 1e-4
_SAME_POINT = 1e-5
_SAME_ENVELOPE = 0.1


@dataclass(eq=False, kw_only=True)
class Place:
    """One of a fixed point, the ranges of a cyclic attractor, and a fate that the logic lacks."""

    state: dict[str, int] | None = None
    ranges: TrapSpace | None = None
    fate: Fate | None = None
    starts: list[int] = field(default_factory=list)
    """The numbers of those that end here."""


class Destinations:
    def __init__(self, system: System, cyclic: CyclicAttractors) -> None:
        self.system, self.cyclic = system, cyclic
        self.fixed: dict[tuple[int, ...], Place] = {}
        self.cycles = [Place(ranges=attractor.ranges) for attractor in cyclic.attractors]
        """Those that were listed, and then any that a start led to."""
        self.extra: list[Place] = []
        self.unplaced: list[int] = []
        self._bounds = [system.levels.bounds(attractor.ranges) for attractor in cyclic.attractors]
        self._lifts: dict[tuple[int, ...], Lift] = {}
        self._followed = 0

    def run(self, starts: Floats, first: int = 0) -> None:
        """The starts are numbered from `first`."""
        system = self.system
        states, numbers = system.stages.whole(starts), np.arange(first, first + len(starts))
        scale = system.stages.ceilings * np.append(system.gamma, system.stages.rate_constants)
        # A far slower gene is waited for only in runs that have not been placed without it.
        units = [system.typical, system.slow] if system.slow > 3 * system.typical else [system.slow]
        for unit, lags in product(units, _WAITS):
            is_last = lags == _WAITS[-1]
            times = np.linspace(0.4 * lags, lags, 60 if is_last else 2) * unit
            paths = system.paths(states, times, 1e-6, rest=0.1 * _RESTING)
            envelopes = np.stack([paths.values.min(axis=1), paths.values.max(axis=1)], axis=1)
            moves = np.any(np.abs(system.velocity(paths.ends)) > _RESTING * scale, axis=1)
            places = [
                self._in_a_cycle(*envelope) if is_last and is_moving else None
                for envelope, is_moving in zip(envelopes, np.atleast_1d(moves), strict=True)
            ]
            at_rest = np.flatnonzero(~moves)
            for i, place in zip(at_rest, self._of_resting(paths.values[at_rest, -1]), strict=True):
                places[i] = place
            for place, number in zip(places, numbers.tolist(), strict=True):
                if place:
                    place.starts.append(number)
            left = np.array([place is None for place in places])
            states, numbers, envelopes = paths.ends[left], numbers[left], envelopes[left]
            if not len(states):
                return
        self._place_moving(states, envelopes, numbers)

    def lifted(self, state: dict[str, int]) -> Lift:
        if (key := tuple(state.values())) not in self._lifts:
            self._lifts[key] = lift(self.system, state)
        return self._lifts[key]

    @cached_property
    def _radius(self) -> float:
        """Within this of a fixed point's vertex, the certificate allows just one equilibrium."""
        system = self.system
        at_levels = all(
            s.initial == s.at_level(s.held_level)
            for s in system.model.species
            if s.held_level is not None
        )
        is_covered = system.is_compiled and at_levels
        return (Certifier(system.model).verdict().radius or -1.0) if is_covered else -1.0

    def _of_resting(self, points: Floats) -> Iterator[Place | None]:
        """None for one that is beside a saddle, and will move on."""
        system, levels = self.system, self.system.levels
        states = levels.numbers(points)
        is_fixed = (
            np.all(target_levels(system.model.logic, states) == states, axis=1)
            if len(points)
            else []
        )
        gaps = np.abs(points / system.rho - states / levels.tops)[:, system.moving]
        for point, fixed, gap in zip(points, is_fixed, gaps, strict=True):
            if fixed and gap.max(initial=0) <= self._radius + 10 * _RESTING:
                yield self._fixed(levels.of(point))
            elif place := self._known(point, point) or (
                None if fixed else self._in_a_cycle(point, point)
            ):
                yield place
            else:
                equilibrium = stable_near(system, point, 2e-3)
                yield self._at(equilibrium) if equilibrium else None

    def _fixed(self, state: dict[str, int]) -> Place:
        return self.fixed.setdefault(tuple(state.values()), Place(state=state))

    def _at(self, equilibrium: Equilibrium) -> Place:
        system, point = self.system, equilibrium.state
        state = system.levels.of(point)
        if all(gene.target(state) == state[gene.id] for gene in system.model.logic.genes):
            own = self.lifted(state).equilibrium
            if own and system.distance(own.state, point) < _SAME_POINT:
                return self._fixed(state)
        return self._of(Fate(equilibrium=equilibrium))

    def _of(self, fate: Fate) -> Place:
        assert fate.envelope
        if known := self._known(*fate.envelope) or self._in_a_cycle(*fate.envelope):
            return known
        self.extra.append(Place(fate=fate))
        return self.extra[-1]

    def _known(self, least: Floats, most: Floats) -> Place | None:
        for place in self.extra:
            assert place.fate and place.fate.envelope
            size = self.system.distance(*place.fate.envelope)
            apart = map(self.system.distance, place.fate.envelope, (least, most))
            if max(apart) < max(_SAME_ENVELOPE * size, 20 * _RESTING):
                return place
        return None

    @cached_property
    def _trap_spaces(self) -> TrapSpaceSearch:
        return TrapSpaceSearch(self.system.model.logic, self.system.deadline)

    def _in_a_cycle(self, least: Floats, most: Floats) -> Place | None:
        """The cyclic attractor whose frozen genes are at their levels all through the envelope."""
        levels = self.system.levels
        low, high = levels.numbers(least), levels.numbers(most)
        widths = {
            place: int((highest - lowest).sum())
            for place, (lowest, highest) in zip(self.cycles, self._bounds, strict=True)
            if (lowest <= low).all() and (high <= highest).all()
        }
        if widths:  # the ranges of one may span another, which it then never enters
            return min(widths, key=widths.__getitem__)
        if self.cyclic.complete:
            return None
        ranges = dict(zip(levels.genes, zip(low.tolist(), high.tolist(), strict=True), strict=True))
        space = self._trap_spaces.minimal_around(ranges)
        if space is None or all(first == last for first, last in space.values()):
            return None
        self.cycles.append(Place(ranges=space))
        self._bounds.append(levels.bounds(space))
        return self.cycles[-1]

    def _place_moving(self, states: Floats, envelopes: Floats, numbers: Indices) -> None:
        groups: list[list[int]] = []
        for i, envelope in enumerate(envelopes):
            if place := self._known(*envelope):
                place.starts.append(int(numbers[i]))
                continue
            near = _SAME_ENVELOPE * self.system.distance(*envelope)
            alike = (g for g in groups if self.system.distance(envelopes[g[0]], envelope) <= near)
            if group := next(alike, None):
                group.append(i)
            else:
                groups.append([i])
        groups.sort(key=len, reverse=True)
        followed = groups[: max(0, MOST_FOLLOWED - self._followed)]
        self._followed += len(followed)
        fates: Sequence[Fate] = follow_all(self.system, states[[group[0] for group in followed]])
        for k, group in enumerate(groups):
            place = (
                self._place_fate(fates[k]) if k < len(fates) else self._known(*envelopes[group[0]])
            )
            (place.starts if place else self.unplaced).extend(numbers[group].tolist())

    def _place_fate(self, fate: Fate) -> Place | None:
        if fate.equilibrium:
            return self._at(fate.equilibrium)
        return self._of(fate) if fate.motion else None
