"""The summary of a fit, as text for the terminal.

A link is a fitted direct effect of an input or drug on a gene, beside its rule. A fit's samples are
other sets of parameters that the data allow, whose predictions give the intervals.
"""

from __future__ import annotations

from collections import Counter

import numpy as np

from sbmlgrn.analysis.fitting.estimates import DETERMINED_WITHIN
from sbmlgrn.analysis.fitting.result import FIT, MEAN, REGRESSION, START, Fit
from sbmlgrn.errors import count, listing
from sbmlgrn.intervals import CAPTION, interval
from sbmlgrn.reports.text import table
from sbmlgrn.tabular import cell_text

_MOST_READOUTS = 30
_MOST_ROWS = 15
_MOST_WANTED = 4
_TOO_NARROW = 0.8
"""Intervals are called too narrow if they hold less than this share of the held-out values."""


def fit_text(fit: Fit) -> str:
    """Return the fit's errors beside the baselines, and what it says of the parameters."""
    model, train = fit.model, fit.parts[0].points
    fitted = sum(estimate.low < estimate.high for estimate in fit.estimates)
    lines = [
        f"{model.title}: {count(fitted, 'parameter')} fitted to {count(len(train), 'value')} "
        f"in {count(len(train.conditions), 'condition')}",
        "",
        _error_table(fit),
        _baseline_text(fit),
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
    return "\n".join(
        [
            *lines,
            *_parameter_lines(fit),
            *_link_lines(fit),
            *_coverage_lines(fit),
            *_prediction_lines(fit),
        ]
    )


def _link_lines(fit: Fit) -> list[str]:
    """Return lines on the fitted links or on those that the data call for, if there are any."""
    labels, lines = fit.model.network.labels, []

    def effect_text(source: str, gene: str, size: float) -> str:
        return f"{labels.get(source, source)} {'raises' if size > 0 else 'lowers'} {labels[gene]}"

    if fit.links:
        rows = [[effect_text(*link), f"{link[2]:+.2f}"] for link in fit.links[:_MOST_ROWS]]
        lines += [
            "",
            table([[f"{count(len(fit.links), 'link')} beside the network", "size"], *rows]),
        ]
        if len(fit.links) > _MOST_ROWS:
            lines.append("the written table has the smaller ones too")
    if fit.wanted:
        ids = [species.gene.id for species in fit.model.species]
        named = (
            f"{effect_text(link.source, ids[i], link.size)} ({link.size:+.2f})"
            for i, link in fit.wanted[:_MOST_WANTED]
        )
        lines += ["", f"The data want effects that no path gives: {', '.join(named)}."]
        lines.append("--links auto adds such links.")
    return lines


def _coverage_lines(fit: Fit) -> list[str]:
    """Return lines on how many held-out values fall within the samples' intervals.

    The intervals are widened by the scatter of the fitted data round the predictions.
    """
    train, *tests = fit.parts
    if "test" not in fit.errors or not all(part.samples for part in fit.parts):
        return []
    scatter = (train.points.value - train.sampled) / train.points.deviation
    rng = np.random.default_rng(0)
    inside = []
    for part in tests:
        noise = rng.choice(scatter.ravel(), part.sampled.shape) * part.points.deviation
        low, high = interval(part.sampled + noise)
        values = part.points.value
        inside += ((low <= values) & (values <= high))[part.is_measured].tolist()
    share = float(np.mean(inside))
    text = f"With noise added, the {CAPTION}s hold {share:.0%} of the held-out values"
    return ["", text + (", so they are too narrow." if share < _TOO_NARROW else ".")]


def _prediction_lines(fit: Fit) -> list[str]:
    """Return a table of the predictions for the data's rows that have no measured value."""
    header, *body = fit.rows()
    records = [dict(zip(header, row, strict=True)) for row in body]
    unmeasured = [record for record in records if record["measured"] is None]
    if not unmeasured:
        return []
    prefix = "raw_" if "raw_predicted" in header else ""
    numbers = [title for title in ("predicted", "low", "high") if title in header]
    rows = [
        [cell_text(record[title]) for title in ("condition", "gene", "time")]
        + [cell_text(record[prefix + title], 3) for title in numbers]
        for record in unmeasured[:_MOST_ROWS]
    ]
    more = [f"--predictions FILE has all {len(unmeasured)}"] if len(unmeasured) > _MOST_ROWS else []
    return ["", table([["condition", "gene", "time", *numbers], *rows]), *more]


def _baseline_text(fit: Fit) -> str:
    """Return a sentence on what the baseline predicts."""
    guesses = {
        MEAN: "each readout's mean over the fitted data",
        START: "that nothing leaves its start",
    }
    used = {name: guesses[fit.baseline_of(name)] for name in fit.errors}
    if len(set(used.values())) == 1:
        return f"The baseline predicts {used['train']}."
    return f"The baseline predicts {used['train']} (train), or {used['test']} (test)."


def _error_table(fit: Fit) -> str:
    """Return the mean squared errors of the fit and the baselines, in all and by readout."""
    model = fit.model
    gene_indices = np.unique(
        np.concatenate([part.points.gene[part.is_measured] for part in fit.parts])
    ).tolist()
    columns = []  # each is a split ("train" or "test"), a title and a predictor
    for split in fit.errors:
        columns += [(split, split, FIT), (split, "baseline", fit.baseline_of(split))]
    last = list(fit.errors)[-1]
    if last in fit.regressions:
        columns.append((last, REGRESSION, REGRESSION))
    rows = [["mean squared error", *(title for _, title, _ in columns)]]
    for gene_index in [None, *gene_indices] if 1 < len(gene_indices) <= _MOST_READOUTS else [None]:
        name = (
            "all"
            if gene_index is None
            else "  " + model.network.labels[model.species[gene_index].gene.id]
        )
        errors = [fit.mean_square(split, predictor, gene_index) for split, _, predictor in columns]
        rows.append([name, *("" if np.isnan(error) else f"{error:.3g}" for error in errors)])
    return table(rows)


def _parameter_lines(fit: Fit) -> list[str]:
    """Return lines on how many parameters the data determine, and which they do not."""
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
