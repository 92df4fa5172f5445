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
from sbmlgrn.reports.explorer.command import Recipe, fixed_treatments, recipe_from
from sbmlgrn.reports.explorer.dials import dials_of, initial_settings
from sbmlgrn.reports.explorer.equations import equations_of
from sbmlgrn.reports.graph import Drawing, draw_graph
from sbmlgrn.reports.pages import render, shorten_formula
from sbmlgrn.writers.sbml import sbml_text
from sbmlgrn.writers.time_course import DEFAULT_POINTS, require_course

_MOST_POINTS = 5_001
_FEWEST_SHOWN = 3
_MOST_SHOWN = 6


def page_html(model: Model, until: float, points: int, recipe: Recipe | None = None) -> str:
    """Return a self-contained page on which the model runs, and can be treated, in a browser."""
    _require_runnable(model, until, points)
    recipe = recipe or recipe_from(model)
    graph = draw_graph(model)
    dials = dials_of(model)
    fixed = list(fixed_treatments(model))
    inputs = {dial["gene"] for dial in dials.values() if dial["kind"] == "input"}
    data = {
        "name": model.network.name,
        "genes": [_gene_record(model, species) for species in model.species],
        "equations": equations_of(model),
        "dials": list(dials.items()),
        "opening": initial_settings(model, dials),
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
        mutations=[treatment["text"] for treatment in fixed if treatment["gene"] not in inputs],
        about=_notes_and_links(model.network.meaning),
        notices=list(map(model.network.with_names, model.notices)),
        sbml=_data_url(sbml_text(model).encode()),
        files={name: _data_url(content) for name, content in recipe.files.items()},
    )


def _require_runnable(model: Model, until: float, points: int) -> None:
    """Refuse a model that has timed changes, controls or noise, or is too large for a page."""
    require_course(until, points)
    labels = model.network.labels
    if timed := [step.text(labels) for step in model.condition.timed]:
        raise InputError(f"a page runs no timed change, and this model has {listing(timed)}")
    if controlled := [control.gene for control in model.controls]:
        raise InputError(f"a page runs no control input, and there is one on {listing(controlled)}")
    if model.molecules:
        raise InputError("a page runs the ODE, and no noise; leave the molecules out")
    for number, most, what in (
        (len(labels), MOST_GENES, "genes"),
        (points, _MOST_POINTS, "points"),
    ):
        if number > most:
            raise LimitError(f"that is {number:,} {what}, and a page takes {most:,}")


def _gene_record(model: Model, species: Species) -> dict[str, Any]:
    """Return what the page shows of a gene: its names, its rule in words, and its annotations."""
    gene, labels = species.gene, model.network.labels
    prefix = f"{labels[gene.id]} turns on if " if gene.max_level == 1 else ""
    rule = [prefix + line for line in model.network.rule_text(gene)]
    if species.terms:
        rule = [
            f"{term.text(gene.id)}, with the weight {term.strength:g}" for term in species.terms
        ]
        if species.kappa == 0:
            rule.append("Ymax is 0, so it is not made")
    for link in species.links:
        rule.append(
            f"and a fitted link from {labels.get(link.source, link.source)} of {link.size:+.2g}"
        )
    return {
        "id": species.id,
        "label": labels[gene.id],
        "name": gene.name or gene.id,
        "ceiling": species.rho,
        "rule": shorten_formula("\n".join(rule)) or "an input, with no rule",
        "delay": species.delay if species.stage_count else None,
    } | _notes_and_links(gene.meaning, gene.rule_meaning)


def _notes_and_links(*meanings: Meaning) -> dict[str, list[str]]:
    return {
        "notes": [note for meaning in meanings for note in meaning.notes],
        "links": list(
            dict.fromkeys(address for meaning in meanings for _, address in meaning.links)
        ),
    }


def _first_shown(model: Model, graph: Drawing) -> list[int]:
    """Return the genes to plot at first: the outputs and, if those are few, the best connected."""
    degrees = Counter(end for edge in graph.edges for end in edge[:2])
    busiest = sorted(
        (i for i, species in enumerate(model.species) if species.moves and not species.is_input),
        key=lambda i: -degrees[i],
    )
    outputs = [i for i in busiest if model.species[i].gene.id in model.network.outputs]
    if len(outputs) < _FEWEST_SHOWN:
        outputs = list(dict.fromkeys(outputs + busiest))[: _FEWEST_SHOWN + 1]
    return outputs[:_MOST_SHOWN] or [0]


def _data_url(content: bytes) -> str:
    return "data:application/octet-stream;base64," + base64.b64encode(content).decode()


@dataclass(frozen=True, repr=False)
class Page:
    """A model's page, which shows itself in a notebook."""

    text: str

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="The model, to try" srcdoc="{html.escape(self.text)}" '
            'sandbox="allow-scripts allow-downloads allow-popups allow-popups-to-escape-sandbox" '
            'style="width: 100%; height: 860px; border: 0"></iframe>'
        )

    def __repr__(self) -> str:
        return "<Page: it shows in a notebook; `write` saves it as .html>"
