"""Recognising the stages of a delay."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count

from sbmlgrn.readers.exports.arithmetic import Linear, Shape, Unrecognised
from sbmlgrn.readers.exports.export import Export
from sbmlgrn.readers.exports.shapes import Shapes


@dataclass(frozen=True)
class Chain:
    phi: str
    """The id of the parameter that the first stage follows."""
    stages: list[str]


def chains_of(export: Export, genes: Iterable[str]) -> dict[str, Chain]:
    """By their ids alone. `delay_of` and `lagged` make sure that they act as stages."""
    named = {element.get("name"): name for name, element in export.species.items()}
    found, genes = {}, dict.fromkeys(genes)
    for gene in genes:
        stages = []
        for j in count(1):
            usual = f"stage{j}_{gene}"
            name = named.get(usual) if usual in genes or usual not in export.species else usual
            if name is None or name in genes:
                break
            stages.append(name)
        if stages and (phi := export.parameter_id(f"phi_{gene}")):
            found[gene] = Chain(phi, stages)
    return found


def delay_of(shapes: Shapes, chain: Chain) -> float:
    """Each stage must head for the one before it, and all at one pace."""
    paces, own = [], {chain.phi: Linear(0.0, ((chain.phi, 1.0),))}
    for before, stage in zip([chain.phi, *chain.stages], chain.stages, strict=False):
        slopes = _slopes(shapes.rate_terms(stage, own))
        if slopes.keys() != {before, stage}:
            raise Unrecognised(f"{stage} does not follow {before} alone")
        paces += [slopes[before], -slopes[stage]]
    if not all(
        0 < pace < math.inf and math.isclose(pace, paces[0], rel_tol=1e-12) for pace in paces
    ):
        raise Unrecognised("its stages do not all head for their Phi at one pace")
    return len(chain.stages) / paces[0]


def lagged(shapes: Shapes, gene: str, chain: Chain) -> tuple[float, float]:
    """The gene's kappa and gamma, given that it is made in proportion to its last stage."""
    slopes = _slopes(shapes.rate_terms(gene))
    if slopes.keys() != {gene, chain.stages[-1]}:
        raise Unrecognised(
            f"{gene} is not made by {chain.stages[-1]} alone, and lost at first order"
        )
    return slopes[chain.stages[-1]], -slopes[gene]


def _slopes(terms: list[Shape]) -> dict[str, float]:
    slopes: dict[str, float] = {}
    for term in (own for own in terms if own != 0.0):  # a reaction that a switch has shut
        if not isinstance(term, Linear) or term.constant or term.absolute:
            raise Unrecognised("a rate that is not linear")
        for name, slope in term.slopes:
            slopes[name] = slopes.get(name, 0.0) + slope
    return slopes
