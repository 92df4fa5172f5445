"""A network, with its genes coloured by their levels."""

from __future__ import annotations

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import LimitError
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.regulations import regulations
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, literal
from sbmlgrn.plots.layout import MOST_GENES, RADIUS, bow, places_of, shortened

_UNITS_AN_INCH, _MOST_INCHES = 105, 30
_EDGES = {1: ("activates", "0.45"), -1: ("represses", PALETTE[1]), 0: ("both", PALETTE[4])}
_ALONG = np.linspace(0, 1, 16)[:, None]
_HEADS = {1: [(0, 0), (-8, 3.5), (-8, -3.5)], -1: [(0, 6), (-2, 6), (-2, -6), (0, -6)]}
_HEADS[0] = [(0, 0), (-5, 4), (-10, 0), (-5, -4)]
"""The corners of an arrow's head, along its edge and across it."""


def network_figure(figure: Canvas, network: Network, shares: Floats | None) -> None:
    """`shares` are of each gene's highest level, and NaN where a state gives none."""
    if len(network.genes) > MOST_GENES:
        raise LimitError(f"a drawing takes up to {MOST_GENES:,} genes")
    places = places_of(network, edges := regulations(network))
    extent = np.ptp(places, axis=0) + (150, 110)
    inches = extent / max(_UNITS_AN_INCH, extent.max() / _MOST_INCHES)
    figure.resize(max(4.5, inches[0] + 0.8 * (shares is not None)), max(3.0, inches[1] + 0.8))
    axes, curves = figure.subplots(), [_curve(places[a], places[b]) for a, b, _ in edges]
    points = 72 * min(figure.width / extent[0], figure.height / extent[1], 1 / 90) * 0.85
    colours = [_EDGES[edge.sign][1] for edge in edges]
    heads = [_head(curve, edge.sign) for curve, edge in zip(curves, edges, strict=True)]
    axes.add_collection(LineCollection(curves, colors=colours, linewidths=1.3 * points))
    axes.add_collection(PolyCollection(heads, facecolors=colours, linewidths=0))
    style = {"s": (2 * RADIUS * points) ** 2, "edgecolors": "0.25", "zorder": 3}
    axes.scatter(*places.T, c="white", linestyle="-" if shares is None else ":", **style)
    if shares is not None:
        dots = axes.scatter(*places.T, c=shares, cmap="Blues", vmin=0, vmax=1, **style)
        bar = figure.colorbar(dots, ax=axes, ticks=[0, 1], shrink=min(1, 2 / figure.height))
        bar.set_ticklabels(["off", "highest level"], fontsize=8)
    behind = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    for (x, y), label in zip(places, network.labels.values(), strict=True):
        text = literal(shortened(label))
        axes.text(x, y + RADIUS + 3, text, ha="center", va="top", size=12 * points, bbox=behind)
    axes.set(xlim=(-75, extent[0] - 75), ylim=(extent[1] - 55, -55), aspect="equal")
    axes.set_axis_off()
    kinds = [_EDGES[sign] for sign in _EDGES if any(edge.sign == sign for edge in edges)]
    if kinds:
        lines = [Line2D([], [], color=colour, label=word) for word, colour in kinds]
        figure.legend(handles=lines, loc="outside lower center", ncols=3, frameon=False, fontsize=8)


def _curve(start: Floats, end: Floats) -> Floats:
    if (start == end).all():
        angles = np.pi * (0.75 + 1.5 * _ALONG)
        return np.asarray(start + (0, -20) + 11 * np.hstack([np.cos(angles), np.sin(angles)]))
    first, bend, last = bow(start, end)
    return np.asarray(
        (1 - _ALONG) ** 2 * first + 2 * _ALONG * (1 - _ALONG) * bend + _ALONG**2 * last
    )


def _head(curve: Floats, sign: int) -> Floats:
    along = (curve[-1] - curve[-2]) / max(float(np.hypot(*(curve[-1] - curve[-2]))), 1e-9)
    return np.asarray(curve[-1] + np.array(_HEADS[sign]) @ [along, along[::-1] * (1, -1)])
