"""The phenotype table as a heat map.

A phenotype is a pattern of the inputs' and outputs' logical levels in an attractor. Its share is
the fraction of random starts that reach it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, escape_text, gene_label

MOST_ROWS = 60


class HeatMapRow(NamedTuple):
    """One row of the heat map: a phenotype, and the share of random starts that reach it."""

    caption: str
    ranges: Sequence[tuple[int, int] | None]
    """For each column, the lowest and highest level. None where the row's attractors differ."""
    share: float | None


def phenotype_figure(
    canvas: Canvas,
    model: Model,
    inputs: Sequence[str],
    outputs: Sequence[str],
    role: str,
    patterns: Sequence[HeatMapRow],
) -> None:
    """Draw the levels of the inputs and outputs in each phenotype, beside bars of their shares.

    `role` is the title of the outputs. Past `MOST_ROWS`, the rows with the largest shares are
    drawn.
    """
    largest = sorted(range(len(patterns)), key=lambda k: -(patterns[k].share or 0))[:MOST_ROWS]
    rows = [patterns[k] for k in sorted(largest)]
    genes = [model.position[gene] for gene in (*inputs, *outputs)]
    max_levels = np.array([model.species[i].gene.max_level for i in genes])
    ends = np.array([[cell or (np.nan, np.nan) for cell in row.ranges] for row in rows], float)
    column_groups = [("inputs", slice(0, len(inputs))), (role, slice(len(inputs), len(genes)))]
    column_groups = [
        (name, columns) for name, columns in column_groups if columns.stop > columns.start
    ]
    has_shares = any(row.share for row in rows)
    widths = [columns.stop - columns.start for _, columns in column_groups]
    if has_shares:
        widths.append(6)
    canvas.resize(max(6.5, 3.6 + 0.24 * sum(widths)), 2.9 + 0.22 * len(rows))
    panels = canvas.subplots(1, len(widths), sharey=True, squeeze=False, width_ratios=widths)[0]
    for axes, (name, columns) in zip(panels, column_groups, strict=False):
        relative_levels = ends[:, columns].mean(axis=2) / max_levels[columns]
        mesh = axes.pcolormesh(
            np.arange(relative_levels.shape[1] + 1) - 0.5, np.arange(len(rows) + 1) - 0.5,
            relative_levels,
            cmap="Blues", vmin=0, vmax=1, edgecolors="0.85", linewidth=0.3,
        )  # fmt: skip
        for y, x in np.argwhere(ends[:, columns, 0] != ends[:, columns, 1]):
            axes.text(
                x, y, "*" if np.isnan(relative_levels[y, x]) else "~", ha="center", va="center"
            )
        names = [gene_label(model, i) for i in genes[columns]]
        axes.set_xticks(range(len(names)), names, rotation=90, fontsize=8)
        axes.set_title(name, fontsize=9)
    panels[0].set_yticks(range(len(rows)), [escape_text(row.caption) for row in rows], fontsize=8)
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    if has_shares:
        panels[-1].barh(
            range(len(rows)), [100 * (row.share or 0) for row in rows], color=PALETTE[1]
        )
        panels[-1].set_xlabel("% of random starts", fontsize=8)
        panels[-1].spines[["top", "right"]].set_visible(False)
    bar = canvas.colorbar(mesh, ax=panels, ticks=[0, 1], shrink=min(1, 8 / len(rows)), aspect=12)
    bar.set_ticklabels(["off", "highest level"], fontsize=8)
    canvas.note(_footnote(ends, len(patterns)))


def _footnote(ends: Floats, total_rows: int) -> str:
    """Explain the marks and the rows left out. `ends` is (rows, genes, lowest and highest)."""
    notes = []
    if (ends[..., 0] < ends[..., 1]).any():
        notes.append("~ varies in a cycle")
    if np.isnan(ends).any():
        notes.append("* differs within the row")
    if len(ends) < total_rows:
        notes.append(f"{len(ends)} of {total_rows} rows")
    return "; ".join(notes)
