"""Speed, as ratios measured side by side in one run. Run it on an idle machine.

    python scripts/benchmark.py CORPUS --booldog PATH/TO/python

CORPUS has a folder for each model, with model.bnet and perhaps source.sbml. BoolDog needs an
environment of its own: `python3.12 -m venv .venv-booldog && .venv-booldog/bin/pip install booldog`.
"""

from __future__ import annotations

import argparse
import compileall
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmark_engine import (
    dose_matrix,
    engine_growth,
    knockout_screen,
    many_runs,
    validation,
)
from benchmark_fit import colorectal, fit_growth, other_data, untried_inhibitors
from benchmark_noise import populations
from benchmark_page import page_numbers, page_speed
from benchmark_peer import RUN_LIMIT, side_by_side
from benchmark_release import against_commit, on_a_cluster
from benchmark_rows import PYTHON, ROOT, SBMLGRN, process_seconds, random_network, row

from sbmlgrn.batch.scheduling import BatchSchedule, run_all
from sbmlgrn.limits import usable_cores

LOAD = "import sys, roadrunner; roadrunner.RoadRunner(sys.argv[1])"
READ = "import sys, libsbml\nfor path in sys.argv[1:]: libsbml.readSBMLFromFile(path)"
GROW = """
import resource, sys, time, sbmlgrn
sbmlgrn.simulate(sys.argv[3], until=1)
started = time.perf_counter()
model = sbmlgrn.translate(sys.argv[1])
sbmlgrn.write(model, sys.argv[2])
sbmlgrn.simulate(model)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


PROVE = """
import resource, sys, time, sbmlgrn
from sbmlgrn.checks.runner import run_checks
from sbmlgrn.checks.settings import Settings
def watch(stage, so_far):
    if stage == "fixed-points":  # the first that needs a simulator
        assert [finding.evidence for finding in so_far.findings[:4]] == ["proved"] * 4
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(time.perf_counter() - started, peak)
        sys.exit()
import libsbml
started = time.perf_counter()
run_checks(sbmlgrn.translate(sys.argv[1]), Settings(time_limit=3000), watch)
"""


def against_booldog(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    if not options.booldog:
        print("| against BoolDog | not measured: give --booldog | | MISSED |")
        return None
    replies: dict[int, Any] = {}
    calls = [partial(side_by_side, str(path), options.booldog) for path in models]
    run_all(calls, BatchSchedule(time_limit=600), replies.__setitem__, reuse=True)
    if errors := {str(models[i]): str(r.error) for i, r in replies.items() if r.error}:
        sys.exit(f"our side failed: {errors}")
    results = {i: reply.value for i, reply in replies.items()}
    built = [r for r in results.values() if r["their_build"]]
    ours, theirs = [r["our_build"] for r in built], [r["their_build"] for r in built]
    typical, total = median(theirs) / median(ours), sum(theirs) / sum(ours)
    row(
        f"read and translate, on the {len(built)} of {len(models)} models that BoolDog builds",
        f"{typical:.1f}× faster at the median ({median(ours) * 1e3:.1f} ms against "
        f"{median(theirs) * 1e3:.0f} ms), {total:.0f}× in total "
        f"({sum(ours):.1f} s against {sum(theirs):.0f} s)",
        "5×, 30×",
        typical >= 5 and total >= 30,
    )
    ran = [r for r in built if r["their_run"]]
    # Where we are not as exact at any tolerance, the ratio counts as zero.
    ratios = [r["their_run"] / r["our_run"] * (r["our_error"] <= r["their_error"]) for r in ran]
    row(
        f"simulate to t = 50, error no larger, on the {len(ran)} that it runs in {RUN_LIMIT} s",
        f"{median(ratios):.0f}× faster at the median "
        f"({median(r['our_run'] for r in ran) * 1e3:.0f} ms "
        f"against {median(r['their_run'] for r in ran):.1f} s, whose median error is "
        f"{median(r['their_error'] for r in ran):.0e}); less exact on {ratios.count(0)}",
        "30×",
        median(ratios) >= 30,
    )
    return {models[i].parent.name: result for i, result in results.items()}


def start_up(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    fixture = ROOT / "fixtures" / "traynard"
    convert = (
        SBMLGRN,
        "convert",
        f"{fixture}.bnet",
        "--params",
        f"{fixture}.csv",
        "-o",
        scratch / "t.xml",
    )
    pairs = [
        (process_seconds(*convert), process_seconds(*PYTHON, "import libsbml")) for _ in range(21)
    ]
    ours, theirs = map(median, zip(*pairs, strict=True))
    found = f"{ours / theirs:.2f}× ({ours * 1e3:.0f} ms against {theirs * 1e3:.0f} ms)"
    row("`convert` on Traynard, against `import libsbml`", found, "≤ 1.5×", ours <= 1.5 * theirs)
    return pairs


def folder(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    (sources := scratch / "sources").mkdir()
    for path in models:
        if (source := path.with_name("source.sbml")).exists():
            shutil.copy(source, sources / f"{path.parent.name}.sbml")
    files, convert = sorted(sources.iterdir()), (SBMLGRN, "convert", sources, "-o", scratch / "out")
    commands = convert, (*convert, "--jobs", 1), (*PYTHON, READ, *files)
    rounds = [[process_seconds(*command) for command in commands] for _ in range(3)]
    ours, alone, theirs = map(median, zip(*rounds, strict=True))
    found = f"{ours / theirs:.2f}× ({ours:.1f} s against {theirs:.1f} s); "
    found += f"{alone / theirs:.2f}× on one core"
    row(
        f"converting {len(files)} `source.sbml`, against libSBML reading them",
        found,
        "≤ 2×",
        ours <= 2 * theirs,
    )
    return rounds


def load_and_check(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    results = {}
    for path in models:
        export = scratch / "export.xml"
        process_seconds(SBMLGRN, "convert", path, "-o", export)
        load, check = (
            process_seconds(*PYTHON, LOAD, export),
            process_seconds(SBMLGRN, "check", path),
        )
        results[path.parent.name] = {"load": load, "check": check, "bytes": export.stat().st_size}
    loads, checks = ([r[key] for r in results.values()] for key in ("load", "check"))
    slowest = max(results, key=lambda name: results[name]["load"])
    found = f"{max(loads):.1f} s at most (model {slowest[:3]}), {median(loads):.2f} s at the median"
    row(f"libRoadRunner loading each of {len(models)} exports", found, "< 60 s", max(loads) < 60)
    for size in (r["bytes"] for name, r in results.items() if name.startswith("002")):
        row("the export of model 002", f"{size / 1e3:.0f} kB", "< 500 kB", size < 500e3)
    ratio = median(check / load for check, load in zip(checks, loads, strict=True))
    found = f"{ratio:.1f}× at the median ({median(checks):.1f} s; {max(checks):.0f} s at most)"
    print(f"| `check`, against that load | {found} | | |")
    return results


def grows(program: str, rounds: int, scratch: Path) -> tuple[float, float, str, Any]:
    """How many times the time and the memory 10,000 genes take, against 1,000."""

    def cost(genes: int) -> list[float]:
        (source := scratch / "random.bnet").write_text(random_network(genes))
        arguments = source, scratch / "random.xml", ROOT / "fixtures" / "toggle.bnet"
        return list(map(float, subprocess.check_output([*PYTHON, program, *arguments]).split()))

    # In turns, so that a drift in the machine's speed meets both sizes alike.
    pairs = [(cost(1_000), cost(10_000)) for _ in range(rounds)]
    slower, larger = (median(large[k] / small[k] for small, large in pairs) for k in (0, 1))
    seconds, megabytes = (median(large[k] for _, large in pairs) for k in (0, 1))
    found = (
        f"{slower:.1f}× the time ({seconds:.1f} s), {larger:.1f}× the memory ({megabytes:.0f} MB)"
    )
    return max(slower, larger), megabytes, found, pairs


def growth(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    factor, megabytes, found, pairs = grows(GROW, 15, scratch)
    measure = "converting and simulating 10,000 random genes, against 1,000"
    row(measure, found, "≤ 12×, < 1 GB", factor <= 12 and megabytes < 1000)
    return pairs


def proof_growth(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    factor, _, found, pairs = grows(PROVE, 3, scratch)
    measure = "validity, range, consistency and the certificate on 10,000 genes, against 1,000"
    row(measure, found, "≤ 15×", factor <= 15)
    return pairs


def main() -> None:
    converting = against_booldog, start_up, folder, load_and_check, growth, proof_growth
    running = many_runs, dose_matrix, knockout_screen, validation, engine_growth
    running += against_commit, on_a_cluster
    fitting = colorectal, fit_growth, other_data, untried_inhibitors
    parts = {
        part.__name__: part
        for part in (*converting, *running, populations, page_numbers, page_speed, *fitting)
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--booldog", metavar="PYTHON", help="an interpreter that has BoolDog")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="the measured data")
    parser.add_argument(
        "--folds", type=int, default=1, metavar="K", help="colorectal splits to try"
    )
    parser.add_argument("--commit", default="78654fb", help="the release to compare with")
    parser.add_argument("--every", type=int, default=1, metavar="K", help="take every Kth model")
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--json", type=Path, metavar="FILE", help="every single measurement")
    options = parser.parse_args()
    if not options.data:
        options.parts = [name for name in options.parts if parts[name] not in fitting]
        print("The rows on fitting are left out: give --data.")
    models = sorted(options.corpus.resolve().glob("*/model.bnet"))[:: options.every]
    if not models:
        parser.error(f"no */model.bnet in {options.corpus}")
    print(
        f"{usable_cores()} of {os.cpu_count()} cores, {platform.system()} {platform.machine()}, "
        f"Python {platform.python_version()}\n"
    )
    # As pip does on installing, so that both sides start from byte code.
    compileall.compile_dir(ROOT / "sbmlgrn", quiet=1)
    print("| measure | found | target | |\n|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        raw = {name: parts[name](models, Path(scratch), options) for name in options.parts}
    if options.json:
        options.json.write_text(json.dumps(raw, indent=1))


if __name__ == "__main__":
    main()
