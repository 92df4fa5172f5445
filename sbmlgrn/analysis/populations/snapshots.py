"""Cells at one time, for the screens and observations that count them."""

from __future__ import annotations

import math
from collections.abc import Iterable

from sbmlgrn.analysis.bench import Bench, Block
from sbmlgrn.analysis.populations.plan import Noise
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.engines.compiled.cells import Culture
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model

_TYPICAL_LAGS, _SLOW_LAGS = 50, 10


def time_to_answer(model: Model) -> float:
    """Cells never rest, so they are looked at this long after the last change."""
    system = System(model)
    return float(f"{max(_TYPICAL_LAGS * system.typical, _SLOW_LAGS * system.slow):.2g}")


def last_change(conditions: Iterable[Condition]) -> float:
    times = (time for own in conditions for step in own.timed for time in (step.at, step.until))
    return max((time for time in times if time and time < math.inf), default=0.0)


def snapshot(bench: Bench, block: Block, noise: Noise, time: float) -> tuple[Floats, Indices]:
    """Each cell's concentrations and levels. Its kth cell is the same under every condition."""
    culture = Culture(bench.engine, noise.seed, noise.vary, noise.is_exact)
    concentrations = culture.ends(block.runs, block.numbers, time)
    return concentrations, bench.system.levels.numbers(concentrations, block.borders)
