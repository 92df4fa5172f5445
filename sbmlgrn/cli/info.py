"""`sbmlgrn info`."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli.console import deliver, show
from sbmlgrn.cli.outputs import chosen_format, protect
from sbmlgrn.errors import InputError
from sbmlgrn.reports.info import info_json, info_text

SUMMARY = "list a model's genes, inputs, outputs and rules, and its stored states and mutants"
USAGE = "MODEL [--json [FILE]]"
USUAL_FLAGS = "--json --format"
EXAMPLE = "model.zginml"


def configure(parser: ArgumentParser) -> None:
    # Optional only so that `info --json MODEL` can be understood.
    parser.add_argument("model", nargs="?", metavar="MODEL", help=shared.SOURCES)
    parser.add_argument(
        "--json",
        nargs="?",
        const="-",
        metavar="FILE",
        help="the same with nothing cut short (default: standard output)",
    )
    shared.add_model_options(parser)


def run(options: Namespace) -> int:

    if options.model is None:
        options.model, options.json = options.json, "-"
    if options.model is None:
        raise InputError("name a MODEL (see `sbmlgrn info --help`)")
    protect([options.model, options.params], [options.json])
    chosen_format(options.json, ("json",))
    model = shared.open_model(options.model, options)
    if options.json:
        deliver(info_json(model).encode(), options.json)
    if options.json != "-":
        show(info_text(model))
    return 0
