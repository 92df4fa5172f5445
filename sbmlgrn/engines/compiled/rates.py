"""The right-hand side of a tape, in every lane at once."""

from __future__ import annotations

import math
from typing import Any

from numba import njit

from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.lanes import (
    ROUNDER,
    WIDTH,
    exponent,
    if_above,
    load,
    magnitude,
    spread,
    store,
    times_two_to_the,
)
from sbmlgrn.engines.compiled.tape import Code

# Nothing here allocates, so counting references to the arrays would only cost time.
inner = njit(
    nogil=True,
    error_model="numpy",
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
    forceinline=True,
)

SUPPLY, DECAY, CEILING, OF_TERMS = range(4)
"""The blocks of a packed parameter set, in units of the number of variables."""

ROUNDING = 1e-13
"""A bent response this near to 0 or 1 is exactly there, or an unstable state would be left."""
_LN2 = math.log(2)
_LARGEST_POWER = 1000.0
_EVEN, _ODD = (_LN2**4 / 1008, _LN2**2 / 9), (_LN2**5 / 30240, _LN2**3 / 72, _LN2 / 2)


@inner
def falling(power: Any) -> Any:
    """1 / (1 + 2^power). 2^r near 0 is its (5, 5) Padé ratio, so one division serves for both."""
    power = if_above(_LARGEST_POWER, power, power, _LARGEST_POWER)
    power = if_above(power, -_LARGEST_POWER, power, -_LARGEST_POWER)
    rounded = power + ROUNDER
    r = power - (rounded - ROUNDER)
    square = r * r
    even = (square * _EVEN[0] + _EVEN[1]) * square + 1.0
    odd = (square * _ODD[0] + _ODD[1]) * square + _ODD[2]
    below = even - odd * r
    return below / (times_two_to_the(odd * r + even, rounded) + below)


@inner
def logarithm(value: Any) -> Any:
    """Of the magnitude, as 2 artanh((m - 1) / (m + 1)) for a mantissa m near 1."""
    value = magnitude(value)
    value = if_above(value, 1e-300, value, 1e-300)
    rounded = exponent(value * math.sqrt(2.0))
    mantissa = value / times_two_to_the(1.0, rounded)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = spread(0.0)
    for odd in range(19, 0, -2):
        series = series * (ratio * ratio) + 2.0 / odd
    return series * ratio + (rounded - ROUNDER) * _LN2


@inner
def evaluate(code: Code, table: Floats, settings: Floats) -> None:
    """Fill in the table, from the variables in its first rows."""
    size, terms, responses = len(code.sources), len(code.term_variables), len(code.term_ends)
    row, slopes = size + 2, OF_TERMS * size
    if terms == responses and not code.is_hill:
        for term in range(terms):
            signal = load(settings, slopes + term) * load(table, code.term_variables[term])
            store(table, row + 2 * term, signal + load(settings, slopes + terms + term))
    else:
        _add_up_drives(code, table, settings)
    # In a loop of its own, so that the processor can overlap several long chains.
    for _ in range(responses):
        value = falling(load(table, row))
        store(table, row, value)
        store(table, row + 1, 1.0 - value)
        row += 2
    for term in range(terms if code.is_normalised else 0):
        value, gain = load(table, size + 2 + 2 * term), slopes + 2 * terms + term
        if code.is_bent:
            cap = load(settings, gain + 3 * terms)
            value = if_above(value, cap, cap, value)
            top = value * load(settings, gain) + load(settings, gain + terms)
            value = top / (value * load(settings, gain + 2 * terms) + 1.0)
            value = if_above(magnitude(value), ROUNDING, value, 0.0)
            value = if_above(magnitude(1.0 - value), ROUNDING, value, 1.0)
        else:
            value = value * load(settings, gain)
        store(table, size + 2 + 2 * term, value)
        store(table, size + 3 + 2 * term, 1.0 - value)
    start = 0
    for gate in range(len(code.operand_ends)):
        end = code.operand_ends[gate]
        value, second = load(table, code.operands[start]), load(table, code.operands[start + 1])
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


@inner
def _add_up_drives(code: Code, table: Floats, settings: Floats) -> None:
    size, terms, start = len(code.sources), len(code.term_variables), 0
    for response in range(len(code.term_ends)):
        drive = spread(0.0)
        for term in range(start, code.term_ends[response]):
            signal = load(table, code.term_variables[term])
            slope = OF_TERMS * size + term
            if code.is_hill:
                signal = logarithm(signal + load(settings, slope + (code.blocks - 1) * terms))
            drive = load(settings, slope) * signal + (load(settings, slope + terms) + drive)
        store(table, size + 2 + 2 * response, drive)
        start = code.term_ends[response]


@inner
def rate(code: Code, table: Floats, settings: Floats, i: int) -> Any:
    """Of one variable, from a table that is filled in."""
    size = len(code.sources)
    made = load(settings, SUPPLY * size + i) * load(table, code.sources[i])
    return made - load(settings, DECAY * size + i) * load(table, i)


def rates_of(
    code: Code, table: Floats, settings: Floats, scratch: Floats, states: Floats, out: Floats
) -> None:
    """For each row of `states`."""
    for first in range(0, len(states), WIDTH):
        count = min(WIDTH, len(states) - first)
        for lane in range(count):
            for i in range(states.shape[1]):
                table[i, lane] = states[first + lane, i]
        evaluate(code, table, settings)
        for i in range(states.shape[1]):
            store(scratch, i, rate(code, table, settings, i))
        for lane in range(count):
            for i in range(states.shape[1]):
                out[first + lane, i] = scratch[i, lane]
