"""Which values at time 0 start each run, and which of them are noisy."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from sbmlgrn.ode.condition import Condition, Treatment
from sbmlgrn.ode.experiments.measurements import Reading

ByGene = dict[int, list[Reading]]


class TimeZero:
    """A gene with no value of its own at time 0 takes that of the nearest lesser treatment."""

    def __init__(self, *sources: Sequence[Reading]) -> None:
        """The first source that has a value gives it."""
        self._sources: list[dict[Condition, ByGene]] = [{} for _ in sources]
        self._genes: set[int] = set()
        for own, readings in zip(self._sources, sources, strict=True):
            for reading in (reading for reading in readings if reading.time == 0):
                own.setdefault(reading.condition, {}).setdefault(reading.gene, []).append(reading)
                self._genes.add(reading.gene)

    def __call__(self, condition: Condition) -> ByGene:
        found: ByGene = {}
        for source in self._sources:
            found = source.get(condition, {}) | found
            if len(found) < len(self._genes):
                found = _borrowed(condition, source) | found
        return found


def noisy_genes(readings: Iterable[Reading]) -> set[int]:
    """Those whose values at time 0 were measured, and not set by a convention such as 0 or 0.5."""
    values: dict[int, set[float]] = {}
    noisy = set()
    for reading in readings:
        if reading.time == 0:
            values.setdefault(reading.gene, {0.0}).add(reading.value)
            if reading.deviation or float(f"{reading.value:.0e}") != reading.value:
                noisy.add(reading.gene)
    return noisy | {i for i, own in values.items() if len(own) > 2}


def _applied(condition: Condition) -> frozenset[Treatment]:
    """Return the treatments that act at time 0. What comes later cannot change a start."""
    return frozenset(
        replace(treatment, at=None, until=math.inf)
        for treatment in condition.treatments
        if treatment.value != 0 and treatment.acts_at(0)
    )


def _borrowed(condition: Condition, source: dict[Condition, ByGene]) -> ByGene:
    labels, applied = {other.label for other in source}, _applied(condition)
    offers: dict[int, ByGene] = {}
    for other, by_gene in source.items():
        is_related = other.label in ("", condition.label) or len(labels) == 1
        if is_related and _applied(other) <= applied:
            for i, readings in by_gene.items():
                offers.setdefault(i, {}).setdefault(len(_applied(other)), []).extend(readings)
    return {i: by_size[max(by_size)] for i, by_size in offers.items()}
