"""Choosing links: the direct effects of treatments on readouts that the data ask for.

Every candidate's slope is taken at the fit. They are then added one by one, each time the one
with the most evidence once the other unknowns have made up for it as far as they can.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from sbmlgrn.analysis.fitting.certainty import noise_of
from sbmlgrn.analysis.fitting.choices import Name
from sbmlgrn.analysis.fitting.descent import Position, descend
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.search import STEPS, Problem
from sbmlgrn.analysis.fitting.unknowns import Unknowns
from sbmlgrn.arrays import Floats
from sbmlgrn.errors import OutOfTime
from sbmlgrn.limits import MOST_CANDIDATE_LINKS, Deadline
from sbmlgrn.ode.equations.species import Link

AUTO = "auto"
_USUAL_SIZE, _SPREAD = 0.2, 0.3
"""What a link is pulled toward, and the standard deviation of a candidate's size."""
_PROBE = 1e-6
_ROUNDS = 3
_LENIENCY = 0.4
"""The power of the prior odds, once a link is certain. Many weak ones predict better than none."""


class Wanted(NamedTuple):
    gene: int
    link: Link


class Linked(NamedTuple):
    problem: Problem
    at: Position


class _Slopes(NamedTuple):
    """The linear model of the candidates' sizes, with the other unknowns eliminated."""

    curvature: Floats
    pulls: Floats
    noise: float
    freedom: float


def fitted_with_links(start: Linked, most: int | str, deadline: Deadline) -> Linked:
    """In rounds, since each refit moves the slopes. A number is filled whatever the evidence."""
    best, added = Linked(start.problem, replace(start.at)), 0
    try:
        for left in range(_ROUNDS, 0, -1):
            number = None if isinstance(most, str) else -(-(most - added) // left)
            powers = _LENIENCY if added else 1.0, _LENIENCY
            if number == 0 or not (wanted := wanted_links(best, deadline, number, powers)):
                break
            best, added = _extended(best, wanted), added + len(wanted)
            problem, at = best
            descend(at, Misfit(problem.unknowns, problem.points, deadline), problem.prior, STEPS)
        best.at.is_finished = True
    except OutOfTime:
        best.at.is_finished = False
    return best


def wanted_links(
    fitted: Linked,
    deadline: Deadline,
    number: int | None = None,
    powers: tuple[float, float] = (1.0, 1.0),
) -> list[Wanted]:
    """From the strongest down: this number of them, or those that the evidence supports.

    `powers` are those of the prior odds, for the first link and for the others.
    """
    if not (candidates := _candidates(fitted.problem)) or fitted.at.noise == np.inf:
        return []
    problem, at = _extended(fitted, candidates)
    points, names = problem.points, problem.unknowns.names
    found = Misfit(problem.unknowns, points, deadline)(at.z, 1e-4, with_slopes=True)
    if found is None:
        return []
    places = list(map(names.index, _names(fitted.problem, candidates)))
    others = np.setdiff1d(np.arange(len(at.z)), places)
    slopes, own = found.slopes[:, others], found.slopes[:, places] / _PROBE
    noise = noise_of(points, fitted.at, found.values)
    curvature = slopes.T @ slopes + noise * problem.prior[np.ix_(others, others)]
    curvature += 1e-10 * np.trace(curvature) * np.eye(len(others)) + 1e-300
    shared = slopes.T @ own
    made_up = np.linalg.solve(curvature, shared)
    # The descent may have ended short of its minimum, and no link should get the credit for that.
    downhill = slopes.T @ found.values + noise * (problem.prior @ at.z)[others]
    pulls = made_up.T @ downhill - own.T @ found.values
    freedom = max(float(found.values @ found.values) / fitted.at.noise, 1.0)
    slopes_left = _Slopes(own.T @ own - shared.T @ made_up, pulls, noise, freedom)
    sizes = _chosen(slopes_left, number, powers)
    return [
        Wanted(gene, replace(link, size=float(np.copysign(size, link.size))))
        for k, size in sizes.items()
        for gene, link in [candidates[k]]
    ]


def _chosen(slopes: _Slopes, number: int | None, powers: tuple[float, float]) -> dict[int, float]:
    """The candidates come in pairs, of which one raises its gene and the other lowers it.

    The prior odds of one more link are (k + 1) / (candidates - k), as Scott and Berger have them.
    So the first needs much evidence, and it takes less where many have been found.
    """
    curvature, pulls, noise, freedom = slopes
    ridge, count = noise / _SPREAD**2, len(pulls)
    left, rest, is_open = np.diag(curvature) + ridge, pulls.copy(), np.ones(count, bool)
    order, evidence, swept, least = list[int](), [0.0], np.empty((count, 0)), noise / 4
    while len(order) < (number or count) and (is_open & (rest > 0)).any():
        gains = rest**2 / left
        # The logarithm of each one's Bayes factor, for a size that is half normal.
        worth = gains / (2 * noise) + log_ndtr(rest / np.sqrt(left * noise))
        worth -= np.log(np.maximum(left / ridge, 1) / 4) / 2
        k = int(np.argmax(np.where(is_open & (rest > 0), worth, -np.inf)))
        odds = (len(order) + 1) / (count - len(order))
        evidence.append(evidence[-1] + worth[k] + powers[bool(order)] * np.log(odds))
        if number is None and evidence[-1] < max(evidence) - 20:
            break
        order.append(k)
        is_open[[k, k ^ 1]] = False
        column = (curvature[:, k] - swept @ swept[k]) / np.sqrt(left[k])
        rest -= column * rest[k] / np.sqrt(left[k])
        left, swept = np.maximum(left - column**2, ridge), np.column_stack([swept, column])
        noise = max(noise - gains[k] / freedom, least)
    order = order if number else order[: np.argmax(evidence)]
    sizes = np.linalg.solve(
        curvature[np.ix_(order, order)] + ridge * np.eye(len(order)), pulls[order]
    )
    return dict(zip(order, np.clip(sizes, 0.01, 0.9).tolist(), strict=True))


def why_no_link(problem: Problem) -> str:
    if _candidates(problem):
        return "the data ask for none"
    return (
        "links need inputs or drugs that differ between conditions, and those times the readouts "
        f"may come to {MOST_CANDIDATE_LINKS // 2:,} at most"
    )


def _candidates(problem: Problem) -> list[Wanted]:
    """From each input and drug that tells conditions apart, to each gene that a reading feels.

    Where those are too many, to the readouts alone.
    """
    model, points = problem.unknowns.centre, problem.points
    if problem.keep_logic:
        return []
    given = [{own.target for own in said.treatments if own.drug} for said in points.conditions]
    dosings = [frozenset(own for own in said.treatments if own.drug) for said in points.conditions]
    drugs = sorted(set().union(*given)) if len(set(dosings)) > 1 else []
    sources = [Link(name, _PROBE, is_from_input=False, given=0.0) for name in drugs]
    for species in model.species:
        doses = {
            tuple((t.value, t.at, t.until) for t in said.treatments if t.target == species.gene.id)
            for said in points.conditions
        }
        if species.is_input and len(doses) > 1:
            sources.append(Link(species.gene.id, _PROBE))
    for genes in (sorted(problem.unknowns.relevant), np.unique(points.gene).tolist()):
        found = [
            Wanted(i, replace(link, size=way * _PROBE))
            for i in genes
            for link in sources
            if model.species[i].moves
            and not model.species[i].is_input
            and all(own.source != link.source for own in model.species[i].links)
            for way in (1, -1)
        ]
        if len(found) <= MOST_CANDIDATE_LINKS:
            return found
    return []


def _names(problem: Problem, wanted: Sequence[Wanted]) -> list[Name]:
    counts, names = [len(species.links) for species in problem.unknowns.centre.species], []
    for gene, _ in wanted:
        names.append(Name("link", gene, None, counts[gene]))
        counts[gene] += 1
    return names


def _extended(fitted: Linked, wanted: Sequence[Wanted]) -> Linked:
    """The same position, with these links at their sizes."""
    before, names = fitted.problem.unknowns, _names(fitted.problem, wanted)
    species = list(before.centre.species)
    for gene, link in wanted:
        usual = replace(link, size=float(np.copysign(_USUAL_SIZE, link.size)))
        species[gene] = replace(species[gene], links=(*species[gene].links, usual))
    unknowns = Unknowns(
        replace(before.centre, species=tuple(species)),
        fitted.problem.points,
        replace(before.choices, added=before.choices.added | set(names)),
    )
    known = dict(zip(before.names, fitted.at.z.tolist(), strict=False))
    known |= {n: np.log(abs(w.link.size) / _USUAL_SIZE) for n, w in zip(names, wanted, strict=True)}
    z = np.append([known.get(name, 0.0) for name in unknowns.names], before.shifts(fitted.at.z))
    return Linked(replace(fitted.problem, unknowns=unknowns), Position(z))
