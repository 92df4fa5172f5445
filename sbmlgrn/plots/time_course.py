"""Time courses as lines, or as a heat map when there are many genes.

A gene's ceiling, rho, is its concentration when it is fully on.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from sbmlgrn.arrays import Floats
from sbmlgrn.intervals import CAPTION
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import BAND, PALETTE, SHARE, escape_text, gene_label

_MOST_LINES = 15
_MOST_ROW_LABELS = 1_000
"""More would need a picture that no viewer opens."""
_DASHES = ("-", "--", "-.")
_INPUT_PANEL_INCHES = 1.6


class PlottedRun(NamedTuple):
    """A time course to draw. `values` is (times, genes)."""

    model: Model
    times: Floats
    values: Floats
    inputs: Mapping[str, Floats] | None = None
    """What control laws applied, by gene."""
    bands: Floats | None = None
    """The low and the high end of an interval round `values`."""
    meaning: str = CAPTION
    """What the legend calls the bands."""


def time_course_figure(
    canvas: Canvas,
    run: PlottedRun,
    genes: Sequence[str] | None,
    against: PlottedRun | None = None,
    autoscale: bool = False,
) -> None:
    """Draw the genes, or all if none are named, as lines or as a heat map if they are many.

    `against` is a run to compare with, such as the wild type's.
    """
    model = run.model
    names = [genes] if isinstance(genes, str) else genes
    shown = [model.index(gene) for gene in names] if names else list(range(len(model.species)))
    runs = [run._replace(values=run.values[:, shown])]
    if against:
        same_genes = [against.model.index(model.species[i].gene.id) for i in shown]
        runs.append(against._replace(values=against.values[:, same_genes]))
    draw = _draw_lines if len(shown) <= _MOST_LINES else _draw_heat_map
    draw(canvas, runs, shown, autoscale)


def _captions(runs: Sequence[PlottedRun]) -> list[str]:
    """Name each run by its mutations, or by its role if those do not tell the runs apart."""
    captions = [escape_text(", ".join(run.model.mutations)[:60]) or "wild type" for run in runs]
    return captions if len(set(captions)) == len(runs) else ["this run", "the other"]


def _gene_panels(canvas: Canvas, run: PlottedRun, columns: int = 1) -> list[Axes]:
    """Return `columns` panels side by side for the genes.

    A run with control inputs gets only one, and its inputs are drawn in a panel below it.
    """
    if not run.inputs:
        return list(canvas.subplots(1, columns, sharey=True, squeeze=False)[0])
    width, height = canvas.width, canvas.height
    canvas.resize(width, height + _INPUT_PANEL_INCHES)
    gene_axes, input_axes = canvas.subplots(
        2, sharex=True, height_ratios=[height, _INPUT_PANEL_INCHES]
    )
    for k, (gene, values) in enumerate(run.inputs.items()):
        colour, name = PALETTE[k % len(PALETTE)], gene_label(run.model, run.model.index(gene))
        input_axes.plot(run.times, values, color=colour, label=f"on {name}")
    input_axes.set(xlabel="time", ylabel="input u")
    input_axes.spines[["top", "right"]].set_visible(False)
    if len(run.inputs) <= len(PALETTE):
        input_axes.legend(frameon=False, fontsize=8, ncols=2)
    return [gene_axes]


def _draw_lines(
    canvas: Canvas, runs: Sequence[PlottedRun], shown: list[int], autoscale: bool
) -> None:
    """Draw a line for each shown gene, dotted for a second run, and mark the treatments' times.

    The runs' values have a column for each of `shown`, and their bands have one for every gene.
    """
    model, times, values, inputs, bands, band_caption = runs[0]
    canvas.resize()
    (axes,) = _gene_panels(canvas, runs[0])
    handles: list[tuple[Artist, str]] = []
    for k, i in enumerate(shown):
        colour, dashes = PALETTE[k % len(PALETTE)], _DASHES[k // len(PALETTE)]
        (line,) = axes.plot(times, values[:, k], dashes, color=colour)
        handles.append((line, gene_label(model, i)))
        if bands is not None:
            axes.fill_between(times, *bands[..., i], color=colour, **BAND)
        for other in runs[1:]:
            axes.plot(other.times, other.values[:, k], ":", color=colour, linewidth=1.4)
    if len(runs) > 1:
        samples = Line2D([], [], color="0.45"), Line2D([], [], color="0.45", linestyle=":")
        handles += zip(samples, _captions(runs), strict=True)
    if bands is not None:
        handles.append((Patch(color="0.3", **BAND), band_caption))
    for step in model.condition.timed:
        if step.action is Action.SET:
            axes.axvline(step.at or 0, color="0.7", linestyle=":", zorder=0)
        else:
            axes.axvspan(step.at or 0, min(step.until, times[-1]), color="0.92", zorder=0)
    axes.set(xlabel="" if inputs else "time", ylabel="concentration", xlim=(times[0], times[-1]))
    if not autoscale:
        top = max(*(model.species[i].rho for i in shown), *(run.values.max() for run in runs))
        top = top if bands is None else max(top, bands[..., shown].max())
        axes.set_ylim(min(0, *(run.values.min() for run in runs)) - 0.02 * top, 1.03 * top)
    axes.spines[["top", "right"]].set_visible(False)
    canvas.legend(*zip(*handles, strict=True), loc="outside right center", frameon=False)


def _draw_heat_map(
    canvas: Canvas, runs: Sequence[PlottedRun], shown: list[int], autoscale: bool
) -> None:
    """Draw each run as a heat map of genes against time, in shares of each gene's ceiling."""
    model = runs[0].model
    shares = [run.values / [model.species[i].rho for i in shown] for run in runs]
    # By mean level, so that genes that are on for about as long end up side by side.
    order = np.argsort(-shares[-1].mean(axis=0), kind="stable")
    ticks = range(0, len(shown), math.ceil(len(shown) / _MOST_ROW_LABELS))
    canvas.resize(8.0, 1.6 + 0.125 * len(ticks))
    panels = _gene_panels(canvas, runs[0], len(runs))
    top = max(share.max() for share in shares) if autoscale else 1
    for axes, run, share, caption in zip(
        panels, runs[::-1], shares[::-1], _captions(runs)[::-1], strict=True
    ):
        extent = (run.times[0], run.times[-1], len(shown) - 0.5, -0.5)
        image = axes.imshow(
            share.T[order], aspect="auto", extent=extent, vmin=0, vmax=top, interpolation="nearest"
        )
        axes.set(xlabel="" if runs[0].inputs else "time", title=caption if len(runs) > 1 else "")
    if runs[0].bands is not None:
        canvas.note(f"a choice of up to {_MOST_LINES} genes shows their bands")
    panels[0].set_yticks(ticks, [gene_label(model, shown[order[k]]) for k in ticks], fontsize=7)
    if len(ticks) < len(shown):
        panels[0].set_ylabel(f"{len(shown)} genes by mean level, one in {ticks.step} labelled")
    canvas.colorbar(image, ax=panels, label=SHARE, aspect=30, shrink=min(1, 35 / len(ticks)))
