"""Feedback loops in the regulatory graph."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from sbmlgrn.logic.diagram import regulation_signs
from sbmlgrn.logic.network import Network

_ONE_BY_ONE = 200

Signs = Mapping[str, Mapping[str, int]]
"""For each gene, the sign of each regulator: 1, -1, or 0 for both."""


def signs_of(network: Network) -> Signs:
    return {gene.id: regulation_signs(gene.rule or ()) for gene in network.genes}


def components(size: int, edges: Iterable[tuple[int, int]]) -> NDArray[np.int32]:
    """A label for each node, the same for those that lie on a loop together."""
    tails, heads = np.array(list(edges), np.int32).reshape(-1, 2).T
    graph = sparse.csr_array((np.ones(len(tails)), (tails, heads)), (size, size))
    return np.asarray(csgraph.connected_components(graph, connection="strong")[1])


def in_negative_feedback(signs: Signs) -> list[str]:
    """The genes that act on themselves with a negative sign, along some path."""
    size, place = len(signs), {gene: i for i, gene in enumerate(signs)}
    # Two copies of each gene, and a repression crosses over: a negative loop joins the copies.
    edges = (
        (place[regulator] + size * side, place[target] + size * (side ^ crosses))
        for target, regulators in signs.items()
        for regulator, sign in regulators.items()
        if regulator in place
        for crosses in ((0, 1) if sign == 0 else (sign < 0,))
        for side in (0, 1)
    )
    labels = components(2 * size, edges)
    return [gene for gene, i in place.items() if labels[i] == labels[size + i]]


def has_negative_loop(network: Network) -> bool:
    """Without one there is no cyclic attractor (Thomas's second rule)."""
    return bool(in_negative_feedback(signs_of(network)))


def negative_loop_cut(signs: Signs) -> list[str]:
    """A few genes, of which every negative loop passes through at least one. Ties go by name."""
    cut: list[str] = []
    rest = {gene: signs[gene] for gene in in_negative_feedback(signs)}
    while rest:
        targets = Counter(regulator for regulators in rest.values() for regulator in regulators)
        # A gene that represses itself must be in the cut. Otherwise the busiest goes first.
        ranks = {
            gene: (own.get(gene, 1) > 0, -targets[gene] * len(own.keys() & rest.keys()), gene)
            for gene, own in rest.items()
        }
        for gene in sorted(rest, key=ranks.__getitem__)[: 1 + len(rest) // _ONE_BY_ONE]:
            cut.append(gene)
            del rest[gene]
        rest = {gene: rest[gene] for gene in in_negative_feedback(rest)}
    return [gene for gene in signs if gene in set(cut)]
