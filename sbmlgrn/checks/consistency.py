"""Check 3: in the steep limit the written laws agree with the source's rules in every state.

The steep limit is what a kinetic law becomes when each response to a regulator is a step. A graded
law, as from Netflux, is compared by its terms instead: one for each reaction of the source.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sbmlgrn.checks.findings import FAIL, PASS, PROVED, SAMPLED, UNDECIDED, Finding
from sbmlgrn.checks.steep_limit import Intractable, steep_limits
from sbmlgrn.checks.subject import Subject
from sbmlgrn.errors import InputError, LimitError, count, listing
from sbmlgrn.logic.diagram import differing_state
from sbmlgrn.logic.text import assignment_text
from sbmlgrn.ode.equations.levels import Levels, stray_thresholds
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species

_SAMPLES = 2_000
"""The states drawn for a gene that has too many to try them all."""
_MOST_ENUMERATED = 300_000
"""The states that may be tried exhaustively, over all genes."""
_STEEPNESS_FACTOR = 50
_LEVEL_TOLERANCE = 0.25


@dataclass(frozen=True)
class _Mismatch:
    """A state in which a gene's kinetic law and its rule disagree."""

    gene: str
    state: dict[str, int]
    rule: int | None
    law: float | None
    """The target levels by the rule and by the kinetic law. None stands for a gene that is held."""

    def text(self) -> str:
        if self.law is None:
            return f"{self.gene} is held in the file, but has a rule"
        if self.rule is None:
            return f"{self.gene} should be held, but moves in the file"
        return (
            f"at {assignment_text(self.state)} the law of {self.gene} heads for level "
            f"{self.law:.3g}, but its rule says {self.rule}"
        )


def check_consistency(subject: Subject) -> Finding:
    """Compare each kinetic law with its rule: by proof where possible, and else by sampling."""
    subject.require_valid_parameters()
    model = subject.readback.model
    unproved = dict(subject.readback.unrecognised)
    mismatches: list[_Mismatch] = []
    term_faults: list[str] = []
    for species in model.species:
        subject.deadline.check()
        is_input = species.gene.is_input and not species.gene.kinetics
        should_be_held = is_input or species.lost_its_rule or species.held_level is not None
        if species.is_held != should_be_held:
            rule, law = (0, None) if species.is_held else (None, 0)
            mismatches.append(_Mismatch(species.gene.id, {}, rule, law))
        elif species.held_level is not None:
            mismatches += _held_level_mismatches(species)
        elif species.terms and species.moves:
            term_faults += _term_faults(species, unproved)
        elif species.moves and species.gene.id not in unproved:
            try:
                mismatches += _steep_limit_mismatches(model, species)
            except (Intractable, LimitError) as error:
                unproved[species.gene.id] = str(error)
    if term_faults:
        fault_details = {"counterexamples": [], "not_proved": unproved}
        evidence = UNDECIDED if unproved else PROVED
        return Finding(
            "consistency", FAIL, evidence, listing(term_faults, 3), details=fault_details
        )
    evidence, sample = PROVED, None
    if unproved and not mismatches:
        mismatches, tried, total = _sampled_mismatches(subject, unproved)
        evidence, sample = SAMPLED, (tried, total)
    details = {
        "counterexamples": [vars(mismatch) for mismatch in mismatches],
        "not_proved": unproved,
    }
    if mismatches:
        summary = mismatches[0].text()
        if len(mismatches) > 1:
            summary += f" ({count(len(mismatches) - 1, 'more gene')} too)"
        if reasons := list(stray_thresholds(model).values()):
            summary += f"; {reasons[0]}"
        return Finding("consistency", FAIL, evidence, summary, sample=sample, details=details)
    rules = count(sum(species.moves for species in model.species), "kinetic law")
    if unproved:
        summary = f"the rules are followed by {rules}; {listing(unproved)} only in the states tried"
        return Finding("consistency", PASS, SAMPLED, summary, sample=sample, details=details)
    if model.has_terms:
        summary = f"{rules} are made of just the source's reactions"
    else:
        summary = f"the rules are followed in every state, by {rules}"
    if model.has_strengths or model.links:
        summary += ", before the treatments act"
    return Finding("consistency", PASS, PROVED, summary, details=details)


def _term_faults(species: Species, unproved: dict[str, str]) -> list[str]:
    """Return a message if the terms of a graded law are not the source's reactions.

    A graded law has no steep limit to compare with a rule.
    """
    if reason := unproved.get(species.gene.id):
        return [f"the law of {species.gene.id} cannot be held to its reactions ({reason})"]
    reactions = species.gene.kinetics.reactions if species.gene.kinetics else ()
    in_source = sorted((reaction.name, sorted(reaction.literals)) for reaction in reactions)
    in_law = sorted((term.name, sorted(term.literals)) for term in species.terms)
    if in_source == in_law:
        return []
    written = listing(term.text(species.gene.id) for term in species.terms)
    return [f"the law of {species.gene.id} has other terms than its source: {written}"]


def _held_level_mismatches(species: Species) -> list[_Mismatch]:
    """Return a mismatch if a held gene does not start at the level that it is held at."""
    level = species.initial / species.rho * species.gene.max_level
    is_at_level = math.isclose(level, species.held_level or 0, abs_tol=1e-9)
    return [] if is_at_level else [_Mismatch(species.gene.id, {}, species.held_level, level)]


def _steep_limit_mismatches(model: Model, species: Species) -> list[_Mismatch]:
    """Return a state in which the law's steep limit differs from the rule, if there is one."""
    gene = species.gene
    limits = steep_limits(model, species)
    for limit in limits:
        for written, rule in zip(limit, gene.rule or (), strict=True):
            state = differing_state(written, rule)
            if state is not None:
                full_state = dict.fromkeys(model.position, 0) | state
                law = float(
                    np.mean(
                        [
                            sum(formula.holds(full_state) for formula in variant)
                            for variant in limits
                        ]
                    )
                )
                if law == gene.target(full_state):
                    raise Intractable("its levels are summed in another order")
                return [
                    _Mismatch(gene.id, dict(sorted(state.items())), gene.target(full_state), law)
                ]
    return []


def _sampled_mismatches(subject: Subject, genes: Iterable[str]) -> tuple[list[_Mismatch], int, int]:
    """Compare the genes' laws, made steeper in libRoadRunner, with their rules.

    Return the first mismatch if there is one, the number of states tried, and the number that there
    are for the genes tried.
    """
    model = subject.readback.model
    rng = np.random.default_rng(subject.seed)
    if model.partly_treated:
        raise InputError("a law that was not recognised cannot be sampled under a partial strength")
    levels, tried, total = Levels(model), 0, 0
    with subject.roadrunner.steeper(_STEEPNESS_FACTOR):
        for i in map(model.index, genes):
            gene = model.logic.genes[i]
            mentioned = _mentioned_genes(subject, model.species[i])
            names = [levels.genes[j] for j in mentioned]
            max_levels = levels.tops[mentioned]
            states = math.prod(int(top) + 1 for top in max_levels)
            total += states
            if states <= max(_SAMPLES, _MOST_ENUMERATED - tried):
                draws = np.indices(tuple(max_levels + 1)).reshape(len(max_levels), -1).T
            else:
                # Of varying density, so that wide ANDs and ORs show both outcomes.
                draws = np.unique(
                    rng.binomial(max_levels, rng.uniform(0.02, 0.98, (_SAMPLES, 1))), axis=0
                )
            point = np.zeros(len(levels.genes))
            steps = levels.rho[mentioned] / max_levels
            for draw in draws:
                subject.deadline.check()
                tried += 1
                point[mentioned] = draw * steps
                state = dict(zip(names, draw.tolist(), strict=True))
                law = float(subject.file_phi(point)[i] * gene.max_level)
                if not abs(law - gene.target(state)) < _LEVEL_TOLERANCE:  # NaN fails too
                    shown = law if math.isfinite(law) else -1.0
                    return [_Mismatch(gene.id, state, gene.target(state), shown)], tried, total
    return [], tried, total


def _mentioned_genes(subject: Subject, species: Species) -> list[int]:
    """Return the indices of the genes that a species' law or rule mentions."""
    model = subject.readback.model
    by_law = subject.readback.export.upstream([species.id], through_species=False)
    by_rule = set(species.gene.regulators)
    return [i for i, s in enumerate(model.species) if s.id in by_law or s.gene.id in by_rule]
