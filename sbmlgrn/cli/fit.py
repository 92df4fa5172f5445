"""The command `sbmlgrn fit`: fitting parameters to measurements."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from sbmlgrn.analysis.fitting.choices import DEFAULT_KINDS
from sbmlgrn.cli import options as shared
from sbmlgrn.cli import values
from sbmlgrn.cli.console import notify, say, show, write_output
from sbmlgrn.cli.figures import add_plot, style_of
from sbmlgrn.cli.model_options import model_files
from sbmlgrn.cli.outputs import check_outputs, chosen_format
from sbmlgrn.cli.progress import BAR
from sbmlgrn.errors import InputError
from sbmlgrn.limits import FIT_SECONDS, FIT_STARTS, SAMPLES
from sbmlgrn.writers import TABLE_FORMATS
from sbmlgrn.writers.table import sheet_bytes

SUMMARY = "fit the parameters to measurements, and write them as a parameter table"
USAGE = "MODEL DATA [-o TABLE.csv]"
USUAL_FLAGS = (
    "-o --folds --test --per-interaction --links --samples --cell-line --predictions --plot"
)
EXAMPLE = "model.bnet data.csv -o fitted.csv --folds 5 --plot fit.png"


def configure(parser: ArgumentParser) -> None:
    shared.add_source(parser)
    add = parser.add_argument
    add("data", metavar="DATA", help="MIDAS, or a tidy or wide table: CSV, TSV or xlsx")
    add(
        "-o",
        "--output",
        metavar="TABLE.csv",
        help="a .csv, .tsv or .xlsx (default: standard output)",
    )
    _add_data(parser)
    _add_parameters(parser)
    add = parser.add_argument_group("the search").add_argument
    add(
        "--restarts",
        "--starts",
        type=values.positive_whole,
        default=FIT_STARTS,
        metavar="N",
        help="starting points to descend from (default: %(default)s)",
    )
    add("--jobs", "-j", type=values.positive_whole, metavar="N", help="cores (default: all)")
    shared.add_time_limit(parser, FIT_SECONDS)
    shared.add_seed(parser)
    add = parser.add_argument_group("further results").add_argument
    add("--predictions", metavar="FILE", help="each measured value beside its prediction")
    add(
        "--samples",
        metavar="FILE",
        help=f"{SAMPLES} parameter sets that the data allow, for 90%% intervals",
    )
    add("--estimates", metavar="FILE", help="each parameter, and how well the data determine it")
    add("--petab", metavar="FOLDER", help="the whole problem as PEtab, with the fit as its values")
    add_plot(parser, "the data against the fit")
    shared.add_model_options(parser)


def _parse_folds(text: str) -> int | str:
    return "inhibitors" if text in ("inhibitor", "inhibitors") else values.positive_whole(text)


def _parse_links(text: str) -> int | str:
    return text if text == "auto" else values.whole(text)


def _add_data(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the data")
    add = group.add_argument
    add_exclusive = group.add_mutually_exclusive_group().add_argument
    add_exclusive("--test", metavar="FILE", help="data to predict and not to fit; may lack values")
    add_exclusive(
        "--folds",
        type=_parse_folds,
        default=0,
        metavar="K",
        help="split the conditions into K parts, and predict each from a fit to the others; "
        "`inhibitors` leaves out one inhibitor at a time",
    )
    add(
        "--inhibitors",
        choices=("block", "hold"),
        default="block",
        help="block their target's activity (default), or hold it at its start, as CNORode does",
    )
    shared.add_row_choice(group)
    add(
        "--scale",
        choices=("auto", "max", "none"),
        default="auto",
        help="max scales each readout to its gene's ceiling, none takes concentrations, and "
        "auto (default) scales only raw intensities",
    )


def _add_parameters(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "the parameters",
        "A NAME is kappa, gamma, theta, n, initial, delay, strength or link, for all genes; "
        "or KIND:GENE, or KIND:GENE:REGULATOR; or drugs, strength:MEKi or ic50:DRUG.",
    ).add_argument
    add("--per-interaction", action="store_true", help="fit each regulation's own theta and n")
    for flag, text in (
        ("--free", "fit only these (default: kappa,gamma,theta,n, and with them drugs)"),
        ("--also", "fit these too"),
        ("--fixed", "leave these as they are"),
    ):
        add(flag, type=values.genes, action="extend", default=[], metavar="NAME,...", help=text)
    add(
        "--bounds",
        type=values.bounds,
        action="append",
        default=[],
        metavar="NAME=LOW:HIGH",
        help="keep a parameter in a range; repeatable",
    )
    add(
        "--pull",
        type=float,
        default=1.0,
        metavar="W",
        help="the strength of the pull toward the starting table; 0 for none (default: 1)",
    )
    add(
        "--links",
        type=_parse_links,
        default=0,
        metavar="auto|N",
        help="add direct effects of treatments on genes, where the network cannot explain the data",
    )
    add("--keep-logic", action="store_true", help="accept only tables that are certified")


def run(options: Namespace) -> int:
    """Fit the model, and write the tables, the summary, the figure and the PEtab problem."""
    from sbmlgrn.api.fitting import fit
    from sbmlgrn.reports.fit import fit_text
    from sbmlgrn.writers.petab import FILES

    tables = [options.output or "-", options.predictions, options.estimates, options.samples]
    if options.petab and os.path.isfile(options.petab):
        raise InputError(f"{options.petab}: is a file; a PEtab problem needs a folder")
    petab = [os.path.join(options.petab, name) for name in FILES.split()] if options.petab else []
    inputs = options.model, *model_files(options), options.data, options.test
    check_outputs(inputs, [*tables, options.plot, *petab])
    formats = [chosen_format(path, TABLE_FORMATS) for path in tables]
    style = style_of(options)
    names = (
        "test folds per_interaction fixed pull keep_logic cell_line scale encoding restarts seed "
        "time_limit jobs where pool inhibitors links"
    )
    result = fit(
        shared.open_model(options.model, options),
        options.data,
        free=options.free or DEFAULT_KINDS,
        also=options.also,
        bounds=values.unique(options.bounds, "bounds"),
        samples=SAMPLES if options.samples else 0,
        progress=BAR.counting("descents"),
        **shared.keywords_from(options, names),
    )
    contents = {
        "parameters": result.model.rows,
        "predictions": result.rows,
        "estimates": result.estimates.rows,
        "samples": result.samples.rows if result.samples else None,
    }
    for path, format, (title, rows) in zip(tables, formats, contents.items(), strict=True):
        if path and rows:
            write_output(sheet_bytes(rows(), format, title), path)
    notify(result.notices)
    print_summary = say if "-" in tables else show
    print_summary(fit_text(result))
    if options.plot:
        result.plot(options.plot, **style)
    if options.petab:  # last, since PEtab may refuse a condition
        result.write_petab(options.petab)
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return 1 if options.samples and not result.samples else 0
