"""Running a population of stochastic cells, and the result of `simulate` with molecules.

Each cell counts its genes' molecules, which are made and decay at random. A phenotype's share is
the fraction of the cells that have it. A model's samples are the other parameter sets that a fit's
data allow.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Unpack

import numpy as np

from sbmlgrn.analysis.populations.departures import (
    LOOKS_IN_A_ROW,
    Departures,
    look_times,
    time_in_delays,
)
from sbmlgrn.analysis.populations.simulation import CellSums, PopulationPlan, simulate_cells
from sbmlgrn.analysis.runs.observers import Noise
from sbmlgrn.analysis.runs.workers import Workers
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.cells import require_feasible
from sbmlgrn.errors import InputError, LimitError, count
from sbmlgrn.extras import require
from sbmlgrn.files import PathLike
from sbmlgrn.intervals import interval
from sbmlgrn.limits import MOST_VALUES, Progress
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.molecules import molecules_per_unit_of
from sbmlgrn.plots.style import Style
from sbmlgrn.tabular import Rows, Tabular
from sbmlgrn.writers.table import csv_text

_MOST_PHENOTYPES = 4_096


def run_population(
    model: Model,
    noise: Noise,
    until: float,
    points: int,
    outputs: Sequence[str],
    kept: range,
    workers: Workers,
    progress: Progress | None,
) -> Population:
    """Run the cells of a model and of each of its samples.

    The levels of `outputs` make a phenotype. At the output times `kept`, every cell is stored.
    """
    indices = tuple(dict.fromkeys(map(model.index, outputs)))
    if math.prod(model.species[i].gene.max_level + 1 for i in indices) > _MOST_PHENOTYPES:
        raise LimitError(f"those outputs allow over {_MOST_PHENOTYPES:,} phenotypes; name fewer")
    plan = PopulationPlan(
        model=model, noise=noise, until=until, points=points, outputs=indices, kept=kept
    )
    require_room(plan)
    cells = noise.cells * (1 + len(model.samples))
    require_feasible(model, cells, until, noise.vary, noise.is_exact, plan.points)
    plans = [plan, *(replace(plan, model=sample, kept=range(0)) for sample in model.samples)]
    populations: list[Population] = []

    def report(done: int, _: int) -> None:
        if progress:
            progress(len(populations) * noise.cells + done, cells)

    for variant in plans:
        populations.append(Population(variant, simulate_cells(variant, workers, report)))
    return replace(populations[0], samples=populations[1:])


def require_room(plan: PopulationPlan) -> None:
    """Raise `LimitError` if the plan would hold too many values in memory."""
    sums = 2 * plan.points * (1 + len(plan.model.samples))
    values = (plan.noise.cells * len(plan.kept) + sums) * len(plan.model.species)
    if values > MOST_VALUES:
        raise LimitError(
            f"that is {values:,} values to keep, and the limit is {MOST_VALUES:,}; "
            "use fewer points or cells"
        )


@dataclass(frozen=True, repr=False, eq=False)
class Population(Tabular):
    """The result of `simulate` with molecules: many stochastic cells over time.

    Concentrations are in the model's own units. ``population[gene]`` gives a gene's means.
    `to_csv`, `to_anndata` and `plot` give the results in other forms.

    Attributes
    ----------
    times : array
        The output times.
    ids : list of str
        The genes, in the order of the arrays' last axis.
    means, spreads : array of shape (times, genes)
        The mean and the standard deviation over the cells.
    each_cell : array of shape (cells, times, genes)
        The concentrations in every cell. If they were not kept, the cells are run again.
    low, high : array of shape (times, genes), or None
        The 90% interval of each mean, if the model has samples.
    phenotypes : dict of str to array
        For each combination of the outputs' levels, the share of cells that have it at each time.
    departures : table
        How many cells reached each fixed point of the logic, and how often they left it.
    notices : list of str
        The departures in words, or why none were counted.
    """

    plan: PopulationPlan
    sums: CellSums
    samples: Sequence[Population] = ()
    """The same cells with the parameters of each of the model's samples."""

    @property
    def model(self) -> Model:
        return self.plan.model

    @property
    def ids(self) -> list[str]:
        return self.model.ids

    @property
    def times(self) -> Floats:
        return self.plan.times

    @cached_property
    def _molecules_per_unit(self) -> Floats:
        return np.array(
            [molecules_per_unit_of(self.model, species) for species in self.model.species]
        )

    @cached_property
    def means(self) -> Floats:
        """The mean concentrations over the cells: (times, genes)."""
        return np.asarray(self.sums.counts / self.plan.noise.cells / self._molecules_per_unit)

    @cached_property
    def spreads(self) -> Floats:
        """The standard deviations between cells."""
        cells, sums = self.plan.noise.cells, self.sums
        squares = sums.squares - sums.counts**2 / cells
        squares[squares < 1e-13 * sums.squares] = 0  # rounding, where all cells are alike
        return np.asarray(np.sqrt(squares / max(cells - 1, 1)) / self._molecules_per_unit)

    @cached_property
    def _intervals(self) -> Floats | None:
        return interval([sample.means for sample in self.samples]) if self.samples else None

    @property
    def low(self) -> Floats | None:
        """The low end of the 90% interval of each mean, if the model has samples."""
        return None if self._intervals is None else self._intervals[0]

    @property
    def high(self) -> Floats | None:
        return None if self._intervals is None else self._intervals[1]

    def _share_intervals(self) -> dict[str, Floats]:
        """Return the low and high ends of each phenotype's share, over the samples."""
        never = np.zeros(len(self.times))
        return {
            name: interval([sample.phenotypes.get(name, never) for sample in self.samples])
            for name in (self.phenotypes if self.samples else ())
        }

    def __getitem__(self, gene: str) -> Floats:
        return self.means[:, self.model.index(gene)]

    @cached_property
    def phenotypes(self) -> dict[str, Floats]:
        """The share of cells with each phenotype over time, from the commonest phenotype down."""
        ranked = sorted(self.sums.phenotypes.items(), key=lambda item: (-item[1].sum(), item[0]))
        return {
            self._phenotype_name(levels): cells / self.plan.noise.cells for levels, cells in ranked
        }

    def _phenotype_name(self, levels: Sequence[int]) -> str:
        """Return a name such as "A + B=2", of the outputs that are on."""
        genes = (self.model.species[i].gene for i in self.plan.outputs)
        words = [
            self.model.network.labels[gene.id] + (f"={level}" if gene.max_level > 1 else "")
            for gene, level in zip(genes, levels, strict=True)
            if level
        ]
        return " + ".join(words) or "none"

    @property
    def departures(self) -> Departures:
        return Departures(self.model, self.sums.tally)

    @property
    def notices(self) -> list[str]:
        looks = look_times(System(self.model), self.plan.until)
        if not len(looks):
            return ["the logic does not say where this model is stable, so no departure is counted"]
        if (looks >= looks[0] + time_in_delays(self.model)).sum() < 2 * LOOKS_IN_A_ROW:
            return ["the run is too short to tell whether cells stay in their stable states"]
        return self.departures.notices

    @cached_property
    def each_cell(self) -> Floats:
        """The concentrations in every cell: (cells, times, genes)."""
        return self._cell_counts(range(self.plan.points)) / self._molecules_per_unit

    def _cell_counts(self, rows: range, cells: int | None = None) -> Floats:
        """Return the molecule counts of the first cells at some output times: (cells, rows, genes).

        What was not kept is run again, and comes out the same.
        """
        plan = self.plan
        cells = min(cells or plan.noise.cells, plan.noise.cells)
        if len(plan.kept) == plan.points:
            return np.vstack(self.sums.cell_counts)[:cells, rows.start : rows.stop]
        plan = replace(plan, kept=rows, outputs=(), noise=replace(plan.noise, cells=cells))
        require_room(plan)
        return np.vstack(simulate_cells(plan, Workers(), progress=None).cell_counts)

    def cell_rows(self) -> Iterator[Floats]:
        """Yield a table for each cell, with its number from 1, the time and the genes."""
        for number, values in enumerate(self.each_cell, 1):
            yield np.column_stack([np.full(len(self.times), number), self.times, values])

    def to_anndata(self, time: float | None = None) -> Any:
        """Return the cells at an output time, by default the last. `X` has molecule counts."""
        anndata, pandas = require("anndata", "anndata"), require("pandas", "pandas")
        row = int(np.abs(self.times - (self.times[-1] if time is None else time)).argmin())
        if time is not None and not np.isclose(self.times[row], time):
            raise InputError(f"{time:g} is no output time; the nearest is {self.times[row]:g}")
        counts = self._cell_counts(range(row, row + 1))[:, 0]
        cells = pandas.DataFrame(
            {"time": self.times[row]}, [f"cell{k + 1}" for k in range(len(counts))]
        )
        if self.plan.outputs and self.plan.noise.vary == 1:
            levels = System(self.model).levels.of_cells(counts / self._molecules_per_unit)[
                :, self.plan.outputs
            ]
            cells["phenotype"] = pandas.Categorical(
                list(map(self._phenotype_name, levels.tolist()))
            )
        genes = pandas.DataFrame({"id": self.ids}, list(self.model.network.labels.values()))
        layers = {"concentration": counts / self._molecules_per_unit}
        return anndata.AnnData(counts, obs=cells, var=genes, layers=layers)

    def rows(self) -> Rows:
        """Return a header and a row for each time: means, spreads, phenotypes and any intervals."""
        header = ["time", *self.ids, *(f"sd({name})" for name in self.ids)]
        header += [f"share({name})" for name in self.phenotypes]
        columns = [self.times, self.means, self.spreads, *self.phenotypes.values()]
        if self._intervals is not None:
            header += [f"{end}({name})" for end in ("low", "high") for name in self.ids]
            columns += list(self._intervals)
        for name, ends in self._share_intervals().items():
            header += [f"low_share({name})", f"high_share({name})"]
            columns += list(ends)
        body = np.column_stack(columns).tolist()
        return [header, *([float(f"{x:.12g}") for x in row] for row in body)]

    def to_pandas(self) -> Any:
        return super().to_pandas().set_index("time")

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def plot(
        self,
        path: PathLike | None = None,
        *,
        genes: Sequence[str] | None = None,
        against: Population | None = None,
        autoscale: bool = False,
        **style: Unpack[Style],
    ) -> Any:
        """Plot the phenotypes' shares or, without outputs or with `genes`, means and spreads."""
        from sbmlgrn.plots.figures import draw_figure, figure_title
        from sbmlgrn.plots.population import shares_figure
        from sbmlgrn.plots.time_course import PlottedRun, time_course_figure

        cells = self.plan.noise.cells
        molecules = count(self.model.molecules or 0, "molecule")
        title = f"{figure_title(self.model)}: {count(cells, 'cell')}, {molecules}"
        if self.phenotypes and not genes:
            draw = partial(
                shares_figure,
                times=self.times,
                shares=self.phenotypes,
                against=against.phenotypes if against else {},
                intervals=self._share_intervals(),
            )
            return draw_figure(draw, title, path, style)
        bands = np.maximum([self.means - self.spreads, self.means + self.spreads], 0)
        run = PlottedRun(
            self.model,
            self.times,
            self.means,
            None,
            bands if cells > 1 else None,
            "one sd of cells",
        )
        if self._intervals is not None:
            run = PlottedRun(self.model, self.times, self.means, bands=self._intervals)
        other_run = PlottedRun(against.model, against.times, against.means) if against else None
        return draw_figure(
            lambda canvas: time_course_figure(canvas, run, genes, other_run, autoscale),
            title,
            path,
            style,
        )

    def __repr__(self) -> str:
        return (
            f"<Population of {self.model.title!r}: {count(self.plan.noise.cells, 'cell')} at "
            f"{count(self.model.molecules or 0, 'molecule')}, to t = {self.plan.until:g}>"
        )

    def _repr_html_(self) -> str:
        from sbmlgrn.plots.figures import figure_html

        return figure_html(repr(self)[1:-1], self.notices, self.plot())
