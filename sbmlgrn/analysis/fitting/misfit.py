"""How far the model is from the readings, and how that changes with the unknowns.

A reading is one measured value. The unknowns `z` are the logarithms of the parameters over their
starting values, and then the shifts of the noisy starts, which are measured values at time 0. A
tape is a model's equations in the form that the compiled solver runs, and its packed parameters are
all of its numbers in one vector. A gene's ceiling is kappa / gamma. A phase is a part of a run
in which no treatment begins or ends.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.fitting.packing import Packing, Ratios
from sbmlgrn.analysis.fitting.phases import GeneJump, RunPhase, phases_of
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.routines import tangent_routine
from sbmlgrn.engines.compiled.tangents import (
    CURRENT,
    ParameterDerivatives,
    TangentRun,
    TangentWorkspace,
    find_dependencies,
    new_tangent_workspace,
)
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.condition import Condition, with_fitted_drugs
from sbmlgrn.ode.equations.strengths import TreatmentFactors
from sbmlgrn.ode.experiments.measured_runs import equation_changes
from sbmlgrn.ode.experiments.measurements import MeasuredPoints
from sbmlgrn.ode.experiments.treated_models import batch_conditions

_MOST_STEPS = 20_000
_STEP = 1e-7
"""The finite-difference step in the logarithm of a potency."""


class Residuals(NamedTuple):
    """Residuals and their Jacobian by the unknowns."""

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
        self._noisy_genes = np.unique(unknowns.starts.genes)

    def __call__(self, z: Floats, rtol: float, with_slopes: bool = False) -> Residuals | None:
        """Return the residuals at `z`, in units of each reading's deviation.

        Those of the noisy starts come last. Return None if a run is too stiff to follow.
        """
        unknowns, points = self.unknowns, self.points
        starts = unknowns.starts.with_fitted_starts(points, unknowns.shifts(z)).starts
        width = len(unknowns.names) + len(self._noisy_genes) if with_slopes else 0
        values, slopes = np.empty(len(points)), np.zeros((len(points), width))
        if not all(group.fill(z, starts, rtol, values, slopes) for group in self._groups):
            return None
        slopes /= points.deviation[:, None]
        values = (values - points.value) / points.deviation
        values = np.append(values, unknowns.starts.residuals(unknowns.shifts(z)))
        return Residuals(values, self._with_start_columns(slopes) if with_slopes else slopes)

    def _with_start_columns(self, slopes: Floats) -> Floats:
        """Return the Jacobian with a column for each noisy start, and a row for its residual."""
        starts, parameter_count, point_count = (
            self.unknowns.starts,
            len(self.unknowns.names),
            len(slopes),
        )
        if not len(starts):
            return slopes
        jacobian = np.zeros((point_count + len(starts), parameter_count + len(starts)))
        jacobian[:point_count, :parameter_count] = slopes[:, :parameter_count]
        places = self._places[self.points.condition][:, self._noisy_genes]
        rows, columns = np.nonzero(places >= 0)
        start_indices = places[rows, columns]
        jacobian[rows, parameter_count + start_indices] = (
            slopes[rows, parameter_count + columns] * starts.units[start_indices]
        )
        jacobian[point_count:, parameter_count:] = np.diag(starts.residuals(np.ones(len(starts))))
        return jacobian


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
            [
                (phase._replace(held=np.append(phase.held, no_stage)), variants[phase.acting])
                for phase in run
            ]
            for run in phases
        ]
        self._batch = batch_conditions(centre, self._acting)
        # The phases have the model's timed strengths already.
        self._untimed = replace(packing.model, condition=centre.condition.lasting)
        self._fixed_factors = self._batch.factors(self._untimed, 0.0)
        self._potencies = np.flatnonzero([bool(name.drug) for name in unknowns.names])
        lasting = batch_conditions(centre, [points.conditions[k].lasting for k in runs])
        self._ranges = [
            [(i, float(low[i]), float(high[i])) for i in np.flatnonzero(np.isfinite(low)).tolist()]
            for low, high in zip(lasting.lowest, lasting.highest, strict=True)
        ]
        """For each run, the genes that a mutant confines, with shares of their ceiling."""
        self._initial = np.array([species.initial for species in centre.species])
        self._set_up_derivatives()

    def _set_up_derivatives(self) -> None:
        """Choose the variables that carry derivatives, and find the unknowns that act on each.

        A variable carries them if its gene can affect a reading, and either moves or has a fitted
        start. This also sets up the memory that `fill` uses.
        """
        unknowns, packing = self.unknowns, self.packing
        centre, tape = unknowns.centre, packing.tape
        genes = np.append(np.arange(len(centre.species)), tape.stages.owners)
        pairs = zip(centre.species, packing.model.species, strict=True)
        moves = np.array([given.moves or variant.moves for given, variant in pairs])
        varies = moves | (packing.places["initial"] >= 0)
        self._carried = np.flatnonzero(np.isin(genes, list(unknowns.relevant)) & varies[genes])
        """The variables whose derivatives are integrated along with the state."""
        self._dependencies = find_dependencies(tape.code, self._carried.tolist())
        no_term = np.full(tape.size, -1)
        self._start_unknowns = packing.unknown_indices(genes[self._carried], no_term[self._carried])
        terms = np.arange(len(tape.terms))
        # The packed parameters are blocks with an entry a variable, then blocks with one a term.
        variable_blocks, term_blocks = tape.blocks
        self._parameter_unknowns = packing.unknown_indices(
            np.concatenate([genes] * variable_blocks + [packing.regulators] * term_blocks),
            np.concatenate([no_term] * variable_blocks + [terms] * term_blocks),
        )
        self._noisy_genes = np.unique(unknowns.starts.genes)
        widths = 0, len(unknowns.names) + len(self._noisy_genes)
        self._workspaces = [
            new_tangent_workspace(tape.code, len(self._carried), width) for width in widths
        ]
        """One for runs without derivatives, and one for runs with them."""

    def fill(self, z: Floats, starts: Floats, rtol: float, values: Floats, slopes: Floats) -> bool:
        """Fill in the values of these runs' readings, and their slopes if those have columns.

        `starts` is (runs, genes), with NaN for the model's own start. Return False if a run is too
        stiff to follow.
        """
        packing = self.packing
        integrate = tangent_routine()
        with_slopes = slopes.shape[1] > 0
        workspace = self._workspaces[with_slopes]
        given_starts = starts[self._runs]
        parameter_count = len(self.unknowns.names)
        ratios, factors = packing.ratios(z), self._factors(z)
        packed = packing.packed(ratios, factors)
        states = self._starts(ratios, given_starts)
        derivatives = [ParameterDerivatives(self._parameter_unknowns, np.empty((0, 0)))] * len(
            packed
        )
        ceilings = self._rho(ratios)
        if with_slopes:
            derivatives = self._parameter_derivatives(z, ratios, factors)
            start_unknowns, start_slopes = packing.differentiate(
                lambda moved: self._starts(moved, given_starts)[:, self._carried],
                ratios,
                self._start_unknowns,
            )
            # The pairs of a carried variable and a kind of parameter whose unknown moves its start.
            rows, kinds = np.nonzero(start_unknowns >= 0)
            unit_starts = np.eye(given_starts.shape[1])[self._noisy_genes]
            by_start = self._starts(ratios, unit_starts)[:, self._carried]
        for k, phases in enumerate(self._phases):
            self.deadline.check()
            workspace.states[CURRENT] = states[k]
            if with_slopes:
                workspace.tangents[CURRENT] = 0
                workspace.tangents[CURRENT, rows, start_unknowns[rows, kinds]] = start_slopes[
                    k, rows, kinds
                ]
                workspace.tangents[CURRENT, :, parameter_count:] = by_start.T
            for jump in _into_ranges(self._ranges[k], states[k], ceilings):
                self._jump(workspace, jump, ceilings, with_stages=True)
            saved: dict[int, tuple[float, Floats]] = {}
            for phase, variant in phases:
                self._begin_phase(workspace, phase, ceilings, saved)
                steps = _MOST_STEPS + len(phase.times)
                first = phase.readings.start
                run = TangentRun(packed[variant], phase.held, phase.times, phase.genes, rtol, steps)
                code = packing.tape.code
                out = slice(first, first + len(phase.times))
                if not integrate(
                    code,
                    self._dependencies,
                    derivatives[variant],
                    run,
                    workspace,
                    values[out],
                    slopes[out],
                ):
                    return False
                if out.stop > phase.readings.stop:
                    # The run was also read at the phase's end, into the next reading's row.
                    slopes[phase.readings.stop] = 0
        return True

    def _begin_phase(
        self,
        workspace: TangentWorkspace,
        phase: RunPhase,
        ceilings: Floats,
        saved: dict[int, tuple[float, Floats]],
    ) -> None:
        """Make the changes with which a phase begins, to the state and to its derivatives.

        `saved` has the value and derivatives from before its pulse of each gene that was pulsed.
        """
        for gene_index in phase.returning:
            workspace.states[CURRENT, gene_index], self._derivatives(workspace, gene_index)[:] = (
                saved[gene_index]
            )
        for gene_index in phase.clamped:
            saved[gene_index] = (
                workspace.states[CURRENT, gene_index],
                self._derivatives(workspace, gene_index).copy(),
            )
        for jump in phase.jumps:
            self._jump(workspace, jump, ceilings, with_stages=phase.is_at_start)

    def _jump(
        self, workspace: TangentWorkspace, jump: GeneJump, ceilings: Floats, with_stages: bool
    ) -> None:
        """Set a gene, and its delay's stages if `with_stages`, and reset their derivatives."""
        gene, stages, places = jump.gene, self.packing.tape.stages, self.packing.places
        value = jump.value * ceilings[gene] if jump.is_share else jump.value
        # Each variable's new value, and the power of the ceiling that it is in proportion to.
        changes = [(gene, value, int(jump.is_share))]
        for stage in np.flatnonzero(stages.owners == gene).tolist() if with_stages else ():
            changes.append((stages.genes + stage, value / ceilings[gene], jump.is_share - 1))
        for variable, value, power in changes:
            workspace.states[CURRENT, variable] = value
            derivatives = self._derivatives(workspace, variable)
            derivatives[:] = 0
            for kind, sign in (("kappa", 1), ("gamma", -1)):
                if len(derivatives) and places[kind][gene] >= 0 and self.packing.base.supply[gene]:
                    derivatives[places[kind][gene]] = sign * power * value

    def _derivatives(self, workspace: TangentWorkspace, variable: int) -> Floats:
        """Return a view of a variable's derivatives, which is empty if none are carried."""
        row = self._dependencies.rows[variable]
        return np.asarray(workspace.tangents[CURRENT, row]) if row >= 0 else np.zeros(0)

    def _rho(self, ratios: Ratios) -> Floats:
        """Return each gene's ceiling, kappa / gamma, at these ratios."""
        stages = self.packing.tape.stages
        ceilings = stages.ceilings[: stages.genes]
        has_kappa = self.packing.base.supply[: stages.genes] != 0  # as in Species.rho
        return np.where(has_kappa, ceilings * ratios["kappa"] / ratios["gamma"], ceilings)

    def _starts(self, ratios: Ratios, given: Floats) -> Floats:
        """Return the start of each run with its stages. NaN in `given` means the model's start."""
        genes = np.where(np.isnan(given), self._initial * ratios["initial"], given)
        return self.packing.tape.stages.whole(genes, self._rho(ratios))

    def _factors(self, z: Floats) -> TreatmentFactors | None:
        """Return the effects of the treatments in each variant, at the potencies in `z`."""
        if not len(self._potencies):
            return self._fixed_factors
        graded = [
            [treatment for treatment in condition.treatments if treatment.is_graded]
            for condition in with_fitted_drugs(self._acting, self.unknowns.drugs(z))
        ]
        return replace(self._batch, graded=graded).factors(self._untimed, 0.0)

    def _parameter_derivatives(
        self, z: Floats, ratios: Ratios, factors: TreatmentFactors | None
    ) -> list[ParameterDerivatives]:
        """Return the derivatives of each variant's packed parameters by the unknowns.

        There is a column for each kind, and one for each potency that acts in the variant.
        """
        packing, tape = self.packing, self.packing.tape
        shared = packing.differentiate(
            partial(packing.packed, factors=factors), ratios, self._parameter_unknowns
        )
        untreated = tape.untreated(packing.parameters(ratios))
        places = self._potencies
        by_potency = np.empty((*shared.slopes.shape[:2], len(places)))
        treated = tape.treated(untreated, factors)
        for column, k in enumerate(places):
            moved = self._factors(z + _STEP * (np.arange(len(z)) == k))
            by_potency[..., column] = (tape.treated(untreated, moved) - treated) / _STEP
        derivatives = []
        for slopes, potency_slopes in zip(shared.slopes, by_potency, strict=True):
            acts = potency_slopes.any(axis=0)
            owners = np.hstack(
                [self._parameter_unknowns, np.where(potency_slopes[:, acts] != 0, places[acts], -1)]
            )
            all_slopes = np.hstack([slopes, potency_slopes[:, acts]])
            derivatives.append(
                ParameterDerivatives(np.ascontiguousarray(owners), np.ascontiguousarray(all_slopes))
            )
        return derivatives


def _into_ranges(
    ranges: Sequence[tuple[int, float, float]], start: Floats, ceilings: Floats
) -> Iterator[GeneJump]:
    """Yield the jumps that bring a start into the ranges that a mutant allows."""
    for gene_index, low, high in ranges:
        share = start[gene_index] / ceilings[gene_index]
        if low == high or not low <= share <= high:
            yield GeneJump(gene_index, min(max(share, low), high), is_share=True)
