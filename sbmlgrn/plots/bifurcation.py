"""Bifurcation diagrams."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, literal

Dot = tuple[float, float, bool, str]
"""The parameter, the gene's value, whether it is stable, and its kind of special point if any."""

_MARKERS = {"fold": "s", "branch point": "D", "Hopf point": "o"}
_STYLES = {True: ("black", "-", "stable"), False: (PALETTE[1], "--", "unstable")}


class Swing(NamedTuple):
    """One gene on a limit cycle, at one value of the parameter."""

    value: float
    least: float
    most: float
    period: float
    stable: bool


def _draw_cycles(axes: Axes, periods: Axes, cycles: Sequence[Sequence[Swing]]) -> dict[str, Line2D]:
    legend = {}
    for cycle in cycles:
        for stable, run in groupby(pairwise(cycle), lambda ends: ends[1].stable):
            segments = list(run)
            values, least, most, period, _ = zip(
                segments[0][0], *(end for _, end in segments), strict=True
            )
            dashes, name = ("-", "stable cycle") if stable else (":", "unstable cycle")
            legend[name] = axes.plot(values, least, dashes, values, most, dashes, color=PALETTE[0])[
                0
            ]
            axes.fill_between(
                values, least, most, color=PALETTE[0], alpha=0.12 * stable, linewidth=0
            )
            periods.plot(values, period, dashes, color=PALETTE[0])
    periods.set(ylabel="period")
    periods.spines[["top", "right"]].set_visible(False)
    return legend


def bifurcation_figure(
    figure: Canvas,
    branches: Sequence[Sequence[Dot]],
    cycles: Sequence[Sequence[Swing]],
    parameter: str,
    gene: str,
    is_logarithmic: bool,
    ceiling: float | None,
) -> None:
    """The gene's axis takes in 0 and the `ceiling`, if there is one."""
    figure.resize(7.0, 5.6 if cycles else 4.4)
    legend: dict[str, Line2D] = {}
    if cycles:
        axes, periods = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        legend |= _draw_cycles(axes, periods, cycles)
    else:
        axes = periods = figure.subplots()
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
    axes.set(ylabel=f"concentration of {gene}")
    periods.set(xlabel=literal(parameter))
    if is_logarithmic:
        axes.set_xscale("log")
        levels = [dot[1] for branch in branches for dot in branch]
        if min(levels) > 0 and max(levels) > 100 * np.median(levels):
            axes.set_yscale("log")
    if ceiling and axes.get_yscale() == "linear":
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, -0.02 * ceiling), max(high, 1.03 * ceiling))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(legend.values(), legend.keys(), loc="outside right center", frameon=False)
