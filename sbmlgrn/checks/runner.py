"""Running the checks on one model."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence

from sbmlgrn.analysis.landscape import MOST_FIXED_POINTS
from sbmlgrn.analysis.system import autonomous
from sbmlgrn.checks.agreement import check_agreement
from sbmlgrn.checks.consistency import check_consistency
from sbmlgrn.checks.cycles import check_cycles
from sbmlgrn.checks.findings import FAIL, PASS, PROVED, UNDECIDED, WARN, Finding
from sbmlgrn.checks.fixed_points import check_fixed_points
from sbmlgrn.checks.kept_file import load_kept
from sbmlgrn.checks.ranges import check_range
from sbmlgrn.checks.report import Report
from sbmlgrn.checks.subject import Subject
from sbmlgrn.checks.validity import check_validity
from sbmlgrn.engines import require_engine_name
from sbmlgrn.errors import InputError, SbmlgrnError
from sbmlgrn.files import PathLike
from sbmlgrn.limits import Deadline
from sbmlgrn.logic.network import Network
from sbmlgrn.ode.model import Model
from sbmlgrn.ode.parameters import located
from sbmlgrn.ode.translation import as_model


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
    started = time.monotonic()
    engines = [engines] if isinstance(engines, str) else engines
    for name in engines:
        require_engine_name(name)
    if max_fixed_points < 1 or seed < 0 or not time_limit > 0:
        raise InputError(
            "max_fixed_points and the time limit must be positive, and the seed 0 or more"
        )
    model = as_model(model)
    notices = list(model.notices if sbml is None else model.network.notices)
    if model.changes or model.controls:
        notices.append("the checks judge the model without its timed changes and control inputs")
    with located(model.network.source.name if sbml is None else os.fspath(sbml)):
        kept = None if sbml is None else load_kept(sbml)
        subject = Subject(autonomous(model), kept, seed, Deadline(time_limit))
    findings: list[Finding] = []

    def run(name: str, work: Callable[..., Finding], *arguments: object) -> Finding:
        is_optional = name == "cycles" and not require_cycles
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
    run("fixed-points", check_fixed_points, subject, max_fixed_points, follows_rules)
    run("cycles", check_cycles, subject, require_cycles)
    for name in dict.fromkeys([name for name in engines if name != "scipy"] or ["roadrunner"]):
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
