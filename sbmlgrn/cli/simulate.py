"""The command `sbmlgrn simulate`: a time course of the ODE or of stochastic cells."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from sbmlgrn.api.models import load_model, read
from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import notify, write_output
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.model_options import model_files, model_keywords, reading_keywords
from sbmlgrn.cli.outputs import check_outputs, chosen_format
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
_CELL_FLAGS = "--cells --exact --outputs --each-cell --vary"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add = parser.add_argument
    add(
        "-o", "--output", metavar="OUT.csv", help="a .csv, .tsv or .xlsx (default: standard output)"
    )
    add_plot(parser, "lines, or a heat map for over 15 genes", has_axis=True)
    add_exclusive = parser.add_mutually_exclusive_group().add_argument
    add_exclusive(
        "--genes", type=values.genes, metavar="A,B,...", help="the genes to plot (default: all)"
    )
    add_exclusive(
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
    """Run the ODE or a population of cells, and write the time course and its figure."""
    check_outputs(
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
        _run_population(network, model, options, format, style)
    else:
        _run_ode(network, model, options, format, style)
    return 0


def _run_ode(network: Network, model: Model, options: Namespace, format: str, style: Style) -> None:
    """Run the ODE and write its course, which is held in memory only if it is plotted."""
    from sbmlgrn.engines.simulation import join_course_parts
    from sbmlgrn.reports.courses import course_blocks

    if typed := [flag for flag in _CELL_FLAGS.split() if flag in options.typed]:
        raise InputError(f"there are no cells for {listing(typed)}; add --molecules N")
    shared.note_ineffective(options, "--seed --jobs", "without --molecules")
    parts = _with_ending_notices(shared.run_course(model, options))
    if options.plot:
        course = join_course_parts(parts, options.points)
        parts = iter([course])
        if options.phase_plane:
            x_gene, y_gene = options.phase_plane
            course.plot_phase_plane(x_gene, y_gene, options.plot, **style)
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
    write_output(course_blocks(parts, format), options.output)


def _run_population(
    network: Network, model: Model, options: Namespace, format: str, style: Style
) -> None:
    """Run stochastic cells, and write their statistics, each cell's course and the figure."""
    from sbmlgrn.api.simulation import simulate
    from sbmlgrn.reports.courses import cell_blocks

    if options.phase_plane:
        raise InputError("a phase plane is of the ODE; leave --molecules out")
    shared.note_ineffective(options, "--rtol", "on cells, which have no tolerance")
    shared.note_late_changes(model, options.until)
    cell_format = chosen_format(options.each_cell, TABLE_FORMATS)
    if cell_format == "xlsx":
        require_sheet_size(options.cells * options.points + 1, len(model.species) + 2)
    names = "until points engine cells exact vary outputs seed jobs"
    run: Callable[..., Any] = partial(
        simulate, progress=BAR.counting("cells"), **shared.keywords_from(options, names)
    )
    population = run(model, each_cell=bool(options.each_cell))
    notify(population.notices)
    write_output(sheet_bytes(population.rows(), format, "population"), options.output)
    if options.each_cell:
        write_output(
            cell_blocks(population.ids, population.cell_rows(), cell_format), options.each_cell
        )
    if options.plot:
        against = run(_wild_type(network, options)) if options.wild_type else None
        population.plot(
            options.plot, genes=options.genes, against=against, autoscale=options.autoscale, **style
        )


def _wild_type(network: Network, options: Namespace) -> Model:
    """Return the model without its mutations, for `--wild-type`.

    A held input is the experiment's condition and no mutation, unless it is all there is.
    """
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
    doses = given.where(lambda step: step.action is Action.HOLD and step.target in inputs)
    held_inputs = {
        gene: level
        for gene, level in settings["hold"].items()
        if model.species[model.index(gene)].gene.id in inputs
    }
    if settings["mutant"] or held_inputs != settings["hold"] or doses != given:
        model = load_model(network, settings | {"hold": held_inputs, "mutant": [], "treat": []})
        model = apply_condition(model, doses)
    return model


def _with_ending_notices(parts: Iterator[TimeCourse]) -> Iterator[TimeCourse]:
    """Yield the same parts, and after the last print a notice if the run shows nothing."""
    from sbmlgrn.engines.course_notices import ending_notices

    peaks = np.array(-np.inf)
    for part in parts:
        peaks = np.maximum(peaks, part.values.max(axis=0))
        yield part
    notify(ending_notices(part.model, part.times[-1], peaks, part.values[-1]))
