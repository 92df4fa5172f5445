"""Where the stages of the delays lie in a whole state, which is the genes and then every stage.

The stages are extra variables that pass a gene's Phi, its rule as a smooth function from 0 to 1, on
to its production. A gene's ceiling, rho = kappa / gamma, is its concentration when it is fully on.
"""

from __future__ import annotations

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.equations.model import Model


class Stages:
    """The layout and rates of the stages that delay a model's genes (the linear chain trick)."""

    def __init__(self, model: Model) -> None:
        self.genes = len(model.species)
        """The number of genes, and so the place of the first stage."""
        counts = np.array([species.stage_count for species in model.species], np.intp)
        self.owners = np.repeat(np.arange(self.genes), counts)
        """The gene of each stage."""
        self.size = self.genes + len(self.owners)
        """The length of a whole state."""
        self.delayed = np.flatnonzero(counts)
        """The genes that have a delay."""
        self.last = (self.genes + counts.cumsum() - 1)[self.delayed]
        """For each delayed gene, the place of its last stage."""
        self.first = self.last - counts[self.delayed] + 1
        """For each delayed gene, the place of its first stage."""
        self.following_phi = np.arange(self.genes)
        """For each gene, the variable that its Phi drives: its first stage, or else itself."""
        self.following_phi[self.delayed] = self.first
        by_gene = np.array([s.stage_count / (s.delay or 1) for s in model.species])
        self.rate_constants: Floats = by_gene[self.owners]
        """The rate at which each stage follows the one before it, per unit of time."""
        rho = np.array([species.rho for species in model.species])
        self.ceilings: Floats = np.concatenate([rho, np.ones(len(self.owners))])
        """The ceiling of each variable, which is 1 for a stage."""

    def whole(self, state: Floats, rho: Floats | None = None) -> Floats:
        """Return a state with stages, each at its gene's share of the ceiling `rho`.

        A state that has stages already is returned as it is. Leading axes are separate states.
        """
        if state.shape[-1] == self.size:
            return state
        shares = state / (self.ceilings[: self.genes] if rho is None else rho)
        return np.concatenate([state, shares[..., self.owners]], axis=-1)

    def rates(self, state: Floats, phi: Floats) -> Floats:
        """Return the rates of the stages, given a whole state and the Phi of the delayed genes."""
        upstream = state[self.genes - 1 : -1].copy()
        upstream[self.first - self.genes] = phi
        return np.asarray(self.rate_constants * (upstream - state[self.genes :]))
