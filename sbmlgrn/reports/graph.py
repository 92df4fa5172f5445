"""A drawing of the regulatory graph, as coordinates for a page's SVG."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.logic.regulations import regulations
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.plots.layout import edge_bezier, gene_positions

_KINDS = {1: "activates", -1: "represses", 0: "dual"}


@dataclass(frozen=True)
class Drawing:
    """The positions of the genes, and the edges between them, in SVG coordinates."""

    view_box: str
    places: list[tuple[float, float]]
    edges: list[tuple[int, int, str, str]]
    """(regulator, target, kind, SVG path)."""


def draw_graph(model: Model) -> Drawing:
    """Lay out the regulatory graph, without the edges into genes that do not move."""
    drawn_regulations = [
        regulation
        for regulation in regulations(model.network)
        if model.species[regulation.target].moves
    ]
    places = gene_positions(model.network, drawn_regulations)
    edges = [(a, b, _KINDS[sign], _path(places[a], places[b])) for a, b, sign in drawn_regulations]
    corner, size = places.min(axis=0) - (70, 50), np.ptp(places, axis=0) + (140, 100)
    view_box = " ".join(f"{value:.0f}" for value in (*corner, *size))
    return Drawing(view_box, [(x, y) for x, y in places.tolist()], edges)


def _path(start: Floats, end: Floats) -> str:
    """Return an edge's SVG path: a curve, or a small loop for a gene that regulates itself."""
    if (start == end).all():
        return f"M{start[0] - 7:.0f} {start[1] - 9:.0f}c-20 -34 36 -34 16 -3"
    return "M{:.0f} {:.0f}Q{:.0f} {:.0f} {:.0f} {:.0f}".format(*np.ravel(edge_bezier(start, end)))
