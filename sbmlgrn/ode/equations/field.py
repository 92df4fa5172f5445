"""The right-hand side and its Jacobian, from the model's own data."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy import sparse

from sbmlgrn import limits
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.ode.equations import weighted_sum
from sbmlgrn.ode.equations.circuit import Circuit
from sbmlgrn.ode.equations.kernels import Kernel, WeightedSum
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages
from sbmlgrn.ode.equations.strengths import lasting_factors

Gains = tuple[Floats | float, Floats | float]
"""Factors on each regulation's steepness and weight."""

_NO_GAINS = (1.0, 1.0)


class Dynamics(Protocol):
    """An autonomous vector field. Held genes have a rate of zero."""

    def rates(self, state: Floats) -> Floats: ...

    def jacobian(self, state: Floats) -> sparse.csr_array: ...


def responses_of(model: Model, circuit: Circuit) -> Kernel:
    """Return the response of each leaf of the circuit to its regulator."""
    thresholds, lambdas, weights = circuit.responses(model)
    anchors = np.full(len(model.species), np.nan)
    if model.kernel_class.is_one_at_anchor:
        anchors[:] = [model.anchor(species) for species in model.species]
    return model.kernel_class(
        regulators=circuit.leaf_regulators,
        thresholds=thresholds,
        lambdas=lambdas * circuit.leaf_signs,
        weights=weights,
        anchors=anchors[circuit.leaf_regulators],
        is_scaled_repressor=circuit.leaf_signs < 0,
        is_capped=model.is_capped,
    )


class _Product:
    """The De Morgan product of the kernel's responses. A regulation is one circuit leaf."""

    def __init__(self, model: Model, circuit: Circuit) -> None:
        self.circuit = circuit
        self.targets, self.regulators = circuit.leaf_targets, circuit.leaf_regulators
        self.each = responses_of(model, circuit)
        self.strengths = circuit.strengths(model) if circuit.leaf_terms else None
        # Most targets of a regulator share its response, which is then computed only once.
        has_own = np.array([bool(s.interactions or s.terms) for s in model.species])[self.targets]
        shared = self.regulators * (limits.MAX_LEVEL + 1) + circuit.leaf_levels
        shared = 2 * shared + (circuit.leaf_signs < 0)
        keys = np.where(has_own, -1 - np.arange(len(shared)), shared)
        _, first, self.spread = np.unique(keys, return_index=True, return_inverse=True)
        self.distinct = self.each.subset(first)
        tops = np.array([species.gene.max_level for species in model.species])
        self.shares = 1 / tops[circuit.root_targets]
        # One run of roots for each gene. A held gene's is the complement of the constant 1.
        held = np.setdiff1d(np.arange(len(tops)), circuit.root_targets)
        owners = np.concatenate([circuit.root_targets, held])
        slots = np.concatenate(
            [circuit.roots, np.full(len(held), circuit.size + circuit.leaf_count)]
        )
        order = np.argsort(owners, kind="stable")
        self.slots, self.tops = slots[order], tops
        self.runs = np.searchsorted(owners[order], np.arange(len(tops)))

    def phi(self, state: Floats, gains: Gains) -> Floats:
        if gains is _NO_GAINS:
            activity = self.distinct.values(state).take(self.spread, -1)
        else:
            activity = self.each.values(state, *gains)
        values = self._evaluated(activity).take(self.slots, -1)
        if len(self.slots) == len(self.tops):
            return values
        return np.asarray(np.add.reduceat(values, self.runs, -1) / self.tops)

    def derivatives(self, state: Floats) -> tuple[Floats, Floats]:
        """For each regulation: dPhi / d(regulator), and dPhi / d(steepness gain)."""
        by_activity = self.circuit.leaf_derivatives(
            self._evaluated(self.each.values(state)), self.shares
        )
        if self.strengths is not None:
            by_activity *= np.isnan(self.strengths)
        slope, by_steepness = self.each.slopes(state)
        return by_activity * slope, by_activity * by_steepness

    def _evaluated(self, activity: Floats) -> Floats:
        if self.strengths is not None:
            activity = np.where(np.isnan(self.strengths), activity, self.strengths)
        return self.circuit.evaluate(activity)


class _WeightedSum:
    """One sigmoid over a signed sum. A regulation is one term."""

    def __init__(self, model: Model) -> None:
        rows = [
            (i, model.position[term.regulator], term.weight, term.theta, steepness)
            for i, species in enumerate(model.species)
            for steepness in [weighted_sum.mu(model, species)]
            for term in weighted_sum.terms(species)
        ]
        table = np.array(rows, float).reshape(-1, 5).T
        self.targets: Indices = table[0].astype(np.intp)
        self.regulators: Indices = table[1].astype(np.intp)
        self.sigmoids = WeightedSum(
            targets=self.targets,
            regulators=self.regulators,
            weights=table[2],
            thresholds=table[3],
            lambdas=table[4],
            anchors=np.full(len(rows), np.nan),
            is_scaled_repressor=np.zeros(len(rows), bool),
            is_capped=False,
        )
        self.regulated = np.unique(self.targets)
        self.constants = np.array([weighted_sum.constant_phi(s) for s in model.species])

    def phi(self, state: Floats, gains: Gains) -> Floats:
        phi = np.broadcast_to(self.constants, state.shape).copy()
        if len(self.regulated):
            phi[..., self.regulated] = self.sigmoids.values(state, *gains)
        return phi

    def derivatives(self, state: Floats) -> tuple[Floats, Floats]:
        return self.sigmoids.slopes(state)


class Field:
    """The uncontrolled model. Leading axes of a state are separate states."""

    def __init__(self, model: Model, like: Field | None = None) -> None:
        """`like` is the field of a model with the same rules, whose circuit is then reused."""
        self.production: _Product | _WeightedSum
        if model.kernel_class.sums_regulators:
            self.production = _WeightedSum(model)
        elif like is not None and isinstance(like.production, _Product):
            self.production = _Product(model, like.production.circuit)
        else:
            self.production = _Product(model, Circuit(model, with_links=True))
        moving = np.array([species.moves for species in model.species])
        self.kappa: Floats = np.array([species.kappa for species in model.species]) * moving
        self.gamma: Floats = np.array([species.gamma for species in model.species]) * moving
        diagonal = np.arange(len(moving))
        self._rows = np.concatenate([self.production.targets, diagonal])
        self._columns = np.concatenate([self.production.regulators, diagonal])
        self._factors = lasting_factors(model)
        if self._factors:
            self._lifts = self._factors.lift * [species.rho for species in model.species]

    def seen(self, state: Floats) -> Floats:
        """What each gene's targets answer to."""
        return state if self._factors is None else state * self._factors.scale + self._lifts

    def phi(self, state: Floats, gains: Gains = _NO_GAINS) -> Floats:
        phi = self.production.phi(self.seen(state), gains)
        return phi if self._factors is None else phi * self._factors.made

    def derivatives(self, state: Floats) -> tuple[Floats, Floats]:
        """For each regulation: dPhi / d(what is seen of the regulator), and by a steepness gain."""
        by_seen, by_steepness = self.production.derivatives(self.seen(state))
        made = 1.0 if self._factors is None else self._factors.made[self.production.targets]
        return by_seen * made, by_steepness * made

    def rates(self, state: Floats) -> Floats:
        return self.kappa * self.phi(state) - self.gamma * state

    def jacobian(self, state: Floats) -> sparse.csr_array:
        slopes = self.derivatives(state)[0] * self.kappa[self.production.targets]
        if self._factors:
            scales = self._factors.scale[self.production.regulators]
            slopes = np.where(scales > 0, slopes, 0) * scales
        entries = np.concatenate([slopes, -self.gamma])
        return sparse.csr_array((entries, (self._rows, self._columns)), shape=(len(state),) * 2)


class DelayedField:
    """The dynamics of the whole state, given those that the genes would have without delays."""

    def __init__(self, model: Model, instant: Dynamics) -> None:
        self.instant, self.stages = instant, Stages(model)
        delayed = [model.species[i] for i in self.stages.delayed]
        self._kappa = np.array([species.kappa for species in delayed])
        self._gamma = np.array([species.gamma for species in delayed])

    def rates(self, state: Floats) -> Floats:
        stages = self.stages
        rates = self.instant.rates(state[: stages.genes])
        loss = self._gamma * state[stages.delayed]
        phi = (rates[stages.delayed] + loss) / self._kappa
        rates[stages.delayed] = self._kappa * state[stages.last] - loss
        return np.concatenate([rates, stages.rates(state, phi)])

    def jacobian(self, state: Floats) -> sparse.csr_array:
        stages, genes = self.stages, self.stages.delayed
        instant = self.instant.jacobian(state[: stages.genes]).tocoo()
        # What a regulator did to a delayed gene, it now does to that gene's first stage.
        row, factor = np.arange(stages.genes), np.ones(stages.genes)
        row[genes], factor[genes] = (
            stages.first,
            stages.rate_constants[stages.first - stages.genes] / self._kappa,
        )
        places = np.arange(stages.genes, stages.size)
        later = np.setdiff1d(places, stages.first)
        parts = [
            (row[instant.row], instant.col, instant.data * factor[instant.row]),
            (stages.first, genes, self._gamma * factor[genes]),  # which leaves the gene's loss out
            (genes, genes, -self._gamma),
            (genes, stages.last, self._kappa),
            (places, places, -stages.rate_constants),
            (later, later - 1, stages.rate_constants[later - stages.genes]),
        ]
        rows, columns, entries = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((entries, (rows, columns)), shape=(stages.size,) * 2)


def with_delays(model: Model, instant: Dynamics) -> Dynamics:
    return DelayedField(model, instant) if any(s.stage_count for s in model.species) else instant
