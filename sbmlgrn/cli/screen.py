"""The command `sbmlgrn screen`: the outputs of many mutants."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import Any

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import notify, write_output
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.model_options import model_files
from sbmlgrn.cli.outputs import check_outputs, chosen_format
from sbmlgrn.cli.progress import BAR
from sbmlgrn.writers import TABLE_FORMATS
from sbmlgrn.writers.table import sheet_bytes

SUMMARY = "knock out each gene, and measure what that does to the outputs"
USAGE = "MODEL [--genes A,B] [--outputs X,Y] [-o OUT.csv] [--plot OUT.png]"
USUAL_FLAGS = "--outputs --genes --pairs --dose --starts --treat --params -o --plot"
EXAMPLE = "model.bnet --level EGF=1 --outputs Apoptosis,Proliferation --plot effects.png"
_DEFAULT_DOSES = 11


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
    add("--heat-map", metavar="OUT.png", help="a figure of every perturbation against every gene")
    shared.add_noise(parser)
    shared.add_seed(parser)
    shared.add_samples(parser)
    shared.add_model_options(parser)
    shared.add_changes(parser)


def _add_mutants(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the mutants")
    add = group.add_argument
    add_exclusive = group.add_mutually_exclusive_group().add_argument
    add_exclusive(
        "--genes", type=values.genes, metavar="A,B,...", help="to knock out (default: all)"
    )
    add_exclusive(
        "--no-knockouts",
        dest="genes",
        action="store_const",
        const=[],
        help="only the wild type, and with --stored the stored mutants",
    )
    add("--overexpression", action="store_true", help="also hold each gene at its highest level")
    for flag, verb in (("--inhibit", "inhibit"), ("--knockdown", "knock down")):
        add(flag, type=float, metavar="S", help=f"{verb} each gene at strength S, for a knock-out")
    add("--panel", action="store_true", help="the drugs of --drugs, in place of the genes")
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
    add(
        "--dose",
        action="append",
        metavar="WHAT",
        help="an input, inhibitor, knock-down or drug, at each of --doses; twice for a matrix",
    )
    add(
        "--doses",
        type=values.doses,
        action="append",
        metavar="N|A,B,...",
        help="how many, or the doses themselves (default: 11); may be given for each --dose",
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
    """Run the screen, and write its table and figures. Return 1 if time ran out."""
    from sbmlgrn.api.screening import screen

    check_outputs(
        [options.model, *model_files(options)],
        [options.output, options.plot, options.heat_map],
    )
    format = chosen_format(options.output, TABLE_FORMATS)
    style = style_of(options)
    if options.dose is None:
        shared.note_ineffective(options, "--doses", "without --dose")
    if options.starts or options.molecules or options.vary == 1:
        shared.note_ineffective(
            options, "--draws", "with --starts or --molecules, or without --vary"
        )
    names = "genes outputs overexpression pairs stored dose until starts vary draws seed jobs"
    names += " inhibit knockdown panel cells exact"
    doses = _doses(options)
    result = screen(
        shared.open_model(options.model, options),
        doses=doses,
        time_limit=options.time_limit,
        progress=BAR.counting("mutants"),
        **shared.keywords_from(options, names),
    )
    notify(result.notices)
    write_output(sheet_bytes(result.rows(), format, "screen"), options.output)
    if options.plot:
        result.plot(options.plot, **style)
    if options.heat_map:
        result.plot_heat_map(options.heat_map, **style)
    return 0 if result.is_complete else 1


def _doses(options: Namespace) -> Any:
    """Return the argument `doses`: one for each `--dose` of a matrix, or else the last given."""
    given = options.doses or [_DEFAULT_DOSES]
    if len(given) == len(options.dose or ()) == 2:
        return dict(zip(options.dose, given, strict=True))
    if len(given) > 1:
        notify(["--doses was given more often than --dose, and only the last counts"])
    return given[-1]
