"""Stochastic births and deaths of molecules, by tau-leaping or Gillespie's exact method.

Each lane holds one cell. A variable whose source is another variable, as in the chain of a delay,
gets the molecules that leave that one.

A lane is one place in a processor's vector. Phi is a gene's rule as a smooth function from 0 to 1,
and its births are in proportion to it. `evaluate` works it out in `table`, from the equations in
`code`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.lanes import (
    any_above,
    broadcast,
    if_above,
    load,
    next_key,
    store,
    uniform_of,
)
from sbmlgrn.engines.compiled.random_counts import binomial, exp_of_minus, poisson
from sbmlgrn.engines.compiled.rates import DECAY, SUPPLY, evaluate, inlined, logarithm
from sbmlgrn.engines.compiled.tape import Code

BIRTH, DEATH, UNIT, CHANCE, LATE_CHANCE, LATE_HAZARD, FIRST, SECOND, SCRATCH_BLOCKS = range(9)
"""The blocks of the scratch rows, in units of the number of variables, and their number.

BIRTH is the rate of births at Phi = 1, DEATH the rate of death of one molecule, and UNIT its
concentration. CHANCE is the chance that a molecule leaves within a leap. LATE_CHANCE is that for
one that arrives during the leap, and LATE_HAZARD is -log(1 - LATE_CHANCE). FIRST and SECOND hold
Gillespie's cumulative propensities, and FIRST then the molecules that left each variable.
"""


class CellArrays(NamedTuple):
    """The state of many cells, in blocks of WIDTH.

    Each array is (blocks, rows, lanes), and most have a row for each variable.
    """

    counts: Floats
    scales: Floats
    """Molecules to one unit of the variable."""
    free: Floats
    """0 where it is held, and else 1."""
    parameters: Floats
    keys: Floats
    """The state of each cell's random stream."""
    last_birth_rates: Floats
    """The rate of births at the start of the last leap."""
    owed: Floats
    """The births, 0 or fewer, that the last leap could not take back."""


class Segments(NamedTuple):
    """Consecutive spans of time, after each of which the genes' counts are recorded."""

    spans: Floats
    leaps: Indices
    """The number of leaps in each, or 0 for the exact method."""
    last_leaps: Floats
    """The length of the leap before each, or infinity after a change."""


def run_cells(
    code: Code, table: Floats, scratch: Floats, cells: CellArrays, segments: Segments, out: Floats
) -> None:
    """Advance the cells through the segments, and record the genes' counts after each.

    `out` has the shape (blocks, segments, genes, lanes).
    """
    for block in range(len(cells.counts)):
        counts = cells.counts[block]
        parameters = cells.parameters[block]
        keys = cells.keys[block]
        free = cells.free[block]
        last_birth_rates = cells.last_birth_rates[block]
        owed = cells.owed[block]
        _set_rates(scratch, parameters, cells.scales[block], free)
        length = 0.0
        for segment in range(len(segments.spans)):
            if not segments.leaps[segment]:
                _gillespie(
                    code, table, scratch, parameters, counts, free, keys, segments.spans[segment]
                )
            elif length != segments.spans[segment] / segments.leaps[segment]:
                length = segments.spans[segment] / segments.leaps[segment]
                _set_chances(scratch, len(counts), length)
            last_length = segments.last_leaps[segment]
            for _ in range(segments.leaps[segment]):
                _evaluate_at_counts(code, table, scratch, parameters, counts)
                _leap(
                    code,
                    table,
                    scratch,
                    counts,
                    free,
                    keys,
                    last_birth_rates,
                    owed,
                    length,
                    last_length,
                    out.shape[2],
                )
                last_length = length
            gene_counts = out[block, segment]
            for i in range(len(gene_counts)):
                store(gene_counts, i, load(counts, i))


@inlined
def _set_rates(scratch: Floats, parameters: Floats, scales: Floats, free: Floats) -> None:
    """Fill in the BIRTH, DEATH and UNIT rows. A held variable has no births or deaths."""
    size = len(scales)
    for i in range(size):
        births = load(parameters, SUPPLY * size + i) * load(scales, i)
        store(scratch, BIRTH * size + i, births * load(free, i))
        store(scratch, DEATH * size + i, load(parameters, DECAY * size + i) * load(free, i))
        store(scratch, UNIT * size + i, 1.0 / load(scales, i))


@inlined
def _set_chances(scratch: Floats, size: int, length: float) -> None:
    """Fill in the CHANCE, LATE_CHANCE and LATE_HAZARD rows for leaps of this length."""
    for i in range(size):
        hazard = load(scratch, DEATH * size + i) * length
        chance = if_above(hazard, 1e-6, 1.0 - exp_of_minus(hazard), hazard)
        late_chance = if_above(hazard, 1e-4, 1.0 - chance / hazard, 0.5 * hazard)
        store(scratch, CHANCE * size + i, chance)
        store(scratch, LATE_CHANCE * size + i, late_chance)
        store(scratch, LATE_HAZARD * size + i, 0.0 - logarithm(1.0 - late_chance))


@inlined
def _evaluate_at_counts(
    code: Code, table: Floats, scratch: Floats, parameters: Floats, counts: Floats
) -> None:
    """Fill in the table at the concentrations that these counts stand for."""
    for i in range(len(counts)):
        store(table, i, load(counts, i) * load(scratch, UNIT * len(counts) + i))
    evaluate(code, table, parameters)


@inlined
def _birth_rate(code: Code, table: Floats, scratch: Floats, i: int) -> Any:
    """Return the rate of births of variable `i`, clipped at 0.

    With a normalised kernel, a regulator above its ceiling (kappa / gamma) can make Phi negative.
    """
    rate = load(scratch, BIRTH * len(code.sources) + i) * load(table, code.sources[i])
    return if_above(rate, 0.0, rate, 0.0)


@inlined
def _draw_uniform(keys: Floats) -> Any:
    """Advance each lane's random stream, and return its next uniform number."""
    key = next_key(load(keys, 0))
    store(keys, 0, key)
    return uniform_of(key)


@inlined
def _leap(
    code: Code,
    table: Floats,
    scratch: Floats,
    counts: Floats,
    free: Floats,
    keys: Floats,
    last_birth_rates: Floats,
    owed: Floats,
    length: float,
    last_length: float,
    genes: int,
) -> None:
    """Advance the counts by one tau-leap of the given length.

    Deaths are binomial and births Poisson, which is exact for a constant rate of births. That rate
    is extrapolated to the leap's middle from its last two values. A rate at the state that is
    expected there would see too little of the noise.
    """
    size = len(counts)
    for place in range(size - 1, -1, -1):
        i = code.order[place]
        count = load(counts, i)
        late_chance = load(scratch, LATE_CHANCE * size + i)
        hazard = load(scratch, DEATH * size + i) * length
        death_draw = _draw_uniform(keys)
        birth_draw = _draw_uniform(keys)
        departed = binomial(count, load(scratch, CHANCE * size + i), hazard, death_draw)
        if code.sources[i] < size:
            arrived = load(scratch, FIRST * size + code.sources[i]) * load(free, i)
            passed_through = binomial(
                arrived, late_chance, load(scratch, LATE_HAZARD * size + i), birth_draw
            )
            arrived = arrived - passed_through
        else:
            rate = _birth_rate(code, table, scratch, i)
            mean = length * (
                rate + (0.5 * length / last_length) * (rate - load(last_birth_rates, i))
            ) + load(owed, i)
            store(last_birth_rates, i, rate)
            store(owed, i, if_above(mean, 0.0, 0.0, mean))
            mean = if_above(mean, 0.0, mean, 0.0)
            arrived = poisson(mean * (1.0 - late_chance), birth_draw)
            passed_through = broadcast(0.0)
            if i >= genes:  # a first stage hands on what passes through it
                passed_through = poisson(mean * late_chance, _draw_uniform(keys))
        store(counts, i, count - departed + arrived)
        store(scratch, FIRST * size + i, departed + passed_through)


@inlined
def _gillespie(
    code: Code,
    table: Floats,
    scratch: Floats,
    parameters: Floats,
    counts: Floats,
    free: Floats,
    keys: Floats,
    span: float,
) -> None:
    """Advance the counts through a span of time by Gillespie's direct method.

    A cell that is past the span waits for the others.
    """
    size, time_left = len(counts), broadcast(span)
    while any_above(time_left, 0.0):
        _evaluate_at_counts(code, table, scratch, parameters, counts)
        total = broadcast(0.0)
        for place in range(size - 1, -1, -1):
            i = code.order[place]
            if code.sources[i] >= size:
                total = total + _birth_rate(code, table, scratch, i)
            store(scratch, FIRST * size + i, total)
            total = total + load(scratch, DEATH * size + i) * load(counts, i)
            store(scratch, SECOND * size + i, total)
        key = load(keys, 0)
        advanced_key = next_key(next_key(key))
        store(keys, 0, if_above(time_left, 0.0, advanced_key, key))
        time_left = time_left + logarithm(uniform_of(next_key(key))) / total
        choice = if_above(time_left, 0.0, uniform_of(advanced_key) * total, total)
        is_past_choice = broadcast(0.0)
        for place in range(size - 1, -1, -1):
            i = code.order[place]
            is_up_to_birth = if_above(load(scratch, FIRST * size + i), choice, 1.0, 0.0)
            is_up_to_death = if_above(load(scratch, SECOND * size + i), choice, 1.0, 0.0)
            arrived = is_up_to_birth - is_past_choice
            departed = is_up_to_death - is_up_to_birth
            is_past_choice = is_up_to_death
            if code.sources[i] < size:
                arrived = load(scratch, FIRST * size + code.sources[i]) * load(free, i)
            store(scratch, FIRST * size + i, departed)
            store(counts, i, load(counts, i) + (arrived - departed))
