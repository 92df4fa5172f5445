"""Choosing the steepness, and saying when it is not certified.

The certificate is a proof that the ODE has a stable equilibrium for each Boolean fixed point. The
steepness n is like a Hill coefficient. A steepness is open if no option or table has set it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.parameters import UNCHOSEN_STEEPNESS, with_shared_steepness
from sbmlgrn.ode.equations.species import Steepness
from sbmlgrn.ode.translation.certificate import LEAST_N, Certifier, least_whole_n


def certified_n(model: Model) -> int | None:
    """Return the smallest whole n that is certified when every regulation shares it, or None."""
    certifier = Certifier(with_shared_steepness(model, Steepness(1.0)))
    if certifier.impossible:
        return None
    return least_whole_n(lambda n: certifier.verdict(n * certifier.lambdas).holds)


def settle_steepness(model: Model, wild_type: Model, least: int = LEAST_N) -> Model:
    """Fill in every steepness that is still open, and certify the result.

    A mutant takes its wild type's n, or else holding one gene would shift those upstream of it.
    Rival kernels take the logistic's n, so that their slopes match it.
    """
    kernel = model.kernel_class
    if kernel.graded_n is not None and least == LEAST_N:
        return with_verdict(_with_open_steepness_set(model, kernel.graded_n))
    n, is_certified = _n_for_open_steepness(wild_type, least)
    if is_certified and kernel.has_certificate:
        # Holding a gene only takes error away, so the wild type's certificate covers a mutant.
        return replace(_with_open_steepness_set(model, n), certified=True)
    return with_verdict(_with_open_steepness_set(model, n))


def _n_for_open_steepness(model: Model, least: int) -> tuple[int, bool]:
    """Return the n for the regulations that no table set, and whether it certifies the model."""
    certifier = Certifier(model)
    fixed = certifier.lambdas
    open_leaves = fixed == 0
    if open_leaves.any() and not certifier.impossible:
        per_n = np.where(
            open_leaves, certifier.circuit.responses(_with_open_steepness_set(model, 1))[1], 0
        )
        can_work = open_leaves.all() or certifier.verdict(fixed + 1e12 * per_n).holds
        if can_work and (
            n := least_whole_n(lambda n: certifier.verdict(fixed + n * per_n).holds, least)
        ):
            return n, True
    shared_n = certified_n(model) if open_leaves.any() else None
    return max(shared_n or 0, least), False


def with_verdict(model: Model) -> Model:
    """Return the model with `certified` set by the proof, and a notice if that fails."""
    if model.has_terms:
        return replace(model, certified=False)
    if model.kernel_class.claims_exact_equilibria:
        notice = (
            "this kernel has no certificate: Boolean fixed points are exact equilibria, and "
            "`sbmlgrn check` tests which are stable"
        )
        return replace(model, certified=False, notices=(*model.notices, notice))
    verdict = Certifier(model).verdict()
    if verdict.holds:
        return replace(model, certified=True)
    notice = f"fixed points are not certified: {verdict.obstacle}"
    if (n := certified_n(model)) is not None:
        notice = (
            "this steepness is not certified to keep every Boolean fixed point; "
            f"--steepness {n} is, and `sbmlgrn check` tests the fixed points themselves"
        )
    return replace(model, certified=False, notices=(*model.notices, notice))


def _with_open_steepness_set(model: Model, n: float) -> Model:
    """Give this n to each gene whose steepness nothing has set yet."""
    if all(species.steepness is not UNCHOSEN_STEEPNESS for species in model.species):
        return model
    is_all = all(species.steepness is UNCHOSEN_STEEPNESS for species in model.species)
    steepness = Steepness(float(n))
    species = [
        replace(s, steepness=steepness) if s.steepness is UNCHOSEN_STEEPNESS else s
        for s in model.species
    ]
    return replace(
        model, species=tuple(species), steepness=float(n) if is_all or not model.has_terms else None
    )
