"""The rows of benchmark.py on the compiled engine, against libRoadRunner and SciPy."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from benchmark_rows import in_turns, random_network, row, timed
from scipy.integrate import simpson

import sbmlgrn
from sbmlgrn.analysis.runs import starts as screen_starts
from sbmlgrn.analysis.validating.ode_verdicts import RANDOM_STARTS
from sbmlgrn.engines import load_engine

RUNS, UNTIL, RTOL, SAMPLE, SCREEN_STARTS, ROWS = 1024, 50, 1e-6, 32, 256, 500


def random_starts(model: sbmlgrn.Model, runs: int) -> Any:
    return np.random.default_rng(0).random((runs, len(model.ids)))


def many(model: sbmlgrn.Model, starts: Any, jobs: int = 1, points: int = 2) -> Any:
    return sbmlgrn.simulate_many(model, starts, until=UNTIL, points=points, rtol=RTOL, jobs=jobs)


def loop(engine: Any, starts: Any, points: int = 2) -> Any:
    return [engine.run(start, UNTIL, points) for start in starts]


def roadrunner_at_its_fastest(model: sbmlgrn.Model, some: Any) -> Any:
    theirs = load_engine("roadrunner", model, rtol=RTOL)
    integrator, seconds = theirs.runner.integrator, {}
    integrator.absolute_tolerance = 1e-8
    for integrator.stiff in (False, True):
        (seconds[integrator.stiff],) = in_turns(partial(loop, theirs, some), rounds=2)
    integrator.stiff = seconds[True] < seconds[False]
    return theirs


def beside_roadrunner(path: Path) -> dict[str, float]:
    model = sbmlgrn.translate(path)
    starts = random_starts(model, RUNS)
    some = starts[:SAMPLE]
    ours, theirs = load_engine("compiled", model, rtol=RTOL), roadrunner_at_its_fastest(model, some)
    exact = np.array(loop(load_engine("scipy", model, rtol=1e-11), some[:8], 51))
    errors = [
        float(np.median(np.abs(np.array(runs) - exact).max(axis=(1, 2))))
        for runs in (many(model, some[:8], points=51), loop(theirs, some[:8], 51))
    ]
    one_core, two_cores = in_turns(*(partial(many, model, starts, n) for n in (1, 2)), rounds=5)
    our_run, their_run = in_turns(partial(loop, ours, some), partial(loop, theirs, some))
    return {
        "their_loop": timed(partial(loop, theirs, starts))[0],
        "one_core": one_core,
        "two_cores": two_cores,
        "our_run": our_run / SAMPLE,
        "their_run": their_run / SAMPLE,
        "our_error": errors[0],
        "their_error": errors[1],
    }


def many_runs(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    results = {path.parent.name: beside_roadrunner(path) for path in models}

    def typical(key: str) -> float:
        return median(result[key] for result in results.values())

    def compared(slow: str, fast: str) -> tuple[float, str]:
        ratio = median(result[slow] / result[fast] for result in results.values())
        times = f"{typical(fast) * 1e3:.3g} ms against {typical(slow) * 1e3:.4g} ms"
        return ratio, f"{ratio:.1f}× faster ({times})"

    ratio, found = compared("their_loop", "one_core")
    ours, theirs = typical("our_error"), typical("their_error")
    row(
        f"{RUNS:,} starts on one core, against a loop in libRoadRunner, on {len(models)} models",
        f"{found}, with an error of {ours:.1e} against {theirs:.1e}",
        "20×",
        ratio >= 20 and ours <= 1.5 * theirs,
    )
    ratio, found = compared("one_core", "two_cores")
    row("the same on two cores, against one", found, "1.7×", ratio >= 1.7)
    ratio, found = compared("their_run", "our_run")
    row("one run, against libRoadRunner", found, "1×", ratio >= 1)
    return results


def knockout_screen(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    """Both sides have the same starts. Ours settle; libRoadRunner's, already loaded, end at 50."""
    (path,) = options.corpus.resolve().glob("018-*/model.bnet")
    model = sbmlgrn.translate(path)
    outputs = [model.position[gene] for gene in model.network.outputs]
    starts = screen_starts.concentrations_at(
        model, screen_starts.random_starts(model, SCREEN_STARTS, seed=0)
    )
    theirs = roadrunner_at_its_fastest(model, starts[:SAMPLE])
    times = np.linspace(0.75 * UNTIL, UNTIL, 77)
    theirs.runner.timeCourseSelections = [f"[{model.ids[i]}]" for i in outputs]

    def their_mean(start: Any) -> Any:
        theirs.runner.model.setTime(0)
        theirs.runner.model.setFloatingSpeciesConcentrations(start[moving])
        theirs.runner.model.setBoundarySpeciesConcentrations(start[~moving])
        return simpson(np.array(theirs.runner.simulate(times=[0, *times]))[1:], x=times, axis=0)

    def their_mutant(gene: int | None) -> Any:
        if gene is None:
            return np.mean(list(map(their_mean, starts)), axis=0)
        names = [f"kappa_{model.ids[gene]}"] if moving[gene] else []
        theirs.runner.setValues(names, [0.0] * len(names))
        means = list(map(their_mean, starts * (np.arange(len(moving)) != gene)))
        theirs.runner.setValues(names, [1.0] * len(names))
        return np.mean(means, axis=0)

    moving = np.array([species.moves for species in model.species])
    screens = [partial(sbmlgrn.screen, model, starts=SCREEN_STARTS, jobs=n) for n in (None, 1)]
    ours, alone = in_turns(*screens)
    slow, means = timed(lambda: list(map(their_mutant, [None, *range(len(moving))])))
    gap = np.abs(screens[0](until=UNTIL).means[:, 0] - np.array(means) / (UNTIL / 4)).max()
    row(
        f"all knock-outs of model 018 from {SCREEN_STARTS} starts, against libRoadRunner",
        f"{slow / ours:.1f}× faster ({ours:.1f} s against {slow:.0f} s); {slow / alone:.1f}× on "
        f"one core; to t = {UNTIL}, the means differ by {gap:.0e} at most",
        "20×",
        slow >= 20 * ours and gap < 1e-3,
    )
    return {"ours": ours, "one_core": alone, "theirs": slow}


def dose_matrix(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    """libRoadRunner is already loaded, and sets the export's two parameters for each run."""
    (path,) = options.corpus.glob("070-*/model.bnet")
    words, strengths = ["v_MEK1_2i", "v_PI3Ki"], np.linspace(0, 1, 20)
    model = sbmlgrn.translate(path, treat="v_EGFR=1")
    treated = sbmlgrn.translate(path, treat=["v_EGFR=1", *words])
    start = np.array([species.initial for species in treated.species])
    theirs = roadrunner_at_its_fastest(treated, [start] * SAMPLE)
    outputs = [model.position[gene] for gene in model.network.outputs]

    def their_end(doses: Any) -> Any:
        theirs.runner.setValues(words, list(doses))
        return theirs.run(start, UNTIL, 2)[-1, outputs]

    def their_matrix() -> Any:
        return np.array(list(map(their_end, product(strengths.tolist(), repeat=2))))

    screen = partial(sbmlgrn.screen, model, dose=words, doses=20)
    ours, slow = in_turns(screen, their_matrix)
    gap = np.median(np.abs(screen().means[0] - their_matrix()).max(axis=1))
    found = f"{slow / ours:.1f}× faster ({ours * 1e3:.0f} ms against {slow * 1e3:.0f} ms)"
    what = "a 20 by 20 dose matrix on model 070, against libRoadRunner"
    row(what, f"{found}; median difference {gap:.0e}", "20×", slow >= 20 * ours)
    return {"ours": ours, "theirs": slow}


def validation(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    """SciPy is timed on a sample of the same conditions and starts, to t = 50."""
    (path,) = options.corpus.glob("018-*/model.bnet")
    model, rng = sbmlgrn.translate(path), np.random.default_rng(0)
    inputs, genes = model.network.inputs, [s.gene.id for s in model.species if s.moves]
    conditions = [f"{rng.choice(inputs)} + {rng.choice(genes)}i" for _ in range(ROWS)]
    lines = [f"{text},{rng.choice(genes)},{rng.choice(['on', 'up'])}" for text in conditions]
    (table := scratch / "seen.csv").write_text("\n".join(["condition,gene,expected", *lines]))
    (ours,) = in_turns(partial(sbmlgrn.validate, model, table))
    engines = [
        load_engine("scipy", sbmlgrn.translate(path, treat=text), rtol=RTOL)
        for text in conditions[:SAMPLE]
    ]
    moves = [species.moves for species in model.species]

    def in_scipy(is_random: bool) -> None:
        for engine in engines:
            start = np.array([species.initial for species in engine.model.species])
            engine.run(
                np.where(moves, rng.random(len(start)), start) if is_random else start, UNTIL, 2
            )

    own, scattered = (
        seconds * len(set(conditions)) / SAMPLE
        for seconds in in_turns(partial(in_scipy, False), partial(in_scipy, True))
    )
    slow = own + RANDOM_STARTS * scattered
    row(
        f"`validate` with {ROWS} rows on model 018, against the same runs in SciPy",
        f"{slow / ours:.0f}× faster ({ours:.1f} s against {slow:.0f} s); "
        f"{own / ours:.1f}× against one run a condition",
        "20×",
        slow >= 20 * ours,
    )
    return {"ours": ours, "theirs": slow, "one_each": own}


def engine_growth(models: list[Path], scratch: Path, options: argparse.Namespace) -> Any:
    def job(genes: int, runs: int) -> Callable[[], object]:
        (source := scratch / "random.bnet").write_text(random_network(genes))
        model = sbmlgrn.translate(source)
        return partial(many, model, random_starts(model, runs))

    seconds = in_turns(job(100, RUNS), job(1_000, RUNS), job(100, 10 * RUNS), rounds=5)
    measures = "1,000 random genes, against 100", f"{10 * RUNS:,} runs, against {RUNS:,}"
    for measure, larger in zip(measures, seconds[1:], strict=True):
        ratio = larger / seconds[0]
        row(measure, f"{ratio:.1f}× the time ({larger:.2f} s)", "≤ 12×", ratio <= 12)
    return seconds
