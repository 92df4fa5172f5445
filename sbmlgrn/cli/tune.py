"""The command `sbmlgrn tune`: parameters that keep the cycles."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import notify, say, write_output
from sbmlgrn.cli.params import add_table_output, table_format
from sbmlgrn.cli.progress import BAR
from sbmlgrn.writers import export_notices, render

SUMMARY = "search for parameters that keep the cycles too"
USAGE = "MODEL -o OUT.csv"
USUAL_FLAGS = "-o --delays --params --time-limit"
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
    parser.add_argument(
        "--delays",
        action="store_true",
        help="try delays too, and aim for every varying gene to cross its threshold",
    )
    shared.add_seed(parser)
    shared.add_time_limit(parser, 120)
    shared.add_model_options(parser)


def run(options: Namespace) -> int:
    """Search for parameters, and write the best table. Return 1 if the search failed."""
    from sbmlgrn.api.analyses import tune
    from sbmlgrn.reports.tuning import is_worth_writing, tuning_text

    format = table_format(options)
    model = shared.open_model(options.model, options)
    result = tune(
        model,
        delays=options.delays,
        tries=options.tries,
        seed=options.seed,
        time_limit=options.time_limit,
        progress=BAR.counting("tries"),
    )
    if result.model is not None and is_worth_writing(result):
        notify(export_notices(result.model, format))
        write_output(render(result.model, format), options.output)
    say(tuning_text(result, options.delays))
    return int(not result.succeeded)
