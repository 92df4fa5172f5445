"""Recognising a delay, which an export writes as a linear chain of stages.

The first stage follows the gene's Phi, its rule as a smooth function from 0 to 1. Each later stage
follows the one before, and the gene obeys dx/dt = kappa * last stage - gamma * x.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count

from sbmlgrn.readers.exports.arithmetic import Linear, Shape, Unrecognised
from sbmlgrn.readers.exports.evaluator import SymbolicEvaluator
from sbmlgrn.readers.exports.export import Export


@dataclass(frozen=True)
class DelayChain:
    """The ids in the file of the symbols that delay one gene's production."""

    phi: str
    """The id of the parameter that the first stage follows."""
    stages: list[str]


def find_delay_chains(export: Export, genes: Iterable[str]) -> dict[str, DelayChain]:
    """Return the chain of each gene that has one, going by ids and names alone.

    `mean_delay` and `delayed_gene_rates` make sure that those species act as stages.
    """
    ids_by_name = {element.get("name"): name for name, element in export.species.items()}
    genes = dict.fromkeys(genes)
    chains = {}
    for gene in genes:
        stages = []
        for number in count(1):
            usual_id = f"stage{number}_{gene}"
            has_usual_id = usual_id in export.species and usual_id not in genes
            stage = usual_id if has_usual_id else ids_by_name.get(usual_id)
            if stage is None or stage in genes:
                break
            stages.append(stage)
        if stages and (phi := export.parameter_id(f"phi_{gene}")):
            chains[gene] = DelayChain(phi, stages)
    return chains


def mean_delay(evaluator: SymbolicEvaluator, chain: DelayChain) -> float:
    """Return the chain's mean delay, which is the number of stages over their common rate.

    Raise `Unrecognised` unless each stage relaxes towards the one before it, all at one rate.
    """
    phi_as_variable = {chain.phi: Linear(0.0, ((chain.phi, 1.0),))}
    rates = []
    for previous, stage in zip([chain.phi, *chain.stages], chain.stages, strict=False):
        slopes = _linear_coefficients(evaluator.rate_terms(stage, phi_as_variable))
        if slopes.keys() != {previous, stage}:
            raise Unrecognised(f"{stage} does not follow {previous} alone")
        rates += [slopes[previous], -slopes[stage]]
    if not all(
        0 < rate < math.inf and math.isclose(rate, rates[0], rel_tol=1e-12) for rate in rates
    ):
        raise Unrecognised("its stages do not all head for their Phi at one pace")
    return len(chain.stages) / rates[0]


def delayed_gene_rates(
    evaluator: SymbolicEvaluator, gene: str, chain: DelayChain
) -> tuple[float, float]:
    """Return kappa and gamma of a gene that is made in proportion to its last stage."""
    slopes = _linear_coefficients(evaluator.rate_terms(gene))
    if slopes.keys() != {gene, chain.stages[-1]}:
        raise Unrecognised(
            f"{gene} is not made by {chain.stages[-1]} alone, and lost at first order"
        )
    return slopes[chain.stages[-1]], -slopes[gene]


def _linear_coefficients(terms: list[Shape]) -> dict[str, float]:
    """Return each symbol's coefficient in a sum of linear terms without constants."""
    slopes: dict[str, float] = {}
    for term in terms:
        if term == 0.0:  # a reaction that a switch has shut
            continue
        if not isinstance(term, Linear) or term.constant or term.absolute:
            raise Unrecognised("a rate that is not linear")
        for name, slope in term.slopes:
            slopes[name] = slopes.get(name, 0.0) + slope
    return slopes
