"""Bifurcation diagrams."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, escape_text

EquilibriumDot = tuple[float, float, bool, str]
"""The parameter, the gene's value, whether it is stable, and its kind of special point if any."""

_MARKERS = {"fold": "s", "branch point": "D", "Hopf point": "o"}
_STYLE_BY_STABILITY = {True: ("black", "-", "stable"), False: (PALETTE[1], "--", "unstable")}


class CycleExtent(NamedTuple):
    """One gene on a limit cycle, at one value of the parameter."""

    value: float
    least: float
    most: float
    period: float
    stable: bool


def _draw_cycles(
    axes: Axes, period_axes: Axes, cycles: Sequence[Sequence[CycleExtent]]
) -> dict[str, Line2D]:
    """Draw the extremes and the period along each branch of cycles. Return the legend's entries."""
    legend = {}
    for cycle in cycles:
        for stable, stretch in groupby(pairwise(cycle), lambda ends: ends[1].stable):
            segments = list(stretch)
            points = [segments[0][0], *(end for _, end in segments)]
            values, least, most, period, _ = zip(*points, strict=True)
            dashes, name = ("-", "stable cycle") if stable else (":", "unstable cycle")
            lines = axes.plot(values, least, dashes, values, most, dashes, color=PALETTE[0])
            legend[name] = lines[0]
            shading = 0.12 if stable else 0.0
            axes.fill_between(values, least, most, color=PALETTE[0], alpha=shading, linewidth=0)
            period_axes.plot(values, period, dashes, color=PALETTE[0])
    period_axes.set(ylabel="period")
    period_axes.spines[["top", "right"]].set_visible(False)
    return legend


def _is_stable_segment(ends: tuple[EquilibriumDot, EquilibriumDot]) -> bool:
    (_, _, start_is_stable, start_kind), (_, _, end_is_stable, _) = ends
    # A special point is on the edge of stability, so its neighbour decides the segment.
    return end_is_stable if start_kind else start_is_stable


def _draw_branch(axes: Axes, branch: Sequence[EquilibriumDot]) -> dict[str, Line2D]:
    """Draw a branch of equilibria and its special points. Return the legend's entries."""
    legend = {}
    for stable, stretch in groupby(pairwise(branch), _is_stable_segment):
        segments = list(stretch)
        dots = [segments[0][0], *(end for _, end in segments)]
        values = [dot[0] for dot in dots]
        concentrations = [dot[1] for dot in dots]
        colour, dashes, name = _STYLE_BY_STABILITY[stable]
        legend[name] = axes.plot(values, concentrations, dashes, color=colour)[0]
    for value, concentration, _, kind in branch:
        if kind:
            marker = axes.plot(
                value,
                concentration,
                _MARKERS[kind],
                color="black",
                markerfacecolor="white",
                zorder=3,
            )
            legend[kind] = marker[0]
    return legend


def bifurcation_figure(
    canvas: Canvas,
    branches: Sequence[Sequence[EquilibriumDot]],
    cycles: Sequence[Sequence[CycleExtent]],
    parameter: str,
    gene: str,
    is_logarithmic: bool,
    ceiling: float | None,
) -> None:
    """Draw a gene's equilibria and cycles against a parameter, with the periods below.

    The gene's axis takes in 0 and the `ceiling`, if there is one.
    """
    canvas.resize(7.0, 5.6 if cycles else 4.4)
    legend: dict[str, Line2D] = {}
    if cycles:
        axes, bottom_axes = canvas.subplots(2, sharex=True, height_ratios=(3, 1))
        legend |= _draw_cycles(axes, bottom_axes, cycles)
    else:
        axes = bottom_axes = canvas.subplots()
    for branch in branches:
        legend |= _draw_branch(axes, branch)
    axes.set(ylabel=f"concentration of {gene}")
    bottom_axes.set(xlabel=escape_text(parameter))
    if is_logarithmic:
        axes.set_xscale("log")
        concentrations = [dot[1] for branch in branches for dot in branch]
        if min(concentrations) > 0 and max(concentrations) > 100 * np.median(concentrations):
            axes.set_yscale("log")
    if ceiling and axes.get_yscale() == "linear":
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, -0.02 * ceiling), max(high, 1.03 * ceiling))
    axes.spines[["top", "right"]].set_visible(False)
    canvas.legend(legend.values(), legend.keys(), loc="outside right center", frameon=False)
