"""Following a limit cycle along a parameter from its Hopf point, by shooting."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.equilibria import moving_jacobian
from sbmlgrn.analysis.scans.continuation import Curve, Point
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.solver import TapeSolver
from sbmlgrn.ode.equations.stages import Stages

MOST_VARIABLES = 600
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.01, 0.05, 2e-4
_MOST_ORBITS = 300
_NUDGE = 1e-6
_CLOSED = 1e-7
_RTOL = 1e-10


@dataclass(frozen=True, eq=False, kw_only=True)
class Orbit:
    """The limit cycle at one value of the parameter. The arrays have an entry for each gene."""

    value: float
    period: float
    least: Floats
    most: Floats
    mean: Floats
    exponent: float
    """How fast a push off the cycle grows: its leading Floquet exponent."""

    @property
    def stable(self) -> bool:
        return self.exponent < 0


class Shooter:
    """A place is a state on the cycle in shares of the ceilings, log(period) and the parameter."""

    def __init__(self, curve: Curve, hopf: Point) -> None:
        self.curve, self.hopf, self.moving = curve, hopf, curve.system.all_moving
        self.solver = TapeSolver(self._system(hopf.place[-1]).model, deadline=curve.system.deadline)
        self.ending = ""
        """Why the cycle could not be followed further, if it did not reach a natural end."""

    def _system(self, share: float) -> System:
        return System(self.curve.at(self.curve.axis.value(float(share))))

    def _starts(self, places: Floats) -> tuple[Floats, Floats]:
        """Whole states and their ceilings, with the solver set to the places' one parameter."""
        model = self.curve.at(self.curve.axis.value(float(places[0, -1])))
        stages, tape = Stages(model), self.solver.tape
        self.solver.parameters = tape.packed(tape.parameters(model))
        starts = np.tile(
            stages.whole(np.array([s.initial for s in model.species])), (len(places), 1)
        )
        starts[:, self.moving] = places[:, :-2] * stages.ceilings[self.moving]
        return starts, stages.ceilings[self.moving]

    def _gaps(self, places: Floats) -> Floats:
        """How far one period takes each place. They share their period and parameter."""
        starts, ceilings = self._starts(places)
        runs = self.solver.runs_from(starts)
        ends = self.solver.paths(runs, np.exp(places[0, -2:-1]), 0, _RTOL).ends
        return np.asarray((ends - starts)[:, self.moving] / ceilings)

    def _derivative(self, place: Floats) -> Floats:
        size = len(place)
        nudged = place + _NUDGE * np.eye(size)
        here, *by_state = self._gaps(np.vstack([place, nudged[:-2]]))
        columns = [*by_state, *(self._gaps(other[None])[0] for other in nudged[-2:])]
        return np.asarray((np.transpose(columns) - here[:, None]) / _NUDGE)

    def _phase(self, place: Floats) -> Floats:
        """The direction along the cycle, in which a correction must not slide."""
        starts, ceilings = self._starts(place[None])
        rates = self.solver.rates_with(self.solver.parameters[0], self.solver.none_held[0])(starts)
        along = np.append(rates[0, self.moving] / ceilings, [0, 0])
        return np.asarray(along / np.linalg.norm(along))

    def _correct(self, guess: Floats, heading: Floats) -> tuple[Floats, Floats] | None:
        place, sides = guess.copy(), np.vstack([self._phase(guess), heading])
        derivative = self._derivative(guess)
        for _ in range(12):
            gap = self._gaps(place[None])[0]
            if np.abs(gap).max() < _CLOSED:
                return place, self._derivative(place)
            place -= np.linalg.lstsq(np.vstack([derivative, sides]), np.append(gap, [0, 0]))[0]
            if not np.abs(place - guess).max() < 4 * _LONGEST_STEP:
                break
        return None

    def _birth(self) -> tuple[Floats, Floats]:
        """The place of the Hopf point, and the direction in which the cycle grows from it."""
        system, state = self._system(self.hopf.place[-1]), self.curve.state(self.hopf.place)
        ceilings = system.stages.ceilings[self.moving]
        values, vectors = np.linalg.eig(moving_jacobian(system, state).toarray())
        crossing = np.where(values.imag > 0, np.abs(values.real), np.inf).argmin()
        mode = vectors[:, crossing] / ceilings
        mode = (mode * np.exp(-0.5j * np.angle(mode @ mode))).real  # the ellipse's long axis
        period = 2 * np.pi / values[crossing].imag
        shares = system.stages.whole(state)[self.moving] / ceilings
        heading = np.append(mode / np.linalg.norm(mode), [0, 0])
        return np.append(shares, [np.log(period), self.hopf.place[-1]]), heading

    def orbits(self) -> Iterator[Orbit]:
        """Up to the end of the range, or back down to another Hopf point."""
        (place, heading), step, size = self._birth(), _FIRST_STEP, 0.0
        for _ in range(_MOST_ORBITS):
            guess, plane = place + step * heading / np.abs(heading).max(), heading
            if leaves := not 0 <= guess[-1] <= 1:
                guess = place + (float(guess[-1] > 1) - place[-1]) / heading[-1] * heading
                plane = np.eye(len(place))[-1]
            found = self._correct(guess, plane)
            if found is None or (size and np.abs(found[0] - guess).max() > step / 2):
                if (step := step / 2) < _SHORTEST_STEP:
                    break
                continue
            if not -1e-9 <= found[0][-1] <= 1 + 1e-9:
                return
            heading, place = (found[0] - place) / np.linalg.norm(found[0] - place), found[0]
            orbit = self._orbit(*found)
            size, before = (
                float(((orbit.most - orbit.least) / self._system(place[-1]).rho).max()),
                size,
            )
            if size < _SHORTEST_STEP:
                return
            yield orbit
            if leaves or size < min(before, 3 * _FIRST_STEP):
                return
            # Short steps while it shrinks, so as not to pass through the next Hopf point.
            step = min(1.5 * step, _LONGEST_STEP, size / 4 if size < before else np.inf)
        value = self.curve.axis.value(float(place[-1]))
        self.ending = f"a limit cycle could not be followed past {value:.6g}"

    def _orbit(self, place: Floats, derivative: Floats) -> Orbit:
        period, genes = float(np.exp(place[-2])), len(self.curve.system.rho)
        multipliers = np.linalg.eigvals(derivative[:, :-2]) + 1
        others = np.abs(np.delete(multipliers, np.abs(multipliers - 1).argmin()))
        times = np.linspace(0, period, 1001)
        runs = self.solver.runs_from(self._starts(place[None])[0])
        path = self.solver.paths(runs, times, genes, _RTOL).values[0]
        return Orbit(
            value=self.curve.axis.value(float(np.clip(place[-1], 0, 1))),
            period=period,
            least=path.min(axis=0),
            most=path.max(axis=0),
            mean=path[1:].mean(axis=0),
            exponent=float(np.log(max(others.max(), 1e-300)) / period),
        )
