"""Negative feedback in the regulatory graph."""

from __future__ import annotations

from scipy import sparse
from scipy.sparse import csgraph

from sbmlgrn.logic.diagram import regulation_signs
from sbmlgrn.logic.network import Network


def has_negative_loop(network: Network) -> bool:
    """Without one there is no cyclic attractor (Thomas's second rule)."""
    size = len(network.genes)
    place = {gene.id: i for i, gene in enumerate(network.genes)}
    # Two copies of each gene, and a repression crosses over: a negative loop joins the copies.
    edges = [
        (place[regulator] + size * side, target + size * (side ^ crosses))
        for target, gene in enumerate(network.genes)
        for regulator, sign in regulation_signs(gene.rule or ()).items()
        for crosses in ((0, 1) if sign == 0 else (sign < 0,))
        for side in (0, 1)
    ]
    if not edges:
        return False
    graph = sparse.csr_array(([1] * len(edges), tuple(zip(*edges, strict=True))), (2 * size,) * 2)
    _, labels = csgraph.connected_components(graph, connection="strong")
    return bool((labels[:size] == labels[size:]).any())
