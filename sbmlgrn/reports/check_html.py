"""A check's report as a self-contained page."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sbmlgrn.analysis.attractors.phenotypes import Phenotypes, number_attractors
from sbmlgrn.arrays import Floats
from sbmlgrn.logic.text import ARITHMETIC, formula_text
from sbmlgrn.ode.equations import weighted_sum
from sbmlgrn.ode.equations.model import Model
from sbmlgrn.ode.equations.species import Species
from sbmlgrn.plots.layout import MOST_GENES
from sbmlgrn.reports.graph import draw_graph
from sbmlgrn.reports.pages import render, shorten_formula
from sbmlgrn.reports.report import Report

_MOST_CURVES = 12
_MOST_PLOTS = 8
_MOST_COLUMNS = 300
_ATTRACTOR_DETAILS = (
    ("fixed-points", "fixed_points"),
    ("cycles", "attractors"),
    ("extra-attractors", "extra"),
)
"""The checks that find attractors, each with the key of their records in its details."""


def html_index(reports: Sequence[Report], links: Sequence[str]) -> str:
    """Return a page that links to each report's page, with the failures first."""
    rows = sorted(zip(reports, links, strict=True), key=lambda row: row[0].passed)
    return render("index.html", rows=rows, failed=sum(not report for report in reports))


def html_report(report: Report) -> str:
    """Return the page of one report: its findings, attractors, graph and equations."""
    model = report.model
    if model is None:
        return render("report.html", report=report, model=None)
    details = {finding.check: finding.details for finding in report.findings}
    not_proved = details["consistency"].get("not_proved", {}) if report.sbml else {}
    fixed_points, attractors, extra = (
        [record | {"share": 0} for record in details[check].get(key, [])]
        for check, key in _ATTRACTOR_DETAILS
    )
    phenotypes = number_attractors(model, [*fixed_points, *attractors, *extra])
    return render(
        "report.html",
        report=report,
        model=model,
        labels=model.network.labels,
        heat_map=_heat_map(phenotypes),
        graph=draw_graph(model) if len(model.species) <= MOST_GENES else None,
        genes=[
            (
                species,
                shorten_formula(_rule_text(model, species)),
                "see the file"
                if species.gene.id in not_proved
                else shorten_formula(_equation_text(model, species)),
            )
            for species in model.species
        ],
        fixed_points=sorted(fixed_points, key=lambda record: record["number"]),
        attractors=attractors,
        plots=iter([_cycle_plot(model, *orbit) for orbit in report.orbits[:_MOST_PLOTS]]),
    )


def _rule_text(model: Model, species: Species) -> str:
    return "\n".join(model.network.rule_text(species.gene)) or "input"


def _equation_text(model: Model, species: Species) -> str:
    """Return a gene's differential equation and its production function Φ, for a reader."""
    labels = model.network.labels
    if species.is_held:
        return f"held at {species.initial:.4g}"
    if species.terms:
        factors = (
            [
                f"{term.strength:.4g}",
                *(f"f{'⁺' if is_on else '⁻'}({labels[g]})" for g, is_on in term.literals),
            ]
            for term in species.terms
        )
        phi = "1 − " + " · ".join(f"(1 − {' · '.join(term_factors)})" for term_factors in factors)
    elif model.kernel_class.sums_regulators and (terms := weighted_sum.terms(species)):
        total = " ".join(f"{term.weight:+.4g}·{labels[term.regulator]}" for term in terms)
        theta = sum(term.theta for term in terms)
        phi = f"σ({weighted_sum.mu(model, species):.4g} · ({total} {-theta:+.4g}))"
    else:
        levels = [
            formula_text(formula, model.network.max_levels, ARITHMETIC, labels)
            for formula in species.phi
        ]
        phi = levels[0] if len(levels) == 1 else "mean of " + ";\n".join(levels)
    name = labels[species.gene.id]
    delay_note = (
        f", with Φ delayed by {species.delay:.4g} in {species.stage_count} stages"
        if species.stage_count
        else ""
    )
    return f"d{name}/dt = {species.kappa:.4g} Φ − {species.gamma:.4g} {name}{delay_note}\nΦ = {phi}"


def _heat_map(phenotypes: Phenotypes) -> str:
    """Return a heat map of the attractors as a data URL, or "" if it is empty or too wide."""
    from sbmlgrn.plots.figures import png_data_url

    is_drawn = (
        phenotypes.entries and len(phenotypes.inputs) + len(phenotypes.outputs) <= _MOST_COLUMNS
    )
    return png_data_url(phenotypes.plot(title="")) if is_drawn else ""


def _cycle_plot(model: Model, period: float, orbit: Floats) -> str:
    """Return a plot of two periods of a cycle as a data URL."""
    from sbmlgrn.plots.figures import draw_figure, png_data_url
    from sbmlgrn.plots.time_course import PlottedRun, time_course_figure

    swings = np.ptp(orbit, axis=0) / [species.rho for species in model.species]
    widest = [i for i in np.argsort(-swings)[:_MOST_CURVES] if swings[i] >= 0.01 * swings.max()]
    values = np.vstack([orbit[:-1], orbit])
    genes = [model.species[i].gene.id for i in sorted(widest)]
    run = PlottedRun(model, np.linspace(0, 2 * period, len(values)), values)
    title = "Two periods of the genes that swing most"
    return png_data_url(
        draw_figure(lambda canvas: time_course_figure(canvas, run, genes), title, None, {})
    )
