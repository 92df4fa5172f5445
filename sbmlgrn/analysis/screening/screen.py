"""A screen's result, and sharing out its work."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np

from sbmlgrn.analysis.screening.design import Design
from sbmlgrn.analysis.screening.endings import ALLOWED, ENDINGS
from sbmlgrn.analysis.screening.runs import Summary, outcomes, summaries, summary
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import count
from sbmlgrn.files import PathLike
from sbmlgrn.limits import SETTLING_LAGS, Deadline, Progress, usable_cores
from sbmlgrn.ode.condition import Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.plots.style import Style
from sbmlgrn.tabular import Cell, Rows, Tabular
from sbmlgrn.writers.table import csv_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_RUNS_A_TASK, _MOST_RUNS_A_TASK = 256, 50_000
_TASKS_A_CORE = 4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Screen(Tabular):
    """The first axis of each array is the mutant, and the second the dose."""

    model: Model
    mutants: list[str]
    outputs: list[str]
    runs: int
    """Of each mutant at each dose."""
    dose: str | None
    doses: Floats
    means: Floats
    spreads: Floats
    robust: Floats
    endings: Floats
    settled: Floats
    """The share of runs whose means are those of the long run."""
    until: float | None
    is_complete: bool
    left_out: tuple[str, ...]

    @property
    def allowed(self) -> Floats:
        """The share of runs that ended where the logic allows."""
        return np.asarray(self.endings[..., ALLOWED].sum(axis=-1).round(12))

    @property
    def notices(self) -> list[str]:
        notices = list(self.left_out)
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
        if self.means.max() < 0.1 and self.runs == 1:
            notices.append(
                "no output turns on in any mutant; try --level INPUT=max, --start NAME or "
                "--starts 100, and see `sbmlgrn info`"
            )
        return notices

    def rows(self) -> Rows:
        header = [
            "mutant",
            *self.outputs,
            *(["dose"] if self.dose else []),
            "logic_allows",
            "ends_at",
        ]
        if self.runs > 1:
            header.append("share_allowed")
            header += [f"{kind}({name})" for kind in ("sd", "robust") for name in self.outputs]
        rows: Rows = [header]
        allowed = self.allowed
        for k, d in np.ndindex(allowed.shape):
            row: list[Cell] = [self.mutants[k], *self.means[k, d].round(6).tolist()]
            row += [float(self.doses[d])] if self.dose else []
            ending = _ending_text(self.endings[k, d]) + _unsettled_text(self.settled.item(k, d))
            row += ["yes" if allowed[k, d] == 1 else "no", ending]
            if self.runs > 1:
                numbers = np.hstack([allowed[k, d], self.spreads[k, d], self.robust[k, d]])
                row += numbers.round(6).tolist()
            rows.append(row)
        return rows

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def plot(self, path: PathLike | None = None, **style: Unpack[Style]) -> Figure:
        """The largest effects against the wild type, or the dose responses that differ most."""
        from sbmlgrn.plots.figures import saved, title_of
        from sbmlgrn.plots.screen import dose_figure, effects_figure

        if self.dose:
            figure = dose_figure(self.mutants, self.outputs, self.means, self.dose, self.doses)
        else:
            is_allowed = (self.allowed[:, 0] == 1).tolist()
            figure = effects_figure(self.mutants, self.outputs, self.means, is_allowed)
        figure.suptitle(title_of(self.model))
        return saved(figure, path, style)

    def __repr__(self) -> str:
        mutants, runs = count(len(self.mutants) - 1, "mutant"), count(self.runs, "run")
        return f"<Screen of {self.model.title!r}: the wild type and {mutants}, {runs} of each>"


def _ending_text(shares: Floats) -> str:
    seen = [k for k in np.argsort(-shares, kind="stable") if shares[k]]
    if len(seen) == 1:
        return ENDINGS[seen[0]]
    return ", ".join(f"{ENDINGS[k]} {100 * shares[k]:.3g}%" for k in seen)


def _unsettled_text(settled: float) -> str:
    share = f" {100 * (1 - settled):.3g}%" if settled else ""
    return "" if settled == 1 else f"; not settled{share}"


def run_screen(
    design: Design,
    mutants: Sequence[Condition],
    executor: Executor | None,
    jobs: int | None,
    deadline: Deadline,
    progress: Progress | None,
) -> dict[int, Summary]:
    """Of the mutants that the time allowed. The wild type is the first, and runs here."""
    cores, runs = jobs or usable_cores(), len(design.starts) * len(design.doses)
    ((_, wild_type),) = outcomes(design, mutants[:1], cores, deadline)
    even = runs * len(mutants) / (_TASKS_A_CORE * cores)
    size = -int(-np.clip(even, _LEAST_RUNS_A_TASK, _MOST_RUNS_A_TASK) // runs)
    found = {0: summary(wild_type, wild_type)}
    with ExitStack() as stack, suppress(TimeoutError):
        # Our own threads share the deadline, which is how Ctrl-C reaches them too.
        shared = None if executor else deadline
        executor = executor or stack.enter_context(ThreadPoolExecutor(cores))
        stack.callback(deadline.expire)
        futures = {}
        for first in range(1, len(mutants), size):
            some = mutants[first : first + size]
            futures[future := executor.submit(summaries, design, some, wild_type, shared)] = first
            stack.callback(future.cancel)
        patience = None if shared or deadline.remaining == np.inf else max(deadline.remaining, 0)
        for future in as_completed(futures, patience):
            found |= {futures[future] + k: own for k, own in future.result().items()}
            if progress:
                progress(len(found), len(mutants))
    return dict(sorted(found.items()))
