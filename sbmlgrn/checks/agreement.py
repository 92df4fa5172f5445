"""Check 8: a simulator running the file agrees with SciPy running the model's data.

A gene's ceiling (rho) is kappa / gamma, its concentration when fully on. Differences between
trajectories are measured as shares of it.
"""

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

RATE_TOLERANCE = 1e-9  # as a share of kappa
PATH_TOLERANCE = 1e-5  # as a share of the ceiling
PERIOD_TOLERANCE = 5e-4  # as a share of the period
_RATE_STATES = 20
_WINDOWS = 4
_WINDOW_LIFETIMES = 5
_WINDOW_POINTS = 21
_PERTURBATION = 1e-7
_UNINFORMATIVE = 0.02
"""A window that would allow a difference this large says nothing, and is left out."""
_MOST_EQUILIBRIA = 10
_MOST_PERIODS = 8


def check_agreement(subject: Subject, name: str) -> Finding:
    """Compare the named engine with SciPy, in rates, trajectories, equilibria and periods."""
    system, engine = subject.system, subject.engine(name)
    rng = np.random.default_rng(subject.seed)
    ceilings = system.stages.ceilings
    states = [
        system.stages.whole(system.initial),
        *rng.uniform(0, ceilings, (_RATE_STATES - 1, len(ceilings))),
    ]
    rate_gap = _largest_rate_gap(engine, system, states)
    windows = [
        (gap, allowed)
        for start in states[:2]
        for gap, allowed in _compare_windows(engine, system, start, rng)
        if allowed < _UNINFORMATIVE
    ]
    rests = [subject.rests_at(name, point) for point in subject.equilibria[:_MOST_EQUILIBRIA]]
    cycles = [motion for motion in subject.motions if motion.period][:_MOST_PERIODS]
    periods = [(cycle.duration, _measure_period(engine, system, cycle)) for cycle in cycles]
    path_gap = max((gap for gap, _ in windows), default=0.0)

    faults = []
    if rate_gap > RATE_TOLERANCE:
        faults.append(f"rates differ by {rate_gap:.2g} of kappa")
    if any(gap > allowed for gap, allowed in windows):
        faults.append(f"trajectories differ by {path_gap:.2g} of the ceiling")
    if not all(rests):
        faults.append("it does not rest at an equilibrium")
    if any(
        measured is None or abs(measured / expected - 1) > PERIOD_TOLERANCE
        for expected, measured in periods
    ):
        faults.append("a period differs")

    details = {
        "engine": name,
        "rate_difference": rate_gap,
        "trajectory_difference": path_gap,
        "windows": len(windows),
        "equilibria": len(rests),
        "periods": [{"scipy": expected, "period": measured} for expected, measured in periods],
    }
    check = f"agreement:{name}"
    sample = (len(states) + len(windows) + len(rests) + len(periods), None)
    if faults:
        summary = f"{name} disagrees with SciPy: " + "; ".join(faults)
        return Finding(check, FAIL, SAMPLED, summary, sample=sample, details=details)
    if not windows:
        summary = "every trajectory tried is too unstable to compare"
        return Finding(check, FAIL, UNDECIDED, summary, details=details)
    summary = f"rates within {rate_gap:.1g}, trajectories within {path_gap:.1g}"
    if rests:
        summary += f", {len(rests)} {'equilibrium' if len(rests) == 1 else 'equilibria'}"
    if periods:
        expected, measured = periods[0]
        summary += f", {count(len(periods), 'period')} ({measured:.5g} against {expected:.5g})"
    if subject.has_unrecognised_laws:
        summary += "; SciPy had to take its rates from libRoadRunner"
    return Finding(check, PASS, SAMPLED, summary, sample=sample, details=details)


def _largest_rate_gap(engine: Engine, system: System, states: list[Floats]) -> float:
    """Return the largest relative difference from SciPy's rates. NaN and infinity count as 1."""
    ceilings = system.stages.ceilings
    decay = np.append(system.gamma, system.stages.rate_constants)
    gaps = [
        np.abs(engine.rates(x) - system.motion.rates(x)) / (decay * (ceilings + x)) for x in states
    ]
    return float(np.nan_to_num(gaps, nan=1.0, posinf=1.0).max())


def _compare_windows(
    engine: Engine, system: System, start: Floats, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """Return (difference, difference allowed) for consecutive windows of one trajectory.

    The engine restarts from SciPy's state each time, so phase drift cannot build up. Two twin
    runs show what the solvers' own errors can come to: one from a nudged start, for an unstable
    stretch, and one at a looser tolerance, for a stretch with many sharp switches.
    """
    duration = _WINDOW_LIFETIMES * min(system.slow, 4 * system.typical)
    windows = []
    for _ in range(_WINDOWS):
        reference = system.flow(start, duration, _WINDOW_POINTS, rtol=1e-9)
        gap = system.distance(reference, engine.run(start, duration, _WINDOW_POINTS))
        allowed = PATH_TOLERANCE
        if gap > allowed:
            perturbed = start.copy()
            perturbed[system.moving] += (
                _PERTURBATION * (system.rho * rng.uniform(-1, 1, len(system.rho)))[system.moving]
            )
            allowed += 10 * system.distance(
                reference, system.flow(perturbed, duration, _WINDOW_POINTS, rtol=1e-9)
            )
            allowed += system.distance(
                reference, system.flow(start, duration, _WINDOW_POINTS, rtol=1e-7)
            )
        windows.append((gap, allowed))
        start = reference[-1]
    return windows


def _measure_period(engine: Engine, system: System, cycle: Motion) -> float | None:
    """Return the period of the engine's own path from a point of the cycle, if it has one.

    The expected period only says how long to run.
    """
    duration = 2.7 * cycle.duration
    path = engine.run(cycle.start, duration, points=5401)[:, : len(system.rho)]
    return measured_period(path, duration, system.rho)
