"""Dose responses, and matrices of two doses."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from sbmlgrn.arrays import Floats
from sbmlgrn.intervals import CAPTION
from sbmlgrn.ode.experiments.doses import DoseAxis
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, literal
from sbmlgrn.plots.screen import Screened, finish, names_of, scope, widest_outputs

_SAME = 0.01
_MOST_MATRICES, _MOST_TICKS = 4, 6
_DASHES = ((4, 2), (1, 1.5), (6, 2, 1, 2), (2, 3), (8, 3), (3, 1, 1, 1))


def dose_figure(figure: Canvas, screen: Screened) -> None:
    shown, axis = widest_outputs(screen.means), screen.axes[0]
    meaning = screen.spread if screen.runs > 1 else ""
    meaning = meaning if screen.intervals is None else CAPTION
    groups = _alike(screen.means[:, :, shown])
    drawn = groups[: len(PALETTE)]
    columns = 2 if len(shown) == 4 else min(3, len(shown))
    rows, has_legend = -(-len(shown) // columns), len(screen.mutants) > 1
    figure.resize(max(5.0, 0.8 + 2.4 * has_legend + 2.9 * columns), 1.1 + 2.7 * rows)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    for spare in panels[len(shown) :]:
        spare.remove()
    for place, j in enumerate(shown, 1):
        axes, lines = panels[place - 1], []
        # The wild type is widest and lies lowest, so that it shows beside any curve on top of it.
        styles = [{"color": "black", "marker": "o", "linewidth": 2.4, "markersize": 5}]
        styles += [
            {
                "color": colour,
                "marker": marker,
                "dashes": dashes,
                "markersize": 7 - k % 3,
                "fillstyle": "none",
            }
            for k, (colour, marker, dashes) in enumerate(
                zip(PALETTE, "s^vDPX", _DASHES, strict=False)
            )
        ]
        for (k, *_), style in zip(drawn, styles, strict=False):
            means, spreads = screen.means[k, :, j], screen.spreads[k, :, j]
            lines += axes.plot(axis.amounts, means, **style)
            band = np.clip([means - spreads, means + spreads], 0, max(1, means.max()))
            if screen.intervals is not None:
                band = screen.intervals[:, k, :, j]
            if meaning:
                axes.fill_between(
                    axis.amounts, *band, color=style["color"], alpha=0.13, linewidth=0
                )
        axes.set_ylim(-0.03, 1.03 * max(screen.top, screen.means.max()))
        axes.set_ylabel(screen.unit if place % columns == 1 % columns else "", fontsize=9)
        _dose_axis(axes, axis)
        finish(axes, screen.outputs[j])
        _mark(axes, screen.half_doses[0, j], screen.jumps[0, j])
    if has_legend:
        names = names_of(screen)
        labels = [names[k] + f"\nand {len(rest)} alike" * bool(rest) for k, *rest in drawn]
        figure.legend(lines, labels, loc="outside right center", frameon=False, fontsize=9)
    notes = [f"bands: {meaning}"] if meaning else []
    notes += [f"the {len(drawn)} most different of {len(groups)} curves"] * (
        len(drawn) < len(groups)
    )
    scope(figure, screen, shown, notes)


def _alike(curves: Floats) -> list[list[int]]:
    """Mutants whose curves would hide each other. The wild type's first, then by their effect."""
    effects = np.abs(curves - curves[0]).max(axis=1).sum(axis=1).round(3)
    groups = [[0]]
    for k in (np.argsort(-effects[1:], kind="stable") + 1).tolist():
        gaps = np.abs(curves[[group[0] for group in groups]] - curves[k]).max(axis=(1, 2))
        if gaps.min() < _SAME:
            groups[int(gaps.argmin())].append(k)
        else:
            groups.append([k])
    return groups


def _dose_axis(axes: Axes, axis: DoseAxis) -> None:
    axes.set_xlabel(literal(axis.quantity[:50]), fontsize=9)
    if axis.is_log and len(positive := axis.amounts[axis.amounts > 0]) > 1:
        axes.set_xscale("symlog", linthresh=positive[0], linscale=0.5)
        decades = 10.0 ** np.arange(
            np.ceil(np.log10(positive[0]) - 1e-9), np.log10(positive[-1]) + 1e-9
        )
        ticks = [0, *decades[:: -(-len(decades) // _MOST_TICKS) or 1]]
        axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.set_xlim(-0.2 * positive[0], 1.4 * positive[-1])


def _mark(axes: Axes, half: float, jump: float) -> None:
    marks = [("half effect", half), ("jumps", jump)]
    marks = marks[1:] if np.isclose(half, jump, rtol=0.02) else marks
    for _, dose in (marks := [mark for mark in marks if np.isfinite(mark[1])]):
        axes.axvline(dose, color="0.5", linestyle=":", linewidth=1, zorder=0)
    words = ", ".join(f"{what} at {dose:.3g}" for what, dose in marks)
    axes.set_title(f"{axes.get_title()}\n{words}" if words else axes.get_title(), fontsize=10)


def matrix_figure(figure: Canvas, screen: Screened) -> None:
    """Of the wild type: a row for each output."""
    shown, (first, second) = widest_outputs(screen.means[:1], _MOST_MATRICES), screen.axes
    shape = len(first.amounts), len(second.amounts)
    figure.resize(11.0, 0.9 + 3.0 * len(shown))
    panels = figure.subplots(len(shown), 3, squeeze=False)
    for row, j in zip(panels, shown, strict=True):
        means, bliss, single = (
            own[0, :, j].reshape(shape).T for own in (screen.means, screen.bliss, screen.hsa)
        )
        way = "lowers" if (means[0, 0] - means).max() >= (means - means[0, 0]).max() else "raises"
        reach = max(0.1, np.abs(bliss).max(), np.abs(single).max())
        excess = "RdBu_r", -reach, reach, f"red: the pair {way} it more"
        parts = (
            (means, screen.outputs[j], ("viridis", 0, max(1, means.max()), screen.unit)),
            (bliss, "excess over Bliss independence", excess),
            (single, "excess over the highest single agent", excess),
        )
        for axes, (values, title, (colours, low, high, meaning)) in zip(row, parts, strict=True):
            image = axes.imshow(values, colours, vmin=low, vmax=high, origin="lower", aspect="auto")
            figure.colorbar(image, ax=axes).set_label(meaning, fontsize=8)
            axes.set_title(literal(title[:40]), fontsize=10)
            for ticks, axis in ((axes.xaxis, first), (axes.yaxis, second)):
                places = np.unique(
                    np.linspace(0, len(axis.amounts) - 1, _MOST_TICKS).round()
                ).astype(int)
                ticks.set_ticks(
                    places, [f"{float(f'{axis.amounts[k]:.2g}'):g}" for k in places], fontsize=8
                )
                ticks.set_label_text(literal(axis.quantity[:40]), fontsize=9)
    notes = [f"means of {screen.runs} runs"] * (screen.runs > 1)
    scope(figure, screen, shown, notes + ["without any mutant"] * (len(screen.mutants) > 1))
