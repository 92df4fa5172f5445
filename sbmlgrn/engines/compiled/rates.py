"""The right-hand side of the ODEs, evaluated from a tape in every lane at once.

`table` and `parameters` have the shape (rows, WIDTH). `tape.py` describes the table's rows.

A tape (`Code`) is a model's equations as flat arrays. A lane is one of the WIDTH places in a
processor's vector, and holds one run. A response is a sigmoid of the sum of its terms, each of
which reads one regulator. A gate is a sum or a product of the table's rows.
"""

from __future__ import annotations

import math
from typing import Any

from numba import njit

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.lanes import (
    ROUNDER,
    WIDTH,
    broadcast,
    exponent,
    if_above,
    load,
    magnitude,
    store,
    times_two_to_the,
)
from sbmlgrn.engines.compiled.tape import Code

# The decorator of functions that are inlined into a compiled routine.
# Nothing here allocates, so counting references to the arrays would only cost time.
inlined = njit(
    nogil=True,
    error_model="numpy",
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
    forceinline=True,
)

SUPPLY, DECAY, CEILING, FIRST_TERM_BLOCK = range(4)
"""Where the blocks of a packed parameter set start, in units of the number of variables.

The blocks by term follow in the order slope, offset, gain, bias, bend, cap and Hill shift, of
which a tape has only those that it needs. `encodings.py` gives their formula.
"""

ROUNDING = 1e-13
"""A bent response this near to 0 or 1 is exactly there, or an unstable state would be left."""
_LN2 = math.log(2)
_LARGEST_POWER = 1000.0
# The coefficients of the even and odd powers in the Padé approximant of 2^r.
_EVEN = (_LN2**4 / 1008, _LN2**2 / 9)
_ODD = (_LN2**5 / 30240, _LN2**3 / 72, _LN2 / 2)


@inlined
def falling_sigmoid(power: Any) -> Any:
    """Return 1 / (1 + 2^power).

    2^r near 0 is its (5, 5) Padé approximant, so one division serves for both ratios.
    """
    power = if_above(_LARGEST_POWER, power, power, _LARGEST_POWER)
    power = if_above(power, -_LARGEST_POWER, power, -_LARGEST_POWER)
    rounded = power + ROUNDER
    fraction = power - (rounded - ROUNDER)
    square = fraction * fraction
    even = (square * _EVEN[0] + _EVEN[1]) * square + 1.0
    odd = (square * _ODD[0] + _ODD[1]) * square + _ODD[2]
    denominator = even - odd * fraction
    return denominator / (times_two_to_the(odd * fraction + even, rounded) + denominator)


@inlined
def logarithm(value: Any) -> Any:
    """Return log(|value|), as 2 artanh((m - 1) / (m + 1)) for a mantissa m near 1."""
    value = magnitude(value)
    value = if_above(value, 1e-300, value, 1e-300)
    rounded = exponent(value * math.sqrt(2.0))
    mantissa = value / times_two_to_the(1.0, rounded)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = broadcast(0.0)
    for odd in range(19, 0, -2):
        series = series * (ratio * ratio) + 2.0 / odd
    return series * ratio + (rounded - ROUNDER) * _LN2


@inlined
def evaluate(code: Code, table: Floats, parameters: Floats) -> None:
    """Fill in the table's responses and gates, from the variables in its first rows."""
    size = len(code.sources)
    terms = len(code.term_variables)
    responses = len(code.term_ends)
    row, first_slope = size + 2, FIRST_TERM_BLOCK * size
    if terms == responses and not code.is_hill:
        for term in range(terms):
            signal = load(parameters, first_slope + term) * load(table, code.term_variables[term])
            store(table, row + 2 * term, signal + load(parameters, first_slope + terms + term))
    else:
        _add_up_drives(code, table, parameters)
    # In a loop of its own, so that the processor can overlap several long chains.
    for _ in range(responses):
        value = falling_sigmoid(load(table, row))
        store(table, row, value)
        store(table, row + 1, 1.0 - value)
        row += 2
    # Apply the gain, and any bias, bend and cap. Each response then has just one term.
    for term in range(terms if code.is_normalised else 0):
        value = load(table, size + 2 + 2 * term)
        gain_row = first_slope + 2 * terms + term
        if code.is_bent:
            cap = load(parameters, gain_row + 3 * terms)
            value = if_above(value, cap, cap, value)
            numerator = value * load(parameters, gain_row) + load(parameters, gain_row + terms)
            value = numerator / (value * load(parameters, gain_row + 2 * terms) + 1.0)
            value = if_above(magnitude(value), ROUNDING, value, 0.0)
            value = if_above(magnitude(1.0 - value), ROUNDING, value, 1.0)
        else:
            value = value * load(parameters, gain_row)
        store(table, size + 2 + 2 * term, value)
        store(table, size + 3 + 2 * term, 1.0 - value)
    # Each gate is a sum or a product of earlier rows.
    start = 0
    for gate in range(len(code.operand_ends)):
        end = code.operand_ends[gate]
        value = load(table, code.operands[start])
        second = load(table, code.operands[start + 1])
        if code.is_sum[gate]:
            value = value + second
            for operand in range(start + 2, end):
                value = value + load(table, code.operands[operand])
        else:
            value = value * second
            for operand in range(start + 2, end):
                value = value * load(table, code.operands[operand])
        store(table, row, value)
        store(table, row + 1, 1.0 - value)
        row, start = row + 2, end


@inlined
def _add_up_drives(code: Code, table: Floats, parameters: Floats) -> None:
    """Put in each response's row its sigmoid's argument: the sum of slope * signal + offset."""
    size = len(code.sources)
    terms = len(code.term_variables)
    start = 0
    for response in range(len(code.term_ends)):
        drive = broadcast(0.0)
        for term in range(start, code.term_ends[response]):
            signal = load(table, code.term_variables[term])
            slope_row = FIRST_TERM_BLOCK * size + term
            if code.is_hill:
                signal = logarithm(signal + load(parameters, slope_row + (code.blocks - 1) * terms))
            drive = load(parameters, slope_row) * signal + (
                load(parameters, slope_row + terms) + drive
            )
        store(table, size + 2 + 2 * response, drive)
        start = code.term_ends[response]


@inlined
def rate(code: Code, table: Floats, parameters: Floats, i: int) -> Any:
    """Return dx/dt of variable `i`, from a table that `evaluate` has filled in."""
    size = len(code.sources)
    production = load(parameters, SUPPLY * size + i) * load(table, code.sources[i])
    return production - load(parameters, DECAY * size + i) * load(table, i)


def evaluate_rates(
    code: Code, table: Floats, parameters: Floats, scratch: Floats, states: Floats, out: Floats
) -> None:
    """Write dx/dt at each row of `states` to the same row of `out`, WIDTH rows at a time."""
    for first in range(0, len(states), WIDTH):
        count = min(WIDTH, len(states) - first)
        for lane in range(count):
            for i in range(states.shape[1]):
                table[i, lane] = states[first + lane, i]
        evaluate(code, table, parameters)
        for i in range(states.shape[1]):
            store(scratch, i, rate(code, table, parameters, i))
        for lane in range(count):
            for i in range(states.shape[1]):
                out[first + lane, i] = scratch[i, lane]
