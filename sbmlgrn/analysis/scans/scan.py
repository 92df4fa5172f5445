"""A bifurcation scan along one parameter, and its result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from sbmlgrn.analysis.equilibria import Equilibrium
from sbmlgrn.analysis.scans.branches import SEARCH_STEPS, BranchFinder
from sbmlgrn.analysis.scans.continuation import CurvePoint, EquilibriumCurve, ParameterAxis
from sbmlgrn.analysis.system import System, autonomous
from sbmlgrn.errors import InputError, OutOfTime
from sbmlgrn.files import PathLike
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameters import require_valid_value
from sbmlgrn.ode.experiments.named_parameters import (
    describe_parameter,
    parameter_setter,
    typical_size,
)
from sbmlgrn.plots.style import Style
from sbmlgrn.tabular import Cell, Tabular
from sbmlgrn.writers.table import csv_text

if TYPE_CHECKING:
    from sbmlgrn.analysis.scans.orbits import Orbit

SPECIAL_POINTS = {"fold": "fold", "branch": "branch point", "hopf": "Hopf point"}
_SECONDS_FOR_CYCLES = 60


@dataclass(frozen=True, eq=False)
class ScanPoint:
    """An equilibrium at one value of the parameter."""

    value: float
    equilibrium: Equilibrium
    kind: str
    """"fold", "branch", "hopf", or "" for an ordinary point."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Scan(Tabular):
    """The result of `scan`: the equilibria and limit cycles along one parameter.

    `to_csv` gives every point, and `plot` the bifurcation diagram.

    Attributes
    ----------
    branches : list of list of ScanPoint
        Each point has the parameter's `value`, an `equilibrium` with its `state`, `eigenvalues`
        and `stable`, and a `kind`: "fold", "branch", "hopf", or "" for an ordinary point.
    special_points : list of ScanPoint
        The folds, branch points and Hopf points, by rising value.
    cycles : list of list of Orbit
        The limit cycles that are born at Hopf points. Each orbit has a `value`, a `period`, the
        `least` and the `most` of each gene, and `stable`.
    notices : tuple of str
        Where the scan stopped early, and why.
    """

    model: Model
    parameter: str
    branches: list[list[ScanPoint]]
    special_points: list[ScanPoint]
    notices: tuple[str, ...]
    cycles: list[list[Orbit]]
    """For each Hopf point, the limit cycle that is born there."""
    is_logarithmic: bool

    def rows(self) -> list[Sequence[Cell]]:
        """Return a header, and a row for each equilibrium and each orbit."""
        columns = ["branch", self.parameter, "stable", "point", "leading_real", "leading_imag"]
        rows: list[Sequence[Cell]] = [[*columns, *self.model.ids]]
        for number, branch in enumerate(self.branches, 1):
            for point in branch:
                leading, state = point.equilibrium.leading or 0j, point.equilibrium.state
                stable = str(point.equilibrium.stable and not point.kind).lower()
                rows.append(
                    [number, point.value, stable, point.kind, leading.real, leading.imag, *state]
                )
        return self._with_cycles(rows) if self.cycles else rows

    def _with_cycles(self, rows: list[Sequence[Cell]]) -> list[Sequence[Cell]]:
        """Return the table with columns and rows added for the limit cycles.

        `stable` is about equilibria, so a cycle has a column of its own for it.
        """
        cycle_columns = ["cycle_stable", "period"]
        cycle_columns += [f"{end}({name})" for name in self.model.ids for end in ("min", "max")]
        rows = [
            [*rows[0], *cycle_columns],
            *([*row, *[None] * len(cycle_columns)] for row in rows[1:]),
        ]
        for number, cycle in enumerate(self.cycles, len(self.branches) + 1):
            for orbit in cycle:
                envelope = np.column_stack([orbit.least, orbit.most]).ravel()
                shared = [number, orbit.value, None, "cycle", orbit.exponent, 0, *orbit.mean]
                rows.append([*shared, str(orbit.stable).lower(), orbit.period, *envelope])
        return rows

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def plot(
        self,
        path: PathLike | None = None,
        *,
        gene: str | None = None,
        autoscale: bool = False,
        **style: Unpack[Style],
    ) -> Any:
        """Plot the bifurcation diagram of a gene, by default the one that varies most."""
        from sbmlgrn.plots.bifurcation import CycleExtent, bifurcation_figure
        from sbmlgrn.plots.figures import draw_figure, figure_title, gene_label

        states = np.array([p.equilibrium.state for branch in self.branches for p in branch])
        extremes = [
            end for cycle in self.cycles for orbit in cycle for end in (orbit.least, orbit.most)
        ]
        states = np.vstack([states, *extremes])
        spread = np.ptp(states, axis=0) / [s.rho if s.moves else np.inf for s in self.model.species]
        shown = int(spread.round(6).argmax()) if gene is None else self.model.index(gene)
        curves = [
            [
                (
                    p.value,
                    float(p.equilibrium.state[shown]),
                    p.equilibrium.stable,
                    SPECIAL_POINTS.get(p.kind, ""),
                )
                for p in branch
            ]
            for branch in self.branches
        ]
        cycles = [
            [
                CycleExtent(
                    orbit.value, orbit.least[shown], orbit.most[shown], orbit.period, orbit.stable
                )
                for orbit in cycle
            ]
            for cycle in self.cycles
        ]
        titles = describe_parameter(self.model, self.parameter), gene_label(self.model, shown)
        ceiling = None if autoscale else self.model.species[shown].rho
        return draw_figure(
            lambda canvas: bifurcation_figure(
                canvas, curves, cycles, *titles, self.is_logarithmic, ceiling
            ),
            figure_title(self.model),
            path,
            style,
        )

    def __repr__(self) -> str:
        special = ", ".join(f"{point.kind} at {point.value:.6g}" for point in self.special_points)
        special = special or "no special point"
        return f"<Scan of {self.parameter}: {len(self.branches)} branches; {special}>"


def scan_parameter(
    model: Model,
    parameter: str,
    start: float,
    stop: float,
    *,
    max_branches: int,
    seed: int,
    time_limit: float,
    progress: Progress | None,
) -> Scan:
    """Follow the equilibria and limit cycles of a model between two values of a parameter.

    Branches are seeded from a search, so one that is joined to no other can be missed.
    """
    model = autonomous(model)
    kind, with_value = parameter_setter(model, parameter)
    low, high = sorted(require_valid_value(kind, value) for value in (start, stop))
    if low == high or (kind == "theta" and model.kernel_class.needs_positive_theta and low <= 0):
        raise InputError("give two different values to scan between, and a positive theta for hill")
    if kind == "delay" and low == 0:
        raise InputError("with a delay of 0 there are no stages; scan from a small positive one")
    system = System(with_value(high) if kind == "delay" else model, Deadline(time_limit))
    if not len(system.moving):
        raise InputError("every gene is held, so there is nothing to follow")
    axis = ParameterAxis(low, high, typical_size(model, parameter))
    finder = BranchFinder(EquilibriumCurve(system, with_value, axis), max_branches)
    try:
        finder.find_branches(seed, progress)
    except OutOfTime:
        finder.notices.append("the time limit ran out, so branches may be missing")
    if not finder.branches:
        raise OutOfTime("no equilibrium was found in time; raise --time-limit or narrow the range")

    def to_scan_point(point: CurvePoint) -> ScanPoint:
        equilibrium = Equilibrium(finder.curve.state(point.position), point.eigenvalues)
        return ScanPoint(finder.curve.axis.value(point.position[-1]), equilibrium, point.kind)

    branches = [[to_scan_point(point) for point in branch] for branch in finder.branches]
    special = sorted(map(to_scan_point, finder.special), key=lambda point: point.value)
    cycles = _limit_cycles(finder, progress)
    return Scan(
        model=model,
        parameter=parameter,
        branches=branches,
        special_points=special,
        cycles=cycles,
        notices=tuple(dict.fromkeys(finder.notices)),
        is_logarithmic=axis.is_logarithmic,
    )


def _limit_cycles(finder: BranchFinder, progress: Progress | None) -> list[list[Orbit]]:
    """Follow the cycle of each Hopf point, and add to the finder's notices if one ends early."""
    curve = finder.curve
    cycles: list[list[Orbit]] = []
    hopf_points = [point for point in finder.special if point.kind == "hopf"]
    if not hopf_points:
        return []
    from sbmlgrn.analysis.scans.orbits import MOST_VARIABLES, CycleFollower

    if len(curve.system.all_moving) > MOST_VARIABLES:
        finder.notices.append(f"limit cycles are followed for up to {MOST_VARIABLES} variables")
        return []
    deadline = curve.system.deadline = curve.system.deadline.sooner(_SECONDS_FOR_CYCLES)
    for done, hopf in enumerate(hopf_points):
        if any(_ends_at(cycle, curve, hopf) for cycle in cycles):
            continue
        follower = CycleFollower(curve, hopf)
        cycles.append([])
        try:
            cycles[-1].extend(follower.orbits())
        except OutOfTime:
            finder.notices.append(
                "time ran out while limit cycles were followed, so they end early"
            )
        if follower.failure:
            finder.notices.append(follower.failure)
        if deadline.remaining <= 0:
            break
        if progress:
            progress(SEARCH_STEPS + done + 1, SEARCH_STEPS + len(hopf_points))
    return [cycle for cycle in cycles if cycle]


def _ends_at(cycle: list[Orbit], curve: EquilibriumCurve, hopf: CurvePoint) -> bool:
    """Return whether the cycle shrank back into that Hopf point."""
    if len(cycle) < 3:
        return False
    last, rho = cycle[-1], curve.system.rho
    window = sorted(curve.axis.value(hopf.position[-1] + side) for side in (-0.02, 0.02))
    distances = np.abs(np.array([last.least, last.most]) - curve.state(hopf.position)) / rho
    return bool(window[0] <= last.value <= window[1] and distances.max() < 0.05)
