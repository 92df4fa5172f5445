"""Running many starts, and sorting them by the attractor at which they end.

A run's envelope is the least and the most of each gene over a late stretch of it.

Distances are fractions of each gene's ceiling, rho = kappa / gamma. A fixed point's vertex has each
gene exactly at its logical level, and its lift is the stable equilibrium that corresponds to it.
The certificate is a proof that there is one near every such vertex.
"""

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
"""The lengths of the rounds of running, in lags of a gene: its lifetime and its delay."""
_RESTING = 1e-4
"""A variable is at rest if its rate is below this fraction of its largest production."""
_SAME_POINT = 1e-5
"""Equilibria are the same within this fraction of each ceiling."""
_SAME_ENVELOPE = 0.1
"""Motions are the same if their envelopes agree within this fraction of their size."""


@dataclass(eq=False, kw_only=True)
class Destination:
    """An attractor, with the starts that end at it.

    Just one is set of `state` for a fixed point, `ranges` for a cyclic attractor, and `fate` for an
    attractor that the logic lacks.
    """

    state: dict[str, int] | None = None
    ranges: TrapSpace | None = None
    fate: Fate | None = None
    starts: list[int] = field(default_factory=list)
    """The numbers of the starts that end here."""


class Destinations:
    """The attractors that the starts have led to so far.

    `fixed` and `cycles` have Boolean counterparts, and `extra` have none. `unplaced` has the
    numbers of the starts that ended at none of them.
    """

    def __init__(self, system: System, cyclic: CyclicAttractors) -> None:
        self.system, self.cyclic = system, cyclic
        self.fixed: dict[tuple[int, ...], Destination] = {}
        self.cycles = [Destination(ranges=attractor.ranges) for attractor in cyclic.attractors]
        """The cyclic attractors that were listed, and then any that a start led to."""
        self.extra: list[Destination] = []
        self.unplaced: list[int] = []
        self._bounds = [system.levels.bounds(attractor.ranges) for attractor in cyclic.attractors]
        self._lifts: dict[tuple[int, ...], Lift] = {}
        self._followed_count = 0

    def run(self, starts: Floats, first: int = 0) -> None:
        """Run the starts, numbered from `first`, and add each number to where its run ends."""
        system = self.system
        states, numbers = system.stages.whole(starts), np.arange(first, first + len(starts))
        largest_rates = system.stages.ceilings * np.append(
            system.gamma, system.stages.rate_constants
        )
        # A far slower gene is waited for only in runs that have not been placed without it.
        units = [system.typical, system.slow] if system.slow > 3 * system.typical else [system.slow]
        for unit, lags in product(units, _WAITS):
            is_last = lags == _WAITS[-1]
            times = np.linspace(0.4 * lags, lags, 60 if is_last else 2) * unit
            paths = system.paths(states, times, rtol=1e-6, rest=0.1 * _RESTING)
            envelopes = np.stack([paths.values.min(axis=1), paths.values.max(axis=1)], axis=1)
            are_moving = np.any(
                np.abs(system.velocity(paths.ends)) > _RESTING * largest_rates, axis=1
            )
            destinations = [
                self._enclosing_cycle(*envelope) if is_last and is_moving else None
                for envelope, is_moving in zip(envelopes, np.atleast_1d(are_moving), strict=True)
            ]
            at_rest = np.flatnonzero(~are_moving)
            for i, destination in zip(
                at_rest, self._place_resting(paths.values[at_rest, -1]), strict=True
            ):
                destinations[i] = destination
            for destination, number in zip(destinations, numbers.tolist(), strict=True):
                if destination:
                    destination.starts.append(number)
            is_unplaced = np.array([destination is None for destination in destinations])
            states, numbers, envelopes = (
                paths.ends[is_unplaced],
                numbers[is_unplaced],
                envelopes[is_unplaced],
            )
            if not len(states):
                return
        self._place_moving(states, envelopes, numbers)

    def _cached_lift(self, state: dict[str, int]) -> Lift:
        """Return the lift of a fixed point, which is computed once."""
        if (key := tuple(state.values())) not in self._lifts:
            self._lifts[key] = lift(self.system, state)
        return self._lifts[key]

    @cached_property
    def _certified_radius(self) -> float:
        """The distance from a fixed point's vertex within which just one equilibrium is certified.

        It is -1 where the certificate does not apply.
        """
        system = self.system
        at_levels = all(
            s.initial == s.at_level(s.held_level)
            for s in system.model.species
            if s.held_level is not None
        )
        is_covered = system.is_compiled and at_levels
        return (Certifier(system.model).verdict().radius or -1.0) if is_covered else -1.0

    def _place_resting(self, points: Floats) -> Iterator[Destination | None]:
        """Yield the destination of each point at rest, or None if it is beside a saddle."""
        if not len(points):
            return
        system, levels = self.system, self.system.levels
        states = levels.numbers(points)
        are_fixed = np.all(target_levels(system.model.logic, states) == states, axis=1)
        gaps = np.abs(points / system.rho - states / levels.tops)[:, system.moving]
        for point, is_fixed, gap in zip(points, are_fixed, gaps, strict=True):
            if is_fixed and gap.max(initial=0) <= self._certified_radius + 10 * _RESTING:
                yield self._fixed_point(levels.of(point))
                continue
            destination = self._matching_extra(point, point)
            if destination is None and not is_fixed:
                destination = self._enclosing_cycle(point, point)
            if destination is None and (equilibrium := stable_near(system, point, reach=2e-3)):
                destination = self._place_equilibrium(equilibrium)
            yield destination

    def _fixed_point(self, state: dict[str, int]) -> Destination:
        return self.fixed.setdefault(tuple(state.values()), Destination(state=state))

    def _place_equilibrium(self, equilibrium: Equilibrium) -> Destination:
        """Return the fixed point whose equilibrium this is, or a cyclic or extra attractor."""
        system, point = self.system, equilibrium.state
        state = system.levels.of(point)
        if all(gene.target(state) == state[gene.id] for gene in system.model.logic.genes):
            lifted = self._cached_lift(state).equilibrium
            if lifted and system.distance(lifted.state, point) < _SAME_POINT:
                return self._fixed_point(state)
        return self._match_or_add(Fate(equilibrium=equilibrium))

    def _match_or_add(self, fate: Fate) -> Destination:
        """Return the known extra or cyclic attractor that matches a fate, or add an extra one."""
        assert fate.envelope
        if known := self._matching_extra(*fate.envelope) or self._enclosing_cycle(*fate.envelope):
            return known
        self.extra.append(Destination(fate=fate))
        return self.extra[-1]

    def _matching_extra(self, least: Floats, most: Floats) -> Destination | None:
        """Return the extra attractor with about this envelope, if one has been found."""
        for destination in self.extra:
            assert destination.fate and destination.fate.envelope
            size = self.system.distance(*destination.fate.envelope)
            distances = map(self.system.distance, destination.fate.envelope, (least, most))
            if max(distances) < max(_SAME_ENVELOPE * size, 20 * _RESTING):
                return destination
        return None

    @cached_property
    def _trap_spaces(self) -> TrapSpaceSearch:
        return TrapSpaceSearch(self.system.model.logic, self.system.deadline)

    def _enclosing_cycle(self, least: Floats, most: Floats) -> Destination | None:
        """Return the cyclic attractor whose frozen genes keep their levels all over the envelope.

        If the list of them is not complete, a minimal trap space around the envelope is added.
        """
        levels = self.system.levels
        low, high = levels.numbers(least), levels.numbers(most)
        widths = {
            destination: int((highest - lowest).sum())
            for destination, (lowest, highest) in zip(self.cycles, self._bounds, strict=True)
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
        self.cycles.append(Destination(ranges=space))
        self._bounds.append(levels.bounds(space))
        return self.cycles[-1]

    def _place_moving(self, states: Floats, envelopes: Floats, numbers: Indices) -> None:
        """Place the runs that still move, by following one of each group with a like envelope."""
        groups: list[list[int]] = []
        for i, envelope in enumerate(envelopes):
            if destination := self._matching_extra(*envelope):
                destination.starts.append(int(numbers[i]))
                continue
            tolerance = _SAME_ENVELOPE * self.system.distance(*envelope)
            alike = (
                g for g in groups if self.system.distance(envelopes[g[0]], envelope) <= tolerance
            )
            if group := next(alike, None):
                group.append(i)
            else:
                groups.append([i])
        groups.sort(key=len, reverse=True)
        followed = groups[: max(0, MOST_FOLLOWED - self._followed_count)]
        self._followed_count += len(followed)
        fates: Sequence[Fate] = follow_all(self.system, states[[group[0] for group in followed]])
        for k, group in enumerate(groups):
            destination = (
                self._place_fate(fates[k])
                if k < len(fates)
                else self._matching_extra(*envelopes[group[0]])
            )
            (destination.starts if destination else self.unplaced).extend(numbers[group].tolist())

    def _place_fate(self, fate: Fate) -> Destination | None:
        """Return the destination of a followed run, or None if its fate is undecided."""
        if fate.equilibrium:
            return self._place_equilibrium(fate.equilibrium)
        return self._match_or_add(fate) if fate.motion else None
