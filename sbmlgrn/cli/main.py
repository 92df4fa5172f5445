"""The entry point: choosing a command, and turning errors into one message and an exit code."""

from __future__ import annotations

import argparse
import importlib
import logging
import os
import signal
import sys
import threading
from collections.abc import Sequence
from typing import Any, NoReturn

from sbmlgrn._version import __version__
from sbmlgrn.cli.console import NoticeHandler, notify, say
from sbmlgrn.cli.help import add_help
from sbmlgrn.cli.progress import BAR
from sbmlgrn.errors import SbmlgrnError
from sbmlgrn.limits import COMPILER_THREAD

_COMMANDS = (
    "info", "convert", "simulate", "check", "validate", "params", "attractors", "screen", "fit",
    "tune", "scan", "control",
)  # fmt: skip
"""Each is a module here. Only the one that is run is imported."""

# Exit codes. The last two are those that a shell gives for SIGINT and SIGPIPE.
_BAD_INPUT = 2
_INTERRUPTED = 130
_BROKEN_PIPE = 141


class _StoreLast(argparse.Action):
    """Stores an option's one value. If it is repeated the last counts, with a notice."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        given = vars(options).setdefault("given_values", {})
        if given.setdefault(self.dest, value) != value:
            notify([f"{flag} was given more than once, and only the last counts"])
        setattr(options, self.dest, value)


class _Parser(argparse.ArgumentParser):
    """A parser that notes repeated options, and reports a usage error in one line."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _StoreLast)

    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_INPUT, f"error: {message} (see `{self.prog} --help`)\n")


def build_parser(names: Sequence[str] = _COMMANDS) -> argparse.ArgumentParser:
    """Return a parser for the named commands, each configured by its module."""
    # Every command needs NumPy. Deep in a chain of imports it can load about 15 ms slower, where
    # Python keeps allocating and freeing a block of its stack.
    import numpy  # noqa: F401

    parser = _Parser(
        prog="sbmlgrn",
        description="Turn a logical gene network into an ODE model in SBML, "
        "and prove that it keeps the logic.",
        epilog="Exit codes: 0 done; 1 a check, a search or part of a batch failed; "
        "2 bad input or usage.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sbmlgrn {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in names:
        module = importlib.import_module(f"sbmlgrn.cli.{name}")
        summary = module.SUMMARY
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            usage=f"sbmlgrn {name} {module.USAGE} [options]",
            prog=f"sbmlgrn {name}",
            epilog=f"Example: sbmlgrn {name} {module.EXAMPLE}",
            allow_abbrev=False,
            add_help=False,
        )
        add_help(command, module.USUAL_FLAGS)
        module.configure(command)
        command.set_defaults(run=module.run, command=name)
    return parser


def _parse_arguments(parser: argparse.ArgumentParser, words: Sequence[str]) -> argparse.Namespace:
    """Parse the command line, allowing an optional second file to follow an option.

    argparse by itself gives up on that file as soon as it meets an option.
    """
    options, unparsed = parser.parse_known_args(words)
    second_file = {"validate": "observations", "info": "data"}.get(options.command)
    if (
        second_file
        and getattr(options, second_file) is None
        and len(unparsed) == 1
        and unparsed[0][:1] != "-"
    ):
        setattr(options, second_file, unparsed[0])
        return options
    return parser.parse_args(words) if unparsed else options


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    # Our matrices are small: more threads only start slowly, and crawl on a busy machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    words = sys.argv[1:] if arguments is None else arguments
    chosen = words[:1] if words and words[0] in _COMMANDS else _COMMANDS
    options = _parse_arguments(build_parser(chosen), words)
    options.typed = {word.partition("=")[0] for word in words}
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl-C
    logger = logging.getLogger("sbmlgrn")
    handler = NoticeHandler()
    try:
        logger.addHandler(handler)
        with BAR.running(options.command):
            return int(options.run(options))
    except SbmlgrnError as error:
        say(f"error: {error}")
    except KeyboardInterrupt:
        say("interrupted")
        if arguments is None and any(t.name == COMPILER_THREAD for t in threading.enumerate()):
            os._exit(_INTERRUPTED)  # Python's own shutdown would crash under the compiler
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except Exception as error:
        if os.environ.get("SBMLGRN_DEBUG"):
            raise
        say(f"internal error, please report it (SBMLGRN_DEBUG=1 shows where): {error!r}")
    finally:
        logger.removeHandler(handler)
    return _BAD_INPUT
