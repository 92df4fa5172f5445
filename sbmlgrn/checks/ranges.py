"""Check 2: Phi in [0, 1], a positive basal rate, an invariant box and the Lipschitz constant.

Phi is a gene's rule as a smooth function from 0 to 1, in dx/dt = kappa * Phi - gamma * x. The box
is the states in which each gene lies between 0 and its ceiling, rho = kappa / gamma. The basal rate
is a gene's production when all genes are at 0.
"""

from __future__ import annotations

import math

import numpy as np

from sbmlgrn.checks.findings import FAIL, PASS, PROVED, SAMPLED, WARN, Finding
from sbmlgrn.checks.subject import Subject
from sbmlgrn.errors import count, listing
from sbmlgrn.logic.formula import ATOM, CHOICE, Formula
from sbmlgrn.ode.equations import weighted_sum
from sbmlgrn.ode.equations.field import Field
from sbmlgrn.ode.equations.links import linked_laws
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species, threshold

_SAMPLES = 500
_ROUNDING = 1e-9


def check_range(subject: Subject) -> Finding:
    """Check that the laws keep every gene between 0 and its ceiling (the box).

    Laws that were recognised are proved to, and the others are sampled. The finding also gives the
    genes with a basal rate of 0, and a Lipschitz constant.
    """
    subject.require_gene_network()
    if subject.parameter_faults:
        return Finding(
            "range",
            FAIL,
            PROVED,
            listing(subject.parameter_faults, 3),
            details={"faults": subject.parameter_faults},
        )
    if subject.readback.unrecognised:
        return _check_range_by_sampling(subject)
    # Recognised laws are products, complements and weighted means of values in [0, 1].
    model = subject.readback.model
    lipschitz = max((_lipschitz(model, s) for s in model.species if s.moves), default=0.0)
    field = Field(model)
    basal = field.rates(np.zeros(len(model.species)))
    producible = [i for i, s in enumerate(model.species) if s.moves and not _is_never_on(s)]
    nothing_on = dict.fromkeys(model.position, 0)
    kernel = model.kernel_class
    is_zero_basal_expected = kernel.claims_exact_equilibria or model.has_terms

    def has_zero_basal_rate(i: int) -> bool:
        if is_zero_basal_expected:
            return not basal[i] > 0
        # A logistic is never exactly 0 or 1, even where the rate rounds to 0. A Hill function is.
        return kernel.is_zero_at_zero and not any(f.holds(nothing_on) for f in model.species[i].phi)

    zero_basal_genes = [model.species[i].gene.id for i in producible if has_zero_basal_rate(i)]
    details = {
        "lipschitz": lipschitz if math.isfinite(lipschitz) else None,
        "least_basal_rate": float(basal[producible].min()) if producible else None,
        "zero_basal_rate": zero_basal_genes,
        "never_on": [s.gene.id for s in model.species if s.moves and _is_never_on(s)],
    }
    summary = "Phi is in [0, 1] and the box is invariant; "
    if zero_basal_genes:
        summary += (
            f"zero basal rate for {listing(zero_basal_genes)}, which cannot leave 0 unaided; "
        )
    else:
        summary += "basal rates are positive"
        summary += " bar genes whose rule is 0; " if details["never_on"] else "; "
    if math.isfinite(lipschitz):
        summary += f"Lipschitz constant {lipschitz:.4g}"
    else:
        summary += "no Lipschitz constant"
    status = (
        WARN
        if (zero_basal_genes and not is_zero_basal_expected) or not math.isfinite(lipschitz)
        else PASS
    )
    return Finding("range", status, PROVED, summary, details=details)


def _lipschitz(model: Model, species: Species) -> float:
    """Return a Lipschitz constant, in the maximum norm, of a gene's rate and its stages' rates.

    The stages of a delay are measured as concentrations of their gene.
    """
    slope = species.rho * _slope_bound(model, species)
    if not species.stage_count:
        return species.gamma * (1 + slope)
    pace = species.stage_count / (species.delay or 1)
    return max(2 * species.gamma, pace * (1 + max(1, slope)))


def _is_never_on(species: Species) -> bool:
    """Return whether the gene's production is 0 in every state."""
    is_made = species.is_made and species.strengths.knock_down < 1
    if any(link.size * link.given > 0 for link in species.links):
        return not is_made
    if species.terms:
        return not (is_made and any(term.strength for term in species.terms))
    return not is_made or all(formula.constant is False for formula in species.phi)


def _slope_bound(model: Model, species: Species) -> float:
    """Return a bound on the sum of |dPhi/dx| over the regulators, counting every literal."""
    if model.kernel_class.sums_regulators:
        weights = sum(abs(term.weight) for term in weighted_sum.terms(species))
        mu = weighted_sum.mu(model, species)
        return model.kernel_class.slope_bound(math.nan, mu, weights, math.nan)
    laws = linked_laws(model, species) if species.terms or species.links else species.phi
    total = sum(_formula_slope(model, species, formula) for formula in laws)
    return total / species.gene.max_level


def _formula_slope(model: Model, species: Species, formula: Formula) -> float:
    """Bound the sum of a formula's absolute slopes, by adding its responses' steepest ones."""
    slopes: list[float] = []
    for op, args in formula.nodes:
        # An atom is (regulator, level, any reaction). Level 0 is a constant strength.
        is_strength = op == ATOM and not args[1]
        if is_strength:
            slopes.append(0.0)
        elif op == ATOM:
            theta, lambda_, weight = model.response(species, args[0], *args[2:])
            level_threshold = threshold(theta, args[1])
            anchor = model.anchor(model.species[model.position[args[0]]])
            slopes.append(model.kernel_class.slope_bound(level_threshold, lambda_, weight, anchor))
        elif op == CHOICE:
            slopes.append(slopes[args[0]] + max(slopes[args[1]], slopes[args[2]]))
        else:
            slopes.append(sum(slopes[i] for i in args))
    return slopes[-1]


def _check_range_by_sampling(subject: Subject) -> Finding:
    """Check the range by evaluating Phi in libRoadRunner, at random states on the box's faces."""
    system = subject.system
    rng = np.random.default_rng(subject.seed)
    genes = [system.levels.genes[i] for i in system.moving]
    states = rng.uniform(0, system.rho, (_SAMPLES, len(system.rho)))
    corners = (rng.random(states.shape) < rng.random((_SAMPLES, 1))) * system.rho
    # The box can only leak through its faces: half the states are corners, and half lie between.
    states = np.where(rng.random(states.shape) < 0.5, corners, states)
    states[::2] = corners[::2]
    states[0] = 0
    phi = np.array([subject.file_phi(state)[system.moving] for state in states])
    at_floor = (states == 0)[:, system.moving]
    at_top = (states == system.rho)[:, system.moving]
    outside = ~np.isfinite(phi) | (at_floor & (phi < -_ROUNDING)) | (at_top & (phi > 1 + _ROUNDING))
    sample = (_SAMPLES, None)
    if outside.any():
        row, column = np.argwhere(outside)[0]
        summary = f"{genes[column]} leaves the box: its Phi reaches {phi[row, column]:.4g}"
        return Finding(
            "range",
            FAIL,
            SAMPLED,
            summary,
            sample=sample,
            details={"state": system.named(states[row])},
        )
    lipschitz = max(
        float(abs(system.dynamics.jacobian(s)).sum(axis=1).max()) for s in states[1:20:2]
    )
    can_leave_zero = np.where(at_floor, phi, 0).max(axis=0) > _ROUNDING
    zero_basal_genes = [
        gene
        for gene, basal, can_leave in zip(genes, phi[0], can_leave_zero, strict=True)
        if can_leave and basal <= 0
    ]
    summary = (
        f"{count(len(subject.readback.unrecognised), 'law')} not recognised; no gene left the box; "
        + (
            f"zero basal rate for {listing(zero_basal_genes)}"
            if zero_basal_genes
            else "basal rates are positive"
        )
        + f"; the steepest slope seen was {lipschitz:.4g}"
    )
    details = {"lipschitz": None, "zero_basal_rate": zero_basal_genes}
    return Finding(
        "range",
        WARN if zero_basal_genes else PASS,
        SAMPLED,
        summary,
        sample=sample,
        details=details,
    )
