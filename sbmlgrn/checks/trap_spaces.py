"""Check 6: the ODE stays in every trap space of the logic. The proof is in docs/method.md."""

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

_SAMPLE = 20
_REMEDY = "--form multilinear or --keep-cycles has none"


def check_trap_spaces(subject: Subject, verdict: Verdict) -> Finding:
    """A loss warns. If an attractor is lost with it, that attractor's own check says so."""
    subject.require_sense()
    logic = subject.model.logic
    found = list(find_hazards(logic, _suspects(subject.readback.model), subject.deadline))
    genes = list(dict.fromkeys(hazard.gene for hazard in found))
    if verdict.has_boxes and not found:
        summary = "every trap space of the rules is kept"
        return Finding("trap-spaces", PASS, PROVED, summary, details={"hazards": [], "lost": []})
    spaces = [hazard.space for hazard in found]
    if not verdict.has_boxes:
        spaces += sample_trap_spaces(logic, _SAMPLE, subject.seed, subject.deadline)
    if not spaces:
        summary = "no trap space fixes a gene that has a rule"
        return Finding("trap-spaces", PASS, PROVED, summary, details={"hazards": [], "lost": []})
    lost = find_escapes(subject.system, spaces, subject.seed)
    details = {"hazards": genes, "lost": [_record(subject, escape) for escape in lost]}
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
        summary, status = f"{tried} tried from up to {STARTS} starts each, none left; {cause}", PASS
    return Finding(
        "trap-spaces", status, SAMPLED, summary, sample=(len(spaces), None), details=details
    )


def _suspects(model: Model) -> dict[str, list[tuple[int, Formula]]]:
    found: dict[str, list[tuple[int, Formula]]] = {}
    seen = model.seen_levels
    for species in () if model.kernel_class.sums_regulators else model.species:
        is_made = species.is_made and species.strengths.knock_down < 1
        for level, formula in enumerate(species.phi if is_made else (), 1):
            formula = with_fixed_regulators(formula, seen)
            is_multilinear = species.form == "multilinear" and reads_whole_levels(formula)
            if not (is_multilinear or is_one_signed(formula)):
                found.setdefault(species.gene.id, []).append((level, formula))
    return found


def _record(subject: Subject, escape: Escape) -> dict[str, object]:
    tops = subject.model.network.max_levels
    return {
        "space": {
            gene: list(ends) for gene, ends in escape.space.items() if ends != (0, tops[gene])
        },
        "escaped": escape.genes,
        "start": subject.system.named(escape.start),
        "furthest": escape.furthest,
    }
