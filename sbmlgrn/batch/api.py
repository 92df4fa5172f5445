"""The library's batch calls."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sbmlgrn.batch.inputs import find_models, output_names
from sbmlgrn.batch.jobs import Conversion, check_job, convert_job
from sbmlgrn.batch.scheduling import run_all
from sbmlgrn.checks.report import Report
from sbmlgrn.errors import InputError, SbmlgrnError, listing
from sbmlgrn.files import PathLike, write_whole
from sbmlgrn.logic.network import Network
from sbmlgrn.readers import read
from sbmlgrn.writers import MODEL_FORMATS
from sbmlgrn.writers.course import DEFAULT_POINTS, DEFAULT_UNTIL, require_course

Progress = Callable[[int, int], None]
"""Called with how many models are done, and how many there are."""


def convert_many(
    sources: Iterable[PathLike] | PathLike,
    folder: PathLike,
    *,
    to: str = "xml",
    until: float = DEFAULT_UNTIL,
    points: int = DEFAULT_POINTS,
    executor: Executor | None = None,
    jobs: int | None = None,
    time_limit: float = 300,
    progress: Progress | None = None,
    **options: Any,
) -> list[Conversion]:
    """Convert files and folders of models into `folder`. `options` go to `read` and `translate`.

    Any `concurrent.futures.Executor` can do the work, provided that its workers can read the
    sources. A model that fails, hangs or crashes costs only its own entry of the result.
    """
    if to not in MODEL_FORMATS:
        raise InputError(f"unknown output format {to!r}; choose from {listing(MODEL_FORMATS)}")
    require_course(until, points)
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise InputError(f"{folder}: is a file; several models need a folder")
    paths = find_models(_listed(sources), skip=folder)
    home = Path(folder).resolve()
    inputs_there = [path.name for path in (Path(p).resolve() for p in paths) if path.parent == home]
    outputs = [os.path.join(folder, name) for name in output_names(paths, to, inputs_there)]
    results: dict[int, Conversion] = {}

    def finished(i: int, reply: tuple[Conversion, bytes] | SbmlgrnError) -> None:
        try:
            if isinstance(reply, SbmlgrnError):
                raise reply
            write_whole(outputs[i], reply[1])
            results[i] = replace(reply[0], source=paths[i], output=outputs[i])
        except SbmlgrnError as error:
            results[i] = Conversion(paths[i], error=_cause(error, paths[i]))
        if progress:
            progress(len(results), len(paths))

    calls = [partial(convert_job, _portable(p, options), options, to, until, points) for p in paths]
    # COPASI's files depend on what its process has loaded before.
    run_all(calls, time_limit, finished, executor, jobs, reuse=to != "cps")
    return [results[i] for i in range(len(paths))]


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
    from sbmlgrn.checks.runner import check

    settings = {
        name: options.pop(name) for name in inspect.signature(check).parameters if name in options
    }
    paths = find_models(_listed(sources))
    replies = run_checks(paths, options, settings, time_limit, False, executor, jobs, progress)
    return [as_report(path, reply) for path, reply in zip(paths, replies, strict=True)]


CheckReply = tuple[Report, bytes | None] | SbmlgrnError


def run_checks(
    paths: Sequence[str],
    options: Mapping[str, Any],
    settings: Mapping[str, Any],
    time_limit: float,
    pages: bool,
    executor: Executor | None,
    jobs: int | None,
    progress: Progress | None,
) -> list[CheckReply]:
    replies: dict[int, CheckReply] = {}

    def finished(i: int, reply: CheckReply) -> None:
        replies[i] = reply
        if progress:
            progress(len(replies), len(paths))

    # The checks stop themselves a little early, so that they can still report what they found.
    settings = {**settings, "time_limit": 0.9 * time_limit}
    calls = [
        partial(check_job, _portable(path, options), options, settings, pages) for path in paths
    ]
    run_all(calls, time_limit, finished, executor, jobs)
    return [replies[i] for i in range(len(paths))]


def as_report(path: str, reply: CheckReply) -> Report:
    if isinstance(reply, SbmlgrnError):
        return Report.of_failure(path, _cause(reply, path))
    return replace(reply[0], source="stdin" if path == "-" else path)


def _listed(sources: Iterable[PathLike] | PathLike) -> Iterable[PathLike]:
    return [sources] if isinstance(sources, str | os.PathLike) else sources


def _portable(path: str, options: Mapping[str, Any]) -> str | Network:
    """A child process has neither our standard input nor our other descriptors."""
    if path != "-" and not path.startswith(("/dev/", "/proc/self/")):
        return path
    return read(path, format=options.get("format"), encoding=options.get("encoding"))


def _cause(error: SbmlgrnError, path: str) -> str:
    return str(error).removeprefix(f"{path}: ")
