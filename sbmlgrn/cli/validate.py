"""The command `sbmlgrn validate`: holding a model to observations."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import notify, say, show, write_output
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.model_options import model_files
from sbmlgrn.cli.outputs import check_outputs, chosen_format
from sbmlgrn.cli.progress import BAR
from sbmlgrn.errors import InputError
from sbmlgrn.limits import LOGIC_SECONDS
from sbmlgrn.writers import TABLE_FORMATS
from sbmlgrn.writers.table import sheet_bytes

SUMMARY = "hold the model to a table of published observations"
USAGE = "MODEL OBSERVATIONS [-o OUT.csv] [--junit FILE] | MODEL --record OUT.csv"
USUAL_FLAGS = "-o --record --at-least --html --junit --vary --params --keep-cycles"
EXAMPLE = "model.bnet observations.csv --junit results.xml"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add = parser.add_argument
    add(
        "observations",
        nargs="?",
        metavar="OBSERVATIONS",
        help="a table with the columns condition, gene and expected",
    )
    add(
        "--record",
        nargs="?",
        const="",
        metavar="OUT.csv",
        help="write such a table from the model as it is",
    )
    add("--at-least", metavar="75%", help="pass if this share of the rows holds (default: all)")
    add(
        "--control",
        metavar="CONDITION",
        help="what up and down are against, in rows that name no control; none is untreated",
    )
    add(
        "--least-change",
        type=float,
        metavar="X",
        help="the share of a ceiling that counts as up or down (default: 0.05)",
    )
    add(
        "--vary",
        type=values.positive,
        default=1.0,
        metavar="F",
        help="also try random parameters within a factor F",
    )
    add("--jobs", "-j", type=values.positive_whole, metavar="N", help="cores (default: all)")
    add = parser.add_argument_group("reports").add_argument
    add("-o", "--output", metavar="OUT.csv", help="every row with its numbers: .csv, .tsv or .xlsx")
    add("--json", metavar="FILE", help="the same, as JSON")
    add("--junit", metavar="FILE", help="JUnit XML, with a test case for each row")
    add("--html", metavar="FILE", help="one self-contained page")
    add_plot(parser, "expected beside predicted")
    shared.add_time_limit(parser, LOGIC_SECONDS, "for the logic's verdicts")
    shared.add_noise(parser)
    shared.add_seed(parser)
    shared.add_samples(parser)
    shared.add_model_options(parser)


def run(options: Namespace) -> int:
    """Validate the model and write the reports, or record a table. Return 1 if it fails."""
    from sbmlgrn.api.validation import validate
    from sbmlgrn.reports import validation as report

    if options.record is not None:
        return _record(options)
    if options.observations is None:
        raise InputError("name a table of observations, or write one with --record OUT.csv")
    outputs = [options.output, options.json, options.junit, options.html, options.plot]
    check_outputs([options.model, options.observations, *model_files(options)], outputs)
    format = chosen_format(options.output, TABLE_FORMATS)
    style = style_of(options)
    chosen_format(options.json, ("json",))
    chosen_format(options.junit, ("xml",))
    chosen_format(options.html, ("html", "htm"))
    names = "least_change at_least vary encoding seed time_limit jobs cells exact control"
    result = validate(
        shared.open_model(options.model, options),
        options.observations,
        progress=BAR.counting("conditions"),
        **shared.keywords_from(options, names),
    )
    notify(result.notices)
    print_summary = say if "-" in outputs else show
    print_summary(report.validation_text(result))
    if options.output:
        write_output(sheet_bytes(result.rows(), format, "validation"), options.output)
    for path, render in (
        (options.json, report.validation_json),
        (options.junit, report.validation_junit),
        (options.html, report.validation_html),
    ):
        if path:
            write_output(render(result), path)
    if options.plot:
        result.plot(options.plot, **style)
    return 0 if result.passed else 1


def _record(options: Namespace) -> int:
    """Write a table of observations from the model as it is, for `--record`."""
    from sbmlgrn.api.validation import record

    paths = list(filter(None, [options.record, options.output, options.observations]))
    if len(paths) > 1:
        raise InputError("--record writes one table, and reads none; name one file")
    if options.observations and os.path.exists(options.observations):
        raise InputError(
            f"{options.observations} exists; `--record {options.observations}` replaces it"
        )
    check_outputs([options.model, *model_files(options)], paths)
    path = paths[0] if paths else None
    format = chosen_format(path, TABLE_FORMATS)
    flags = "--at-least --least-change --vary --samples --time-limit --seed --cells --exact"
    shared.note_ineffective(
        options, f"{flags} --control --json --junit --html --plot", "with --record"
    )
    result = record(shared.open_model(options.model, options), jobs=options.jobs)
    notify(result.notices)
    write_output(sheet_bytes(result.rows(), format, "observations"), path)
    return 0
