"""What the parts of benchmark.py share."""

from __future__ import annotations

import random
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
ROOT = Path(__file__).resolve().parent.parent
PYTHON = (sys.executable, "-c")
SBMLGRN = str(Path(sys.executable).with_name("sbmlgrn"))


def timed(work: Callable[[], T]) -> tuple[float, T]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def in_turns(*works: Callable[[], object], rounds: int = 3) -> list[float]:
    """The least time of each, so that a drift in the machine's speed meets all alike."""
    seconds = [[timed(work)[0] for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*seconds, strict=True)]


def process_seconds(*command: object, **options: Any) -> float:
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return timed(lambda: subprocess.check_call(list(map(str, command)), **quiet, **options))[0]


def row(measure: str, found: str, target: str, is_met: bool) -> None:
    print(f"| {measure} | {found} | {target} | {'met' if is_met else 'MISSED'} |", flush=True)


def random_network(genes: int) -> str:
    rng, lines = random.Random(0), []
    for i in range(genes):
        a, b, c = (rng.choice(("", "", "!")) + f"G{j}" for j in rng.sample(range(genes), 3))
        lines.append(
            f"G{i}, "
            + rng.choice((f"{a} & {b}", f"{a} | {b}", f"{a} & {b} | {c}", f"{a} & ({b} | {c})"))
        )
    return "\n".join(lines)
