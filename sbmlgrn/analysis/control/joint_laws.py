"""Designing the lqr and predictive laws, whose inputs act together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from sbmlgrn.analysis.control.goals import goal_of
from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.controls import JOINT_LAWS, Feedback, InputSchedule, JointLaw
from sbmlgrn.ode.equations.model import Model


def with_designed_laws(model: Model) -> Model:
    """Return the model with the gains of its lqr law, or the schedules of its predictive law."""
    joint = tuple(control for control in model.controls if control.law in JOINT_LAWS)
    if len({control.law for control in model.controls} - {None}) > 1:
        raise InputError(f"{joint[0].law} plans for the whole network, so it allows no other law")
    goal = goal_of(model, joint)
    laws: Sequence[Feedback | InputSchedule]
    if joint[0].law == "lqr":
        from sbmlgrn.analysis.control.regulator import design_regulators

        laws, notices = design_regulators(replace(model, controls=joint), goal)
    else:
        from sbmlgrn.analysis.control.predictive import plan_schedules

        laws, notices = plan_schedules(replace(model, controls=joint), goal)
    by_gene = {
        control.gene: replace(
            control,
            target=goal.get(model.position[control.gene]),
            _design=JointLaw(tuple(goal.items()), laws[k]),
        )
        for k, control in enumerate(joint)
    }
    controls = tuple(by_gene.get(control.gene, control) for control in model.controls)
    return replace(model, controls=controls, notices=(*model.notices, *notices))
