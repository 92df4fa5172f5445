"""The result of `fit`."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from sbmlgrn.analysis.fitting.estimates import Estimates
from sbmlgrn.analysis.fitting.linking import Wanted
from sbmlgrn.analysis.fitting.noisy_starts import NoisyStarts
from sbmlgrn.analysis.fitting.predictions import Predictor
from sbmlgrn.analysis.fitting.samples import Samples
from sbmlgrn.analysis.fitting.scaling import Scale
from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.errors import count
from sbmlgrn.files import PathLike, write_whole
from sbmlgrn.intervals import interval
from sbmlgrn.ode.condition import with_fitted_drugs
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredPoints
from sbmlgrn.plots.style import Style
from sbmlgrn.tabular import Rows, Tabular
from sbmlgrn.writers.petab import Free, petab_files
from sbmlgrn.writers.table import csv_text

FIT, MEAN, START, REGRESSION = "fit", "mean", "start", "regression"
"""The predictors."""
_CURVE_POINTS = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class Predicted:
    set: str
    model: Model
    points: MeasuredPoints
    """A value that is only asked for is NaN."""
    values: Floats
    means: Floats
    """Of each point's readout, over the data that were fitted."""
    runs: MeasuredPoints
    """As the model ran them: with its fitted starts, and on the scale of its own fold."""
    rescaled: Callable[[Floats, Indices], Floats]
    """From concentrations of genes on that scale, to those of `points`."""
    regression: Floats | None
    samples: Sequence[tuple[Model, MeasuredPoints]]
    """Likewise the model and the runs of each sample."""

    @cached_property
    def sampled(self) -> Floats:
        """(samples, points)."""
        found = [Predictor(*own).predictions() for own in self.samples]
        return self.rescaled(np.reshape(found, (-1, len(self.points))), self.points.gene)

    @cached_property
    def intervals(self) -> Floats:
        return interval(self.sampled) if self.samples else np.full((2, len(self.points)), np.nan)

    @property
    def is_measured(self) -> Flags:
        return ~np.isnan(self.points.value)

    def guess(self, predictor: str) -> Floats:
        if predictor == REGRESSION:
            return np.full(len(self.points), np.nan) if self.regression is None else self.regression
        if predictor != START:
            return self.values if predictor == FIT else self.means
        starts = self.points.starts[self.points.condition, self.points.gene]
        return np.where(np.isnan(starts), self.means, starts)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fit(Tabular):
    """As a table, it is the predictions."""

    model: Model
    estimates: Estimates
    keeps_logic: bool | None
    logic: str
    stopped: str
    notices: tuple[str, ...]
    parts: tuple[Predicted, ...]
    """The training data first."""
    starts: NoisyStarts
    scale: Scale
    wanted: tuple[Wanted, ...]
    """The links that the data ask for and the model lacks, from the strongest down."""

    @property
    def links(self) -> list[tuple[str, str, float]]:
        """The treatment, the gene and the size of each, from the largest down."""
        found = [(own.source, s.gene.id, own.size) for s in self.model.species for own in s.links]
        return sorted(found, key=lambda link: -abs(link[2]))

    @property
    def samples(self) -> Samples | None:
        return Samples(self.model) if self.model.samples else None

    @property
    def errors(self) -> dict[str, float]:
        """The mean squared error of "train", and of "test" if there is one."""
        return {
            part.set: self.mean_square(part.set, FIT)
            for part in self.parts
            if part.is_measured.any()
        }

    @property
    def baselines(self) -> dict[str, float]:
        """The same for the better of each readout's mean, and of its staying at its start."""
        return {name: self.mean_square(name, self.baseline_of(name)) for name in self.errors}

    @property
    def regressions(self) -> dict[str, float]:
        """The same for ridge regression on the treatments, where that applies."""
        errors = {name: self.mean_square(name, REGRESSION) for name in self.errors}
        return {name: error for name, error in errors.items() if not np.isnan(error)}

    def baseline_of(self, name: str) -> str:
        return min((MEAN, START), key=lambda predictor: self.mean_square(name, predictor))

    def mean_square(self, name: str, predictor: str, gene: int | None = None) -> float:
        """NaN where the set has no value of the gene."""
        parts = [part for part in self.parts if part.set == name]
        misses = np.concatenate([part.guess(predictor) - part.points.value for part in parts])
        is_wanted = np.concatenate([part.is_measured for part in parts])
        if gene is not None:
            is_wanted &= np.concatenate([part.points.gene for part in parts]) == gene
        misses = misses[is_wanted]
        return float(np.mean(misses**2)) if len(misses) else np.nan

    @property
    def objective(self) -> float:
        """The sum of squares of the training residuals, each over its deviation: PEtab's chi2."""
        train, starts = self.parts[0], self.starts
        at_first = train.runs.starts[starts.conditions, starts.genes] - starts.measured
        later = (train.values - train.points.value) / train.points.deviation
        return float(np.sum(later**2) + np.sum((at_first / starts.deviations) ** 2))

    @property
    def undetermined(self) -> list[str]:
        return [e.name.text(self.model) for e in self.estimates if e.verdict != "determined"]

    def rows(self) -> Rows:
        ids, body = [species.gene.id for species in self.model.species], []
        numbers = ["measured", "predicted", *(["low", "high"] if self.model.samples else [])]
        raw = [f"raw_{title}" for title in numbers] if self.scale.how == "max" else []
        for part in self.parts:
            p = part.points
            values = np.array([p.value, part.values, *part.intervals][: len(numbers)])
            values = np.vstack([values, self.scale.raw(values, p.gene)[: len(raw)]])
            columns = p.row, p.gene, p.time, p.condition, values.T
            body += [
                (part.set, row, ids[i], time, *own[:2], p.names[k], *own[2:])
                for row, i, time, k, found in zip(*(c.tolist() for c in columns), strict=True)
                for own in [[None if math.isnan(x) else x for x in found]]
            ]
        body.sort(key=lambda line: (line[0] == "test", line[1]))
        return [
            ["set", "row", "gene", "time", *numbers[:2], "condition", *numbers[2:], *raw],
            *body,
        ]

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def write_petab(self, folder: PathLike) -> None:
        """The problem on the training data, with this fit as its nominal values."""
        free = [
            Free(e.name.kind, e.name.gene or 0, *e.name[2:], e.low / e.value, e.high / e.value)
            for e in self.estimates
            if e.low < e.high
        ]
        train, starts = self.parts[0], self.starts
        measured = dict(zip(starts.sources.tolist(), starts.measured.tolist(), strict=True))
        runs = replace(
            train.runs, conditions=tuple(with_fitted_drugs(train.runs.conditions, self.model.drugs))
        )
        for name, content in petab_files(self.model, runs, free, measured).items():
            write_whole(os.path.join(folder, name), content)

    def plot(self, path: PathLike | None = None, **style: Unpack[Style]) -> Any:
        """The data against the fit, by condition and readout."""
        from sbmlgrn.plots.figures import drawn, title_of
        from sbmlgrn.plots.fit import Course, fit_figure

        courses, genes = [], np.arange(len(self.model.species))
        for part in self.parts:
            points, runs = part.points, Predictor(part.model, part.runs)
            others = [Predictor(*own) for own in part.samples]
            for k, span in enumerate(points.spans):
                times = points.time[span]
                grid = np.linspace(0, times[np.isfinite(times)].max(initial=0), _CURVE_POINTS)
                curve = part.rescaled(runs.course(k, grid), genes) if grid[-1] else None
                sampled = [part.rescaled(own.course(k, grid), genes) for own in others if grid[-1]]
                courses.append(
                    Course(
                        points=points.where(points.condition == k),
                        predicted=part.values[span],
                        times=grid,
                        curves=curve,
                        is_held_out=part.set == "test",
                        bars=part.intervals[:, span],
                        bands=interval(sampled) if sampled else None,
                    )
                )
        return drawn(
            lambda on: fit_figure(on, self.model, courses), title_of(self.model), path, style
        )

    def __str__(self) -> str:
        from sbmlgrn.reports.fit import fit_text

        return fit_text(self)

    def __repr__(self) -> str:
        errors = ", ".join(
            f"{name} error {error:.3g} (baseline {self.baselines[name]:.3g})"
            for name, error in self.errors.items()
        )
        values = count(len(self.parts[0].points), "value")
        return f"<Fit of {self.model.title!r} to {values}: {errors}>"
