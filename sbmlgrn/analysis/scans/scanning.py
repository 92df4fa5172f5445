"""Equilibria along one parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from sbmlgrn.analysis.equilibria import Equilibrium
from sbmlgrn.analysis.scans.branches import STAGES, Explorer
from sbmlgrn.analysis.scans.continuation import Curve, Point
from sbmlgrn.analysis.scans.parameter_axis import Axis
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
    value: float
    equilibrium: Equilibrium
    kind: str
    """"fold", "branch", "hopf", or "" for an ordinary point."""


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Scan(Tabular):
    model: Model
    parameter: str
    branches: list[list[ScanPoint]]
    special_points: list[ScanPoint]
    notices: tuple[str, ...]
    cycles: list[list[Orbit]]
    """For each Hopf point, the limit cycle that is born there."""
    is_logarithmic: bool

    def rows(self) -> list[Sequence[Cell]]:
        """A header, and a row for each point."""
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
        """`stable` is about equilibria, so a cycle has a column of its own for it."""
        more = ["cycle_stable", "period"]
        more += [f"{end}({name})" for name in self.model.ids for end in ("min", "max")]
        rows = [[*rows[0], *more], *([*row, *[None] * len(more)] for row in rows[1:])]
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
        """The bifurcation diagram of a gene, by default the one that varies most."""
        from sbmlgrn.plots.bifurcation import Swing, bifurcation_figure
        from sbmlgrn.plots.figures import drawn, label, title_of

        states = np.array([p.equilibrium.state for branch in self.branches for p in branch])
        ends = [end for cycle in self.cycles for o in cycle for end in (o.least, o.most)]
        states = np.vstack([states, *ends])
        spread = np.ptp(states, axis=0) / [s.rho if s.moves else np.inf for s in self.model.species]
        i = int(spread.round(6).argmax()) if gene is None else self.model.index(gene)
        dots = [
            [
                (
                    p.value,
                    float(p.equilibrium.state[i]),
                    p.equilibrium.stable,
                    SPECIAL_POINTS.get(p.kind, ""),
                )
                for p in branch
            ]
            for branch in self.branches
        ]
        cycles = [
            [Swing(o.value, o.least[i], o.most[i], o.period, o.stable) for o in cycle]
            for cycle in self.cycles
        ]
        titles = describe_parameter(self.model, self.parameter), label(self.model, i)
        ceiling = None if autoscale else self.model.species[i].rho
        return drawn(
            lambda on: bifurcation_figure(on, dots, cycles, *titles, self.is_logarithmic, ceiling),
            title_of(self.model),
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
    """Branches are seeded from a search, so one that is joined to no other can be missed."""
    model = autonomous(model)
    kind, at = parameter_setter(model, parameter)
    low, high = sorted(require_valid_value(kind, value) for value in (start, stop))
    if low == high or (kind == "theta" and model.kernel_class.needs_positive_theta and low <= 0):
        raise InputError("give two different values to scan between, and a positive theta for hill")
    if kind == "delay" and low == 0:
        raise InputError("with a delay of 0 there are no stages; scan from a small positive one")
    system = System(at(high) if kind == "delay" else model, Deadline(time_limit))
    if not len(system.moving):
        raise InputError("every gene is held, so there is nothing to follow")
    axis = Axis(low, high, typical_size(model, parameter))
    explorer = Explorer(Curve(system, at, axis), max_branches)
    try:
        explorer.explore(seed, progress)
    except OutOfTime:
        explorer.notices.append("the time limit ran out, so branches may be missing")
    if not explorer.branches:
        raise OutOfTime("no equilibrium was found in time; raise --time-limit or narrow the range")

    def public(point: Point) -> ScanPoint:
        equilibrium = Equilibrium(explorer.curve.state(point.place), point.eigenvalues)
        return ScanPoint(explorer.curve.axis.value(point.place[-1]), equilibrium, point.kind)

    branches = [[public(point) for point in branch] for branch in explorer.branches]
    special = sorted(map(public, explorer.special), key=lambda point: point.value)
    cycles = _limit_cycles(explorer, progress)
    return Scan(
        model=model,
        parameter=parameter,
        branches=branches,
        special_points=special,
        cycles=cycles,
        notices=tuple(dict.fromkeys(explorer.notices)),
        is_logarithmic=axis.is_logarithmic,
    )


def _limit_cycles(explorer: Explorer, progress: Progress | None) -> list[list[Orbit]]:
    curve = explorer.curve
    cycles: list[list[Orbit]] = []
    if not (births := [point for point in explorer.special if point.kind == "hopf"]):
        return []
    from sbmlgrn.analysis.scans.orbits import MOST_VARIABLES, Shooter

    if len(curve.system.all_moving) > MOST_VARIABLES:
        explorer.notices.append(f"limit cycles are followed for up to {MOST_VARIABLES} variables")
        return []
    deadline = curve.system.deadline = curve.system.deadline.sooner(_SECONDS_FOR_CYCLES)
    for done, hopf in enumerate(births):
        if any(_ends_at(cycle, curve, hopf) for cycle in cycles):
            continue
        shooter = Shooter(curve, hopf)
        cycles.append([])
        try:
            cycles[-1].extend(shooter.orbits())
        except OutOfTime:
            explorer.notices.append(
                "time ran out while limit cycles were followed, so they end early"
            )
        if shooter.ending:
            explorer.notices.append(shooter.ending)
        if deadline.remaining <= 0:
            break
        if progress:
            progress(STAGES + done + 1, STAGES + len(births))
    return [cycle for cycle in cycles if cycle]


def _ends_at(cycle: list[Orbit], curve: Curve, hopf: Point) -> bool:
    """Whether the cycle shrank back into that Hopf point."""
    if len(cycle) < 3:
        return False
    last, rho = cycle[-1], curve.system.rho
    ends = sorted(curve.axis.value(hopf.place[-1] + side) for side in (-0.02, 0.02))
    apart = np.abs(np.array([last.least, last.most]) - curve.state(hopf.place)) / rho
    return bool(ends[0] <= last.value <= ends[1] and apart.max() < 0.05)
