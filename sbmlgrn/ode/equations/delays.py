"""Delays, as chains of first-order stages between a gene's Phi and its production.

A whole state is the genes and then every stage. At an equilibrium each stage equals its gene's
Phi, so equilibria are those of the model without delays.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.equations.field import Dynamics
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.stages import Stages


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
            stages.pace[stages.first - stages.genes] / self._kappa,
        )
        places = np.arange(stages.genes, stages.size)
        later = np.setdiff1d(places, stages.first)
        parts = [
            (row[instant.row], instant.col, instant.data * factor[instant.row]),
            (stages.first, genes, self._gamma * factor[genes]),  # which leaves the gene's loss out
            (genes, genes, -self._gamma),
            (genes, stages.last, self._kappa),
            (places, places, -stages.pace),
            (later, later - 1, stages.pace[later - stages.genes]),
        ]
        rows, columns, entries = map(np.concatenate, zip(*parts, strict=True))
        return sparse.csr_array((entries, (rows, columns)), shape=(stages.size,) * 2)


def with_delays(model: Model, instant: Dynamics) -> Dynamics:
    return DelayedField(model, instant) if any(s.chain for s in model.species) else instant
