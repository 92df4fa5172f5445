"""Equilibria along one parameter."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sbmlgrn.analysis.axes import Axis
from sbmlgrn.analysis.continuation import Curve, Point
from sbmlgrn.analysis.equilibria import Equilibrium, newton
from sbmlgrn.analysis.system import System, autonomous
from sbmlgrn.errors import InputError, OutOfTime
from sbmlgrn.files import PathLike
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.fixed_points import fixed_points
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.knobs import knob, typical_size
from sbmlgrn.ode.model import Model
from sbmlgrn.ode.parameters import require_sensible
from sbmlgrn.writers.table import Cell, csv_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SPECIAL_POINTS = {"fold": "fold", "branch": "branch point", "hopf": "Hopf point"}
_SEED_SHARES = (0.0, 1.0, 0.5, 0.25, 0.75)
_MORE_SHARES = (0.125, 0.375, 0.625, 0.875)
_RANDOM_SEEDS = 4
_BOOLEAN_SEEDS = 8
_NEAR = 2e-3


@dataclass(frozen=True, eq=False)
class ScanPoint:
    value: float
    equilibrium: Equilibrium
    kind: str
    """"fold", "branch", "hopf", or "" for an ordinary point."""


@dataclass(frozen=True, repr=False, eq=False)
class Scan:
    model: Model
    parameter: str
    branches: list[list[ScanPoint]]
    special_points: list[ScanPoint]
    notices: tuple[str, ...]
    is_logarithmic: bool = False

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
        return rows

    def to_csv(self) -> str:
        return csv_text(self.rows())

    def plot(self, path: PathLike | None = None, *, gene: str | None = None) -> Figure:
        """The bifurcation diagram of a gene, by default the one that varies most."""
        from sbmlgrn.plots.bifurcation import bifurcation_figure
        from sbmlgrn.plots.figures import label, saved

        states = np.array([p.equilibrium.state for branch in self.branches for p in branch])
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
        return saved(
            bifurcation_figure(dots, self.parameter, label(self.model, i), self.is_logarithmic),
            path,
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
) -> Scan:
    """Branches are seeded from a search, so one that is joined to no other can be missed."""
    model = autonomous(model)
    kind, at = knob(model, parameter)
    low, high = sorted(require_sensible(kind, value) for value in (start, stop))
    if low == high or (kind == "theta" and model.kernel == "hill" and low <= 0):
        raise InputError("give two different values to scan between, and a positive theta for hill")
    if kind == "delay" and low == 0:
        raise InputError("with a delay of 0 there are no stages; scan from a small positive one")
    system = System(at(high) if kind == "delay" else model, Deadline(time_limit))
    if not len(system.moving):
        raise InputError("every gene is held, so there is nothing to follow")
    axis = Axis(low, high, typical_size(model, parameter))
    explorer = _Explorer(Curve(system, at, axis), max_branches)
    try:
        explorer.explore(seed)
    except OutOfTime:
        explorer.notices.append("the time limit ran out, so branches may be missing")
    if not explorer.branches:
        raise OutOfTime("no equilibrium was found in time; raise --time-limit or narrow the range")

    def public(point: Point) -> ScanPoint:
        equilibrium = Equilibrium(explorer.curve.state(point.place), point.eigenvalues)
        return ScanPoint(explorer.curve.axis.value(point.place[-1]), equilibrium, point.kind)

    branches = [[public(point) for point in branch] for branch in explorer.branches]
    special = sorted(map(public, explorer.special), key=lambda point: point.value)
    return Scan(
        model,
        parameter,
        branches,
        special,
        tuple(dict.fromkeys(explorer.notices)),
        is_logarithmic=axis.is_logarithmic,
    )


def _distance_to_segments(place: Floats, corners: Floats) -> float:
    starts, spans = corners[:-1], np.diff(corners, axis=0)
    lengths = np.maximum((spans**2).sum(axis=1), 1e-300)
    along = np.clip(((place - starts) * spans).sum(axis=1) / lengths, 0, 1)
    return float(np.abs(starts + along[:, None] * spans - place).max(axis=1).min(initial=np.inf))


class _Explorer:
    def __init__(self, curve: Curve, most: int) -> None:
        self.curve, self.most = curve, most
        self.branches: list[list[Point]] = []
        self.special: list[Point] = []
        self.notices: list[str] = []
        self._forks: list[Point] = []

    def explore(self, seed: int) -> None:
        for first in self._seeds(seed):
            self._add(first, None)
            while self._forks:
                fork = self._forks.pop(0)
                for step in self.curve.side_steps(fork):
                    self._add(step, fork)

    def _seeds(self, seed: int) -> Iterator[Point]:
        curve, rng = self.curve, np.random.default_rng(seed)
        deadline, moving = curve.system.deadline, curve.system.moving
        boolean = fixed_points(curve.system.model.logic, _BOOLEAN_SEEDS, seed, deadline).states
        for share in _SEED_SHARES + _MORE_SHARES * curve.axis.is_logarithmic:
            system = System(curve.at(curve.axis.value(share)), deadline)
            initial, levels = system.initial, system.levels
            others = [system.rho / 2, levels.own[levels.first], *map(system.levels.vertex, boolean)]
            for other in [
                initial,
                *others,
                *(system.random_state(rng) for _ in range(_RANDOM_SEEDS)),
            ]:
                start = initial.copy()
                start[moving] = other[moving]
                # The mean of a trajectory is near its equilibrium, or one that it circles.
                mean = system.flow(start, 40 * system.slow, 200, rtol=1e-4)[
                    100:, : len(start)
                ].mean(axis=0)
                for guess in (mean, start):
                    if (state := newton(system, guess)) is not None:
                        place = curve.place(state, share)
                        if not self._is_known(place, _NEAR) and (
                            point := curve.at_share(place, share, 1)
                        ):
                            yield point

    def _is_known(self, place: Floats, within: float) -> bool:
        corners = (np.array([point.place for point in branch]) for branch in self.branches)
        return any(_distance_to_segments(place, line) < within for line in corners)

    def _add(self, first: Point, fork: Point | None) -> None:
        if fork is not None and self._is_known(first.place, _NEAR / 20):
            return
        if len(self.branches) >= self.most:
            self.notices.append(f"stopped at {self.most} branches; raise --max-branches for more")
            return
        ends = [point for point in self.special if point.kind == "branch"]
        ahead = self._trace(first, [*ends, first])
        if fork is not None:
            branch = [fork, *ahead]
        elif len(ahead) > 1 and ahead[-1] is first:
            branch = ahead
        else:
            branch = self._trace(replace(first, tangent=-first.tangent), ends)[:0:-1] + ahead
        self.branches.append(branch)
        for point in branch:
            same = (
                np.abs(point.place - p.place).max() < _NEAR and p.kind == point.kind
                for p in self.special
            )
            if point.kind and not any(same):
                self.special.append(point)
                if point.kind == "branch":
                    self._forks.append(point)

    def _trace(self, first: Point, ends: list[Point]) -> list[Point]:
        """A branch stops at a known branch point, or back at its own start."""

        def reached(last: Point, point: Point) -> Point | None:
            segment = np.array([last.place, point.place])
            for end in ends:
                is_ahead = (end.place - last.place) @ last.tangent > 0
                if is_ahead and _distance_to_segments(end.place, segment) < _NEAR / 4:
                    return end
            return None

        points, stuck = self.curve.trace(first, reached)
        if stuck:
            value = self.curve.axis.value(points[-1].place[-1])
            self.notices.append(f"a branch could not be followed past {value:.6g}")
        return points
