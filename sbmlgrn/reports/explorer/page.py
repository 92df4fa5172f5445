"""Putting the page together, and refusing what it cannot run."""

from __future__ import annotations

import base64
import html
from collections import Counter
from dataclasses import dataclass
from typing import Any

from sbmlgrn.errors import InputError, LimitError, listing
from sbmlgrn.logic.network import Meaning
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.plots.layout import MOST_GENES
from sbmlgrn.reports.explorer.command import Recipe, background, recipe_from
from sbmlgrn.reports.explorer.dials import dials_of, opening
from sbmlgrn.reports.explorer.equations import equations_of
from sbmlgrn.reports.graph import Drawing, draw_graph
from sbmlgrn.reports.pages import cut, render
from sbmlgrn.writers.sbml import sbml_text
from sbmlgrn.writers.time_course import DEFAULT_POINTS, require_course

_MOST_POINTS, _FEWEST_SHOWN, _MOST_SHOWN = 5_001, 3, 6


def page_html(model: Model, until: float, points: int, recipe: Recipe | None = None) -> str:
    _require_runnable(model, until, points)
    recipe = recipe or recipe_from(model)
    graph, dials, fixed = draw_graph(model), dials_of(model), list(background(model))
    inputs = {dial["gene"] for dial in dials.values() if dial["kind"] == "input"}
    data = {
        "name": model.network.name,
        "genes": [_gene(model, species) for species in model.species],
        "equations": equations_of(model),
        "dials": list(dials.items()),
        "opening": opening(model, dials),
        "background": fixed,
        "starts": [
            {"flag": flag, "gene": model.index(gene), "word": f"{gene}={value}"}
            for flag, gene, value in recipe.starts
        ],
        "shown": _first_shown(model, graph),
        "until": until,
        "points": int(points),
        "usual_points": DEFAULT_POINTS,
        "words": recipe.words,
    }
    return render(
        "explorer.html",
        model=model,
        graph=graph,
        data=data,
        mutations=[own["text"] for own in fixed if own["gene"] not in inputs],
        about=_told(model.network.meaning),
        notices=list(map(model.network.with_names, model.notices)),
        sbml=_address(sbml_text(model).encode()),
        files={name: _address(content) for name, content in recipe.files.items()},
    )


def _require_runnable(model: Model, until: float, points: int) -> None:
    require_course(until, points)
    labels = model.network.labels
    if timed := [own.text(labels) for own in model.condition.timed]:
        raise InputError(f"a page runs no timed change, and this model has {listing(timed)}")
    if controlled := [own.gene for own in model.controls]:
        raise InputError(f"a page runs no control input, and there is one on {listing(controlled)}")
    if model.molecules:
        raise InputError("a page runs the ODE, and no noise; leave the molecules out")
    for number, most, what in (
        (len(labels), MOST_GENES, "genes"),
        (points, _MOST_POINTS, "points"),
    ):
        if number > most:
            raise LimitError(f"that is {number:,} {what}, and a page takes {most:,}")


def _gene(model: Model, species: Species) -> dict[str, Any]:
    gene, labels = species.gene, model.network.labels
    start = f"{labels[gene.id]} turns on if " * (gene.max_level == 1)
    rule = [start + line for line in model.network.rule_text(gene)]
    if species.terms:
        rule = [f"{own.text(gene.id)}, with the weight {own.strength:g}" for own in species.terms]
        rule += ["Ymax is 0, so it is not made"] * (species.kappa == 0)
    for link in species.links:
        rule.append(
            f"and a fitted link from {labels.get(link.source, link.source)} of {link.size:+.2g}"
        )
    return {
        "id": species.id,
        "label": labels[gene.id],
        "name": gene.name or gene.id,
        "ceiling": species.rho,
        "rule": cut("\n".join(rule)) or "an input, with no rule",
        "delay": species.delay if species.stage_count else None,
    } | _told(gene.meaning, gene.rule_meaning)


def _told(*meanings: Meaning) -> dict[str, list[str]]:
    return {
        "notes": [note for own in meanings for note in own.notes],
        "links": list(dict.fromkeys(address for own in meanings for _, address in own.links)),
    }


def _first_shown(model: Model, graph: Drawing) -> list[int]:
    """The outputs, and where those are few, the genes with the most edges."""
    edges = Counter(end for edge in graph.edges for end in edge[:2])
    busiest = sorted(
        (i for i, own in enumerate(model.species) if own.moves and not own.is_input),
        key=lambda i: -edges[i],
    )
    outputs = [i for i in busiest if model.species[i].gene.id in model.network.outputs]
    if len(outputs) < _FEWEST_SHOWN:
        outputs = list(dict.fromkeys(outputs + busiest))[: _FEWEST_SHOWN + 1]
    return outputs[:_MOST_SHOWN] or [0]


def _address(content: bytes) -> str:
    return "data:application/octet-stream;base64," + base64.b64encode(content).decode()


@dataclass(frozen=True, repr=False)
class Page:
    """In a notebook it shows itself."""

    text: str

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="The model, to try" srcdoc="{html.escape(self.text)}" '
            'sandbox="allow-scripts allow-downloads allow-popups allow-popups-to-escape-sandbox" '
            'style="width: 100%; height: 860px; border: 0"></iframe>'
        )

    def __repr__(self) -> str:
        return "<Page: it shows in a notebook; `write` saves it as .html>"
