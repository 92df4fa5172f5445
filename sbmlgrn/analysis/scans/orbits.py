"""Following a limit cycle along a parameter from its Hopf point, by shooting.

Each gene is scaled by its ceiling, rho = kappa / gamma.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sbmlgrn.analysis.equilibria import moving_jacobian
from sbmlgrn.analysis.scans.continuation import CurvePoint, EquilibriumCurve
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.engines.compiled.solver import TapeSolver
from sbmlgrn.ode.equations.stages import Stages

MOST_VARIABLES = 600
_FIRST_STEP = 0.01
_LONGEST_STEP = 0.05
_SHORTEST_STEP = 2e-4
_NEWTON_STEPS = 12
_MOST_ORBITS = 300
_DIFFERENCE_STEP = 1e-6
_CLOSING_TOLERANCE = 1e-7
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


class CycleFollower:
    """Continues the limit cycle that is born at one Hopf point, by single shooting.

    A position holds a state on the cycle in shares of the ceilings, then the logarithm of the
    period, and then the parameter as a fraction of its axis.
    """

    def __init__(self, curve: EquilibriumCurve, hopf: CurvePoint) -> None:
        self.curve, self.hopf, self.moving = curve, hopf, curve.system.all_moving
        self.solver = TapeSolver(
            self._system(hopf.position[-1]).model, deadline=curve.system.deadline
        )
        self.failure = ""
        """Why the cycle could not be followed further, if it did not reach a natural end."""

    def _system(self, fraction: float) -> System:
        return System(self.curve.with_value(self.curve.axis.value(float(fraction))))

    def _starts(self, positions: Floats) -> tuple[Floats, Floats]:
        """Set the solver to the positions' common parameter, and return their states to run from.

        The states include the delays' stages. The moving variables' ceilings are returned too.
        """
        model = self.curve.with_value(self.curve.axis.value(float(positions[0, -1])))
        stages, tape = Stages(model), self.solver.tape
        self.solver.parameters = tape.packed(tape.parameters(model))
        starts = np.tile(
            stages.whole(np.array([s.initial for s in model.species])), (len(positions), 1)
        )
        starts[:, self.moving] = positions[:, :-2] * stages.ceilings[self.moving]
        return starts, stages.ceilings[self.moving]

    def _gaps(self, positions: Floats) -> Floats:
        """Return how far each run ends from its start after one period, which is 0 on a cycle.

        The positions must share their period and parameter.
        """
        starts, ceilings = self._starts(positions)
        runs = self.solver.runs_from(starts)
        ends = self.solver.paths(runs, np.exp(positions[0, -2:-1]), 0, _RTOL).ends
        return np.asarray((ends - starts)[:, self.moving] / ceilings)

    def _derivative(self, position: Floats) -> Floats:
        """Return the derivative of the gap by the position, by forward differences."""
        size = len(position)
        nudged = position + _DIFFERENCE_STEP * np.eye(size)
        gap, *by_state = self._gaps(np.vstack([position, nudged[:-2]]))
        columns = [*by_state, *(self._gaps(other[None])[0] for other in nudged[-2:])]
        return np.asarray((np.transpose(columns) - gap[:, None]) / _DIFFERENCE_STEP)

    def _phase_direction(self, position: Floats) -> Floats:
        """Return the direction along the cycle, in which a correction must not slide."""
        starts, ceilings = self._starts(position[None])
        rates = self.solver.rates_with(self.solver.parameters[0], self.solver.none_held[0])(starts)
        along = np.append(rates[0, self.moving] / ceilings, [0, 0])
        return np.asarray(along / np.linalg.norm(along))

    def _correct(self, guess: Floats, normal: Floats) -> tuple[Floats, Floats] | None:
        """Return a position on the cycle and the derivative there, or None if none is found.

        Newton's method keeps to the plane through `guess` with this normal.
        """
        position, constraints = guess.copy(), np.vstack([self._phase_direction(guess), normal])
        derivative = self._derivative(guess)
        for _ in range(_NEWTON_STEPS):
            gap = self._gaps(position[None])[0]
            if np.abs(gap).max() < _CLOSING_TOLERANCE:
                return position, self._derivative(position)
            position -= np.linalg.lstsq(
                np.vstack([derivative, constraints]), np.append(gap, [0, 0])
            )[0]
            if not np.abs(position - guess).max() < 4 * _LONGEST_STEP:
                break
        return None

    def _start_at_hopf(self) -> tuple[Floats, Floats]:
        """Return the Hopf point's position, and the direction in which the cycle grows from it."""
        system, state = self._system(self.hopf.position[-1]), self.curve.state(self.hopf.position)
        ceilings = system.stages.ceilings[self.moving]
        eigenvalues, eigenvectors = np.linalg.eig(moving_jacobian(system, state).toarray())
        crossing = np.where(eigenvalues.imag > 0, np.abs(eigenvalues.real), np.inf).argmin()
        mode = eigenvectors[:, crossing] / ceilings
        mode = (mode * np.exp(-0.5j * np.angle(mode @ mode))).real  # the ellipse's long axis
        period = 2 * np.pi / eigenvalues[crossing].imag
        scaled_state = system.stages.whole(state)[self.moving] / ceilings
        direction = np.append(mode / np.linalg.norm(mode), [0, 0])
        return np.append(scaled_state, [np.log(period), self.hopf.position[-1]]), direction

    def orbits(self) -> Iterator[Orbit]:
        """Yield the cycle step by step, to the end of the range or to another Hopf point."""
        position, direction = self._start_at_hopf()
        step, amplitude = _FIRST_STEP, 0.0
        for _ in range(_MOST_ORBITS):
            guess = position + step * direction / np.abs(direction).max()
            normal = direction
            leaves_range = not 0 <= guess[-1] <= 1
            if leaves_range:
                edge = float(guess[-1] > 1)
                guess = position + (edge - position[-1]) / direction[-1] * direction
                normal = np.eye(len(position))[-1]
            corrected = self._correct(guess, normal)
            if corrected is None or (amplitude and np.abs(corrected[0] - guess).max() > step / 2):
                step /= 2
                if step < _SHORTEST_STEP:
                    break
                continue
            new_position, derivative = corrected
            if not -1e-9 <= new_position[-1] <= 1 + 1e-9:
                return
            direction = (new_position - position) / np.linalg.norm(new_position - position)
            position = new_position
            orbit = self._orbit(position, derivative)
            last_amplitude = amplitude
            amplitude = float(((orbit.most - orbit.least) / self._system(position[-1]).rho).max())
            if amplitude < _SHORTEST_STEP:
                return
            yield orbit
            if leaves_range or amplitude < min(last_amplitude, 3 * _FIRST_STEP):
                return
            # Short steps while it shrinks, so as not to pass through the next Hopf point.
            limit = amplitude / 4 if amplitude < last_amplitude else np.inf
            step = min(1.5 * step, _LONGEST_STEP, limit)
        value = self.curve.axis.value(float(position[-1]))
        self.failure = f"a limit cycle could not be followed past {value:.6g}"

    def _orbit(self, position: Floats, derivative: Floats) -> Orbit:
        """Return the range, the mean and the stability of the cycle at a position."""
        period, genes = float(np.exp(position[-2])), len(self.curve.system.rho)
        multipliers = np.linalg.eigvals(derivative[:, :-2]) + 1
        # One Floquet multiplier is always 1: that of a push along the cycle.
        nontrivial = np.abs(np.delete(multipliers, np.abs(multipliers - 1).argmin()))
        times = np.linspace(0, period, 1001)
        runs = self.solver.runs_from(self._starts(position[None])[0])
        path = self.solver.paths(runs, times, genes, _RTOL).values[0]
        return Orbit(
            value=self.curve.axis.value(float(np.clip(position[-1], 0, 1))),
            period=period,
            least=path.min(axis=0),
            most=path.max(axis=0),
            mean=path[1:].mean(axis=0),
            exponent=float(np.log(max(nontrivial.max(), 1e-300)) / period),
        )
