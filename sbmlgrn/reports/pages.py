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
    return environment.get_template(template).render(version=__version__, script=_script, **values)


def _script(name: str) -> Markup:
    """A module after those that it imports, as one. So their exports must all differ."""
    folder, done = resources.files("sbmlgrn.reports") / "templates" / "scripts", dict[str, str]()

    def add(name: str) -> None:
        text = (folder / name).read_text("utf-8")
        for needed in _IMPORT.findall(text):
            add(needed)
        exports = "{" + ", ".join(_EXPORT.findall(text)) + "}"
        body = re.sub(r"(?m)^export ", "", _IMPORT.sub("", text))
        done.setdefault(name, f"const {exports} = (() => {{\n{body}return {exports};\n}})();")

    add(name)
    return Markup("\n".join(done.values()))


def cut(formula: str) -> str:
    rest = len(formula) - _LONGEST_FORMULA
    return f"{formula[:_LONGEST_FORMULA]} … ({rest:,} more characters)" if rest > 0 else formula
