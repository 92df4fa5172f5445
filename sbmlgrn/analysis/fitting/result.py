"""The result of `fit`.

A point is one measured or requested value after time 0. A sample is one of the parameter sets that
the data allow, and the samples' predictions give the intervals. A link is a direct effect of an
input or drug on a gene, beside its rule.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from sbmlgrn.analysis.fitting.estimates import Estimates
from sbmlgrn.analysis.fitting.link_selection import ProposedLink
from sbmlgrn.analysis.fitting.predictions import Predictor
from sbmlgrn.analysis.fitting.sampling import Samples
from sbmlgrn.analysis.fitting.scaling import MeasurementScale
from sbmlgrn.analysis.fitting.unknowns import NoisyStarts
from sbmlgrn.arrays import Flags, Floats, Indices
from sbmlgrn.errors import count
from sbmlgrn.files import PathLike, write_whole
from sbmlgrn.intervals import interval
from sbmlgrn.ode.condition import with_fitted_drugs
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.measurements import MeasuredPoints
from sbmlgrn.plots.style import Style
from sbmlgrn.tabular import Rows, Tabular
from sbmlgrn.writers.petab import PetabParameter, petab_files
from sbmlgrn.writers.table import csv_text

FIT, MEAN, START, REGRESSION = "fit", "mean", "start", "regression"
"""The predictors: the model, each readout's mean, its value at time 0, and ridge regression."""
_CURVE_POINTS = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class SetPrediction:
    """The predictions for one set of points. `set` is "train" or "test"."""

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
    """Converts (concentrations, genes) from that scale to the scale of `points`."""
    regression: Floats | None
    samples: Sequence[tuple[Model, MeasuredPoints]]
    """The model and the runs of each posterior sample."""

    @cached_property
    def sampled(self) -> Floats:
        """The predictions of the posterior samples, with the shape (samples, points)."""
        predictions = [Predictor(*sample).predictions() for sample in self.samples]
        return self.rescaled(np.reshape(predictions, (-1, len(self.points))), self.points.gene)

    @cached_property
    def intervals(self) -> Floats:
        """The low and high ends of each prediction, as (2, points). NaN without samples."""
        return interval(self.sampled) if self.samples else np.full((2, len(self.points)), np.nan)

    @property
    def is_measured(self) -> Flags:
        return ~np.isnan(self.points.value)

    def values_of(self, predictor: str) -> Floats:
        """Return the values that FIT, MEAN, START or REGRESSION predicts for the points."""
        if predictor == REGRESSION:
            return np.full(len(self.points), np.nan) if self.regression is None else self.regression
        if predictor != START:
            return self.values if predictor == FIT else self.means
        starts = self.points.starts[self.points.condition, self.points.gene]
        return np.where(np.isnan(starts), self.means, starts)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fit(Tabular):
    """The result of `sbmlgrn.fit`. As a table, it is the predictions beside the measurements.

    Attributes:
        model: The fitted model, with any samples.
        errors: The mean squared error for "train", and for "test" if data were held out.
        baselines: The same errors for the better of each readout's mean and its value at time 0.
        regressions: The same errors for ridge regression on the treatments, where that applies.
        objective: Chi-squared of the training data.
        estimates: The table of the parameters, with how well the data determine each.
        undetermined: The names of the parameters that the data do not determine.
        links: The treatment, gene and size of each link, from the largest down.
        samples: The table of the sampled parameter sets, or None if there are none.
        keeps_logic: Whether the model keeps the Boolean fixed points, or None if undecided.
        stopped: What cut the search short. Empty if nothing did.
        notices: Remarks on the data and the search.
    """

    model: Model
    estimates: Estimates
    keeps_logic: bool | None
    logic: str
    stopped: str
    notices: tuple[str, ...]
    parts: tuple[SetPrediction, ...]
    """The training data first."""
    starts: NoisyStarts
    scale: MeasurementScale
    wanted: tuple[ProposedLink, ...]
    """The links that the data ask for and the model lacks, from the strongest down."""

    @property
    def links(self) -> list[tuple[str, str, float]]:
        """The treatment, the gene and the size of each link, from the largest down."""
        links = [
            (link.source, s.gene.id, link.size) for s in self.model.species for link in s.links
        ]
        return sorted(links, key=lambda link: -abs(link[2]))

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
        """The mean squared errors of the better of each readout's mean and its start."""
        return {name: self.mean_square(name, self.baseline_of(name)) for name in self.errors}

    @property
    def regressions(self) -> dict[str, float]:
        """The mean squared errors of ridge regression on the treatments, where that applies."""
        errors = {name: self.mean_square(name, REGRESSION) for name in self.errors}
        return {name: error for name, error in errors.items() if not np.isnan(error)}

    def baseline_of(self, name: str) -> str:
        """Return MEAN or START, whichever predicts the set "train" or "test" better."""
        return min((MEAN, START), key=lambda predictor: self.mean_square(name, predictor))

    def mean_square(self, name: str, predictor: str, gene: int | None = None) -> float:
        """Return a predictor's mean squared error on a set, for one gene or all. NaN if no data."""
        parts = [part for part in self.parts if part.set == name]
        misses = np.concatenate([part.values_of(predictor) - part.points.value for part in parts])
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
        """Return a header and a row for each point, the training data first."""
        ids = [species.gene.id for species in self.model.species]
        titles = ["measured", "predicted", *(["low", "high"] if self.model.samples else [])]
        raw_titles = [f"raw_{title}" for title in titles] if self.scale.how == "max" else []
        body = []
        for part in self.parts:
            points = part.points
            values = np.array([points.value, part.values, *part.intervals][: len(titles)])
            values = np.vstack([values, self.scale.raw(values, points.gene)[: len(raw_titles)]])
            columns = points.row, points.gene, points.time, points.condition, values.T
            for row, gene, time, run, numbers in zip(*(c.tolist() for c in columns), strict=True):
                cells = [None if math.isnan(number) else number for number in numbers]
                condition = points.names[run]
                body.append((part.set, row, ids[gene], time, *cells[:2], condition, *cells[2:]))
        body.sort(key=lambda line: (line[0] == "test", line[1]))
        header = ["set", "row", "gene", "time", *titles[:2], "condition", *titles[2:], *raw_titles]
        return [header, *body]

    def to_csv(self) -> str:
        """Return the predictions as CSV text."""
        return csv_text(self.rows())

    def write_petab(self, folder: PathLike) -> None:
        """Write the training data as a PEtab problem, with this fit as its nominal values."""
        free = [
            PetabParameter(
                e.name.kind, e.name.gene or 0, *e.name[2:], e.low / e.value, e.high / e.value
            )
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
        """Plot the data against the fit, by condition and readout."""
        from sbmlgrn.plots.figures import draw_figure, figure_title
        from sbmlgrn.plots.fit import FittedCourse, fit_figure

        courses, genes = [], np.arange(len(self.model.species))
        for part in self.parts:
            points, predictor = part.points, Predictor(part.model, part.runs)
            sample_predictors = [Predictor(*sample) for sample in part.samples]
            for k, span in enumerate(points.spans):
                times = points.time[span]
                grid = np.linspace(0, times[np.isfinite(times)].max(initial=0), _CURVE_POINTS)
                curve = part.rescaled(predictor.course(k, grid), genes) if grid[-1] else None
                sampled = [
                    part.rescaled(sample.course(k, grid), genes)
                    for sample in sample_predictors
                    if grid[-1]
                ]
                courses.append(
                    FittedCourse(
                        points=points.where(points.condition == k),
                        predicted=part.values[span],
                        times=grid,
                        curves=curve,
                        is_held_out=part.set == "test",
                        bars=part.intervals[:, span],
                        bands=interval(sampled) if sampled else None,
                    )
                )
        return draw_figure(
            lambda target: fit_figure(target, self.model, courses),
            figure_title(self.model),
            path,
            style,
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
