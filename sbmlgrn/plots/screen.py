"""The effects of mutants and of pairs, the largest first."""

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
from sbmlgrn.plots.figures import PALETTE, SHARE, label, literal

_MOST_MUTANTS, _MOST_OUTPUTS, _MOST_IN_A_MAP = 30, 6, 300
_VISIBLE = 0.01


class Screened(NamedTuple):
    """What the figures need of a screen, under the same names."""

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
    intervals: Floats | None

    @property
    def unit(self) -> str:
        return "share of cells" if self.model.molecules else SHARE

    @property
    def spread(self) -> str:
        if self.model.molecules:
            return f"two standard errors, of {self.runs:,} cells"
        return f"one standard deviation of {self.runs} runs"

    @property
    def top(self) -> float:
        return max(1.0, float((self.means if self.intervals is None else self.intervals).max()))


def widest_outputs(means: Floats, most: int = _MOST_OUTPUTS) -> list[int]:
    """`means` is (wild type and mutants, doses, outputs)."""
    sizes = np.abs(means - means[0]).max(axis=1).round(3).sum(axis=0) + np.ptp(means[0], axis=0)
    return sorted(np.argsort(-sizes, kind="stable")[:most].tolist())


def names_of(screen: Screened) -> list[str]:
    first, *others = screen.mutants
    if background := screen.model.mutations:
        first = textwrap.shorten(f"background: {listing(background, 4)}", 48, placeholder="…")
    return [literal(name[:48]) for name in (first, *others)]


def scope(figure: Canvas, screen: Screened, outputs: Sequence[int], notes: list[str]) -> None:
    if len(outputs) < len(screen.outputs):
        notes = [*notes, f"{len(outputs)} of {len(screen.outputs)} outputs"]
    if unsettled := int((screen.settled < 1).sum()):
        notes = [*notes, f"{unsettled} of {screen.settled.size} rows had not settled"]
    width = int(17 * figure.width)
    figure.note(textwrap.fill("; ".join(notes), width))


def finish(axes: Axes, output: str) -> None:
    axes.set_title(literal(output[:28]), fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)


def effects_figure(figure: Canvas, screen: Screened) -> None:
    """A line leads from the wild type's value to each mutant's."""
    means, shown = screen.means[:, 0], widest_outputs(screen.means)
    effects = np.abs(means[1:, shown] - means[0, shown]).round(3).sum(axis=1)
    rows = [0, *(np.argsort(-effects, kind="stable")[:_MOST_MUTANTS] + 1).tolist()]
    notes = [f"the {len(rows) - 1} largest effects of {len(effects)}"] * (len(rows) < len(means))
    _lines(figure, screen, rows, shown, np.broadcast_to(means[0], means.shape), notes)


def pairs_figure(figure: Canvas, screen: Screened) -> None:
    """A line leads from the stronger single's value to the pair's."""
    means, synergy, shown = screen.means[:, 0], screen.synergy[:, 0], widest_outputs(screen.means)
    outputs = {screen.model.species[screen.model.index(name)].gene.id for name in screen.outputs}
    is_pair = np.isfinite(synergy[:, 0])
    is_apart = [not outputs & {t.target for t in own.treatments} for own in screen.conditions]
    pairs = np.flatnonzero(is_pair & is_apart if (is_pair & is_apart).any() else is_pair)
    singles = means - np.nan_to_num(synergy)
    is_beyond = np.abs(means - means[0]) > np.abs(singles - means[0])
    sizes = np.abs(synergy * is_beyond)[pairs][:, shown].round(3).sum(axis=1)
    most = int(np.clip((sizes > _VISIBLE).sum(), 5, _MOST_MUTANTS))
    rows = [0, *pairs[np.argsort(-sizes, kind="stable")[:most]].tolist()]
    notes = ["each line leads from the stronger single to the pair"]
    notes += [f"the {len(rows) - 1} largest synergies of {len(pairs)}"] * (len(rows) <= len(pairs))
    notes += ["pairs with an output are left out"] * (len(pairs) < int(is_pair.sum()))
    _lines(figure, screen, rows, shown, singles, notes)


def _lines(
    figure: Canvas,
    screen: Screened,
    rows: list[int],
    shown: list[int],
    origins: Floats,
    notes: list[str],
) -> None:
    names = names_of(screen)
    room = 0.6 + 0.065 * max(len(names[k]) for k in rows)
    figure.resize(max(6.0, room + 2.1 * len(shown)), 2.2 + 0.2 * len(rows))
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    allowed, ys = ~(screen.allowed[rows, 0] < 1), np.arange(len(rows))
    for axes, j in zip(panels, shown, strict=True):
        values, starts = screen.means[rows, 0, j], origins[rows, j]
        colours = np.where(values > starts, PALETTE[1], PALETTE[0])
        colours[np.abs(values - starts) < _VISIBLE] = "#777777"
        if screen.intervals is not None:
            axes.hlines(ys, *screen.intervals[:, rows, 0, j], colors="0.8", linewidth=6, zorder=0)
        elif screen.runs > 1:
            spreads = screen.spreads[rows, 0, j]
            ends = np.clip([values - spreads, values + spreads], 0, max(1, values.max()))
            axes.hlines(ys, *ends, colors="0.88", linewidth=6, zorder=0)
        axes.axvline(values[0], color="0.5", linestyle=":", linewidth=1)
        axes.hlines(ys, starts, values, colors=colours.tolist())
        faces = np.where(allowed, colours, "#ffffff").tolist()
        axes.scatter(values, ys, 26, faces, edgecolors=colours.tolist(), zorder=3)
        axes.set(xlim=(-0.05, 1.05 * max(screen.top, values.max())), xticks=[0, 0.5, 1])
        axes.set_xlabel(screen.unit, fontsize=9)
        finish(axes, screen.outputs[j])
    panels[0].set_yticks(ys, [names[k] for k in rows], fontsize=8)
    panels[0].set_ylim(len(rows) - 0.4, -0.6)
    if screen.intervals is not None:
        notes.append(f"grey: {CAPTION}")
    elif screen.runs > 1:
        notes.append(f"grey: {screen.spread}")
    notes += ["open: a run ended where the logic does not allow"] * (not allowed.all())
    scope(figure, screen, shown, notes)


def heat_map_figure(figure: Canvas, screen: Screened) -> None:
    """Each perturbation's change of each gene. Those that are alike lie side by side."""
    if screen.levels is None or screen.levels[..., 0].size < 2:
        raise InputError("a heat map needs a perturbation, and at most 5,000,000 cells")
    changes = (screen.levels - screen.levels[0, 0]).reshape(-1, screen.levels.shape[2])[1:]
    background, *mutants = names_of(screen)
    doses = [literal(own.text(screen.model.network.labels, "")) for own in screen.dosings]
    names = [f"{mutant} {dose}".strip() for mutant in ("", *mutants) for dose in doses][1:]
    rows, columns = _largest_and_alike(changes), _largest_and_alike(changes.T)
    rows = sorted(rows) if screen.axes else rows
    figure.resize(max(6.0, 3.6 + 0.135 * len(columns)), max(3.5, 2.4 + 0.135 * len(rows)))
    axes, reach = figure.subplots(), max(0.1, float(np.abs(changes).max()))
    image = axes.imshow(
        changes[np.ix_(rows, columns)], "RdBu_r", vmin=-reach, vmax=reach, aspect="auto"
    )
    axes.set_yticks(range(len(rows)), [names[k] for k in rows], fontsize=7)
    axes.set_xticks(
        range(len(columns)), [label(screen.model, i) for i in columns], fontsize=7, rotation=90
    )
    bar = figure.colorbar(image, ax=axes, shrink=min(1, 3 / figure.height))
    bar.set_label(f"change, as a {screen.unit}", fontsize=8)
    notes = [f"against the {background}"]
    if (len(rows), len(columns)) != changes.shape:
        notes.append(f"the {len(rows)} perturbations and {len(columns)} genes that change most")
    scope(figure, screen, range(len(screen.outputs)), notes)


def _largest_and_alike(rows: Floats) -> list[int]:
    from scipy.cluster.hierarchy import leaves_list, linkage

    kept = np.sort(np.argsort(-np.abs(rows).sum(axis=1), kind="stable")[:_MOST_IN_A_MAP])
    order = leaves_list(linkage(rows[kept].round(3), "average")) if len(kept) > 1 else [0]
    return list(kept[order].tolist())
