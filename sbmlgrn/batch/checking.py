"""Checking many models."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import partial
from typing import Any

from sbmlgrn.batch.inputs import find_models
from sbmlgrn.batch.jobs import (
    cause,
    check_job,
    is_ours_alone,
    portable,
    validity_job,
)
from sbmlgrn.batch.scheduling import Progress, run_all, usable_cores
from sbmlgrn.checks.findings import FAIL, UNDECIDED, Finding
from sbmlgrn.checks.settings import Settings
from sbmlgrn.errors import SbmlgrnError
from sbmlgrn.files import PathLike
from sbmlgrn.reports.report import Report

Reply = tuple[Report, bytes | None] | SbmlgrnError


def check_many(
    sources: Iterable[PathLike] | PathLike,
    *,
    executor: Executor | None = None,
    jobs: int | None = None,
    time_limit: float = 300,
    progress: Progress | None = None,
    **options: Any,
) -> list[Report]:
    """Check files and folders of models. `options` go to `read`, `translate` and `check`.

    A model that cannot be read, hangs or crashes gets a failed report.
    """
    names = [field.name for field in fields(Settings) if field.name in options]
    settings = Settings(time_limit=time_limit, **{name: options.pop(name) for name in names})
    paths = find_models(sources)
    replies = check_paths(paths, options, settings, executor=executor, jobs=jobs, progress=progress)
    return list(map(as_report, paths, replies))


def check_paths(
    paths: Sequence[str],
    options: Mapping[str, Any],
    settings: Settings,
    *,
    pages: bool = False,
    executor: Executor | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> list[Reply]:
    # The checks stop themselves a little early, so that they can still report what they found.
    job = partial(check_job, settings=replace(settings, time_limit=0.9 * settings.time_limit))
    calls: list[Callable[[], Any]] = [
        partial(job, portable(path, options), options, page=pages) for path in paths
    ]
    # A lone file leaves a core idle, and libSBML's slow validation needs nothing from the rest.
    is_lone = len(paths) == 1 and os.path.isfile(paths[0]) and not is_ours_alone(paths[0])
    is_split = is_lone and not (pages or settings.sbml or executor) and (jobs or usable_cores()) > 1
    if is_split:
        rest = partial(job, paths[0], options, page=False, with_validity=False)
        calls = [rest, partial(validity_job, paths[0], options)]
    replies: dict[int, Any] = {}

    def finished(i: int, reply: object) -> None:
        replies[i] = reply
        if progress and i < len(paths):
            progress(sum(place < len(paths) for place in replies), len(paths))

    run_all(calls, settings.time_limit, finished, executor, jobs)
    if is_split:
        return [_with_validity(replies[0], replies[1])]
    return [replies[i] for i in range(len(paths))]


def _with_validity(reply: Reply, validity: Finding | SbmlgrnError) -> Reply:
    if isinstance(reply, SbmlgrnError):
        return reply
    if isinstance(validity, SbmlgrnError):
        validity = Finding("validity", FAIL, UNDECIDED, str(validity))
    findings = (validity if f.check == "validity" else f for f in reply[0].findings)
    return replace(reply[0], findings=tuple(findings)), None


def as_report(path: str, reply: Reply) -> Report:
    if isinstance(reply, SbmlgrnError):
        return Report.of_failure(path, cause(reply, path))
    return replace(reply[0], source="stdin" if path == "-" else path)
