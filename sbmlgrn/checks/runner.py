"""Running the checks on one model."""

from __future__ import annotations

import os
import time
from collections.abc import Callable

from sbmlgrn.analysis.system import autonomous
from sbmlgrn.checks.agreement import check_agreement
from sbmlgrn.checks.consistency import check_consistency
from sbmlgrn.checks.cycles import check_cycles
from sbmlgrn.checks.findings import FAIL, PASS, PROVED, UNDECIDED, WARN, Examination, Finding
from sbmlgrn.checks.fixed_points import check_fixed_points
from sbmlgrn.checks.ranges import check_range
from sbmlgrn.checks.settings import Settings
from sbmlgrn.checks.subject import Subject
from sbmlgrn.checks.validity import check_validity
from sbmlgrn.errors import SbmlgrnError, located
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.model import Model
from sbmlgrn.readers.exports.kept_file import load_kept


def run_checks(model: Model, settings: Settings) -> Examination:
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

    run("validity", check_validity, subject.written)
    run("range", check_range, subject)
    consistency = run("consistency", check_consistency, subject)
    follows_rules = (consistency.status, consistency.evidence) == (PASS, PROVED)
    run("fixed-points", check_fixed_points, subject, settings.max_fixed_points, follows_rules)
    run("cycles", check_cycles, subject, settings.require_cycles)
    for name in settings.simulators:
        run(f"agreement:{name}", check_agreement, subject, name)
    orbits = tuple((cycle.period, cycle.orbit[::5]) for cycle in subject.cycles)
    return Examination(
        model=subject.model,
        findings=tuple(findings),
        notices=(*notices, *subject.notices),
        seconds=time.monotonic() - started,
        sbml=None if sbml is None else os.path.basename(sbml),
        orbits=orbits,
    )
