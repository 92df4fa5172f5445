"""`sbmlgrn screen`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import deliver, notify
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.outputs import chosen_format, protect
from sbmlgrn.cli.progress import BAR
from sbmlgrn.errors import InputError
from sbmlgrn.writers import TABLE_FORMATS
from sbmlgrn.writers.table import sheet_bytes

SUMMARY = "knock out each gene, and measure what that does to the outputs"
USAGE = "MODEL [--genes A,B] [--outputs X,Y] [-o OUT.csv] [--plot OUT.png]"
USUAL_FLAGS = "--outputs --genes --pairs --dose --starts --level --params -o --plot"
EXAMPLE = "model.bnet --level EGF=1 --outputs Apoptosis,Proliferation --plot effects.png"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add = parser.add_argument
    add(
        "--outputs",
        type=values.genes,
        metavar="X,Y,...",
        help="the genes to measure (default: those that regulate nothing)",
    )
    add(
        "-o", "--output", metavar="OUT.csv", help="a .csv, .tsv or .xlsx (default: standard output)"
    )
    _add_mutants(parser)
    _add_runs(parser)
    add_plot(parser, "the largest effects")
    shared.add_seed(parser)
    shared.add_model_options(parser)
    shared.add_changes(parser)


def _add_mutants(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the mutants")
    add, either = group.add_argument, group.add_mutually_exclusive_group().add_argument
    either("--genes", type=values.genes, metavar="A,B,...", help="to knock out (default: all)")
    either(
        "--no-knockouts",
        dest="genes",
        action="store_const",
        const=[],
        help="only the wild type, and with --stored the stored mutants",
    )
    add("--overexpression", action="store_true", help="also hold each gene at its highest level")
    add("--pairs", action="store_true", help="also combine every two of those mutants")
    add("--stored", action="store_true", help="also the mutants stored with the model")


def _add_runs(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the runs of each").add_argument
    add(
        "--until",
        type=values.positive,
        metavar="T",
        help="end here, and measure the last quarter (default: once settled)",
    )
    add("--dose", action="append", metavar="INPUT", help="run at each of --doses of this input")
    add(
        "--doses",
        type=values.doses,
        default=11,
        metavar="N|A,B,...",
        help="how many from 0 to the ceiling, or the concentrations (default: 11)",
    )
    add(
        "--starts",
        type=values.whole,
        default=0,
        metavar="N",
        help="average over N random starts (default: only the model's initial state)",
    )
    add(
        "--vary",
        type=values.positive,
        default=1.0,
        metavar="F",
        help="draw each run's rates and thresholds within a factor F",
    )
    add(
        "--draws",
        type=values.positive_whole,
        default=100,
        metavar="N",
        help="runs for --vary, unless --starts says (default: 100)",
    )
    add("--jobs", "-j", type=values.positive_whole, metavar="N", help="cores (default: all)")
    add("--time-limit", type=values.positive, metavar="SECONDS", help="(default: none)")


def run(options: Namespace) -> int:
    from sbmlgrn.api.screening import screen

    protect([options.model, options.params], [options.output, options.plot])
    format, style = chosen_format(options.output, TABLE_FORMATS), style_of(options)
    if options.dose is None:
        shared.idle(options, "--doses", "without --dose INPUT")
    if options.starts or options.vary == 1:
        shared.idle(options, "--draws", "with --starts, or without --vary")
    names = "genes outputs overexpression pairs stored doses until starts vary draws seed jobs"
    if len(options.dose or ()) > 1:
        raise InputError("--dose was given twice; a screen doses one input")
    found = screen(
        shared.open_model(options.model, options),
        dose=options.dose and options.dose[0],
        time_limit=options.time_limit,
        progress=BAR.counting("mutants"),
        **{name: getattr(options, name) for name in names.split()},
    )
    notify(found.notices)
    deliver(sheet_bytes(found.rows(), format, "screen"), options.output)
    if options.plot:
        found.plot(options.plot, **style)
    return 0 if found.is_complete else 1
