"""The options of `--plot`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import values
from sbmlgrn.errors import InputError, listing
from sbmlgrn.plots.style import DPI, Style, require_style
from sbmlgrn.writers import FIGURE_FORMATS, format_of

_FLAGS = ("--size", "--dpi", "--title", "--autoscale", "--wild-type")


def add_plot(parser: ArgumentParser, what: str, has_axis: bool = False) -> None:
    """Add `--plot` and its options. `what` describes the figure, for the help."""
    add = parser.add_argument_group("the figure").add_argument
    add("--plot", metavar="OUT.png", help=f"{what}, as .png, .svg or .pdf")
    add("--size", type=values.size, metavar="WxH", help="its width and height in inches")
    add("--dpi", type=values.positive, metavar="N", help=f"dots per inch (default: {DPI})")
    add("--title", metavar="TEXT", help="in place of the model's name; '' for none")
    if has_axis:
        add("--autoscale", action="store_true", help="fit the axis to the data, not the ceiling")


def style_of(options: Namespace) -> Style:
    """Check the figure's options before any work is done, and return its style."""
    paths = [path for path in (options.plot, getattr(options, "heat_map", None)) if path]
    for path in paths:
        format_of(path, FIGURE_FORMATS)
    typed = [flag for flag in _FLAGS if flag in options.typed]
    if typed and not paths:
        raise InputError(f"there is no figure for {listing(typed)}; add --plot OUT.png")
    style = Style(size=options.size, dpi=options.dpi, title=options.title)
    require_style(style)
    return style
