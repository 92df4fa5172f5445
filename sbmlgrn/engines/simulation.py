"""Running a time course, and its result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, Unpack

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines import load_engine
from sbmlgrn.engines.course_notices import ending_notices, overshoot_notices
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.extras import require
from sbmlgrn.files import PathLike
from sbmlgrn.limits import MOST_VALUES, Progress
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.timeline import initial_state
from sbmlgrn.plots.style import Style
from sbmlgrn.writers.time_course import require_course


@dataclass(frozen=True, repr=False, eq=False)
class TimeCourse:
    """The result of `simulate`. ``course[gene]`` is one gene's column.

    It converts with `to_numpy`, `to_pandas` and `to_csv`, and draws with `plot` and
    `plot_phase_plane`.

    Attributes
    ----------
    times : array
        The output times.
    ids : list of str
        The genes.
    values : array
        ``values[i, j]`` is the concentration of ``ids[j]`` at ``times[i]``.
    low, high : array or None
        The ends of the 90% interval of each value, if the model has samples.
    notices : list of str
        Says so if nothing turned on, the run ended on a saddle, or an input took a gene below 0.

    Examples
    --------
    >>> course = sbmlgrn.simulate("fixtures/toggle.bnet", until=10, points=11)
    >>> course.values.shape, course["A"].shape
    ((11, 2), (11,))
    """

    model: Model
    engine: str
    times: Floats
    values: Floats
    _stages: Floats | None = None
    """The stages of the delays, kept only where a feedback law reads them."""
    _intervals: Floats | None = None

    @property
    def low(self) -> Floats | None:
        return None if self._intervals is None else self._intervals[0]

    @property
    def high(self) -> Floats | None:
        return None if self._intervals is None else self._intervals[1]

    def columns(self, names: Sequence[str]) -> tuple[list[str], Floats]:
        """Return the titles and the values of the table's columns, apart from the time."""
        if self._intervals is None:
            return list(names), self.values
        titles = [*names, *(f"{end}({name})" for end in ("low", "high") for name in names)]
        return titles, np.hstack([self.values, *self._intervals])

    @property
    def ids(self) -> list[str]:
        return self.model.ids

    @property
    def notices(self) -> list[str]:
        if self.model.controls:
            return overshoot_notices(self.model, self.values.min(axis=0))
        return ending_notices(self.model, self.times[-1], self.values.max(axis=0), self.values[-1])

    def __getitem__(self, gene: str) -> Floats:
        return self.values[:, self.model.index(gene)]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype, copy=copy)

    def to_numpy(self) -> Floats:
        return self.values.copy()

    def to_pandas(self, *, names: bool = False) -> Any:
        """Return a DataFrame indexed by time. Its columns are the ids, or the genes' `names`."""
        pandas = require("pandas", "pandas")
        titles, values = self.columns(
            list(self.model.network.labels.values()) if names else self.ids
        )
        return pandas.DataFrame(values, pandas.Index(self.times, name="time"), titles)

    def to_csv(self) -> str:
        """Return the course as CSV text, with a row for each time."""
        titles, values = self.columns(self.ids)
        rows = np.column_stack([self.times, values]).tolist()
        row_format = ",".join(["%.12g"] * (1 + len(titles)))
        lines = (row_format % tuple(row) for row in rows)
        return "\n".join([",".join(["time", *titles]), *lines, ""])

    def plot(
        self,
        path: PathLike | None = None,
        *,
        genes: Sequence[str] | None = None,
        against: TimeCourse | None = None,
        autoscale: bool = False,
        **style: Unpack[Style],
    ) -> Any:
        """Draw the course as lines, or as a heat map for many genes.

        `against` adds another run, such as a wild type's.
        It is saved as PNG, SVG or PDF if a path is given, with a `size`, `dpi` and `title`.
        `ax` is the axes or figure to draw on, and is then what is returned.
        """
        from sbmlgrn.plots.figures import draw_figure, figure_title
        from sbmlgrn.plots.time_course import PlottedRun, time_course_figure

        run = PlottedRun(self.model, self.times, self.values, bands=self._intervals)
        other = (
            None if against is None else PlottedRun(against.model, against.times, against.values)
        )
        draw = partial(time_course_figure, run=run, genes=genes, against=other, autoscale=autoscale)
        return draw_figure(draw, figure_title(self.model), path, style)

    def plot_phase_plane(
        self, x: str, y: str, path: PathLike | None = None, **style: Unpack[Style]
    ) -> Any:
        """Draw two genes' trajectory and nullclines, with the others at their last values."""
        from sbmlgrn.plots.figures import draw_figure, figure_title
        from sbmlgrn.plots.phase_plane import phase_plane_figure

        draw = partial(phase_plane_figure, model=self.model, values=self.values, x=x, y=y)
        return draw_figure(draw, figure_title(self.model), path, style)

    def __repr__(self) -> str:
        return (
            f"<TimeCourse of {self.model.network.name!r} by {self.engine}: {len(self.ids)} genes, "
            f"{len(self.times)} points to t = {self.times[-1]:g}>"
        )

    def _repr_html_(self) -> str:
        from sbmlgrn.plots.figures import figure_html

        return figure_html(repr(self)[1:-1], self.notices, self.plot())


def require_run(until: float, points: int, rtol: float) -> None:
    """Raise InputError unless the end time, number of points and tolerance are usable."""
    require_course(until, points)
    if not 3e-14 <= rtol < 1:
        raise InputError(f"rtol is {rtol}; give a tolerance from 3e-14 up to 1")


def stream_course(
    model: Model,
    *,
    until: float,
    points: int,
    engine: str,
    rtol: float,
    progress: Progress | None,
    intervals: Floats | None,
) -> Iterator[TimeCourse]:
    """Yield the course in consecutive parts, so that a long one is never in memory whole."""
    times, first = np.linspace(0, until, points), 0
    start = np.array(initial_state(model))
    for values in load_engine(engine, model, rtol=rtol).stream(start, until, len(times)):
        if len(values):
            genes, stages = np.hsplit(values, [len(start)])
            rows = slice(first, first + len(values))
            part_intervals = None if intervals is None else intervals[:, rows]
            yield TimeCourse(
                model,
                engine,
                times[rows],
                genes,
                stages if model.controls else None,
                part_intervals,
            )
        first += len(values)
        if progress:
            progress(first, len(times))


def join_course_parts(parts: Iterator[TimeCourse], points: int) -> TimeCourse:
    """Join the consecutive parts of a course, with `points` rows in all, into one."""
    first = next(parts)
    if points * len(first.ids) > MOST_VALUES:
        raise LimitError(
            f"points times genes passes the limit of {MOST_VALUES:,}; use fewer points"
        )
    times = np.empty(int(points))
    values = np.empty((int(points), len(first.ids)))
    stages, intervals = [], []
    row = 0
    for part in chain([first], parts):
        if part._stages is not None:
            stages.append(part._stages)
        if part._intervals is not None:
            intervals.append(part._intervals)
        rows = slice(row, row + len(part.times))
        times[rows], values[rows] = part.times, part.values
        row = rows.stop
    return TimeCourse(
        first.model,
        first.engine,
        times,
        values,
        np.vstack(stages) if stages else None,
        np.hstack(intervals) if intervals else None,
    )
