"""The command `sbmlgrn check`: whether a model's export keeps its logic."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from sbmlgrn.batch import inputs
from sbmlgrn.batch.inputs import output_names
from sbmlgrn.checks.settings import CheckSettings
from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import notify, say, show, write_output
from sbmlgrn.cli.model_options import model_files, model_keywords
from sbmlgrn.cli.outputs import check_outputs, chosen_format
from sbmlgrn.cli.progress import BAR
from sbmlgrn.engines import ENGINES
from sbmlgrn.errors import InputError
from sbmlgrn.limits import MOST_FIXED_POINTS
from sbmlgrn.reports.check_json import json_report
from sbmlgrn.reports.report import Report, batch_text

SUMMARY = "prove that the export keeps the logic; exits 1 if it does not"
USAGE = "MODEL... [--sbml FILE] [--engine E]... [--json FILE] [--junit FILE] [--html FILE]"
USUAL_FLAGS = "--html --junit --sbml --engine --params --keep-cycles"
EXAMPLE = "model.bnet --engine copasi --html report.html"


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--sbml", metavar="FILE", help="judge this kept or edited export, with its own parameters")
    add(
        "--engine",
        action="append",
        choices=ENGINES,
        help="a simulator to hold against SciPy; repeatable (default: roadrunner)",
    )
    add(
        "--require-cycles",
        action="store_true",
        help="fail, and not just warn, when a cycle is lost",
    )
    add(
        "--max-fixed-points",
        type=values.positive_whole,
        default=MOST_FIXED_POINTS,
        metavar="N",
        help="lift a sample of N when there are more (default: %(default)s)",
    )
    shared.add_seed(parser)
    add = parser.add_argument_group("reports").add_argument
    add("--json", metavar="FILE", help="all findings, in a versioned schema; - for standard output")
    add("--junit", metavar="FILE", help="JUnit XML, for CI")
    add("--html", metavar="FILE", help="one self-contained page; for many models, an index page")
    shared.add_model_options(parser)
    shared.add_sources(parser)


def run(options: Namespace) -> int:
    """Check each model in a child process, and write the reports. Return 1 if any fails."""
    from sbmlgrn.api.batches import jobs_for
    from sbmlgrn.batch.checks import check_all
    from sbmlgrn.batch.scheduling import BatchSchedule

    is_batch = inputs.is_batch(options.models, wants_one=bool(options.sbml or options.html))
    files = (
        inputs.find_models(options.models) if is_batch else inputs.ModelPaths(options.models, {})
    )
    outputs = [options.json, options.junit, options.html]
    check_outputs([*files.paths, *model_files(options), options.sbml], outputs)
    _check_options(options, is_batch)
    settings = CheckSettings(
        sbml=options.sbml,
        engines=options.engine or (),
        require_cycles=options.require_cycles,
        max_fixed_points=options.max_fixed_points,
        seed=options.seed,
    )
    jobs = jobs_for(files, model_keywords(options))
    schedule = BatchSchedule(
        time_limit=options.time_limit,
        jobs=options.jobs,
        progress=BAR.counting("models") if is_batch else None,
    )
    results = check_all(jobs, settings, schedule, pages=bool(options.html))
    if isinstance(results[0].error, InputError) and not is_batch:
        raise results[0].error
    reports = [result.report for result in results]
    for report in reports:
        notify(map(report.with_names, report.notices), f"{report.source}: " if is_batch else "")
    print_summary = say if "-" in outputs else show
    print_summary(batch_text(reports) if is_batch else str(reports[0]))
    _write_reports(options, reports)
    if options.html:
        _write_pages(options.html, reports, [result.page for result in results], is_batch)
    return int(not all(reports))


def _check_options(options: Namespace, is_batch: bool) -> None:
    """Refuse options that conflict and wrong suffixes, and note options without effect."""
    if options.sbml and is_batch:
        raise InputError("--sbml judges one export, so give the one model that it came from")
    if options.html == "-" and is_batch:
        raise InputError("the pages of a batch need a file name; give --html index.html")
    chosen_format(options.json, ("json",))
    chosen_format(options.junit, ("xml",))
    chosen_format(options.html, ("html", "htm"))
    if options.sbml:
        flags = (
            "--params --init --level --start --start-at --steepness --form --delay --keep-cycles"
        )
        shared.note_ineffective(
            options, flags, "with --sbml, which brings its own laws and parameters"
        )


def _write_reports(options: Namespace, reports: Sequence[Report]) -> None:
    """Write the JSON and JUnit reports that were asked for."""
    from sbmlgrn.reports.check_junit import junit_report

    for path, render in ((options.json, json_report), (options.junit, junit_report)):
        if path:
            write_output(render(reports), path)


def _write_pages(
    path: str, reports: Sequence[Report], pages: Sequence[bytes | None], is_batch: bool
) -> None:
    """Write one model's HTML report, or for a batch an index and a folder of reports."""
    from sbmlgrn.reports.check_html import html_index, html_report

    contents = [
        page or html_report(report).encode(errors="replace")
        for report, page in zip(reports, pages, strict=True)
    ]
    if not is_batch:
        write_output(contents[0], path)
        return
    folder = os.path.splitext(path)[0] + "_models"
    names = output_names([report.source for report in reports], "html")
    for name, content in zip(names, contents, strict=True):
        write_output(content, os.path.join(folder, name))
    links = [f"{os.path.basename(folder)}/{name}" for name in names]
    write_output(html_index(reports, links).encode(errors="replace"), path)
