"""The two rows of benchmark.py that hold sbmlgrn against BoolDog, one model at a time."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from benchmark_rows import timed
from scipy.integrate import solve_ivp

import sbmlgrn
from sbmlgrn.ode.equations.field import Field

UNTIL, HILL_N, BUILD_LIMIT, RUN_LIMIT = 50, 4, 10, 30
TOLERANCES = (1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13, 3e-14)


def ask_booldog(python: str, job: dict[str, Any]) -> dict[str, Any]:
    command = [python, str(Path(__file__).with_name("booldog_peer.py"))]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=output, stderr=subprocess.DEVNULL,
            text=True, start_new_session=True, env=environment,
        )  # fmt: skip
        process.communicate(json.dumps(job))
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)  # it may have left a helper program running
        output.seek(0)
        lines = [line.removeprefix("RESULT") for line in output if line.startswith("RESULT")]
    return {key: value for line in lines for key, value in json.loads(line).items()}


def side_by_side(path: str, python: str) -> dict[str, Any]:
    """Each side is timed once, after its imports. We warm up on another model, not on this one."""
    sbmlgrn.simulate(Path(__file__).parent.parent / "fixtures" / "traynard.bnet", until=1)
    our_build, default = timed(lambda: sbmlgrn.translate(sbmlgrn.read(path)))
    network, rng = default.network, np.random.default_rng(0)
    start = {gene.id: rng.random() for gene in network.genes}
    inputs = [gene.id for gene in network.genes if gene.is_input]
    limits = {"build_limit": BUILD_LIMIT, "run_limit": RUN_LIMIT}
    job = {"path": path, "start": start, "inputs": inputs, "n": HILL_N, "until": UNTIL, **limits}
    peer = ask_booldog(python, job)
    result = {
        "our_build": our_build,
        "their_build": peer.get("build"),
        "their_run": peer.get("run"),
    }
    if "run" not in peer:
        return result
    model = sbmlgrn.translate(
        network, kernel="hill", form="multilinear", steepness=HILL_N, init=start
    )
    field = Field(model)
    # Eighth order with short steps: far more exact than either side.
    reference = solve_ivp(
        lambda _, x: field.rates(x), (0, UNTIL + 0.1), list(start.values()), "DOP853",
        rtol=3e-14, atol=1e-16, max_step=0.03, dense_output=True,
    ).sol  # fmt: skip
    result["their_error"] = float(np.abs(reference(peer["times"]).T - peer["values"]).max())
    for rtol in TOLERANCES:
        seconds, course = timed(lambda rtol=rtol: sbmlgrn.simulate(model, until=UNTIL, rtol=rtol))
        error = float(np.abs(reference(course.times).T - course.values).max())
        result.setdefault("our_default_run", seconds)
        result |= {"our_run": seconds, "our_error": error, "rtol": rtol}
        if error <= result["their_error"]:
            break
    return result
