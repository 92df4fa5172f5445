"""Running a time course, and its result."""

from __future__ import annotations

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sbmlgrn.engines import load_engine
from sbmlgrn.errors import InputError, LimitError
from sbmlgrn.extras import require
from sbmlgrn.files import PathLike
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.experiments import initial_state
from sbmlgrn.ode.model import Model
from sbmlgrn.writers.course import require_course

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_VALUES = 200_000_000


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

    @property
    def ids(self) -> list[str]:
        return self.model.ids

    def __getitem__(self, gene: str) -> Floats:
        return self.values[:, self.model.index(gene)]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype, copy=copy)

    def to_numpy(self) -> Floats:
        return self.values.copy()

    def to_pandas(self) -> Any:
        """A DataFrame indexed by time."""
        pandas = require("pandas", "pandas")
        return pandas.DataFrame(self.values, pandas.Index(self.times, name="time"), self.ids)

    def to_csv(self) -> str:
        rows = np.column_stack([self.times, self.values]).tolist()
        lines = (",".join([format(value, ".12g") for value in row]) for row in rows)
        return "\n".join([",".join(["time", *self.ids]), *lines, ""])

    def plot(self, path: PathLike | None = None, *, genes: Sequence[str] | None = None) -> Figure:
        """Lines, or a heat map for many genes. Saved as PNG or SVG if a path is given."""
        from sbmlgrn.plots.figures import saved
        from sbmlgrn.plots.time_course import time_course_figure

        return saved(time_course_figure(self.model, self.times, self.values, genes), path)

    def plot_phase_plane(self, x: str, y: str, path: PathLike | None = None) -> Figure:
        """Two genes' trajectory and nullclines, with the other genes at their last values."""
        from sbmlgrn.plots.figures import saved
        from sbmlgrn.plots.phase_plane import phase_plane_figure

        return saved(phase_plane_figure(self.model, self.values, x, y), path)

    def __repr__(self) -> str:
        return (
            f"<TimeCourse of {self.model.network.name!r} by {self.engine}: {len(self.ids)} genes, "
            f"{len(self.times)} points to t = {self.times[-1]:g}>"
        )

    def _repr_html_(self) -> str:
        from sbmlgrn.plots.figures import data_address

        caption = html.escape(repr(self)[1:-1])
        return f'<p>{caption}</p><img alt="{caption}" src="{data_address(self.plot())}">'


def run_course(model: Model, *, until: float, points: int, engine: str, rtol: float) -> TimeCourse:
    require_course(until, points)
    if not 3e-14 <= rtol < 1:
        raise InputError(f"rtol is {rtol}; give a tolerance from 3e-14 up to 1")
    if points * len(model.species) > _MOST_VALUES:
        raise LimitError(
            f"points times genes passes the limit of {_MOST_VALUES:,}; use fewer points"
        )
    start = np.array(initial_state(model))
    values = load_engine(engine, model, rtol=rtol).run(start, until, int(points))
    return TimeCourse(model, engine, np.linspace(0, until, int(points)), values)
