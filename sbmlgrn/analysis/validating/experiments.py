"""Running each experiment of a table once."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

import numpy as np

from sbmlgrn.analysis.runs.observers import Outcomes, at_time, once_settled
from sbmlgrn.analysis.runs.runner import RTOL, Runner
from sbmlgrn.analysis.runs.starts import initial_starts, scattered_starts
from sbmlgrn.limits import Progress
from sbmlgrn.ode.experiments.observations import Experiment

_FINE_RTOL = 1e-9
"""Netflux's tables count a change of a millionth."""


def by_start_and_time(
    experiments: Iterable[Experiment],
) -> dict[tuple[str, float | None], list[Experiment]]:
    """Group the experiments that differ only in their conditions."""
    groups: dict[tuple[str, float | None], list[Experiment]] = {}
    for experiment in dict.fromkeys(experiments):
        groups.setdefault((experiment.start, experiment.time), []).append(experiment)
    return groups


def run_experiments(
    runner: Runner,
    experiments: Iterable[Experiment],
    *,
    random_starts: int = 0,
    seed: int = 0,
    progress: Progress | None = None,
) -> dict[Experiment, Outcomes]:
    """Run each experiment from its own start with every variant, and then from random starts."""
    model, draws = runner.model, runner.variants.draws
    groups = by_start_and_time(experiments)
    outcomes: dict[Experiment, Outcomes] = {}
    total = sum(map(len, groups.values()))

    def report(done: int, _: int) -> None:
        if progress:
            progress(len(outcomes) + done, total)

    for (start, time), group in groups.items():
        starts = initial_starts(model, len(draws) if draws else 1, start)
        if time is None:
            starts = np.vstack([starts, scattered_starts(model, starts[0], random_starts, seed)])
        observed = runner.run(
            [experiment.condition for experiment in group],
            starts,
            once_settled if time is None else partial(at_time, time=time),
            rtol=RTOL if time is None else _FINE_RTOL,
            progress=report,
        )
        outcomes |= zip(group, map(Outcomes, *observed), strict=True)
    return outcomes
