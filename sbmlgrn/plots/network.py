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
from sbmlgrn.plots.figures import PALETTE, escape_text
from sbmlgrn.plots.layout import MOST_GENES, RADIUS, edge_bezier, gene_positions, shorten_label

_UNITS_AN_INCH = 105
_MOST_INCHES = 30
_EDGE_STYLES = {1: ("activates", "0.45"), -1: ("represses", PALETTE[1]), 0: ("both", PALETTE[4])}
"""The word and the colour for each sign."""
_ALONG = np.linspace(0, 1, 16)[:, None]
"""The values of a curve's parameter at which it is drawn."""
_HEADS = {
    1: [(0, 0), (-8, 3.5), (-8, -3.5)],
    -1: [(0, 6), (-2, 6), (-2, -6), (0, -6)],
    0: [(0, 0), (-5, 4), (-10, 0), (-5, -4)],
}
"""The corners of an arrow's head, along its edge and across it."""


def network_figure(canvas: Canvas, network: Network, shares: Floats | None) -> None:
    """Draw the genes as labelled dots, and the regulations as arrows.

    `shares` colour the dots. Each is a gene's level divided by its highest level, or NaN if the
    state does not give it.
    """
    if len(network.genes) > MOST_GENES:
        raise LimitError(f"a drawing takes up to {MOST_GENES:,} genes")
    edges = regulations(network)
    positions = gene_positions(network, edges)
    extent = np.ptp(positions, axis=0) + (150, 110)
    inches = extent / max(_UNITS_AN_INCH, extent.max() / _MOST_INCHES)
    colour_bar_inches = 0.0 if shares is None else 0.8
    canvas.resize(max(4.5, inches[0] + colour_bar_inches), max(3.0, inches[1] + 0.8))
    axes = canvas.subplots()
    curves = [_edge_curve(positions[edge.source], positions[edge.target]) for edge in edges]
    points_per_unit = 72 * min(canvas.width / extent[0], canvas.height / extent[1], 1 / 90) * 0.85
    colours = [_EDGE_STYLES[edge.sign][1] for edge in edges]
    heads = [_arrow_head(curve, edge.sign) for curve, edge in zip(curves, edges, strict=True)]
    axes.add_collection(LineCollection(curves, colors=colours, linewidths=1.3 * points_per_unit))
    axes.add_collection(PolyCollection(heads, facecolors=colours, linewidths=0))
    style = {"s": (2 * RADIUS * points_per_unit) ** 2, "edgecolors": "0.25", "zorder": 3}
    axes.scatter(*positions.T, c="white", linestyle="-" if shares is None else ":", **style)
    if shares is not None:
        dots = axes.scatter(*positions.T, c=shares, cmap="Blues", vmin=0, vmax=1, **style)
        bar = canvas.colorbar(dots, ax=axes, ticks=[0, 1], shrink=min(1, 2 / canvas.height))
        bar.set_ticklabels(["off", "highest level"], fontsize=8)
    label_box = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}
    for (x, y), label in zip(positions, network.labels.values(), strict=True):
        text = escape_text(shorten_label(label))
        axes.text(
            x,
            y + RADIUS + 3,
            text,
            ha="center",
            va="top",
            size=12 * points_per_unit,
            bbox=label_box,
        )
    axes.set(xlim=(-75, extent[0] - 75), ylim=(extent[1] - 55, -55), aspect="equal")
    axes.set_axis_off()
    kinds = [
        _EDGE_STYLES[sign] for sign in _EDGE_STYLES if any(edge.sign == sign for edge in edges)
    ]
    if kinds:
        lines = [Line2D([], [], color=colour, label=word) for word, colour in kinds]
        canvas.legend(handles=lines, loc="outside lower center", ncols=3, frameon=False, fontsize=8)


def _edge_curve(start: Floats, end: Floats) -> Floats:
    """Return points along an edge: a bow, or a small loop for a gene that regulates itself."""
    if (start == end).all():
        angles = np.pi * (0.75 + 1.5 * _ALONG)
        return np.asarray(start + (0, -20) + 11 * np.hstack([np.cos(angles), np.sin(angles)]))
    first, control, last = edge_bezier(start, end)
    return np.asarray(
        (1 - _ALONG) ** 2 * first + 2 * _ALONG * (1 - _ALONG) * control + _ALONG**2 * last
    )


def _arrow_head(curve: Floats, sign: int) -> Floats:
    """Return the corners of the head at a curve's end, whose shape shows the sign."""
    along = (curve[-1] - curve[-2]) / max(float(np.hypot(*(curve[-1] - curve[-2]))), 1e-9)
    return np.asarray(curve[-1] + np.array(_HEADS[sign]) @ [along, along[::-1] * (1, -1)])
