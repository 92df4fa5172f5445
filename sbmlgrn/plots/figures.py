"""Making and saving figures."""

from __future__ import annotations

import base64
import html
import io
import re
import textwrap
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from sbmlgrn.errors import LimitError
from sbmlgrn.files import PathLike, write_whole
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.plots.canvas import Canvas, canvas_on
from sbmlgrn.plots.style import DPI, Style, require_style
from sbmlgrn.writers import FIGURE_FORMATS, format_of

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000")
"""Okabe and Ito's colours, which colour-blind readers can tell apart, without the pale yellow."""
BAND: dict[str, Any] = {"alpha": 0.18, "linewidth": 0}
BAR: dict[str, Any] = {"alpha": 0.3, "linewidth": 5}
"""How an interval is drawn, along a curve and at a point."""
SHARE = "share of the ceiling"
_LONGEST_LABEL = 40
_MOST_PIXELS = 300e6


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        # Jupyter shows plain figures only once pyplot has been set up.
        return figure_bytes(self, "png")


def escape_text(text: str) -> str:
    """Return the text without control characters, and with "$" escaped from mathtext."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text).replace("$", r"\$")


def gene_label(model: Model, i: int) -> str:
    """Return the label of gene `i`, shortened and escaped for a figure."""
    text = model.network.labels[model.species[i].gene.id]
    return escape_text(text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…")


def figure_title(model: Model) -> str:
    """Return the model's title, shortened and escaped for a figure."""
    return escape_text(textwrap.shorten(model.title, 120, placeholder="…") or model.title[:60])


def figure_bytes(figure: Figure, format: str, dpi: float = DPI) -> bytes:
    """Render a figure as a file, without dates or random ids so that it is reproducible."""
    if format == "png" and figure.get_size_inches().prod() * dpi**2 > _MOST_PIXELS:
        raise LimitError("the picture would be too large; lower --dpi, or write .pdf or .svg")
    stream = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    # Journals ask for TrueType fonts.
    with (
        matplotlib.rc_context({"svg.hashsalt": "sbmlgrn", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure.savefig(stream, format=format, dpi=dpi, metadata=undated.get(format))
    return stream.getvalue()


def draw_figure(
    draw: Callable[[Canvas], None], title: str, path: PathLike | None, style: Style
) -> Any:
    """Call `draw` on a canvas, add the title, and save the figure if there is a `path`.

    Return what was drawn on: the style's `ax`, or else a new figure.
    """
    require_style(style)
    format = None if path is None else format_of(path, FIGURE_FORMATS)
    target = style.get("ax")
    if target is None:
        target = _NotebookFigure(layout="constrained")
        canvas = Canvas(target, can_resize=True)
    else:
        canvas = canvas_on(target)
    draw(canvas)
    custom_title = style.get("title")
    canvas.title(title if custom_title is None else escape_text(custom_title))
    root_figure: Any = canvas.figure.figure
    if size := style.get("size"):
        root_figure.set_size_inches(*size)
    if path is not None and format:
        write_whole(path, figure_bytes(root_figure, format, style.get("dpi") or DPI))
    return target


def figure_html(caption: str, notices: Iterable[str], figure: Figure) -> str:
    """Return HTML for a notebook: the caption, the notices and the figure."""
    text = "".join(f"<p>{html.escape(paragraph)}</p>" for paragraph in (caption, *notices))
    return f'{text}<img alt="{html.escape(caption)}" src="{png_data_url(figure)}">'


def png_data_url(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(figure_bytes(figure, "png", 100)).decode()
