"""Measurements against a fit."""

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
from sbmlgrn.plots.figures import BAND, BAR, PALETTE, label, literal

_MOST_READOUTS, _MOST_COURSES, _MOST_ROWS = 16, 12, 120
_FEW_TIMES, _LONGEST_NAME = 2, 40
_CHANGE: dict[str, Any] = {"color": "0.6", "linestyle": ":", "linewidth": 0.8}


class Course(NamedTuple):
    points: MeasuredPoints
    """Of one condition."""
    predicted: Floats
    times: Floats
    curves: Floats | None
    """(times, genes). None where only a steady state was measured."""
    is_held_out: bool
    bars: Floats
    """The ends of the intervals of `predicted`, which are NaN without samples."""
    bands: Floats | None
    """Likewise of `curves`."""

    @property
    def name(self) -> str:
        return self.points.names[0]

    @property
    def colour(self) -> str:
        return PALETTE[self.is_held_out]


def fit_figure(figure: Canvas, model: Model, courses: Sequence[Course]) -> None:
    """Time courses get a panel each. With a time or two, each condition is a row of dots."""
    genes = np.unique(np.concatenate([course.points.gene for course in courses])).tolist()
    rows: dict[str, list[Course]] = {}
    for course in courses:
        rows.setdefault(course.name, []).append(course)
    is_timed = any(len(np.unique(course.points.time)) > _FEW_TIMES for course in courses)
    shown = list(rows.values())[: _MOST_COURSES if is_timed else _MOST_ROWS]
    (_courses if is_timed else _dots)(figure, model, shown, genes[:_MOST_READOUTS])
    marks = {"measured": Line2D([], [], color="0.25", marker="o", markersize=4, linestyle="")}
    for is_held_out in sorted({course.is_held_out for course in courses}):
        shape = {} if is_timed else {"marker": "D", "markersize": 4, "linestyle": ""}
        name = "predicted, held out" if is_held_out else "fitted"
        marks[name] = Line2D([], [], color=PALETTE[is_held_out], **shape)  # type: ignore[arg-type]
    if is_timed and any(_changes(model, row[0], np.inf) for row in shown):
        marks["treatment changes"] = Line2D([], [], **_CHANGE)
    cuts = [f"shaded: {CAPTION}"] * bool(np.isfinite(courses[0].bars).any())
    if len(shown) < len(rows):
        cuts.append(f"{len(shown)} of {len(rows)} conditions")
    if len(genes) > _MOST_READOUTS:
        cuts.append(f"{_MOST_READOUTS} of {len(genes)} readouts")
    figure.legend(
        marks.values(),
        marks,
        loc="outside lower center",
        ncols=4,
        frameon=False,
        title="; ".join(cuts),
    )


def _short_names(rows: list[list[Course]]) -> list[str]:
    """Shorten the conditions' names, except where two would then look the same."""
    short = [row[0].name[:_LONGEST_NAME] for row in rows]
    return [s if short.count(s) == 1 else row[0].name for s, row in zip(short, rows, strict=True)]


def _changes(model: Model, course: Course, end: float) -> list[float]:
    """Return the times between 0 and the end at which a treatment begins or ends."""
    steps = (model.condition + course.points.conditions[0]).timed
    return sorted({time for step in steps for time in (step.at, step.until) if time and time < end})


def _plain(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=7)


def _courses(figure: Canvas, model: Model, rows: list[list[Course]], genes: list[int]) -> None:
    figure.resize(max(6.0, 1.4 + 1.6 * len(genes)), max(3.2, 1.3 + 1.05 * len(rows)))
    panels = figure.subplots(len(rows), len(genes), sharex=True, sharey="col", squeeze=False)
    end = max(course.times[-1] for row in rows for course in row)
    for row, line, name in zip(rows, panels, _short_names(rows), strict=True):
        changes = _changes(model, row[0], end)
        for i, axes in zip(genes, line, strict=True):
            for course in row:
                own = course.points.gene == i
                times, steady = course.points.time[own], np.isinf(course.points.time[own])
                size = 3 if len(times) < 60 else 1
                places = np.where(steady, 1.1 * end, times)
                axes.plot(places, course.points.value[own], "o", color="0.25", markersize=size)
                axes.plot(places[steady], course.predicted[own][steady], "_", color=course.colour)
                if course.curves is not None:
                    axes.plot(course.times, course.curves[:, i], color=course.colour, linewidth=1.2)
                if course.bands is not None:
                    band = course.bands[..., i]
                    axes.fill_between(course.times, *band, color=course.colour, **BAND)
                axes.vlines(places[steady], *course.bars[:, own][:, steady], course.colour, **BAR)
            for time in changes:
                axes.axvline(time, **_CHANGE)
            _plain(axes)
        line[0].set_ylabel(
            literal(name).replace(" ", "\n"),
            fontsize=8,
            rotation=0,
            ha="right",
            va="center",
        )
    for i, top, bottom in zip(genes, panels[0], panels[-1], strict=True):
        top.set_title(label(model, i), fontsize=9)
        top.set_ylim(bottom=min(0, top.get_ylim()[0]))
        bottom.set_xlabel("time", fontsize=8)


def _dots(figure: Canvas, model: Model, rows: list[list[Course]], genes: list[int]) -> None:
    lines = [
        (row, time)
        for row in rows
        for time in np.unique(np.concatenate([c.points.time for c in row]))
    ]
    has_times = len({time for _, time in lines}) > 1
    figure.resize(max(6.0, 2.0 + 1.15 * len(genes)), max(3.2, 1.5 + 0.17 * len(lines)))
    panels = figure.subplots(1, len(genes), sharey=True, squeeze=False)[0]
    for i, axes in zip(genes, panels, strict=True):
        for is_held_out in (False, True):
            found = [
                (y + 0.2 * (is_held_out and len(row) > 1), *pair)
                for y, (row, time) in enumerate(lines)
                for c in row
                for own in [(c.points.gene == i) & (c.points.time == time)]
                for pair in zip(c.points.value[own], c.predicted[own], *c.bars[:, own], strict=True)
                if c.is_held_out == is_held_out
            ]
            ys, measured, predicted, low, high = np.reshape(found, (-1, 5)).T
            axes.hlines(ys, low, high, PALETTE[is_held_out], **BAR)
            axes.hlines(ys, measured, predicted, color=PALETTE[is_held_out], alpha=0.4, linewidth=1)
            axes.plot(predicted, ys, "D", color=PALETTE[is_held_out], markersize=3)
            axes.plot(measured, ys.round(), "o", color="0.25", markersize=3)
        axes.set_title(label(model, i), fontsize=9)
        axes.update_datalim([(0, 0)])
        axes.set_xlabel("value", fontsize=8)
        _plain(axes)
    short = {row[0].name: name for row, name in zip(rows, _short_names(rows), strict=True)}
    names = [short[row[0].name] + (f", t = {time:g}" if has_times else "") for row, time in lines]
    panels[0].set_yticks(range(len(lines)), list(map(literal, names)), fontsize=7)
    panels[0].set_ylim(len(lines) - 0.4, -0.6)
