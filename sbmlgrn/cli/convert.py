"""The command `sbmlgrn convert`: exporting one model or many."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from functools import partial

from sbmlgrn.batch.inputs import ModelPaths, is_batch, output_names
from sbmlgrn.cli import options as shared
from sbmlgrn.cli.console import notify, say, show, write_output
from sbmlgrn.cli.model_options import model_files, model_keywords
from sbmlgrn.cli.outputs import check_outputs
from sbmlgrn.cli.progress import BAR
from sbmlgrn.errors import InputError
from sbmlgrn.reports.text import table
from sbmlgrn.writers import (
    MODEL_FORMATS,
    RULE_FORMATS,
    SUFFIXES,
    TABLE_FORMATS,
    export_notices,
    format_for,
    render,
)
from sbmlgrn.writers.time_course import require_course

SUMMARY = "write a logical model as SBML, a COMBINE archive, a COPASI file, a page or rules"
USAGE = "MODEL... [-o OUT]"
USUAL_FLAGS = "-o --params --level --knockout --keep-cycles --treat"
EXAMPLE = "model.bnet -o model.xml"


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="a .xml, .omex, .cps, .ant, .html or .bnet, or a folder (default: standard output)",
    )
    parser.add_argument(
        "--to",
        choices=MODEL_FORMATS + RULE_FORMATS,
        help="the format, where no suffix says it (default: xml); sbml-qual gives the rules",
    )
    shared.add_model_options(parser)
    shared.add_course(parser, "the time course in .omex, .cps and .html files", engines=False)
    shared.add_changes(parser)
    shared.add_noise(parser, with_cells=False)
    shared.add_sources(parser)


def run(options: Namespace) -> int:
    """Convert one model to a file or standard output, or several into a folder."""
    sources = options.models
    output = None if options.output == "-" else options.output
    suffix = os.path.splitext(output or "")[1].lower().lstrip(".")
    to_folder = (
        output is not None
        and not output.startswith("/dev/")
        and (os.path.isdir(output) or not suffix)
    )
    if is_batch(sources, wants_one=not to_folder):
        if output is None or (
            suffix in MODEL_FORMATS + RULE_FORMATS + TABLE_FORMATS and not to_folder
        ):
            raise InputError("several models need a folder to go to; give -o FOLDER")
        _note_idle_course(options, options.to or "xml")
        return _convert_batch(options)
    to = options.to or "xml"
    if to_folder:
        output = os.path.join(options.output, output_names(sources, SUFFIXES.get(to, to))[0])
    elif output and suffix:
        to = format_for(output, options.to, MODEL_FORMATS)
    check_outputs([sources[0], *model_files(options)], [output])
    _note_idle_course(options, to)
    has_time_limit = "--time-limit" in options.typed
    content = _render_within_time_limit(options, to) if has_time_limit else _render(options, to)
    write_output(content, output)
    return 0


def _render(options: Namespace, to: str) -> bytes:
    """Return the export of the one model in the format `to`."""
    source = options.models[0]
    model = shared.open_model(source, options)
    notify(export_notices(model, to))
    if to != "html":
        return render(model, to, options.until, options.points)
    from sbmlgrn.cli.recipe import typed_recipe
    from sbmlgrn.reports.explorer.page import page_html

    page = page_html(model, options.until, options.points, typed_recipe(source, options))
    return page.encode(errors="replace")


def _note_idle_course(options: Namespace, to: str) -> None:
    """Check the time course's options, and note those that the format `to` does not use."""
    require_course(options.until, options.points)
    if to in RULE_FORMATS:
        shared.note_ineffective(options, "--molecules", "on the rules")
    if to not in ("omex", "cps", "html"):
        shared.note_ineffective(
            options, "--until --points", f"on a .{to}; only .omex, .cps and .html carry a run"
        )


def _render_within_time_limit(options: Namespace, to: str) -> bytes:
    """Return the export of the one model, made in a child process.

    Only a child process can be stopped wherever it is, and starting one takes a moment.
    """
    from sbmlgrn.api.batches import jobs_for
    from sbmlgrn.batch.conversions import render_job
    from sbmlgrn.batch.isolation import call_isolated

    (job,) = jobs_for(ModelPaths(options.models, {}), model_keywords(options))
    work = partial(render_job, job, to, options.until, options.points)
    rendered = call_isolated(work, options.time_limit).result()
    notify(rendered.conversion.notices)
    return rendered.content


def _convert_batch(options: Namespace) -> int:
    """Convert the models into a folder, and print a table of results. Return 1 if any failed."""
    from sbmlgrn.api.batches import convert_many

    results = convert_many(
        options.models,
        options.output,
        to=options.to or "xml",
        until=options.until,
        points=options.points,
        jobs=options.jobs,
        time_limit=options.time_limit,
        progress=BAR.counting("models"),
        **model_keywords(options),
    )
    rows = [("model", "result", "genes", "n", "output")]
    for result in results:
        notify(result.notices, f"{result.source}: ")
        steepness = "table" if result.steepness is None else f"{result.steepness:g}"
        if result.output is None:
            rows.append((result.source, "FAILED", "", "", ""))
        else:
            rows.append((result.source, "ok", str(result.genes), steepness, result.output))
    failed = [result for result in results if result.error]
    show(f"{table(rows)}\n{len(results) - len(failed)} converted, {len(failed)} failed")
    for result in failed:
        say(f"error: {result.source}: {result.error}")
    return int(bool(failed))
