"""The model that a fit starts from, and is pulled toward."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sbmlgrn.analysis.fitting.choices import Choices, Name
from sbmlgrn.analysis.fitting.potencies import with_drugs_of
from sbmlgrn.arrays import Floats
from sbmlgrn.logic.diagram import regulation_signs
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.equations.circuit import Circuit
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Interaction, Species, Steepness
from sbmlgrn.ode.experiments.joined_conditions import lasting_holds
from sbmlgrn.ode.experiments.measured_runs import equation_variants
from sbmlgrn.ode.experiments.measurements import MeasuredData, MeasuredPoints

_LIFETIMES, _LIFETIMES_A_LINK = 4.0, 3.0


def upstream(model: Model, points: MeasuredPoints) -> set[int]:
    """Return the genes that some reading depends on, by the model's rules or a mutant's."""
    variants = equation_variants(model, points.conditions).values()
    found, pending = set[int](), np.unique(points.gene).tolist()
    while pending:
        if (i := pending.pop()) not in found:
            found.add(i)
            for species in (variant.species[i] for variant in variants):
                regulators = *species.regulators, *species.linked_inputs
                pending += [model.position[gene] for gene in regulators]
    return found


def unset_inputs(model: Model, points: MeasuredPoints) -> list[int]:
    """Those that matter, and that nobody gave a level. At 0 they could switch everything off."""
    given = set(np.flatnonzero(~np.isnan(points.starts).all(axis=0)).tolist())
    return [
        i
        for i in sorted(upstream(model, points) - given - set(_timed_doses(model, points)))
        for s in [model.species[i]]
        if s.is_held and s.held_level is None and not (s.initial or s.is_start_given)
    ]


def doses_of(model: Model, points: MeasuredPoints, gene: int) -> Floats:
    """Return a gene's doses above 0, timed or not, in order, if every condition holds the gene."""
    if not points.held[:, gene].all():
        return np.zeros(0)
    doses = np.union1d(points.starts[:, gene], _timed_doses(model, points).get(gene, []))
    return np.asarray(doses[doses > 0])


def _timed_doses(model: Model, points: MeasuredPoints) -> dict[int, list[float]]:
    """Return the concentrations that timed treatments put each gene at."""
    doses: dict[int, list[float]] = {}
    for step in (step for c in (model.condition, *points.conditions) for step in c.timed):
        if step.action in (Action.HOLD, Action.SET):
            i = model.position[step.target]
            dose = model.species[i].rho if step.value is None else step.value
            doses.setdefault(i, []).append(dose)
    return doses


def with_full_doses_fixed(model: Model, choices: Choices, sets: Sequence[MeasuredData]) -> Choices:
    """Leave out the kappa and gamma of each input `X, X` that a condition turns fully on.

    Their ratio is that dose, which must be the same in the fitted model as in the data. They stay
    in where no reading can depend on them, and where the user names them.
    """
    conditions = {reading.condition for data in sets for reading in data.readings}
    always_held = set.intersection(*({t.target for t in lasting_holds(c)} for c in conditions))
    genes = {
        model.position[hold.target]
        for condition in (model.condition, *conditions)
        for hold in condition.treatments
        if hold.action is Action.HOLD and hold.value is None
        if hold.at is not None
        or hold.target not in always_held
        or model.kernel_class.is_one_at_anchor
    }
    names = (Name(kind, i) for i in sorted(genes) for kind in ("kappa", "gamma"))
    return replace(choices, fixed=(*choices.fixed, *(n for n in names if n not in choices.free)))


def has_default_scales(model: Model) -> bool:
    return not model.has_terms and all(
        s.kappa == s.gamma == 1 and s.theta == s.default_theta and not s.interactions
        for s in model.species
    )


def centre_of(
    model: Model, points: MeasuredPoints, choices: Choices, keep_logic: bool, first_n: float
) -> Model:
    """A table is taken as it is. Defaults say nothing of time or dose, so the data do."""
    is_open = has_default_scales(model)
    if is_open:
        model = _on_the_scale_of(model, points, choices)
    model = with_drugs_of(with_common_starts(model, points), points, choices)
    species, relevant = list(model.species), upstream(model, points)
    is_graded = model.kernel_class.graded_n is not None
    shares = _responsive_shares(model) if is_open and not (keep_logic or is_graded) else None
    for i in relevant:
        species[i] = _with_own_responses(
            model, i, choices, None if shares is None else shares[i], first_n
        )
        if points.lacks_start(i) and not species[i].initial and choices.wants(Name("initial", i)):
            # A start is fitted on a log scale, which cannot leave 0.
            share = 0.5 if species[i].is_held else 0.1
            species[i] = replace(species[i], initial=share * species[i].rho)
    for i in unset_inputs(model, points) if is_open and not keep_logic else ():
        if choices.wants(Name("theta", i)):
            species[i] = replace(species[i], initial=species[i].rho / 2)
    return replace(model, species=tuple(species))


def with_common_starts(model: Model, points: MeasuredPoints) -> Model:
    """So that the written table, run as it is, starts where the data did."""
    species, is_free = list(model.species), ~(points.held | points.is_start_imposed)
    for i, own in enumerate(species):
        starts = set(np.nan_to_num(points.starts[is_free[:, i], i], nan=-1).tolist())
        if own.moves and len(starts) == 1 and min(starts) >= 0:
            species[i] = replace(own, initial=min(starts), is_start_given=True)
    return replace(model, species=tuple(species))


def _on_the_scale_of(model: Model, points: MeasuredPoints, choices: Choices) -> Model:
    highest = np.zeros(len(model.species))
    np.maximum.at(highest, points.gene, points.value)
    highest = np.maximum(highest, np.nan_to_num(points.starts).max(axis=0))
    for i, doses in _timed_doses(model, points).items():
        highest[i] = max(highest[i], *doses)
    top = highest[points.gene].max()
    is_shares = 0.1 < top <= 1.5 or top <= 0
    pace = _pace(model, points)

    def rescaled(i: int, s: Species) -> Species:
        doses, theta = doses_of(model, points, i), None
        if len(doses) and s.is_input and s.gene.max_level == 1 and choices.wants(Name("theta", i)):
            # Doses come in any unit, and are often a dilution series.
            rho, gamma, theta = doses[-1], 1.0, min(doses[-1] / 2, np.median(doses))
        elif s.is_held:
            rho = max(highest[i], 1.0) if is_shares else highest[i] or 1.0
            gamma = 1.0
        else:
            rho = 1.0 if is_shares or not highest[i] else max(highest[i], 0.01 * top)
            gamma = pace if choices.wants(Name("gamma", i)) else 1.0
            if not choices.wants(Name("kappa", i)):
                return s
        theta = theta or s.theta * rho if choices.wants(Name("theta", i)) else s.theta
        initial = s.initial if s.is_start_given else s.initial * rho
        return replace(
            s,
            kappa=float(rho * gamma),
            gamma=float(gamma),
            theta=float(theta),
            initial=float(initial),
        )

    return replace(model, species=tuple(rescaled(i, s) for i, s in enumerate(model.species)))


def _pace(model: Model, points: MeasuredPoints) -> float:
    """A decay rate at which a treatment reaches the readouts while they are sampled."""
    gaps = [np.diff(np.unique(points.time[span]), prepend=0) for span in points.spans]
    spacing = np.concatenate(gaps)[np.isfinite(np.concatenate(gaps))]
    if not len(spacing):
        return 1.0
    is_given = (points.held & (np.nan_to_num(points.starts) != 0)).any(axis=0)
    is_given[[i for i, doses in _timed_doses(model, points).items() if any(doses)]] = True
    reached = {
        i for i, species in enumerate(model.species) if is_given[i] and species.stays_where_set
    }
    readouts, depth, steps = set(points.gene.tolist()), 0, 0
    while front := {
        i
        for i, s in enumerate(model.species)
        if i not in reached and any(model.position[gene] in reached for gene in s.regulators)
    }:
        reached, steps = reached | front, steps + 1
        depth = steps if front & readouts else depth
    # Between the whole course and the spacing of its samples.
    span = np.sqrt(points.time[np.isfinite(points.time)].max() * np.percentile(spacing, 25))
    return float(max(_LIFETIMES, _LIFETIMES_A_LINK * (depth - 2)) / span)


def _responsive_shares(model: Model) -> Floats:
    """For each gene, how far on its activators, and off its inhibitors, make its Phi one half.

    With all of them half on, a wide OR or AND would be saturated, and have no gradient.
    """
    circuit = Circuit(model)
    signs = [regulation_signs(s.phi) if s.moves else {} for s in model.species]
    leaves = np.array([signs[target].get(gene, 0) for target, gene, _ in circuit.leaves])
    tops = np.array([s.gene.max_level for s in model.species])
    shares, step = np.full(len(tops), 0.5), 0.25
    for _ in range(10):
        values = circuit.evaluate(0.5 + leaves * (shares[circuit.leaf_targets] - 0.5))
        phi = np.bincount(circuit.root_targets, values[circuit.roots], len(tops)) / tops
        shares, step = shares + step * np.sign(np.round(0.5 - phi, 9)), step / 2
    return shares


def _with_own_responses(
    model: Model, i: int, choices: Choices, share: float | None, first_n: float
) -> Species:
    species, interactions = model.species[i], dict(model.species[i].interactions)
    signs = regulation_signs(species.phi) if share is not None and species.moves else {}
    for gene in species.regulators:
        own, j = interactions.get(gene, Interaction()), model.position[gene]
        theta, lambda_, _ = model.response(species, gene)
        n = lambda_ * theta
        if choices.wants_own(Name("n", i, j)) and theta > 0:
            n = n if share is None else first_n
            own = replace(own, steepness=Steepness(n))
        if choices.wants_own(Name("theta", i, j)):
            if share is not None and model.species[j].gene.max_level == 1:
                drive = signs.get(gene, 0) * np.log(share / (1 - share))
                theta /= float(np.clip(1 + drive / n, 0.4, 2.5))
            own = replace(own, theta=theta)
        if own != Interaction():
            interactions[gene] = own
    return replace(species, interactions=dict(sorted(interactions.items())))
