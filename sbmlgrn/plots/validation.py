"""Observations as a grid: in each cell, what was expected beside what was predicted.

A fit's samples are the sets of parameters that the data allow, and an interval is the range of
their predictions.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from sbmlgrn.intervals import CAPTION
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, SHARE, escape_text

_MOST_SHOWN = 70
_LONGEST_LABEL = 90
_COLOURS = {
    "up": PALETTE[1], "down": PALETTE[0], "unchanged": "#d9d9d9",
    "on": "#f2c14e", "off": "#4d4d4d", "oscillates": PALETTE[2],
}  # fmt: skip
_LEVEL_COLOUR = PALETTE[4]
_HALF_CELL = ((0, -0.4), (0.42, -0.4), (0.42, 0.4), (0, 0.4))
"""The corners of the box for one word, from the middle of its left side."""


def validation_figure(canvas: Canvas, rows: Sequence[Mapping[str, Any]]) -> None:
    """Draw a grid of experiments against genes, with a cross where an observation does not hold.

    Each row has the keys of the JSON report.
    """
    cells: dict[tuple[str, str], Mapping[str, Any]] = {}
    for row in rows:
        name = _experiment_label(row)
        if (name, row["gene"]) in cells:
            name = f"{name} (row {row['row']})"
        cells[name, row["gene"]] = row
    experiments = _most_failing(cells, side=0)
    genes = _most_failing(cells, side=1)
    first_rows = {name: row["row"] for (name, _), row in reversed(cells.items())}
    labels = [
        n if len(n) <= _LONGEST_LABEL else f"{n[: _LONGEST_LABEL - 10]}… (row {first_rows[n]})"
        for n in experiments
    ]
    widest = max(map(len, labels))
    canvas.resize(max(6.0, 2.2 + 0.065 * widest + 0.36 * len(genes)), 2.3 + 0.2 * len(experiments))
    axes = canvas.subplots()
    boxes = []
    colours = []
    shown = {
        place: row for place, row in cells.items() if place[0] in experiments and place[1] in genes
    }
    for (name, gene), row in shown.items():
        x, y = genes[gene], experiments[name]
        for left, word in ((x - 0.42, row["expected"]), (x, row["predicted"])):
            boxes.append([(left + dx, y + dy) for dx, dy in _HALF_CELL])
            colours.append(_COLOURS.get(word, _LEVEL_COLOUR))
            if word not in _COLOURS:
                axes.text(left + 0.21, y, word, ha="center", va="center", fontsize=7)
    axes.add_collection(
        PolyCollection(boxes, facecolors=colours, edgecolors="white", linewidths=0.5)
    )
    wrong = [
        (genes[gene], experiments[name]) for (name, gene), row in shown.items() if not row["holds"]
    ]
    handles: list[Any] = [
        Patch(color=colour, label=word)
        for word, colour in {**_COLOURS, "a level": _LEVEL_COLOUR}.items()
        if colour in colours
    ]
    if wrong:
        xs, ys = zip(*wrong, strict=True)
        handles.append(
            axes.scatter(xs, ys, 42, "black", marker="X", edgecolors="white", label="does not hold")
        )
    axes.set(xlim=(-0.6, len(genes) - 0.4), ylim=(len(experiments) - 0.4, -0.6))
    axes.set_yticks(range(len(experiments)), list(map(escape_text, labels)), fontsize=8)
    axes.set_xticks(
        range(len(genes)), [escape_text(gene[:30]) for gene in genes], fontsize=8, rotation=90
    )
    axes.spines[["top", "right"]].set_visible(False)
    canvas.legend(handles=handles, loc="outside right center", frameon=False, fontsize=8)
    note = "in each cell, expected on the left and predicted on the right"
    if len(shown) < len(rows):
        note += f"; {len(shown)} of {len(rows)} rows, those that fail first"
    canvas.note(note)


def intervals_figure(
    canvas: Canvas, rows: Sequence[Mapping[str, Any]], least_change: float
) -> None:
    """Draw the interval of each row's change, or else of its value, coloured by what was
    expected.

    Changes below `least_change` count as none, and that range is shaded.
    """
    kept = sorted(rows, key=lambda row: row["samples_holding"])[:_MOST_SHOWN]
    shown = sorted(kept, key=lambda row: row["row"])
    labels = [
        f"{_experiment_label(row)[:_LONGEST_LABEL]}: {row['gene'][:30]} {row['expected']}"
        for row in shown
    ]
    canvas.resize(4.6 + 0.065 * max(map(len, labels)), 1.9 + 0.22 * len(shown))
    axes = canvas.subplots()
    for y, row in enumerate(shown):
        colour = _COLOURS.get(row["expected"], _LEVEL_COLOUR)
        if row["change"] is None:
            value, low, high = row["value"], row["low"], row["high"]
        else:
            value, low, high = row["change"], row["low_change"], row["high_change"]
            axes.fill_between([-least_change, least_change], y - 0.5, y + 0.5, color="0.95", lw=0)
        axes.plot([low, high], [y, y], color=colour, linewidth=5, solid_capstyle="butt")
        axes.plot(
            value,
            y,
            "o" if row["holds"] else "X",
            color="black",
            markersize=4 if row["holds"] else 7,
        )
    axes.set_yticks(range(len(shown)), list(map(escape_text, labels)), fontsize=8)
    axes.set_ylim(len(shown) - 0.5, -0.5)
    axes.set_xlabel(f"change, or for a level the value, as a {SHARE}", fontsize=9)
    right_axis = axes.secondary_yaxis("right")
    right_axis.set_yticks(
        range(len(shown)), [f"{row['samples_holding']:.0%}" for row in shown], fontsize=8
    )
    right_axis.set_ylabel("samples in which it holds", fontsize=9)
    note = f"bars: {CAPTION}; cross: does not hold; grey: unchanged"
    if len(shown) < len(rows):
        note += f"; the {len(shown)} least sure of {len(rows)} rows"
    canvas.note(note)


def _experiment_label(row: Mapping[str, Any]) -> str:
    """Describe a row's experiment by its condition, control, start and time."""
    text = " ".join((row["condition"] or "untreated").split())
    if row["control"]:
        text += f" vs {row['control'][:30]}"
    if row["start"]:
        text += f" from {row['start'][:30]}"
    if row["time"] is not None:
        text += f", t = {row['time']:g}"
    return text


def _most_failing(cells: Mapping[tuple[str, str], Mapping[str, Any]], side: int) -> dict[str, int]:
    """Choose the experiments (`side` 0) or genes (`side` 1) with the most failures.

    Return the position of each in the figure, which keeps the table's order.
    """
    failures = Counter[str]()
    for place, row in cells.items():
        failures[place[side]] += not row["holds"]
    kept = dict(failures.most_common(_MOST_SHOWN))
    return {name: k for k, name in enumerate(name for name in failures if name in kept)}
