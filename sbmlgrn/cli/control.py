"""The command `sbmlgrn control`: controllability, and feedback laws."""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sbmlgrn.api.models import write
from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import notify, say, show, write_output
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.model_options import model_files
from sbmlgrn.cli.outputs import check_outputs, chosen_format
from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.controls import JOINT_LAWS, LAWS, MODES, TRACKED, Control
from sbmlgrn.readers.listed_attractor import read_attractor
from sbmlgrn.writers import MODEL_FORMATS, TABLE_FORMATS, export_notices, format_of
from sbmlgrn.writers.table import sheet_bytes

if TYPE_CHECKING:
    from sbmlgrn.analysis.control.actuation import Actuation
    from sbmlgrn.engines.simulation import TimeCourse
    from sbmlgrn.plots.style import Style

SUMMARY = "put control inputs on genes: test controllability, or close the loop"
USAGE = "MODEL (--gene GENE... | --law LAW --target GENE=VALUE...) [-o OUT.xml]"
USUAL_FLAGS = "--gene --law --target --mode --params -o --plot"
EXAMPLE = (
    "toggle.bnet --params toggle.csv --mode add --law sliding --target B=10 --gain 5 -o loop.xml"
)
_LQR_GAIN = 100.0


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    _add_inputs(parser)
    _add_feedback(parser)
    _add_outputs(parser)
    shared.add_course(parser)
    shared.add_model_options(parser)
    shared.add_changes(parser)


def _add_inputs(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the inputs").add_argument
    add(
        "--gene",
        action="append",
        default=[],
        metavar="GENE",
        help="an input with no feedback, or for lqr and predictive one that they use; repeatable",
    )
    add(
        "--mode",
        choices=MODES,
        default="multiply",
        help="u multiplies production (default), adds to it, or multiplies the steepness "
        "or a regulator's weight",
    )
    add("--regulator", metavar="GENE", help="the regulation that steepness or weight acts on")
    add(
        "--u-min",
        type=float,
        metavar="X",
        help="the actuator's lower bound (default: 0; none for add)",
    )
    add(
        "--u-max", type=float, default=math.inf, metavar="X", help="its upper bound (default: none)"
    )
    add(
        "--at-start",
        action="store_true",
        help="linearise at the equilibrium nearest the initial state, even a saddle",
    )


def _add_feedback(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("feedback").add_argument
    add(
        "--law",
        choices=LAWS,
        help="for each gene alone: linearising, proportional or sliding; for all together: lqr or "
        "predictive",
    )
    add(
        "--target",
        action="append",
        default=[],
        type=values.assignment,
        metavar="GENE=VALUE",
        help="a gene and its reference; it gets an input, unless --gene names those of lqr or "
        "predictive; repeatable",
    )
    add(
        "--target-at",
        metavar="FILE.json:N",
        help="for lqr and predictive: attractor number N of those that `attractors --json` wrote",
    )
    add(
        "--gain",
        type=float,
        default=1.0,
        metavar="K",
        help=f"default: 1, and {_LQR_GAIN:g} for lqr",
    )
    add(
        "--boundary-layer",
        type=values.positive,
        default=0.1,
        metavar="X",
        help="of sliding mode (default: 0.1)",
    )
    add(
        "--track",
        choices=TRACKED,
        default=TRACKED[0],
        help="x itself (default), or the paper's y = f+(x)",
    )
    add(
        "--amplitude", type=float, default=0.0, metavar="X", help="of a sine added to the reference"
    )
    add(
        "--period",
        type=values.positive,
        default=10.0,
        metavar="T",
        help="of that sine (default: 10)",
    )
    add("--release", type=values.positive, metavar="T", help="switch the feedback off at time T")


def _add_outputs(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("outputs").add_argument
    add(
        "-o",
        "--output",
        metavar="OUT.xml",
        help="the controlled model: .xml, .sbml, .omex, .cps or .ant",
    )
    add("--csv", metavar="OUT.csv", help="its time course, with each input and tracking error")
    add_plot(parser, "its time course, above the inputs", has_axis=True)
    add("--json", metavar="FILE", help="A, B and the other results; - for standard output")


def _controls(options: Namespace) -> list[Control]:
    """Return the control inputs that the options describe: open ones, and those with feedback."""
    if options.target_at and not (options.law in JOINT_LAWS and options.gene):
        raise InputError("--target-at needs --law lqr or predictive, and a --gene for each input")
    has_target = bool(options.target or options.target_at)
    if bool(options.law) != has_target or not (options.gene or has_target):
        raise InputError(
            "give --gene GENE for an open input, or --law with --target GENE=VALUE for feedback"
        )
    low = Control("", options.mode).limits[0] if options.u_min is None else options.u_min
    common = {"mode": options.mode, "regulator": options.regulator, "bounds": (low, options.u_max)}
    feedback = shared.keywords_from(
        options, "law gain boundary_layer track amplitude period release"
    )
    targets = values.unique(options.target, "targets")
    if options.law in JOINT_LAWS:
        return _joint_controls(options, targets, common | feedback)
    return [Control(gene, **common) for gene in options.gene if gene not in targets] + [
        Control(gene, target=value, **common, **feedback) for gene, value in targets.items()
    ]


def _joint_controls(
    options: Namespace, targets: dict[str, float], settings: dict[str, Any]
) -> list[Control]:
    """Return the inputs of an LQR or predictive law, which all steer toward one goal."""
    if options.target_at and targets:
        raise InputError("give --target or --target-at, not both")
    if options.law == "lqr" and "--gain" not in options.typed:
        settings["gain"] = _LQR_GAIN
    goal = read_attractor(options.target_at) if options.target_at else targets
    genes = dict.fromkeys(options.gene or targets)
    return [Control(gene, goal=goal, until=options.until, **settings) for gene in genes]


def _note_idle(options: Namespace) -> None:
    """Print a notice for each typed option that has no effect with this law and these outputs."""
    if not options.law:
        flags = "--gain --boundary-layer --track --amplitude --period --release"
        shared.note_ineffective(options, flags, "without --law")
    elif options.law != "sliding":
        shared.note_ineffective(options, "--boundary-layer", "except on --law sliding")
    if options.law in JOINT_LAWS:
        shared.note_ineffective(options, "--at-start", f"on --law {options.law}")
    if options.law and not options.amplitude:
        shared.note_ineffective(options, "--period", "without --amplitude")
    if not (options.law or options.csv or options.plot):
        flags = "--engine --rtol"
        if not options.output:
            flags += " --set --pulse"
        if not str(options.output).endswith((".omex", ".cps")):
            flags += " --until --points"
        shared.note_ineffective(options, flags, "when nothing is run; add --csv or --plot")


def _plot_course(
    course: TimeCourse, actuations: list[Actuation], options: Namespace, style: Style
) -> None:
    """Plot the genes' time course above that of the control inputs."""
    from sbmlgrn.plots.figures import draw_figure, figure_title
    from sbmlgrn.plots.time_course import PlottedRun, time_course_figure

    shown = PlottedRun(
        course.model, course.times, course.values, {a.gene: a.inputs for a in actuations}
    )
    draw_figure(
        lambda on: time_course_figure(on, shown, None, autoscale=options.autoscale),
        figure_title(course.model),
        options.plot,
        style,
    )


def run(options: Namespace) -> int:
    """Linearise the controlled model, run it if that is asked for, and write the outputs."""
    from sbmlgrn.analysis.control.actuation import Arrival, arrivals
    from sbmlgrn.api.control import actuation, linearise
    from sbmlgrn.engines.simulation import join_course_parts
    from sbmlgrn.reports import control as report

    outputs = [options.output, options.csv, options.plot, options.json]
    check_outputs([options.model, *model_files(options)], outputs)
    if options.output:
        format_of(options.output, MODEL_FORMATS)
    style = style_of(options)
    table_format = chosen_format(options.csv, TABLE_FORMATS)
    chosen_format(options.json, ("json",))
    _note_idle(options)
    model = shared.open_model(options.model, options, controls=_controls(options))
    print_summary = say if "-" in outputs else show
    linearisation = actuations = None
    reached: list[Arrival] = []
    try:
        if options.law not in JOINT_LAWS:  # for those, the start's equilibrium is beside the point
            linearisation = linearise(model, settle_first=not options.at_start)
            print_summary(model.network.with_names(report.linearisation_text(model, linearisation)))
    except InputError as error:
        if not options.law:
            raise
        notify([str(error)])  # the feedback laws do not need it
    if options.law or options.csv or options.plot:
        course = join_course_parts(shared.run_course(model, options), options.points)
        actuations = actuation(course)
        notify([*report.saturation_notices(actuations), *course.notices])
        if reached := arrivals(course):
            print_summary(model.network.with_names(report.arrival_text(reached, options.law)))
        else:
            for law in actuations:
                print_summary(model.network.with_names(report.tracking_text(law)))
        if options.plot:
            _plot_course(course, actuations, options, style)
        if options.csv:
            write_output(
                sheet_bytes(report.loop_rows(course, actuations), table_format, "loop"), options.csv
            )
    if options.output:
        notify(export_notices(model, format_of(options.output, MODEL_FORMATS)))
        write(model, options.output, until=options.until, points=options.points)
    if options.json:
        write_output(
            report.control_json(model, linearisation, actuations, reached).encode(), options.json
        )
    return 0
