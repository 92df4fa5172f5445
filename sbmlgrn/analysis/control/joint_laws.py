"""Working out the laws whose inputs act together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sbmlgrn.analysis.control.goals import goal_of
from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.controls import JOINT_LAWS, Feedback, InputSchedule, JointLaw
from sbmlgrn.ode.equations.model import Model


def designed(model: Model) -> Model:
    joint = tuple(control for control in model.controls if control.law in JOINT_LAWS)
    if len({control.law for control in model.controls} - {None}) > 1:
        raise InputError(f"{joint[0].law} plans for the whole network, so it allows no other law")
    goal = goal_of(model, joint)
    laws: Sequence[Feedback | InputSchedule]
    if joint[0].law == "lqr":
        from sbmlgrn.analysis.control.regulator import regulators

        laws, notices = regulators(replace(model, controls=joint), goal)
    else:
        from sbmlgrn.analysis.control.predictive import schedules

        laws, notices = schedules(replace(model, controls=joint), goal)
    found = {
        control.gene: replace(
            control,
            target=goal.get(model.position[control.gene]),
            _design=JointLaw(tuple(goal.items()), laws[k]),
        )
        for k, control in enumerate(joint)
    }
    controls = tuple(found.get(control.gene, control) for control in model.controls)
    return replace(model, controls=controls, notices=(*model.notices, *notices))
