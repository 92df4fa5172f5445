"""Where to draw each gene: inputs at the top, outputs at the bottom, and neighbours near."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sbmlgrn.arrays import Flags, Floats
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.regulations import Regulation

MOST_GENES = 2_000
RADIUS = 11.0
"""Of a gene's dot. Its label goes below, in letters about as high."""
_EDGE_LENGTH, _ROW, _LETTER = 115.0, 52.0, 7.0
LONGEST_LABEL = 18
_STEPS_TO_SETTLE, _STEPS_TO_CLEAR = 100, 80


def places_of(network: Network, edges: Sequence[Regulation]) -> Floats:
    """(genes, 2), with y growing downward.

    By stress majorisation towards the distances in the graph, and then pushing labels apart.
    """
    size, ids = len(network.genes), list(network.max_levels)
    rows, columns, _ = np.array(edges, np.int32).reshape(-1, 3).T
    graph = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    hops = csgraph.shortest_path(graph, directed=False, unweighted=True)
    hops[np.isinf(hops)] = 0.6 * hops[np.isfinite(hops)].max() + 1
    wanted = hops * _EDGE_LENGTH * max(1, size / 40) ** 0.25
    weights = 1 / np.maximum(hops, 1) ** 2 - np.eye(size) * (size > 1)
    is_top, is_bottom = np.isin(ids, network.inputs), np.isin(ids, network.outputs)
    widths = np.array([min(len(label), LONGEST_LABEL) for label in network.labels.values()])
    widths = np.maximum(_LETTER * widths + 10, _ROW)
    height = 2 * _ROW * np.sqrt(size)
    low, high = _bands(is_top, is_bottom, widths, height)
    places = _first_places(wanted)
    if is_top.any() or is_bottom.any():
        places[:, 1] = height * _depths(graph, is_top, is_bottom)
    for step in range(_STEPS_TO_SETTLE + _STEPS_TO_CLEAR):
        across, down = (axis[:, None] - axis for axis in places.T)
        if step < _STEPS_TO_SETTLE:
            gaps = np.maximum(np.hypot(across, down), 1e-6)
            push = weights * (wanted / gaps - 1) / weights.sum(axis=1, keepdims=True)
        else:
            gaps = np.maximum(np.hypot(2 * across / (widths[:, None] + widths), down / _ROW), 1e-6)
            push = 0.45 * np.maximum(1.1 / gaps - 1, 0) * (1 - np.eye(size))
        places = places + push.sum(axis=1, keepdims=True) * places - push @ places
        places[:, 1] = np.clip(places[:, 1], low, high)
    return np.asarray(places - places.min(axis=0)).round(1)


def _bands(is_top: Flags, is_bottom: Flags, widths: Floats, height: float) -> tuple[Floats, Floats]:
    """The least and the greatest y of each gene. Many inputs or outputs take several rows."""
    above, below = (
        _ROW * (widths[own].sum() // (1.3 * height + 4 * _ROW)) for own in (is_top, is_bottom)
    )
    gap = 1.3 * _ROW
    first, last = gap if is_top.any() else -np.inf, height - gap if is_bottom.any() else np.inf
    low = np.where(is_top, -above, np.where(is_bottom, height, first))
    return low, np.where(is_top, 0.0, np.where(is_bottom, height + below, max(first, last)))


def _first_places(wanted: Floats) -> Floats:
    """By classical scaling, with a nudge for genes that would coincide."""
    size = len(wanted)
    squares = wanted**2 - (wanted**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-0.5 * (squares - squares.mean(axis=1, keepdims=True)))
    places = np.random.default_rng(0).normal(0, 10, (size, 2))
    places[:, : min(2, size)] += (vectors * np.sqrt(np.abs(values)))[:, :-3:-1]
    return places


def _depths(graph: sparse.csr_array, is_top: Flags, is_bottom: Flags) -> Floats:
    """Each gene's share of the way from the inputs to the outputs."""

    def steps(edges: sparse.csr_array, ends: Flags) -> Floats:
        if not ends.any():
            return np.full(len(ends), 2.0)
        found = csgraph.dijkstra(
            edges, indices=np.flatnonzero(ends), unweighted=True, min_only=True
        )
        return np.asarray(np.where(np.isinf(found), found[np.isfinite(found)].mean() + 1, found))

    after, before = steps(graph, is_top), steps(graph.T.tocsr(), is_bottom)
    return np.asarray(after / np.maximum(after + before, 1))


def shortened(label: str) -> str:
    return label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"


def bow(start: Floats, end: Floats) -> tuple[Floats, Floats, Floats]:
    """A quadratic curve between two dots, which keeps the halves of a mutual regulation apart."""
    bend = (start + end) / 2 + 0.1 * (end - start)[::-1] * (1, -1)
    first, last = (
        point + room * (bend - point) / max(float(np.hypot(*(bend - point))), 1e-9)
        for point, room in ((start, RADIUS), (end, RADIUS + 3))
    )
    return first, bend, last
