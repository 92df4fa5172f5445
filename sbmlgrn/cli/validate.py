"""`sbmlgrn validate`."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import deliver, notify, say, show
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.model_options import model_files
from sbmlgrn.cli.outputs import chosen_format, protect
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
    from sbmlgrn.api.validation import validate
    from sbmlgrn.reports import validation as report

    if options.record is not None:
        return _record(options)
    if options.observations is None:
        raise InputError("name a table of observations, or write one with --record OUT.csv")
    outputs = [options.output, options.json, options.junit, options.html, options.plot]
    protect([options.model, options.observations, *model_files(options)], outputs)
    format, style = chosen_format(options.output, TABLE_FORMATS), style_of(options)
    for path, formats in zip(outputs[1:], (("json",), ("xml",), ("html", "htm")), strict=False):
        chosen_format(path, formats)
    names = "least_change at_least vary encoding seed time_limit jobs cells exact control"
    found = validate(
        shared.open_model(options.model, options),
        options.observations,
        progress=BAR.counting("conditions"),
        **{name: getattr(options, name) for name in names.split()},
    )
    notify(found.notices)
    (say if "-" in outputs else show)(report.validation_text(found))
    if options.output:
        deliver(sheet_bytes(found.rows(), format, "validation"), options.output)
    writers = report.validation_json, report.validation_junit, report.validation_html
    for path, write in zip(outputs[1:], writers, strict=False):
        if path:
            deliver(write(found), path)
    if options.plot:
        found.plot(options.plot, **style)
    return 0 if found.passed else 1


def _record(options: Namespace) -> int:
    from sbmlgrn.api.validation import record

    paths = list(filter(None, [options.record, options.output, options.observations]))
    if len(paths) > 1:
        raise InputError("--record writes one table, and reads none; name one file")
    if options.observations and os.path.exists(options.observations):
        raise InputError(
            f"{options.observations} exists; `--record {options.observations}` replaces it"
        )
    protect([options.model, *model_files(options)], paths)
    path = paths[0] if paths else None
    format = chosen_format(path, TABLE_FORMATS)
    flags = "--at-least --least-change --vary --samples --time-limit --seed --cells --exact"
    shared.idle(options, f"{flags} --control --json --junit --html --plot", "with --record")
    found = record(shared.open_model(options.model, options), jobs=options.jobs)
    notify(found.notices)
    deliver(sheet_bytes(found.rows(), format, "observations"), path)
    return 0
