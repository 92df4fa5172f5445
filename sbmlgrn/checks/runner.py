"""Running the checks on one model."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence

from sbmlgrn.analysis.system import autonomous
from sbmlgrn.checks.agreement import check_agreement
from sbmlgrn.checks.consistency import check_consistency
from sbmlgrn.checks.cycles import check_cycles
from sbmlgrn.checks.findings import FAIL, PASS, PROVED, UNDECIDED, WARN, Finding
from sbmlgrn.checks.fixed_points import check_fixed_points
from sbmlgrn.checks.ranges import check_range
from sbmlgrn.checks.settings import Settings
from sbmlgrn.checks.subject import Subject
from sbmlgrn.checks.validity import check_validity
from sbmlgrn.errors import SbmlgrnError, located
from sbmlgrn.files import PathLike
from sbmlgrn.limits import MOST_FIXED_POINTS, Deadline
from sbmlgrn.logic.network import Network
from sbmlgrn.ode.model import Model
from sbmlgrn.ode.translation import as_model
from sbmlgrn.readers.exports.kept_file import load_kept
from sbmlgrn.reports.report import Report


def check(
    model: Model | Network | PathLike,
    *,
    sbml: PathLike | None = None,
    engines: Sequence[str] = ("roadrunner",),
    require_cycles: bool = False,
    max_fixed_points: int = MOST_FIXED_POINTS,
    seed: int = 0,
    time_limit: float = 300,
) -> Report:
    """Check that the model's SBML export keeps its logic.

    With `sbml`, that file is judged instead, with its own parameters. A check that runs out of
    time or lacks its engine is not decided, and fails the report (for cycles it only warns).
    """
    settings = Settings(sbml, engines, require_cycles, max_fixed_points, seed, time_limit)
    return run_checks(as_model(model), settings)


def run_checks(model: Model, settings: Settings, with_validity: bool = True) -> Report:
    """Without validity, the report holds a failed finding in its place for the caller to fill."""
    started, sbml = time.monotonic(), settings.sbml
    notices = list(model.notices if sbml is None else model.network.notices)
    if model.changes or model.controls:
        notices.append("the checks judge the model without its timed changes and control inputs")
    with located(model.network.source.name if sbml is None else os.fspath(sbml)):
        kept = None if sbml is None else load_kept(sbml)
        subject = Subject(autonomous(model), kept, settings.seed, Deadline(settings.time_limit))
    findings: list[Finding] = []

    def run(name: str, work: Callable[..., Finding], *arguments: object) -> Finding:
        is_optional = name == "cycles" and not settings.require_cycles
        try:
            subject.deadline.check()
            findings.append(work(*arguments))
        except SbmlgrnError as error:
            findings.append(Finding(name, WARN if is_optional else FAIL, UNDECIDED, str(error)))
        return findings[-1]

    if with_validity:
        run("validity", check_validity, subject.written)
    else:
        findings.append(Finding("validity", FAIL, UNDECIDED, "it was not run"))
    run("range", check_range, subject)
    consistency = run("consistency", check_consistency, subject)
    follows_rules = (consistency.status, consistency.evidence) == (PASS, PROVED)
    run("fixed-points", check_fixed_points, subject, settings.max_fixed_points, follows_rules)
    run("cycles", check_cycles, subject, settings.require_cycles)
    for name in settings.simulators:
        run(f"agreement:{name}", check_agreement, subject, name)
    orbits = tuple((cycle.period, cycle.orbit[::5]) for cycle in subject.cycles)
    return Report(
        model.network.source.name,
        tuple(findings),
        (*notices, *subject.notices),
        time.monotonic() - started,
        subject.model,
        None if sbml is None else os.path.basename(sbml),
        orbits,
    )
