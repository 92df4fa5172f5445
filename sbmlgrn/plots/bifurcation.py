"""Bifurcation diagrams."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sbmlgrn.plots.figures import literal, new_figure

Dot = tuple[float, float, bool, str]
"""The parameter, the gene's value, whether it is stable, and its kind of special point if any."""

_MARKERS = {"fold": "s", "branch point": "D", "Hopf point": "o"}
_STYLES = {True: ("C2", "-", "stable"), False: ("C3", "--", "unstable")}


def bifurcation_figure(
    branches: Sequence[Sequence[Dot]], parameter: str, gene: str, is_logarithmic: bool
) -> Figure:
    figure = new_figure(7.0, 4.4)
    axes = figure.subplots()
    legend: dict[str, Line2D] = {}
    for branch in branches:
        # A special point is on the edge of stability, so its neighbour decides the segment.
        for stable, run in groupby(pairwise(branch), lambda ends: ends[bool(ends[0][3])][2]):
            segments = list(run)
            dots = [segments[0][0], *(end for _, end in segments)]
            colour, dashes, name = _STYLES[stable]
            legend[name] = axes.plot(
                [d[0] for d in dots], [d[1] for d in dots], dashes, color=colour
            )[0]
        for value, level, _, kind in branch:
            if kind:
                marker = axes.plot(
                    value, level, _MARKERS[kind], color="black", markerfacecolor="white", zorder=3
                )
                legend[kind] = marker[0]
    axes.set(xlabel=literal(parameter), ylabel=f"{gene} at equilibrium")
    if is_logarithmic:
        axes.set_xscale("log")
        levels = [dot[1] for branch in branches for dot in branch]
        if min(levels) > 0 and max(levels) > 100 * np.median(levels):
            axes.set_yscale("log")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(legend.values(), legend.keys(), loc="outside right center", frameon=False)
    return figure
