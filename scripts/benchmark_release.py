"""The rows of benchmark.py that time this checkout against an earlier commit.

Run as a program, this file times one workload in whichever sbmlgrn is first on Python's path. The
workloads therefore use the public functions only.
"""

from __future__ import annotations

import argparse
import compileall
import logging
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmark_rows import ROOT, in_turns, process_seconds, row

ROUNDS, ALLOWED_RATIO, OBSERVATIONS = 5, 1.1, 500


def observations_of(model: Any) -> Any:
    """Return a table of random observations, each with an input and an inhibitor."""
    import pandas as pd

    rng, inputs = random.Random(0), model.network.inputs
    genes = [gene.id for gene in model.network.genes if gene.id not in inputs]
    rows = [
        (f"{rng.choice(inputs)} + {rng.choice(genes)}i", rng.choice(genes), expected)
        for expected in rng.choices(["on", "up"], k=OBSERVATIONS)
    ]
    return pd.DataFrame(rows, columns=["condition", "gene", "expected"])


def workloads(corpus: Path) -> dict[str, Callable[..., Any]]:
    """Return the analyses to time, by their descriptions."""
    import sbmlgrn

    def published(number: str, **options: Any) -> Any:
        return sbmlgrn.translate(next(corpus.glob(f"{number}-*/model.bnet")), **options)

    erbb, mapk = published("018"), published("070", treat="v_EGFR_stimulus")
    stress, data = (ROOT / "fixtures" / name for name in ("stress.bnet", "stress-data.csv"))
    return {
        "knock-outs of model 018 from 256 starts": partial(sbmlgrn.screen, erbb, starts=256),
        "pairs of knock-outs of model 070": partial(sbmlgrn.screen, mapk, pairs=True),
        "a dose matrix on model 070": partial(
            sbmlgrn.screen, mapk, dose=["v_MEK1_2i", "v_PI3Ki"], doses=40
        ),
        "500 observations of model 018": partial(sbmlgrn.validate, erbb, observations_of(erbb)),
        "5,000 cells of model 070": partial(sbmlgrn.simulate, mapk, molecules=100, cells=5_000),
        "a screen of model 070 in cells": partial(sbmlgrn.screen, mapk, molecules=100, cells=200),
        "a fit with 40 samples": partial(sbmlgrn.fit, stress, data, samples=40),
        "`attractors` of model 070": partial(sbmlgrn.attractors, mapk, starts=200),
    }


def seconds_in(tree: Path, corpus: Path, name: str) -> float:
    command = [sys.executable, __file__, corpus, name]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(tree)}))


def against_commit(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    (earlier := scratch / "earlier").mkdir()
    archive = subprocess.check_output(["git", "archive", options.commit], cwd=ROOT)
    subprocess.run(["tar", "x"], input=archive, cwd=earlier, check=True)
    compileall.compile_dir(earlier / "sbmlgrn", quiet=1)
    corpus, trees, results = options.corpus.resolve(), (ROOT, earlier), {}

    def report(name: str, ours: float, theirs: float) -> None:
        ratio = ours / theirs
        times = f"{ratio:.2f}× the time ({ours:.3g} s against {theirs:.3g} s)"
        row(f"{name}, against {options.commit}", times, "≤ 1.1×", ratio <= ALLOWED_RATIO)
        results[name] = ours, theirs

    for name in workloads(corpus):
        rounds = [[seconds_in(tree, corpus, name) for tree in trees] for _ in range(ROUNDS)]
        report(name, *map(min, zip(*rounds, strict=True)))
    # Python imports from the working directory first.
    commands = {
        "`import sbmlgrn`": [["-c", "import sbmlgrn"]] * 5,
        "`convert` on one file": [
            ["-m", "sbmlgrn", "convert", path, "-o", scratch / "out.xml"] for path in models
        ],
    }
    for name, argument_lists in commands.items():
        pairs = [
            in_turns(*(partial(process_seconds, sys.executable, *words, cwd=t) for t in trees))
            for words in argument_lists
        ]
        report(name, *map(median, zip(*pairs, strict=True)))
    return results


def on_a_cluster(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    """Compare the results of a local Dask cluster with those of threads."""
    from distributed import Client

    are_equal = {}
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        for name, work in workloads(options.corpus.resolve()).items():
            if work.func.__name__ in ("screen", "simulate", "fit"):  # type: ignore[attr-defined]
                remote = work(executor=client.get_executor())
                are_equal[name] = remote.to_pandas().equals(work().to_pandas())
    outcome = f"{sum(are_equal.values())} of {len(are_equal)} equal"
    row("results on a Dask cluster, against threads", outcome, "all", all(are_equal.values()))
    return are_equal


def main(corpus: str, name: str) -> None:
    logging.disable(logging.WARNING)
    work = workloads(Path(corpus))[name]
    work()  # loads the compiled engine
    started = time.perf_counter()
    work()
    print(time.perf_counter() - started)


if __name__ == "__main__":
    main(*sys.argv[1:])
