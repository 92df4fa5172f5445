"""What every figure lets its caller choose. Checking it needs no matplotlib."""

from __future__ import annotations

from typing import Any, TypedDict

from sbmlgrn.errors import InputError, suggestion

DPI = 130


class Style(TypedDict, total=False):
    """The options that every figure takes."""

    ax: Any
    """Matplotlib's axes, figure or subfigure to draw on."""
    size: tuple[float, float] | None
    """Width and height, in inches."""
    dpi: float | None
    title: str | None
    """In place of the model's name. "" gives none."""


def require_style(style: Style) -> None:
    """Raise InputError for an unknown option, or a size or dpi out of range."""
    known = Style.__annotations__.keys()
    for name in style.keys() - known:
        raise InputError(f"unknown figure option {name!r}{suggestion(name, known)}")
    size, dpi = style.get("size"), style.get("dpi")
    if size is not None and not (len(size) == 2 and all(1 <= side <= 200 for side in size)):
        raise InputError(f"the size is {size}; give a width and a height of 1 to 200 inches")
    if dpi is not None and not 20 <= dpi <= 2400:
        raise InputError(f"dpi is {dpi:g}; give 20 to 2400")
