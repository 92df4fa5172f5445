"""A screen's result."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from sbmlgrn.analysis.screening.combinations import excesses, synergies
from sbmlgrn.analysis.screening.endings import ALLOWED, ENDINGS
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

_MOST_CURVES_TOLD, _NEXT_TO_NOTHING = 6, 0.05


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Screen(Tabular):
    """The first axis of each array is the mutant, and the second the dose."""

    model: Model
    mutants: list[str]
    outputs: list[str]
    runs: int
    """Of each mutant at each dose."""
    conditions: list[Condition]
    """Of each mutant."""
    axes: Sequence[DoseAxis]
    means: Floats
    spreads: Floats
    errors: Floats
    change_errors: Floats
    """The standard errors of the means, and of their changes from the first row."""
    robust: Floats
    endings: Floats
    settled: Floats
    """The share of runs whose means are those of the long run."""
    half_doses: Floats
    jumps: Floats
    """Both are (mutants, outputs), and NaN where a curve has none."""
    levels: Floats | None
    """The means of all genes, unless there are too many."""
    until: float | None
    is_complete: bool
    left_out: tuple[str, ...] = ()
    samples: Sequence[Screen] = ()
    """The same for each of the model's samples, in shares of the model's own ceilings."""

    @cached_property
    def intervals(self) -> Floats | None:
        return interval([own.means for own in self.samples]) if self.samples else None

    @property
    def low(self) -> Floats | None:
        return None if self.intervals is None else self.intervals[0]

    @property
    def high(self) -> Floats | None:
        return None if self.intervals is None else self.intervals[1]

    @property
    def dose(self) -> str | None:
        return " and ".join(axis.name for axis in self.axes) or None

    @cached_property
    def dosings(self) -> list[Condition]:
        return dose_combinations(self.axes)

    @cached_property
    def doses(self) -> Floats:
        """In a matrix, a row of two for each."""
        amounts = np.array(
            [[own.value for own in dose.treatments] or [0.0] for dose in self.dosings]
        )
        return amounts if len(self.axes) == 2 else amounts[:, 0]

    @cached_property
    def synergy(self) -> Floats:
        return synergies(self.conditions, self.means)

    @cached_property
    def _excesses(self) -> Floats:
        if len(self.axes) < 2:
            return np.full((2, *self.means.shape), np.nan)
        matrices = self.means.reshape(
            len(self.means), len(self.axes[0].amounts), -1, len(self.outputs)
        )
        return excesses(matrices).reshape(2, *self.means.shape)

    @property
    def bliss(self) -> Floats:
        return np.asarray(self._excesses[0])

    @property
    def hsa(self) -> Floats:
        return np.asarray(self._excesses[1])

    @property
    def allowed(self) -> Floats:
        """The share of runs that ended where the logic allows. Cells end nowhere."""
        if self.model.molecules:
            return np.full(self.settled.shape, np.nan)
        return np.asarray(self.endings[..., ALLOWED].sum(axis=-1).round(12))

    @property
    def notices(self) -> list[str]:
        notices = list(self.left_out)
        if self.model.molecules:
            notices.append(
                f"each number is the share of {count(self.runs, 'cell')} in which the output is "
                f"on at t = {self.until:g}"
            )
        if restless := sum(bool((own.settled < self.settled).any()) for own in self.samples):
            notices.append(
                f"in {restless} of {len(self.samples)} samples a further run had not settled"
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
        notices += self._curve_notices() if len(self.axes) == 1 else []
        is_graded = self.axes or any(
            t.strengths and (t.value or 1) < 1 for own in self.conditions for t in own.treatments
        )
        effect = np.abs(
            self.means - self.means[:, :1] if self.axes else self.means - self.means[0]
        ).max()
        if (
            is_graded
            and effect < _NEXT_TO_NOTHING
            and self.model.kernel_class.suggests_graded_kernel
        ):
            notices.append(f"the treatments have next to no effect: {GRADED_HINT}")
        if self.means.max() < 0.1 and (self.runs == 1 or self.model.molecules):
            notices.append(
                "no output turns on in any mutant; try --treat INPUT, --level GENE=max, "
                "--start NAME or --starts 100, and see `sbmlgrn info`"
            )
        return notices

    def _curve_notices(self) -> list[str]:
        found = []
        for j, name in enumerate(self.outputs):
            curve, half, jump = self.means[0, :, j], self.half_doses[0, j], self.jumps[0, j]
            if np.isfinite(half):
                furthest = curve[np.abs(curve - curve[0]).argmax()]
                found.append(
                    f"{self.dose} takes {name} from {curve[0]:.2f} to {furthest:.2f}, with half of "
                    f"that effect at {half:.3g}"
                    + (f"; it jumps at {jump:.3g}, as a switch does" if np.isfinite(jump) else "")
                )
        if len(found) > _MOST_CURVES_TOLD:
            return [
                *found[:_MOST_CURVES_TOLD],
                "the table has the other outputs' half-effect doses",
            ]
        return found or [f"{self.dose} has next to no effect on any output, so no half-effect dose"]

    def _columns_by_output(self) -> dict[str, Floats]:
        columns = {"sd": self.spreads, "robust": self.robust} if self.runs > 1 else {}
        if self.model.molecules:
            columns = {"se": self.errors, "change": self._change, "se_change": self.change_errors}
        columns |= self._derived()
        if self.intervals is not None:
            columns["low"], columns["high"] = self.intervals
            columns["change"] = self._change
            sampled = [own._derived() | {"change": own._change} for own in self.samples]
            for name in (name for name in sampled[0] if name != "jumps_at"):
                ends = interval([own[name] for own in sampled])
                columns[f"low_{name}"], columns[f"high_{name}"] = ends
        return columns

    @property
    def _change(self) -> Floats:
        """From the first row."""
        return np.asarray(self.means - self.means[0, 0])

    def _derived(self) -> dict[str, Floats]:
        columns = {"synergy": self.synergy} if np.isfinite(self.synergy).any() else {}
        if len(self.axes) == 2:
            columns |= {"bliss": self.bliss, "hsa": self.hsa}
        for name, own in (("half_effect", self.half_doses), ("jumps_at", self.jumps)):
            if len(self.axes) == 1:
                columns[name] = np.broadcast_to(own[:, None], self.means.shape)
        return columns

    def rows(self) -> Rows:
        columns, allowed = self._columns_by_output(), self.allowed
        doses = ["dose"] if len(self.axes) == 1 else [f"dose({axis.name})" for axis in self.axes]
        of_endings = ["logic_allows", "ends_at", *["share_allowed"] * (self.runs > 1)]
        of_endings = [] if self.model.molecules else of_endings
        header = ["mutant", *self.outputs, *doses, *of_endings]
        rows: Rows = [header + [f"{kind}({name})" for kind in columns for name in self.outputs]]
        for k, d in np.ndindex(allowed.shape):
            row: list[Cell] = [self.mutants[k], *self.means[k, d].round(6).tolist()]
            row += [own.value for own in self.dosings[d].treatments]
            if of_endings:
                ending = _ending_text(self.endings[k, d]) + _unsettled_text(self.settled.item(k, d))
                row += ["yes" if allowed[k, d] == 1 else "no", ending]
                row += [round(allowed.item(k, d), 6)] * (self.runs > 1)
            rows.append(
                row + [_cell(kind, x) for kind, own in columns.items() for x in own[k, d].tolist()]
            )
        return rows

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def plot(self, path: PathLike | None = None, **style: Unpack[Style]) -> Any:
        """The largest effects or synergies, the dose responses, or the matrix of two doses."""
        from sbmlgrn.plots import doses, screen

        if self.axes:
            draw = doses.dose_figure if len(self.axes) == 1 else doses.matrix_figure
        else:
            draw = screen.pairs_figure if np.isfinite(self.synergy).any() else screen.effects_figure
        return self._drawn(draw, path, style)

    def plot_heat_map(self, path: PathLike | None = None, **style: Unpack[Style]) -> Any:
        """Every perturbation against every gene."""
        from sbmlgrn.plots.screen import heat_map_figure

        return self._drawn(heat_map_figure, path, style)

    def _drawn(self, draw: Callable[[Any, Any], None], path: PathLike | None, style: Style) -> Any:
        from sbmlgrn.plots.figures import drawn, title_of
        from sbmlgrn.plots.screen import Screened

        screened = Screened(*(getattr(self, name) for name in Screened._fields))
        if self.model.molecules:
            screened = screened._replace(spreads=2 * self.errors)
        return drawn(lambda on: draw(on, screened), title_of(self.model), path, style)

    def __repr__(self) -> str:
        mutants, runs = (
            count(len(self.mutants) - 1, "mutant"),
            count(self.runs, "cell" if self.model.molecules else "run"),
        )
        return f"<Screen of {self.model.title!r}: the wild type and {mutants}, {runs} of each>"


def _cell(kind: str, value: float) -> float | None:
    if math.isnan(value):
        return None
    return (
        float(f"{value:.4g}")
        if kind.endswith(("half_effect", "jumps_at"))
        else round(value, 6) + 0.0
    )


def _ending_text(shares: Floats) -> str:
    seen = [k for k in np.argsort(-shares, kind="stable") if shares[k]]
    if len(seen) == 1:
        return ENDINGS[seen[0]]
    return ", ".join(f"{ENDINGS[k]} {100 * shares[k]:.3g}%" for k in seen)


def _unsettled_text(settled: float) -> str:
    share = f" {100 * (1 - settled):.3g}%" if settled else ""
    return "" if settled == 1 else f"; not settled{share}"
