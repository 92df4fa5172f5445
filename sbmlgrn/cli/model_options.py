"""The table of the flags that describe a model.

Each row stands for a keyword argument of `read` or `translate`. The parsers, the arguments of those
calls, the inputs that no output may overwrite and the command that a page shows all come from it.
"""

from __future__ import annotations

from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from sbmlgrn.api.models import READING_OPTIONS
from sbmlgrn.api.tables import as_drugs, as_samples, as_table
from sbmlgrn.cli import values
from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.kernels import KERNELS
from sbmlgrn.ode.equations.model import FORMS
from sbmlgrn.readers import EDGE_READINGS, READERS
from sbmlgrn.readers.listed_attractor import read_attractor

Converter = Callable[[Any, Namespace], Any]
"""Turns a flag's parsed value into the keyword argument. It also gets all the parsed options."""


class Group(Enum):
    """Flags that a command takes together. Every command has those of MODEL."""

    MODEL = auto()
    SAMPLES = auto()
    NOISE = auto()
    CHANGES = auto()


@dataclass(frozen=True)
class ModelOption:
    """One flag, and how it becomes a keyword argument of `read` or `translate`."""

    flag: str
    help: str
    metavar: str | None = None
    choices: Sequence[str] | None = None
    default: str | None = None
    parse: Callable[[str], Any] | None = None
    """Turns each typed text into a value, as argparse's `type` does."""
    convert: Converter | None = None
    is_switch: bool = False
    is_repeatable: bool = False
    file_of: Callable[[str], str] | None = None
    """For a flag that names an input file: returns that file's path from the flag's value."""
    page_position: int | None = None
    """Its place in the command that a page shows. With None, the command does not repeat it."""
    group: Group = Group.MODEL
    passed_as: str | None = None
    """The keyword argument, where it is not named after the flag."""
    stored_as: str | None = None
    """The attribute of the parsed options, where a command uses the keyword for something else."""

    @property
    def keyword(self) -> str:
        return self.passed_as or self.flag.removeprefix("--").replace("-", "_")

    @property
    def attribute(self) -> str:
        return self.stored_as or self.keyword

    def add_to(self, parser: Any) -> None:
        """Add the flag to an argparse parser or group."""
        settings: dict[str, Any]
        if self.is_switch:
            settings = {"action": "store_true"}
        else:
            settings = {"metavar": self.metavar, "choices": self.choices, "type": self.parse}
            if self.is_repeatable:
                settings |= {"action": "append", "default": []}
            else:
                settings["default"] = self.default
        parser.add_argument(self.flag, dest=self.attribute, help=self.help, **settings)


def _read_with(reader: Callable[[Any, str | None], Any]) -> Converter:
    """Return a converter that reads the named table, in the encoding of `--encoding`."""
    return lambda path, options: None if path is None else reader(path, options.encoding)


def _by_gene(what: str) -> Converter:
    """Return a converter from (gene, value) pairs to a mapping. `what` names the values."""
    return lambda pairs, _: values.unique(pairs, what)


def _steepness(text: str, _: Namespace) -> float | str:
    try:
        return text if text == "auto" else values.positive(text)
    except ArgumentTypeError:
        raise InputError(f"--steepness is {text!r}; give auto or a positive number") from None


def _starts(names: list[str], options: Namespace) -> list[Any]:
    """Return the stored states' names, after the attractor of `--start-at` if there is one.

    The attractor is read here, so that a batch reads it once.
    """
    if options.start_at is None:
        return list(names)
    return [read_attractor(options.start_at), *names]


# The order is that of `--help-all`.
MODEL_OPTIONS = (
    ModelOption(
        "--params",
        "a parameter table: CSV, TSV or xlsx",
        metavar="FILE",
        convert=_read_with(as_table),
        file_of=str,
        page_position=1,
    ),
    ModelOption(
        "--steepness",
        "n = lambda * theta; auto (default) is the least n from 4 up that is proved to keep "
        "every fixed point",
        metavar="auto|N",
        default="auto",
        convert=_steepness,
        page_position=8,
    ),
    ModelOption(
        "--form",
        "the formula that Phi is built from (default: auto)",
        choices=FORMS,
        default="auto",
        page_position=9,
    ),
    ModelOption(
        "--kernel",
        "the response function (default: logistic, or netflux for a model from Netflux)",
        choices=tuple(KERNELS),
        page_position=10,
    ),
    ModelOption(
        "--init",
        "an initial concentration; repeatable",
        metavar="GENE=VALUE",
        parse=values.assignment,
        convert=_by_gene("initial values"),
        is_repeatable=True,
        page_position=17,
    ),
    ModelOption(
        "--level",
        "an initial logical level, or max; repeatable",
        metavar="GENE=LEVEL",
        parse=values.held_level,
        convert=_by_gene("initial levels"),
        is_repeatable=True,
        page_position=16,
    ),
    ModelOption(
        "--start",
        "start in a state that is stored with the model; repeatable",
        metavar="NAME",
        convert=_starts,
        is_repeatable=True,
        page_position=12,
        stored_as="stored_starts",
    ),
    ModelOption(
        "--start-at",
        "start at attractor number N of those that `attractors --json` wrote",
        metavar="FILE.json:N",
        convert=lambda *_: None,  # it is passed on with --start
        file_of=lambda text: text.rpartition(":")[0],
        page_position=4,
    ),
    ModelOption(
        "--hold",
        "fix a gene at a logical level, or confine it to LOW:HIGH; repeatable",
        metavar="GENE=LEVEL",
        parse=values.held_range,
        convert=_by_gene("levels to be held at"),
        is_repeatable=True,
    ),
    ModelOption(
        "--treat",
        "such as 'EGF=0.5 + MEKi=0.8 + siAKT@10'; repeatable",
        metavar="CONDITION",
        is_repeatable=True,
    ),
    ModelOption(
        "--drugs",
        "a table of drugs and their targets, for conditions to name",
        metavar="FILE",
        convert=_read_with(as_drugs),
        file_of=str,
        page_position=2,
    ),
    ModelOption(
        "--mutant", "a mutant stored with the model; repeatable", metavar="NAME", is_repeatable=True
    ),
    ModelOption(
        "--knockout", "hold a gene at level 0; repeatable", metavar="GENE", is_repeatable=True
    ),
    ModelOption(
        "--overexpress",
        "hold a gene at its highest level; repeatable",
        metavar="GENE",
        is_repeatable=True,
    ),
    ModelOption(
        "--keep-cycles",
        "add the delays, forms and steepness that keep cyclic attractors oscillating",
        is_switch=True,
        page_position=14,
    ),
    ModelOption(
        "--delay",
        "delay every gene's production by a mean time T",
        metavar="T",
        parse=float,
        page_position=11,
    ),
    ModelOption(
        "--readable-ids",
        "make the exported ids from the genes' names",
        is_switch=True,
        page_position=15,
    ),
    ModelOption(
        "--format",
        "the input format (default: detected from the content)",
        choices=tuple(READERS),
        page_position=5,
    ),
    ModelOption(
        "--encoding",
        "the text encoding of the inputs (default: detected)",
        metavar="NAME",
        page_position=6,
    ),
    ModelOption(
        "--edges",
        "how the signed edges of a SIF file combine: all by OR (cellnopt, the default), or "
        "so that any inhibitor wins (squad)",
        choices=EDGE_READINGS,
        page_position=7,
    ),
    ModelOption(
        "--skip-unsigned",
        "leave out a SIF file's edges with no sign",
        is_switch=True,
        page_position=13,
    ),
    ModelOption(
        "--config",
        "the .cfg of a MaBoSS network (default: the one beside it)",
        metavar="FILE",
        file_of=str,
        page_position=3,
    ),
    ModelOption(
        "--samples",
        "from `fit --samples`: give each prediction a 90%% interval",
        metavar="FILE",
        convert=_read_with(as_samples),
        file_of=str,
        group=Group.SAMPLES,
        stored_as="sample_file",
    ),
    ModelOption(
        "--molecules",
        "how many a gene has at its ceiling",
        metavar="N",
        parse=values.positive_whole,
        group=Group.NOISE,
    ),
    ModelOption(
        "--set",
        "set a concentration at time T; repeatable",
        metavar="GENE=VALUE@T",
        parse=values.timed_value,
        is_repeatable=True,
        group=Group.CHANGES,
        passed_as="changes",
    ),
    ModelOption(
        "--pulse",
        "hold a concentration from T1 to T2, which may be inf; repeatable",
        metavar="GENE=VALUE@T1:T2",
        parse=values.pulse,
        is_repeatable=True,
        group=Group.CHANGES,
        passed_as="changes",
    ),
)


def add_flags(parser: Any, group: Group) -> None:
    """Add one group's flags to an argparse parser or argument group."""
    for option in MODEL_OPTIONS:
        if option.group is group:
            option.add_to(parser)


def parsed_values(options: Namespace) -> list[tuple[ModelOption, Any]]:
    """Return each model option that the command has, with its parsed value."""
    return [
        (option, getattr(options, option.attribute))
        for option in MODEL_OPTIONS
        if option.attribute in options
    ]


def model_keywords(options: Namespace) -> dict[str, Any]:
    """Return the keyword arguments of `read` and `translate`, with the named tables read."""
    return {
        option.keyword: option.convert(value, options) if option.convert else value
        for option, value in parsed_values(options)
    }


def reading_keywords(options: Namespace) -> dict[str, Any]:
    """Return the keyword arguments of `read` alone."""
    return {name: getattr(options, name) for name in READING_OPTIONS}


def model_files(options: Namespace) -> list[str]:
    """Return the input files, besides the model, that no output may overwrite."""
    return [
        option.file_of(value)
        for option, value in parsed_values(options)
        if option.file_of and value
    ]
