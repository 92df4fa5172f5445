"""The forms, delays and steepness that keep a network's cyclic attractors. See docs/cycles.md.

A gene's lifetime is 1 / gamma, where gamma is its rate of decay.
"""

from __future__ import annotations

from dataclasses import replace

from sbmlgrn.errors import count, listing
from sbmlgrn.logic.feedback import Signs, negative_loop_cut, network_signs, strong_components
from sbmlgrn.logic.normal_forms import normal_form
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.ode.translation.steepness import settle_steepness

LIFETIMES = 4
LEAST_N = 10


def with_cycles_kept(model: Model, wild_type: Model) -> Model:
    """Add the delays, multilinear forms and steepness that keep cyclic attractors oscillating.

    Whatever was chosen already stays. A mutant gets what its wild type gets.
    """
    signs = network_signs(model.network)
    delays = loop_delays(model, signs, LIFETIMES)
    if not delays:
        notice = "the network has no negative loop, so no cycle to keep; nothing was added"
        return settle_steepness(replace(model, notices=(*model.notices, notice)), wild_type)
    non_monotone = {
        gene for gene, regulator_signs in signs.items() if 0 in regulator_signs.values()
    }

    def with_delay_and_form(species: Species) -> Species:
        """Add the gene's delay, and the multilinear form if its rule is not monotone."""
        if species.gene.id in delays and species.delay is None:
            species = replace(species, delay=delays[species.gene.id])
        if (
            species.gene.id in non_monotone
            and species.moves
            and not species.terms
            and model.form == "auto"
        ):
            phi = tuple(normal_form(f, "multilinear")[0] for f in species.gene.rule or ())
            species = replace(species, phi=phi, form="multilinear")
        return species

    kept, wild = (
        replace(m, species=tuple(map(with_delay_and_form, m.species))) for m in (model, wild_type)
    )
    settled = settle_steepness(kept, wild, LEAST_N)
    return replace(settled, notices=(*settled.notices, _notice(model, settled)))


def loop_delays(model: Model, signs: Signs, lifetimes: float) -> dict[str, float]:
    """Return a delay, by gene id, for a few genes that together cut every negative loop.

    Each is `lifetimes` times the longest lifetime in the gene's strongly connected component.
    """
    place = model.position
    edges = (
        (place[regulator], place[gene])
        for gene, regulators in signs.items()
        for regulator in regulators
    )
    labels, longest = strong_components(len(place), edges).tolist(), dict[int, float]()
    for label, species in zip(labels, model.species, strict=True):
        longest[label] = max(longest.get(label, 0.0), 1 / species.gamma)
    return {gene: lifetimes * longest[labels[place[gene]]] for gene in negative_loop_cut(signs)}


def _notice(before: Model, after: Model) -> str:
    """Return the notice that says what `--keep-cycles` added."""
    pairs = list(zip(before.species, after.species, strict=True))
    added = []
    if delayed := [new for old, new in pairs if new.stage_count and not old.stage_count]:
        lengths = listing(dict.fromkeys(f"{species.delay:.3g}" for species in delayed), 3)
        added.append(
            f"a delay of {lengths} on {listing(s.gene.id for s in delayed)} "
            f"({count(sum(s.stage_count for s in delayed), 'stage')} in all)"
        )
    if reshaped := [new.gene.id for old, new in pairs if new.form != old.form]:
        added.append(f"the multilinear form for {listing(reshaped)}")
    if before.steepness is None and after.steepness is not None:
        added.append(f"n = {after.steepness:g}")
    if not added:
        return "the options and the table leave --keep-cycles nothing to add"
    return f"added to keep the cycles: {'; '.join(added)}"
