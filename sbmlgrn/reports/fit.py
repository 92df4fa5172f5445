"""A fit, for the terminal."""

from __future__ import annotations

from collections import Counter

import numpy as np

from sbmlgrn.analysis.fitting.result import DETERMINED_WITHIN, FIT, MEAN, REGRESSION, START, Fit
from sbmlgrn.errors import count, listing
from sbmlgrn.reports.text import table

_MOST_READOUTS = 30


def fit_text(fit: Fit) -> str:
    model, train = fit.model, fit.parts[0].points
    fitted = sum(estimate.low < estimate.high for estimate in fit.estimates)
    lines = [
        f"{model.title}: {count(fitted, 'parameter')} fitted to {count(len(train), 'value')} "
        f"in {count(len(train.conditions), 'condition')}",
        "",
        _errors(fit),
        _baseline(fit),
    ]
    if list(fit.errors)[-1] in fit.regressions:
        lines.append("The regression is a ridge fit on the treatments, with no mechanism.")
    if "test" not in fit.errors:
        lines.append("No data were held out; --test or --folds shows how well the fit predicts.")
    elif fit.errors["test"] >= fit.baselines["test"]:
        lines.append("The fit predicts the held-out data no better than that.")
    lines += ["", f"objective (chi-squared): {fit.objective:.8g}", f"logic: {fit.logic}"]
    if drugs := [f"{e.name.text(model)} = {e.value:.3g}" for e in fit.estimates if e.name.drug]:
        lines.append(f"treatments: {listing(drugs, 12)}")
    return "\n".join([*lines, *_parameters(fit)])


def _baseline(fit: Fit) -> str:
    guesses = {
        MEAN: "each readout's mean over the fitted data",
        START: "that nothing leaves its start",
    }
    used = {name: guesses[fit.baseline_of(name)] for name in fit.errors}
    if len(set(used.values())) == 1:
        return f"The baseline predicts {used['train']}."
    return f"The baseline predicts {used['train']} (train), or {used['test']} (test)."


def _errors(fit: Fit) -> str:
    model = fit.model
    genes = np.unique(np.concatenate([part.points.gene for part in fit.parts])).tolist()
    columns = [
        (s, *own) for s in fit.errors for own in ((s, FIT), ("baseline", fit.baseline_of(s)))
    ]
    if (last := list(fit.errors)[-1]) in fit.regressions:
        columns.append((last, REGRESSION, REGRESSION))
    rows = [["mean squared error", *(title for _, title, _ in columns)]]
    for gene in [None, *genes] if 1 < len(genes) <= _MOST_READOUTS else [None]:
        name = "all" if gene is None else "  " + model.network.labels[model.species[gene].gene.id]
        errors = [fit.mean_square(s, predictor, gene) for s, _, predictor in columns]
        rows.append([name, *("" if np.isnan(error) else f"{error:.3g}" for error in errors)])
    return table(rows)


def _parameters(fit: Fit) -> list[str]:
    tally = Counter(estimate.verdict for estimate in fit.estimates)
    lines = [
        f"determined within a factor of {DETERMINED_WITHIN:g}: "
        f"{tally.pop('determined', 0)} of {count(len(fit.estimates), 'parameter')}"
    ]
    for verdict, number in sorted(tally.items(), reverse=True):
        names = (e.name.text(fit.model) for e in fit.estimates if e.verdict == verdict)
        lines.append(f"{verdict} ({number}): {listing(names, 12)}")
    if max(tally.values(), default=0) > 12:
        lines.append("--estimates FILE lists them all")
    return lines
