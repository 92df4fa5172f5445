"""Running the checks on one model.

The certificate, which two checks use, is a proof that the ODE keeps every fixed point of the rules.
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from sbmlgrn.analysis.system import autonomous
from sbmlgrn.checks.agreement import check_agreement
from sbmlgrn.checks.consistency import check_consistency
from sbmlgrn.checks.cycles import check_cycles
from sbmlgrn.checks.extra_attractors import check_extra_attractors
from sbmlgrn.checks.findings import FAIL, PASS, PROVED, UNDECIDED, WARN, Examination, Finding
from sbmlgrn.checks.fixed_points import certificate, check_fixed_points, finding_from_certificate
from sbmlgrn.checks.ranges import check_range
from sbmlgrn.checks.settings import CheckSettings
from sbmlgrn.checks.subject import Subject
from sbmlgrn.checks.trap_spaces import check_trap_spaces
from sbmlgrn.checks.validity import check_validity
from sbmlgrn.errors import OutOfTime, SbmlgrnError, listing, located
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.drugs import UNTREATED
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.translation.certificate import Certifier
from sbmlgrn.readers.exports.kept_file import load_kept

Watcher = Callable[[str, Examination], None]
"""A function that is called as each check begins, with its name and with the report that would
result if time ran out during it."""


def run_checks(
    model: Model,
    settings: CheckSettings,
    watch: Watcher | None = None,
    progress: Progress | None = None,
) -> Examination:
    """Run every check on a model within the time limit, and return the findings."""
    run = _CheckRun(model, settings, watch, progress)
    subject = run.subject
    # What needs no simulator comes first, so that a model too large to load still gets it.
    run.check("range", check_range, subject)
    consistency = run.check("consistency", check_consistency, subject)
    is_proved = (consistency.status, consistency.evidence) == (PASS, PROVED)
    verdict = certificate(subject, is_proved)
    if finding := finding_from_certificate(verdict):
        run.fallbacks[finding.check] = finding
    run.check("validity", check_validity, subject.sbml, subject.deadline)
    if subject.model.partly_treated or subject.model.graded_genes:
        for name in ("fixed-points", "cycles", "trap-spaces", "extra-attractors"):
            run.check(
                name,
                _without_boolean_counterpart,
                subject,
                name,
                is_proved,
                settings.require_cycles,
            )
    else:
        run.check(
            "fixed-points",
            check_fixed_points,
            subject,
            settings.max_fixed_points,
            verdict,
            is_proved,
        )
        run.check("cycles", check_cycles, subject, settings.require_cycles)
        run.check("trap-spaces", check_trap_spaces, subject, verdict)
        run.check("extra-attractors", check_extra_attractors, subject)
    for name in settings.simulators:
        run.check(f"agreement:{name}", check_agreement, subject, name)
    return run.examination()


def _without_boolean_counterpart(
    subject: Subject, check: str, follows_rules: bool, require_cycles: bool
) -> Finding:
    """Return an undecided finding, for a model that the logic does not describe.

    Such a model has a treatment of partial strength, or graded weights or ceilings.
    """
    subject.require_valid_parameters()
    model = subject.readback.model
    summary = (
        f"the {model.partial_kind} on {listing(model.partly_treated, 3)} has no Boolean counterpart"
    )
    if graded := model.graded_genes:
        summary = (
            f"the weights or ceilings of {listing(graded, 3)} are graded, so logic does not say "
            "where it rests"
        )
    if check != "fixed-points" or model.has_terms:
        is_required = require_cycles and check in ("cycles", "trap-spaces")
        return Finding(
            check,
            FAIL if is_required else WARN,
            UNDECIDED,
            summary,
            details={"certified": False} if check == "fixed-points" else {},
        )
    species = tuple(replace(entry, strengths=UNTREATED, links=()) for entry in model.species)
    if follows_rules and Certifier(replace(model, species=species)).verdict().holds:
        summary += "; the certificate covers these equations only at a strength of 0 or 1"
    else:
        summary += "; the untreated equations are not certified either, so check those"
    return Finding(check, WARN, UNDECIDED, summary, details={"certified": False})


class _CheckRun:
    """The findings so far of one run of the checks."""

    def __init__(
        self,
        model: Model,
        settings: CheckSettings,
        watch: Watcher | None,
        progress: Progress | None,
    ) -> None:
        self.progress = progress
        self.started = time.monotonic()
        self.settings = settings
        self.watch = watch
        deadline = Deadline(settings.time_limit)
        sbml = settings.sbml
        self.notices = list(model.notices if sbml is None else model.network.notices)
        if model.condition.timed or model.controls:
            self.notices.append(
                "the checks judge the model without its timed changes and control inputs"
            )
        if "scipy" in settings.engines:
            self.notices.append("scipy is the reference, so it is not held against itself")
        with located(model.network.source.name if sbml is None else os.fspath(sbml)):
            kept = None if sbml is None else load_kept(sbml)
            self.subject = Subject(autonomous(model), kept, settings.seed, deadline)
        self.findings: dict[str, Finding] = {}
        self.fallbacks: dict[str, Finding] = {}
        """What is known of a check even if it runs out of time."""
        self.stage = ""
        self.names = ["validity", "range", "consistency", "fixed-points", "cycles", "trap-spaces"]
        self.names += ["extra-attractors", *(f"agreement:{name}" for name in settings.simulators)]

    def check(
        self, name: str, check_function: Callable[..., Finding], *arguments: object
    ) -> Finding:
        """Run a check if time is left, and return its finding. An error makes it undecided."""
        if self.subject.deadline.remaining > 0:
            self.stage = name
            if self.watch:
                self.watch(name, self.examination())
            try:
                with suppress(OutOfTime):
                    self.findings[name] = check_function(*arguments)
            except SbmlgrnError as error:
                self.findings[name] = self._undecided(name, str(error))
        if self.progress:
            self.progress(len(self.findings), len(self.names))
        return self._finding(name)

    def _undecided(self, name: str, reason: str) -> Finding:
        """Return an undecided finding, which fails unless the check is optional."""
        is_optional = name == "extra-attractors" or (
            name in ("cycles", "trap-spaces") and not self.settings.require_cycles
        )
        return Finding(name, WARN if is_optional else FAIL, UNDECIDED, reason)

    def _finding(self, name: str) -> Finding:
        """Return a check's finding, or its fallback, or else one that says that time ran out."""
        if finding := self.findings.get(name) or self.fallbacks.get(name):
            return finding
        stage = "this check" if name == self.stage else (self.stage or "the reading of the file")
        return self._undecided(name, f"the time limit ran out during {stage}; raise --time-limit")

    def examination(self) -> Examination:
        """Return the report as it stands, with unfinished checks counted as out of time."""
        subject, sbml = self.subject, self.settings.sbml
        return Examination(
            model=subject.model,
            findings=tuple(map(self._finding, self.names)),
            notices=(*self.notices, *subject.notices),
            seconds=time.monotonic() - self.started,
            sbml=None if sbml is None else os.path.basename(sbml),
            orbits=tuple(
                (motion.duration, motion.path[::5]) for motion in subject.motions if motion.period
            ),
        )
