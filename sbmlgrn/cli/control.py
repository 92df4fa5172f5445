"""`sbmlgrn control`."""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace

from sbmlgrn.api.models import write
from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import deliver, notify, say, show
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.outputs import chosen_format, protect
from sbmlgrn.errors import InputError
from sbmlgrn.ode.control.inputs import LAWS, MODES, TRACKED, Control
from sbmlgrn.writers import MODEL_FORMATS, TABLE_FORMATS, export_notices, format_of

SUMMARY = "put control inputs on genes: test controllability, or close the loop"
USAGE = "MODEL (--gene GENE... | --law LAW --target GENE=VALUE...) [-o OUT.xml]"
EXAMPLE = (
    "toggle.bnet --params toggle.csv --mode add --law sliding --target B=10 --gain 5 -o loop.xml"
)


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add = parser.add_argument_group("the inputs").add_argument
    add(
        "--gene",
        action="append",
        default=[],
        metavar="GENE",
        help="an input with no feedback; repeatable",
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
    add = parser.add_argument_group("feedback").add_argument
    add("--law", choices=LAWS, help="exact feedback linearisation, state feedback, or sliding mode")
    add(
        "--target",
        action="append",
        default=[],
        type=values.assignment,
        metavar="GENE=VALUE",
        help="an input with feedback, and its reference; repeatable",
    )
    add("--gain", type=float, default=1.0, metavar="K", help="default: 1")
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
    add = parser.add_argument_group("outputs").add_argument
    add(
        "-o",
        "--output",
        metavar="OUT.xml",
        help="the controlled model: .xml, .sbml, .omex, .cps or .ant",
    )
    add("--csv", metavar="OUT.csv", help="its time course, with each input and tracking error")
    add_plot(parser, "its time course", has_axis=True)
    add("--json", metavar="FILE", help="A, B and the other results; - for standard output")
    shared.add_course(parser)
    shared.add_model_options(parser)
    shared.add_changes(parser)


def _controls(options: Namespace) -> list[Control]:
    if bool(options.law) != bool(options.target) or not (options.gene or options.target):
        raise InputError(
            "give --gene GENE for an open input, or --law with --target GENE=VALUE for feedback"
        )
    low = Control("", options.mode).limits[0] if options.u_min is None else options.u_min
    common = {"mode": options.mode, "regulator": options.regulator, "bounds": (low, options.u_max)}
    names = ("law", "gain", "boundary_layer", "track", "amplitude", "period", "release")
    feedback = {name: getattr(options, name) for name in names}
    targets = shared.unique(options.target, "targets")
    return [Control(gene, **common) for gene in options.gene if gene not in targets] + [
        Control(gene, target=value, **common, **feedback) for gene, value in targets.items()
    ]


def _note_idle(options: Namespace) -> None:
    if not options.law:
        flags = "--gain --boundary-layer --track --amplitude --period --release"
        shared.idle(options, flags, "without --law")
    elif options.law != "sliding":
        shared.idle(options, "--boundary-layer", "except on --law sliding")
    if options.law and not options.amplitude:
        shared.idle(options, "--period", "without --amplitude")
    if not (options.law or options.csv or options.plot):
        flags = "--engine --rtol" + " --set --pulse" * (not options.output)
        flags += " --until --points" * (not str(options.output).endswith((".omex", ".cps")))
        shared.idle(options, flags, "when nothing is run; add --csv or --plot")


def run(options: Namespace) -> int:
    from sbmlgrn.api.control import actuation, linearise
    from sbmlgrn.engines.simulation import joined
    from sbmlgrn.reports import control as report
    from sbmlgrn.writers.table import sheet_bytes

    outputs = [options.output, options.csv, options.plot, options.json]
    protect([options.model, options.params], outputs)
    if options.output:
        format_of(options.output, MODEL_FORMATS)
    style = style_of(options)
    table_format = chosen_format(options.csv, TABLE_FORMATS)
    chosen_format(options.json, ("json",))
    _note_idle(options)
    model = shared.open_model(options.model, options, controls=_controls(options))
    tell = say if "-" in outputs else show
    linear = loops = None
    try:
        linear = linearise(model, settle_first=not options.at_start)
        tell(model.network.with_names(report.linearisation_text(model, linear)))
    except InputError as error:
        if not options.law:
            raise
        notify([str(error)])  # the feedback laws do not need it
    if options.law or options.csv or options.plot:
        course = joined(shared.run_course(model, options), options.points)
        loops = actuation(course)
        notify(report.saturation_notices(loops))
        for loop in loops:
            tell(model.network.with_names(report.tracking_text(loop)))
        if options.plot:
            course.plot(options.plot, autoscale=options.autoscale, **style)
        if options.csv:
            deliver(sheet_bytes(report.loop_rows(course, loops), table_format, "loop"), options.csv)
    if options.output:
        notify(export_notices(model, format_of(options.output, MODEL_FORMATS)))
        write(model, options.output, until=options.until, points=options.points)
    if options.json:
        deliver(report.control_json(model, linear, loops).encode(), options.json)
    return 0
