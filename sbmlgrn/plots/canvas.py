"""What a figure is drawn on: a figure of our own, or the caller's figure or axes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure, FigureBase
from matplotlib.gridspec import GridSpec

from sbmlgrn.errors import InputError

_BESIDE = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
_BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.18)}


class Canvas:
    """A figure or subfigure, with the methods that the drawings use.

    Only a figure that sbmlgrn made is resized.
    """

    def __init__(self, figure: FigureBase, can_resize: bool) -> None:
        self.figure = figure
        self._can_resize = can_resize

    @property
    def width(self) -> float:
        """The width in inches."""
        return float(self.figure.bbox.width / self.figure.dpi)  # type: ignore[attr-defined]

    @property
    def height(self) -> float:
        return float(self.figure.bbox.height / self.figure.dpi)  # type: ignore[attr-defined]

    def resize(self, width: float = 8.0, height: float = 4.2) -> None:
        """Set the size in inches, unless the figure is the caller's."""
        if self._can_resize and isinstance(self.figure, Figure):
            self.figure.set_size_inches(width, height)

    def subplots(self, *shape: int, **options: Any) -> Any:
        return self.figure.subplots(*shape, **options)

    def legend(self, *entries: Any, **options: Any) -> None:
        self.figure.legend(*entries, **options)

    def colorbar(self, image: Any, ax: Any, **options: Any) -> Colorbar:
        return self.figure.colorbar(image, ax=ax, **options)

    def note(self, text: str) -> None:
        """Write a footnote below the panels."""
        self.figure.supxlabel(text, fontsize=8)

    def title(self, text: str) -> None:
        self.figure.suptitle(text, wrap=True)


class _AxesCanvas(Canvas):
    """A canvas inside the caller's axes.

    One panel is the axes itself. Several share its place, and it stays as their frame.
    """

    def __init__(self, axes: Axes) -> None:
        super().__init__(axes.figure, can_resize=False)
        self.axes = self._first_panel = axes

    @property
    def width(self) -> float:
        return super().width * self.axes.get_position().width

    @property
    def height(self) -> float:
        return super().height * self.axes.get_position().height

    def subplots(self, *shape: int, **options: Any) -> Any:
        """Return panels as `Figure.subplots` does, within the place of the axes."""
        rows, columns = (*shape, 1, 1)[:2]
        if rows == columns == 1:
            return self.axes if options.get("squeeze", True) else np.array([[self.axes]])
        ratios = {key: options.pop(key) for key in list(options) if key.endswith("_ratios")}
        place = self.axes.get_subplotspec()
        if place is None:
            left, bottom, right, top = self.axes.get_position().extents
            place = GridSpec(1, 1, self.figure, left, bottom, right, top)[0]  # type: ignore[arg-type]
        self.axes.set_axis_off()
        panels = place.subgridspec(rows, columns, **ratios).subplots(**options)
        self._first_panel = np.ravel(panels)[0]
        return panels

    def legend(self, *entries: Any, **options: Any) -> None:
        placement = _BESIDE if "right" in options["loc"] else _BELOW
        self.axes.legend(*entries, **(options | placement))

    def note(self, text: str) -> None:
        self.axes.annotate(
            text, (0, 0), (0, -36), "axes fraction", "offset points", va="top", fontsize=7
        )

    def title(self, text: str) -> None:
        self._first_panel.set_title(f"{text}\n{self._first_panel.get_title()}".strip(), fontsize=10)


def canvas_on(target: Any) -> Canvas:
    """Return a canvas for the caller's axes, figure or subfigure."""
    if isinstance(target, Axes):
        return _AxesCanvas(target)
    if not isinstance(target, FigureBase):
        raise InputError(f"ax is a {type(target).__name__}; give one Matplotlib axes, or a figure")
    if isinstance(target, Figure) and not target.axes and target.get_layout_engine() is None:
        target.set_layout_engine("constrained")
    return Canvas(target, can_resize=False)
