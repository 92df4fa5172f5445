"""Check 6: the ODE stays in every trap space of the logic. The proof is in docs/method.md.

A trap space is a set of states that the rules never leave. `verdict` is the certificate's, the
proof that fixed points are kept. A hazard is a place where a rule's continuous form can lead out of
a trap space, though the rule cannot.
"""

from __future__ import annotations

from sbmlgrn.analysis.attractors.trap_space_escapes import STARTS, Escape, find_escapes
from sbmlgrn.checks.findings import PASS, PROVED, SAMPLED, WARN, Finding
from sbmlgrn.checks.subject import Subject
from sbmlgrn.errors import count, listing
from sbmlgrn.logic.formula import Formula
from sbmlgrn.logic.hazards import (
    find_hazards,
    is_one_signed,
    reads_whole_levels,
    sample_trap_spaces,
)
from sbmlgrn.logic.mutation import with_fixed_regulators
from sbmlgrn.logic.text import space_text
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.translation.certificate import Verdict

_SAMPLED_SPACES = 20
_REMEDY = "--form multilinear or --keep-cycles has none"


def check_trap_spaces(subject: Subject, verdict: Verdict) -> Finding:
    """Prove that the trap spaces are kept, or else try to leave some by simulation.

    A loss only warns. If an attractor is lost with it, that attractor's own check says so.
    """
    subject.require_valid_parameters()
    logic = subject.model.logic
    form_hazards = list(
        find_hazards(logic, _suspect_formulas(subject.readback.model), subject.deadline)
    )
    genes = list(dict.fromkeys(hazard.gene for hazard in form_hazards))
    if verdict.has_boxes and not form_hazards:
        summary = "every trap space of the rules is kept"
        return Finding("trap-spaces", PASS, PROVED, summary, details={"hazards": [], "lost": []})
    spaces = [hazard.space for hazard in form_hazards]
    if not verdict.has_boxes:
        spaces += sample_trap_spaces(logic, _SAMPLED_SPACES, subject.seed, subject.deadline)
    if not spaces:
        summary = "no trap space fixes a gene that has a rule"
        return Finding("trap-spaces", PASS, PROVED, summary, details={"hazards": [], "lost": []})
    lost = find_escapes(subject.system, spaces, subject.seed)
    details = {"hazards": genes, "lost": [_escape_record(subject, escape) for escape in lost]}
    cause = f"not certified: {verdict.obstacle}"
    if genes:
        cause = f"the form of {listing(genes)} has a hazard; {_REMEDY}"
    if lost:
        first = lost[0]
        rises = first.furthest > first.start[subject.model.position[first.genes[0]]]
        summary = (
            f"the trap space {space_text(first.space, logic.max_levels)} is lost: from there "
            f"{first.genes[0]} {'rises' if rises else 'falls'} to {first.furthest:.2g} "
            f"({len(lost)} lost of {len(spaces)} tried); {cause}"
        )
        status = WARN
    else:
        tried = count(len(spaces), "trap space")
        status = PASS
        summary = f"{tried} tried from up to {STARTS} starts each, none left; {cause}"
    return Finding(
        "trap-spaces", status, SAMPLED, summary, sample=(len(spaces), None), details=details
    )


def _suspect_formulas(model: Model) -> dict[str, list[tuple[int, Formula]]]:
    """Return, by gene, the (level, formula) pairs whose continuous form may have a hazard.

    A formula is safe if it is multilinear in whole levels, or reads each regulator with one sign.
    """
    suspects: dict[str, list[tuple[int, Formula]]] = {}
    seen = model.seen_levels
    if model.kernel_class.sums_regulators:
        return suspects
    for species in model.species:
        is_made = species.is_made and species.strengths.knock_down < 1
        for level, formula in enumerate(species.phi if is_made else (), 1):
            formula = with_fixed_regulators(formula, seen)
            is_multilinear = species.form == "multilinear" and reads_whole_levels(formula)
            if not (is_multilinear or is_one_signed(formula)):
                suspects.setdefault(species.gene.id, []).append((level, formula))
    return suspects


def _escape_record(subject: Subject, escape: Escape) -> dict[str, object]:
    """Return the JSON record of a run that left a trap space."""
    max_levels = subject.model.network.max_levels
    return {
        "space": {
            gene: list(bounds)
            for gene, bounds in escape.space.items()
            if bounds != (0, max_levels[gene])
        },
        "escaped": escape.genes,
        "start": subject.system.named(escape.start),
        "furthest": escape.furthest,
    }
