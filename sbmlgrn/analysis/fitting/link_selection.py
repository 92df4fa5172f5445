"""Choosing links: the direct effects of treatments on readouts that the data ask for.

Every candidate's slope is taken at the fit. They are then added one by one, each time the one
with the most evidence once the other unknowns have made up for it as far as they can.

A link acts beside its gene's rule. Its size, from -1 to 1, says how strongly it lowers or raises
the gene. A readout is a gene that was measured.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from sbmlgrn.analysis.fitting.choices import ParameterName
from sbmlgrn.analysis.fitting.descent import Position, descend
from sbmlgrn.analysis.fitting.estimates import residual_variance
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.search import DESCENT_STEPS, FitProblem
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import MOST_CANDIDATE_LINKS, Deadline
from sbmlgrn.ode.equations.species import Link

AUTO = "auto"
_USUAL_SIZE = 0.2
"""The size that the prior pulls a link toward."""
_SPREAD = 0.3
"""The prior's standard deviation of a candidate's size."""
_PROBE = 1e-6
"""The size at which a candidate's slope is taken: too small to change the fit."""
_ROUNDS = 3
_LENIENCY = 0.4
"""The power of the prior odds, once a link is certain. Many weak ones predict better than none."""


class ProposedLink(NamedTuple):
    """A link, and the index of the gene that it would act on."""

    gene: int
    link: Link


class FitSolution(NamedTuple):
    """A problem, and the best position that is known for it."""

    problem: FitProblem
    position: Position


class _LinkRegression(NamedTuple):
    """The linear model of the candidates' sizes, with the other unknowns eliminated."""

    curvature: Floats
    descents: Floats
    """Minus the gradient of half the sum of squares, by each candidate's size."""
    noise: float
    freedom: float
    """The residuals' degrees of freedom."""


def fit_with_links(start: FitSolution, most: int | str, deadline: Deadline) -> FitSolution:
    """Add links and refit, in rounds, since each refit moves the slopes.

    `most` is a number of links to add whatever the evidence, or `AUTO`.
    """
    best = FitSolution(start.problem, replace(start.position))
    added = 0
    try:
        for rounds_left in range(_ROUNDS, 0, -1):
            number = None if isinstance(most, str) else math.ceil((most - added) / rounds_left)
            if number == 0:
                break
            first_power = _LENIENCY if added else 1.0
            links = propose_links(best, deadline, number, (first_power, _LENIENCY))
            if not links:
                break
            best = _with_links(best, links)
            added += len(links)
            problem, position = best
            misfit = Misfit(problem.unknowns, problem.points, deadline)
            descend(position, misfit, problem.prior, DESCENT_STEPS)
        best.position.is_finished = True
    except OutOfTime:
        best.position.is_finished = False
    return best


def propose_links(
    fitted: FitSolution,
    deadline: Deadline,
    number: int | None = None,
    powers: tuple[float, float] = (1.0, 1.0),
) -> list[ProposedLink]:
    """Return `number` new links, or else those that the evidence supports, strongest first.

    `powers` are those of the prior odds, for the first link and for the others.
    """
    candidates = _candidate_links(fitted.problem)
    if not candidates or fitted.position.noise == np.inf:
        return []
    problem, position = _with_links(fitted, candidates)
    points, names = problem.points, problem.unknowns.names
    residuals = Misfit(problem.unknowns, points, deadline)(position.z, rtol=1e-4, with_slopes=True)
    if residuals is None:
        return []
    link_columns = list(map(names.index, _link_names(fitted.problem, candidates)))
    others = np.setdiff1d(np.arange(len(position.z)), link_columns)
    slopes = residuals.slopes[:, others]
    link_slopes = residuals.slopes[:, link_columns] / _PROBE
    noise = residual_variance(points, fitted.position, residuals.values)
    curvature = slopes.T @ slopes + noise * problem.prior[np.ix_(others, others)]
    curvature += 1e-10 * np.trace(curvature) * np.eye(len(others)) + 1e-300
    # Eliminate the other unknowns, by the Schur complement.
    coupling = slopes.T @ link_slopes
    compensation = np.linalg.solve(curvature, coupling)
    # The descent may have ended short of its minimum, and no link should get the credit for that.
    gradient = slopes.T @ residuals.values + noise * (problem.prior @ position.z)[others]
    descents = compensation.T @ gradient - link_slopes.T @ residuals.values
    freedom = max(float(residuals.values @ residuals.values) / fitted.position.noise, 1.0)
    reduced = _LinkRegression(
        link_slopes.T @ link_slopes - coupling.T @ compensation, descents, noise, freedom
    )
    sizes = _select_links(reduced, number, powers)
    return [
        ProposedLink(gene, replace(link, size=float(np.copysign(size, link.size))))
        for k, size in sizes.items()
        for gene, link in [candidates[k]]
    ]


def _select_links(
    slopes: _LinkRegression, number: int | None, powers: tuple[float, float]
) -> dict[int, float]:
    """Select candidates greedily by their Bayes factors. Return the sizes by candidate index.

    The candidates come in pairs, of which one raises its gene and the other lowers it. Each choice
    is eliminated from the rest by one step of a pivoted Cholesky factorisation.

    The prior odds of one more link are (k + 1) / (candidates - k), as Scott and Berger have them.
    So the first needs much evidence, and it takes less where many have been found.
    """
    curvature, descents, noise, freedom = slopes
    count = len(descents)
    ridge = noise / _SPREAD**2
    least_noise = noise / 4
    pivots = np.diag(curvature) + ridge
    remaining = descents.copy()
    cholesky = np.empty((count, 0))
    is_open = np.ones(count, bool)
    selected: list[int] = []
    evidence = [0.0]  # the log posterior odds of the first 0, 1, 2... links
    while len(selected) < (number or count) and (is_open & (remaining > 0)).any():
        gains = remaining**2 / pivots
        # The logarithm of each one's Bayes factor, for a size that is half normal.
        log_factors = gains / (2 * noise) + log_ndtr(remaining / np.sqrt(pivots * noise))
        log_factors -= np.log(np.maximum(pivots / ridge, 1) / 4) / 2
        k = int(np.argmax(np.where(is_open & (remaining > 0), log_factors, -np.inf)))
        odds = (len(selected) + 1) / (count - len(selected))
        evidence.append(evidence[-1] + log_factors[k] + powers[bool(selected)] * np.log(odds))
        if number is None and evidence[-1] < max(evidence) - 20:
            break
        selected.append(k)
        is_open[[k, k ^ 1]] = False  # and its partner of the other sign
        column = (curvature[:, k] - cholesky @ cholesky[k]) / np.sqrt(pivots[k])
        remaining -= column * remaining[k] / np.sqrt(pivots[k])
        pivots = np.maximum(pivots - column**2, ridge)
        cholesky = np.column_stack([cholesky, column])
        noise = max(noise - gains[k] / freedom, least_noise)
    selected = selected if number else selected[: np.argmax(evidence)]
    sizes = np.linalg.solve(
        curvature[np.ix_(selected, selected)] + ridge * np.eye(len(selected)), descents[selected]
    )
    return dict(zip(selected, np.clip(sizes, 0.01, 0.9).tolist(), strict=True))


def why_no_link(problem: FitProblem) -> str:
    """Return the reason why a fit that could add links added none."""
    if _candidate_links(problem):
        return "the data ask for none"
    return (
        "links need inputs or drugs that differ between conditions, and those times the readouts "
        f"may come to {MOST_CANDIDATE_LINKS // 2:,} at most"
    )


def _candidate_links(problem: FitProblem) -> list[ProposedLink]:
    """Return the possible new links, each once with either sign.

    They lead from each input and drug that tells conditions apart, to each gene that a reading
    depends on. Where those are too many, they lead to the readouts alone.
    """
    model, points = problem.unknowns.centre, problem.points
    if problem.keep_logic:
        return []
    drugs_by_condition = [
        {t.target for t in condition.treatments if t.drug} for condition in points.conditions
    ]
    dosings = [
        frozenset(t for t in condition.treatments if t.drug) for condition in points.conditions
    ]
    drugs = sorted(set().union(*drugs_by_condition)) if len(set(dosings)) > 1 else []
    sources = [Link(name, _PROBE, is_from_input=False, given=0.0) for name in drugs]
    for species in model.species:
        doses = {
            tuple(
                (t.value, t.at, t.until)
                for t in condition.treatments
                if t.target == species.gene.id
            )
            for condition in points.conditions
        }
        if species.is_input and len(doses) > 1:
            sources.append(Link(species.gene.id, _PROBE))
    for genes in (sorted(problem.unknowns.relevant), np.unique(points.gene).tolist()):
        candidates = [
            ProposedLink(i, replace(link, size=sign * _PROBE))
            for i in genes
            for link in sources
            if model.species[i].moves
            and not model.species[i].is_input
            and all(other.source != link.source for other in model.species[i].links)
            for sign in (1, -1)
        ]
        if len(candidates) <= MOST_CANDIDATE_LINKS:
            return candidates
    return []


def _link_names(problem: FitProblem, links: Sequence[ProposedLink]) -> list[ParameterName]:
    """Return the parameter names that these links get when they are appended to their genes."""
    counts, names = [len(species.links) for species in problem.unknowns.centre.species], []
    for gene_index, _ in links:
        names.append(ParameterName("link", gene_index, term=counts[gene_index]))
        counts[gene_index] += 1
    return names


def _with_links(fitted: FitSolution, links: Sequence[ProposedLink]) -> FitSolution:
    """Return the solution with these links added as unknowns, at their proposed sizes."""
    before, names = fitted.problem.unknowns, _link_names(fitted.problem, links)
    species = list(before.centre.species)
    for gene_index, link in links:
        usual = replace(link, size=float(np.copysign(_USUAL_SIZE, link.size)))
        species[gene_index] = replace(
            species[gene_index], links=(*species[gene_index].links, usual)
        )
    unknowns = Unknowns(
        replace(before.centre, species=tuple(species)),
        fitted.problem.points,
        replace(before.choices, added=before.choices.added | set(names)),
    )
    z_by_name = dict(zip(before.names, fitted.position.z.tolist(), strict=False))
    z_by_name |= {
        n: np.log(abs(w.link.size) / _USUAL_SIZE) for n, w in zip(names, links, strict=True)
    }
    z = np.append(
        [z_by_name.get(name, 0.0) for name in unknowns.names], before.shifts(fitted.position.z)
    )
    return FitSolution(replace(fitted.problem, unknowns=unknowns), Position(z))
