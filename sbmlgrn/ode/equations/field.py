"""The right-hand side of the ODE and its Jacobian, from the model's own data.

`Field` leaves delays out. `DelayedField` adds them, as chains of first-order stages between a
gene's Phi and its production. At an equilibrium each stage equals its gene's Phi, so the equilibria
are those of the model without delays.

Phi is a gene's rule as a smooth function from 0 to 1, and dx/dt = kappa * Phi - gamma * x. A
`Circuit` computes it from leaves, which are the responses to single regulators. Its roots are the
formulas of the genes' levels.
"""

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


def _distinct_responses(model: Model, circuit: Circuit) -> tuple[Indices, Indices]:
    """Return one leaf for each distinct response, and which of those each leaf shares."""
    is_customised = np.array([bool(s.interactions or s.terms) for s in model.species])
    shared_keys = circuit.leaf_regulators * (limits.MAX_LEVEL + 1) + circuit.leaf_levels
    shared_keys = 2 * shared_keys + (circuit.leaf_signs < 0)
    unique_keys = -1 - np.arange(len(shared_keys))
    keys = np.where(is_customised[circuit.leaf_targets], unique_keys, shared_keys)
    _, first_leaves, response_of_leaf = np.unique(keys, return_index=True, return_inverse=True)
    return first_leaves, response_of_leaf


class _ProductPhi:
    """Phi as the De Morgan product of the kernel's responses. A regulation is a circuit leaf."""

    def __init__(self, model: Model, circuit: Circuit) -> None:
        self.circuit = circuit
        self.targets, self.regulators = circuit.leaf_targets, circuit.leaf_regulators
        self.responses = responses_of(model, circuit)
        self.strengths = circuit.strengths(model) if circuit.leaf_terms else None
        # Most targets of a regulator share its response, which is then computed only once.
        first_leaves, self.response_of_leaf = _distinct_responses(model, circuit)
        self.distinct_responses = self.responses.subset(first_leaves)
        self.max_levels = np.array([species.gene.max_level for species in model.species])
        self.root_weights = 1 / self.max_levels[circuit.root_targets]
        # One run of roots for each gene. A held gene's is the complement of the constant 1.
        genes = np.arange(len(model.species))
        held = np.setdiff1d(genes, circuit.root_targets)
        root_genes = np.concatenate([circuit.root_targets, held])
        zero_slot = circuit.size + circuit.leaf_count
        slots = np.concatenate([circuit.roots, np.full(len(held), zero_slot)])
        order = np.argsort(root_genes, kind="stable")
        self.root_slots = slots[order]
        self.first_roots = np.searchsorted(root_genes[order], genes)

    def phi(self, state: Floats, gains: Gains) -> Floats:
        """Return each gene's Phi, which is the mean of the formulas of its levels."""
        if gains is _NO_GAINS:
            activity = self.distinct_responses.values(state).take(self.response_of_leaf, -1)
        else:
            activity = self.responses.values(state, *gains)
        roots = self._evaluate(activity).take(self.root_slots, -1)
        if len(self.root_slots) == len(self.max_levels):
            return roots
        return np.asarray(np.add.reduceat(roots, self.first_roots, -1) / self.max_levels)

    def derivatives(self, state: Floats) -> tuple[Floats, Floats]:
        """Return dPhi / d(regulator) and dPhi / d(steepness gain) for each regulation."""
        by_activity = self.circuit.leaf_derivatives(
            self._evaluate(self.responses.values(state)), self.root_weights
        )
        if self.strengths is not None:
            by_activity *= np.isnan(self.strengths)
        slope, by_steepness = self.responses.slopes(state)
        return by_activity * slope, by_activity * by_steepness

    def _evaluate(self, activity: Floats) -> Floats:
        """Return the circuit's values, with the leaves that are strengths filled in."""
        if self.strengths is not None:
            activity = np.where(np.isnan(self.strengths), activity, self.strengths)
        return self.circuit.evaluate(activity)


class _WeightedSumPhi:
    """Phi as one sigmoid of a signed sum. A regulation is one term of that sum."""

    def __init__(self, model: Model) -> None:
        rows = []
        for i, species in enumerate(model.species):
            mu = weighted_sum.mu(model, species)
            for term in weighted_sum.terms(species):
                rows.append((i, model.position[term.regulator], term.weight, term.theta, mu))
        targets, regulators, weights, thresholds, lambdas = np.array(rows, float).reshape(-1, 5).T
        self.targets: Indices = targets.astype(np.intp)
        self.regulators: Indices = regulators.astype(np.intp)
        self.sigmoids = WeightedSum(
            targets=self.targets,
            regulators=self.regulators,
            weights=weights,
            thresholds=thresholds,
            lambdas=lambdas,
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
    """The vector field without controls or delays. Leading axes of a state are separate states."""

    def __init__(self, model: Model, like: Field | None = None) -> None:
        """Build the field. `like` is one with the same rules, whose circuit is then reused."""
        self.production: _ProductPhi | _WeightedSumPhi
        if model.kernel_class.sums_regulators:
            self.production = _WeightedSumPhi(model)
        elif like is not None and isinstance(like.production, _ProductPhi):
            self.production = _ProductPhi(model, like.production.circuit)
        else:
            self.production = _ProductPhi(model, Circuit(model, with_links=True))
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
        """Return the concentrations that the genes' targets respond to, under any treatments."""
        return state if self._factors is None else state * self._factors.scale + self._lifts

    def phi(self, state: Floats, gains: Gains = _NO_GAINS) -> Floats:
        phi = self.production.phi(self.seen(state), gains)
        return phi if self._factors is None else phi * self._factors.made

    def derivatives(self, state: Floats) -> tuple[Floats, Floats]:
        """Return dPhi / d(regulator as `seen`) and dPhi / d(steepness gain) for each regulation."""
        by_seen, by_steepness = self.production.derivatives(self.seen(state))
        produced = 1.0 if self._factors is None else self._factors.made[self.production.targets]
        return by_seen * produced, by_steepness * produced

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
    """The dynamics of the genes and then their delays' stages, given those without delays."""

    def __init__(self, model: Model, instant: Dynamics) -> None:
        self.instant, self.stages = instant, Stages(model)
        delayed = [model.species[i] for i in self.stages.delayed]
        self._kappa = np.array([species.kappa for species in delayed])
        self._gamma = np.array([species.gamma for species in delayed])

    def rates(self, state: Floats) -> Floats:
        stages = self.stages
        rates = self.instant.rates(state[: stages.genes])
        loss = self._gamma * state[stages.delayed]
        # A gene's undelayed rate is kappa * Phi - loss, which gives its Phi back.
        phi = (rates[stages.delayed] + loss) / self._kappa
        rates[stages.delayed] = self._kappa * state[stages.last] - loss
        return np.concatenate([rates, stages.rates(state, phi)])

    def jacobian(self, state: Floats) -> sparse.csr_array:
        """Return the Jacobian of the genes and stages, built from the one without delays."""
        stages, delayed = self.stages, self.stages.delayed
        instant = self.instant.jacobian(state[: stages.genes]).tocoo()
        # What a regulator did to a delayed gene, it now does to that gene's first stage.
        row, factor = np.arange(stages.genes), np.ones(stages.genes)
        row[delayed] = stages.first
        factor[delayed] = stages.rate_constants[stages.first - stages.genes] / self._kappa
        all_stages = np.arange(stages.genes, stages.size)
        later_stages = np.setdiff1d(all_stages, stages.first)
        parts = [
            (row[instant.row], instant.col, instant.data * factor[instant.row]),
            (stages.first, delayed, self._gamma * factor[delayed]),  # cancels the gene's loss
            (delayed, delayed, -self._gamma),
            (delayed, stages.last, self._kappa),
            (all_stages, all_stages, -stages.rate_constants),
            (later_stages, later_stages - 1, stages.rate_constants[later_stages - stages.genes]),
        ]
        rows, columns, entries = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((entries, (rows, columns)), shape=(stages.size,) * 2)


def with_delays(model: Model, instant: Dynamics) -> Dynamics:
    """Return the dynamics with the model's delays added, or `instant` if it has none."""
    return DelayedField(model, instant) if any(s.stage_count for s in model.species) else instant
