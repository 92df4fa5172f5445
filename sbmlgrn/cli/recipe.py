"""The options that made a model, as words that a page can show."""

from __future__ import annotations

import os
from argparse import Namespace

from sbmlgrn.markup import number_text
from sbmlgrn.reports.explorer.command import Recipe

_FILES = "params", "drugs", "config", "start_at"
_PLAIN = "format", "encoding", "edges", "steepness", "form", "kernel", "delay"
_SWITCHES = "skip_unsigned", "keep_cycles", "readable_ids"


def typed_recipe(source: str, options: Namespace) -> Recipe | None:
    """None for a source that cannot be read again."""
    if source == "-" or source.startswith("/dev/"):
        return None
    pairs = [(name, _shown(path)) for name in _FILES if (path := getattr(options, name))]
    pairs += [
        (name, own) for name in _PLAIN if (own := getattr(options, name)) not in (None, "auto")
    ]
    pairs += [("start", name) for name in options.stored_starts]
    words = [word for name, value in pairs for word in (_flag(name), _text(value))]
    words += [_flag(name) for name in _SWITCHES if getattr(options, name)]
    starts = [
        (_flag(name), gene, _text(value))
        for name in ("level", "init")
        for gene, value in getattr(options, name)
    ]
    return Recipe([_shown(source), *words], {}, starts)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _text(value: object) -> str:
    return number_text(value) if isinstance(value, float) else str(value)


def _shown(path: str) -> str:
    """A page goes to other people, who should not see where the author's files lie."""
    if not os.path.isabs(path):
        return path
    parts = os.path.normpath(path).split(os.sep)
    archives = [k for k, part in enumerate(parts) if part.lower().endswith(".zip")]
    return "/".join(parts[archives[0] if archives else -1 :])
