"""The effects of mutants, the largest first."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sbmlgrn.arrays import Floats
from sbmlgrn.plots.figures import PALETTE, SHARE, literal, new_figure

_MOST_MUTANTS, _MOST_OUTPUTS = 30, 6


def _ranked(means: Floats, most: int) -> tuple[list[int], list[int]]:
    """The mutants and the outputs to draw. `means` is (wild type and mutants, doses, outputs)."""
    effects = np.abs(means - means[0]).max(axis=1).round(3)
    sizes = effects.sum(axis=0) + np.ptp(means[0], axis=0)
    outputs = sorted(np.argsort(-sizes, kind="stable")[:_MOST_OUTPUTS].tolist())
    order = np.argsort(-effects[1:, outputs].sum(axis=1), kind="stable")[:most] + 1
    return order.tolist(), outputs


def _scope(figure: Figure, means: Floats, mutants: list[int], outputs: list[int]) -> None:
    notes = []
    if len(mutants) < len(means) - 1:
        notes.append(f"the {len(mutants)} largest effects of {len(means) - 1}")
    if len(outputs) < means.shape[2]:
        notes.append(f"{len(outputs)} of {means.shape[2]} outputs")
    figure.supxlabel("; ".join(notes), fontsize=8)


def _finish(axes: Axes, output: str) -> None:
    axes.set_title(literal(output[:28]), fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)


def effects_figure(
    mutants: Sequence[str], outputs: Sequence[str], means: Floats, is_allowed: Sequence[bool]
) -> Figure:
    """A line leads from the wild type's value to each mutant's."""
    order, shown = _ranked(means, _MOST_MUTANTS)
    rows = [0, *order]
    figure = new_figure(max(6.0, 2.6 + 1.9 * len(shown)), 2.2 + 0.2 * len(rows))
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    allowed, ys = np.array(is_allowed)[rows], np.arange(len(rows))
    for axes, k in zip(panels, shown, strict=True):
        values, wild = means[rows, 0, k], means[0, 0, k]
        colours = np.where(values > wild, PALETTE[1], PALETTE[0])
        colours[np.abs(values - wild) < 0.01] = "#777777"
        axes.axvline(wild, color="0.5", linestyle=":", linewidth=1)
        axes.hlines(ys, wild, values, colors=colours.tolist())
        faces = np.where(allowed, colours, "#ffffff").tolist()
        axes.scatter(values, ys, 26, faces, edgecolors=colours.tolist(), zorder=3)
        axes.set(xlim=(-0.05, 1.05 * max(1, values.max())), xticks=[0, 0.5, 1])
        axes.set_xlabel("share of the ceiling", fontsize=9)
        _finish(axes, outputs[k])
    panels[0].set_yticks(ys, [literal(mutants[i][:48]) for i in rows], fontsize=8)
    panels[0].set_ylim(len(rows) - 0.4, -0.6)
    if not allowed.all():
        note = "open: a run ended where the logic does not allow"
        figure.text(0.99, 0.005, note, ha="right", va="bottom", fontsize=7, color="0.35")
    _scope(figure, means, order, shown)
    return figure


def dose_figure(
    mutants: Sequence[str], outputs: Sequence[str], means: Floats, dose: str, doses: Floats
) -> Figure:
    order, shown = _ranked(means, len(PALETTE) - 1)
    columns = 2 if len(shown) == 4 else min(3, len(shown))
    figure = new_figure(3.0 + 2.8 * columns, 1.0 + 2.7 * -(-len(shown) // columns))
    for place, k in enumerate(shown, 1):
        axes = figure.add_subplot(-(-len(shown) // columns), columns, place)
        lines = axes.plot(doses, means[0, :, k], "o-", color="black", markersize=4, zorder=3)
        for i, colour, marker in zip(order, PALETTE, "s^vDPX*", strict=False):
            lines += axes.plot(doses, means[i, :, k], color=colour, marker=marker, markersize=4)
        axes.set(xlabel=f"dose of {literal(dose)}", ylim=(-0.03, 1.03 * max(1, means.max())))
        axes.set_ylabel(SHARE if place % columns == 1 % columns else "", fontsize=9)
        _finish(axes, outputs[k])
    names = [literal(mutants[i][:40]) for i in (0, *order)]
    figure.legend(lines, names, loc="outside right center", frameon=False)
    _scope(figure, means, order, shown)
    return figure
