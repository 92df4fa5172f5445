"""Converting a network or a model for other libraries. Their `to_` methods call these."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from sbmlgrn.engines.roadrunner import RoadRunnerEngine
from sbmlgrn.errors import InputError, suggestion
from sbmlgrn.extras import keeping_encoding, require
from sbmlgrn.files import PathLike
from sbmlgrn.logic.network import Network
from sbmlgrn.logic.regulations import regulations
from sbmlgrn.logic.stored import find_stored
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.plots.style import Style
from sbmlgrn.writers import render
from sbmlgrn.writers.sbml import sbml_text
from sbmlgrn.writers.time_course import DEFAULT_POINTS, DEFAULT_RTOL


def as_text(model: Model | Network, format: str) -> str:
    return render(model, format).decode()


def in_roadrunner(model: Model) -> Any:
    """Return a RoadRunner instance that holds the model, set to Gillespie if it has molecules."""
    runner = RoadRunnerEngine(model, sbml_text(model), DEFAULT_RTOL).runner
    runner.timeCourseSelections = ["time", *(f"[{name}]" for name in model.ids)]
    if model.molecules:
        runner.setIntegrator("gillespie")
        runner.integrator.setValue("variable_step_size", False)
    return runner


@keeping_encoding()
def in_copasi(model: Model) -> Any:
    """Load the model into basico, and return it."""
    return require("basico", "copasi").load_model_from_string(as_text(model, "cps"))


def as_page(model: Model, until: float) -> Any:
    """Return the model's interactive page, for a notebook to show."""
    from sbmlgrn.reports.explorer.page import Page, page_html

    return Page(page_html(model, until, DEFAULT_POINTS))


def as_networkx(network: Network) -> Any:
    """Return a directed graph with each gene's rule and each regulation's sign."""
    graph = require("networkx", "networkx").DiGraph(name=network.name)
    ids = list(network.labels)
    for gene in network.genes:
        rule = "; ".join(network.rule_text(gene))
        graph.add_node(gene.id, label=network.labels[gene.id], max_level=gene.max_level, rule=rule)
    graph.add_edges_from((ids[a], ids[b], {"sign": sign}) for a, b, sign in regulations(network))
    return graph


def plot_network(
    network: Network, path: PathLike | None, state: Any, **style: Unpack[Style]
) -> Any:
    """Draw the network, with its genes shaded by `state` if one is given."""
    from sbmlgrn.plots.figures import draw_figure, escape_text
    from sbmlgrn.plots.network import network_figure

    shares = None if state is None else np.array(_level_shares(network, state))
    return draw_figure(
        lambda on: network_figure(on, network, shares), escape_text(network.name), path, style
    )


def _level_shares(network: Network, state: Any) -> list[float]:
    """Return each gene's level as a share of its highest, or NaN if the state leaves it open.

    The state is a stored state's name, levels by gene, or a record of `attractors`.
    """
    if isinstance(state, str):
        stored = find_stored(network.states, state, "state").levels
        state = {gene: levels[0] for gene, levels in stored if len(levels) == 1}
    if not hasattr(state, "items"):
        raise InputError(
            "state is levels by gene, a stored state's name, or a record of `attractors`"
        )
    is_record = isinstance(state.get("start"), Mapping)
    ids = {label: gene for gene, label in network.labels.items()} | {g: g for g in network.labels}
    shares = dict.fromkeys(network.labels, math.nan)
    for name, level in (state["start"] if is_record else state).items():
        if name not in ids:
            raise InputError(f"unknown gene {name!r}{suggestion(str(name), ids)}")
        max_level = network.max_levels[ids[name]]
        try:
            number = {"max": max_level, "*": math.nan}.get(level, level)
            shares[ids[name]] = float(number) / (1 if is_record else max_level)
        except (TypeError, ValueError):
            raise InputError(f"the level of {name} is {level!r}; give a number") from None
    return list(shares.values())
