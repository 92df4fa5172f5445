"""The rows of benchmark.py on fitting. docs/figures.md describes their --data folder."""

from __future__ import annotations

import argparse
import resource
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from benchmark_rows import SBMLGRN, in_turns, process_seconds, row

import sbmlgrn

OTHER_SETS = {
    "liver": ("liver/PKN-LiverDREAM.sif", "liver/MD-LiverDREAM.csv", None),
    "EGFR, calls": ("egfr/PKN-EGFR-ErbB_PCB2009.sif", "egfr/MD-EGFR-ErbB_PCB2009.csv", "HepG2"),
    "EGFR, intensities": ("egfr/PKN-EGFR-ErbB_PCB2009.sif", "egfr/RawData-Exp2.csv", None),
    "toy": ("toy/PKN-ToyPB_True.sif", "toy/MD-ToyPB.csv", None),
}


def child_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def folds_of(frame: pandas.DataFrame, folds: pandas.DataFrame) -> pandas.Series:
    def fold(line: pandas.Series) -> int:
        given = {
            c[3:].replace("PLX", "BRAFi")
            for c in frame
            if c.count(":") == 1 and c[:3] == "TR:" and line[c]
        }
        pairs = zip(folds.stimulus, folds.inhibitor, folds.fold, strict=True)
        return next(k for *cues, k in pairs if set(cues) - {"none"} == given)

    return frame.apply(fold, axis=1)


def regression_error(train: pandas.DataFrame, test: pandas.DataFrame) -> float:
    """Ridge regression on the treatments, for each readout: no mechanism at all."""
    train, test = (frame[frame["DA:ALL"] > 0] for frame in (train, test))
    cues, misses = [c for c in train if c.startswith("TR:") and c.count(":") == 1], []
    for readout in (c for c in train if c.startswith("DV:") and test[c].notna().any()):
        known, asked = train.dropna(subset=readout), test.dropna(subset=readout)
        x, y = known[cues] - known[cues].mean(), known[readout]
        weights = np.linalg.solve(x.T @ x + np.eye(len(cues)), x.T @ (y - y.mean()))
        misses += list((asked[cues] - known[cues].mean()) @ weights + y.mean() - asked[readout])
    return float(np.mean(np.square(misses)))


def colorectal(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    """Without links, with them, and with inhibitors as CNORode has them."""
    folder, results = options.data / "colorectal", {}
    sbmlgrn.fit(folder / "network.bnet", folder / "HT29.csv", free=["gamma"], starts=1)  # compile
    for flags in ("", "--links auto", "--inhibitors hold"):
        splits = [colorectal_split(folder, scratch, k, flags.split()) for k in range(options.folds)]
        by_split, results[flags] = np.mean(splits, axis=1), splits
        ours, baseline, regression, _ = by_split.mean(axis=0)
        target = 1.15 * regression if "links" in flags else 0.0172
        slowest, each = (
            np.max(splits, axis=(0, 1))[-1],
            ", ".join(f"{x:.4f}" for x in by_split[:, 0]),
        )
        row(
            f"held-out error on the colorectal lines {flags}",
            f"{ours:.4f} ({each}), against {baseline:.4f} for the mean and {regression:.4f} for "
            f"regression; {slowest:.0f} CPU seconds a line at most",
            f"{target:.4f}, 30 s",
            ours <= target and slowest <= 30,
        )
    return results


def colorectal_split(
    folder: Path, scratch: Path, shift: int, flags: list[str]
) -> list[list[float]]:
    """The ith line holds out fold 2i + shift, modulo 6. Each fit is a whole process."""
    folds, found = pandas.read_csv(folder / "folds.csv"), []
    train, test, predictions = (scratch / f"{name}.csv" for name in ("train", "test", "predicted"))
    command = SBMLGRN, "fit", folder / "network.bnet", train, "--per-interaction", "--test", test
    for i, path in enumerate(sorted(own for own in folder.glob("*.csv") if own.stem != "folds")):
        frame = pandas.read_csv(path)
        is_out = folds_of(frame, folds) == (2 * i + shift) % 6
        frame[~is_out].to_csv(train, index=False)
        frame[is_out].to_csv(test, index=False)
        before = child_seconds()
        process_seconds(*command, *flags, "--predictions", predictions)
        seconds, table = child_seconds() - before, pandas.read_csv(predictions)
        fitted, held = (table[table["set"] == name] for name in ("train", "test"))
        means = held.gene.map(fitted.groupby("gene").measured.mean())
        errors = (((held.measured - guess) ** 2).mean() for guess in (held.predicted, means))
        found.append([*errors, regression_error(frame[~is_out], frame[is_out]), seconds])
    return found


def other_data(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    for (name, (network, data, line)), how in product(OTHER_SETS.items(), ("block", "hold")):
        found = sbmlgrn.fit(
            options.data / network,
            options.data / data,
            cell_line=line,
            folds=3,
            inhibitors=how,
            time_limit=3600,
        )
        errors = (
            f"{s} {found.errors[s]:.3f} (mean {found.baselines[s]:.3f})" for s in found.errors
        )
        print(f"| {name}, 3 folds, inhibitors {how} | {', '.join(errors)} | | |", flush=True)


def untried_inhibitors(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    """Each inhibitor is predicted by a fit that has never seen it."""
    folder = options.data / "colorectal"
    lines = sorted(path for path in folder.glob("*.csv") if path.stem != "folds")
    liver, its_data, _ = OTHER_SETS["liver"]
    for name, network, files, per_interaction in (
        ("colorectal", folder / "network.bnet", lines, True),
        ("liver", options.data / liver, [options.data / its_data], False),
    ):
        fits = (
            sbmlgrn.fit(
                network, path, folds="inhibitors", per_interaction=per_interaction, restarts=2
            )
            for path in files
        )
        errors = [(f.errors["test"], f.baselines["test"], f.regressions["test"]) for f in fits]
        ours, baseline, regression = np.mean(errors, axis=0)
        found = f"{ours:.4f} (baseline {baseline:.4f}, regression {regression:.4f})"
        print(f"| {name}, an inhibitor left out | {found} | | |")


def fit_growth(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    """Ten copies of each treatment, with its stimuli at ten doses from 0.91 to 1."""
    folder = options.data / "colorectal"
    model, frame = sbmlgrn.translate(folder / "network.bnet"), pandas.read_csv(folder / "HT29.csv")
    stimuli = [f"TR:{gene}" for gene in model.network.inputs]
    frame = frame[frame[stimuli].any(axis=1)]
    copies = [frame.assign(**{c: frame[c] * (1 - k / 100) for c in stimuli}) for k in range(10)]
    fit = partial(sbmlgrn.fit, model, per_interaction=True, starts=2)
    few, many = in_turns(partial(fit, frame), partial(fit, pandas.concat(copies)), rounds=1)
    conditions = len(frame.drop_duplicates([c for c in frame if c.startswith("TR:")]))
    found = f"{many / few:.1f}× the time ({many:.0f} s)"
    row(
        f"a fit to {10 * conditions} conditions, against {conditions}",
        found,
        "≤ 12×",
        many <= 12 * few,
    )
    return few, many
