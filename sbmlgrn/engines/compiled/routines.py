"""The Numba routines that Python calls, each compiled once and cached on disk.

Numba notices a change only in the file that defines a cached function, but it also keys its cache
by the values that the function encloses. So each routine is a wrapper that encloses a hash of all
the files in this folder. The test `fingerprint >= 0` is always true, and is there only to make it
enclose the hash.

All routines interpret a tape (`Code`), which is a model's equations as flat arrays. A lane is one
of the WIDTH places in a processor's vector, and holds one run.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.compilation import compile_function
from sbmlgrn.engines.compiled.dormand_prince import (
    BLOCK,
    CLOCKS,
    COUNTS,
    IDLE,
    RUN,
    IntegrationTask,
    LaneWorkspace,
    advance,
)
from sbmlgrn.engines.compiled.lanes import WIDTH
from sbmlgrn.engines.compiled.rates import evaluate_rates, inlined
from sbmlgrn.engines.compiled.reactions import CellArrays, Segments, run_cells
from sbmlgrn.engines.compiled.tangents import (
    Dependencies,
    ParameterDerivatives,
    TangentRun,
    TangentWorkspace,
    integrate_with_tangents,
    new_tangent_workspace,
)
from sbmlgrn.engines.compiled.tape import Code

_advance = inlined(advance)
_evaluate_rates = inlined(evaluate_rates)
_integrate_with_tangents = numba.njit(integrate_with_tangents, nogil=True, error_model="numpy")
_run_cells = numba.njit(run_cells, nogil=True, error_model="numpy")


class OdeRoutines(NamedTuple):
    """The compiled forms of `dormand_prince.advance` and `rates.evaluate_rates`."""

    advance: Callable[[Code, LaneWorkspace, IntegrationTask, int], bool]
    rates: Callable[[Code, Floats, Floats, Floats, Floats, Floats], None]


@cache
def ode_routines() -> OdeRoutines:
    """Return the routines that integrate the ODEs and evaluate their rates."""
    fingerprint = _source_fingerprint()

    def take_steps(
        code: Code, workspace: LaneWorkspace, task: IntegrationTask, budget: int
    ) -> bool:
        return fingerprint >= 0 and _advance(code, workspace, task, budget)

    def rates(
        code: Code, table: Floats, parameters: Floats, scratch: Floats, states: Floats, out: Floats
    ) -> None:
        if fingerprint >= 0:
            _evaluate_rates(code, table, parameters, scratch, states, out)

    code, vector, matrix = _empty_code(), _empty(1), _empty(2)
    task = IntegrationTask(
        states=matrix,
        reached=vector,
        parameters=matrix,
        held=_empty(2, bool),
        times=vector,
        out=_empty(3),
        first=0,
        last=0,
        start=0.0,
        end=0.0,
        rtol=0.0,
        rest_speed=0.0,
    )
    return OdeRoutines(
        advance=compile_function(take_steps, (code, new_lane_workspace(code), task, 0)),
        rates=compile_function(rates, (code, *[matrix] * 5)),
    )


@cache
def tangent_routine() -> Callable[
    [Code, Dependencies, ParameterDerivatives, TangentRun, TangentWorkspace, Floats, Floats], bool
]:
    """Return the compiled form of `tangents.integrate_with_tangents`.

    It is compiled separately, so that only fits and the predictive control law wait for it.
    """
    fingerprint = _source_fingerprint()

    def run_with_tangents(
        code: Code,
        dependencies: Dependencies,
        derivatives: ParameterDerivatives,
        run: TangentRun,
        workspace: TangentWorkspace,
        values: Floats,
        slopes: Floats,
    ) -> bool:
        """Call `integrate_with_tangents`, enclosing the hash that keys Numba's cache."""
        return fingerprint >= 0 and _integrate_with_tangents(
            code, dependencies, derivatives, run, workspace, values, slopes
        )

    code = _empty_code()
    vector = _empty(1)
    indices = _empty(1, np.intp)
    dependencies = Dependencies(indices, indices, indices)
    derivatives = ParameterDerivatives(_empty(2, np.intp), _empty(2))
    run = TangentRun(vector, _empty(1, bool), vector, indices, rtol=0.0, most_steps=0)
    workspace = new_tangent_workspace(code, rows=0, unknowns=0)
    samples = code, dependencies, derivatives, run, workspace, vector, _empty(2)
    return compile_function(run_with_tangents, samples)  # type: ignore[no-any-return]


@cache
def stochastic_routine() -> Callable[[Code, Floats, Floats, CellArrays, Segments, Floats], None]:
    """Return the compiled form of `reactions.run_cells`."""
    fingerprint = _source_fingerprint()

    def run_reactions(
        code: Code,
        table: Floats,
        scratch: Floats,
        cells: CellArrays,
        segments: Segments,
        out: Floats,
    ) -> None:
        if fingerprint >= 0:
            _run_cells(code, table, scratch, cells, segments, out)

    cells = CellArrays(*[_empty(3)] * 7)
    segments = Segments(_empty(1), _empty(1, np.intp), _empty(1))
    samples = _empty_code(), _empty(2), _empty(2), cells, segments, _empty(4)
    return compile_function(run_reactions, samples)  # type: ignore[no-any-return]


def _source_fingerprint() -> int:
    """Return a 60-bit hash of the Python files in this folder."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return int(hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:15], 16)


def _empty(axes: int, dtype: type = float) -> Any:
    """Return an array without elements, which only tells Numba an argument's type."""
    return np.zeros((0,) * axes, dtype)


def _empty_code() -> Code:
    rows = _empty(1, np.uint32)
    return Code(
        term_variables=rows,
        term_ends=rows,
        operands=rows,
        operand_ends=rows,
        is_sum=_empty(1, bool),
        sources=rows,
        order=rows,
        is_hill=False,
        is_normalised=False,
        is_bent=False,
        blocks=2,
    )


def new_lane_workspace(code: Code) -> LaneWorkspace:
    """Allocate the arrays in which one thread integrates a tape, with every lane idle."""
    size = len(code.sources)
    table = _aligned_zeros(size + 2 * (1 + len(code.term_ends) + len(code.operand_ends)))
    table[size] = 1.0
    parameters = _aligned_zeros(3 * size + code.blocks * len(code.term_variables))
    parameters[:] = 1.0  # so that an idle lane divides by no zero
    counts = np.zeros((COUNTS, WIDTH), np.intp)
    counts[RUN] = IDLE
    return LaneWorkspace(
        table=table,
        parameters=parameters,
        stages=_aligned_zeros(BLOCK * size),
        clocks=_aligned_zeros(CLOCKS),
        counts=counts,
        polynomial=np.zeros((5, size)),
        queue=np.zeros(3, np.intp),
    )


def _aligned_zeros(rows: int) -> Floats:
    """Return zeros of shape (rows, WIDTH) that start on a 64-byte cache line."""
    buffer = np.zeros(rows * WIDTH + 8)
    first = -buffer.ctypes.data % 64 // 8
    return buffer[first : first + rows * WIDTH].reshape(rows, WIDTH)
