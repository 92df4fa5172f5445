"""Building a gene's Phi formulas from its logical rule.

Phi is a gene's rule as a smooth function from 0 to 1. Equivalent spellings of a rule give different
Phis, so a normal form is chosen first.
"""

from __future__ import annotations

from dataclasses import replace

from sbmlgrn.errors import located
from sbmlgrn.logic.formula import constant_rule
from sbmlgrn.logic.normal_forms import normal_form
from sbmlgrn.ode.equations import weighted_sum
from sbmlgrn.ode.equations.kernels import Kernel
from sbmlgrn.ode.equations.species import Species


def with_phi(species: Species, form: str, kernel: type[Kernel]) -> Species:
    """Return the species with its rule put into the normal form that Phi is computed from.

    All levels share one form, which is multilinear if they would otherwise differ.
    """
    gene = species.gene
    if species.terms:
        return replace(species, phi=gene.rule or constant_rule(0, 1))
    if gene.rule is None:
        return species
    with located(f"gene {gene.id}"):
        phi, forms = zip(*[normal_form(formula, form) for formula in gene.rule], strict=True)
        if len(set(forms)) > 1:
            phi, forms = zip(*[normal_form(f, "multilinear") for f in gene.rule], strict=True)
        signs = weighted_sum.monotone_signs(gene) if kernel.sums_regulators else {}
    return replace(species, phi=phi, form=forms[0], signs=signs)
