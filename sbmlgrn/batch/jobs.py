"""The work done for one model of a batch. Jobs return bytes, and only the caller writes files."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from sbmlgrn.logic.network import Network
from sbmlgrn.readers import read

if TYPE_CHECKING:
    from sbmlgrn.checks.findings import Finding
    from sbmlgrn.checks.settings import Settings
    from sbmlgrn.ode.model import Model
    from sbmlgrn.reports.report import Report


@dataclass(frozen=True)
class Conversion:
    """How one model of a batch went. `error` is None when `output` was written."""

    source: str
    output: str | None = None
    error: str | None = None
    genes: int | None = None
    steepness: float | None = None
    notices: tuple[str, ...] = ()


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

    model = load_model(source, options)
    content = render(model, to, until, points)
    return Conversion("", None, None, len(model.species), model.steepness, model.notices), content


def validity_job(source: str, options: Mapping[str, Any]) -> Finding:
    from sbmlgrn.checks.validity import check_validity
    from sbmlgrn.writers.sbml import sbml_text

    return check_validity(sbml_text(load_model(source, options)))


def check_job(
    source: str | Network,
    options: Mapping[str, Any],
    settings: Settings,
    page: bool,
    with_validity: bool = True,
) -> tuple[Report, bytes | None]:
    from sbmlgrn.checks.runner import run_checks

    report = run_checks(load_model(source, options), settings, with_validity)
    content = None
    if page:
        from sbmlgrn.reports.check_html import html_report

        content = html_report(report).encode(errors="replace")
    # The orbits were only for the plots, and would make the caller import NumPy.
    return replace(report, _orbits=()), content


def is_ours_alone(path: str) -> bool:
    """A child process has neither our standard input nor our other descriptors."""
    return path == "-" or path.startswith(("/dev/stdin", "/dev/fd/", "/proc/self/"))


def portable(path: str, options: Mapping[str, Any]) -> str | Network:
    if not is_ours_alone(path):
        return path
    return read(path, format=options.get("format"), encoding=options.get("encoding"))


def cause(error: Exception, path: str) -> str:
    return str(error).removeprefix(f"{path}: ").removeprefix(f"{os.path.basename(path)}: ")
