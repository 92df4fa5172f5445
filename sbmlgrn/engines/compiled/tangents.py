"""Forward sensitivity analysis: runs that carry their derivatives by some unknowns (tangents).

The tangents take the same Dormand-Prince 5(4) steps as the state, so they are exact for the run
that was made. Each row of tangents is contiguous, which lets its loops be vectorised. `table` holds
one run's values of the rows that `tape.py` describes, and `packed` its parameters, in the blocks
that `rates.py` describes.

A reading is the value of one variable at one time. A response is a sigmoid of the sum of its terms,
each of which reads one regulator. A gate is a sum or a product of the table's rows.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.dormand_prince import ERROR_WEIGHTS, STAGE_WEIGHTS
from sbmlgrn.engines.compiled.rates import CEILING, DECAY, FIRST_TERM_BLOCK, ROUNDING, SUPPLY
from sbmlgrn.engines.compiled.tape import Code

_compiled_helper = njit(
    nogil=True,
    error_model="numpy",
    fastmath={"contract"},
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)
_LN2 = math.log(2)
# The slots of the state and of a trial state in a workspace, after those of the seven rates.
CURRENT = 7
_TRIAL = 8
# A steady state is sought in rounds, each of this many lifetimes of the slowest variable.
_LIFETIMES_TO_REST = 20.0
_ROUNDS_TO_REST = 8


class Dependencies(NamedTuple):
    """The responses and gates that each variable's production is computed from."""

    nodes: Indices
    """Rows of the table, variable by variable, each before its operands."""
    firsts: Indices
    """The nodes of variable i are nodes[firsts[i] : firsts[i + 1]]."""
    rows: Indices
    """For each variable, its row of derivatives, or -1 if nobody asks for them."""


class ParameterDerivatives(NamedTuple):
    """How each packed parameter depends on the unknowns: on at most one of each kind."""

    unknowns: Indices
    """(parameters, kinds): the index of each unknown, with -1 for none."""
    slopes: Floats
    """(parameters, kinds): the derivative of the parameter by that unknown."""


class TangentRun(NamedTuple):
    """One run's packed parameters and held variables, and the readings to take from it."""

    packed: Floats
    is_held: NDArray[np.bool_]
    times: Floats
    """The time of each reading, in order. Infinity stands for the steady state."""
    variables: Indices
    """The variable of each reading."""
    rtol: float
    most_steps: int
    added: Floats = np.zeros(0)
    """A constant added to each variable's rate, or empty. In `ParameterDerivatives`, these
    constants come after the packed parameters."""


class TangentWorkspace(NamedTuple):
    """The arrays in which a run and its tangents are integrated."""

    states: Floats
    """(9, variables). The run starts from `states[CURRENT]`, and ends there."""
    tangents: Floats
    """Likewise (9, rows, unknowns)."""
    table: Floats
    adjoint: Floats
    """For each row of the table, the derivative by it of the rate being differentiated."""


def new_tangent_workspace(code: Code, rows: int, unknowns: int) -> TangentWorkspace:
    """Allocate a workspace that carries the derivatives of `rows` variables."""
    size = len(code.sources)
    table = np.zeros(size + 2 * (1 + len(code.term_ends) + len(code.operand_ends)))
    table[size] = 1.0
    return TangentWorkspace(
        np.zeros((9, size)), np.zeros((9, rows, unknowns)), table, np.zeros(len(table))
    )


@_compiled_helper
def _shift_index(code: Code, term: int) -> int:
    """Return the packed index of the shift that a Hill term adds to its regulator."""
    return (
        FIRST_TERM_BLOCK * len(code.sources) + (code.blocks - 1) * len(code.term_variables) + term
    )


@_compiled_helper
def _regulator_value(code: Code, packed: Floats, table: Floats, term: int) -> Any:
    """Return the value of a term's regulator, with the shift added for a Hill term."""
    value = table[code.term_variables[term]]
    return value + packed[_shift_index(code, term)] if code.is_hill else value


@_compiled_helper
def _signal(code: Code, value: float) -> float:
    """Return what a term's slope multiplies: the value, or its logarithm for a Hill term."""
    return math.log(max(abs(value), 1e-300)) if code.is_hill else value


@_compiled_helper
def _bent_response(packed: Floats, gain_index: int, terms: int, sigmoid: float) -> Any:
    """Return (gain * h + bias) / (1 + bend * h), where h is the sigmoid up to its cap."""
    sigmoid = min(sigmoid, packed[gain_index + 3 * terms])
    value = (packed[gain_index] * sigmoid + packed[gain_index + terms]) / (
        1 + packed[gain_index + 2 * terms] * sigmoid
    )
    if abs(value) <= ROUNDING:
        return 0.0
    return 1.0 if abs(1 - value) <= ROUNDING else value


@_compiled_helper
def _rates(
    code: Code, run: TangentRun, workspace: TangentWorkspace, state_slot: int, rate_slot: int
) -> None:
    """Fill in the table for the state in `state_slot`, and write dx/dt to `rate_slot`."""
    table = workspace.table
    packed = run.packed
    size = len(code.sources)
    terms = len(code.term_variables)
    for i in range(size):
        table[i] = workspace.states[state_slot, i]
    row, term = size + 2, 0
    for end in code.term_ends:
        power = 0.0
        while term < end:
            slope_index = FIRST_TERM_BLOCK * size + term
            power += packed[slope_index] * _signal(
                code, _regulator_value(code, packed, table, term)
            )
            power += packed[slope_index + terms]
            term += 1
        table[row] = 1.0 / (1.0 + math.exp(min(_LN2 * power, 700.0)))
        if code.is_bent:
            table[row] = _bent_response(
                packed, FIRST_TERM_BLOCK * size + 2 * terms + term - 1, terms, table[row]
            )
        elif code.is_normalised:
            table[row] *= packed[FIRST_TERM_BLOCK * size + 2 * terms + term - 1]
        table[row + 1] = 1.0 - table[row]
        row += 2
    operand = 0
    for gate in range(len(code.operand_ends)):
        value = 0.0 if code.is_sum[gate] else 1.0
        while operand < code.operand_ends[gate]:
            operand_value = table[code.operands[operand]]
            value = value + operand_value if code.is_sum[gate] else value * operand_value
            operand += 1
        table[row], table[row + 1] = value, 1.0 - value
        row += 2
    for i in range(size):
        production = packed[SUPPLY * size + i] * table[code.sources[i]]
        production += run.added[i] if len(run.added) else 0.0
        workspace.states[rate_slot, i] = (
            0.0 if run.is_held[i] else production - packed[DECAY * size + i] * table[i]
        )


@_compiled_helper
def _add_parameter_effect(
    out: Floats, derivatives: ParameterDerivatives, parameter: int, factor: float
) -> None:
    """Add to `out` the derivatives of a parameter by the unknowns, times `factor`."""
    for kind in range(derivatives.unknowns.shape[1]):
        if derivatives.unknowns[parameter, kind] >= 0:
            out[derivatives.unknowns[parameter, kind]] += (
                factor * derivatives.slopes[parameter, kind]
            )


@_compiled_helper
def _add_scaled(out: Floats, factor: float, row: Floats) -> None:
    for k in range(len(out)):
        out[k] += factor * row[k]


@_compiled_helper
def _not_zero(factor: float) -> float:
    """Keep a factor away from 0, so that it can be divided out of a product again."""
    return factor if abs(factor) > 1e-100 else 1e-100


@_compiled_helper
def _backpropagate_gate(code: Code, workspace: TangentWorkspace, gate: int, adjoint: float) -> None:
    """Add a gate's adjoint, times its derivative by each operand, to that operand's adjoint."""
    first = np.intp(code.operand_ends[gate - 1]) if gate else 0
    product = adjoint
    if not code.is_sum[gate]:
        for operand in range(first, code.operand_ends[gate]):
            product *= _not_zero(workspace.table[code.operands[operand]])
    for operand in range(first, code.operand_ends[gate]):
        row = code.operands[operand]
        workspace.adjoint[row] += (
            adjoint if code.is_sum[gate] else product / _not_zero(workspace.table[row])
        )


@_compiled_helper
def _backpropagate_bend(
    code: Code,
    derivatives: ParameterDerivatives,
    packed: Floats,
    table: Floats,
    term: int,
    adjoint: float,
    out: Floats,
) -> Any:
    """Return the adjoint of the sigmoid's power, given that of a bent response.

    The effects of the response's gain, bias, bend and cap are added to `out`.
    """
    terms = len(code.term_variables)
    slope_index = FIRST_TERM_BLOCK * len(code.sources) + term
    power = (
        packed[slope_index] * _signal(code, _regulator_value(code, packed, table, term))
        + packed[slope_index + terms]
    )
    sigmoid = 1.0 / (1.0 + math.exp(min(_LN2 * power, 700.0)))
    gain_index = slope_index + 2 * terms
    is_capped = sigmoid > packed[gain_index + 3 * terms] + ROUNDING
    sigmoid = min(sigmoid, packed[gain_index + 3 * terms])
    value = table[len(code.sources) + 2 + 2 * term]
    bend = packed[gain_index + 2 * terms]
    adjoint /= 1 + bend * sigmoid
    _add_parameter_effect(out, derivatives, gain_index, adjoint * sigmoid)
    _add_parameter_effect(out, derivatives, gain_index + terms, adjoint)
    _add_parameter_effect(out, derivatives, gain_index + 2 * terms, -adjoint * value * sigmoid)
    adjoint *= packed[gain_index] - bend * value
    if is_capped:
        _add_parameter_effect(out, derivatives, gain_index + 3 * terms, adjoint)
        return 0.0
    return -_LN2 * sigmoid * (1.0 - sigmoid) * adjoint


@_compiled_helper
def _tangent_rates(
    code: Code,
    dependencies: Dependencies,
    derivatives: ParameterDerivatives,
    run: TangentRun,
    workspace: TangentWorkspace,
    state_slot: int,
    rate_slot: int,
) -> None:
    """Write the time derivatives of the tangents in `state_slot` to `rate_slot`.

    Each variable's production is differentiated in reverse mode through its dependencies. The table
    must be as `_rates` left it for the same state.
    """
    table = workspace.table
    packed = run.packed
    size = len(code.sources)
    terms = len(code.term_variables)
    tangents = workspace.tangents[state_slot]
    for i in range(size):
        if dependencies.rows[i] < 0:
            continue
        out = workspace.tangents[rate_slot, dependencies.rows[i]]
        tangent = tangents[dependencies.rows[i]]
        decay = 0.0 if run.is_held[i] else packed[DECAY * size + i]
        for k in range(len(out)):
            out[k] = -decay * tangent[k]
        if decay == 0:
            continue
        source, supply = code.sources[i], packed[SUPPLY * size + i]
        _add_parameter_effect(out, derivatives, SUPPLY * size + i, table[source])
        _add_parameter_effect(out, derivatives, DECAY * size + i, -table[i])
        if len(run.added):
            _add_parameter_effect(out, derivatives, len(packed) + i, 1.0)
        if source < size:
            _add_scaled(out, supply, tangents[dependencies.rows[source]])
        workspace.adjoint[source] = supply
        for row in dependencies.nodes[dependencies.firsts[i] : dependencies.firsts[i + 1]]:
            adjoint = workspace.adjoint[row] - workspace.adjoint[row + 1]
            node = (row - size) // 2 - 1
            workspace.adjoint[row] = workspace.adjoint[row + 1] = 0.0
            if node >= len(code.term_ends):
                _backpropagate_gate(code, workspace, node - len(code.term_ends), adjoint)
                continue
            gain = 1.0
            if code.is_bent:
                adjoint = _backpropagate_bend(code, derivatives, packed, table, node, adjoint, out)
            elif code.is_normalised:
                gain_index = FIRST_TERM_BLOCK * size + 2 * terms + node
                gain = packed[gain_index]
                _add_parameter_effect(out, derivatives, gain_index, adjoint * table[row] / gain)
            if not code.is_bent:
                adjoint *= -_LN2 * table[row] * (1.0 - table[row] / gain)
            first_term = np.intp(code.term_ends[node - 1]) if node else 0
            for term in range(first_term, code.term_ends[node]):
                variable = code.term_variables[term]
                slope_index = FIRST_TERM_BLOCK * size + term
                regulator = _regulator_value(code, packed, table, term)
                _add_parameter_effect(
                    out, derivatives, slope_index, adjoint * _signal(code, regulator)
                )
                _add_parameter_effect(out, derivatives, slope_index + terms, adjoint)
                if code.is_hill and regulator == 0:
                    continue
                factor = adjoint * packed[slope_index] / (regulator if code.is_hill else 1.0)
                if code.is_hill:
                    _add_parameter_effect(out, derivatives, _shift_index(code, term), factor)
                if dependencies.rows[variable] >= 0:
                    _add_scaled(out, factor, tangents[dependencies.rows[variable]])


@_compiled_helper
def _trial_state(stack: Floats, stage: int, step: float) -> None:
    """Put a Runge-Kutta stage's state in the trial slot of `stack`, of shape (9, anything)."""
    out = stack[_TRIAL]
    current = stack[CURRENT]
    factor = step * STAGE_WEIGHTS[stage, 0]
    for k in range(len(out)):
        out[k] = current[k] + factor * stack[0, k]
    for j in range(1, stage + 1, 2):
        first_weight = step * STAGE_WEIGHTS[stage, j]
        second_weight = step * STAGE_WEIGHTS[stage, j + 1] if j < stage else 0.0
        first_rates = stack[j]
        second_rates = stack[min(j + 1, stage)]
        for k in range(len(out)):
            out[k] += first_weight * first_rates[k] + second_weight * second_rates[k]


@_compiled_helper
def _accept_trial(stack: Floats) -> None:
    """Make the trial state the current one, and its rates the first of the next step."""
    for k in range(stack.shape[1]):
        stack[CURRENT, k], stack[0, k] = stack[_TRIAL, k], stack[6, k]


@_compiled_helper
def _error_ratio(run: TangentRun, workspace: TangentWorkspace, step: float) -> float:
    """Return the step's largest error estimate, as a multiple of the error that is allowed."""
    size, worst = workspace.states.shape[1], 0.0
    for i in range(size):
        error = 0.0
        for j in range(7):
            error += ERROR_WEIGHTS[j] * workspace.states[j, i]
        scale = max(abs(workspace.states[_TRIAL, i]), 0.1 * run.packed[CEILING * size + i])
        worst = max(worst, abs(step * error) / scale) if error == error else 1e100
    return worst / run.rtol


@_compiled_helper
def _is_at_rest(run: TangentRun, workspace: TangentWorkspace) -> bool:
    """Return whether every rate is within three tolerances of 0, relative to its kappa."""
    size = workspace.states.shape[1]
    for i in range(size):
        scale = run.packed[DECAY * size + i] * run.packed[CEILING * size + i]
        if abs(workspace.states[0, i]) > 3 * run.rtol * scale:
            return False
    return True


def integrate_with_tangents(
    code: Code,
    dependencies: Dependencies,
    derivatives: ParameterDerivatives,
    run: TangentRun,
    workspace: TangentWorkspace,
    values: Floats,
    slopes: Floats,
) -> bool:
    """Integrate a run, and return False if its steps ran out.

    Each reading's value is written to `values`, and its derivatives are added to its row of
    `slopes`, which has the shape (readings, unknowns).
    """
    size = len(code.sources)
    has_tangents = workspace.tangents.size > 0
    flat_tangents = workspace.tangents.reshape(9, -1)
    fastest, slowest = 1e-300, 1e300
    for i in range(size):
        decay = run.packed[DECAY * size + i]
        if decay > 0 and not run.is_held[i]:
            fastest, slowest = max(fastest, decay), min(slowest, decay)
    # A state at rest shows no error, though its derivatives may still move.
    longest_step = min(2.5, 10 * run.rtol**0.2) / fastest
    time, step, steps = 0.0, 0.3 * longest_step, 0
    _rates(code, run, workspace, CURRENT, 0)
    if has_tangents:
        _tangent_rates(code, dependencies, derivatives, run, workspace, CURRENT, 0)
    for reading in range(len(run.times)):
        end, rounds_left = run.times[reading], 1
        if end == math.inf:
            end = time + _LIFETIMES_TO_REST / slowest
            rounds_left = 0 if reading and run.times[reading - 1] == math.inf else _ROUNDS_TO_REST
        while rounds_left and time < end:
            steps += 1
            if steps > run.most_steps:
                return False
            step_taken = end - time if time + 1.05 * step > end else step
            for stage in range(6):
                _trial_state(workspace.states, stage, step_taken)
                _rates(code, run, workspace, _TRIAL, stage + 1)
                if has_tangents:
                    _trial_state(flat_tangents, stage, step_taken)
                    _tangent_rates(
                        code, dependencies, derivatives, run, workspace, _TRIAL, stage + 1
                    )
            error = _error_ratio(run, workspace, step_taken)
            if error > 1 or step_taken >= step:
                step = min(
                    longest_step, step_taken * min(5.0, max(0.2, 0.85 * max(error, 1e-10) ** -0.2))
                )
            if error <= 1:
                time = end if step_taken == end - time else time + step_taken
                _accept_trial(workspace.states)
                _accept_trial(flat_tangents)
            if time >= end and rounds_left > 1 and not _is_at_rest(run, workspace):
                end, rounds_left = time + _LIFETIMES_TO_REST / slowest, rounds_left - 1
        variable = run.variables[reading]
        values[reading] = workspace.states[CURRENT, variable]
        if has_tangents and dependencies.rows[variable] >= 0:
            _add_scaled(
                slopes[reading], 1.0, workspace.tangents[CURRENT, dependencies.rows[variable]]
            )
    return True


def find_dependencies(code: Code, carried: Sequence[int]) -> Dependencies:
    """Find the responses and gates that each variable's production is computed from.

    `carried` are the variables whose derivatives are carried. Those of the others count as 0.
    """
    size = len(code.sources)
    first_gate = size + 2 + 2 * len(code.term_ends)
    operands = np.split(code.operands, code.operand_ends[:-1])

    def upstream_rows(source: int) -> list[int]:
        visited: set[int] = set()
        pending = [source]
        while pending:
            row = pending.pop()
            row -= (row - size) % 2  # a complement lies just after its node
            if row >= size + 2 and row not in visited:
                visited.add(row)
                if row >= first_gate:
                    pending += operands[(row - first_gate) // 2].tolist()
        return sorted(visited, reverse=True)

    nodes = [upstream_rows(source) for source in code.sources.tolist()]
    rows = np.full(size, -1, np.intp)
    rows[list(carried)] = np.arange(len(carried))
    firsts = np.array([0, *accumulate(map(len, nodes))], np.intp)
    return Dependencies(np.fromiter(chain(*nodes), np.intp), firsts, rows)
