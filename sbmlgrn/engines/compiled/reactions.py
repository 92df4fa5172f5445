"""Births and deaths of molecules on a tape, with a cell in each lane: by leaps, or one by one.

A variable whose source is another variable gets the molecules that leave that one.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.counts import binomial, decayed, poisson
from sbmlgrn.engines.compiled.lanes import (
    any_above,
    if_above,
    load,
    next_key,
    spread,
    store,
    uniform_of,
)
from sbmlgrn.engines.compiled.rates import DECAY, SUPPLY, evaluate, inner, logarithm
from sbmlgrn.engines.compiled.tape import Code

BIRTH, DEATH, UNIT, CHANCE, LATE_CHANCE, LATE_HAZARD, FIRST, SECOND, SCRATCH_BLOCKS = range(9)
"""The blocks of the scratch rows, in units of the number of variables."""


class Cells(NamedTuple):
    """Each array is (blocks, rows, lanes), and most have a row for each variable."""

    counts: Floats
    scales: Floats
    """Molecules to one unit of the variable."""
    free: Floats
    """0 where it is held, and else 1."""
    settings: Floats
    keys: Floats
    before: Floats
    """The rate of births at the start of the last leap."""
    owed: Floats
    """The births, 0 or fewer, that the last leap could not take back."""


class Legs(NamedTuple):
    """Stretches of time, after each of which the genes are written down."""

    spans: Floats
    leaps: Indices
    """0 for the exact method."""
    last_leaps: Floats
    """The length of the leap before each, or infinity after a change."""


def run_cells(
    code: Code, table: Floats, scratch: Floats, cells: Cells, legs: Legs, out: Floats
) -> None:
    """`out` is (blocks, legs, genes, lanes)."""
    for block in range(len(cells.counts)):
        counts, settings, keys = cells.counts[block], cells.settings[block], cells.keys[block]
        free, before, owed = cells.free[block], cells.before[block], cells.owed[block]
        _set_rates(scratch, settings, cells.scales[block], free)
        length = 0.0
        for leg in range(len(legs.spans)):
            if not legs.leaps[leg]:
                _one_by_one(code, table, scratch, settings, counts, free, keys, legs.spans[leg])
            elif length != legs.spans[leg] / legs.leaps[leg]:
                length = legs.spans[leg] / legs.leaps[leg]
                _set_chances(scratch, len(counts), length)
            last = legs.last_leaps[leg]
            for _ in range(legs.leaps[leg]):
                _evaluate(code, table, scratch, settings, counts)
                _leap(
                    code,
                    table,
                    scratch,
                    counts,
                    free,
                    keys,
                    before,
                    owed,
                    length,
                    last,
                    out.shape[2],
                )
                last = length
            written = out[block, leg]
            for i in range(len(written)):
                store(written, i, load(counts, i))


@inner
def _set_rates(scratch: Floats, settings: Floats, scales: Floats, free: Floats) -> None:
    size = len(scales)
    for i in range(size):
        births = load(settings, SUPPLY * size + i) * load(scales, i)
        store(scratch, BIRTH * size + i, births * load(free, i))
        store(scratch, DEATH * size + i, load(settings, DECAY * size + i) * load(free, i))
        store(scratch, UNIT * size + i, 1.0 / load(scales, i))


@inner
def _set_chances(scratch: Floats, size: int, length: float) -> None:
    """Of leaving in a leap: for a molecule that is there, and for one that comes during it."""
    for i in range(size):
        hazard = load(scratch, DEATH * size + i) * length
        chance = if_above(hazard, 1e-6, 1.0 - decayed(hazard), hazard)
        late = if_above(hazard, 1e-4, 1.0 - chance / hazard, 0.5 * hazard)
        store(scratch, CHANCE * size + i, chance)
        store(scratch, LATE_CHANCE * size + i, late)
        store(scratch, LATE_HAZARD * size + i, 0.0 - logarithm(1.0 - late))


@inner
def _evaluate(code: Code, table: Floats, scratch: Floats, settings: Floats, counts: Floats) -> None:
    for i in range(len(counts)):
        store(table, i, load(counts, i) * load(scratch, UNIT * len(counts) + i))
    evaluate(code, table, settings)


@inner
def _births(code: Code, table: Floats, scratch: Floats, i: int) -> Any:
    """Past its ceiling, a regulator can take a normalised Phi below 0."""
    rate = load(scratch, BIRTH * len(code.sources) + i) * load(table, code.sources[i])
    return if_above(rate, 0.0, rate, 0.0)


@inner
def _uniform(keys: Floats) -> Any:
    key = next_key(load(keys, 0))
    store(keys, 0, key)
    return uniform_of(key)


@inner
def _leap(
    code: Code,
    table: Floats,
    scratch: Floats,
    counts: Floats,
    free: Floats,
    keys: Floats,
    before: Floats,
    owed: Floats,
    length: float,
    last: float,
    genes: int,
) -> None:
    """Deaths are binomial and births Poisson, which is exact for a constant rate of births.

    That rate is carried on to the leap's middle from its last two values. A rate at the state
    that is expected there would see too little of the noise.
    """
    size = len(counts)
    for place in range(size - 1, -1, -1):
        i = code.order[place]
        count, late = load(counts, i), load(scratch, LATE_CHANCE * size + i)
        hazard = load(scratch, DEATH * size + i) * length
        for_dying, for_coming = _uniform(keys), _uniform(keys)
        gone = binomial(count, load(scratch, CHANCE * size + i), hazard, for_dying)
        if code.sources[i] < size:
            come = load(scratch, FIRST * size + code.sources[i]) * load(free, i)
            gone_too = binomial(come, late, load(scratch, LATE_HAZARD * size + i), for_coming)
            come = come - gone_too
        else:
            rate = _births(code, table, scratch, i)
            mean = length * (rate + (0.5 * length / last) * (rate - load(before, i))) + load(
                owed, i
            )
            store(before, i, rate)
            store(owed, i, if_above(mean, 0.0, 0.0, mean))
            mean = if_above(mean, 0.0, mean, 0.0)
            come, gone_too = poisson(mean * (1.0 - late), for_coming), spread(0.0)
            if i >= genes:  # a first stage hands on what passes through it
                gone_too = poisson(mean * late, _uniform(keys))
        store(counts, i, count - gone + come)
        store(scratch, FIRST * size + i, gone + gone_too)


@inner
def _one_by_one(
    code: Code,
    table: Floats,
    scratch: Floats,
    settings: Floats,
    counts: Floats,
    free: Floats,
    keys: Floats,
    span: float,
) -> None:
    """Gillespie's direct method. A cell that is past the span waits for the others."""
    size, left = len(counts), spread(span)
    while any_above(left, 0.0):
        _evaluate(code, table, scratch, settings, counts)
        total = spread(0.0)
        for place in range(size - 1, -1, -1):
            i = code.order[place]
            if code.sources[i] >= size:
                total = total + _births(code, table, scratch, i)
            store(scratch, FIRST * size + i, total)
            total = total + load(scratch, DEATH * size + i) * load(counts, i)
            store(scratch, SECOND * size + i, total)
        key = load(keys, 0)
        later = next_key(next_key(key))
        store(keys, 0, if_above(left, 0.0, later, key))
        left = left + logarithm(uniform_of(next_key(key))) / total
        chosen, passed = if_above(left, 0.0, uniform_of(later) * total, total), spread(0.0)
        for place in range(size - 1, -1, -1):
            i = code.order[place]
            to_birth = if_above(load(scratch, FIRST * size + i), chosen, 1.0, 0.0)
            to_death = if_above(load(scratch, SECOND * size + i), chosen, 1.0, 0.0)
            come, gone, passed = to_birth - passed, to_death - to_birth, to_death
            if code.sources[i] < size:
                come = load(scratch, FIRST * size + code.sources[i]) * load(free, i)
            store(scratch, FIRST * size + i, gone)
            store(counts, i, load(counts, i) + (come - gone))
