"""The right-hand side of a tape, in every lane at once."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba import njit

from sbmlgrn.engines.compiled.lanes import (
    ROUNDER,
    WIDTH,
    exponent,
    if_above,
    load,
    magnitude,
    spread,
    store,
    two_to_the,
)
from sbmlgrn.engines.compiled.tape import Code
from sbmlgrn.ode.circuit import Floats

# Nothing here allocates, so counting references to the arrays would only cost time.
inner = njit(nogil=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)

SUPPLY, DECAY, CEILING, OF_TERMS = range(4)
"""The blocks of a packed parameter set, in units of the number of variables."""

_LN2 = math.log(2)
_LN2_HIGH, _LN2_LOW = 0.693145751953125, 1.4286068203094173e-06  # k * high is exact
_LARGEST_DRIVE = 700.0


@inner
def _sigmoid(drive: Any) -> Any:
    """1 / (1 + exp(-drive)). exp is 2^k times its (5, 5) Padé ratio, so one division serves both."""
    drive = if_above(drive, _LARGEST_DRIVE, _LARGEST_DRIVE, drive)
    drive = if_above(-_LARGEST_DRIVE, drive, -_LARGEST_DRIVE, drive)
    rounded = drive * (-1 / _LN2) + ROUNDER
    k = rounded - ROUNDER
    r = (k * -_LN2_HIGH - drive) - k * _LN2_LOW
    square = r * r
    even = (square * (1 / 1008) + 1 / 9) * square + 1.0
    odd = ((square * (1 / 30240) + 1 / 72) * square + 0.5) * r
    return (even - odd) / ((even + odd) * two_to_the(rounded) + (even - odd))


@inner
def _logarithm(value: Any) -> Any:
    """Of the magnitude, as 2 artanh((m - 1) / (m + 1)) for a mantissa m near 1."""
    value = magnitude(value)
    value = if_above(value, 1e-300, value, 1e-300)
    rounded = exponent(value * math.sqrt(2.0))
    mantissa = value / two_to_the(rounded)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = spread(0.0)
    for odd in range(19, 0, -2):
        series = series * (ratio * ratio) + 2.0 / odd
    return series * ratio + (rounded - ROUNDER) * _LN2


@inner
def evaluate(code: Code, table: Floats, settings: Floats, out: Floats, first: Any, step: Any) -> None:
    """From the variables in the table's first rows, write rates to every `step`th row of `out`."""
    size, terms = len(code.sources), len(code.term_variables)
    row, start = size + 2, 0
    for end in code.term_ends:
        drive = spread(0.0)
        for term in range(start, end):
            signal = load(table, code.term_variables[term])
            if code.is_hill:
                signal = _logarithm(signal)
            slope = OF_TERMS * size + term
            drive = load(settings, slope) * signal + (load(settings, slope + terms) + drive)
        value = _sigmoid(drive)
        store(table, row, value)
        store(table, row + 1, 1.0 - value)
        row, start = row + 2, end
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
    for i in range(size):
        made = load(settings, SUPPLY * size + i) * load(table, code.sources[i])
        store(out, first + step * i, made - load(settings, DECAY * size + i) * load(table, i))


def rates_of(code: Code, table: Floats, settings: Floats, scratch: Floats, states: Floats, out: Floats) -> None:
    """For each row of `states`."""
    for first in range(0, len(states), WIDTH):
        count = min(WIDTH, len(states) - first)
        for lane in range(count):
            for i in range(states.shape[1]):
                table[i, lane] = states[first + lane, i]
        evaluate(code, table, settings, scratch, np.intp(0), np.intp(1))
        for lane in range(count):
            for i in range(states.shape[1]):
                out[first + lane, i] = scratch[i, lane]
