"""Making and saving figures."""

from __future__ import annotations

import base64
import io
import re
import warnings

import matplotlib
from matplotlib.figure import Figure

from sbmlgrn.files import PathLike, write_whole
from sbmlgrn.ode.model import Model
from sbmlgrn.writers import FIGURE_FORMATS, format_of

_LONGEST_LABEL = 28


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        # Jupyter shows plain figures only once pyplot has been set up.
        return figure_bytes(self, "png")


def new_figure(width: float = 8.0, height: float = 4.2) -> Figure:
    return _Figure(figsize=(width, height), layout="constrained")


def literal(text: str) -> str:
    """Text that matplotlib will not take for mathematics."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", text).replace("$", r"\$")


def label(model: Model, i: int) -> str:
    """The gene's name where that is short and tells it apart, and else its id."""
    gene = model.species[i].gene
    shared = sum(other.gene.name == gene.name for other in model.species) > 1
    text = gene.id if shared or not 0 < len(gene.name) <= _LONGEST_LABEL else gene.name
    return literal(text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…")


def figure_bytes(figure: Figure, format: str, dpi: int = 130) -> bytes:
    stream = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "sbmlgrn"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(
            stream, format=format, dpi=dpi, metadata={"Date": None} if format == "svg" else None
        )
    return stream.getvalue()


def saved(figure: Figure, path: PathLike | None) -> Figure:
    if path is not None:
        write_whole(path, figure_bytes(figure, format_of(path, FIGURE_FORMATS)))
    return figure


def data_address(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(figure_bytes(figure, "png", 100)).decode()
