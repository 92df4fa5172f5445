"""Filling in the templates of HTML pages, which escape all text."""

from __future__ import annotations

from typing import Any

import jinja2

from sbmlgrn._version import __version__
from sbmlgrn.logic.text import state_text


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
    return environment.get_template(template).render(version=__version__, **values)
