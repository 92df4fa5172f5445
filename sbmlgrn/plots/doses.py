"""Dose responses, and matrices of two doses."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D

from sbmlgrn.arrays import Floats
from sbmlgrn.intervals import CAPTION
from sbmlgrn.ode.experiments.doses import DoseAxis
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, escape_text
from sbmlgrn.plots.screen import (
    ScreenPlotData,
    most_affected_outputs,
    mutant_labels,
    title_panel,
    write_footnote,
)

_SAME_CURVE_GAP = 0.01
_MOST_MATRICES = 4
_MOST_TICKS = 6
_MARKERS = "s^vDPX"
_DASHES = ((4, 2), (1, 1.5), (6, 2, 1, 2), (2, 3), (8, 3), (3, 1, 1, 1))


def dose_figure(canvas: Canvas, screen: ScreenPlotData) -> None:
    """Draw a panel for each output, with the dose responses of the wild type and the mutants."""
    shown = most_affected_outputs(screen.means)
    if screen.intervals is not None:
        band_caption = CAPTION
    else:
        band_caption = screen.spread_caption if screen.runs > 1 else ""
    groups = _group_similar_curves(screen.means[:, :, shown])
    shown_groups = groups[: len(PALETTE)]
    mutants = [group[0] for group in shown_groups]

    columns = 2 if len(shown) == 4 else min(3, len(shown))
    rows = math.ceil(len(shown) / columns)
    has_legend = len(screen.mutants) > 1
    legend_inches = 2.4 if has_legend else 0.0
    canvas.resize(max(5.0, 0.8 + legend_inches + 2.9 * columns), 1.1 + 2.7 * rows)
    panels = canvas.subplots(rows, columns, squeeze=False).ravel()
    for spare in panels[len(shown) :]:
        spare.remove()
    for i, output in enumerate(shown):
        axes = panels[i]
        lines = _draw_responses(axes, screen, mutants, output, with_bands=bool(band_caption))
        axes.set_ylim(-0.03, 1.03 * max(screen.axis_top, screen.means.max()))
        axes.set_ylabel(screen.unit if i % columns == 0 else "", fontsize=9)
        _format_dose_axis(axes, screen.axes[0])
        title_panel(axes, screen.outputs[output])
        _mark_doses(axes, screen.half_doses[0, output], screen.jumps[0, output])

    if has_legend:
        names = mutant_labels(screen)
        labels = [
            f"{names[first]}\nand {len(rest)} alike" if rest else names[first]
            for first, *rest in shown_groups
        ]
        canvas.legend(lines, labels, loc="outside right center", frameon=False, fontsize=9)
    notes = [f"bands: {band_caption}"] if band_caption else []
    if len(shown_groups) < len(groups):
        notes.append(f"the {len(shown_groups)} most different of {len(groups)} curves")
    write_footnote(canvas, screen, shown, notes)


def _curve_styles() -> list[dict[str, Any]]:
    """Return the line style of the wild type, and then those of the mutants."""
    # The wild type is widest and lies lowest, so that it shows beside any curve on top of it.
    styles = [{"color": "black", "marker": "o", "linewidth": 2.4, "markersize": 5}]
    for k, (colour, marker, dashes) in enumerate(zip(PALETTE, _MARKERS, _DASHES, strict=False)):
        styles.append(
            {
                "color": colour,
                "marker": marker,
                "dashes": dashes,
                "markersize": 7 - k % 3,
                "fillstyle": "none",
            }
        )
    return styles


def _draw_responses(
    axes: Axes, screen: ScreenPlotData, mutants: list[int], output: int, with_bands: bool
) -> list[Line2D]:
    """Draw one output against the dose for each of the mutants, and return the lines."""
    doses = screen.axes[0].amounts
    lines = []
    for mutant, style in zip(mutants, _curve_styles(), strict=False):
        means = screen.means[mutant, :, output]
        spreads = screen.spreads[mutant, :, output]
        lines += axes.plot(doses, means, **style)
        band = np.clip([means - spreads, means + spreads], 0, max(1, means.max()))
        if screen.intervals is not None:
            band = screen.intervals[:, mutant, :, output]
        if with_bands:
            axes.fill_between(doses, *band, color=style["color"], alpha=0.13, linewidth=0)
    return lines


def _group_similar_curves(curves: Floats) -> list[list[int]]:
    """Group the mutants whose curves would hide each other.

    `curves` is (mutants, doses, outputs). The wild type's group is first, and the others follow
    by the size of their effect.
    """
    effects = np.abs(curves - curves[0]).max(axis=1).sum(axis=1).round(3)
    groups = [[0]]
    for k in (np.argsort(-effects[1:], kind="stable") + 1).tolist():
        gaps = np.abs(curves[[group[0] for group in groups]] - curves[k]).max(axis=(1, 2))
        if gaps.min() < _SAME_CURVE_GAP:
            groups[int(gaps.argmin())].append(k)
        else:
            groups.append([k])
    return groups


def _format_dose_axis(axes: Axes, axis: DoseAxis) -> None:
    """Label the x axis. If the doses are logarithmic, use a log scale that still shows 0."""
    axes.set_xlabel(escape_text(axis.quantity[:50]), fontsize=9)
    positive = axis.amounts[axis.amounts > 0]
    if axis.is_log and len(positive) > 1:
        axes.set_xscale("symlog", linthresh=positive[0], linscale=0.5)
        decades = 10.0 ** np.arange(
            np.ceil(np.log10(positive[0]) - 1e-9), np.log10(positive[-1]) + 1e-9
        )
        stride = max(1, math.ceil(len(decades) / _MOST_TICKS))
        ticks = [0, *decades[::stride]]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_xlim(-0.2 * positive[0], 1.4 * positive[-1])


def _mark_doses(axes: Axes, half: float, jump: float) -> None:
    """Mark the doses of half effect and of a jump, where there are any, and add them to the
    title.
    """
    marks = [("half effect", half), ("jumps", jump)]
    marks = marks[1:] if np.isclose(half, jump, rtol=0.02) else marks
    marks = [(what, dose) for what, dose in marks if np.isfinite(dose)]
    for _, dose in marks:
        axes.axvline(dose, color="0.5", linestyle=":", linewidth=1, zorder=0)
    words = ", ".join(f"{what} at {dose:.3g}" for what, dose in marks)
    axes.set_title(f"{axes.get_title()}\n{words}" if words else axes.get_title(), fontsize=10)


def matrix_figure(canvas: Canvas, screen: ScreenPlotData) -> None:
    """Draw the wild type's response to two doses, and its synergies, in a row for each output."""
    shown = most_affected_outputs(screen.means[:1], _MOST_MATRICES)
    first, second = screen.axes
    shape = len(first.amounts), len(second.amounts)
    canvas.resize(11.0, 0.9 + 3.0 * len(shown))
    panels = canvas.subplots(len(shown), 3, squeeze=False)
    for row, output in zip(panels, shown, strict=True):
        means, bliss, hsa = (
            array[0, :, output].reshape(shape).T
            for array in (screen.means, screen.bliss, screen.hsa)
        )
        untreated = means[0, 0]
        verb = "lowers" if (untreated - means).max() >= (means - untreated).max() else "raises"
        limit = max(0.1, np.abs(bliss).max(), np.abs(hsa).max())
        excess_scale = "RdBu_r", -limit, limit, f"red: the pair {verb} it more"
        matrices = (
            (means, screen.outputs[output], ("viridis", 0, max(1, means.max()), screen.unit)),
            (bliss, "excess over Bliss independence", excess_scale),
            (hsa, "excess over the highest single agent", excess_scale),
        )
        for axes, (values, title, scale) in zip(row, matrices, strict=True):
            colours, low, high, caption = scale
            image = axes.imshow(values, colours, vmin=low, vmax=high, origin="lower", aspect="auto")
            canvas.colorbar(image, ax=axes).set_label(caption, fontsize=8)
            axes.set_title(escape_text(title[:40]), fontsize=10)
            _label_matrix_axis(axes.xaxis, first)
            _label_matrix_axis(axes.yaxis, second)
    notes = []
    if screen.runs > 1:
        notes.append(f"means of {screen.runs} runs")
    if len(screen.mutants) > 1:
        notes.append("without any mutant")
    write_footnote(canvas, screen, shown, notes)


def _label_matrix_axis(axis: Axis, doses: DoseAxis) -> None:
    """Label a few evenly spaced cells with their doses, to two significant digits."""
    cells = np.unique(np.linspace(0, len(doses.amounts) - 1, _MOST_TICKS).round()).astype(int)
    rounded = [float(f"{doses.amounts[k]:.2g}") for k in cells]
    axis.set_ticks(cells, [f"{dose:g}" for dose in rounded], fontsize=8)
    axis.set_label_text(escape_text(doses.quantity[:40]), fontsize=9)
