"""The effects of mutants and of pairs, the largest first.

A gene's value is a share of its ceiling, the concentration that it reaches when fully on. In a
stochastic model it is a share of the cells. An interval is the range of the predictions of a fit's
samples, which are the sets of parameters that the data allow.
"""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError, listing
from sbmlgrn.intervals import CAPTION
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.doses import DoseAxis
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, SHARE, escape_text, gene_label

_MOST_MUTANTS = 30
_MOST_OUTPUTS = 6
_MOST_IN_A_MAP = 300
_SMALLEST_VISIBLE_EFFECT = 0.01
_FEWEST_PAIRS = 5
_NOTE_LETTERS_PER_INCH = 17


class ScreenPlotData(NamedTuple):
    """What the figures need of a screen, under the same names.

    `means`, `spreads` and the synergies are (mutants, doses, outputs), with the wild type first.
    `intervals` has the low and high ends in an axis before those.
    """

    model: Model
    mutants: list[str]
    conditions: list[Condition]
    outputs: list[str]
    runs: int
    axes: Sequence[DoseAxis]
    dosings: list[Condition]
    means: Floats
    spreads: Floats
    allowed: Floats
    settled: Floats
    synergy: Floats
    bliss: Floats
    hsa: Floats
    half_doses: Floats
    jumps: Floats
    levels: Floats | None
    """Every gene's mean, and no logical level, as (mutants, doses, genes)."""
    intervals: Floats | None

    @property
    def unit(self) -> str:
        return "share of cells" if self.model.molecules else SHARE

    @property
    def spread_caption(self) -> str:
        if self.model.molecules:
            return f"two standard errors, of {self.runs:,} cells"
        return f"one standard deviation of {self.runs} runs"

    @property
    def axis_top(self) -> float:
        return max(1.0, float((self.means if self.intervals is None else self.intervals).max()))


def most_affected_outputs(means: Floats, most: int = _MOST_OUTPUTS) -> list[int]:
    """Return the indices of the outputs that the mutants and doses change most, in order.

    `means` is (wild type and mutants, doses, outputs).
    """
    sizes = np.abs(means - means[0]).max(axis=1).round(3).sum(axis=0) + np.ptp(means[0], axis=0)
    return sorted(np.argsort(-sizes, kind="stable")[:most].tolist())


def mutant_labels(screen: ScreenPlotData) -> list[str]:
    """Return a label for each mutant. The first is the wild type, or the model's background."""
    first, *others = screen.mutants
    if background := screen.model.mutations:
        first = textwrap.shorten(f"background: {listing(background, 4)}", 48, placeholder="…")
    return [escape_text(name[:48]) for name in (first, *others)]


def write_footnote(
    canvas: Canvas, screen: ScreenPlotData, outputs: Sequence[int], notes: list[str]
) -> None:
    """Write the notes below the figure, adding how many outputs and rows are left out or
    unsettled.
    """
    if len(outputs) < len(screen.outputs):
        notes = [*notes, f"{len(outputs)} of {len(screen.outputs)} outputs"]
    if unsettled := int((screen.settled < 1).sum()):
        notes = [*notes, f"{unsettled} of {screen.settled.size} rows had not settled"]
    width = int(_NOTE_LETTERS_PER_INCH * canvas.width)
    canvas.note(textwrap.fill("; ".join(notes), width))


def title_panel(axes: Axes, output: str) -> None:
    """Title a panel with its output's name, and remove its top and right borders."""
    axes.set_title(escape_text(output[:28]), fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)


def effects_figure(canvas: Canvas, screen: ScreenPlotData) -> None:
    """Draw the mutants with the largest effects, each as a line from the wild type's value."""
    means = screen.means[:, 0]  # nothing is dosed, so the axis of doses has one entry
    shown = most_affected_outputs(screen.means)
    effects = np.abs(means[1:, shown] - means[0, shown]).round(3).sum(axis=1)
    rows = [0, *(np.argsort(-effects, kind="stable")[:_MOST_MUTANTS] + 1).tolist()]
    notes = []
    if len(rows) < len(means):
        notes.append(f"the {len(rows) - 1} largest effects of {len(effects)}")
    _draw_lollipops(canvas, screen, rows, shown, np.broadcast_to(means[0], means.shape), notes)


def pairs_figure(canvas: Canvas, screen: ScreenPlotData) -> None:
    """Draw the pairs with the largest synergies, each as a line from the stronger single's
    value.
    """
    means = screen.means[:, 0]
    synergy = screen.synergy[:, 0]
    shown = most_affected_outputs(screen.means)
    outputs = {screen.model.species[screen.model.index(name)].gene.id for name in screen.outputs}
    is_pair = np.isfinite(synergy[:, 0])
    spares_outputs = [
        not outputs & {t.target for t in condition.treatments} for condition in screen.conditions
    ]
    is_indirect_pair = is_pair & spares_outputs
    pairs = np.flatnonzero(is_indirect_pair if is_indirect_pair.any() else is_pair)
    singles = means - np.nan_to_num(synergy)
    exceeds_single = np.abs(means - means[0]) > np.abs(singles - means[0])
    sizes = np.abs(synergy * exceeds_single)[pairs][:, shown].round(3).sum(axis=1)
    most = int(np.clip((sizes > _SMALLEST_VISIBLE_EFFECT).sum(), _FEWEST_PAIRS, _MOST_MUTANTS))
    rows = [0, *pairs[np.argsort(-sizes, kind="stable")[:most]].tolist()]
    notes = ["each line leads from the stronger single to the pair"]
    if len(rows) <= len(pairs):
        notes.append(f"the {len(rows) - 1} largest synergies of {len(pairs)}")
    if len(pairs) < int(is_pair.sum()):
        notes.append("pairs with an output are left out")
    _draw_lollipops(canvas, screen, rows, shown, singles, notes)


def _draw_lollipops(
    canvas: Canvas,
    screen: ScreenPlotData,
    rows: list[int],
    shown: list[int],
    origins: Floats,
    notes: list[str],
) -> None:
    """Draw a panel for each shown output, with a line from its origin to a dot for each mutant.

    `rows` are the indices of the mutants, and `origins` is (mutants, outputs).
    """
    names = mutant_labels(screen)
    label_inches = 0.6 + 0.065 * max(len(names[k]) for k in rows)
    canvas.resize(max(6.0, label_inches + 2.1 * len(shown)), 2.2 + 0.2 * len(rows))
    panels = canvas.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    allowed = ~(screen.allowed[rows, 0] < 1)
    ys = np.arange(len(rows))
    for axes, output in zip(panels, shown, strict=True):
        values, starts = screen.means[rows, 0, output], origins[rows, output]
        colours = np.where(values > starts, PALETTE[1], PALETTE[0])
        colours[np.abs(values - starts) < _SMALLEST_VISIBLE_EFFECT] = "#777777"
        if screen.intervals is not None:
            axes.hlines(
                ys, *screen.intervals[:, rows, 0, output], colors="0.8", linewidth=6, zorder=0
            )
        elif screen.runs > 1:
            spreads = screen.spreads[rows, 0, output]
            ends = np.clip([values - spreads, values + spreads], 0, max(1, values.max()))
            axes.hlines(ys, *ends, colors="0.88", linewidth=6, zorder=0)
        axes.axvline(values[0], color="0.5", linestyle=":", linewidth=1)
        axes.hlines(ys, starts, values, colors=colours.tolist())
        faces = np.where(allowed, colours, "#ffffff").tolist()
        axes.scatter(values, ys, 26, faces, edgecolors=colours.tolist(), zorder=3)
        axes.set(xlim=(-0.05, 1.05 * max(screen.axis_top, values.max())), xticks=[0, 0.5, 1])
        axes.set_xlabel(screen.unit, fontsize=9)
        title_panel(axes, screen.outputs[output])
    panels[0].set_yticks(ys, [names[k] for k in rows], fontsize=8)
    panels[0].set_ylim(len(rows) - 0.4, -0.6)
    if screen.intervals is not None:
        notes.append(f"grey: {CAPTION}")
    elif screen.runs > 1:
        notes.append(f"grey: {screen.spread_caption}")
    if not allowed.all():
        notes.append("open: a run ended where the logic does not allow")
    write_footnote(canvas, screen, shown, notes)


def heat_map_figure(canvas: Canvas, screen: ScreenPlotData) -> None:
    """Draw each perturbation's change of each gene, with those that are alike side by side."""
    if screen.levels is None or screen.levels[..., 0].size < 2:
        raise InputError("a heat map needs a perturbation, and at most 5,000,000 cells")
    changes = (screen.levels - screen.levels[0, 0]).reshape(-1, screen.levels.shape[2])[1:]
    background, *mutants = mutant_labels(screen)
    doses = [escape_text(dosing.text(screen.model.network.labels, "")) for dosing in screen.dosings]
    names = [f"{mutant} {dose}".strip() for mutant in ("", *mutants) for dose in doses][1:]
    rows, columns = _cluster_largest_rows(changes), _cluster_largest_rows(changes.T)
    rows = sorted(rows) if screen.axes else rows
    canvas.resize(max(6.0, 3.6 + 0.135 * len(columns)), max(3.5, 2.4 + 0.135 * len(rows)))
    axes = canvas.subplots()
    colour_limit = max(0.1, float(np.abs(changes).max()))
    image = axes.imshow(
        changes[np.ix_(rows, columns)],
        "RdBu_r",
        vmin=-colour_limit,
        vmax=colour_limit,
        aspect="auto",
    )
    axes.set_yticks(range(len(rows)), [names[k] for k in rows], fontsize=7)
    axes.set_xticks(
        range(len(columns)), [gene_label(screen.model, i) for i in columns], fontsize=7, rotation=90
    )
    bar = canvas.colorbar(image, ax=axes, shrink=min(1, 3 / canvas.height))
    bar.set_label(f"change, as a {screen.unit}", fontsize=8)
    notes = [f"against the {background}"]
    if (len(rows), len(columns)) != changes.shape:
        notes.append(f"the {len(rows)} perturbations and {len(columns)} genes that change most")
    write_footnote(canvas, screen, range(len(screen.outputs)), notes)


def _cluster_largest_rows(rows: Floats) -> list[int]:
    """Return the indices of the rows with the largest entries, in the order of a dendrogram."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    kept = np.sort(np.argsort(-np.abs(rows).sum(axis=1), kind="stable")[:_MOST_IN_A_MAP])
    order = leaves_list(linkage(rows[kept].round(3), "average")) if len(kept) > 1 else [0]
    return list(kept[order].tolist())
