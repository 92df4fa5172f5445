"""Time courses as lines, or as a heat map when there are many genes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.model import Model
from sbmlgrn.plots.figures import label, literal, new_figure

_MOST_LINES = 15
_MOST_ROW_LABELS = 60


def time_course_figure(
    model: Model, times: Floats, values: Floats, genes: Sequence[str] | None = None
) -> Figure:
    names = [genes] if isinstance(genes, str) else genes
    shown = [model.index(gene) for gene in names] if names else list(range(len(model.species)))
    draw = _lines if len(shown) <= _MOST_LINES else _heat_map
    figure = draw(model, times, values[:, shown], shown)
    figure.axes[0].set(xlabel="time", title=literal(model.network.name[:80]))
    return figure


def _lines(model: Model, times: Floats, values: Floats, shown: list[int]) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    lines = [
        axes.plot(times, column, color=f"C{k % 10}", linestyle="-" if k < 10 else "--")[0]
        for k, column in enumerate(values.T)
    ]
    for change in model.changes:
        if change.until is None:
            axes.axvline(change.at, color="0.7", linestyle=":", zorder=0)
        else:
            axes.axvspan(change.at, min(change.until, times[-1]), color="0.92", zorder=0)
    axes.set(ylabel="concentration", xlim=(times[0], times[-1]))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(
        lines, [label(model, i) for i in shown], loc="outside right center", frameon=False
    )
    return figure


def _heat_map(model: Model, times: Floats, values: Floats, shown: list[int]) -> Figure:
    shares = values / [model.species[i].rho for i in shown]
    # By mean level, so that genes that are on for about as long end up side by side.
    order = np.argsort(-shares.mean(axis=0), kind="stable")
    ticks = range(0, len(shown), -(-len(shown) // _MOST_ROW_LABELS))
    figure = new_figure(8.0, 1.6 + 0.125 * len(ticks))
    axes = figure.subplots()
    extent = (times[0], times[-1], len(shown) - 0.5, -0.5)
    image = axes.imshow(
        shares.T[order], aspect="auto", extent=extent, vmin=0, vmax=1, interpolation="nearest"
    )
    axes.set_yticks(ticks, [label(model, shown[order[k]]) for k in ticks], fontsize=7)
    if len(ticks) < len(shown):
        axes.set_ylabel(f"{len(shown)} genes by mean level, one in {ticks.step} labelled")
    figure.colorbar(image, label="share of the ceiling kappa / gamma", aspect=40)
    return figure
