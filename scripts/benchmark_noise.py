"""The rows of benchmark.py on populations of cells, against COPASI's direct method."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from benchmark_rows import row, timed
from scipy.stats import ks_2samp

import sbmlgrn

MOLECULES, UNTIL, POINTS, CELLS, MOST_GENES_COMPARED, LEVEL = 100, 50, 51, 2_000, 60, 0.01
COMPARED_ROWS = [2, 5, 50]


def from_random_levels(path: Path) -> sbmlgrn.Model:
    genes = sbmlgrn.read(path).genes
    levels = np.random.default_rng(0).integers(0, 2, len(genes)).tolist()
    start = {gene.id: level for gene, level in zip(genes, levels, strict=True)}
    return sbmlgrn.translate(path, level=start, molecules=MOLECULES)


def copasi_seconds(model: sbmlgrn.Model, scratch: Path) -> float:
    """For one cell, with the model loaded."""
    import basico

    sbmlgrn.write(model, scratch / "cells.cps", until=UNTIL, points=POINTS)
    loaded = basico.load_model(str(scratch / "cells.cps"))
    task = loaded.getTask("Time-Course")
    task.initialize(task.ONLY_TIME_SERIES)
    runs = [timed(partial(task.processRaw, True)) for _ in range(4)]
    assert all(is_done for _, is_done in runs) and task.getTimeSeries().getRecordedSteps() > 1
    basico.remove_datamodel(loaded)
    return median(seconds for seconds, _ in runs)


def beside_copasi(path: Path, scratch: Path) -> dict[str, float]:
    model = from_random_levels(path)
    run = partial(sbmlgrn.simulate, model, until=UNTIL, points=POINTS, jobs=1)
    is_compared = len(model.ids) <= MOST_GENES_COMPARED
    few = CELLS if is_compared else 16
    leap_seconds, leaps = timed(partial(run, cells=CELLS, each_cell=is_compared))
    exact_seconds, exact = timed(partial(run, cells=few, exact=True, each_cell=True, seed=1))
    found = {
        "copasi": copasi_seconds(model, scratch),
        "leaps": leap_seconds / CELLS,
        "exact": exact_seconds / few,
    }
    if is_compared:
        samples = (own.each_cell[:, COMPARED_ROWS] for own in (leaps, exact))
        chances = ks_2samp(*samples, axis=0, method="asymp").pvalue
        found["chance"] = float(chances.min() * chances.size)  # by Bonferroni
    return found


def populations(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    sbmlgrn.simulate("A, !A", molecules=1, cells=1)
    results = {path.parent.name: beside_copasi(path, scratch) for path in models}
    for method, target in (("leaps", 100), ("exact", 3)):
        ratios = sorted(own["copasi"] / own[method] for own in results.values())
        pace = median(1 / own[method] for own in results.values())
        row(
            f"cells of {MOLECULES} molecules, {method}, against COPASI, on {len(models)} models",
            f"{median(ratios):.3g}× faster ({pace:,.0f} cells a second); "
            f"{ratios[0]:.3g}× to {ratios[-1]:.3g}×",
            f"{target}×",
            median(ratios) >= target,
        )
    chances = [own["chance"] for own in results.values() if "chance" in own]
    apart = sum(chance < LEVEL for chance in chances)
    row(
        f"models in which {CELLS:,} cells tell leaps from the exact method, at {LEVEL:.0%}",
        f"{apart} of {len(chances)}",
        "0",
        not apart,
    )
    return results
