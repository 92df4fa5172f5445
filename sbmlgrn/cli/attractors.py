"""`sbmlgrn attractors`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import deliver, notify, show
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.model_options import model_files
from sbmlgrn.cli.outputs import chosen_format, protect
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
    from sbmlgrn.api.analyses import attractors
    from sbmlgrn.reports.attractors import landscape_json, landscape_text

    protect([options.model, *model_files(options)], [options.json, options.output, options.plot])
    format, style = chosen_format(options.output, TABLE_FORMATS), style_of(options)
    chosen_format(options.json, ("json",))
    model = shared.open_model(options.model, options)
    for gene in options.outputs or ():
        model.index(gene)
    found = attractors(
        model,
        starts=options.starts,
        seed=options.seed,
        time_limit=options.time_limit,
        progress=BAR.counting("starts"),
    )
    if found.starts < options.starts:
        notify([f"the time limit ran out after {found.starts} of {options.starts} starts"])
    if options.json:
        deliver(landscape_json(found).encode(), options.json)
    phenotypes = found.phenotypes(options.outputs)
    if options.output:
        deliver(sheet_bytes(phenotypes.rows(), format, "attractors"), options.output)
    if "-" not in (options.json, options.output):
        show(landscape_text(found, phenotypes))
    if options.plot:
        phenotypes.plot(options.plot, **style)
    return 0
