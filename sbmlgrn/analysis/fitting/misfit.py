"""How far the model is from the readings, and how that changes with the unknowns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.fitting.packing import Packing, Ratios
from sbmlgrn.analysis.fitting.phases import Jump, Phase, phases_of
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.cones import cones_of
from sbmlgrn.engines.compiled.kernel import tangent_kernel
from sbmlgrn.engines.compiled.tangents import NOW, Links, Room, Run, new_room
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.condition import Condition, with_fitted_drugs
from sbmlgrn.ode.equations.strengths import TreatmentFactors
from sbmlgrn.ode.experiments.measured_runs import equation_changes
from sbmlgrn.ode.experiments.measurements import MeasuredPoints
from sbmlgrn.ode.experiments.treated_models import batch_conditions

_MOST_STEPS = 20_000
_STEP = 1e-7


class Residuals(NamedTuple):
    values: Floats
    slopes: Floats
    """(values, unknowns), or with no columns if they were not asked for."""


class Misfit:
    """The residuals as a function of the unknowns. Not for use by several threads at once."""

    def __init__(self, unknowns: Unknowns, points: MeasuredPoints, deadline: Deadline) -> None:
        self.unknowns, self.points = unknowns, points
        runs: dict[Condition, list[int]] = {}
        for k, condition in enumerate(points.conditions):
            runs.setdefault(equation_changes(unknowns.centre, condition), []).append(k)
        self._groups = [
            _RunGroup(unknowns, unknowns.packings[rules], points, numbers, deadline)
            for rules, numbers in runs.items()
        ]
        # A run depends on its own starts alone, so they share one column for each gene.
        self._places = unknowns.starts.places(points)
        self._started = np.unique(unknowns.starts.genes)

    def __call__(self, z: Floats, rtol: float, with_slopes: bool = False) -> Residuals | None:
        """In units of each reading's deviation. None if a run is too stiff to follow."""
        unknowns, points = self.unknowns, self.points
        starts = unknowns.starts.applied(points, unknowns.shifts(z)).starts
        width = len(unknowns.names) + len(self._started) if with_slopes else 0
        values, slopes = np.empty(len(points)), np.zeros((len(points), width))
        if not all(group.fill(z, starts, rtol, values, slopes) for group in self._groups):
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


class _RunGroup:
    """The runs that share one set of equations, and so one tape."""

    def __init__(
        self,
        unknowns: Unknowns,
        packing: Packing,
        points: MeasuredPoints,
        runs: Sequence[int],
        deadline: Deadline,
    ) -> None:
        self.unknowns, self.packing, self.deadline = unknowns, packing, deadline
        centre, tape, spans = unknowns.centre, packing.tape, points.spans
        self._runs = np.array(runs)
        phases = [phases_of(centre, points, k, spans[k]) for k in runs]
        self._acting = list(dict.fromkeys(phase.acting for run in phases for phase in run))
        """Each of these has a packed set of parameters, which is called a variant."""
        variants = {acting: k for k, acting in enumerate(self._acting)}
        no_stage = np.zeros(len(tape.stages.owners), bool)
        self._phases = [
            [(p._replace(held=np.append(p.held, no_stage)), variants[p.acting]) for p in run]
            for run in phases
        ]
        self._batch = batch_conditions(centre, self._acting)
        # The phases have the model's timed strengths already.
        self._untimed = replace(packing.model, condition=centre.condition.lasting)
        self._given = self._batch.factors(self._untimed, 0.0)
        self._potencies = np.flatnonzero([bool(name.drug) for name in unknowns.names])
        lasting = batch_conditions(centre, [points.conditions[k].lasting for k in runs])
        self._ranges = [
            [(i, float(low[i]), float(high[i])) for i in np.flatnonzero(np.isfinite(low)).tolist()]
            for low, high in zip(lasting.lowest, lasting.highest, strict=True)
        ]
        """For each run, the genes that a mutant confines, with shares of their ceiling."""
        genes = np.append(np.arange(len(centre.species)), tape.stages.owners)
        pairs = zip(centre.species, packing.model.species, strict=True)
        varies = np.array([a.moves or b.moves for a, b in pairs]) | (packing.places["initial"] >= 0)
        self._carried = np.flatnonzero(np.isin(genes, list(unknowns.relevant)) & varies[genes])
        self._cones = cones_of(tape.code, self._carried.tolist())
        no_term = np.full(tape.size, -1)
        self._start_owners = packing.owners(genes[self._carried], no_term[self._carried])
        terms, blocks = np.arange(len(tape.terms)), tape.blocks
        self._owners = packing.owners(
            np.concatenate([genes] * blocks[0] + [packing.regulators] * blocks[1]),
            np.concatenate([no_term] * blocks[0] + [terms] * blocks[1]),
        )
        self._started = np.unique(unknowns.starts.genes)
        widths = 0, len(unknowns.names) + len(self._started)
        self._rooms = [new_room(tape.code, len(self._carried), width) for width in widths]
        self._initial = np.array([s.initial for s in centre.species])

    def fill(self, z: Floats, starts: Floats, rtol: float, values: Floats, slopes: Floats) -> bool:
        """Fill in the values of these runs' readings, and their slopes if those have columns.

        `starts` is as in `Points`. The result is False if a run is too stiff to follow.
        """
        packing, with_slopes, follow = self.packing, slopes.shape[1] > 0, tangent_kernel()
        room, given, size = self._rooms[with_slopes], starts[self._runs], len(self.unknowns.names)
        ratios, factors = packing.ratios(z), self._factors(z)
        packed, states = packing.packed(ratios, factors), self._starts(ratios, given)
        links, ceilings = [Links(self._owners, np.empty((0, 0)))] * len(packed), self._rho(ratios)
        if with_slopes:
            links = self._links(z, ratios, factors)
            owners, at_start = packing.links(
                lambda moved: self._starts(moved, given)[:, self._carried],
                ratios,
                self._start_owners,
            )
            rows, kinds = np.nonzero(owners >= 0)
            by_start = self._starts(ratios, np.eye(given.shape[1])[self._started])[:, self._carried]
        for k, phases in enumerate(self._phases):
            self.deadline.check()
            room.states[NOW] = states[k]
            if with_slopes:
                room.tangents[NOW] = 0
                room.tangents[NOW, rows, owners[rows, kinds]] = at_start[k, rows, kinds]
                room.tangents[NOW, :, size:] = by_start.T
            for jump in _into_ranges(self._ranges[k], states[k], ceilings):
                self._jump(room, jump, ceilings, with_stages=True)
            resting: dict[int, tuple[float, Floats]] = {}
            for phase, variant in phases:
                self._begin(room, phase, ceilings, resting)
                steps, first = _MOST_STEPS + len(phase.times), phase.readings.start
                run = Run(packed[variant], phase.held, phase.times, phase.genes, rtol, steps)
                code, out = packing.tape.code, slice(first, first + len(phase.times))
                if not follow(
                    code, self._cones, links[variant], run, room, values[out], slopes[out]
                ):
                    return False
                if out.stop > phase.readings.stop:
                    slopes[phase.readings.stop] = 0  # the phase's end borrowed the next row
        return True

    def _begin(
        self, room: Room, phase: Phase, ceilings: Floats, resting: dict[int, tuple[float, Floats]]
    ) -> None:
        """Make the changes with which a phase begins, to the state and to its derivatives."""
        for gene in phase.returning:
            room.states[NOW, gene], self._derivatives(room, gene)[:] = resting[gene]
        for gene in phase.clamped:
            resting[gene] = room.states[NOW, gene], self._derivatives(room, gene).copy()
        for jump in phase.jumps:
            self._jump(room, jump, ceilings, with_stages=phase.is_at_start)

    def _jump(self, room: Room, jump: Jump, ceilings: Floats, with_stages: bool) -> None:
        gene, stages, places = jump.gene, self.packing.tape.stages, self.packing.places
        value = jump.value * ceilings[gene] if jump.is_share else jump.value
        # Each variable's new value, and the power of the ceiling that it is in proportion to.
        changes = [(gene, value, int(jump.is_share))]
        for stage in np.flatnonzero(stages.owners == gene).tolist() if with_stages else ():
            changes.append((stages.genes + stage, value / ceilings[gene], jump.is_share - 1))
        for variable, value, power in changes:
            room.states[NOW, variable] = value
            derivatives = self._derivatives(room, variable)
            derivatives[:] = 0
            for kind, sign in (("kappa", 1), ("gamma", -1)):
                if len(derivatives) and places[kind][gene] >= 0 and self.packing.base.supply[gene]:
                    derivatives[places[kind][gene]] = sign * power * value

    def _derivatives(self, room: Room, variable: int) -> Floats:
        """Return a view of a variable's derivatives, which is empty if none are carried."""
        row = self._cones.rows[variable]
        return np.asarray(room.tangents[NOW, row]) if row >= 0 else np.zeros(0)

    def _rho(self, ratios: Ratios) -> Floats:
        stages = self.packing.tape.stages
        ceilings = stages.ceilings[: stages.genes]
        has_kappa = self.packing.base.supply[: stages.genes] != 0  # as in Species.rho
        return np.where(has_kappa, ceilings * ratios["kappa"] / ratios["gamma"], ceilings)

    def _starts(self, ratios: Ratios, given: Floats) -> Floats:
        genes = np.where(np.isnan(given), self._initial * ratios["initial"], given)
        return self.packing.tape.stages.whole(genes, self._rho(ratios))

    def _factors(self, z: Floats) -> TreatmentFactors | None:
        if not len(self._potencies):
            return self._given
        graded = [
            [treatment for treatment in condition.treatments if treatment.is_graded]
            for condition in with_fitted_drugs(self._acting, self.unknowns.drugs(z))
        ]
        return replace(self._batch, graded=graded).factors(self._untimed, 0.0)

    def _links(self, z: Floats, ratios: Ratios, factors: TreatmentFactors | None) -> list[Links]:
        """For each variant, with a further column for each potency that acts in it."""
        packing, tape = self.packing, self.packing.tape
        shared = packing.links(partial(packing.packed, factors=factors), ratios, self._owners)
        untreated = tape.untreated(packing.parameters(ratios))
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


def _into_ranges(
    ranges: Sequence[tuple[int, float, float]], start: Floats, ceilings: Floats
) -> Iterator[Jump]:
    """Yield the jumps that bring a start into the ranges that a mutant allows."""
    for gene, low, high in ranges:
        share = start[gene] / ceilings[gene]
        if low == high or not low <= share <= high:
            yield Jump(gene, min(max(share, low), high), is_share=True)
