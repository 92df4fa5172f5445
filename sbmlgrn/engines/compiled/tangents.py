"""Runs that carry their derivatives by some unknowns along, by Dormand and Prince's 5(4) pair.

The derivatives take the same steps as the state, so they are exact for the run that was made.
Each row of derivatives is contiguous, which lets its loops be vectorised.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.rates import CEILING, DECAY, OF_TERMS, ROUNDING, SUPPLY
from sbmlgrn.engines.compiled.tableau import ERROR_WEIGHTS, STAGE_WEIGHTS
from sbmlgrn.engines.compiled.tape import Code

_inner = njit(
    nogil=True,
    error_model="numpy",
    fastmath={"contract"},
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)
_LN2 = math.log(2)
NOW, _TRIAL = 7, 8
"""The places of the state and of a trial state, after those of the seven rates."""
_LIFETIMES_TO_REST, _ROUNDS_TO_REST = 20.0, 8


class Cones(NamedTuple):
    """What each variable's production is made from."""

    nodes: Indices
    """Rows of the table, each before its operands."""
    firsts: Indices
    rows: Indices
    """For each variable, its row of derivatives, or -1 if nobody asks for them."""


class Links(NamedTuple):
    """How each packed parameter depends on the unknowns: on at most one of each kind."""

    unknowns: Indices
    """(parameter, kind), with -1 for none."""
    slopes: Floats


class Run(NamedTuple):
    packed: Floats
    is_held: NDArray[np.bool_]
    times: Floats
    """Of each reading, in order. Infinity stands for the steady state."""
    variables: Indices
    rtol: float
    most_steps: int
    added: Floats = np.zeros(0)
    """To each variable's rate, if anything is. Its links come after those of `packed`."""


class Room(NamedTuple):
    states: Floats
    """(9, variables). The run starts from `states[NOW]`, and ends there."""
    tangents: Floats
    """Likewise (9, rows, unknowns)."""
    table: Floats
    pull: Floats


def new_room(code: Code, rows: int, unknowns: int) -> Room:
    size = len(code.sources)
    table = np.zeros(size + 2 * (1 + len(code.term_ends) + len(code.operand_ends)))
    table[size] = 1.0
    return Room(np.zeros((9, size)), np.zeros((9, rows, unknowns)), table, np.zeros(len(table)))


@_inner
def _shift(code: Code, term: int) -> int:
    """The place of a Hill term's last parameter."""
    return OF_TERMS * len(code.sources) + (code.blocks - 1) * len(code.term_variables) + term


@_inner
def _seen(code: Code, packed: Floats, table: Floats, term: int) -> Any:
    value = table[code.term_variables[term]]
    return value + packed[_shift(code, term)] if code.is_hill else value


@_inner
def _signal(code: Code, value: float) -> float:
    return math.log(max(abs(value), 1e-300)) if code.is_hill else value


@_inner
def _bent(packed: Floats, gain: int, terms: int, sigmoid: float) -> Any:
    sigmoid = min(sigmoid, packed[gain + 3 * terms])
    value = (packed[gain] * sigmoid + packed[gain + terms]) / (
        1 + packed[gain + 2 * terms] * sigmoid
    )
    return 0.0 if abs(value) <= ROUNDING else 1.0 if abs(1 - value) <= ROUNDING else value


@_inner
def _rates(code: Code, run: Run, room: Room, at: int, into: int) -> None:
    table, packed, size, terms = room.table, run.packed, len(code.sources), len(code.term_variables)
    for i in range(size):
        table[i] = room.states[at, i]
    row, term = size + 2, 0
    for end in code.term_ends:
        power = 0.0
        while term < end:
            slope = OF_TERMS * size + term
            power += packed[slope] * _signal(code, _seen(code, packed, table, term))
            power += packed[slope + terms]
            term += 1
        table[row] = 1.0 / (1.0 + math.exp(min(_LN2 * power, 700.0)))
        if code.is_bent:
            table[row] = _bent(packed, OF_TERMS * size + 2 * terms + term - 1, terms, table[row])
        elif code.is_normalised:
            table[row] *= packed[OF_TERMS * size + 2 * terms + term - 1]
        table[row + 1] = 1.0 - table[row]
        row += 2
    operand = 0
    for gate in range(len(code.operand_ends)):
        value = 0.0 if code.is_sum[gate] else 1.0
        while operand < code.operand_ends[gate]:
            other = table[code.operands[operand]]
            value = value + other if code.is_sum[gate] else value * other
            operand += 1
        table[row], table[row + 1] = value, 1.0 - value
        row += 2
    for i in range(size):
        made = packed[SUPPLY * size + i] * table[code.sources[i]]
        made += run.added[i] if len(run.added) else 0.0
        room.states[into, i] = 0.0 if run.is_held[i] else made - packed[DECAY * size + i] * table[i]


@_inner
def _add_linked(out: Floats, links: Links, parameter: int, factor: float) -> None:
    for kind in range(links.unknowns.shape[1]):
        if links.unknowns[parameter, kind] >= 0:
            out[links.unknowns[parameter, kind]] += factor * links.slopes[parameter, kind]


@_inner
def _add_scaled(out: Floats, factor: float, row: Floats) -> None:
    for k in range(len(out)):
        out[k] += factor * row[k]


@_inner
def _not_zero(factor: float) -> float:
    """So that it can be divided out of a product again."""
    return factor if abs(factor) > 1e-100 else 1e-100


@_inner
def _pull_through_gate(code: Code, room: Room, gate: int, pull: float) -> None:
    first = np.intp(code.operand_ends[gate - 1]) if gate else 0
    product = pull
    if not code.is_sum[gate]:
        for operand in range(first, code.operand_ends[gate]):
            product *= _not_zero(room.table[code.operands[operand]])
    for operand in range(first, code.operand_ends[gate]):
        row = code.operands[operand]
        room.pull[row] += pull if code.is_sum[gate] else product / _not_zero(room.table[row])


@_inner
def _pull_through_bend(
    code: Code, links: Links, packed: Floats, table: Floats, term: int, pull: float, out: Floats
) -> Any:
    """Adds what the bend's own parameters do. Gives the pull on the sigmoid's power."""
    terms, slope = len(code.term_variables), OF_TERMS * len(code.sources) + term
    power = packed[slope] * _signal(code, _seen(code, packed, table, term)) + packed[slope + terms]
    sigmoid, gain = 1.0 / (1.0 + math.exp(min(_LN2 * power, 700.0))), slope + 2 * terms
    is_capped = sigmoid > packed[gain + 3 * terms] + ROUNDING
    sigmoid = min(sigmoid, packed[gain + 3 * terms])
    value, bend = table[len(code.sources) + 2 + 2 * term], packed[gain + 2 * terms]
    pull /= 1 + bend * sigmoid
    _add_linked(out, links, gain, pull * sigmoid)
    _add_linked(out, links, gain + terms, pull)
    _add_linked(out, links, gain + 2 * terms, -pull * value * sigmoid)
    pull *= packed[gain] - bend * value
    if is_capped:
        _add_linked(out, links, gain + 3 * terms, pull)
        return 0.0
    return -_LN2 * sigmoid * (1.0 - sigmoid) * pull


@_inner
def _tangent_rates(
    code: Code, cones: Cones, links: Links, run: Run, room: Room, at: int, into: int
) -> None:
    """From the table as `_rates` left it."""
    table, packed, size, terms = room.table, run.packed, len(code.sources), len(code.term_variables)
    tangents = room.tangents[at]
    for i in range(size):
        if cones.rows[i] < 0:
            continue
        out, own = room.tangents[into, cones.rows[i]], tangents[cones.rows[i]]
        decay = 0.0 if run.is_held[i] else packed[DECAY * size + i]
        for k in range(len(out)):
            out[k] = -decay * own[k]
        if decay == 0:
            continue
        source, supply = code.sources[i], packed[SUPPLY * size + i]
        _add_linked(out, links, SUPPLY * size + i, table[source])
        _add_linked(out, links, DECAY * size + i, -table[i])
        if len(run.added):
            _add_linked(out, links, len(packed) + i, 1.0)
        if source < size:
            _add_scaled(out, supply, tangents[cones.rows[source]])
        room.pull[source] = supply
        for row in cones.nodes[cones.firsts[i] : cones.firsts[i + 1]]:
            pull, node = room.pull[row] - room.pull[row + 1], (row - size) // 2 - 1
            room.pull[row] = room.pull[row + 1] = 0.0
            if node >= len(code.term_ends):
                _pull_through_gate(code, room, node - len(code.term_ends), pull)
                continue
            gain = 1.0
            if code.is_bent:
                pull = _pull_through_bend(code, links, packed, table, node, pull, out)
            elif code.is_normalised:
                gain = packed[OF_TERMS * size + 2 * terms + node]
                _add_linked(
                    out, links, OF_TERMS * size + 2 * terms + node, pull * table[row] / gain
                )
            if not code.is_bent:
                pull *= -_LN2 * table[row] * (1.0 - table[row] / gain)
            for term in range(
                np.intp(code.term_ends[node - 1]) if node else 0, code.term_ends[node]
            ):
                j, slope = code.term_variables[term], OF_TERMS * size + term
                seen = _seen(code, packed, table, term)
                _add_linked(out, links, slope, pull * _signal(code, seen))
                _add_linked(out, links, slope + terms, pull)
                if code.is_hill and seen == 0:
                    continue
                factor = pull * packed[slope] / (seen if code.is_hill else 1.0)
                if code.is_hill:
                    _add_linked(out, links, _shift(code, term), factor)
                if cones.rows[j] >= 0:
                    _add_scaled(out, factor, tangents[cones.rows[j]])


@_inner
def _combine(stack: Floats, stage: int, step: float) -> None:
    """The trial of a stage. `stack` is (9, anything)."""
    out, now, factor = stack[_TRIAL], stack[NOW], step * STAGE_WEIGHTS[stage, 0]
    for k in range(len(out)):
        out[k] = now[k] + factor * stack[0, k]
    for j in range(1, stage + 1, 2):
        first, second = (
            step * STAGE_WEIGHTS[stage, j],
            step * STAGE_WEIGHTS[stage, j + 1] if j < stage else 0.0,
        )
        one, other = stack[j], stack[min(j + 1, stage)]
        for k in range(len(out)):
            out[k] += first * one[k] + second * other[k]


@_inner
def _accept(stack: Floats) -> None:
    for k in range(stack.shape[1]):
        stack[NOW, k], stack[0, k] = stack[_TRIAL, k], stack[6, k]


@_inner
def _error(run: Run, room: Room, step: float) -> float:
    """Against what is allowed."""
    size, worst = room.states.shape[1], 0.0
    for i in range(size):
        error = 0.0
        for j in range(7):
            error += ERROR_WEIGHTS[j] * room.states[j, i]
        scale = max(abs(room.states[_TRIAL, i]), 0.1 * run.packed[CEILING * size + i])
        worst = max(worst, abs(step * error) / scale) if error == error else 1e100
    return worst / run.rtol


@_inner
def _is_at_rest(run: Run, room: Room) -> bool:
    size = room.states.shape[1]
    for i in range(size):
        scale = run.packed[DECAY * size + i] * run.packed[CEILING * size + i]
        if abs(room.states[0, i]) > 3 * run.rtol * scale:
            return False
    return True


def follow(
    code: Code, cones: Cones, links: Links, run: Run, room: Room, values: Floats, slopes: Floats
) -> bool:
    """Fill in each reading's value and derivatives. False if the steps ran out."""
    size, has_tangents = len(code.sources), room.tangents.size > 0
    flat = room.tangents.reshape(9, -1)
    fastest, slowest = 1e-300, 1e300
    for i in range(size):
        decay = run.packed[DECAY * size + i]
        if decay > 0 and not run.is_held[i]:
            fastest, slowest = max(fastest, decay), min(slowest, decay)
    # A state at rest shows no error, though its derivatives may still move.
    longest = min(2.5, 10 * run.rtol**0.2) / fastest
    time, step, steps = 0.0, 0.3 * longest, 0
    _rates(code, run, room, NOW, 0)
    if has_tangents:
        _tangent_rates(code, cones, links, run, room, NOW, 0)
    for reading in range(len(run.times)):
        end, rounds = run.times[reading], 1
        if end == math.inf:
            end = time + _LIFETIMES_TO_REST / slowest
            rounds = 0 if reading and run.times[reading - 1] == math.inf else _ROUNDS_TO_REST
        while rounds and time < end:
            steps += 1
            if steps > run.most_steps:
                return False
            taken = end - time if time + 1.05 * step > end else step
            for stage in range(6):
                _combine(room.states, stage, taken)
                _rates(code, run, room, _TRIAL, stage + 1)
                if has_tangents:
                    _combine(flat, stage, taken)
                    _tangent_rates(code, cones, links, run, room, _TRIAL, stage + 1)
            error = _error(run, room, taken)
            if error > 1 or taken >= step:
                step = min(longest, taken * min(5.0, max(0.2, 0.85 * max(error, 1e-10) ** -0.2)))
            if error <= 1:
                time = end if taken == end - time else time + taken
                _accept(room.states)
                _accept(flat)
            if time >= end and rounds > 1 and not _is_at_rest(run, room):
                end, rounds = time + _LIFETIMES_TO_REST / slowest, rounds - 1
        variable = run.variables[reading]
        values[reading] = room.states[NOW, variable]
        if has_tangents and cones.rows[variable] >= 0:
            _add_scaled(slopes[reading], 1.0, room.tangents[NOW, cones.rows[variable]])
    return True
