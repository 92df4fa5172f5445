"""Observations as a grid: in each cell, what was expected beside what was predicted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from sbmlgrn.intervals import CAPTION
from sbmlgrn.plots.canvas import Canvas
from sbmlgrn.plots.figures import PALETTE, SHARE, literal

_MOST, _LONGEST = 70, 90
_COLOURS = {
    "up": PALETTE[1], "down": PALETTE[0], "unchanged": "#d9d9d9",
    "on": "#f2c14e", "off": "#4d4d4d", "oscillates": PALETTE[2],
}  # fmt: skip
_OF_A_LEVEL = PALETTE[4]


def validation_figure(figure: Canvas, rows: Sequence[Mapping[str, Any]]) -> None:
    """Each row has the keys of the JSON report."""
    cells: dict[tuple[str, str], Mapping[str, Any]] = {}
    for row in rows:
        name = _experiment(row)
        cells[
            name if (name, row["gene"]) not in cells else f"{name} (row {row['row']})", row["gene"]
        ] = row
    names, genes = (_most_failing(cells, side) for side in (0, 1))
    first_rows = {name: row["row"] for (name, _), row in reversed(cells.items())}
    labels = [
        n if len(n) <= _LONGEST else f"{n[: _LONGEST - 10]}… (row {first_rows[n]})" for n in names
    ]
    widest = max(map(len, labels))
    figure.resize(max(6.0, 2.2 + 0.065 * widest + 0.36 * len(genes)), 2.3 + 0.2 * len(names))
    axes, boxes, colours = figure.subplots(), [], []
    shown = {place: row for place, row in cells.items() if place[0] in names and place[1] in genes}
    for (name, gene), row in shown.items():
        x, y = genes[gene], names[name]
        for left, word in ((x - 0.42, row["expected"]), (x, row["predicted"])):
            boxes.append(
                [(left + dx, y + dy) for dx, dy in ((0, -0.4), (0.42, -0.4), (0.42, 0.4), (0, 0.4))]
            )
            colours.append(_COLOURS.get(word, _OF_A_LEVEL))
            if word not in _COLOURS:
                axes.text(left + 0.21, y, word, ha="center", va="center", fontsize=7)
    axes.add_collection(
        PolyCollection(boxes, facecolors=colours, edgecolors="white", linewidths=0.5)
    )
    wrong = [(genes[gene], names[name]) for (name, gene), row in shown.items() if not row["holds"]]
    handles: list[Any] = [
        Patch(color=colour, label=word)
        for word, colour in {**_COLOURS, "a level": _OF_A_LEVEL}.items()
        if colour in colours
    ]
    if wrong:
        xs, ys = zip(*wrong, strict=True)
        handles.append(
            axes.scatter(xs, ys, 42, "black", marker="X", edgecolors="white", label="does not hold")
        )
    axes.set(xlim=(-0.6, len(genes) - 0.4), ylim=(len(names) - 0.4, -0.6))
    axes.set_yticks(range(len(names)), list(map(literal, labels)), fontsize=8)
    axes.set_xticks(
        range(len(genes)), [literal(gene[:30]) for gene in genes], fontsize=8, rotation=90
    )
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(handles=handles, loc="outside right center", frameon=False, fontsize=8)
    part = f"; {len(shown)} of {len(rows)} rows, those that fail first" * (len(shown) < len(rows))
    figure.note(f"in each cell, expected on the left and predicted on the right{part}")


def intervals_figure(
    figure: Canvas, rows: Sequence[Mapping[str, Any]], least_change: float
) -> None:
    """A bar for each row, in the colour of what was expected: its change, or else its value."""
    kept = sorted(rows, key=lambda row: row["samples_holding"])[:_MOST]
    shown = sorted(kept, key=lambda row: row["row"])
    labels = [
        f"{_experiment(row)[:_LONGEST]}: {row['gene'][:30]} {row['expected']}" for row in shown
    ]
    figure.resize(4.6 + 0.065 * max(map(len, labels)), 1.9 + 0.22 * len(shown))
    axes = figure.subplots()
    for y, row in enumerate(shown):
        keys = (
            ("value", "low", "high")
            if row["change"] is None
            else ("change", "low_change", "high_change")
        )
        (value, low, high), colour = (
            (row[key] for key in keys),
            _COLOURS.get(row["expected"], _OF_A_LEVEL),
        )
        if row["change"] is not None:
            axes.fill_between([-least_change, least_change], y - 0.5, y + 0.5, color="0.95", lw=0)
        axes.plot([low, high], [y, y], color=colour, linewidth=5, solid_capstyle="butt")
        axes.plot(
            value,
            y,
            "o" if row["holds"] else "X",
            color="black",
            markersize=4 if row["holds"] else 7,
        )
    axes.set_yticks(range(len(shown)), list(map(literal, labels)), fontsize=8)
    axes.set_ylim(len(shown) - 0.5, -0.5)
    axes.set_xlabel(f"change, or for a level the value, as a {SHARE}", fontsize=9)
    shares = axes.secondary_yaxis("right")
    shares.set_yticks(
        range(len(shown)), [f"{row['samples_holding']:.0%}" for row in shown], fontsize=8
    )
    shares.set_ylabel("samples in which it holds", fontsize=9)
    part = f"; the {len(shown)} least sure of {len(rows)} rows" * (len(shown) < len(rows))
    figure.note(f"bars: {CAPTION}; cross: does not hold; grey: unchanged{part}")


def _experiment(row: Mapping[str, Any]) -> str:
    text = " ".join((row["condition"] or "untreated").split())
    text += f" vs {row['control'][:30]}" * bool(
        row["control"]
    ) + f" from {row['start'][:30]}" * bool(row["start"])
    return str(text + ("" if row["time"] is None else f", t = {row['time']:g}"))


def _most_failing(cells: Mapping[tuple[str, str], Mapping[str, Any]], side: int) -> dict[str, int]:
    """The places of the rows or columns that fit, in the table's own order."""
    failures = Counter[str]()
    for place, row in cells.items():
        failures[place[side]] += not row["holds"]
    kept = dict(failures.most_common(_MOST))
    return {name: k for k, name in enumerate(name for name in failures if name in kept)}
