"""Check 3: in the steep limit the written laws agree with the source's rules in every state."""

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
_EXHAUSTIVE = 300_000
_STEEPER = 50


@dataclass(frozen=True)
class _Mismatch:
    gene: str
    state: dict[str, int]
    rule: int | None
    law: float | None
    """Target levels. None stands for a gene that is held."""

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
    subject.require_sense()
    model, unproved = subject.readback.model, dict(subject.readback.unrecognised)
    mismatches, strays = [], list[str]()
    for species in model.species:
        subject.deadline.check()
        is_input = species.gene.is_input and not species.gene.kinetics
        if species.is_held != (is_input or species.lost_its_rule or species.held_level is not None):
            held = species.is_held
            mismatches.append(
                _Mismatch(species.gene.id, {}, 0 if held else None, None if held else 0)
            )
        elif species.held_level is not None:
            mismatches += _misheld(species)
        elif species.terms and species.moves:
            strays += _stray_terms(species, unproved)
        elif species.moves and species.gene.id not in unproved:
            try:
                mismatches += _proved(model, species)
            except (Intractable, LimitError) as error:
                unproved[species.gene.id] = str(error)
    if strays:
        about = {"counterexamples": [], "not_proved": unproved}
        evidence = UNDECIDED if unproved else PROVED
        return Finding("consistency", FAIL, evidence, listing(strays, 3), details=about)
    evidence, sample = PROVED, None
    if unproved and not mismatches:
        mismatches, tried, total = _sampled(subject, unproved)
        evidence, sample = SAMPLED, (tried, total)
    details = {
        "counterexamples": [vars(mismatch) for mismatch in mismatches],
        "not_proved": unproved,
    }
    if mismatches:
        summary = mismatches[0].text()
        if len(mismatches) > 1:
            summary += f" ({count(len(mismatches) - 1, 'more gene')} too)"
        summary += "".join(f"; {reason}" for reason in list(stray_thresholds(model).values())[:1])
        return Finding("consistency", FAIL, evidence, summary, sample=sample, details=details)
    rules = count(sum(species.moves for species in model.species), "kinetic law")
    if unproved:
        summary = f"the rules are followed by {rules}; {listing(unproved)} only in the states tried"
        return Finding("consistency", PASS, SAMPLED, summary, sample=sample, details=details)
    return Finding(
        "consistency",
        PASS,
        PROVED,
        (
            f"{rules} are made of just the source's reactions"
            if model.has_terms
            else f"the rules are followed in every state, by {rules}"
        )
        + (", before the treatments act" if model.has_strengths or model.links else ""),
        details=details,
    )


def _stray_terms(species: Species, unproved: dict[str, str]) -> list[str]:
    """A graded law has no steep limit, so it is held to the source's reactions themselves."""
    if reason := unproved.get(species.gene.id):
        return [f"the law of {species.gene.id} cannot be held to its reactions ({reason})"]
    reactions = species.gene.kinetics.reactions if species.gene.kinetics else ()
    given, found = (
        sorted((own.name, sorted(own.literals)) for own in terms)
        for terms in (reactions, species.terms)
    )
    written = listing(term.text(species.gene.id) for term in species.terms)
    return (
        []
        if given == found
        else [f"the law of {species.gene.id} has other terms than its source: {written}"]
    )


def _misheld(species: Species) -> list[_Mismatch]:
    level = species.initial / species.rho * species.gene.max_level
    is_there = math.isclose(level, species.held_level or 0, abs_tol=1e-9)
    return [] if is_there else [_Mismatch(species.gene.id, {}, species.held_level, level)]


def _proved(model: Model, species: Species) -> list[_Mismatch]:
    gene = species.gene
    limits = steep_limits(model, species)
    for limit in limits:
        for written, rule in zip(limit, gene.rule or (), strict=True):
            if (state := differing_state(written, rule)) is not None:
                whole = dict.fromkeys(model.position, 0) | state
                law = float(
                    np.mean([sum(formula.holds(whole) for formula in each) for each in limits])
                )
                if law == gene.target(whole):
                    raise Intractable("its levels are summed in another order")
                return [_Mismatch(gene.id, dict(sorted(state.items())), gene.target(whole), law)]
    return []


def _sampled(subject: Subject, genes: Iterable[str]) -> tuple[list[_Mismatch], int, int]:
    """Evaluate the file in libRoadRunner, steepened, over the states of what each gene reads."""
    model, rng = subject.readback.model, np.random.default_rng(subject.seed)
    if model.partly_treated:
        raise InputError("a law that was not recognised cannot be sampled under a partial strength")
    levels, tried, total = Levels(model), 0, 0
    with subject.roadrunner.steeper(_STEEPER):
        for i in map(model.index, genes):
            gene, read = model.logic.genes[i], _read_by(subject, model.species[i])
            names, tops = [levels.genes[j] for j in read], levels.tops[read]
            states = math.prod(int(top) + 1 for top in tops)
            total += states
            if states <= max(_SAMPLES, _EXHAUSTIVE - tried):
                draws = np.indices(tuple(tops + 1)).reshape(len(tops), -1).T
            else:
                # Of varying density, so that wide ANDs and ORs show both outcomes.
                draws = np.unique(
                    rng.binomial(tops, rng.uniform(0.02, 0.98, (_SAMPLES, 1))), axis=0
                )
            point, steps = np.zeros(len(levels.genes)), levels.rho[read] / tops
            for draw in draws:
                subject.deadline.check()
                tried += 1
                point[read], state = draw * steps, dict(zip(names, draw.tolist(), strict=True))
                law = float(subject.file_phi(point)[i] * gene.max_level)
                if not abs(law - gene.target(state)) < 0.25:
                    shown = law if math.isfinite(law) else -1.0
                    return [_Mismatch(gene.id, state, gene.target(state), shown)], tried, total
    return [], tried, total


def _read_by(subject: Subject, species: Species) -> list[int]:
    """The places of the genes that its law or its rule mentions."""
    model = subject.readback.model
    by_law = subject.readback.export.upstream([species.id], through_species=False)
    by_rule = set(species.gene.regulators)
    return [i for i, s in enumerate(model.species) if s.id in by_law or s.gene.id in by_rule]
