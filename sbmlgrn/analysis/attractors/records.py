"""Attractors and equilibria as records: the plain data of the JSON reports."""

from __future__ import annotations

from typing import Any

from sbmlgrn.analysis.attractors.lifting import Lift
from sbmlgrn.analysis.cycles.fates import Fate
from sbmlgrn.analysis.cycles.kept_cycles import CycleOutcome
from sbmlgrn.analysis.equilibria import Equilibrium
from sbmlgrn.analysis.system import System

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
    """Describe a fixed point, with its equilibrium or else the genes that flip."""
    record: Record = {"state": dict(lifted.state), "kept": lifted.equilibrium is not None}
    if lifted.equilibrium is None:
        return record | {"flipped": list(lifted.flipped)}
    return record | equilibrium_record(system, lifted.equilibrium) | {"distance": lifted.distance}


def fate_record(system: System, fate: Fate) -> Record:
    """Describe where a run ends: its equilibrium, or the period and extent of its motion."""
    record: Record = {"outcome": fate.outcome}
    if fate.equilibrium:
        record |= equilibrium_record(system, fate.equilibrium)
    if fate.motion and fate.envelope:
        least, most = fate.envelope
        period, evidence = fate.motion.period, fate.motion.evidence
        record |= {"period": period} if period else {"evidence": evidence}
        record |= {
            "amplitudes": system.named(most - least),
            "least": system.named(least),
            "most": system.named(most),
        }
    return record


def cycle_record(system: System, result: CycleOutcome) -> Record:
    """Describe a cyclic attractor, with what the ODE and each gene do there."""
    attractor, roles = result.attractor, result.roles
    record: Record = {
        "state": attractor.states[0],
        "varying": attractor.varying,
        "ranges": {gene: list(attractor.ranges[gene]) for gene in attractor.varying},
        "size": attractor.size,
    }
    record |= fate_record(system, result.fate) | {"kept": result.is_kept}
    if result.fate.motion:
        record |= {
            "crossing": list(roles.crossing),
            "moving": list(roles.moving),
            "resting": list(roles.resting),
        }
    return record | {"escaped": list(roles.escaped)}
