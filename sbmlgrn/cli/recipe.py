"""The command that made a model, in the form that an exported page shows."""

from __future__ import annotations

import os
from argparse import Namespace
from typing import Any

from sbmlgrn.cli.model_options import ModelOption, parsed_values
from sbmlgrn.markup import number_text
from sbmlgrn.reports.explorer.command import Recipe


def typed_recipe(source: str, options: Namespace) -> Recipe | None:
    """Return the source and model options as typed, or None if the source cannot be read again."""
    if source == "-" or source.startswith("/dev/"):
        return None
    repeated = [pair for pair in parsed_values(options) if pair[0].page_position is not None]
    repeated.sort(key=lambda pair: pair[0].page_position or 0)
    words = [_without_private_folders(source)]
    starts: list[tuple[str, str, str]] = []
    for option, value in repeated:
        if option.keyword in ("level", "init"):  # the page drops these for a gene that it holds
            starts += [(option.flag, gene, _text(initial)) for gene, initial in value]
        else:
            words += _words(option, value)
    return Recipe(words, {}, starts)


def _words(option: ModelOption, value: Any) -> list[str]:
    """Return the words that repeat an option, or none if it has its default."""
    if option.is_switch:
        return [option.flag] if value else []
    if option.is_repeatable:
        return [word for item in value for word in (option.flag, _text(item))]
    if option.file_of:
        return [option.flag, _without_private_folders(value)] if value else []
    return [] if value in (None, "auto") else [option.flag, _text(value)]


def _text(value: object) -> str:
    return number_text(value) if isinstance(value, float) else str(value)


def _without_private_folders(path: str) -> str:
    """Cut an absolute path down to the file's name, or to its archive and the path inside that.

    A page goes to other people, who should not see where the author's files lie.
    """
    if not os.path.isabs(path):
        return path
    parts = os.path.normpath(path).split(os.sep)
    archives = [k for k, part in enumerate(parts) if part.lower().endswith(".zip")]
    return "/".join(parts[archives[0] if archives else -1 :])
