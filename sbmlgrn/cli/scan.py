"""The command `sbmlgrn scan`: equilibria and bifurcations along one parameter."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import notify, say, show, write_output
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.model_options import model_files
from sbmlgrn.cli.outputs import check_outputs, chosen_format
from sbmlgrn.cli.progress import BAR
from sbmlgrn.errors import InputError
from sbmlgrn.ode.experiments.named_parameters import SHARED_STEEPNESS_NAMES
from sbmlgrn.writers import TABLE_FORMATS
from sbmlgrn.writers.table import sheet_bytes

if TYPE_CHECKING:
    from sbmlgrn.analysis.scans.scan import Scan

SUMMARY = "follow equilibria along one parameter, and locate the bifurcations"
USAGE = "MODEL --parameter P --from A --to B [-o OUT.csv] [--plot OUT.png]"
USUAL_FLAGS = "--parameter --from --to -o --plot --gene --params"
EXAMPLE = "toggle.bnet --params toggle.csv --parameter lambda --from 0.1 --to 2 --plot fork.png"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add = parser.add_argument
    add(
        "--parameter",
        required=True,
        metavar="P",
        help="n or lambda for the shared steepness; kappa:GENE, and likewise gamma, theta, n, "
        "lambda and delay; delay alone for all genes; initial:INPUT; "
        "or weight:GENE:REGULATOR, and likewise theta, n and lambda",
    )
    add("--from", dest="start", type=float, required=True, metavar="A", help="one end of the range")
    add("--to", dest="stop", type=float, required=True, metavar="B", help="the other end")
    add(
        "-o",
        "--output",
        metavar="OUT.csv",
        help="every point of every branch, as .csv, .tsv or .xlsx (default: standard output)",
    )
    add_plot(parser, "the bifurcation diagram", has_axis=True)
    add("--gene", metavar="GENE", help="the gene to plot (default: the one that varies most)")
    add("--max-branches", type=values.positive_whole, default=12, metavar="N", help="default: 12")
    shared.add_seed(parser)
    shared.add_time_limit(parser, 300)
    shared.add_model_options(parser)


def run(options: Namespace) -> int:
    """Scan the parameter, and write the branches, a summary and the diagram."""
    from sbmlgrn.api.analyses import scan

    check_outputs([options.model, *model_files(options)], [options.output, options.plot])
    style = style_of(options)
    if options.gene and not options.plot:
        raise InputError("--gene chooses what to plot; add --plot OUT.png")
    format = chosen_format(options.output, TABLE_FORMATS)
    if options.parameter in SHARED_STEEPNESS_NAMES:
        shared.note_ineffective(options, "--steepness", "while the steepness itself is scanned")
    model = shared.open_model(options.model, options)
    if options.gene:
        model.index(options.gene)
    result = scan(
        model, options.parameter, options.start, options.stop,
        max_branches=options.max_branches, seed=options.seed, time_limit=options.time_limit,
        progress=BAR.counting("stages"),
    )  # fmt: skip
    notify(result.notices)
    if options.plot:
        result.plot(options.plot, gene=options.gene, autoscale=options.autoscale, **style)
    write_output(sheet_bytes(result.rows(), format, "scan"), options.output)
    print_summary = say if options.output in (None, "-") else show
    print_summary(_summary(result, options.parameter))
    return 0


def _summary(result: Scan, parameter: str) -> str:
    """Return the number of branches, and a line for each bifurcation and limit cycle."""
    from sbmlgrn.analysis.scans.scan import SPECIAL_POINTS

    lines = [
        f"{SPECIAL_POINTS[p.kind]} at {parameter} = {p.value:.6g}" for p in result.special_points
    ]
    lines += [
        f"limit cycle from {parameter} = {cycle[0].value:.4g} to {cycle[-1].value:.4g}, "
        f"with period {cycle[0].period:.4g} to {cycle[-1].period:.4g}"
        for cycle in result.cycles
    ]
    heading = f"{len(result.branches)} {'branch' if len(result.branches) == 1 else 'branches'}"
    return "\n".join([heading, *(lines or ["no fold, branch point or Hopf point"])])
