"""Filling in the templates of HTML pages, which escape all text."""

from __future__ import annotations

import re
from importlib import resources
from typing import Any

import jinja2
from markupsafe import Markup

from sbmlgrn._version import __version__
from sbmlgrn.logic.text import state_text

_IMPORT = re.compile(r'^import [^;]* from "\./([\w.]+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export (?:const|(?:async )?function\*?) (\w+)", re.MULTILINE)
_LONGEST_FORMULA = 4_000


def render(template: str, **values: Any) -> str:
    """Return a template's HTML, filled in with the values. `labels` names genes in its filters."""
    labels = values.get("labels", {})
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sbmlgrn.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "state": lambda state, most: state_text({labels[g]: k for g, k in state.items()}, most),
        "names": lambda genes: ", ".join(labels[gene] for gene in genes),
        "g": lambda value, digits=4: f"{value:.{digits}g}",
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(template).render(
        version=__version__, script=_bundle_script, **values
    )


def _bundle_script(name: str) -> Markup:
    """Return a JavaScript module and all that it imports as one script.

    Each module goes into a function of its own, after its imports. Their exports must all differ.
    """
    folder = resources.files("sbmlgrn.reports") / "templates" / "scripts"
    wrapped: dict[str, str] = {}

    def add(name: str) -> None:
        text = (folder / name).read_text("utf-8")
        for needed in _IMPORT.findall(text):
            add(needed)
        exports = "{" + ", ".join(_EXPORT.findall(text)) + "}"
        body = re.sub(r"(?m)^export ", "", _IMPORT.sub("", text))
        wrapped.setdefault(name, f"const {exports} = (() => {{\n{body}return {exports};\n}})();")

    add(name)
    return Markup("\n".join(wrapped.values()))


def shorten_formula(formula: str) -> str:
    """Return the formula, cut short with a note if it is too long for a page."""
    excess = len(formula) - _LONGEST_FORMULA
    return f"{formula[:_LONGEST_FORMULA]} … ({excess:,} more characters)" if excess > 0 else formula
