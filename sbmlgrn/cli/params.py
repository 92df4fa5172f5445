"""The command `sbmlgrn params`: a model's parameter table."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from sbmlgrn.cli import options as shared
from sbmlgrn.cli.console import notify, write_output
from sbmlgrn.cli.model_options import model_files
from sbmlgrn.cli.outputs import check_outputs
from sbmlgrn.writers import TABLE_FORMATS, export_notices, format_of, render

SUMMARY = "write the full parameter table in force, ready to edit"
USAGE = "MODEL [-o OUT.csv]"
USUAL_FLAGS = "-o --params --keep-cycles"
EXAMPLE = "model.bnet -o table.csv"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add_table_output(parser)
    shared.add_model_options(parser)


def add_table_output(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="OUT.csv", help="a .csv, .tsv or .xlsx (default: standard output)"
    )


def table_format(options: Namespace) -> str:
    """Check that the output can be written, and return its table format."""
    check_outputs([options.model, *model_files(options)], [options.output])
    return "csv" if options.output in (None, "-") else format_of(options.output, TABLE_FORMATS)


def run(options: Namespace) -> int:
    """Write the model's parameter table."""
    format = table_format(options)
    model = shared.open_model(options.model, options)
    notify(export_notices(model, format))
    write_output(render(model, format), options.output)
    return 0
