"""The public surface as plain data, in the shape of fixtures/released/*/surface.json."""

import argparse
import inspect

import sbmlgrn
from sbmlgrn.cli.main import build_parser


def arguments_of(call):
    """Name, kind and default of each argument. A default is its repr, and None if it has none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(call).parameters.values()
        if not p.name.startswith("_") and p.name != "self"
    ]


def commands():
    (subparsers,) = (
        a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)
    )
    return {
        name: {
            flag: {"choices": list(action.choices or ()), "required": action.required}
            for action in parser._actions
            for flag in action.option_strings
        }
        for name, parser in subparsers.choices.items()
    }


def calls():
    public = {name: getattr(sbmlgrn, name) for name in sbmlgrn.__all__}
    found = {name: arguments_of(v) for name, v in public.items() if inspect.isfunction(v)}
    return found | {name: arguments_of(public[name]) for name in ("Change", "Control")}
