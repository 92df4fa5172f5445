"""Which control inputs make sense on a model."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from sbmlgrn.errors import InputError, listing, located
from sbmlgrn.logic.diagram import regulation_signs
from sbmlgrn.ode.equations.controls import JOINT_LAWS, LAWS, MODES, TRACKED, Control
from sbmlgrn.ode.equations.kernels import UNSUITED_CONTROL
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species


def resolve_controls(model: Model, controls: Iterable[Control]) -> tuple[Control, ...]:
    """Return the controls with genes named by source id and bounds filled in.

    Raise InputError for a control that the model cannot take.
    """
    by_gene: dict[str, Control] = {}
    for control in controls:
        species = model.species[model.index(control.gene)]
        with located(f"control of {species.gene.id}"):
            if species.gene.id in by_gene:
                raise InputError("a gene takes one control input")
            _require_mode(model, species, control)
            control = replace(
                control, gene=species.gene.id, regulator=_resolve_regulator(model, species, control)
            )
            _require_law(control)
            input_direction(species, control)  # raises if there is none
        by_gene[control.gene] = replace(control, bounds=control.limits)
    return tuple(by_gene.values())


def input_direction(species: Species, control: Control) -> int:
    """Return +1 if a larger input raises the gene, and -1 if it lowers it."""
    if control.mode != "weight" or control.law in (None, *JOINT_LAWS):
        return 1
    if sign := regulation_signs(species.phi).get(control.regulator or ""):
        return sign
    raise InputError(
        f"its rule is not monotone in {control.regulator}, so feedback has no direction"
    )


def _require_mode(model: Model, species: Species, control: Control) -> None:
    """Raise InputError unless the kernel and the gene allow the control's mode."""
    if control.mode not in MODES:
        raise InputError(f"unknown mode {control.mode!r}; choose from {listing(MODES)}")
    refusal = model.kernel_class.refused_controls.get(control.mode)
    if (
        not refusal
        and control.mode in ("steepness", "weight")
        and (model.has_terms or species.links)
    ):
        refusal = UNSUITED_CONTROL
    if refusal:
        raise InputError(refusal.format(mode=control.mode))
    if species.is_held:
        raise InputError("it is a held input, with no production to control; use --set or --pulse")
    if not species.is_made and control.mode != "add":
        raise InputError("its Ymax is 0, so it has no production to scale; use the mode add")


def _resolve_regulator(model: Model, species: Species, control: Control) -> str | None:
    """Return the id of the regulator that the control acts on, or None if it singles out none."""
    regulators = species.regulators
    if control.mode in ("multiply", "add"):
        if control.regulator is not None:
            raise InputError("only the modes steepness and weight take a regulator")
        return None
    if control.regulator is not None:
        regulator = model.species[model.index(control.regulator)].gene.id
        if regulator in regulators:
            return regulator
    elif regulators and (control.mode == "steepness" or len(regulators) == 1):
        return regulators[0] if control.mode == "weight" else None
    raise InputError(f"name one of its regulators; it has {listing(regulators) or 'none'}")


def _require_law(control: Control) -> None:
    """Raise InputError unless the control's bounds, law and settings fit together."""
    low, high = control.limits
    if not low < high:
        raise InputError("the lower bound must be below the upper bound")
    if control.law is None:
        return
    if control.law not in LAWS or control.track not in TRACKED:
        raise InputError(f"the laws are {listing(LAWS)}, and they track {' or '.join(TRACKED)}")
    is_joint = control.law in JOINT_LAWS
    if (control.target is None and not is_joint) or not 0 <= (control.target or 0) < math.inf:
        raise InputError("a feedback law needs a target of 0 or more")
    if control.goal is not None and not is_joint:
        raise InputError(f"only the laws {' and '.join(JOINT_LAWS)} can steer other genes")
    if is_joint and control.amplitude:
        raise InputError(f"{control.law} steers to a constant target, with no amplitude")
    if control.law == "predictive" and control.mode not in ("multiply", "add"):
        raise InputError("the predictive law needs the mode multiply or add")
    # Steeper can mean more or less production, so there the gain's sign is the user's choice.
    gain = abs(control.gain) if control.mode == "steepness" and not is_joint else control.gain
    must_be_positive = {
        "gain": gain,
        "boundary layer": control.boundary_layer,
        "period": control.period,
    }
    must_be_positive["release time"] = 1.0 if control.release is None else control.release
    must_be_positive["planned time"] = control.until
    for name, value in must_be_positive.items():
        if not 0 < value < math.inf:
            raise InputError(f"the {name} must be a positive number")
    if not math.isfinite(control.amplitude):
        raise InputError("the amplitude must be a finite number")
    if control.law == "linearising" and control.mode not in ("multiply", "add"):
        raise InputError(
            "exact linearisation needs the mode multiply or add, where u enters linearly"
        )
    if control.track == "activity":
        if control.law != "linearising":
            raise InputError("only the linearising law tracks activity")
        if not abs(control.amplitude) < (control.target or 0) < 1 - abs(control.amplitude):
            raise InputError("an activity lies strictly between 0 and 1; so must the reference")
