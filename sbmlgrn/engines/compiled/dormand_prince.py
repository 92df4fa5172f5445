"""Dormand and Prince's method of order 5(4), with a run, a time and a step in each lane.

A lane is one of the WIDTH places in a processor's vector, and holds one run. `code` is the model's
equations as flat arrays, which `evaluate` works out in the `table`. Packed parameters are one run's
as a flat row, in the blocks that `rates.py` lists. A ceiling is kappa / gamma. A stage here is one
of the method's, not of a delay.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.lanes import WIDTH, broadcast, if_above, load, magnitude, store
from sbmlgrn.engines.compiled.rates import (
    CEILING,
    DECAY,
    SUPPLY,
    evaluate,
    falling_sigmoid,
    inlined,
    logarithm,
    rate,
)
from sbmlgrn.engines.compiled.tape import Code

# The Butcher tableau of the 5(4) pair, and the weights of its dense output.
STAGE_WEIGHTS = np.array([
    [1 / 5, 0, 0, 0, 0, 0],
    [3 / 40, 9 / 40, 0, 0, 0, 0],
    [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
])  # fmt: skip
ERROR_WEIGHTS = np.array([
    71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40,
])  # fmt: skip
DENSE_WEIGHTS = np.array([
    -12715105075 / 11282082432, 0, 87487479700 / 32700410799, -10690763975 / 1880347072,
    701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423,
])  # fmt: skip

# Each variable has a block of rows in `stages`: seven slopes, and its value. The spare row keeps
# the blocks from all falling on the same lines of the cache.
LAST_SLOPE = 6
STATE = 7
BLOCK = 9

TIME, STEP, ERROR, LAST_ERROR, ACCEPTED, SPEED, GROWTH, CLOCKS = range(8)
"""The rows of `clocks`, and their number.

An error is the logarithm of its mean square, in tolerances, so a step with an error above 0 is
rejected. GROWTH is the factor proposed for the next step's length.
"""
RUN, ROW, STEPS, STIFF_SIGNS, COUNTS = range(5)
"""The rows of `counts`, and their number: a lane's run, its next output row, the steps that it has
taken, and its score in the test for stiffness."""
IDLE = -1
"""The RUN of a lane that has none."""

_ABSOLUTE_SHARE = 0.25
"""The absolute tolerance, as a share of rtol times a variable's ceiling."""
_FEW_STEPS = 4_000
"""A run with fewer steps left is not tested for stiffness: a change of method would cost more."""


class LaneWorkspace(NamedTuple):
    """The state of one thread's lanes. Most arrays have the shape (rows, WIDTH).

    All that is needed to go on is here, so a call can end at any step.
    """

    table: Floats
    parameters: Floats
    stages: Floats
    clocks: Floats
    counts: Indices
    polynomial: Floats
    """(5, variables): scratch space for the coefficients of one lane's interpolant."""
    queue: Indices
    """The next run, the stride to the one after it, and how many have ended."""


class IntegrationTask(NamedTuple):
    """Runs to integrate from `start` to `end`, filling the rows `first` to `last` of `out`."""

    states: Floats
    """(runs, variables): the starts, which are replaced by the states at the times `reached`."""
    reached: Floats
    """The time that each run reached. It is `end`, unless the run turned out stiff."""
    parameters: Floats
    """One packed set for all runs, or one for each. Likewise `held`."""
    held: NDArray[np.bool_]
    times: Floats
    out: Floats
    """(runs, times, variables), which may leave out the last variables."""
    first: int
    last: int
    start: float
    end: float
    rtol: float
    rest_speed: float
    """A run ends once no variable moves faster than this share of its kappa."""


def advance(code: Code, workspace: LaneWorkspace, task: IntegrationTask, budget: int) -> bool:
    """Take up to `budget` steps in every lane, and return whether all runs have ended."""
    for _ in range(budget):
        if not _fill_idle_lanes(workspace, task):
            return True
        _try_step(code, workspace, task.rtol)
        if task.rest_speed > 0:
            _measure_speed(workspace)
        for lane in range(WIDTH):
            workspace.clocks[ACCEPTED, lane] = 0.0
            if workspace.counts[RUN, lane] != IDLE:
                _control_step(workspace, task, lane)
        _commit_accepted_steps(workspace)
    return False


@inlined
def _fill_idle_lanes(workspace: LaneWorkspace, task: IntegrationTask) -> bool:
    """Load the next runs into the idle lanes, and return whether any lane has a run.

    A new run's first step has length 0, which yields its first slope.
    """
    size, is_busy = task.states.shape[1], False
    for lane in range(WIDTH):
        run = workspace.queue[0]
        if workspace.counts[RUN, lane] == IDLE and run < len(task.states):
            workspace.queue[0] += workspace.queue[1]
            parameter_set = run % len(task.parameters)
            held_set = run % len(task.held)
            for row in range(task.parameters.shape[1]):
                workspace.parameters[row, lane] = task.parameters[parameter_set, row]
            for i in range(size):
                workspace.stages[BLOCK * i + STATE, lane] = task.states[run, i]
                workspace.stages[BLOCK * i, lane] = 0.0
                if task.held[held_set, i]:
                    workspace.parameters[SUPPLY * size + i, lane] = 0.0
                    workspace.parameters[DECAY * size + i, lane] = 0.0
            workspace.clocks[TIME, lane], workspace.clocks[STEP, lane] = task.start, 0.0
            workspace.clocks[LAST_ERROR, lane] = -9.0
            workspace.counts[RUN, lane], workspace.counts[ROW, lane] = run, task.first
            workspace.counts[STEPS, lane] = workspace.counts[STIFF_SIGNS, lane] = 0
        is_busy |= workspace.counts[RUN, lane] != IDLE
    return is_busy


@inlined
def _try_step(code: Code, workspace: LaneWorkspace, rtol: float) -> None:
    """Take a trial step in every lane.

    This leaves the new state in the table, and each lane's ERROR and GROWTH in its clocks.
    """
    size = len(code.sources)
    stages = workspace.stages
    table = workspace.table
    step = load(workspace.clocks, STEP)
    for stage in range(6):
        # With the stage as a constant in each branch, its sum is unrolled.
        if stage == 0:
            _next_stage(code, workspace, step, 0)
        elif stage == 1:
            _next_stage(code, workspace, step, 1)
        elif stage == 2:
            _next_stage(code, workspace, step, 2)
        elif stage == 3:
            _next_stage(code, workspace, step, 3)
        elif stage == 4:
            _next_stage(code, workspace, step, 4)
        else:
            _next_stage(code, workspace, step, 5)
        evaluate(code, table, workspace.parameters)
    square_error = broadcast(0.0)
    for i in range(size):
        slope = rate(code, table, workspace.parameters, i)
        store(stages, BLOCK * i + LAST_SLOPE, slope)
        error = slope * ERROR_WEIGHTS[6] + load(stages, BLOCK * i) * ERROR_WEIGHTS[0]
        for j in range(2, 6):
            error = load(stages, BLOCK * i + j) * ERROR_WEIGHTS[j] + error
        error_floor = load(workspace.parameters, CEILING * size + i) * _ABSOLUTE_SHARE
        error = error / (magnitude(load(table, i)) + error_floor) * step
        square_error = error * error + square_error
    square_error = square_error * (1 / (size * rtol * rtol))
    store(
        workspace.clocks, ERROR, if_above(1e30, square_error, logarithm(square_error + 1e-12), 1e3)
    )
    # Proportional and integral control, which keeps the step steady at the edge of stability.
    power = load(workspace.clocks, LAST_ERROR) * 0.02 - load(workspace.clocks, ERROR) * 0.085
    store(workspace.clocks, GROWTH, 0.9 / falling_sigmoid(power * (1 / np.log(2))) - 0.9)


@inlined
def _next_stage(code: Code, workspace: LaneWorkspace, step: Any, stage: int) -> None:
    """Store the slopes at the state in the table, and put the next stage's state there."""
    stages = workspace.stages
    for i in code.order:
        if stage:
            slope = rate(code, workspace.table, workspace.parameters, i)
            store(stages, BLOCK * i + stage, slope)
        else:
            slope = load(stages, BLOCK * i)
        slope = slope * STAGE_WEIGHTS[stage, stage]
        for j in range(stage):
            slope = load(stages, BLOCK * i + j) * STAGE_WEIGHTS[stage, j] + slope
        store(workspace.table, i, slope * step + load(stages, BLOCK * i + STATE))


@inlined
def _measure_speed(workspace: LaneWorkspace) -> None:
    """Set each lane's SPEED to the largest |dx/dt| / kappa among its variables."""
    size = len(workspace.stages) // BLOCK
    fastest = broadcast(0.0)
    for i in range(size):
        kappa = load(workspace.parameters, DECAY * size + i) * load(
            workspace.parameters, CEILING * size + i
        )
        speed = magnitude(load(workspace.stages, BLOCK * i + LAST_SLOPE)) / (kappa + 1e-300)
        fastest = if_above(speed, fastest, speed, fastest)
    store(workspace.clocks, SPEED, fastest)


@inlined
def _commit_accepted_steps(workspace: LaneWorkspace) -> None:
    """Make the trial state and its slope the current ones, where the step was accepted."""
    stages = workspace.stages
    accepted = load(workspace.clocks, ACCEPTED)
    for i in range(len(stages) // BLOCK):
        state, slope = BLOCK * i + STATE, BLOCK * i
        store(stages, state, if_above(accepted, 0.5, load(workspace.table, i), load(stages, state)))
        new_slope = load(stages, slope + LAST_SLOPE)
        store(stages, slope, if_above(accepted, 0.5, new_slope, load(stages, slope)))


@inlined
def _control_step(workspace: LaneWorkspace, task: IntegrationTask, lane: int) -> None:
    """Accept or reject a lane's step, write its output, and choose the next step.

    The run ends at the end time, at rest, when it proves stiff, or when its step vanishes.
    """
    clocks, counts = workspace.clocks, workspace.counts
    time = clocks[TIME, lane]
    step = clocks[STEP, lane]
    error = clocks[ERROR, lane]
    if step == 0:
        clocks[ACCEPTED, lane] = 1.0
        clocks[STEP, lane] = min(_first_step(workspace, lane), task.end - time)
        if not clocks[STEP, lane] > 0:
            _finish_run(workspace, task, lane, task.end)
        return
    if error > 0:
        clocks[STEP, lane] = step * max(0.2, 0.9 * np.exp(-0.1 * error))
        if not time + 1e-3 * clocks[STEP, lane] > time:
            for i in range(task.states.shape[1]):
                workspace.table[i, lane] = workspace.stages[BLOCK * i + STATE, lane]
            _finish_run(workspace, task, lane, time)
        return
    new_time = task.end if step >= task.end - time else time + step
    if counts[ROW, lane] < task.last and task.times[counts[ROW, lane]] < new_time:
        _write_output_rows(workspace, task, lane, new_time)
    counts[STEPS, lane] += 1
    if new_time == task.end or (task.rest_speed > 0 and clocks[SPEED, lane] < task.rest_speed):
        _finish_run(workspace, task, lane, task.end)
    elif task.end - new_time > _FEW_STEPS * step and _is_stiff(workspace, lane):
        _finish_run(workspace, task, lane, new_time)
    else:
        clocks[TIME, lane], clocks[LAST_ERROR, lane], clocks[ACCEPTED, lane] = new_time, error, 1.0
        clocks[STEP, lane] = min(
            step * min(6.0, max(0.2, clocks[GROWTH, lane])), task.end - new_time
        )


@inlined
def _first_step(workspace: LaneWorkspace, lane: int) -> float:
    """Return the length of a run's first real step: a small part of its shortest lifetime."""
    size, fastest = len(workspace.stages) // BLOCK, 1e-300
    for i in range(size):
        fastest = max(fastest, workspace.parameters[DECAY * size + i, lane])
    return 0.08 / fastest


@inlined
def _is_stiff(workspace: LaneWorkspace, lane: int) -> bool:
    """Update a lane's stiffness score on every eighth step, and return whether it is high.

    The score rises when stability limits the step. The last two stages give the fastest rate.
    """
    counts = workspace.counts
    stages = workspace.stages
    size = len(workspace.stages) // BLOCK
    if counts[STEPS, lane] % 8:
        return False
    slope_gap = state_gap = 0.0
    for i in range(size):
        difference = 0.0
        ceiling = workspace.parameters[CEILING * size + i, lane]
        for j in range(6):
            difference += (STAGE_WEIGHTS[5, j] - STAGE_WEIGHTS[4, j]) * stages[BLOCK * i + j, lane]
        state_gap += (difference / ceiling) ** 2
        slope_gap += ((stages[BLOCK * i + 6, lane] - stages[BLOCK * i + 5, lane]) / ceiling) ** 2
    signs = counts[STIFF_SIGNS, lane] + (2 if slope_gap > 1.5**2 * state_gap else -1)
    counts[STIFF_SIGNS, lane] = max(signs, 0)
    return bool(signs >= 16)


@inlined
def _write_output_rows(
    workspace: LaneWorkspace, task: IntegrationTask, lane: int, new_time: float
) -> None:
    """Write the output rows that lie within the step, by the method's interpolant of order 4."""
    stages = workspace.stages
    polynomial = workspace.polynomial
    columns = task.out.shape[2]
    time = workspace.clocks[TIME, lane]
    step = workspace.clocks[STEP, lane]
    for i in range(columns):
        block, dense_sum = BLOCK * i, 0.0
        for j in range(7):
            dense_sum += DENSE_WEIGHTS[j] * stages[block + j, lane]
        polynomial[0, i] = stages[block + STATE, lane]
        polynomial[1, i] = workspace.table[i, lane] - polynomial[0, i]
        polynomial[2, i] = step * stages[block, lane] - polynomial[1, i]
        polynomial[3, i] = (
            polynomial[1, i] - step * stages[block + LAST_SLOPE, lane] - polynomial[2, i]
        )
        polynomial[4, i] = step * dense_sum
    run = workspace.counts[RUN, lane]
    row = workspace.counts[ROW, lane]
    while row < task.last and task.times[row] < new_time:
        fraction = max(0.0, (task.times[row] - time) / step)
        remainder = 1 - fraction
        for i in range(columns):
            inside = polynomial[2, i] + fraction * (polynomial[3, i] + remainder * polynomial[4, i])
            task.out[run, row, i] = polynomial[0, i] + fraction * (
                polynomial[1, i] + remainder * inside
            )
        row += 1
    workspace.counts[ROW, lane] = row


@inlined
def _finish_run(workspace: LaneWorkspace, task: IntegrationTask, lane: int, reached: float) -> None:
    """Store the last state of a lane's run, and make the lane idle.

    The output rows that are left get that state. For a stiff run they are overwritten later.
    """
    run = workspace.counts[RUN, lane]
    for i in range(task.states.shape[1]):
        task.states[run, i] = workspace.table[i, lane]
    for row in range(workspace.counts[ROW, lane], task.last):
        for i in range(task.out.shape[2]):
            task.out[run, row, i] = task.states[run, i]
    task.reached[run], workspace.counts[RUN, lane], workspace.clocks[STEP, lane] = (
        reached,
        IDLE,
        0.0,
    )
    workspace.queue[2] += 1
