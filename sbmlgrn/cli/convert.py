"""`sbmlgrn convert`."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from functools import partial

from sbmlgrn.batch.inputs import Found, is_batch, output_names
from sbmlgrn.cli import options as shared
from sbmlgrn.cli.console import deliver, notify, say, show
from sbmlgrn.cli.model_options import model_files, model_keywords
from sbmlgrn.cli.outputs import protect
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
from sbmlgrn.writers.course import require_course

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
    sources, output = options.models, None if options.output == "-" else options.output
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
        return _many(options)
    to = options.to or "xml"
    if to_folder:
        output = os.path.join(options.output, output_names(sources, SUFFIXES.get(to, to))[0])
    elif output and suffix:
        to = format_for(output, options.to, MODEL_FORMATS)
    protect([sources[0], *model_files(options)], [output])
    _note_idle_course(options, to)
    if "--time-limit" in options.typed:
        deliver(_in_time(options, to), output)
        return 0
    model = shared.open_model(sources[0], options)
    notify(export_notices(model, to))
    if to == "html":
        from sbmlgrn.cli.recipe import typed_recipe
        from sbmlgrn.reports.explorer.page import page_html

        page = page_html(model, options.until, options.points, typed_recipe(sources[0], options))
        deliver(page.encode(errors="replace"), output)
    else:
        deliver(render(model, to, options.until, options.points), output)
    return 0


def _note_idle_course(options: Namespace, to: str) -> None:
    require_course(options.until, options.points)
    if to in RULE_FORMATS:
        shared.idle(options, "--molecules", "on the rules")
    if to not in ("omex", "cps", "html"):
        shared.idle(
            options, "--until --points", f"on a .{to}; only .omex, .cps and .html carry a run"
        )


def _in_time(options: Namespace, to: str) -> bytes:
    """Only a child process can be stopped wherever it is, and starting one takes a moment."""
    from sbmlgrn.api.batches import jobs_for
    from sbmlgrn.batch.converting import render_job
    from sbmlgrn.batch.isolation import call_isolated

    (job,) = jobs_for(Found(options.models, {}), model_keywords(options))
    work = partial(render_job, job, to, options.until, options.points)
    rendered = call_isolated(work, options.time_limit).result()
    notify(rendered.conversion.notices)
    return rendered.content


def _many(options: Namespace) -> int:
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
        n = "table" if result.steepness is None else f"{result.steepness:g}"
        if result.output is None:
            rows.append((result.source, "FAILED", "", "", ""))
        else:
            rows.append((result.source, "ok", str(result.genes), n, result.output))
    failed = [result for result in results if result.error]
    show(f"{table(rows)}\n{len(results) - len(failed)} converted, {len(failed)} failed")
    for result in failed:
        say(f"error: {result.source}: {result.error}")
    return int(bool(failed))
