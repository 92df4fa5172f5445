"""`sbmlgrn simulate`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli.console import deliver
from sbmlgrn.cli.outputs import chosen_format, protect
from sbmlgrn.errors import InputError
from sbmlgrn.writers import FIGURE_FORMATS, TABLE_FORMATS, format_of

SUMMARY = "run a time course, as CSV and as a plot"
USAGE = "MODEL [--until T] [--points N] [--engine E] [-o OUT.csv] [--plot OUT.png]"
EXAMPLE = "model.bnet --init A=1 --until 20 -o course.csv --plot course.png"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add = parser.add_argument
    add(
        "-o", "--output", metavar="OUT.csv", help="a .csv, .tsv or .xlsx (default: standard output)"
    )
    add("--plot", metavar="OUT.png", help="a .png or .svg: lines, or a heat map for over 15 genes")
    shown = parser.add_mutually_exclusive_group().add_argument
    shown("--genes", metavar="A,B,...", help="the genes to plot (default: all)")
    shown(
        "--phase-plane",
        nargs=2,
        metavar=("X", "Y"),
        help="plot two genes against each other, with nullclines",
    )
    shared.add_course(parser)
    shared.add_model_options(parser)
    shared.add_changes(parser)


def run(options: Namespace) -> int:
    from sbmlgrn.engines.simulation import joined
    from sbmlgrn.reports.courses import course_blocks
    from sbmlgrn.writers.table import require_sheet_size

    protect([options.model, options.params], [options.output, options.plot])
    if options.plot:
        format_of(options.plot, FIGURE_FORMATS)
    elif options.genes or options.phase_plane:
        raise InputError("--genes and --phase-plane choose what to plot; add --plot OUT.png")
    format = chosen_format(options.output, TABLE_FORMATS)
    model = shared.open_model(options.model, options)
    genes = options.genes and [gene.strip() for gene in options.genes.split(",")]
    for gene in genes or options.phase_plane or ():
        model.index(gene)
    if format == "xlsx":
        require_sheet_size(options.points + 1, len(model.species) + 1)
    parts = shared.run_course(model, options)
    if options.plot:
        course = joined(parts, options.points)
        parts = iter([course])
        if options.phase_plane:
            course.plot_phase_plane(options.phase_plane[0], options.phase_plane[1], options.plot)
        else:
            course.plot(options.plot, genes=genes)
    deliver(course_blocks(parts, format), options.output)
    return 0
