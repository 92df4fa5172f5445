"""The model that a fit starts from, and is pulled toward.

A reading is one measured value. Phi is a gene's rule as a smooth function from 0 to 1, and at Phi =
1 the gene reaches its ceiling, rho = kappa / gamma. A response has the threshold theta and the
steepness n.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sbmlgrn.analysis.fitting.choices import FitChoices, ParameterName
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

_LIFETIMES = 4.0
"""The fewest lifetimes of a gene that the data's time scale is taken to span."""
_LIFETIMES_PER_STEP = 3.0
"""The lifetimes that a signal takes for each step of a cascade."""


def upstream_genes(model: Model, points: MeasuredPoints) -> set[int]:
    """Return the genes that some reading depends on, by the model's rules or a mutant's."""
    variants = equation_variants(model, points.conditions).values()
    genes, pending = set[int](), np.unique(points.gene).tolist()
    while pending:
        if (i := pending.pop()) not in genes:
            genes.add(i)
            for species in (variant.species[i] for variant in variants):
                regulators = *species.regulators, *species.linked_inputs
                pending += [model.position[gene] for gene in regulators]
    return genes


def unset_inputs(model: Model, points: MeasuredPoints) -> list[int]:
    """Return the inputs that a reading depends on, and that nobody gave a level.

    At 0 they could switch everything off.
    """
    given = set(np.flatnonzero(~np.isnan(points.starts).all(axis=0)).tolist())
    return [
        i
        for i in sorted(upstream_genes(model, points) - given - set(_timed_doses(model, points)))
        for species in [model.species[i]]
        if species.is_held
        and species.held_level is None
        and not (species.initial or species.is_start_given)
    ]


def doses_of(model: Model, points: MeasuredPoints, gene_index: int) -> Floats:
    """Return the sorted doses above 0 that the data give a gene, timed or not.

    The result is empty unless every condition holds the gene.
    """
    if not points.held[:, gene_index].all():
        return np.zeros(0)
    doses = np.union1d(
        points.starts[:, gene_index], _timed_doses(model, points).get(gene_index, [])
    )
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


def with_full_doses_fixed(
    model: Model, choices: FitChoices, sets: Sequence[MeasuredData]
) -> FitChoices:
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
    names = (ParameterName(kind, i) for i in sorted(genes) for kind in ("kappa", "gamma"))
    return replace(choices, fixed=(*choices.fixed, *(n for n in names if n not in choices.free)))


def has_default_scales(model: Model) -> bool:
    """Return whether kappa, gamma and theta all have their defaults, so that no table set them."""
    return not model.has_terms and all(
        s.kappa == s.gamma == 1 and s.theta == s.default_theta and not s.interactions
        for s in model.species
    )


def starting_model(
    model: Model, points: MeasuredPoints, choices: FitChoices, keep_logic: bool, first_n: float
) -> Model:
    """Return the model that the fit starts from, which is also the centre of its prior.

    A parameter table is taken as it is. Defaults say nothing of time or dose, so the data set
    those scales, and each fitted regulation starts at n = `first_n`.
    """
    has_defaults = has_default_scales(model)
    if has_defaults:
        model = _scale_to_data(model, points, choices)
    model = with_drugs_of(with_common_starts(model, points), points, choices)
    species, relevant = list(model.species), upstream_genes(model, points)
    is_graded = model.kernel_class.graded_n is not None
    shares = _responsive_shares(model) if has_defaults and not (keep_logic or is_graded) else None
    for i in relevant:
        species[i] = _with_separate_responses(
            model, i, choices, None if shares is None else shares[i], first_n
        )
        if (
            points.lacks_start(i)
            and not species[i].initial
            and choices.wants(ParameterName("initial", i))
        ):
            # A start is fitted on a log scale, which cannot leave 0.
            share = 0.5 if species[i].is_held else 0.1
            species[i] = replace(species[i], initial=share * species[i].rho)
    for i in unset_inputs(model, points) if has_defaults and not keep_logic else ():
        if choices.wants(ParameterName("theta", i)):
            species[i] = replace(species[i], initial=species[i].rho / 2)
    return replace(model, species=tuple(species))


def with_common_starts(model: Model, points: MeasuredPoints) -> Model:
    """Return the model with each gene starting where all runs that leave it free do, if they agree.

    The written table, run as it is, then starts where the data did.
    """
    species, is_free = list(model.species), ~(points.held | points.is_start_imposed)
    for i, gene in enumerate(species):
        starts = set(np.nan_to_num(points.starts[is_free[:, i], i], nan=-1).tolist())
        if gene.moves and len(starts) == 1 and min(starts) >= 0:
            species[i] = replace(gene, initial=min(starts), is_start_given=True)
    return replace(model, species=tuple(species))


def _scale_to_data(model: Model, points: MeasuredPoints, choices: FitChoices) -> Model:
    """Return the model with ceilings, thresholds and decay rates that suit the data's ranges."""
    highest = np.zeros(len(model.species))
    np.maximum.at(highest, points.gene, points.value)
    highest = np.maximum(highest, np.nan_to_num(points.starts).max(axis=0))
    for i, doses in _timed_doses(model, points).items():
        highest[i] = max(highest[i], *doses)
    top = highest[points.gene].max()
    are_fractions = 0.1 < top <= 1.5 or top <= 0
    decay_rate = _decay_rate(model, points)

    def rescale(i: int, species: Species) -> Species:
        """Return species `i` with a ceiling, decay rate and threshold that suit its data."""
        doses, theta = doses_of(model, points, i), None
        if (
            len(doses)
            and species.is_input
            and species.gene.max_level == 1
            and choices.wants(ParameterName("theta", i))
        ):
            # Doses come in any unit, and are often a dilution series.
            rho, gamma, theta = doses[-1], 1.0, min(doses[-1] / 2, np.median(doses))
        elif species.is_held:
            rho = max(highest[i], 1.0) if are_fractions else highest[i] or 1.0
            gamma = 1.0
        else:
            rho = 1.0 if are_fractions or not highest[i] else max(highest[i], 0.01 * top)
            gamma = decay_rate if choices.wants(ParameterName("gamma", i)) else 1.0
            if not choices.wants(ParameterName("kappa", i)):
                return species
        theta = (
            theta or species.theta * rho
            if choices.wants(ParameterName("theta", i))
            else species.theta
        )
        initial = species.initial if species.is_start_given else species.initial * rho
        return replace(
            species,
            kappa=float(rho * gamma),
            gamma=float(gamma),
            theta=float(theta),
            initial=float(initial),
        )

    return replace(
        model, species=tuple(rescale(i, species) for i, species in enumerate(model.species))
    )


def _decay_rate(model: Model, points: MeasuredPoints) -> float:
    """Return a decay rate at which a treatment reaches the readouts while they are sampled."""
    gaps = [np.diff(np.unique(points.time[span]), prepend=0) for span in points.spans]
    spacing = np.concatenate(gaps)[np.isfinite(np.concatenate(gaps))]
    if not len(spacing):
        return 1.0
    is_given = (points.held & (np.nan_to_num(points.starts) != 0)).any(axis=0)
    is_given[[i for i, doses in _timed_doses(model, points).items() if any(doses)]] = True
    reached = {
        i for i, species in enumerate(model.species) if is_given[i] and species.stays_where_set
    }
    readouts = set(points.gene.tolist())
    # Search breadth first from the stimuli, for the number of steps to the furthest readout.
    depth = steps = 0
    while front := {
        i
        for i, s in enumerate(model.species)
        if i not in reached and any(model.position[gene] in reached for gene in s.regulators)
    }:
        reached, steps = reached | front, steps + 1
        depth = steps if front & readouts else depth
    # Between the whole course and the spacing of its samples.
    span = np.sqrt(points.time[np.isfinite(points.time)].max() * np.percentile(spacing, 25))
    return float(max(_LIFETIMES, _LIFETIMES_PER_STEP * (depth - 2)) / span)


def _responsive_shares(model: Model) -> Floats:
    """Return for each gene the response of its regulators, from 0 to 1, that makes Phi one half.

    Its activators respond by that much, and its inhibitors by one minus that. It is found by
    bisection. With all of them half on, a wide OR or AND would be saturated, and have no gradient.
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


def _with_separate_responses(
    model: Model, i: int, choices: FitChoices, share: float | None, first_n: float
) -> Species:
    """Return species `i` with a theta and n for each regulation that is fitted separately.

    With a `share` from `_responsive_shares`, n starts at `first_n`, and theta is moved so that a
    regulator at the former threshold gives about that response.
    """
    species, interactions = model.species[i], dict(model.species[i].interactions)
    signs = regulation_signs(species.phi) if share is not None and species.moves else {}
    for gene in species.regulators:
        interaction, j = interactions.get(gene, Interaction()), model.position[gene]
        theta, lambda_, _ = model.response(species, gene)
        n = lambda_ * theta
        if choices.wants_separate(ParameterName("n", i, j)) and theta > 0:
            n = n if share is None else first_n
            interaction = replace(interaction, steepness=Steepness(n))
        if choices.wants_separate(ParameterName("theta", i, j)):
            if share is not None and model.species[j].gene.max_level == 1:
                drive = signs.get(gene, 0) * np.log(share / (1 - share))
                theta /= float(np.clip(1 + drive / n, 0.4, 2.5))
            interaction = replace(interaction, theta=theta)
        if interaction != Interaction():
            interactions[gene] = interaction
    return replace(species, interactions=dict(sorted(interactions.items())))
