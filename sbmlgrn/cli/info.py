"""The command `sbmlgrn info`: what a model or a table holds."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.api.description import info
from sbmlgrn.cli import options as shared
from sbmlgrn.cli.console import notify, show, write_output
from sbmlgrn.cli.model_options import model_files
from sbmlgrn.cli.outputs import check_outputs, chosen_format
from sbmlgrn.errors import InputError

SUMMARY = "list a model's genes, rules, states and mutants, or show how a table is read"
USAGE = "MODEL [TABLE] [--json [FILE]]"
USUAL_FLAGS = "--json --format --cell-line --where --pool"
EXAMPLE = "model.zginml"


def configure(parser: ArgumentParser) -> None:
    # Optional only so that `info --json MODEL` can be understood.
    parser.add_argument("model", nargs="?", metavar="MODEL", help=shared.SOURCES)
    parser.add_argument(
        "data",
        nargs="?",
        metavar="TABLE",
        help="measurements, observations, drugs, parameters or samples",
    )
    parser.add_argument(
        "--json",
        nargs="?",
        const="-",
        metavar="FILE",
        help="the same with nothing cut short (default: standard output)",
    )
    group = parser.add_argument_group("the table")
    shared.add_row_choice(group)
    group.add_argument("--control", metavar="CONDITION", help="as for `validate`")
    shared.add_model_options(parser)


def run(options: Namespace) -> int:
    """Describe the model, or how a table is read for it."""
    if options.model is None:
        options.model, options.json = options.json, "-"
    if options.model is None:
        raise InputError("name a MODEL (see `sbmlgrn info --help`)")
    check_outputs([options.model, *model_files(options), options.data], [options.json])
    chosen_format(options.json, ("json",))
    model = shared.open_model(options.model, options)
    keywords = shared.keywords_from(options, "cell_line where pool encoding control")
    description = info(model, options.data, **keywords)
    kind = description.to_dict().get("data", {}).get("kind") if options.data else None
    if kind != "data":
        shared.note_ineffective(options, "--cell-line --where --pool", "without DATA")
    if kind != "observations":
        shared.note_ineffective(options, "--control", "without observations")
    notify(description.data.notices if description.data else ())
    if options.json:
        write_output(description.to_json().encode(), options.json)
    if options.json != "-":
        show(str(description))
    return 0
