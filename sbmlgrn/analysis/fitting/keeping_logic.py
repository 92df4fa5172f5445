"""Keeping a fit where the certificate holds: each response must be decided at each level."""

from __future__ import annotations

import numpy as np

from sbmlgrn.analysis.fitting.descent import Penalty
from sbmlgrn.analysis.fitting.misfit import Residuals
from sbmlgrn.analysis.fitting.packing import Ratios
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.translation.certificate import Certifier

_STIFFNESS = 30.0


def is_certified(model: Model) -> bool:
    return Certifier(model).verdict().holds


def margin_penalty(unknowns: Unknowns, least: float) -> Penalty:
    """For drives that are nearer 0 than `least` at the levels on either side of a threshold."""
    packing = unknowns.packings[Condition()]
    genes, levels = packing.regulators, np.array([term.level for term in packing.tape.terms])
    tops = np.array([species.gene.max_level for species in unknowns.centre.species])[genes]
    owners = np.tile(packing.owners(genes, np.arange(len(genes))), (2, 1))

    def shortfalls(ratios: Ratios) -> Floats:
        p = packing.parameters(ratios)
        step = p.weight * (p.supply / p.decay)[genes] / tops
        above, below = step * levels - p.theta, p.theta - step * (levels - 1)
        return np.asarray(_STIFFNESS * (least - np.append(p.lambda_ * above, p.lambda_ * below)))

    def penalty(z: Floats) -> Residuals:
        ratios = packing.ratios(z)
        values = shortfalls(ratios)
        short = np.flatnonzero(values > 0)
        slopes = np.zeros((len(short), len(z) + 1))  # the last column takes what is no unknown
        by_kind = packing.links(shortfalls, ratios, owners).slopes
        slopes[np.arange(len(short))[:, None], owners[short]] = by_kind[short]
        return Residuals(values[short], slopes[:, :-1])

    return penalty
