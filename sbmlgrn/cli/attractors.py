"""The command `sbmlgrn attractors`: the Boolean attractors beside those of the ODE."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import notify, show, write_output
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.model_options import model_files
from sbmlgrn.cli.outputs import check_outputs, chosen_format
from sbmlgrn.cli.progress import BAR
from sbmlgrn.writers import TABLE_FORMATS
from sbmlgrn.writers.table import sheet_bytes

SUMMARY = "list the Boolean attractors beside their continuous counterparts"
USAGE = "MODEL [--outputs A,B] [-o OUT.csv] [--plot OUT.png]"
USUAL_FLAGS = "--outputs -o --plot --params --treat --knockout --keep-cycles"
EXAMPLE = "model.bnet --outputs Apoptosis,Proliferation --plot fates.png"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    parser.add_argument(
        "--outputs",
        type=values.genes,
        metavar="A,B,...",
        help="merge the attractors that agree in these genes (default: a row for each, showing "
        "the genes that regulate nothing)",
    )
    parser.add_argument(
        "-o", "--output", metavar="OUT.csv", help="the whole table: .csv, .tsv, .xlsx, or -"
    )
    parser.add_argument(
        "--starts",
        type=values.whole,
        default=200,
        metavar="N",
        help="random starts for the shares and for further equilibria (default: 200)",
    )
    parser.add_argument(
        "--json", metavar="FILE", help="the same with every value; - for standard output"
    )
    add_plot(parser, "the table as a heat map")
    shared.add_seed(parser)
    shared.add_time_limit(parser, 300)
    shared.add_model_options(parser)


def run(options: Namespace) -> int:
    """Find the attractors, and write their table, JSON and figure."""
    from sbmlgrn.api.analyses import attractors
    from sbmlgrn.reports.attractors import landscape_json, landscape_text

    check_outputs(
        [options.model, *model_files(options)], [options.json, options.output, options.plot]
    )
    format = chosen_format(options.output, TABLE_FORMATS)
    style = style_of(options)
    chosen_format(options.json, ("json",))
    model = shared.open_model(options.model, options)
    for gene in options.outputs or ():
        model.index(gene)
    result = attractors(
        model,
        starts=options.starts,
        seed=options.seed,
        time_limit=options.time_limit,
        progress=BAR.counting("starts"),
    )
    if result.starts < options.starts:
        notify([f"the time limit ran out after {result.starts} of {options.starts} starts"])
    if options.json:
        write_output(landscape_json(result).encode(), options.json)
    phenotypes = result.phenotypes(options.outputs)
    if options.output:
        write_output(sheet_bytes(phenotypes.rows(), format, "attractors"), options.output)
    if "-" not in (options.json, options.output):
        show(landscape_text(result, phenotypes))
    if options.plot:
        phenotypes.plot(options.plot, **style)
    return 0
