"""Running the checks on one model."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from contextlib import suppress

from sbmlgrn.analysis.system import autonomous
from sbmlgrn.checks.agreement import check_agreement
from sbmlgrn.checks.consistency import check_consistency
from sbmlgrn.checks.cycles import check_cycles
from sbmlgrn.checks.extra_attractors import check_extra_attractors
from sbmlgrn.checks.findings import FAIL, PASS, PROVED, UNDECIDED, WARN, Examination, Finding
from sbmlgrn.checks.fixed_points import by_certificate_alone, certificate, check_fixed_points
from sbmlgrn.checks.partial_strengths import without_counterpart
from sbmlgrn.checks.ranges import check_range
from sbmlgrn.checks.settings import Settings
from sbmlgrn.checks.subject import Subject
from sbmlgrn.checks.trap_spaces import check_trap_spaces
from sbmlgrn.checks.validity import check_validity
from sbmlgrn.errors import OutOfTime, SbmlgrnError, located
from sbmlgrn.limits import Deadline, Progress
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.readers.exports.kept_file import load_kept

Watcher = Callable[[str, Examination], None]
"""Told each stage as it begins, with what the report would be if time ran out during it."""


def run_checks(
    model: Model, settings: Settings, watch: Watcher | None = None, progress: Progress | None = None
) -> Examination:
    run = _Run(model, settings, watch, progress)
    subject = run.subject
    # What needs no simulator comes first, so that a model too large to load still gets it.
    run.check("range", check_range, subject)
    consistency = run.check("consistency", check_consistency, subject)
    is_proved = (consistency.status, consistency.evidence) == (PASS, PROVED)
    verdict = certificate(subject, is_proved)
    if known := by_certificate_alone(verdict):
        run.fallbacks[known.check] = known
    run.check("validity", check_validity, subject.written, subject.deadline)
    if subject.model.partly_treated or subject.model.graded_genes:
        for name in ("fixed-points", "cycles", "trap-spaces", "extra-attractors"):
            run.check(name, without_counterpart, subject, name, is_proved, settings.require_cycles)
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


class _Run:
    def __init__(
        self, model: Model, settings: Settings, watch: Watcher | None, progress: Progress | None
    ) -> None:
        self.progress = progress
        self.started, self.settings, self.watch = time.monotonic(), settings, watch
        deadline, sbml = Deadline(settings.time_limit), settings.sbml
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

    def check(self, name: str, work: Callable[..., Finding], *arguments: object) -> Finding:
        if self.subject.deadline.remaining > 0:
            self.stage = name
            if self.watch:
                self.watch(name, self.examination())
            try:
                with suppress(OutOfTime):
                    self.findings[name] = work(*arguments)
            except SbmlgrnError as error:
                self.findings[name] = self._undecided(name, str(error))
        if self.progress:
            self.progress(len(self.findings), len(self.names))
        return self._finding(name)

    def _undecided(self, name: str, reason: str) -> Finding:
        is_optional = name == "extra-attractors" or (
            name in ("cycles", "trap-spaces") and not self.settings.require_cycles
        )
        return Finding(name, WARN if is_optional else FAIL, UNDECIDED, reason)

    def _finding(self, name: str) -> Finding:
        if known := self.findings.get(name) or self.fallbacks.get(name):
            return known
        stage = "this check" if name == self.stage else self.stage or "the reading of the file"
        return self._undecided(name, f"the time limit ran out during {stage}; raise --time-limit")

    def examination(self) -> Examination:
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
