"""The options that commands share, and the model that they describe."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from sbmlgrn.api.models import READING_OPTIONS, load_model
from sbmlgrn.api.tables import as_drugs, as_samples, as_table
from sbmlgrn.cli.console import notify
from sbmlgrn.cli.progress import BAR
from sbmlgrn.cli.values import (
    assignment,
    held_level,
    held_range,
    positive,
    positive_whole,
    pulse,
    timed_value,
    whole,
)
from sbmlgrn.engines import ENGINES
from sbmlgrn.errors import InputError, listing
from sbmlgrn.limits import CELLS
from sbmlgrn.logic.network import Network
from sbmlgrn.ode.equations.kernels import KERNELS
from sbmlgrn.ode.equations.model import FORMS, Model
from sbmlgrn.readers import EDGE_READINGS, READERS
from sbmlgrn.readers.listed_attractor import read_attractor
from sbmlgrn.writers.course import DEFAULT_POINTS, DEFAULT_RTOL, DEFAULT_UNTIL

if TYPE_CHECKING:
    from sbmlgrn.engines.simulation import TimeCourse

T = TypeVar("T")
SOURCES = "a model file, an https address, a BioModels id, or - for standard input"


def add_source(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help=SOURCES)


def add_sources(parser: ArgumentParser) -> None:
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
    group = parser.add_argument_group("the model")
    add = group.add_argument
    many: dict[str, Any] = {"action": "append", "default": []}
    add("--params", metavar="FILE", help="a parameter table: CSV, TSV or xlsx")
    add(
        "--steepness",
        default="auto",
        metavar="auto|N",
        help="n = lambda * theta; auto (default) is the least n from 4 up that is proved to keep "
        "every fixed point",
    )
    add(
        "--form",
        choices=FORMS,
        default="auto",
        help="the formula that Phi is built from (default: auto)",
    )
    add(
        "--kernel",
        choices=tuple(KERNELS),
        help="the response function (default: logistic, or netflux for a model from Netflux)",
    )
    add(
        "--init",
        type=assignment,
        metavar="GENE=VALUE",
        help="an initial concentration; repeatable",
        **many,
    )
    add(
        "--level",
        type=held_level,
        metavar="GENE=LEVEL",
        help="an initial logical level, or max; repeatable",
        **many,
    )
    add(
        "--start",
        dest="stored_starts",
        metavar="NAME",
        help="start in a state that is stored with the model; repeatable",
        **many,
    )
    add(
        "--start-at",
        metavar="FILE.json:N",
        help="start at attractor number N of those that `attractors --json` wrote",
    )
    add(
        "--hold",
        type=held_range,
        metavar="GENE=LEVEL",
        help="fix a gene at a logical level, or confine it to LOW:HIGH; repeatable",
        **many,
    )
    add(
        "--treat",
        metavar="CONDITION",
        help="such as 'EGF=0.5 + MEKi=0.8 + siAKT@10'; repeatable",
        **many,
    )
    add(
        "--drugs", metavar="FILE", help="a table of drugs and their targets, for conditions to name"
    )
    add("--mutant", metavar="NAME", help="a mutant stored with the model; repeatable", **many)
    add("--knockout", metavar="GENE", help="hold a gene at level 0; repeatable", **many)
    add(
        "--overexpress", metavar="GENE", help="hold a gene at its highest level; repeatable", **many
    )
    add(
        "--keep-cycles",
        action="store_true",
        help="add the delays, forms and steepness that keep cyclic attractors oscillating",
    )
    add("--delay", type=float, metavar="T", help="delay every gene's production by a mean time T")
    add("--readable-ids", action="store_true", help="make the exported ids from the genes' names")
    add_reading_options(group)


def add_samples(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--samples",
        dest="sample_file",
        metavar="FILE",
        help="from `fit --samples`: give each prediction a 90%% interval",
    )


def add_noise(parser: ArgumentParser, with_cells: bool = True) -> Any:
    add = (group := parser.add_argument_group("noise")).add_argument
    add("--molecules", type=positive_whole, metavar="N", help="how many a gene has at its ceiling")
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


def add_reading_options(group: Any) -> None:
    add = group.add_argument
    add(
        "--format",
        choices=list(READERS),
        help="the input format (default: detected from the content)",
    )
    add("--encoding", metavar="NAME", help="the text encoding of the inputs (default: detected)")
    add(
        "--edges",
        choices=EDGE_READINGS,
        help="how the signed edges of a SIF file combine: all by OR (cellnopt, the default), or "
        "so that any inhibitor wins (squad)",
    )
    add("--skip-unsigned", action="store_true", help="leave out a SIF file's edges with no sign")
    add(
        "--config", metavar="FILE", help="the .cfg of a MaBoSS network (default: the one beside it)"
    )


def add_row_choice(group: Any) -> None:
    add = group.add_argument
    add("--cell-line", metavar="NAME", help="which one, where the data hold several")
    for flag, metavar, text in (
        ("--where", "COLUMN=VALUE", "take only these rows, or with != all others; repeatable"),
        ("--pool", "COLUMN", "take rows that differ in it for replicates; repeatable"),
    ):
        add(flag, action="append", default=[], metavar=metavar, help=text)


def reading_options(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in READING_OPTIONS}


def add_course(
    parser: ArgumentParser, title: str = "the time course", engines: bool = True
) -> None:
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


def add_changes(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("timed changes, written as SBML events").add_argument
    add(
        "--set",
        dest="changes",
        action="append",
        default=[],
        type=timed_value,
        metavar="GENE=VALUE@T",
        help="set a concentration at time T; repeatable",
    )
    add(
        "--pulse",
        dest="changes",
        action="append",
        type=pulse,
        metavar="GENE=VALUE@T1:T2",
        help="hold a concentration from T1 to T2, which may be inf; repeatable",
    )


def unique(pairs: Iterable[tuple[str, T]], what: str) -> dict[str, T]:
    values: dict[str, T] = {}
    for gene, value in pairs:
        if values.setdefault(gene, value) is not value and values[gene] != value:
            raise InputError(f"gene {gene} is given two {what}; keep one")
    return values


def model_options(options: Namespace) -> dict[str, Any]:
    """The keyword arguments of `read` and `translate`."""
    table = None
    if options.params is not None:
        table = as_table(options.params, options.encoding)
    starts: list[Any] = list(options.stored_starts)
    if options.start_at is not None:  # here, so that a batch reads it once
        starts.insert(0, read_attractor(options.start_at))
    return {
        **reading_options(options),
        "params": table,
        "steepness": options.steepness
        if options.steepness == "auto"
        else _steepness(options.steepness),
        "form": options.form,
        "kernel": options.kernel,
        "init": unique(options.init, "initial values"),
        "level": unique(options.level, "initial levels"),
        "start": starts,
        "mutant": options.mutant,
        "treat": options.treat,
        "drugs": as_drugs(options.drugs, options.encoding),
        "samples": as_samples(getattr(options, "sample_file", None), options.encoding),
        "molecules": getattr(options, "molecules", None),
        "hold": unique(options.hold, "levels to be held at"),
        "knockout": options.knockout,
        "overexpress": options.overexpress,
        "delay": options.delay,
        "keep_cycles": options.keep_cycles,
        "readable_ids": options.readable_ids,
        "changes": getattr(options, "changes", ()),
    }


def model_files(options: Namespace) -> list[str | None]:
    """The files, besides the model, that no output may overwrite."""
    return [
        options.params,
        options.drugs,
        getattr(options, "sample_file", None),
        options.config,
        (options.start_at or "").rpartition(":")[0] or None,
    ]


def _steepness(text: str) -> float:
    try:
        return positive(text)
    except ArgumentTypeError:
        raise InputError(f"--steepness is {text!r}; give auto or a positive number") from None


def open_model(source: str | Network, options: Namespace, **more: Any) -> Model:
    model = load_model(source, model_options(options) | more)
    notify(map(model.network.with_names, model.notices))
    if model.has_terms:
        idle(options, "--form", "on a Netflux model, whose reactions are its form")
    if model.kernel_class.sums_regulators:
        idle(options, "--form", "on a weighted sum, which has no formula")
    if "molecules" in options and not model.molecules and any(s.molecules for s in model.species):
        notify(["the table's molecules have no effect without --molecules N"])
    return model


def note_late_changes(model: Model, until: float) -> None:
    if late := [step.target for step in model.condition.timed if (step.at or 0) > until]:
        notify([f"the run ends at t = {until:g}, before the change of {listing(late)}"])


def run_course(model: Model, options: Namespace) -> Iterator[TimeCourse]:
    from sbmlgrn.api.running import course_parts

    note_late_changes(model, options.until)
    progress = BAR.counting("rows")
    return course_parts(
        model, options.until, options.points, options.engine, options.rtol, progress
    )


def idle(options: Namespace, flags: str, reason: str) -> None:
    """Say so if options were typed that cannot change the result."""
    if typed := [flag for flag in flags.split() if flag in options.typed]:
        notify([f"{listing(typed)} {'has' if len(typed) == 1 else 'have'} no effect {reason}"])
