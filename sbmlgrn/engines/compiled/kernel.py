"""Compiling the kernel once, and keeping it."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.compiling import compiled
from sbmlgrn.engines.compiled.lanes import WIDTH
from sbmlgrn.engines.compiled.rates import inner, rates_of
from sbmlgrn.engines.compiled.reactions import Cells, Legs, run_cells
from sbmlgrn.engines.compiled.stepping import BLOCK, CLOCKS, COUNTS, IDLE, RUN, Task, Work, advance
from sbmlgrn.engines.compiled.tangents import Cones, Links, Room, Run, follow, new_room
from sbmlgrn.engines.compiled.tape import Code

_advance, _rates_of = inner(advance), inner(rates_of)
_follow, _run_cells = (
    numba.njit(own, nogil=True, error_model="numpy") for own in (follow, run_cells)
)


class Kernel(NamedTuple):
    advance: Callable[[Code, Work, Task, int], bool]
    rates: Callable[[Code, Floats, Floats, Floats, Floats, Floats], None]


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

    code, row, rows = _blank_code(), _blank(1), _blank(2)
    task = Task(rows, row, rows, _blank(2, bool), row, _blank(3), 0, 0, 0.0, 0.0, 0.0, 0.0)
    return Kernel(
        compiled(take_steps, (code, new_work(code), task, 0)), compiled(rates, (code, *[rows] * 5))
    )


@cache
def tangent_kernel() -> Callable[[Code, Cones, Links, Run, Room, Floats, Floats], bool]:
    """Apart from the rest, so that only those who fit or steer wait for its compiling."""
    fingerprint = _fingerprint()

    def carry(
        code: Code, cones: Cones, links: Links, run: Run, room: Room, values: Floats, slopes: Floats
    ) -> bool:
        return fingerprint >= 0 and _follow(code, cones, links, run, room, values, slopes)

    code, row, places = _blank_code(), _blank(1), _blank(1, np.intp)
    links, run = (
        Links(_blank(2, np.intp), _blank(2)),
        Run(row, _blank(1, bool), row, places, 0.0, 0),
    )
    samples = code, Cones(places, places, places), links, run, new_room(code, 0, 0), row, _blank(2)
    return compiled(carry, samples)  # type: ignore[no-any-return]


@cache
def noisy_kernel() -> Callable[[Code, Floats, Floats, Cells, Legs, Floats], None]:
    fingerprint = _fingerprint()

    def react(
        code: Code, table: Floats, scratch: Floats, cells: Cells, legs: Legs, out: Floats
    ) -> None:
        if fingerprint >= 0:
            _run_cells(code, table, scratch, cells, legs, out)

    cells, legs = Cells(*[_blank(3)] * 7), Legs(_blank(1), _blank(1, np.intp), _blank(1))
    return compiled(react, (_blank_code(), _blank(2), _blank(2), cells, legs, _blank(4)))  # type: ignore[no-any-return]


def _fingerprint() -> int:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return int(hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:15], 16)


def _blank(axes: int, kind: type = float) -> Any:
    return np.zeros((0,) * axes, kind)


def _blank_code() -> Code:
    rows = _blank(1, np.uint32)
    return Code(rows, rows, rows, rows, _blank(1, bool), rows, rows, False, False, False, 2)


def new_work(code: Code) -> Work:
    size = len(code.sources)
    table = _aligned(size + 2 * (1 + len(code.term_ends) + len(code.operand_ends)))
    table[size] = 1.0
    settings = _aligned(3 * size + code.blocks * len(code.term_variables))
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
