"""From readings to runs: what starts where, what is held, and on which scale."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from statistics import fmean, median

import numpy as np

from sbmlgrn.arrays import Floats
from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.condition import Condition, Treatment
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.applying import batch_of
from sbmlgrn.ode.experiments.measurements import Data, Points, Reading, name_of

SCALINGS = ("auto", "max", "none")
_RAW_ABOVE = {"midas": 2.0, "table": 500.0, "course": np.inf}
"""In ceilings. MIDAS is by convention from 0 to 1; other tables may hold concentrations."""

Starts = dict[Condition, dict[int, float]]


@dataclass
class Prepared:
    sets: list[Points]
    """The training data first."""
    notices: list[str] = field(default_factory=list)


def prepare(model: Model, sets: Sequence[Data], scale: str) -> Prepared:
    """Other sets take the scale of the first, and its values at time 0 where they have none."""
    if scale not in SCALINGS:
        raise InputError(f"scale is {scale!r}; choose from {listing(SCALINGS)}")
    notices = [notice for data in sets for notice in data.notices]
    sets = _scaled(model, sets, scale, notices)
    deviations = _usual_deviations(sets[0].readings)
    found, first = [], _at_time_zero(sets[0].readings)
    for data in sets:
        readings = [r for r in data.readings if r.time > 0 and model.species[r.gene].moves]
        if not readings:
            raise InputError(f"{data.name}: only inputs were measured, and no parameter moves them")
        starts = _Starts(_at_time_zero(data.readings), first)
        found.append(_points(model, readings, starts, deviations))
        _require_fixed_inputs(model, data, starts)
    return Prepared(found, notices + _shared_runs(found[0]) + _missing_starts(model, found))


def _scaled(model: Model, sets: Sequence[Data], scale: str, notices: list[str]) -> Sequence[Data]:
    ranges: dict[int, tuple[float, float]] = {}
    for reading in (r for data in sets for r in data.readings if model.species[r.gene].moves):
        ranges.setdefault(reading.gene, (0.0, 0.0))
    for reading in (r for r in sets[0].readings if r.gene in ranges):
        low, high = ranges[reading.gene]
        ranges[reading.gene] = min(low, reading.value), max(high, reading.value)
    limit = _RAW_ABOVE[sets[0].layout]
    is_raw = any(high > limit * model.species[i].rho for i, (_, high) in ranges.items())
    if scale == "none" or (scale == "auto" and not is_raw):
        if below := [i for i, (low, high) in ranges.items() if low < -0.2 * high]:
            notices.append(
                f"no concentration is negative, but values of {_names(model, below)} are; "
                "--scale max shifts them"
            )
        return sets
    spans = {i: (high - low) / model.species[i].rho or 1.0 for i, (low, high) in ranges.items()}

    def scaled(r: Reading) -> Reading:
        low, span = (ranges[r.gene][0], spans[r.gene]) if r.gene in spans else (0.0, 1.0)
        return r._replace(
            value=(r.value - low) / span, deviation=r.deviation and r.deviation / span
        )

    how = (
        f"({name} + {-low:.6g}) / {spans[i]:.6g}" if low else f"{name} / {spans[i]:.6g}"
        for i, (low, _) in ranges.items()
        for name in [_names(model, [i])]
    )
    notices.append(
        f"each readout was scaled so that its largest value is its gene's ceiling: "
        f"{listing(how, 100)}; --scale none takes them as concentrations"
    )
    return [replace(data, readings=tuple(map(scaled, data.readings))) for data in sets]


def _usual_deviations(readings: Sequence[Reading]) -> dict[int, float]:
    """For the values that have none. Where no value has one, all count alike."""
    given: dict[int, list[float]] = {}
    for reading in readings:
        if reading.deviation:
            given.setdefault(reading.gene, []).append(reading.deviation)
    return {i: median(values) for i, values in given.items()}


def _at_time_zero(readings: Sequence[Reading]) -> Starts:
    values: dict[Condition, dict[int, list[float]]] = {}
    for reading in readings:
        if reading.time == 0:
            values.setdefault(reading.condition, {}).setdefault(reading.gene, []).append(
                reading.value
            )
    return {condition: {i: fmean(v) for i, v in own.items()} for condition, own in values.items()}


def _applied(condition: Condition) -> frozenset[Treatment]:
    return frozenset(treatment for treatment in condition.treatments if treatment.value != 0)


class _Starts:
    """A gene with no value of its own at time 0 takes that of the nearest lesser treatment."""

    def __init__(self, *sources: Starts) -> None:
        self._sources = sources
        self._genes = {i for source in sources for own in source.values() for i in own}

    def __call__(self, condition: Condition) -> dict[int, float]:
        starts: dict[int, float] = {}
        for source in self._sources:
            starts = source.get(condition, {}) | starts
            if len(starts) < len(self._genes):
                starts = self._borrowed(condition, source) | starts
        return starts

    @staticmethod
    def _borrowed(condition: Condition, source: Starts) -> dict[int, float]:
        labels, applied = {other.label for other in source}, _applied(condition)
        offers: dict[int, dict[int, list[float]]] = {}
        for other, values in source.items():
            is_related = other.label in ("", condition.label) or len(labels) == 1
            if is_related and _applied(other) <= applied:
                for i, value in values.items():
                    offers.setdefault(i, {}).setdefault(len(_applied(other)), []).append(value)
        return {i: fmean(by_size[max(by_size)]) for i, by_size in offers.items()}


def _points(
    model: Model, readings: list[Reading], starts: _Starts, deviations: dict[int, float]
) -> Points:
    conditions = {
        condition: k for k, condition in enumerate(dict.fromkeys(r.condition for r in readings))
    }
    readings = sorted(readings, key=lambda reading: (conditions[reading.condition], reading.time))
    usual = median(deviations.values() or [1.0])
    return Points(
        conditions=tuple(conditions),
        names=tuple(name_of(model, condition) for condition in conditions),
        starts=np.array([_start(model, condition, starts) for condition in conditions]),
        held=batch_of(model, list(conditions)).held,
        condition=np.array([conditions[r.condition] for r in readings], np.intp),
        time=np.array([r.time for r in readings]),
        gene=np.array([r.gene for r in readings], np.intp),
        value=np.array([r.value for r in readings]),
        deviation=np.array([r.deviation or deviations.get(r.gene, usual) for r in readings]),
        row=np.array([r.row for r in readings], np.intp),
    )


def _start(model: Model, condition: Condition, starts: _Starts) -> Floats:
    """NaN where a gene starts as the model says."""
    measured = np.full(len(model.species), np.nan)
    for i, value in starts(condition).items():
        if model.species[i].held_level is None:
            measured[i] = value
    (doses,) = batch_of(model, [condition]).values
    return np.where(np.isnan(doses), measured, doses)


def _require_fixed_inputs(model: Model, data: Data, starts: _Starts) -> None:
    start_of = cache(lambda condition: _start(model, condition, starts))
    for reading in data.readings if data.layout != "midas" else ():
        species = model.species[reading.gene]
        if reading.time > 0 and species.is_held:
            start = np.nan_to_num(start_of(reading.condition)[reading.gene], nan=species.initial)
            if abs(reading.value - start) > 0.2 * species.rho:
                raise InputError(
                    f"{data.name}: row {reading.row}: the input {species.gene.id} cannot move from "
                    "its start; give its value at time 0, or in a column of its own"
                )


def _missing_starts(model: Model, sets: list[Points]) -> list[str]:
    """A misspelt condition looks just like this."""
    names = [name for points in sets for name in points.names]
    is_free = ~np.vstack([points.held for points in sets]) & [s.moves for s in model.species]
    is_given = ~np.isnan(np.vstack([points.starts for points in sets]))
    lacks = is_free & ~is_given & (is_free & is_given).any(axis=0)
    lacking = dict.fromkeys(name for name, own in zip(names, lacks, strict=True) if own.any())
    if not lacking:
        return []
    return [
        f"unlike other conditions, {listing(map(repr, lacking))} give no value at time 0 for "
        f"{_names(model, np.flatnonzero(lacks.any(axis=0)).tolist())}, so the model's start is used"
    ]


def _shared_runs(points: Points) -> list[str]:
    runs: dict[object, list[str]] = {}
    for name, starts, held in zip(points.names, points.starts, points.held, strict=True):
        runs.setdefault((starts.tobytes(), held.tobytes()), []).append(name)
    return [
        f"the conditions {listing(names)} have the same treatments and start, so they share one run"
        for names in runs.values()
        if len(names) > 1
    ]


def _names(model: Model, genes: Sequence[int]) -> str:
    return listing(model.network.labels[model.species[i].gene.id] for i in genes)
