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

_GENES_PER_EXTRA_CUT = 200
"""For speed, a round cuts one more gene for each so many that are still on negative loops."""

Signs = Mapping[str, Mapping[str, int]]
"""For each gene, the sign of each regulator: 1, -1, or 0 for both."""


def network_signs(network: Network) -> Signs:
    return {gene.id: regulation_signs(gene.rule or ()) for gene in network.genes}


def strong_components(size: int, edges: Iterable[tuple[int, int]]) -> NDArray[np.int32]:
    """Label each node of a directed graph with its strongly connected component."""
    tails, heads = np.array(list(edges), np.int32).reshape(-1, 2).T
    graph = sparse.csr_array((np.ones(len(tails)), (tails, heads)), (size, size))
    return np.asarray(csgraph.connected_components(graph, connection="strong")[1])


def in_negative_feedback(signs: Signs) -> list[str]:
    """Return the genes that act on themselves with a negative sign, along some path."""
    size = len(signs)
    position = {gene: i for i, gene in enumerate(signs)}
    # Two copies of each gene, and a repression crosses over: a negative loop joins the copies.
    edges = (
        (position[regulator] + size * side, position[target] + size * (side ^ crosses))
        for target, regulators in signs.items()
        for regulator, sign in regulators.items()
        if regulator in position
        for crosses in ((0, 1) if sign == 0 else (sign < 0,))
        for side in (0, 1)
    )
    labels = strong_components(2 * size, edges)
    return [gene for gene, i in position.items() if labels[i] == labels[size + i]]


def has_negative_loop(network: Network) -> bool:
    """Return whether there is a negative feedback loop.

    Without one there is no cyclic attractor (Thomas's second rule).
    """
    return bool(in_negative_feedback(network_signs(network)))


def negative_loop_cut(signs: Signs) -> list[str]:
    """Return a few genes, of which every negative loop passes through at least one.

    This is a negative feedback vertex set, chosen greedily. Ties go by name.
    """
    cut: set[str] = set()
    on_loops = {gene: signs[gene] for gene in in_negative_feedback(signs)}
    while on_loops:
        out_degrees = Counter(name for regulators in on_loops.values() for name in regulators)
        # A gene that represses itself must be in the cut. Otherwise the busiest goes first.
        ranks = {}
        for gene, regulators in on_loops.items():
            represses_itself = regulators.get(gene, 1) <= 0
            in_degree = len(regulators.keys() & on_loops.keys())
            ranks[gene] = (not represses_itself, -out_degrees[gene] * in_degree, gene)
        to_cut = 1 + len(on_loops) // _GENES_PER_EXTRA_CUT
        for gene in sorted(on_loops, key=ranks.__getitem__)[:to_cut]:
            cut.add(gene)
            del on_loops[gene]
        on_loops = {gene: on_loops[gene] for gene in in_negative_feedback(on_loops)}
    return [gene for gene in signs if gene in cut]
