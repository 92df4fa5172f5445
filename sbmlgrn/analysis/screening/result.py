"""The result of a screen, with its notices, its table and its figures.

A value is a share of its gene's ceiling, kappa / gamma. If the model has samples, which are other
parameters that a fit's data allow, the screen was repeated with each, and those give the intervals.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from sbmlgrn.analysis.screening.endings import ALLOWED, ENDINGS
from sbmlgrn.analysis.screening.synergy import bliss_and_hsa_excess, pair_synergies
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import count
from sbmlgrn.files import PathLike
from sbmlgrn.intervals import interval
from sbmlgrn.limits import SETTLING_LAGS
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.doses import DoseAxis, dose_combinations
from sbmlgrn.ode.translation.weak_effects import GRADED_HINT
from sbmlgrn.plots.style import Style
from sbmlgrn.tabular import Cell, Rows, Tabular
from sbmlgrn.writers.table import csv_text

_MOST_CURVES_TOLD = 6
# As shares of the ceiling: the least effect worth the name, and the least value that is on.
_LEAST_EFFECT = 0.05
_LEAST_ON = 0.1


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Screen(Tabular):
    """The outputs of the wild type and of each mutant, as `sbmlgrn.screen` returns them.

    Unless noted, an array is (mutants, doses, outputs), in shares of the genes' ceilings. The first
    mutant is the wild type.
    """

    model: Model
    mutants: list[str]
    outputs: list[str]
    runs: int
    """The number of runs of each mutant at each dose."""
    conditions: list[Condition]
    """The treatments that make each mutant."""
    axes: Sequence[DoseAxis]
    """What is dosed: nothing, one thing, or two for a matrix."""
    means: Floats
    spreads: Floats
    """The standard deviations over the runs."""
    errors: Floats
    change_errors: Floats
    """The standard errors of the means, and of their changes from the first row."""
    robust: Floats
    """The share of runs in which an output goes the way that its mean does."""
    endings: Floats
    """(mutants, doses, endings): the share of runs with each of `ENDINGS`."""
    settled: Floats
    """(mutants, doses): the share of runs whose means are those of the long run."""
    half_doses: Floats
    jumps: Floats
    """Both are (mutants, outputs), and NaN where a curve has none."""
    levels: Floats | None
    """The means of all genes, unless there are too many."""
    until: float | None
    is_complete: bool
    run_notices: tuple[str, ...] = ()
    samples: Sequence[Screen] = ()
    """The same for each of the model's samples, in shares of the model's own ceilings."""

    @cached_property
    def intervals(self) -> Floats | None:
        """The lower and upper ends of the 90% intervals of `means`, if the model has samples."""
        return interval([sample.means for sample in self.samples]) if self.samples else None

    @property
    def low(self) -> Floats | None:
        return None if self.intervals is None else self.intervals[0]

    @property
    def high(self) -> Floats | None:
        return None if self.intervals is None else self.intervals[1]

    @property
    def dose(self) -> str | None:
        """The name of what is dosed, if anything is."""
        return " and ".join(axis.name for axis in self.axes) or None

    @cached_property
    def dosings(self) -> list[Condition]:
        """The condition that each dose stands for."""
        return dose_combinations(self.axes)

    @cached_property
    def doses(self) -> Floats:
        """The amount of each dose. In a matrix, each has a row of two."""
        amounts = np.array([[t.value for t in dose.treatments] or [0.0] for dose in self.dosings])
        return amounts if len(self.axes) == 2 else amounts[:, 0]

    @cached_property
    def synergy(self) -> Floats:
        """Each double mutant's means less those of its stronger single mutant, and else NaN."""
        return pair_synergies(self.conditions, self.means)

    @cached_property
    def _excesses(self) -> Floats:
        if len(self.axes) < 2:
            return np.full((2, *self.means.shape), np.nan)
        matrices = self.means.reshape(
            len(self.means), len(self.axes[0].amounts), -1, len(self.outputs)
        )
        return bliss_and_hsa_excess(matrices).reshape(2, *self.means.shape)

    @property
    def bliss(self) -> Floats:
        """In a dose matrix, the effect beyond Bliss independence, and else NaN."""
        return np.asarray(self._excesses[0])

    @property
    def hsa(self) -> Floats:
        """In a dose matrix, the effect beyond the highest single agent, and else NaN."""
        return np.asarray(self._excesses[1])

    @property
    def allowed(self) -> Floats:
        """The share of runs that ended where the logic allows. Cells end nowhere."""
        if self.model.molecules:
            return np.full(self.settled.shape, np.nan)
        return np.asarray(self.endings[..., ALLOWED].sum(axis=-1).round(12))

    @property
    def notices(self) -> list[str]:
        """What the reader of the numbers should know about them."""
        notices = list(self.run_notices)
        if self.model.molecules:
            notices.append(
                f"each number is the share of {count(self.runs, 'cell')} in which the output is "
                f"on at t = {self.until:g}"
            )
        notices += self._settling_notices()
        if len(self.axes) == 1:
            notices += self._curve_notices()
        if self._graded_treatments_fail() and self.model.kernel_class.suggests_graded_kernel:
            notices.append(f"the treatments have next to no effect: {GRADED_HINT}")
        if self.means.max() < _LEAST_ON and (self.runs == 1 or self.model.molecules):
            notices.append(
                "no output turns on in any mutant; try --treat INPUT, --level GENE=max, "
                "--start NAME or --starts 100, and see `sbmlgrn info`"
            )
        return notices

    def _settling_notices(self) -> list[str]:
        """Say how many rows have an unsettled run, and how many samples have more of those."""
        notices = []
        less_settled = sum(bool((sample.settled < self.settled).any()) for sample in self.samples)
        if less_settled:
            notices.append(
                f"in {less_settled} of {len(self.samples)} samples a further run had not settled"
            )
        if unsettled := int((self.settled < 1).sum()):
            cause = (
                f"in {SETTLING_LAGS:,} lags of the slowest gene: it is irregular, creeps, or is "
                "balanced on an unstable state"
                if self.until is None
                else f"by t = {self.until:g}; without --until each takes the time that it needs"
            )
            notices.append(
                f"in {unsettled} of {self.settled.size} rows a run had not settled {cause}"
            )
        return notices

    def _graded_treatments_fail(self) -> bool:
        """Return whether there are doses or partial strengths, and they change next to nothing."""
        treatments = (t for condition in self.conditions for t in condition.treatments)
        is_graded = self.axes or any(t.strengths and (t.value or 1) < 1 for t in treatments)
        untreated = self.means[:, :1] if self.axes else self.means[0]
        return bool(is_graded and np.abs(self.means - untreated).max() < _LEAST_EFFECT)

    def _curve_notices(self) -> list[str]:
        """Describe the wild type's dose response of each output that has one."""
        notices = []
        for j, name in enumerate(self.outputs):
            half_dose, jump = self.half_doses[0, j], self.jumps[0, j]
            if not np.isfinite(half_dose):
                continue
            curve = self.means[0, :, j]
            furthest = curve[np.abs(curve - curve[0]).argmax()]
            notice = (
                f"{self.dose} takes {name} from {curve[0]:.2f} to {furthest:.2f}, with half of "
                f"that effect at {half_dose:.3g}"
            )
            if np.isfinite(jump):
                notice += f"; it jumps at {jump:.3g}, as a switch does"
            notices.append(notice)
        if not notices:
            return [f"{self.dose} has next to no effect on any output, so no half-effect dose"]
        if len(notices) > _MOST_CURVES_TOLD:
            notices[_MOST_CURVES_TOLD:] = ["the table has the other outputs' half-effect doses"]
        return notices

    def _columns_by_output(self) -> dict[str, Floats]:
        """Return the further columns that the table has for each output, by their kind."""
        columns = {"sd": self.spreads, "robust": self.robust} if self.runs > 1 else {}
        if self.model.molecules:
            columns = {"se": self.errors, "change": self._change, "se_change": self.change_errors}
        columns |= self._derived_columns()
        if self.intervals is not None:
            columns["low"], columns["high"] = self.intervals
            columns["change"] = self._change
            by_sample = [s._derived_columns() | {"change": s._change} for s in self.samples]
            for kind in by_sample[0]:
                if kind != "jumps_at":
                    ends = interval([sampled[kind] for sampled in by_sample])
                    columns[f"low_{kind}"], columns[f"high_{kind}"] = ends
        return columns

    @property
    def _change(self) -> Floats:
        """The change of each mean from the wild type's at the first dose."""
        return np.asarray(self.means - self.means[0, 0])

    def _derived_columns(self) -> dict[str, Floats]:
        """Return the synergy scores and critical doses that this kind of screen has."""
        columns = {"synergy": self.synergy} if np.isfinite(self.synergy).any() else {}
        if len(self.axes) == 2:
            columns |= {"bliss": self.bliss, "hsa": self.hsa}
        if len(self.axes) == 1:
            for kind, doses in (("half_effect", self.half_doses), ("jumps_at", self.jumps)):
                columns[kind] = np.broadcast_to(doses[:, None], self.means.shape)
        return columns

    def rows(self) -> Rows:
        """Return a header, and a row for each mutant at each dose."""
        columns = self._columns_by_output()
        allowed = self.allowed
        has_endings = not self.model.molecules
        header: list[Cell] = ["mutant", *self.outputs]
        header += ["dose"] if len(self.axes) == 1 else [f"dose({axis.name})" for axis in self.axes]
        if has_endings:
            header += ["logic_allows", "ends_at"]
            if self.runs > 1:
                header.append("share_allowed")
        header += [f"{kind}({name})" for kind in columns for name in self.outputs]
        rows: Rows = [header]
        for mutant, dose in np.ndindex(allowed.shape):
            row: list[Cell] = [self.mutants[mutant], *self.means[mutant, dose].round(6).tolist()]
            row += [treatment.value for treatment in self.dosings[dose].treatments]
            if has_endings:
                ending = _ending_text(self.endings[mutant, dose])
                ending += _unsettled_text(self.settled.item(mutant, dose))
                row += ["yes" if allowed[mutant, dose] == 1 else "no", ending]
                if self.runs > 1:
                    row.append(round(allowed.item(mutant, dose), 6))
            for kind, values in columns.items():
                row += [_table_cell(kind, value) for value in values[mutant, dose].tolist()]
            rows.append(row)
        return rows

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def plot(self, path: PathLike | None = None, **style: Unpack[Style]) -> Any:
        """Plot the largest effects or synergies, the dose responses, or the dose matrix."""
        from sbmlgrn.plots import doses, screen

        if self.axes:
            draw = doses.dose_figure if len(self.axes) == 1 else doses.matrix_figure
        else:
            draw = screen.pairs_figure if np.isfinite(self.synergy).any() else screen.effects_figure
        return self._plot_with(draw, path, style)

    def plot_heat_map(self, path: PathLike | None = None, **style: Unpack[Style]) -> Any:
        """Plot the effect of every perturbation on every gene."""
        from sbmlgrn.plots.screen import heat_map_figure

        return self._plot_with(heat_map_figure, path, style)

    def _plot_with(
        self, draw: Callable[[Any, Any], None], path: PathLike | None, style: Style
    ) -> Any:
        from sbmlgrn.plots.figures import draw_figure, figure_title
        from sbmlgrn.plots.screen import ScreenPlotData

        screened = ScreenPlotData(*(getattr(self, name) for name in ScreenPlotData._fields))
        if self.model.molecules:
            screened = screened._replace(spreads=2 * self.errors)
        return draw_figure(
            lambda canvas: draw(canvas, screened), figure_title(self.model), path, style
        )

    def __repr__(self) -> str:
        mutants = count(len(self.mutants) - 1, "mutant")
        runs = count(self.runs, "cell" if self.model.molecules else "run")
        return f"<Screen of {self.model.title!r}: the wild type and {mutants}, {runs} of each>"


def _table_cell(kind: str, value: float) -> float | None:
    """Round a dose to four digits and any other value to six decimals. NaN is left blank."""
    if math.isnan(value):
        return None
    if kind.endswith(("half_effect", "jumps_at")):
        return float(f"{value:.4g}")
    return round(value, 6) + 0.0  # the sum turns -0.0 into 0.0


def _ending_text(shares: Floats) -> str:
    """Name a row's ending, or each of its endings with its percentage, the commonest first."""
    seen = [k for k in np.argsort(-shares, kind="stable") if shares[k]]
    if len(seen) == 1:
        return ENDINGS[seen[0]]
    return ", ".join(f"{ENDINGS[k]} {100 * shares[k]:.3g}%" for k in seen)


def _unsettled_text(settled: float) -> str:
    """Return the remark for a row in which some or all runs had not settled."""
    share = f" {100 * (1 - settled):.3g}%" if settled else ""
    return "" if settled == 1 else f"; not settled{share}"
