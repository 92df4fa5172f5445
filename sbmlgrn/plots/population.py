"""The share of cells in each phenotype, over time."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.lines import Line2D

from sbmlgrn.arrays import Floats
from sbmlgrn.intervals import CAPTION
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, escape_text

_DASHES = ("-", "--")


def shares_figure(
    canvas: Canvas,
    times: Floats,
    shares: Mapping[str, Floats],
    against: Mapping[str, Floats],
    intervals: Mapping[str, Floats],
) -> None:
    """Draw the share of cells in each of the commonest phenotypes against time.

    `against` has another population's shares, such as the wild type's, which are dotted.
    """
    peaks = {
        name: max(population[name].max() for population in (shares, against) if name in population)
        for name in {**shares, **against}
    }
    kept = sorted(peaks, key=lambda name: -peaks[name])[: len(PALETTE) * len(_DASHES)]
    canvas.resize()
    axes = canvas.subplots()
    handles = []
    for k, name in enumerate(name for name in peaks if name in kept):
        colour, dashes = PALETTE[k % len(PALETTE)], _DASHES[k // len(PALETTE)]
        text = escape_text(name[:40])
        handles += axes.plot(times, shares.get(name, 0 * times), dashes, color=colour, label=text)
        if name in intervals:
            axes.fill_between(times, *intervals[name], color=colour, alpha=0.2, linewidth=0)
        if name in against:
            axes.plot(times, against[name], ":", color=colour)
    if against:
        handles.append(Line2D([], [], color="0.45", linestyle=":", label="wild type"))
    if intervals:
        handles.append(Line2D([], [], color="0.45", alpha=0.3, linewidth=8, label=CAPTION))
    axes.set(xlabel="time", ylabel="share of cells", xlim=(0, times[-1]), ylim=(-0.02, 1.03))
    axes.spines[["top", "right"]].set_visible(False)
    canvas.legend(handles=handles, loc="outside right center", frameon=False)
    if len(kept) < len(peaks):
        canvas.note(f"the {len(kept)} commonest of {len(peaks)} phenotypes")
