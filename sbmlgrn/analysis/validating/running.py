"""Running each experiment once, beside all others that can share its equations."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sbmlgrn.analysis.bench import RTOL, Bench, Block, joined
from sbmlgrn.analysis.draws import Draws
from sbmlgrn.arrays import Floats, Indices
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.condition import Action, Condition
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.applying import batch_of, changes_rules, treated
from sbmlgrn.ode.experiments.observations import Experiment
from sbmlgrn.ode.experiments.starts import with_start
from sbmlgrn.ode.experiments.timeline import require_no_overlap

_FINE_RTOL = 1e-9
"""Netflux's tables count a change of a millionth."""


class Seen(NamedTuple):
    """Of one experiment. Each array has a row for each run, and most a column for each gene."""

    means: Floats
    least: Floats
    most: Floats
    """These three are shares of the ceilings."""
    low: Indices
    high: Indices
    doubts: Floats


class Group(NamedTuple):
    """Experiments that differ only in what a batch can vary."""

    model: Model
    members: dict[Experiment, Condition]
    """For each, what the model does not have already."""


def groups_of(model: Model, experiments: Iterable[Experiment]) -> list[Group]:
    found: dict[Condition, dict[Experiment, Condition]] = {}
    for experiment in experiments:
        condition = experiment.condition
        shared = _for_the_model(model, condition)
        rest = tuple(own for own in condition.treatments if own not in shared.treatments)
        found.setdefault(shared, {})[experiment] = Condition(rest)
    for shared in found:
        require_no_overlap(model.condition + shared)
    return [Group(treated(model, own) if own.treatments else model, found[own]) for own in found]


def _for_the_model(model: Model, condition: Condition) -> Condition:
    """The part that needs equations of its own."""
    pulsed = {step.target for step in condition.timed if not step.is_graded}
    actions = {Action.TUNE, *[Action.MUTANT] * changes_rules(model, condition)}
    return condition.where(
        lambda own: (
            own.at is not None
            or own.action in actions
            or (own.action is Action.HOLD and own.target in pulsed)
        )
    )


def start_of(model: Model, name: str) -> Floats:
    """A stored state leaves alone what a condition holds."""
    held = {own.target for own in model.condition.lasting.treatments if own.action is Action.HOLD}
    started = with_start(model, [name], {}, {})[0] if name else model
    pairs = zip(model.species, started.species, strict=True)
    return np.array([(own if own.gene.id in held else other).initial for own, other in pairs])


def run_groups(
    base: Model,
    groups: list[Group],
    *,
    random_starts: int = 0,
    draws: Draws | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> dict[Experiment, Seen]:
    """From the experiment's own start, once for each of the `draws`, and then from random ones.

    Shares are of the ceilings of the `base`, which a condition may move.
    """
    rho = np.array([species.rho for species in base.species])
    found: dict[Experiment, Seen] = {}
    for model, members in groups:
        is_timed = any(experiment.time is not None for experiment in members)
        bench = Bench(model, draws, jobs, Deadline(), _FINE_RTOL if is_timed else RTOL)
        for start, time in dict.fromkeys(experiment[1:] for experiment in members):
            alike = {e: rest for e, rest in members.items() if (e.start, e.time) == (start, time)}
            starts = np.tile(start_of(model, start), (len(draws) if draws else 1, 1))
            if time is None:
                starts = np.vstack([starts, *_scattered(model, starts[0], random_starts, seed)])
            blocks = bench.blocks(batch_of(model, list(alike.values())), starts)
            parts = [_seen(bench, block, time, rho) for block in blocks]
            found |= zip(alike, map(Seen, *joined(parts, len(alike))), strict=True)
            if progress:
                progress(len(found), sum(len(group.members) for group in groups))
    return found


def _scattered(model: Model, start: Floats, count: int, seed: int) -> Iterator[Floats]:
    """Inputs stay as they are. Each start has its own share of genes that are on."""
    rng, inputs = np.random.default_rng(seed), set(model.network.inputs)
    stays = [species.is_held or species.gene.id in inputs for species in model.species]
    rho = np.array([species.rho for species in model.species])
    for bias in np.geomspace(0.25, 4, count):
        yield np.where(stays, start, rho * rng.random(len(rho)) ** bias)


def _seen(bench: Bench, block: Block, time: float | None, rho: Floats) -> Seen:
    system, runs, genes = bench.system, block.runs, len(bench.system.rho)
    if time is None:
        ends = bench.settler.ends(bench.engine.past_changes(runs))
        states, doubts = np.array([ends.means, ends.least, ends.most]), ends.doubts
    else:
        if time:
            runs = bench.engine.fill(np.empty((len(runs.starts), 1, 1)), runs, np.array([time]))
        states, doubts = np.array([runs.starts] * 3), np.zeros(len(runs.starts))
    means, least, most = np.maximum(states[..., :genes], 0) / rho
    low, high = system.levels.numbers(states[1:, :, :genes], block.borders)
    return Seen(means, least, most, low, high, doubts)
