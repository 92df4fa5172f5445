"""A drawing of the regulatory graph, as coordinates for the report's SVG."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import LimitError
from sbmlgrn.logic.diagram import regulation_signs
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species

MOST_GENES = 2_000
_EDGE_LENGTH = 130.0
_CLEARANCE = 52.0
_RADIUS = 11.0
_KINDS = {1: "activates", -1: "represses", 0: "dual"}


@dataclass(frozen=True)
class Drawing:
    view_box: str
    places: list[tuple[float, float]]
    edges: list[tuple[int, int, str, str]]
    """(regulator, target, kind, SVG path)."""


def draw_graph(model: Model) -> Drawing:
    links = [
        (model.position[regulator], target, _KINDS[sign])
        for target, species in enumerate(model.species)
        for regulator, sign in _signs(species).items()
    ]
    places = _layout(len(model.species), [link[:2] for link in links]).round(1)
    edges = [(a, b, kind, _path(places[a], places[b])) for a, b, kind in links]
    corner, size = places.min(axis=0) - (70, 50), np.ptp(places, axis=0) + (140, 100)
    view_box = " ".join(f"{value:.0f}" for value in (*corner, *size))
    return Drawing(view_box, [(x, y) for x, y in places.tolist()], edges)


def _signs(species: Species) -> dict[str, int]:
    try:
        return regulation_signs(species.gene.rule or ()) if species.moves else {}
    except LimitError:
        return dict.fromkeys(species.regulators, 0)


def _layout(size: int, links: list[tuple[int, int]]) -> Floats:
    """Stress majorisation towards graph distances, then pushing apart genes that overlap."""
    rows, columns = np.array(links, np.int32).reshape(-1, 2).T
    graph = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
    hops = csgraph.shortest_path(graph, directed=False, unweighted=True)
    hops[np.isinf(hops)] = 0.6 * hops[np.isfinite(hops)].max() + 1
    wanted = hops * _EDGE_LENGTH * max(1, size / 40) ** 0.15
    weights = 1 / np.maximum(hops, 1) ** 2 - np.eye(size) * (size > 1)
    squares = wanted**2 - (wanted**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-0.5 * (squares - squares.mean(axis=1, keepdims=True)))
    places = np.random.default_rng(0).normal(0, 10, (size, 2))
    places[:, : min(2, size)] += (vectors * np.sqrt(np.abs(values)))[:, :-3:-1]
    for step in range(160):
        gaps = np.maximum(np.hypot(*(axis[:, None] - axis for axis in places.T)), 1e-6)
        if step < 110:
            push = weights * (wanted / gaps - 1) / weights.sum(axis=1, keepdims=True)
        else:
            push = 0.4 * np.maximum(_CLEARANCE / gaps - 1, 0) * (1 - np.eye(size))
        places = places + push.sum(axis=1, keepdims=True) * places - push @ places
    return np.asarray(places)


def _path(start: Floats, end: Floats) -> str:
    if (start == end).all():
        return f"M{start[0] - 7:.0f} {start[1] - 9:.0f}c-20 -34 36 -34 16 -3"
    # A slight bow keeps the two directions of a mutual regulation apart.
    bend = (start + end) / 2 + 0.1 * (end - start)[::-1] * (1, -1)
    first = start + _RADIUS * (bend - start) / math.dist(bend, start)
    last = end + (_RADIUS + 3) * (bend - end) / math.dist(bend, end)
    return "M{:.0f} {:.0f}Q{:.0f} {:.0f} {:.0f} {:.0f}".format(*first, *bend, *last)
