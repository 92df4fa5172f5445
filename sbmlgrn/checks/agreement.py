"""Check 8: a simulator running the file agrees with SciPy running the model's data."""

from __future__ import annotations

import numpy as np

from sbmlgrn.analysis.cycles.fates import Motion
from sbmlgrn.analysis.cycles.periods import measured_period
from sbmlgrn.analysis.system import System
from sbmlgrn.arrays import Floats
from sbmlgrn.checks.findings import FAIL, PASS, SAMPLED, UNDECIDED, Finding
from sbmlgrn.checks.subject import Subject
from sbmlgrn.engines import Engine
from sbmlgrn.errors import count

RATE_TOLERANCE = 1e-9
PATH_TOLERANCE = 1e-5
PERIOD_TOLERANCE = 5e-4
_RATE_STATES = 20
_WINDOWS = 4
_WINDOW_LIFETIMES = 5
_NUDGE = 1e-7
_UNINFORMATIVE = 0.02
_MOST_EQUILIBRIA = 10
_MOST_PERIODS = 8


def check_agreement(subject: Subject, name: str) -> Finding:
    system, engine = subject.system, subject.engine(name)
    rng = np.random.default_rng(subject.seed)
    ceilings, decay = system.stages.ceilings, np.append(system.gamma, system.stages.rate_constants)
    states = [
        system.stages.whole(system.initial),
        *rng.uniform(0, ceilings, (_RATE_STATES - 1, len(ceilings))),
    ]
    gaps = [
        np.abs(engine.rates(x) - system.motion.rates(x)) / (decay * (ceilings + x)) for x in states
    ]
    rate_gap = float(np.nan_to_num(gaps, nan=1.0, posinf=1.0).max())
    windows = [window for start in states[:2] for window in _windows(engine, system, start, rng)]
    judged = [(gap, allowed) for gap, allowed in windows if allowed < _UNINFORMATIVE]
    rests = [subject.rests_at(name, point) for point in subject.equilibria[:_MOST_EQUILIBRIA]]
    cycles = [motion for motion in subject.motions if motion.period][:_MOST_PERIODS]
    periods = [(cycle.duration, _period(engine, system, cycle)) for cycle in cycles]
    path_gap = max((gap for gap, _ in judged), default=0.0)
    faults = {
        f"rates differ by {rate_gap:.2g} of kappa": rate_gap > RATE_TOLERANCE,
        f"trajectories differ by {path_gap:.2g} of the ceiling": any(g > a for g, a in judged),
        "it does not rest at an equilibrium": not all(rests),
        "a period differs": any(
            t is None or abs(t / own - 1) > PERIOD_TOLERANCE for own, t in periods
        ),
    }
    details = {
        "engine": name,
        "rate_difference": rate_gap,
        "trajectory_difference": path_gap,
        "windows": len(judged),
        "equilibria": len(rests),
        "periods": [{"scipy": own, "period": theirs} for own, theirs in periods],
    }
    check, sample = (
        f"agreement:{name}",
        (len(states) + len(judged) + len(rests) + len(periods), None),
    )
    if any(faults.values()):
        summary = f"{name} disagrees with SciPy: " + "; ".join(
            text for text, bad in faults.items() if bad
        )
        return Finding(check, FAIL, SAMPLED, summary, sample=sample, details=details)
    if not judged:
        return Finding(
            check,
            FAIL,
            UNDECIDED,
            "every trajectory tried is too unstable to compare",
            details=details,
        )
    summary = f"rates within {rate_gap:.1g}, trajectories within {path_gap:.1g}"
    if rests:
        summary += f", {len(rests)} {'equilibrium' if len(rests) == 1 else 'equilibria'}"
    if periods:
        summary += (
            f", {count(len(periods), 'period')} ({periods[0][1]:.5g} against {periods[0][0]:.5g})"
        )
    if subject.is_opaque:
        summary += "; SciPy had to take its rates from libRoadRunner"
    return Finding(check, PASS, SAMPLED, summary, sample=sample, details=details)


def _windows(
    engine: Engine, system: System, start: Floats, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """(difference, difference allowed) over consecutive stretches of one trajectory.

    The engine restarts from SciPy's state each time, so phase drift cannot build up. Two twin
    runs show what the solvers' own errors can come to: one from a nudged start, for an unstable
    stretch, and one at a looser tolerance, for a stretch with many sharp switches.
    """
    duration, found = _WINDOW_LIFETIMES * min(system.slow, 4 * system.typical), []
    for _ in range(_WINDOWS):
        ours = system.flow(start, duration, 21, rtol=1e-9)
        gap = system.distance(ours, engine.run(start, duration, 21))
        allowed = PATH_TOLERANCE
        if gap > allowed:
            nudged = start.copy()
            nudged[system.moving] += (
                _NUDGE * (system.rho * rng.uniform(-1, 1, len(system.rho)))[system.moving]
            )
            allowed += 10 * system.distance(ours, system.flow(nudged, duration, 21, rtol=1e-9))
            allowed += system.distance(ours, system.flow(start, duration, 21, rtol=1e-7))
        found.append((gap, allowed))
        start = ours[-1]
    return found


def _period(engine: Engine, system: System, cycle: Motion) -> float | None:
    """From the engine's own path. The expected period only says how long to run."""
    duration = 2.7 * cycle.duration
    path = engine.run(cycle.start, duration, 5401)[:, : len(system.rho)]
    return measured_period(path, duration, system.rho)
