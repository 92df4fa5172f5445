"""The phenotype table as a heat map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbmlgrn.ode.equations.model import Model
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, label, literal

MOST_ROWS = 60


class Pattern(NamedTuple):
    caption: str
    ranges: Sequence[tuple[int, int] | None]
    """For each column, the lowest and highest level. None where the row's attractors differ."""
    share: float | None


def phenotype_figure(
    figure: Canvas,
    model: Model,
    inputs: Sequence[str],
    outputs: Sequence[str],
    role: str,
    patterns: Sequence[Pattern],
) -> None:
    """Past `MOST_ROWS`, those with the largest shares are drawn."""
    largest = sorted(range(len(patterns)), key=lambda k: -(patterns[k].share or 0))[:MOST_ROWS]
    rows = [patterns[k] for k in sorted(largest)]
    places = [model.position[gene] for gene in (*inputs, *outputs)]
    tops = np.array([model.species[i].gene.max_level for i in places])
    ends = np.array([[cell or (np.nan, np.nan) for cell in row.ranges] for row in rows], float)
    parts = [("inputs", slice(0, len(inputs))), (role, slice(len(inputs), len(places)))]
    parts = [(name, part) for name, part in parts if part.stop > part.start]
    has_shares = any(row.share for row in rows)
    widths = [part.stop - part.start for _, part in parts]
    if has_shares:
        widths.append(6)
    figure.resize(max(6.5, 3.6 + 0.24 * sum(widths)), 2.9 + 0.22 * len(rows))
    panels = figure.subplots(1, len(widths), sharey=True, squeeze=False, width_ratios=widths)[0]
    for axes, (name, part) in zip(panels, parts, strict=False):
        shares = ends[:, part].mean(axis=2) / tops[part]
        mesh = axes.pcolormesh(
            np.arange(shares.shape[1] + 1) - 0.5, np.arange(len(rows) + 1) - 0.5, shares,
            cmap="Blues", vmin=0, vmax=1, edgecolors="0.85", linewidth=0.3,
        )  # fmt: skip
        for y, x in np.argwhere(ends[:, part, 0] != ends[:, part, 1]):
            axes.text(x, y, "*" if np.isnan(shares[y, x]) else "~", ha="center", va="center")
        names = [label(model, i) for i in places[part]]
        axes.set_xticks(range(len(names)), names, rotation=90, fontsize=8)
        axes.set_title(name, fontsize=9)
    panels[0].set_yticks(range(len(rows)), [literal(row.caption) for row in rows], fontsize=8)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    if has_shares:
        panels[-1].barh(
            range(len(rows)), [100 * (row.share or 0) for row in rows], color=PALETTE[1]
        )
        panels[-1].set_xlabel("% of random starts", fontsize=8)
        panels[-1].spines[["top", "right"]].set_visible(False)
    bar = figure.colorbar(mesh, ax=panels, ticks=[0, 1], shrink=min(1, 8 / len(rows)), aspect=12)
    bar.set_ticklabels(["off", "highest level"], fontsize=8)
    notes = []
    if (ends[..., 0] < ends[..., 1]).any():
        notes.append("~ varies in a cycle")
    if np.isnan(ends).any():
        notes.append("* differs within the row")
    if len(rows) < len(patterns):
        notes.append(f"{len(rows)} of {len(patterns)} rows")
    figure.note("; ".join(notes))
