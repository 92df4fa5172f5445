"""`--help` shows the options that most users need, and `--help-all` every one."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any


def add_help(parser: argparse.ArgumentParser, usual: str) -> None:
    """Add both help flags. `usual` names the flags of the short help, in its order."""
    add = parser.add_argument
    add("-h", "--help", action=_ShortHelp, const=usual.split(), help="show the usual options")
    add("--help-all", action="help", help="show every option")


class _ShortHelp(argparse.Action):
    """Prints the usage, the positional arguments and the flags in `const`, and exits."""

    def __init__(self, option_strings: Sequence[str], dest: str, **settings: Any) -> None:
        super().__init__(option_strings, argparse.SUPPRESS, nargs=0, **settings)

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        actions = parser._actions
        by_flag = {flag: action for action in actions for flag in action.option_strings}
        text = argparse.HelpFormatter(parser.prog, max_help_position=27)
        text.add_usage(parser.usage, actions, [])
        text.add_text(parser.description)
        text.start_section(None)
        text.add_arguments(action for action in actions if not action.option_strings)
        text.add_arguments(by_flag[flag] for flag in (*self.const, "--help-all"))
        text.end_section()
        text.add_text(parser.epilog)
        print(text.format_help(), end="")
        parser.exit()
