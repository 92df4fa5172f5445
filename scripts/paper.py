"""Recompute the paper's figures and tables through the public library.

    python scripts/paper.py OUT_FOLDER

Prints the table of docs/paper.md, and exits 1 if a value strays from the paper's.
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import sbmlgrn

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
Row = tuple[str, Sequence[complex], Sequence[complex], float]
"""What it is, the paper's values, ours, and how far the paper's rounding lets them differ."""

KERNELS: dict[str, tuple[dict[str, Any], tuple[float, float], tuple[complex, ...]]] = {
    "Hill": ({"kernel": "hill"}, (3.88, 3.26), (-0.375 + 2.32j,)),
    "logistic": ({}, (3.87, 3.25), (-0.375 + 2.38j,)),
    "weighted sum, prescribed": ({"kernel": "weighted-sum"}, (0.13, 2.00), (-0.375 + 0.454j,)),
    "weighted sum, measured": (
        {"kernel": "weighted-sum", "params": FIXTURES / "oscillator-measured.csv"},
        (0, 0),
        (-0.25, -0.5),
    ),
}  # fmt: skip


def case(name: str, **options: Any) -> sbmlgrn.Model:
    options.setdefault("params", FIXTURES / f"{name}.csv")
    return sbmlgrn.translate(FIXTURES / f"{name}.bnet", **options)


def from_rules(rules: str, **options: Any) -> sbmlgrn.Model:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "rules.bnet").write_text(rules)
        return sbmlgrn.translate(path, **options)


def oscillator(out: Path) -> Iterator[Row]:
    sbmlgrn.simulate(case("oscillator"), until=20).plot(out / "oscillator.png")
    figure = Figure(figsize=(9, 6), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True).flat
    for axes, (name, (options, rest, eigenvalues)) in zip(panels, KERNELS.items(), strict=True):
        model = case("oscillator", **options)
        course, found = sbmlgrn.simulate(model, until=20), sbmlgrn.linearise(model).equilibrium
        axes.plot(course.times, course.values, label=course.ids)
        axes.set(title=name, xlabel="time", ylabel="concentration")
        yield f"oscillator, {name}: equilibrium", rest, list(found.state), 0.005
        yield (
            f"oscillator, {name}: eigenvalues",
            eigenvalues,
            list(found.eigenvalues[: len(eigenvalues)]),
            0.005,
        )
    figure.axes[0].legend()
    figure.savefig(out / "oscillator_kernels.png")


def toggle(out: Path) -> Iterator[Row]:
    node = sbmlgrn.linearise(case("toggle")).equilibrium
    saddle = sbmlgrn.linearise(
        case("toggle", init={"A": 5.1, "B": 5}), settle_first=False
    ).equilibrium
    yield "toggle: stable node", (9.9996, 0.0005), list(node.state), 1e-4
    yield "toggle: its eigenvalues", (-0.999, -1.001), list(node.eigenvalues), 5e-4
    yield "toggle: saddle", (5, 5), list(saddle.state), 1e-6
    yield "toggle: its eigenvalues", (4, -6), list(saddle.eigenvalues), 1e-6
    scan = sbmlgrn.scan(case("toggle"), "lambda", 0.1, 2)
    scan.plot(out / "toggle_bifurcation.png", gene="A")
    yield "toggle: pitchfork", (0.4,), [point.value for point in scan.special_points], 1e-3
    figure = sbmlgrn.simulate(case("toggle")).plot_phase_plane("A", "B")
    for a, b in np.mgrid[0.5:10:3, 1:10:2.8].reshape(2, -1).T:
        path = sbmlgrn.simulate(case("toggle", init={"A": a, "B": b}), until=10).values
        figure.axes[0].plot(*path.T, color="C2" if path[-1, 0] > 5 else "C4", linewidth=0.8)
    figure.savefig(out / "toggle_phase_plane.png")


def traynard(out: Path) -> Iterator[Row]:
    model = case("traynard")
    course = sbmlgrn.simulate(model, until=60, points=1201)
    course.plot(out / "traynard.png")
    sbmlgrn.write(model, out / "traynard_parameters.csv")
    (out / "traynard.csv").write_text(course.to_csv())
    (cycle,) = sbmlgrn.check(model)["cycles"].details["attractors"]
    yield "Traynard: period", (5,), [cycle["period"]], 0.5
    ceilings = [model.species[model.index(gene)].rho for gene in ("CycA", "UbcH10")]
    yield "Traynard: ceilings of CycA and UbcH10", (45.50, 37.70), ceilings, 0.005


def repression(out: Path) -> Iterator[Row]:
    """Each kernel's response to one repressor, read off the equilibrium of a gene with rho = 1."""
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    params = {"*": {"lambda": 4 / 3}, "X": {"kappa": 10}, ("T", "X"): {"theta": 3}}
    for kernel in ("logistic", "hill", "weighted-sum"):
        (branch,) = sbmlgrn.scan(
            from_rules("T, !X", kernel=kernel, params=params), "initial:X", 0, 8
        ).branches
        response = [point.equilibrium.state[0] for point in branch]
        axes.plot([point.value for point in branch], response, label=kernel)
    axes.set(xlabel="repressor", ylabel="Phi")
    axes.legend()
    figure.savefig(out / "repression.png")
    yield "weighted-sum repression: greatest Phi", (0.018,), [max(response)], 5e-4


def tracking(out: Path) -> Iterator[Row]:
    control = sbmlgrn.Control(
        "X", law="linearising", target=0.6, gain=1.5, track="activity", amplitude=0.2
    )
    model = from_rules("X, X", params={"X": {"kappa": 4, "initial": 1.5}}, controls=[control])
    course = sbmlgrn.simulate(model, until=20)
    course.plot(out / "tracking.png")
    errors = sbmlgrn.actuation(course)[0].errors
    gap = np.abs(errors - errors[0] * np.exp(-1.5 * course.times)).max()
    yield "tracking error less e(0) exp(-K t)", (0,), [gap], 1e-5


def text(values: Sequence[complex]) -> str:
    return ", ".join(
        f"{v.real:.7g} ± {v.imag:.5g}i" if v.imag else f"{v.real:.7g}" for v in map(complex, values)
    )


def main(folder: str) -> int:
    (out := Path(folder)).mkdir(parents=True, exist_ok=True)
    print("| quantity | paper | sbmlgrn |\n|---|---|---|")
    strays = 0
    for part in (oscillator, toggle, traynard, repression, tracking):
        for what, printed, ours, room in part(out):
            agrees = len(ours) == len(printed) and np.allclose(ours, printed, rtol=0, atol=room)
            strays += not agrees
            print(f"| {what} | {text(printed)} | {text(ours)}{'' if agrees else ' DIFFERS'} |")
    return int(strays > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 2 else __doc__)
