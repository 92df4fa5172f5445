"""`sbmlgrn simulate`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli.console import deliver
from sbmlgrn.errors import InputError
from sbmlgrn.writers import FIGURE_FORMATS, format_of

SUMMARY = "run a time course, as CSV and as a plot"
USAGE = "MODEL [--until T] [--points N] [--engine E] [-o OUT.csv] [--plot OUT.png]"
EXAMPLE = "model.bnet --init A=1 --until 20 -o course.csv --plot course.png"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT.csv", help="default: standard output")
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
    shared.protect([options.model, options.params], [options.output, options.plot])
    if options.plot:
        format_of(options.plot, FIGURE_FORMATS)
    elif options.genes or options.phase_plane:
        raise InputError("--genes and --phase-plane choose what to plot; add --plot OUT.png")
    model = shared.open_model(options.model, options)
    course = shared.run_course(model, options)
    if options.phase_plane:
        course.plot_phase_plane(options.phase_plane[0], options.phase_plane[1], options.plot)
    elif options.plot:
        course.plot(
            options.plot, genes=options.genes and [g.strip() for g in options.genes.split(",")]
        )
    deliver(course.to_csv().encode(), options.output)
    return 0
