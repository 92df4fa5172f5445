"""A screen's result, and sharing out its work."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

import numpy as np

from sbmlgrn.analysis.screening.design import Design
from sbmlgrn.analysis.screening.endings import ALLOWED, ENDINGS, MOVING
from sbmlgrn.analysis.screening.runs import Summary, outcomes, summaries, summary
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import count
from sbmlgrn.files import PathLike
from sbmlgrn.limits import Deadline, Progress, usable_cores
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
    left_out: tuple[str, ...]

    @property
    def allowed(self) -> Floats:
        """The share of runs that ended where the logic allows."""
        return np.asarray(self.endings[..., ALLOWED].sum(axis=-1).round(12))

    @property
    def notices(self) -> list[str]:
        notices = list(self.left_out)
        if moving := int((self.endings[..., MOVING] > 0).any(axis=1).sum()):
            notices.append(
                f"in {moving} of {len(self.mutants)} mutants a run was still moving, outside any "
                "cyclic attractor of the logic; a longer --until shows whether that lasts"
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
            row += ["yes" if allowed[k, d] == 1 else "no", _ending_text(self.endings[k, d])]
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


def run_screen(
    design: Design,
    mutants: Sequence[Condition],
    executor: Executor | None,
    jobs: int | None,
    progress: Progress | None,
) -> list[Summary]:
    """The wild type is the first mutant, and runs here."""
    cores, runs = jobs or usable_cores(), len(design.starts) * len(design.doses)
    ((_, wild_type),) = outcomes(design, mutants[:1], cores)
    even = runs * len(mutants) / (_TASKS_A_CORE * cores)
    size = -int(-np.clip(even, _LEAST_RUNS_A_TASK, _MOST_RUNS_A_TASK) // runs)
    found = {0: [summary(wild_type, wild_type)]}
    with ExitStack() as stack:
        # Our own threads share a deadline, which is how Ctrl-C reaches them.
        deadline = None if executor else Deadline()
        executor = executor or stack.enter_context(ThreadPoolExecutor(cores))
        if deadline:
            stack.callback(deadline.expire)
        futures = {}
        for first in range(1, len(mutants), size):
            some = mutants[first : first + size]
            futures[future := executor.submit(summaries, design, some, wild_type, deadline)] = first
            stack.callback(future.cancel)
        for future in as_completed(futures):
            found[futures[future]] = future.result()
            if progress:
                progress(sum(map(len, found.values())), len(mutants))
    return [own for first in sorted(found) for own in found[first]]
