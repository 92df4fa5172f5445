"""Compiling the kernel once, and keeping it."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import event

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.lanes import WIDTH
from sbmlgrn.engines.compiled.rates import inner, rates_of
from sbmlgrn.engines.compiled.stepping import BLOCK, CLOCKS, COUNTS, IDLE, RUN, Task, Work, advance
from sbmlgrn.engines.compiled.tangents import Cones, Links, Room, Run, follow
from sbmlgrn.engines.compiled.tape import Code

_advance, _rates_of = inner(advance), inner(rates_of)
_follow = numba.njit(follow, nogil=True, error_model="numpy")


class Kernel(NamedTuple):
    advance: Callable[[Code, Work, Task, int], bool]
    rates: Callable[[Code, Floats, Floats, Floats, Floats, Floats], None]


class _Announcer(event.Listener):
    has_spoken = False

    def on_start(self, compiling: Any) -> None:
        if not self.has_spoken and compiling.data["dispatcher"].__module__ == __name__:
            self.has_spoken = True
            logging.getLogger("sbmlgrn").warning(
                "compiling the engine, which takes some seconds; it is kept for next time"
            )

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


@cache
def kernel() -> Kernel:
    # Numba sees a change in this file only, but it keys its cache by what a function encloses.
    fingerprint = _fingerprint()

    def take_steps(code: Code, work: Work, task: Task, budget: int) -> bool:
        return fingerprint >= 0 and _advance(code, work, task, budget)

    def rates(
        code: Code, table: Floats, settings: Floats, scratch: Floats, states: Floats, out: Floats
    ) -> None:
        if fingerprint >= 0:
            _rates_of(code, table, settings, scratch, states, out)

    return Kernel(_kept(take_steps), _kept(rates))


@cache
def tangent_kernel() -> Callable[[Code, Cones, Links, Run, Room, Floats, Floats], bool]:
    """Apart from the rest, so that only those who fit or steer wait for its compiling."""
    fingerprint = _fingerprint()

    def carry(
        code: Code, cones: Cones, links: Links, run: Run, room: Room, values: Floats, slopes: Floats
    ) -> bool:
        return fingerprint >= 0 and _follow(code, cones, links, run, room, values, slopes)

    return _kept(carry)  # type: ignore[no-any-return]


def _fingerprint() -> int:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return int(hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:15], 16)


def _kept(function: Callable[..., Any]) -> Any:
    """Numba keeps it beside the package, or in the user's cache folder if that is read-only."""
    try:
        return numba.njit(function, nogil=True, cache=True)
    except RuntimeError:  # neither can be written to
        return numba.njit(function, nogil=True)


def new_work(code: Code) -> Work:
    size = len(code.sources)
    table = _aligned(size + 2 * (1 + len(code.term_ends) + len(code.operand_ends)))
    table[size] = 1.0
    settings = _aligned(3 * size + (2 + code.is_normalised) * len(code.term_variables))
    settings[:] = 1.0  # so that an idle lane divides by no zero
    counts = np.zeros((COUNTS, WIDTH), np.intp)
    counts[RUN] = IDLE
    return Work(
        table=table,
        settings=settings,
        stages=_aligned(BLOCK * size),
        clocks=_aligned(CLOCKS),
        counts=counts,
        polynomial=np.zeros((5, size)),
        queue=np.zeros(3, np.intp),
    )


def _aligned(rows: int) -> Floats:
    """Zeros, starting on a line of the cache."""
    room = np.zeros(rows * WIDTH + 8)
    first = -room.ctypes.data % 64 // 8
    return room[first : first + rows * WIDTH].reshape(rows, WIDTH)
