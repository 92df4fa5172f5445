"""Dormand and Prince's method of order 5(4), with a run, a time and a step in each lane."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.lanes import WIDTH, if_above, load, magnitude, spread, store
from sbmlgrn.engines.compiled.rates import (
    CEILING,
    DECAY,
    SUPPLY,
    evaluate,
    falling,
    inner,
    logarithm,
    rate,
)
from sbmlgrn.engines.compiled.tableau import DENSE_WEIGHTS, ERROR_WEIGHTS, STAGE_WEIGHTS
from sbmlgrn.engines.compiled.tape import Code

LAST_SLOPE, STATE, BLOCK = 6, 7, 9
"""Each variable has a block of rows in `stages`: seven slopes, and its value. The spare row keeps
the blocks from all falling on the same lines of the cache."""
TIME, STEP, ERROR, LAST_ERROR, ACCEPTED, SPEED, GROWTH, CLOCKS = range(8)
"""The rows of `clocks`. An error is the logarithm of its mean square."""
RUN, ROW, STEPS, STIFF_SIGNS, COUNTS = range(5)
IDLE = -1

_ABSOLUTE_SHARE = 0.25
"""The absolute tolerance, as a share of rtol times a variable's ceiling."""
_FEW_STEPS = 4_000
"""Fewer than this cost less than a change of method does."""


class Work(NamedTuple):
    """One thread's lanes. All that is needed to go on is here, so a call can end at any step."""

    table: Floats
    settings: Floats
    stages: Floats
    clocks: Floats
    counts: Indices
    polynomial: Floats
    queue: Indices
    """The next run, the stride to the one after it, and how many have ended."""


class Task(NamedTuple):
    """Take every run from `start` to `end`, and fill the rows `first` to `last` of its output."""

    states: Floats
    """Replaced by the states at the times `reached`."""
    reached: Floats
    """The end, bar a run that turned out stiff."""
    parameters: Floats
    """One packed set for all runs, or one for each. Likewise `held`."""
    held: NDArray[np.bool_]
    times: Floats
    out: Floats
    first: int
    last: int
    start: float
    end: float
    rtol: float
    rest: float
    """A run ends once no variable moves faster than this share of its kappa."""


def advance(code: Code, work: Work, task: Task, budget: int) -> bool:
    """Take up to `budget` steps. True when no run is left."""
    for _ in range(budget):
        if not _refill(work, task):
            return True
        _try_step(code, work, task.rtol)
        if task.rest > 0:
            _measure_speed(work)
        for lane in range(WIDTH):
            work.clocks[ACCEPTED, lane] = 0.0
            if work.counts[RUN, lane] != IDLE:
                _judge(work, task, lane)
        _accept(work)
    return False


@inner
def _refill(work: Work, task: Task) -> bool:
    """A new run's first step has length 0, which yields its first slope."""
    size, is_busy = task.states.shape[1], False
    for lane in range(WIDTH):
        run = work.queue[0]
        if work.counts[RUN, lane] == IDLE and run < len(task.states):
            work.queue[0] += work.queue[1]
            own, held = run % len(task.parameters), run % len(task.held)
            for row in range(task.parameters.shape[1]):
                work.settings[row, lane] = task.parameters[own, row]
            for i in range(size):
                work.stages[BLOCK * i + STATE, lane] = task.states[run, i]
                work.stages[BLOCK * i, lane] = 0.0
                if task.held[held, i]:
                    work.settings[SUPPLY * size + i, lane] = 0.0
                    work.settings[DECAY * size + i, lane] = 0.0
            work.clocks[TIME, lane], work.clocks[STEP, lane] = task.start, 0.0
            work.clocks[LAST_ERROR, lane] = -9.0
            work.counts[RUN, lane], work.counts[ROW, lane] = run, task.first
            work.counts[STEPS, lane] = work.counts[STIFF_SIGNS, lane] = 0
        is_busy |= work.counts[RUN, lane] != IDLE
    return is_busy


@inner
def _try_step(code: Code, work: Work, rtol: float) -> None:
    """Leaves the new state in the table, and each lane's error and next step in its clocks."""
    size, stages, table = len(code.sources), work.stages, work.table
    step = load(work.clocks, STEP)
    for stage in range(6):
        # With the stage as a constant in each branch, its sum is unrolled.
        if stage == 0:
            _move(code, work, step, 0)
        elif stage == 1:
            _move(code, work, step, 1)
        elif stage == 2:
            _move(code, work, step, 2)
        elif stage == 3:
            _move(code, work, step, 3)
        elif stage == 4:
            _move(code, work, step, 4)
        else:
            _move(code, work, step, 5)
        evaluate(code, table, work.settings)
    total = spread(0.0)
    for i in range(size):
        slope = rate(code, table, work.settings, i)
        store(stages, BLOCK * i + LAST_SLOPE, slope)
        error = slope * ERROR_WEIGHTS[6] + load(stages, BLOCK * i) * ERROR_WEIGHTS[0]
        for j in range(2, 6):
            error = load(stages, BLOCK * i + j) * ERROR_WEIGHTS[j] + error
        floor = load(work.settings, CEILING * size + i) * _ABSOLUTE_SHARE
        error = error / (magnitude(load(table, i)) + floor) * step
        total = error * error + total
    total = total * (1 / (size * rtol * rtol))
    store(work.clocks, ERROR, if_above(1e30, total, logarithm(total + 1e-12), 1e3))
    # Proportional and integral control, which keeps the step steady at the edge of stability.
    power = load(work.clocks, LAST_ERROR) * 0.02 - load(work.clocks, ERROR) * 0.085
    store(work.clocks, GROWTH, 0.9 / falling(power * (1 / np.log(2))) - 0.9)


@inner
def _move(code: Code, work: Work, step: Any, stage: int) -> None:
    """Note the slopes at the state in the table, and put the next stage's state there."""
    stages = work.stages
    for i in code.order:
        if stage:
            slope = rate(code, work.table, work.settings, i)
            store(stages, BLOCK * i + stage, slope)
        else:
            slope = load(stages, BLOCK * i)
        slope = slope * STAGE_WEIGHTS[stage, stage]
        for j in range(stage):
            slope = load(stages, BLOCK * i + j) * STAGE_WEIGHTS[stage, j] + slope
        store(work.table, i, slope * step + load(stages, BLOCK * i + STATE))


@inner
def _measure_speed(work: Work) -> None:
    size, fastest = len(work.stages) // BLOCK, spread(0.0)
    for i in range(size):
        kappa = load(work.settings, DECAY * size + i) * load(work.settings, CEILING * size + i)
        speed = magnitude(load(work.stages, BLOCK * i + LAST_SLOPE)) / (kappa + 1e-300)
        fastest = if_above(speed, fastest, speed, fastest)
    store(work.clocks, SPEED, fastest)


@inner
def _accept(work: Work) -> None:
    stages, accepted = work.stages, load(work.clocks, ACCEPTED)
    for i in range(len(stages) // BLOCK):
        state, slope = BLOCK * i + STATE, BLOCK * i
        store(stages, state, if_above(accepted, 0.5, load(work.table, i), load(stages, state)))
        new_slope = load(stages, slope + LAST_SLOPE)
        store(stages, slope, if_above(accepted, 0.5, new_slope, load(stages, slope)))


@inner
def _judge(work: Work, task: Task, lane: int) -> None:
    """Accept or refuse a lane's step, write its output, and choose the next step."""
    clocks, counts = work.clocks, work.counts
    time, step, error = clocks[TIME, lane], clocks[STEP, lane], clocks[ERROR, lane]
    if step == 0:
        clocks[ACCEPTED, lane] = 1.0
        clocks[STEP, lane] = min(_first_step(work, lane), task.end - time)
        if not clocks[STEP, lane] > 0:
            _finish(work, task, lane, task.end)
        return
    if error > 0:
        clocks[STEP, lane] = step * max(0.2, 0.9 * np.exp(-0.1 * error))
        if not time + 1e-3 * clocks[STEP, lane] > time:
            for i in range(task.states.shape[1]):
                work.table[i, lane] = work.stages[BLOCK * i + STATE, lane]
            _finish(work, task, lane, time)
        return
    now = task.end if step >= task.end - time else time + step
    if counts[ROW, lane] < task.last and task.times[counts[ROW, lane]] < now:
        _write_rows(work, task, lane, now)
    counts[STEPS, lane] += 1
    if now == task.end or (task.rest > 0 and clocks[SPEED, lane] < task.rest):
        _finish(work, task, lane, task.end)
    elif task.end - now > _FEW_STEPS * step and _is_stiff(work, lane):
        _finish(work, task, lane, now)
    else:
        clocks[TIME, lane], clocks[LAST_ERROR, lane], clocks[ACCEPTED, lane] = now, error, 1.0
        clocks[STEP, lane] = min(step * min(6.0, max(0.2, clocks[GROWTH, lane])), task.end - now)


@inner
def _first_step(work: Work, lane: int) -> float:
    size, fastest = len(work.stages) // BLOCK, 1e-300
    for i in range(size):
        fastest = max(fastest, work.settings[DECAY * size + i, lane])
    return 0.08 / fastest


@inner
def _is_stiff(work: Work, lane: int) -> bool:
    """Whether the step is held down by stability: the last two stages give the fastest rate."""
    counts, stages, size = work.counts, work.stages, len(work.stages) // BLOCK
    if counts[STEPS, lane] % 8:
        return False
    slopes = states = 0.0
    for i in range(size):
        apart, ceiling = 0.0, work.settings[CEILING * size + i, lane]
        for j in range(6):
            apart += (STAGE_WEIGHTS[5, j] - STAGE_WEIGHTS[4, j]) * stages[BLOCK * i + j, lane]
        states += (apart / ceiling) ** 2
        slopes += ((stages[BLOCK * i + 6, lane] - stages[BLOCK * i + 5, lane]) / ceiling) ** 2
    signs = counts[STIFF_SIGNS, lane] + (2 if slopes > 1.5**2 * states else -1)
    counts[STIFF_SIGNS, lane] = max(signs, 0)
    return bool(signs >= 16)


@inner
def _write_rows(work: Work, task: Task, lane: int, now: float) -> None:
    """By the method's own interpolant of order 4."""
    stages, terms, columns = work.stages, work.polynomial, task.out.shape[2]
    time, step = work.clocks[TIME, lane], work.clocks[STEP, lane]
    for i in range(columns):
        block, bend = BLOCK * i, 0.0
        for j in range(7):
            bend += DENSE_WEIGHTS[j] * stages[block + j, lane]
        terms[0, i] = stages[block + STATE, lane]
        terms[1, i] = work.table[i, lane] - terms[0, i]
        terms[2, i] = step * stages[block, lane] - terms[1, i]
        terms[3, i] = terms[1, i] - step * stages[block + LAST_SLOPE, lane] - terms[2, i]
        terms[4, i] = step * bend
    run, row = work.counts[RUN, lane], work.counts[ROW, lane]
    while row < task.last and task.times[row] < now:
        done = max(0.0, (task.times[row] - time) / step)
        left = 1 - done
        for i in range(columns):
            inside = terms[2, i] + done * (terms[3, i] + left * terms[4, i])
            task.out[run, row, i] = terms[0, i] + done * (terms[1, i] + left * inside)
        row += 1
    work.counts[ROW, lane] = row


@inner
def _finish(work: Work, task: Task, lane: int, reached: float) -> None:
    """The rows that are left get the last state. For a stiff run they are written over later."""
    run = work.counts[RUN, lane]
    for i in range(task.states.shape[1]):
        task.states[run, i] = work.table[i, lane]
    for row in range(work.counts[ROW, lane], task.last):
        for i in range(task.out.shape[2]):
            task.out[run, row, i] = task.states[run, i]
    task.reached[run], work.counts[RUN, lane], work.clocks[STEP, lane] = reached, IDLE, 0.0
    work.queue[2] += 1
