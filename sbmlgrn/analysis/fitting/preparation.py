"""From readings to runs: what starts where, and what is held.

A reading is one measured value, with its gene's index, its time and its condition. Readings at time
0 start the runs. Later ones become the points that the model is compared with.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from statistics import fmean, median

import numpy as np

from sbmlgrn.analysis.fitting.scaling import MeasurementScale, scale_of
from sbmlgrn.arrays import Flags, Floats
from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.condition import Action, Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measured_runs import (
    input_level,
    is_timed_or_mutant,
    model_under,
)
from sbmlgrn.ode.experiments.measurements import (
    MeasuredData,
    MeasuredPoints,
    Reading,
    name_condition,
)
from sbmlgrn.ode.experiments.timeline import timeline
from sbmlgrn.ode.experiments.treated_models import batch_conditions


@dataclass(frozen=True)
class PreparedData:
    """Data sets as points on the model's scale, with that scale and any notices."""

    sets: list[MeasuredPoints]
    """The training data first."""
    scale: MeasurementScale
    notices: list[str]

    @property
    def train(self) -> MeasuredPoints:
        """The points that are fitted."""
        return self.sets[0]


def prepare(
    model: Model, sets: Sequence[MeasuredData], scale: str, unseen: Container[Condition] = ()
) -> PreparedData:
    """Scale the data sets, and turn each into points with a start for each run.

    Other sets take the scale of the first, and its values at time 0 where they have none.

    `unseen` are the held-out conditions. Their readings in the first set may start a run, but do
    not count toward the scale.
    """
    seen = (reading for reading in sets[0].readings if reading.condition not in unseen)
    readout_scale = scale_of(model, seen, sets[0].layout, scale)
    sets = [_without_imposed_starts(model, data) for data in sets]
    # Before scaling, since round numbers show only as they were written.
    noisy = noisy_genes(reading for data in sets for reading in data.readings)
    sets = list(map(readout_scale.scale_data, sets))
    maker = _PointMaker(model, sets[0].readings, noisy)
    point_sets = [maker.points(data, TimeZero(data.readings, sets[0].readings)) for data in sets]
    notices = [*(notice for data in sets for notice in data.notices), *readout_scale.notices]
    return PreparedData(
        point_sets,
        readout_scale,
        notices + _shared_run_notices(point_sets[0]) + _missing_start_notices(model, point_sets),
    )


def _without_imposed_starts(model: Model, data: MeasuredData) -> MeasuredData:
    """Drop the readings at time 0 of genes that a mutant or a timed change sets then.

    They show the treatment's effect, and not where the run started.
    """
    set_genes = cache(lambda condition: _set_at_time_zero(model, condition))
    readings = (r for r in data.readings if r.time or r.gene not in set_genes(r.condition))
    return replace(data, readings=tuple(readings))


def _set_at_time_zero(model: Model, condition: Condition) -> dict[int, bool]:
    """Map each gene that a mutant or a timed change sets at time 0 to whether its start matters.

    It matters for an input, which goes back to it when the pulse ends.
    """
    if not is_timed_or_mutant(model, condition):
        return {}
    treated = model_under(model, condition)
    first, mutants = timeline(treated)[0], condition.lasting.where(_is_mutant)
    genes = {i: i in first.clamped and treated.species[i].stays_where_set for i in first.values}
    return genes | dict.fromkeys(
        np.flatnonzero(batch_conditions(model, [mutants]).held).tolist(), False
    )


def _is_mutant(treatment: Treatment) -> bool:
    return treatment.action is Action.MUTANT


class _PointMaker:
    """Turns data sets into points, with default deviations from the training data."""

    def __init__(self, model: Model, fitted: Sequence[Reading], noisy: set[int]) -> None:
        self.model, self.noisy = model, noisy
        given: dict[int, list[float]] = {}
        for reading in fitted:
            if reading.deviation:
                given.setdefault(reading.gene, []).append(reading.deviation)
        self._gene_deviations = {i: median(values) for i, values in given.items()}
        self._default_deviation = median(self._gene_deviations.values() or [1.0])
        self._sources: dict[object, int] = {}

    def _deviation(self, reading: Reading) -> float:
        """Return the reading's deviation, or its gene's median one, or that of all genes, or 1."""
        return reading.deviation or self._gene_deviations.get(reading.gene, self._default_deviation)

    def points(self, data: MeasuredData, time_zero: TimeZero) -> MeasuredPoints:
        """Return the readings of moving genes after time 0, in order of condition and time."""
        model = self.model
        readings = [r for r in data.readings if r.time > 0 and model.species[r.gene].moves]
        if not readings:
            raise InputError(f"{data.name}: only inputs were measured, and no parameter moves them")
        numbers = {c: k for k, c in enumerate(dict.fromkeys(r.condition for r in readings))}
        readings.sort(key=lambda reading: (numbers[reading.condition], reading.time))
        start_of = cache(lambda condition: self._start(condition, time_zero))
        starts, sources, deviations = np.array(list(map(start_of, numbers))).transpose(1, 0, 2)
        for reading in data.readings if data.layout != "midas" else ():
            if reading.time > 0 and model.species[reading.gene].is_held:
                self._require_fixed(data, reading, start_of(reading.condition)[0, reading.gene])
        return MeasuredPoints(
            conditions=tuple(numbers),
            names=tuple(name_condition(model, condition) for condition in numbers),
            starts=starts,
            held=batch_conditions(model, [condition.lasting for condition in numbers]).held,
            is_start_imposed=np.array(list(map(self._is_imposed, numbers))),
            offsets=np.zeros(len(numbers)),
            start_sources=sources.astype(np.intp),
            start_deviations=deviations,
            has_deviations=bool(self._gene_deviations),
            condition=np.array([numbers[r.condition] for r in readings], np.intp),
            time=np.array([r.time for r in readings]),
            gene=np.array([r.gene for r in readings], np.intp),
            value=np.array([r.value for r in readings]),
            deviation=np.array(list(map(self._deviation, readings))),
            row=np.array([r.row for r in readings], np.intp),
        )

    def _is_imposed(self, condition: Condition) -> Flags:
        """Return a mask of the genes whose start does not matter, since the condition sets them."""
        is_imposed = np.zeros(len(self.model.species), bool)
        for i, start_matters in _set_at_time_zero(self.model, condition).items():
            is_imposed[i] = not start_matters
        return is_imposed

    def _start(self, condition: Condition, time_zero: TimeZero) -> Floats:
        """Return a condition's starts, start sources and start deviations, as (3, genes)."""
        (starts,) = batch_conditions(self.model, [condition]).values
        sources, deviations = np.full(len(starts), -1.0), np.zeros(len(starts))
        is_imposed = self._is_imposed(condition)
        for i, readings in time_zero(condition).items():
            species, values = self.model.species[i], tuple(r.value for r in readings)
            if species.held_level is None and np.isnan(starts[i]) and not is_imposed[i]:
                starts[i] = fmean(values)
                if species.moves and i in self.noisy:
                    # The same values under another condition are a copy, and no new measurement.
                    sources[i] = self._sources.setdefault((i, values), len(self._sources))
                    deviations[i] = np.linalg.norm([*map(self._deviation, readings)]) / len(values)
        return np.array([starts, sources, deviations])

    def _require_fixed(self, data: MeasuredData, reading: Reading, start: float) -> None:
        """Raise an InputError if a reading of an input is far from the level that it must have."""
        species = self.model.species[reading.gene]
        level = species.initial if np.isnan(start) else start
        if is_timed_or_mutant(self.model, reading.condition):
            started = list(self.model.species)
            started[reading.gene] = replace(species, initial=level)
            treated = model_under(replace(self.model, species=tuple(started)), reading.condition)
            if treated.species[reading.gene].moves:
                return
            level = input_level(treated, reading.gene, reading.time)
        if abs(reading.value - level) > 0.2 * species.rho:
            raise InputError(
                f"{data.name}: row {reading.row}: the input {species.gene.id} cannot move from "
                f"{level:g}; give its value at time 0 or in a column of its own, or time it "
                f"in the condition, as in {species.gene.id}@5:10"
            )


def _missing_start_notices(model: Model, sets: list[MeasuredPoints]) -> list[str]:
    """Return a notice of the conditions that lack a value at time 0 which others have.

    A misspelt condition looks just like this.
    """
    names = [name for points in sets for name in points.names]
    is_set = np.vstack([points.held | points.is_start_imposed for points in sets])
    is_free = ~is_set & [s.moves for s in model.species]
    is_given = ~np.isnan(np.vstack([points.starts for points in sets]))
    lacks = is_free & ~is_given & (is_free & is_given).any(axis=0)
    lacking = dict.fromkeys(name for name, genes in zip(names, lacks, strict=True) if genes.any())
    if not lacking:
        return []
    labels = _gene_labels(model, np.flatnonzero(lacks.any(axis=0)).tolist())
    return [
        f"unlike other conditions, {listing(map(repr, lacking))} give no value at time 0 for "
        f"{labels}, so the model's start is used"
    ]


def _shared_run_notices(points: MeasuredPoints) -> list[str]:
    """Return a notice for each group of conditions that differ only in name."""
    runs: dict[object, list[str]] = {}
    for k, (name, condition) in enumerate(zip(points.names, points.conditions, strict=True)):
        # The start and the held genes show all of the lasting holds.
        others = condition.where(lambda t: t.is_graded or _is_mutant(t) or t.at is not None)
        key = points.starts[k].tobytes(), points.held[k].tobytes(), others.treatments
        runs.setdefault(key, []).append(name)
    return [
        f"the conditions {listing(names)} have the same treatments and start, so they share one run"
        for names in runs.values()
        if len(names) > 1
    ]


def _gene_labels(model: Model, genes: Sequence[int]) -> str:
    return listing(model.network.labels[model.species[i].gene.id] for i in genes)


ByGene = dict[int, list[Reading]]


class TimeZero:
    """The readings at time 0 that start each condition's run.

    A gene with no value at time 0 in a condition takes that of the nearest lesser treatment.
    """

    def __init__(self, *sources: Sequence[Reading]) -> None:
        """Index the readings at time 0. The first source that has a value gives it."""
        self._sources: list[dict[Condition, ByGene]] = [{} for _ in sources]
        self._genes: set[int] = set()
        for by_condition, readings in zip(self._sources, sources, strict=True):
            for reading in (reading for reading in readings if reading.time == 0):
                by_condition.setdefault(reading.condition, {}).setdefault(reading.gene, []).append(
                    reading
                )
                self._genes.add(reading.gene)

    def __call__(self, condition: Condition) -> ByGene:
        by_gene: ByGene = {}
        for source in self._sources:
            by_gene = source.get(condition, {}) | by_gene
            if len(by_gene) < len(self._genes):
                by_gene = _nearest_readings(condition, source) | by_gene
        return by_gene


def noisy_genes(readings: Iterable[Reading]) -> set[int]:
    """Return the genes whose values at time 0 were measured, not set by convention to 0 or 0.5.

    Those have a deviation, more than one significant digit, or several values other than 0.
    """
    values: dict[int, set[float]] = {}
    noisy = set()
    for reading in readings:
        if reading.time == 0:
            values.setdefault(reading.gene, {0.0}).add(reading.value)
            if reading.deviation or float(f"{reading.value:.0e}") != reading.value:
                noisy.add(reading.gene)
    return noisy | {i for i, distinct in values.items() if len(distinct) > 2}


def _treatments_at_start(condition: Condition) -> frozenset[Treatment]:
    """Return the treatments that act at time 0. What comes later cannot change a start."""
    return frozenset(
        replace(treatment, at=None, until=math.inf)
        for treatment in condition.treatments
        if treatment.value != 0 and treatment.acts_at(0)
    )


def _nearest_readings(condition: Condition, source: dict[Condition, ByGene]) -> ByGene:
    """Return each gene's readings from the related conditions with most of these treatments.

    A condition that has any further treatment at time 0 is left out.
    """
    labels, applied = {other.label for other in source}, _treatments_at_start(condition)
    offers: dict[int, ByGene] = {}
    for other, by_gene in source.items():
        is_related = other.label in ("", condition.label) or len(labels) == 1
        if is_related and _treatments_at_start(other) <= applied:
            for i, readings in by_gene.items():
                offers.setdefault(i, {}).setdefault(len(_treatments_at_start(other)), []).extend(
                    readings
                )
    return {i: by_size[max(by_size)] for i, by_size in offers.items()}
