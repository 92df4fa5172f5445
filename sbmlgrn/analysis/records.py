"""Results of the analyses as plain JSON data."""

from __future__ import annotations

from typing import Any

from sbmlgrn.analysis.cycles import Fate
from sbmlgrn.analysis.equilibria import Equilibrium
from sbmlgrn.analysis.lifting import Lift
from sbmlgrn.analysis.system import System
from sbmlgrn.logic.attractors import CyclicAttractor

Record = dict[str, Any]


def equilibrium_record(system: System, equilibrium: Equilibrium) -> Record:
    leading = equilibrium.leading
    return {
        "equilibrium": system.named(equilibrium.state),
        "leading_eigenvalue": None
        if leading is None
        else {"real": leading.real, "imag": leading.imag},
    }


def lift_record(system: System, lifted: Lift) -> Record:
    record: Record = {"state": dict(lifted.state), "kept": lifted.equilibrium is not None}
    if lifted.equilibrium is None:
        return record | {"flipped": list(lifted.flipped)}
    return record | equilibrium_record(system, lifted.equilibrium) | {"distance": lifted.distance}


def fate_record(system: System, attractor: CyclicAttractor, fate: Fate) -> Record:
    record: Record = {
        "state": attractor.states[0],
        "varying": attractor.varying,
        "size": attractor.size,
        "outcome": fate.outcome,
    }
    if fate.equilibrium:
        record |= equilibrium_record(system, fate.equilibrium)
    if fate.cycle:
        least, most = fate.cycle.orbit.min(axis=0), fate.cycle.orbit.max(axis=0)
        record |= {
            "period": fate.cycle.period,
            "crossing": list(fate.cycle.crossing),
            "amplitudes": system.named(most - least),
            "least": system.named(least),
            "most": system.named(most),
        }
    return record
