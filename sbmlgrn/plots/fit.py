"""Measurements against a fit.

An interval is the range of the predictions of a fit's samples, which are the sets of parameters
that the data allow.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sbmlgrn.arrays import Floats
from sbmlgrn.intervals import CAPTION
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredPoints
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import BAND, BAR, PALETTE, escape_text, gene_label

_MOST_READOUTS = 16
_MOST_COURSES = 12
_MOST_ROWS = 120
_FEW_TIMES = 2
"""Measurements at no more times than this are drawn as dots, and not as time courses."""
_LONGEST_NAME = 40
_MANY_POINTS = 60
"""From this many measurements in a course on, their markers are smaller."""
_TREATMENT_LINE: dict[str, Any] = {"color": "0.6", "linestyle": ":", "linewidth": 0.8}


class FittedCourse(NamedTuple):
    """The measurements of one condition, with the fit's predictions for them."""

    points: MeasuredPoints
    predicted: Floats
    times: Floats
    curves: Floats | None
    """(times, genes). None where only a steady state was measured."""
    is_held_out: bool
    bars: Floats
    """The ends of the intervals of `predicted`, which are NaN without samples."""
    bands: Floats | None
    """The ends of the intervals of `curves`."""

    @property
    def name(self) -> str:
        return self.points.names[0]

    @property
    def colour(self) -> str:
        return PALETTE[self.is_held_out]


def fit_figure(canvas: Canvas, model: Model, courses: Sequence[FittedCourse]) -> None:
    """Draw the measurements and the predictions for each condition and measured gene.

    Time courses get a panel each. With only a time or two, each condition is a row of dots.
    """
    genes = np.unique(np.concatenate([course.points.gene for course in courses])).tolist()
    by_condition: dict[str, list[FittedCourse]] = {}
    for course in courses:
        by_condition.setdefault(course.name, []).append(course)
    is_timed = any(len(np.unique(course.points.time)) > _FEW_TIMES for course in courses)
    shown = list(by_condition.values())[: _MOST_COURSES if is_timed else _MOST_ROWS]
    draw = _draw_time_courses if is_timed else _draw_dot_rows
    draw(canvas, model, shown, genes[:_MOST_READOUTS])
    legend = {"measured": Line2D([], [], color="0.25", marker="o", markersize=4, linestyle="")}
    for is_held_out in sorted({course.is_held_out for course in courses}):
        shape = {} if is_timed else {"marker": "D", "markersize": 4, "linestyle": ""}
        name = "predicted, held out" if is_held_out else "fitted"
        legend[name] = Line2D([], [], color=PALETTE[is_held_out], **shape)  # type: ignore[arg-type]
    if is_timed and any(_treatment_times(model, row[0], np.inf) for row in shown):
        legend["treatment changes"] = Line2D([], [], **_TREATMENT_LINE)
    notes = []
    if np.isfinite(courses[0].bars).any():
        notes.append(f"shaded: {CAPTION}")
    if len(shown) < len(by_condition):
        notes.append(f"{len(shown)} of {len(by_condition)} conditions")
    if len(genes) > _MOST_READOUTS:
        notes.append(f"{_MOST_READOUTS} of {len(genes)} readouts")
    canvas.legend(
        legend.values(),
        legend,
        loc="outside lower center",
        ncols=4,
        frameon=False,
        title="; ".join(notes),
    )


def _short_names(rows: list[list[FittedCourse]]) -> list[str]:
    """Shorten the conditions' names, except where two would then look the same."""
    short = [row[0].name[:_LONGEST_NAME] for row in rows]
    return [s if short.count(s) == 1 else row[0].name for s, row in zip(short, rows, strict=True)]


def _treatment_times(model: Model, course: FittedCourse, end: float) -> list[float]:
    """Return the times between 0 and the end at which a treatment begins or ends."""
    steps = (model.condition + course.points.conditions[0]).timed
    return sorted({time for step in steps for time in (step.at, step.until) if time and time < end})


def _style_panel(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=7)


def _draw_course(axes: Axes, course: FittedCourse, gene_index: int, end: float) -> None:
    """Draw one gene's measurements and fitted curve. Steady states go just after the `end`."""
    of_gene = course.points.gene == gene_index
    times = course.points.time[of_gene]
    is_steady = np.isinf(times)
    size = 3 if len(times) < _MANY_POINTS else 1
    xs = np.where(is_steady, 1.1 * end, times)
    axes.plot(xs, course.points.value[of_gene], "o", color="0.25", markersize=size)
    axes.plot(xs[is_steady], course.predicted[of_gene][is_steady], "_", color=course.colour)
    if course.curves is not None:
        axes.plot(course.times, course.curves[:, gene_index], color=course.colour, linewidth=1.2)
    if course.bands is not None:
        axes.fill_between(course.times, *course.bands[..., gene_index], color=course.colour, **BAND)
    low, high = course.bars[:, of_gene][:, is_steady]
    axes.vlines(xs[is_steady], low, high, course.colour, **BAR)


def _draw_time_courses(
    canvas: Canvas, model: Model, rows: list[list[FittedCourse]], genes: list[int]
) -> None:
    """Draw a grid of time courses, with a row for each condition and a column for each gene."""
    canvas.resize(max(6.0, 1.4 + 1.6 * len(genes)), max(3.2, 1.3 + 1.05 * len(rows)))
    panels = canvas.subplots(len(rows), len(genes), sharex=True, sharey="col", squeeze=False)
    end = max(course.times[-1] for row in rows for course in row)
    for row, row_panels, name in zip(rows, panels, _short_names(rows), strict=True):
        changes = _treatment_times(model, row[0], end)
        for i, axes in zip(genes, row_panels, strict=True):
            for course in row:
                _draw_course(axes, course, i, end)
            for time in changes:
                axes.axvline(time, **_TREATMENT_LINE)
            _style_panel(axes)
        row_panels[0].set_ylabel(
            escape_text(name).replace(" ", "\n"),
            fontsize=8,
            rotation=0,
            ha="right",
            va="center",
        )
    for i, top, bottom in zip(genes, panels[0], panels[-1], strict=True):
        top.set_title(gene_label(model, i), fontsize=9)
        top.set_ylim(bottom=min(0, top.get_ylim()[0]))
        bottom.set_xlabel("time", fontsize=8)


def _dot_values(
    lines: list[tuple[list[FittedCourse], float]], gene_index: int, is_held_out: bool
) -> Floats:
    """Return the y, measured, predicted, low and high values of a gene's dots, as (5, dots).

    Each line of the figure is the courses of one condition, and a time.
    """
    dots = []
    for y, (courses, time) in enumerate(lines):
        # A held-out prediction lies a little below the fitted one on the same line.
        offset = 0.2 if is_held_out and len(courses) > 1 else 0.0
        for course in courses:
            if course.is_held_out == is_held_out:
                chosen = (course.points.gene == gene_index) & (course.points.time == time)
                columns = (
                    course.points.value[chosen],
                    course.predicted[chosen],
                    *course.bars[:, chosen],
                )
                dots += [(y + offset, *values) for values in zip(*columns, strict=True)]
    return np.reshape(dots, (-1, 5)).T


def _draw_dot_rows(
    canvas: Canvas, model: Model, rows: list[list[FittedCourse]], genes: list[int]
) -> None:
    """Draw a panel for each gene, with a line for each condition and time.

    On a line, the measured value is joined to the predicted one.
    """
    lines = [
        (row, time)
        for row in rows
        for time in np.unique(np.concatenate([c.points.time for c in row]))
    ]
    has_times = len({time for _, time in lines}) > 1
    canvas.resize(max(6.0, 2.0 + 1.15 * len(genes)), max(3.2, 1.5 + 0.17 * len(lines)))
    panels = canvas.subplots(1, len(genes), sharey=True, squeeze=False)[0]
    for i, axes in zip(genes, panels, strict=True):
        for is_held_out in (False, True):
            ys, measured, predicted, low, high = _dot_values(lines, i, is_held_out)
            axes.hlines(ys, low, high, PALETTE[is_held_out], **BAR)
            axes.hlines(ys, measured, predicted, color=PALETTE[is_held_out], alpha=0.4, linewidth=1)
            axes.plot(predicted, ys, "D", color=PALETTE[is_held_out], markersize=3)
            axes.plot(measured, ys.round(), "o", color="0.25", markersize=3)
        axes.set_title(gene_label(model, i), fontsize=9)
        axes.update_datalim([(0, 0)])
        axes.set_xlabel("value", fontsize=8)
        _style_panel(axes)
    short = {row[0].name: name for row, name in zip(rows, _short_names(rows), strict=True)}
    names = [short[row[0].name] + (f", t = {time:g}" if has_times else "") for row, time in lines]
    panels[0].set_yticks(range(len(lines)), list(map(escape_text, names)), fontsize=7)
    panels[0].set_ylim(len(lines) - 0.4, -0.6)
