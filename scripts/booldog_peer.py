"""Times BoolDog on one model for benchmark.py. It runs in BoolDog's own environment.

Reads a job as JSON on standard input, and writes a line of JSON after each stage.
"""

from __future__ import annotations

import json
import logging
import signal
import sys
import time


def report(**values: object) -> None:
    print("RESULT", json.dumps(values), flush=True)


def main() -> None:
    job = json.load(sys.stdin)
    logging.disable(logging.CRITICAL)
    from booldog import BoolDogModel

    signal.alarm(job["build_limit"])
    started = time.perf_counter()
    network = BoolDogModel.from_bnet(job["path"])
    # A lifetime of zero is BoolDog's way of holding an input.
    lifetimes = {gene: int(gene not in job["inputs"]) for gene in job["start"]}
    system = network.transform_bool_to_continuous("hillcube", n=job["n"], k=0.5, tau=lifetimes)
    report(build=time.perf_counter() - started)

    signal.alarm(job["run_limit"])
    started = time.perf_counter()
    result = network.continuous_simulation(
        t_max=job["until"], initial_state=job["start"], ode_system=system
    )
    seconds = time.perf_counter() - started
    order = [network.index[gene] for gene in job["start"]]
    report(run=seconds, times=result.t[::10].tolist(), values=result.y[::10, order].tolist())


if __name__ == "__main__":
    main()
