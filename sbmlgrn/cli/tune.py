"""`sbmlgrn tune`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import deliver, notify, say
from sbmlgrn.cli.params import add_table_output, table_format
from sbmlgrn.errors import count
from sbmlgrn.writers import export_notices, render

SUMMARY = "search for thresholds and a steepness that keep the cycles too"
USAGE = "MODEL -o OUT.csv"
EXAMPLE = "model.bnet -o tuned.csv"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add_table_output(parser)
    parser.add_argument(
        "--tries",
        type=values.positive_whole,
        default=60,
        metavar="N",
        help="parameter sets to try (default: 60)",
    )
    shared.add_seed(parser)
    shared.add_time_limit(parser, 120)
    shared.add_model_options(parser)


def run(options: Namespace) -> int:
    from sbmlgrn.api.analyses import tune

    format = table_format(options)
    model = shared.open_model(options.model, options)
    result = tune(model, tries=options.tries, seed=options.seed, time_limit=options.time_limit)
    effort = (
        count(result.tried, "parameter set")
        + " tried"
        + " when the time limit ran out" * result.timed_out
    )
    attractors = count(result.attractors, "cyclic attractor")
    is_better = result.succeeded or result.oscillating > result.oscillating_before
    if result.model is None or not is_better:
        say(
            f"found no table that keeps more than {result.oscillating_before} of {attractors} "
            f"oscillating with the fixed points certified ({effort}); nothing was written"
        )
        return 1
    notify(export_notices(result.model, format))
    deliver(render(result.model, format), options.output)
    if result.attractors:
        say(
            f"{result.oscillating} of {attractors} oscillating, from {result.oscillating_before}; "
            f"the fixed points are certified ({effort})"
        )
    else:
        say("no cyclic attractor was found; the table keeps the fixed points certified")
    return int(not result.succeeded)
