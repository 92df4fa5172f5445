"""The work done for one model of a batch. Jobs return bytes, and only the caller writes files."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sbmlgrn.logic.network import Network
from sbmlgrn.readers import read

if TYPE_CHECKING:
    from sbmlgrn.checks.report import Report
    from sbmlgrn.ode.model import Model


@dataclass(frozen=True)
class Conversion:
    """How one model of a batch went. `error` is None when `output` was written."""

    source: str
    output: str | None = None
    error: str | None = None
    genes: int | None = None
    steepness: float | None = None
    notices: tuple[str, ...] = ()
    seconds: float = 0.0


def load_model(source: str | Network, options: Mapping[str, Any]) -> Model:
    """`options` holds the keyword arguments of both `read` and `translate`."""
    from sbmlgrn.ode.translation import translate

    rest = dict(options)
    reading = {name: rest.pop(name, None) for name in ("format", "encoding")}
    return translate(read(source, **reading) if isinstance(source, str) else source, **rest)


def convert_job(
    source: str | Network, options: Mapping[str, Any], to: str, until: float, points: int
) -> tuple[Conversion, bytes]:
    from sbmlgrn.writers import render

    started = time.monotonic()
    model = load_model(source, options)
    content = render(model, to, until, points)
    seconds = time.monotonic() - started
    return Conversion(
        "", None, None, len(model.species), model.steepness, model.notices, seconds
    ), content


def check_job(
    source: str | Network, options: Mapping[str, Any], settings: Mapping[str, Any], page: bool
) -> tuple[Report, bytes | None]:
    from sbmlgrn.checks.runner import check

    report = check(load_model(source, options), **settings)
    if not page:
        return report, None
    from sbmlgrn.checks.html_report import html_report

    return report, html_report(report).encode(errors="replace")
