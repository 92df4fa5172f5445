"""`sbmlgrn simulate`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sbmlgrn.api.models import load_model, read
from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import deliver, notify
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.model_options import model_files, model_keywords, reading_keywords
from sbmlgrn.cli.outputs import chosen_format, protect
from sbmlgrn.cli.progress import BAR
from sbmlgrn.errors import InputError, listing
from sbmlgrn.logic.network import Network
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.plots.style import Style
from sbmlgrn.writers import TABLE_FORMATS
from sbmlgrn.writers.table import require_sheet_size, sheet_bytes

if TYPE_CHECKING:
    from sbmlgrn.engines.simulation import TimeCourse

SUMMARY = "run a time course, as CSV and as a plot"
USAGE = "MODEL [--until T] [--points N] [--engine E] [-o OUT.csv] [--plot OUT.png]"
USUAL_FLAGS = "-o --plot --genes --until --params --level --knockout --treat --keep-cycles"
EXAMPLE = "model.bnet --init A=1 --until 20 -o course.csv --plot course.png"
_OF_CELLS = "--cells --exact --outputs --each-cell --vary"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add = parser.add_argument
    add(
        "-o", "--output", metavar="OUT.csv", help="a .csv, .tsv or .xlsx (default: standard output)"
    )
    add_plot(parser, "lines, or a heat map for over 15 genes", has_axis=True)
    shown = parser.add_mutually_exclusive_group().add_argument
    shown("--genes", type=values.genes, metavar="A,B,...", help="the genes to plot (default: all)")
    shown(
        "--phase-plane",
        nargs=2,
        metavar=("X", "Y"),
        help="plot two genes against each other, with nullclines",
    )
    add("--wild-type", action="store_true", help="plot the wild type beside a mutant")
    shared.add_course(parser)
    add = shared.add_noise(parser).add_argument
    add(
        "--outputs",
        type=values.genes,
        metavar="X,Y,...",
        help="the share of cells in each phenotype of these",
    )
    add("--each-cell", metavar="FILE", help="every cell's own course")
    add(
        "--vary",
        type=values.positive,
        default=1.0,
        metavar="F",
        help="draw each cell's rates and thresholds within a factor F",
    )
    add("--jobs", "-j", type=values.positive_whole, metavar="N", help="cores (default: all)")
    shared.add_seed(parser)
    shared.add_samples(parser)
    shared.add_model_options(parser)
    shared.add_changes(parser)


def run(options: Namespace) -> int:
    from sbmlgrn.engines.simulation import join_course_parts
    from sbmlgrn.reports.courses import course_blocks

    protect(
        [options.model, *model_files(options)],
        [options.output, options.plot, options.each_cell],
    )
    style = style_of(options)
    if options.wild_type and options.phase_plane:
        raise InputError("--wild-type compares time courses; leave --phase-plane out")
    if not options.plot and (options.genes or options.phase_plane):
        raise InputError("--genes and --phase-plane choose what to plot; add --plot OUT.png")
    format = chosen_format(options.output, TABLE_FORMATS)
    network = read(options.model, **reading_keywords(options))
    model = shared.open_model(network, options)
    if options.wild_type and not model.mutations:
        raise InputError("--wild-type needs a mutant: add --treat, --mutant, --knockout or --hold")
    for gene in options.genes or options.phase_plane or ():
        model.index(gene)
    if format == "xlsx":
        require_sheet_size(options.points + 1, len(model.species) * (3 if model.samples else 1) + 1)
    if model.molecules:
        _population(network, model, options, format, style)
        return 0
    if typed := [flag for flag in _OF_CELLS.split() if flag in options.typed]:
        raise InputError(f"there are no cells for {listing(typed)}; add --molecules N")
    shared.idle(options, "--seed --jobs", "without --molecules")
    parts = _watched(shared.run_course(model, options))
    if options.plot:
        course = join_course_parts(parts, options.points)
        parts = iter([course])
        if options.phase_plane:
            course.plot_phase_plane(
                options.phase_plane[0], options.phase_plane[1], options.plot, **style
            )
        else:
            against = None
            if options.wild_type:
                against = join_course_parts(
                    shared.run_course(_wild_type(network, options), options), options.points
                )
            course.plot(
                options.plot,
                genes=options.genes,
                against=against,
                autoscale=options.autoscale,
                **style,
            )
    deliver(course_blocks(parts, format), options.output)
    return 0


def _population(
    network: Network, model: Model, options: Namespace, format: str, style: Style
) -> None:
    from sbmlgrn.api.simulation import simulate
    from sbmlgrn.reports.courses import cell_blocks

    if options.phase_plane:
        raise InputError("a phase plane is of the ODE; leave --molecules out")
    shared.idle(options, "--rtol", "on cells, which have no tolerance")
    shared.note_late_changes(model, options.until)
    of_cells = chosen_format(options.each_cell, TABLE_FORMATS)
    if of_cells == "xlsx":
        require_sheet_size(options.cells * options.points + 1, len(model.species) + 2)
    names = "until points engine cells exact vary outputs seed jobs"
    run: Callable[..., Any] = partial(
        simulate, progress=BAR.counting("cells"), **{n: getattr(options, n) for n in names.split()}
    )
    found = run(model, each_cell=bool(options.each_cell))
    notify(found.notices)
    deliver(sheet_bytes(found.rows(), format, "population"), options.output)
    if options.each_cell:
        deliver(cell_blocks(found.ids, found.cell_rows(), of_cells), options.each_cell)
    if options.plot:
        against = run(_wild_type(network, options)) if options.wild_type else None
        found.plot(
            options.plot, genes=options.genes, against=against, autoscale=options.autoscale, **style
        )


def _wild_type(network: Network, options: Namespace) -> Model:
    """A held input is the experiment's condition and no mutation, unless it is all there is."""
    from sbmlgrn.ode.experiments.treated_models import apply_condition
    from sbmlgrn.ode.experiments.typed_conditions import parse_condition

    settings = model_keywords(options)
    settings["hold"] |= dict.fromkeys(settings.pop("knockout"), 0)
    settings["hold"] |= dict.fromkeys(settings.pop("overexpress"), "max")
    if tables := settings.pop("samples"):
        settings["params"] = tables[0]
    model = load_model(network, settings | {"hold": {}, "mutant": [], "treat": []})
    inputs = set(network.inputs)
    given = parse_condition(" + ".join(settings["treat"]), GeneNames(model))[0]
    doses = given.where(lambda own: own.action is Action.HOLD and own.target in inputs)
    held = {
        g: level
        for g, level in settings["hold"].items()
        if model.species[model.index(g)].gene.id in inputs
    }
    if settings["mutant"] or held != settings["hold"] or doses != given:
        model = load_model(network, settings | {"hold": held, "mutant": [], "treat": []})
        model = apply_condition(model, doses)
    return model


def _watched(parts: Iterator[TimeCourse]) -> Iterator[TimeCourse]:
    """The same parts, and after the last a notice if the run shows nothing."""
    from sbmlgrn.engines.course_notices import ending_notices

    peaks = np.array(-np.inf)
    for part in parts:
        peaks = np.maximum(peaks, part.values.max(axis=0))
        yield part
    notify(ending_notices(part.model, part.times[-1], peaks, part.values[-1]))
