"""`sbmlgrn attractors`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import deliver, notify, show
from sbmlgrn.cli.outputs import chosen_format, protect
from sbmlgrn.cli.progress import BAR

SUMMARY = "list the Boolean attractors beside their continuous counterparts"
USAGE = "MODEL"
EXAMPLE = "model.bnet --starts 500"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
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
    shared.add_seed(parser)
    shared.add_time_limit(parser, 300)
    shared.add_model_options(parser)


def run(options: Namespace) -> int:
    from sbmlgrn.api.analyses import attractors
    from sbmlgrn.reports.attractors import landscape_json, landscape_text

    protect([options.model, options.params], [options.json])
    chosen_format(options.json, ("json",))
    model = shared.open_model(options.model, options)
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
    if options.json == "-":
        return 0
    show(landscape_text(found))
    return 0
