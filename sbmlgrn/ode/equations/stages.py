"""Where the stages of the delays lie in a whole state."""

from __future__ import annotations

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.equations.model import Model


class Stages:
    def __init__(self, model: Model) -> None:
        self.genes = len(model.species)
        chains = np.array([species.stage_count for species in model.species], np.intp)
        self.owners = np.repeat(np.arange(self.genes), chains)
        """The gene of each stage."""
        self.size = self.genes + len(self.owners)
        self.delayed = np.flatnonzero(chains)
        self.last = (self.genes + chains.cumsum() - 1)[self.delayed]
        self.first = self.last - chains[self.delayed] + 1
        """For each delayed gene, the place of its first stage. Likewise `last`."""
        self.following_phi = np.arange(self.genes)
        """For each gene, the variable that its Phi makes."""
        self.following_phi[self.delayed] = self.first
        self.rate_constants: Floats = np.array(
            [s.stage_count / (s.delay or 1) for s in model.species]
        )[self.owners]
        rho = np.array([species.rho for species in model.species])
        self.ceilings: Floats = np.concatenate([rho, np.ones(len(self.owners))])

    def whole(self, state: Floats, rho: Floats | None = None) -> Floats:
        """A state of the genes alone gets stages that match them. Leading axes are other states."""
        if state.shape[-1] == self.size:
            return state
        shares = state / (self.ceilings[: self.genes] if rho is None else rho)
        return np.concatenate([state, shares[..., self.owners]], axis=-1)

    def rates(self, state: Floats, phi: Floats) -> Floats:
        """Of the stages, given Phi of the delayed genes."""
        before = state[self.genes - 1 : -1].copy()
        before[self.first - self.genes] = phi
        return np.asarray(self.rate_constants * (before - state[self.genes :]))
