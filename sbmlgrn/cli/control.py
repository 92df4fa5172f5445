"""`sbmlgrn control`."""

from __future__ import annotations

import json
import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import complex_text, deliver, notify, say, show, table
from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.model import LAWS, MODES, TRACKED, Control, Model
from sbmlgrn.writers import FIGURE_FORMATS, MODEL_FORMATS, format_of, write

if TYPE_CHECKING:
    from sbmlgrn.analysis.control.linearisation import Linearisation

SUMMARY = "put control inputs on genes: test controllability, or close the loop"
USAGE = "MODEL (--gene GENE... | --law LAW --target GENE=VALUE...) [-o OUT.xml]"
EXAMPLE = (
    "toggle.bnet --params toggle.csv --mode add --law sliding --target B=10 --gain 5 -o loop.xml"
)
_LARGEST_SHOWN = 12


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
    add("--plot", metavar="OUT.png", help="its time course, as .png or .svg")
    add("--json", metavar="FILE", help="A, B and the other results; - for standard output")
    shared.add_course(parser)
    shared.add_model_options(parser)
    shared.add_changes(parser)


def _controls(options: Namespace) -> list[Control]:
    if bool(options.law) != bool(options.target) or not (options.gene or options.target):
        raise InputError(
            "give --gene GENE for an open input, or --law with --target GENE=VALUE for feedback"
        )
    low = (
        options.u_min if options.u_min is not None else -math.inf if options.mode == "add" else 0.0
    )
    common = {"mode": options.mode, "regulator": options.regulator, "bounds": (low, options.u_max)}
    names = ("law", "gain", "boundary_layer", "track", "amplitude", "period", "release")
    feedback = {name: getattr(options, name) for name in names}
    targets = shared.unique(options.target, "targets")
    return [Control(gene, **common) for gene in options.gene if gene not in targets] + [
        Control(gene, target=value, **common, **feedback) for gene, value in targets.items()
    ]


def run(options: Namespace) -> int:
    from sbmlgrn.analysis.control.linearisation import linearise

    outputs = [options.output, options.csv, options.plot, options.json]
    shared.protect([options.model, options.params], outputs)
    for path, formats in ((options.output, MODEL_FORMATS), (options.plot, FIGURE_FORMATS)):
        if path:
            format_of(path, formats)
    model = shared.open_model(options.model, options, controls=_controls(options))
    tell = say if "-" in outputs else show
    results: dict[str, Any] = {
        "schema_version": 1,
        "inputs": [control.gene for control in model.controls],
    }
    try:
        linear = linearise(model, settle_first=not options.at_start)
    except InputError as error:
        if not options.law:
            raise
        notify([str(error)])  # the feedback laws do not need it
    else:
        tell(_linearisation_text(model, linear))
        results |= {
            "ids": linear.ids,
            "equilibrium": dict(zip(model.ids, linear.equilibrium.state.tolist(), strict=True)),
            "A": linear.A.tolist(),
            "B": linear.B.tolist(),
            "rank": linear.rank,
            "controllable": linear.controllable,
        }
    if options.law or options.csv or options.plot:
        results["feedback"] = _run_loop(model, options)
        for loop in results["feedback"]:
            tell(
                f"{loop['gene']}: tracking error {loop['first_error']:.4g} at first, "
                f"{loop['last_error']:.4g} at the end"
            )
    if options.output:
        write(model, options.output, until=options.until, points=options.points)
    if options.json:
        deliver((json.dumps(results, indent=1) + "\n").encode(), options.json)
    return 0


def _linearisation_text(model: Model, linear: Linearisation) -> str:
    point, leading = linear.equilibrium, linear.equilibrium.leading or 0j
    levels = listing(
        f"{name} = {value:.5g}" for name, value in zip(model.ids, point.state, strict=True)
    )
    lines = [
        f"{'Stable' if point.stable else 'Unstable'} equilibrium: {levels}",
        f"Leading eigenvalue: {complex_text(leading.real, leading.imag)}",
    ]
    if len(linear.ids) <= _LARGEST_SHOWN:
        inputs = [f"u_{control.gene}" for control in model.controls]
        for title, matrix, columns in (("A", linear.A, linear.ids), ("B", linear.B, inputs)):
            cells = ([f"{value:.4g}" for value in row] for row in matrix)
            rows = [["", name, *row] for name, row in zip(linear.ids, cells, strict=True)]
            lines += [f"Matrix {title}:", table([["", "", *columns], *rows])]
    verdict = "Controllable" if linear.controllable else "Not controllable"
    lines.append(
        f"{verdict}: rank {linear.rank} of {len(linear.ids)}, weakest coupling {linear.margin:.2g}"
    )
    return "\n".join(lines)


def _run_loop(model: Model, options: Namespace) -> list[dict[str, Any]]:
    from sbmlgrn.analysis.control.linearisation import actuation
    from sbmlgrn.engines.simulation import simulate
    from sbmlgrn.writers.table import csv_text

    course = simulate(
        model, until=options.until, points=options.points, engine=options.engine, rtol=options.rtol
    )
    loops = actuation(course)
    for loop in loops:
        if loop.saturated:
            times = listing((f"{start:g} to {end:g}" for start, end in loop.saturated), 4)
            notify(
                [
                    f"the actuator of {loop.gene} saturates (t = {times}), "
                    "so the law's guarantee lapses there"
                ]
            )
    if options.plot:
        course.plot(options.plot)
    if options.csv:
        names = [f"{kind}({loop.gene})" for loop in loops for kind in ("u", "error")]
        columns = [
            course.times,
            *course.values.T,
            *(c for loop in loops for c in (loop.inputs, loop.errors)),
        ]
        deliver(
            csv_text([["time", *model.ids, *names], *zip(*columns, strict=True)]).encode(),
            options.csv,
        )
    return [
        {
            "gene": loop.gene,
            "first_error": loop.errors[0],
            "last_error": loop.errors[-1],
            "saturated": loop.saturated,
        }
        for loop in loops
    ]
