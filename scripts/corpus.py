"""Measure sbmlgrn on any folder of models, each in its own process with a time limit.

    python scripts/corpus.py verify FOLDER [--judge verify_export.py]
    python scripts/corpus.py rules  FOLDER [--judge verify_export.py]
    python scripts/corpus.py check  FOLDER --only model.bnet
    python scripts/corpus.py graded FOLDER --only model.bnet
    python scripts/corpus.py cycles FOLDER --only model.bnet [--keep-cycles]
    python scripts/corpus.py tune   FOLDER --only model.bnet
    python scripts/corpus.py mutants FOLDER --only '*.zginml'
    python scripts/corpus.py copasi FOLDER --only model.bnet

Exits 1 if a model fails that is not named with --refused.
"""

from __future__ import annotations

import argparse
import json
import statistics
import sys
from collections import Counter
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import Any

import corpus_jobs

from sbmlgrn import InputError
from sbmlgrn.batch.inputs import find_models
from sbmlgrn.batch.messages import Reply
from sbmlgrn.batch.scheduling import BatchSchedule, run_all
from sbmlgrn.errors import OutOfTime

Results = dict[str, dict[str, Any]]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("task", choices=TASKS)
    add("folder")
    add("--only", default="*", metavar="GLOB", help="file names to take")
    add("--every", type=int, default=1, metavar="K", help="take every Kth file")
    add("--judge", metavar="FILE", help="an independent judge of exports, with verify() and read()")
    add(
        "--refused", action="append", default=[], metavar="GLOB", help="a file that must be refused"
    )
    add("--judge-by", nargs=2, action="append", default=[], metavar=("GLOB", "NAME"),
        help="judge that file's export against its neighbour NAME, or `none`")  # fmt: skip
    add("--time-limit", type=float, metavar="SECONDS", help="for each model")
    add("--keep-cycles", action="store_true", help="for check and cycles; tune then tries delays")
    add("--jobs", type=int)
    add("--json", metavar="FILE", help="every model's result")
    return parser.parse_args()


def run(paths: list[str], job: Any, seconds: float, options: argparse.Namespace) -> Results:
    results: Results = {}

    def finished(i: int, reply: Reply[dict[str, Any]]) -> None:
        result = results[paths[i]] = reply.value or {
            "fault": str(reply.error),
            "refused": isinstance(reply.error, InputError),
            "slow": isinstance(reply.error, OutOfTime),
        }
        print(f"{len(results)}/{len(paths)} {paths[i]}: {result['fault'] or 'ok'}", file=sys.stderr)

    calls = [partial(job, path) for path in paths]
    run_all(
        calls,
        BatchSchedule(time_limit=seconds, jobs=options.jobs),
        finished,
        reuse=options.task != "copasi",
    )
    return {path: results[path] for path in paths}


def verify(paths: list[str], options: argparse.Namespace) -> Results:
    job = partial(corpus_jobs.verify, judge=options.judge, stand_ins=options.judge_by)
    results = run(paths, job, options.time_limit or 120, options)
    slow = [path for path, result in results.items() if result.get("slow")]
    print(f"too slow for libRoadRunner, and judged through SciPy: {', '.join(slow) or 'none'}")
    results |= run(slow, partial(job, native=True), 600, options)
    print("judged by:", dict(Counter(r["judged"] for r in results.values() if "judged" in r)))
    return results


def rules(paths: list[str], options: argparse.Namespace) -> Results:
    job = partial(corpus_jobs.rules, judge=options.judge, stand_ins=options.judge_by)
    results = run(paths, job, options.time_limit or 300, options)
    for key in ("written", "judged"):
        print(f"{key}:", dict(Counter(own for r in results.values() for own in r.get(key, ()))))
    return results


def check(paths: list[str], options: argparse.Namespace) -> Results:
    results = run(
        paths,
        partial(corpus_jobs.check, keep_cycles=options.keep_cycles),
        options.time_limit or 300,
        options,
    )
    done = [result for result in results.values() if "n" in result]
    seconds, chosen = [r["seconds"] for r in done], [r["n"] for r in done]
    cyclic = [r["outcomes"] for r in done if r["outcomes"]]
    print(f"seconds: median {statistics.median(seconds):.1f}, most {max(seconds):.1f}")
    print(f"n: median {statistics.median(chosen):g},", dict(sorted(Counter(chosen).items())))
    print(
        f"fixed points lifted: {sum(r['lifted'] for r in done)}, "
        f"lost: {sum(r['lost'] for r in done)}"
    )
    print("cycles searched by:", dict(Counter(r["method"] for r in done)))
    print("attractors:", dict(Counter(outcome for outcomes in cyclic for outcome in outcomes)))
    print(f"models with a cyclic attractor: {len(cyclic)}")
    print("trap spaces:", dict(Counter(r["trap_spaces"] for r in done)))
    print(f"models with an attractor that the logic lacks: {sum(r['extra'] > 0 for r in done)}")
    print(f"reached by over 5% of starts: {sum(r['extra_share'] > 0.05 for r in done)}")
    return results


def graded(paths: list[str], options: argparse.Namespace) -> Results:
    results = run(paths, corpus_jobs.graded, options.time_limit or 120, options)
    done = [result for result in results.values() if result.get("tested")]
    print(f"fixed points tested: {sum(r['tested'] for r in done)}, in {len(done)} models")
    for n in done[0]["stable"] if done else ():
        whole = sum(r["stable"][n] == r["tested"] for r in done)
        print(f"{n}: {sum(r['stable'][n] for r in done)} stable; all of them in {whole} models")
    return results


def cycles(paths: list[str], options: argparse.Namespace) -> Results:
    job = partial(corpus_jobs.cycles, keep_cycles=options.keep_cycles)
    results = run(paths, job, options.time_limit or 600, options)
    done = [result for result in results.values() if "load" in result]
    cyclic = [result for result in done if result["attractors"]]
    every = [attractor for result in cyclic for attractor in result["attractors"]]
    kept = [attractor["oscillates"] for attractor in every]
    print(f"attractors that oscillate inside themselves: {sum(kept)} of {len(every)}")
    print(
        f"varying genes that cross, on average: {statistics.mean(a['crossing'] for a in every):.1%}"
    )
    whole = sum(all(a["oscillates"] for a in result["attractors"]) for result in cyclic)
    print(f"models in which all oscillate: {whole} of {len(cyclic)}")
    grown = [result for result in done if result["species"] > result["genes"]]
    if grown:
        factors = [result["species"] / result["genes"] for result in grown]
        median = statistics.median(factors)
        print(f"{len(grown)} models gain species: median {median:.2f}×, most {max(factors):.2f}×")
    loads = [result["load"] for result in done]
    print(f"seconds to load: median {statistics.median(loads):.2f}, most {max(loads):.1f}")
    return results


def tune(paths: list[str], options: argparse.Namespace) -> Results:
    seconds = options.time_limit or 120
    results = run(
        paths,
        partial(corpus_jobs.tune, seconds=seconds, delays=options.keep_cycles),
        seconds + 60,
        options,
    )
    cyclic = [result for result in results.values() if result.get("attractors")]
    print(f"models with a cyclic attractor: {len(cyclic)}")
    for when in ("before", "after"):
        every = sum(result[when] == result["attractors"] for result in cyclic)
        print(
            f"{when} tuning: all oscillate in {every}, some in {sum(r[when] > 0 for r in cyclic)}"
        )
    print(f"stopped by the time limit: {sum(result['timed_out'] for result in cyclic)}")
    return results


def mutants(paths: list[str], options: argparse.Namespace) -> Results:
    results = run(paths, corpus_jobs.mutants, options.time_limit or 600, options)
    done = {path: result for path, result in results.items() if "allowed" in result}
    allowed = [share for result in done.values() for share in result["allowed"]]
    refusals = [why for result in done.values() for why in result["refused_mutants"].values()]
    print(*refusals, f"mutants that run: {len(allowed)}, refused: {len(refusals)}", sep="\n")
    print(f"not certified at the wild type's n: {sum(r['uncertified'] for r in done.values())}")
    print(f"every run ends where the logic allows in {sum(share == 1 for share in allowed)}")
    print(f"runs that end there: {statistics.mean(allowed):.1%}")
    states = [refusal for result in done.values() for refusal in result["states"]]
    print(f"stored states: {len(states)}, refused: {sum(map(bool, states))}")
    return results


def copasi(paths: list[str], options: argparse.Namespace) -> Results:
    results = run(paths, corpus_jobs.copasi, options.time_limit or 300, options)
    seconds = [result["seconds"] for result in results.values() if "seconds" in result]
    print(
        f"seconds to load and run: median {statistics.median(seconds):.1f}, most {max(seconds):.1f}"
    )
    print(f"largest difference from SciPy: {max(r.get('gap', 0) for r in results.values()):.1e}")
    return results


TASKS = {
    task.__name__: task for task in (verify, rules, check, graded, cycles, tune, mutants, copasi)
}


def main() -> int:
    options = arguments()
    paths = [
        path
        for path in find_models([options.folder]).paths
        if fnmatch(Path(path).name, options.only)
    ]
    results = TASKS[options.task](paths[:: options.every], options)
    if options.json:
        Path(options.json).write_text(json.dumps(results, indent=1))
    failed = 0
    for path, result in results.items():
        if any(fnmatch(path, f"*{pattern}") for pattern in options.refused):
            failed += not result.get("refused")
            print(
                f"{'refused, as it should be' if result.get('refused') else 'NOT REFUSED'}: {path}"
            )
        elif result["fault"]:
            failed += 1
            print(f"FAILED {path}: {result['fault']}")
    print(f"{len(results) - failed} as expected, {failed} not")
    return int(failed > 0 or not results)


if __name__ == "__main__":
    sys.exit(main())
