"""Self-contained HTML pages. The templates escape all text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import jinja2
import numpy as np

from sbmlgrn._version import __version__
from sbmlgrn.logic.text import ARITHMETIC, formula_text, rule_lines, state_text
from sbmlgrn.ode import weighted_sum
from sbmlgrn.ode.circuit import Floats
from sbmlgrn.ode.model import Model, Species
from sbmlgrn.reports.graph import MOST_GENES, draw_graph
from sbmlgrn.reports.report import Report

_LONGEST_FORMULA = 4_000
_MOST_CURVES = 12
_MOST_PLOTS = 8


def _render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sbmlgrn.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"state": state_text, "g": lambda value, digits=4: f"{value:.{digits}g}"}
    return environment.get_template(template).render(version=__version__, **values)


def html_index(reports: Sequence[Report], links: Sequence[str]) -> str:
    rows = sorted(zip(reports, links, strict=True), key=lambda row: row[0].passed)
    return _render("index.html", rows=rows, failed=sum(not report for report in reports))


def html_report(report: Report, orbits: Sequence[tuple[float, Floats]] = ()) -> str:
    model = report.model
    if model is None:
        return _render("report.html", report=report, model=None)
    details = {finding.check: finding.details for finding in report.findings}
    unread = details["consistency"].get("not_proved", {}) if report.sbml else {}
    return _render(
        "report.html",
        report=report,
        model=model,
        graph=draw_graph(model) if len(model.species) <= MOST_GENES else None,
        genes=[
            (
                s,
                _cut(_rule(model, s)),
                "see the file" if s.gene.id in unread else _cut(_equation(model, s)),
            )
            for s in model.species
        ],
        fixed_points=details["fixed-points"].get("fixed_points", []),
        attractors=details["cycles"].get("attractors", []),
        plots=iter([_cycle_plot(model, *orbit) for orbit in orbits[:_MOST_PLOTS]]),
    )


def _cut(text: str) -> str:
    rest = len(text) - _LONGEST_FORMULA
    return f"{text[:_LONGEST_FORMULA]} … ({rest:,} more characters)" if rest > 0 else text


def _rule(model: Model, species: Species) -> str:
    lines = rule_lines(species.gene.id, species.gene.rule or (), model.network.max_levels)
    return "\n".join(line.removeprefix(f"{species.gene.id} <- ") for line in lines) or "input"


def _equation(model: Model, species: Species) -> str:
    if species.is_held:
        return f"held at {species.initial:.4g}"
    if model.kernel == "weighted-sum" and (terms := weighted_sum.terms(species)):
        total = " ".join(f"{term.weight:+.4g}·{term.regulator}" for term in terms)
        theta = sum(term.theta for term in terms)
        phi = f"σ({weighted_sum.mu(model, species):.4g} · ({total} {-theta:+.4g}))"
    else:
        levels = [
            formula_text(formula, model.network.max_levels, ARITHMETIC) for formula in species.phi
        ]
        phi = levels[0] if len(levels) == 1 else "mean of " + ";\n".join(levels)
    name = species.gene.id
    lag = (
        f", with Φ delayed by {species.delay:.4g} in {species.chain} stages"
        if species.chain
        else ""
    )
    return f"d{name}/dt = {species.kappa:.4g} Φ − {species.gamma:.4g} {name}{lag}\nΦ = {phi}"


def _cycle_plot(model: Model, period: float, orbit: Floats) -> str:
    from sbmlgrn.plots.figures import data_address
    from sbmlgrn.plots.time_course import time_course_figure

    swings = np.ptp(orbit, axis=0) / [species.rho for species in model.species]
    widest = [i for i in np.argsort(-swings)[:_MOST_CURVES] if swings[i] >= 0.01 * swings.max()]
    values = np.vstack([orbit[:-1], orbit])
    genes = [model.species[i].gene.id for i in sorted(widest)]
    figure = time_course_figure(model, np.linspace(0, 2 * period, len(values)), values, genes)
    figure.axes[0].set_title("Two periods of the genes that swing most", fontsize=10)
    return data_address(figure)
