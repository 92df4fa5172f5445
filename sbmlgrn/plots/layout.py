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
"""The radius of a gene's dot. Its label goes below, in letters about as high."""
_EDGE_LENGTH = 115.0
_ROW_HEIGHT = 52.0
_LETTER_WIDTH = 7.0
LONGEST_LABEL = 18
_STRESS_STEPS = 100
_OVERLAP_STEPS = 80


def gene_positions(network: Network, edges: Sequence[Regulation]) -> Floats:
    """Return each gene's position, as (genes, 2) with y growing downward.

    Stress majorisation moves the genes towards their distances in the graph, and then
    overlapping labels are pushed apart.
    """
    size = len(network.genes)
    ids = list(network.max_levels)
    rows, columns, _ = np.array(edges, np.int32).reshape(-1, 3).T
    graph = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    hops = csgraph.shortest_path(graph, directed=False, unweighted=True)
    # Genes that no path joins are kept a moderate distance apart.
    hops[np.isinf(hops)] = 0.6 * hops[np.isfinite(hops)].max() + 1
    ideal_distances = hops * _EDGE_LENGTH * max(1, size / 40) ** 0.25
    weights = 1 / np.maximum(hops, 1) ** 2 - np.eye(size) * (size > 1)
    is_top = np.isin(ids, network.inputs)
    is_bottom = np.isin(ids, network.outputs)
    widths = np.array([min(len(label), LONGEST_LABEL) for label in network.labels.values()])
    widths = np.maximum(_LETTER_WIDTH * widths + 10, _ROW_HEIGHT)
    height = 2 * _ROW_HEIGHT * np.sqrt(size)
    low, high = _vertical_bounds(is_top, is_bottom, widths, height)
    positions = _classical_scaling(ideal_distances)
    if is_top.any() or is_bottom.any():
        positions[:, 1] = height * _depths(graph, is_top, is_bottom)
    for step in range(_STRESS_STEPS + _OVERLAP_STEPS):
        dx, dy = (axis[:, None] - axis for axis in positions.T)
        if step < _STRESS_STEPS:
            gaps = np.maximum(np.hypot(dx, dy), 1e-6)
            push = weights * (ideal_distances / gaps - 1) / weights.sum(axis=1, keepdims=True)
        else:
            gaps = np.maximum(np.hypot(2 * dx / (widths[:, None] + widths), dy / _ROW_HEIGHT), 1e-6)
            push = 0.45 * np.maximum(1.1 / gaps - 1, 0) * (1 - np.eye(size))
        positions = positions + push.sum(axis=1, keepdims=True) * positions - push @ positions
        positions[:, 1] = np.clip(positions[:, 1], low, high)
    return np.asarray(positions - positions.min(axis=0)).round(1)


def _vertical_bounds(
    is_top: Flags, is_bottom: Flags, widths: Floats, height: float
) -> tuple[Floats, Floats]:
    """Return the least and the greatest y of each gene. Many inputs or outputs take several
    rows.
    """
    above, below = (
        _ROW_HEIGHT * (widths[is_in_band].sum() // (1.3 * height + 4 * _ROW_HEIGHT))
        for is_in_band in (is_top, is_bottom)
    )
    gap = 1.3 * _ROW_HEIGHT
    middle_top = gap if is_top.any() else -np.inf
    middle_bottom = height - gap if is_bottom.any() else np.inf
    low = np.where(is_top, -above, np.where(is_bottom, height, middle_top))
    high = np.where(
        is_top, 0.0, np.where(is_bottom, height + below, max(middle_top, middle_bottom))
    )
    return low, high


def _classical_scaling(distances: Floats) -> Floats:
    """Return starting positions by classical scaling, with a nudge for genes that would
    coincide.
    """
    size = len(distances)
    squares = distances**2 - (distances**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-0.5 * (squares - squares.mean(axis=1, keepdims=True)))
    positions = np.random.default_rng(0).normal(0, 10, (size, 2))
    positions[:, : min(2, size)] += (vectors * np.sqrt(np.abs(values)))[:, :-3:-1]
    return positions


def _depths(graph: sparse.csr_array, is_top: Flags, is_bottom: Flags) -> Floats:
    """Return each gene's share of the way from the inputs to the outputs."""

    def hops_from(edges: sparse.csr_array, ends: Flags) -> Floats:
        if not ends.any():
            return np.full(len(ends), 2.0)
        hops = csgraph.dijkstra(edges, indices=np.flatnonzero(ends), unweighted=True, min_only=True)
        return np.asarray(np.where(np.isinf(hops), hops[np.isfinite(hops)].mean() + 1, hops))

    from_inputs, to_outputs = hops_from(graph, is_top), hops_from(graph.T.tocsr(), is_bottom)
    return np.asarray(from_inputs / np.maximum(from_inputs + to_outputs, 1))


def shorten_label(label: str) -> str:
    return label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"


def edge_bezier(start: Floats, end: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the start, control point and end of a quadratic Bezier curve between two dots.

    The curve keeps the halves of a mutual regulation apart, and stops at the rims of the dots.
    """
    control = (start + end) / 2 + 0.1 * (end - start)[::-1] * (1, -1)
    first, last = (
        point + margin * (control - point) / max(float(np.hypot(*(control - point))), 1e-9)
        for point, margin in ((start, RADIUS), (end, RADIUS + 3))
    )
    return first, control, last
