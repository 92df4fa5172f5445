"""How far the model is from the readings, and how that changes with the unknowns."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.fitting.unknowns import Ratios, Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.cones import cones_of
from sbmlgrn.engines.compiled.kernel import tangent_kernel
from sbmlgrn.engines.compiled.tangents import NOW, Links, Run, new_room
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.condition import Condition, as_fitted
from sbmlgrn.ode.equations.strengths import Factors
from sbmlgrn.ode.experiments.applying import batch_of
from sbmlgrn.ode.experiments.measurements import Points

_MOST_STEPS = 20_000
_STEP = 1e-7


class Residuals(NamedTuple):
    values: Floats
    slopes: Floats
    """(values, unknowns), or with no columns if they were not asked for."""


class Misfit:
    """Not for use by several threads at once."""

    def __init__(self, unknowns: Unknowns, points: Points, deadline: Deadline) -> None:
        self.unknowns, self.points, self.deadline = unknowns, points, deadline
        centre, tape = unknowns.centre, unknowns.tape
        genes = np.append(np.arange(len(centre.species)), tape.stages.owners)
        self._held = np.pad(points.held, ((0, 0), (0, len(tape.stages.owners))))
        self._spans = points.spans
        graded = [
            own.where(lambda treatment: treatment.is_graded).treatments for own in points.conditions
        ]
        numbers = {own: k for k, own in enumerate(dict.fromkeys(graded))}
        self._variants = [numbers[own] for own in graded]
        """For each condition, which of the packed sets of parameters it runs with."""
        self._graded = list(map(Condition, numbers))
        self._batch = batch_of(centre, self._graded)
        self._potencies = np.flatnonzero([bool(name.drug) for name in unknowns.names])
        self._given = self._batch.factors(centre, 0.0)
        moves = np.array([s.moves for s in centre.species]) | (unknowns.places["initial"] >= 0)
        self._carried = np.flatnonzero(np.isin(genes, list(unknowns.relevant)) & moves[genes])
        self._cones = cones_of(tape.code, self._carried.tolist())
        no_term = np.full(tape.size, -1)
        self._start_owners = unknowns.owners(genes[self._carried], no_term[self._carried])
        terms, blocks = np.arange(len(tape.terms)), tape.blocks
        self._owners = unknowns.owners(
            np.concatenate([genes] * blocks[0] + [unknowns.regulators] * blocks[1]),
            np.concatenate([no_term] * blocks[0] + [terms] * blocks[1]),
        )
        # A run depends on its own starts alone, so they share one column for each gene.
        self._places = unknowns.starts.places(points)
        self._started = np.unique(unknowns.starts.genes)
        widths = 0, len(unknowns.names) + len(self._started)
        self._rooms = [new_room(tape.code, len(self._carried), width) for width in widths]
        self._initial = np.array([s.initial for s in centre.species])

    def _starts(self, ratios: Ratios, given: Floats) -> Floats:
        stages = self.unknowns.tape.stages
        genes = np.where(np.isnan(given), self._initial * ratios["initial"], given)
        return stages.whole(
            genes, stages.ceilings[: stages.genes] * ratios["kappa"] / ratios["gamma"]
        )

    def _factors(self, z: Floats) -> Factors | None:
        if not len(self._potencies):
            return self._given
        graded = [own.treatments for own in as_fitted(self._graded, self.unknowns.drugs(z))]
        return replace(self._batch, graded=graded).factors(self.unknowns.centre, 0.0)

    def _links(self, z: Floats, ratios: Ratios, factors: Factors | None) -> list[Links]:
        """For each variant, with a further column for each potency that acts in it."""
        unknowns, tape = self.unknowns, self.unknowns.tape
        shared = unknowns.links(partial(unknowns.packed, factors=factors), ratios, self._owners)
        untreated = tape.untreated(unknowns.parameters(ratios))
        places = self._potencies
        by_potency = np.empty((*shared.slopes.shape[:2], len(places)))
        here = tape.treated(untreated, factors)
        for column, k in enumerate(places):
            moved = self._factors(z + _STEP * (np.arange(len(z)) == k))
            by_potency[..., column] = (tape.treated(untreated, moved) - here) / _STEP
        found = []
        for slopes, more in zip(shared.slopes, by_potency, strict=True):
            acts = more.any(axis=0)
            owners = np.hstack([self._owners, np.where(more[:, acts] != 0, places[acts], -1)])
            whole = np.hstack([slopes, more[:, acts]])
            found.append(Links(np.ascontiguousarray(owners), np.ascontiguousarray(whole)))
        return found

    def __call__(self, z: Floats, rtol: float, with_slopes: bool = False) -> Residuals | None:
        """In units of each reading's deviation. None if a run is too stiff to follow."""
        unknowns, points, room = self.unknowns, self.points, self._rooms[with_slopes]
        ratios, follow = unknowns.ratios(z), tangent_kernel()
        given, size = (
            unknowns.starts.applied(points, unknowns.shifts(z)).starts,
            len(unknowns.names),
        )
        factors = self._factors(z)
        packed, starts = unknowns.packed(ratios, factors), self._starts(ratios, given)
        values, slopes = np.empty(len(points)), np.zeros((len(points), room.tangents.shape[2]))
        links = [Links(self._owners, np.empty((0, 0)))] * len(packed)
        if with_slopes:
            links = self._links(z, ratios, factors)
            owners, at_start = unknowns.links(
                lambda own: self._starts(own, given)[:, self._carried], ratios, self._start_owners
            )
            rows, kinds = np.nonzero(owners >= 0)
            by_start = self._starts(ratios, np.eye(given.shape[1])[self._started])[:, self._carried]
        for k, span in enumerate(self._spans):
            self.deadline.check()
            room.states[NOW] = starts[k]
            if with_slopes:
                room.tangents[NOW] = 0
                room.tangents[NOW, rows, owners[rows, kinds]] = at_start[k, rows, kinds]
                room.tangents[NOW, :, size:] = by_start.T
            most_steps = _MOST_STEPS + span.stop - span.start
            own = links[variant := self._variants[k]]
            run = Run(
                packed[variant],
                self._held[k],
                points.time[span],
                points.gene[span],
                rtol,
                most_steps,
            )
            if not follow(
                unknowns.tape.code, self._cones, own, run, room, values[span], slopes[span]
            ):
                return None
        slopes /= points.deviation[:, None]
        values = (values - points.value) / points.deviation
        values = np.append(values, unknowns.starts.residuals(unknowns.shifts(z)))
        return Residuals(values, self._spread(slopes) if with_slopes else slopes)

    def _spread(self, slopes: Floats) -> Floats:
        """With a column for each noisy start, and a row for its own residual."""
        starts, size, count = self.unknowns.starts, len(self.unknowns.names), len(slopes)
        if not len(starts):
            return slopes
        whole = np.zeros((count + len(starts), size + len(starts)))
        whole[:count, :size] = slopes[:, :size]
        places = self._places[self.points.condition][:, self._started]
        rows, columns = np.nonzero(places >= 0)
        own = places[rows, columns]
        whole[rows, size + own] = slopes[rows, size + columns] * starts.units[own]
        whole[count:, size:] = np.diag(starts.residuals(np.ones(len(starts))))
        return whole
