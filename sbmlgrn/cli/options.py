"""The options that several commands share, and opening the model that they describe."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from sbmlgrn.api.models import load_model
from sbmlgrn.cli.console import notify
from sbmlgrn.cli.model_options import Group, add_flags, model_keywords
from sbmlgrn.cli.progress import BAR
from sbmlgrn.cli.values import positive, positive_whole, whole
from sbmlgrn.engines import ENGINES
from sbmlgrn.errors import listing
from sbmlgrn.limits import CELLS
from sbmlgrn.logic.network import Network
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.writers.time_course import DEFAULT_POINTS, DEFAULT_RTOL, DEFAULT_UNTIL

if TYPE_CHECKING:
    from sbmlgrn.engines.simulation import TimeCourse

SOURCES = "a model file, an https address, a BioModels id, or - for standard input"


def add_source(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help=SOURCES)


def add_sources(parser: ArgumentParser) -> None:
    """Add the arguments of a command that can work through many models."""
    parser.add_argument("models", metavar="MODEL", nargs="+", help=f"a folder of models, {SOURCES}")
    group = parser.add_argument_group("many models")
    group.add_argument(
        "--jobs",
        "-j",
        type=positive_whole,
        metavar="N",
        help="models at once (default: one a core)",
    )
    add_time_limit(group, 300, "for each model")


def add_time_limit(parser: Any, default: float, scope: str = "for the search") -> None:
    parser.add_argument(
        "--time-limit",
        type=positive,
        default=default,
        metavar="SECONDS",
        help=f"{scope} (default: {default})",
    )


def add_seed(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=whole, default=0, metavar="N", help="for all sampling (default: 0)"
    )


def add_model_options(parser: ArgumentParser) -> None:
    add_flags(parser.add_argument_group("the model"), Group.MODEL)


def add_samples(parser: ArgumentParser) -> None:
    add_flags(parser, Group.SAMPLES)


def add_changes(parser: ArgumentParser) -> None:
    add_flags(parser.add_argument_group("timed changes, written as SBML events"), Group.CHANGES)


def add_noise(parser: ArgumentParser, with_cells: bool = True) -> Any:
    """Add the options of stochastic runs, and return their group."""
    group = parser.add_argument_group("noise")
    add_flags(group, Group.NOISE)
    add = group.add_argument
    if with_cells:
        add(
            "--cells",
            type=positive_whole,
            default=CELLS,
            metavar="K",
            help=f"with --molecules, how many to run (default: {CELLS})",
        )
        add("--exact", action="store_true", help="each reaction by itself, in place of leaps")
    return group


def add_row_choice(group: Any) -> None:
    """Add the options that choose or pool the rows of a table of measurements."""
    add = group.add_argument
    add("--cell-line", metavar="NAME", help="which one, where the data hold several")
    for flag, metavar, text in (
        ("--where", "COLUMN=VALUE", "take only these rows, or with != all others; repeatable"),
        ("--pool", "COLUMN", "take rows that differ in it for replicates; repeatable"),
    ):
        add(flag, action="append", default=[], metavar=metavar, help=text)


def add_course(
    parser: ArgumentParser, title: str = "the time course", engines: bool = True
) -> None:
    """Add the end time and output times of a run, and with `engines` the choice of simulator."""
    add = parser.add_argument_group(title).add_argument
    add(
        "--until",
        type=positive,
        default=DEFAULT_UNTIL,
        metavar="T",
        help=f"end time (default: {DEFAULT_UNTIL:g})",
    )
    add(
        "--points",
        type=positive_whole,
        default=DEFAULT_POINTS,
        metavar="N",
        help=f"output times, both ends included (default: {DEFAULT_POINTS})",
    )
    if engines:
        add("--engine", choices=ENGINES, default="scipy", help="the simulator (default: scipy)")
        add(
            "--rtol",
            type=positive,
            default=DEFAULT_RTOL,
            metavar="X",
            help="relative tolerance (default: 1e-8)",
        )


def open_model(source: str | Network, options: Namespace, **more: Any) -> Model:
    """Return the model that the options describe, and print its notices.

    `more` holds further keyword arguments of `translate`.
    """
    model = load_model(source, model_keywords(options) | more)
    notify(map(model.network.with_names, model.notices))
    if model.has_terms:
        note_ineffective(options, "--form", "on a Netflux model, whose reactions are its form")
    if model.kernel_class.sums_regulators:
        note_ineffective(options, "--form", "on a weighted sum, which has no formula")
    if "molecules" in options and not model.molecules and any(s.molecules for s in model.species):
        notify(["the table's molecules have no effect without --molecules N"])
    return model


def note_late_changes(model: Model, until: float) -> None:
    """Print a notice if a timed change comes after the end of the run."""
    if late := [step.target for step in model.condition.timed if (step.at or 0) > until]:
        notify([f"the run ends at t = {until:g}, before the change of {listing(late)}"])


def run_course(model: Model, options: Namespace) -> Iterator[TimeCourse]:
    """Run the model as the options say, and return its time course in consecutive parts."""
    from sbmlgrn.api.simulation import course_parts

    note_late_changes(model, options.until)
    progress = BAR.counting("rows")
    return course_parts(
        model, options.until, options.points, options.engine, options.rtol, progress
    )


def note_ineffective(options: Namespace, flags: str, reason: str) -> None:
    """Print a notice if the user typed any of `flags`, which cannot change the result.

    The flags are separated by spaces. `reason` completes the words "has no effect".
    """
    if typed := [flag for flag in flags.split() if flag in options.typed]:
        verb = "has" if len(typed) == 1 else "have"
        notify([f"{listing(typed)} {verb} no effect {reason}"])


def keywords_from(options: Namespace, names: str) -> dict[str, Any]:
    """Return the options with these space-separated names, as keyword arguments."""
    return {name: getattr(options, name) for name in names.split()}
