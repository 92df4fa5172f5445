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


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        # Jupyter shows plain figures only once pyplot has been set up.
        return figure_bytes(self, "png")


def literal(text: str) -> str:
    """Text that matplotlib will not take for mathematics."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text).replace("$", r"\$")


def label(model: Model, i: int) -> str:
    text = model.network.labels[model.species[i].gene.id]
    return literal(text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…")


def title_of(model: Model) -> str:
    return literal(textwrap.shorten(model.title, 120, placeholder="…") or model.title[:60])


def figure_bytes(figure: Figure, format: str, dpi: float = DPI) -> bytes:
    if format == "png" and figure.get_size_inches().prod() * dpi**2 > _MOST_PIXELS:
        raise LimitError("the picture would be too large; lower --dpi, or write .pdf or .svg")
    stream, undated = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    # Journals ask for TrueType fonts.
    with (
        matplotlib.rc_context({"svg.hashsalt": "sbmlgrn", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure.savefig(stream, format=format, dpi=dpi, metadata=undated.get(format))
    return stream.getvalue()


def drawn(draw: Callable[[Canvas], None], title: str, path: PathLike | None, style: Style) -> Any:
    """Returns what it drew on: the style's `ax`, or else a new figure."""
    require_style(style)
    format = None if path is None else format_of(path, FIGURE_FORMATS)
    if (given := style.get("ax")) is None:
        canvas = Canvas(given := _Figure(layout="constrained"), is_ours=True)
    else:
        canvas = canvas_on(given)
    draw(canvas)
    canvas.title(title if (own := style.get("title")) is None else literal(own))
    whole: Any = canvas.figure.figure
    if size := style.get("size"):
        whole.set_size_inches(*size)
    if path is not None and format:
        write_whole(path, figure_bytes(whole, format, style.get("dpi") or DPI))
    return given


def shown_in_html(caption: str, notices: Iterable[str], figure: Figure) -> str:
    text = "".join(f"<p>{html.escape(own)}</p>" for own in (caption, *notices))
    return f'{text}<img alt="{html.escape(caption)}" src="{data_address(figure)}">'


def data_address(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(figure_bytes(figure, "png", 100)).decode()
