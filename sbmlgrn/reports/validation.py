"""A validation for the terminal, and as JSON, JUnit and a page.

The samples are the sets of parameters that a fit's data allow, if the model has them.
"""

from __future__ import annotations

import json
import textwrap

from sbmlgrn._version import __version__
from sbmlgrn.analysis.validating.logic_verdicts import EVERY, NONE, SOME, UNDECIDED
from sbmlgrn.analysis.validating.result import CellSummary, JudgedRow, Score, Validation, score_of
from sbmlgrn.errors import count, listing
from sbmlgrn.intervals import CAPTION
from sbmlgrn.reports.junit import Case, Suite, junit_document
from sbmlgrn.reports.text import table

_MOST_FAILURES_SHOWN = 25
_LOGIC = {
    EVERY: "it holds in every attractor of the logic",
    SOME: "it holds in some attractors of the logic",
    NONE: "it holds in no attractor of the logic",
    UNDECIDED: "the logic's attractors were not all found",
}
_ADVICE = {
    EVERY: ", so look at the parameters",
    SOME: ", so look at the start",
    NONE: ", so look at the rules",
}


def _heading(validation: Validation) -> str:
    """Return one line that says whether the model passed, and how many observations hold."""
    score = score_of(validation.judged)
    verdict = "passed" if validation.passed else "failed"
    text = (
        f"{validation.model.title}: {verdict}; {score.holding} of "
        f"{count(score.rows, 'observation')} hold ({_percent(validation.score)})"
    )
    if validation.at_least is not None:
        text += f", and {_percent(validation.at_least)} must"
    if known := score.rows - score.holding - len(validation.failures):
        text += f"; {count(known, 'failure')} known"
    return text


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def _footer(validation: Validation) -> list[str]:
    """Return sentences on the baseline, and on verdicts that depend on starts or parameters."""
    score = score_of(validation.judged)
    lines = []
    baseline = f"{score.by_commonest} ({_percent(validation.baseline)})"
    lines.append(f"Always answering {score.commonest!r} gets {baseline}.")
    lines.append(f"A change counts above {validation.least_change.text}.")
    if start_dependent := [
        str(row.observation.row) for row in validation.judged if row.hangs_on_start
    ]:
        lines.append(f"Another start can change the verdict of row {listing(start_dependent, 12)}.")
    if shares := [row.draws_holding for row in validation.judged if row.draws_holding is not None]:
        fragile = [
            f"{row.observation.row} ({row.draws_holding:.0%})"
            for row in validation.judged
            if row.holds and (row.draws_holding or 0) < 0.9
        ]
        lines.append(
            f"Under random parameters {_percent(sum(shares) / len(shares))} hold on average."
        )
        if fragile:
            lines.append(f"Least often, of those that hold: row {listing(fragile, 12)}.")
    sampled = {
        row.observation.row: row.sampled.samples_holding for row in validation.judged if row.sampled
    }
    if unsure := [
        f"{number} ({share:.0%})" for number, share in sampled.items() if 0.05 < share < 0.95
    ]:
        lines.append(f"The samples disagree on row {listing(unsure, 12)}.")
    elif sampled:
        lines.append("The samples agree on every row.")
    return lines


def _observation_text(row: JudgedRow) -> str:
    """Return what a row expects, such as "EGF: ERK up at t = 5"."""
    observation, experiment = row.observation, row.observation.experiment
    text = f"{row.condition}: {observation.texts['gene']} {observation.expected}"
    if observation.texts["control"] and observation.expects_change:
        text += f" against {observation.texts['control']}"
    if experiment.start:
        text += f" from {experiment.start}"
    if experiment.time is not None:
        text += f" at t = {experiment.time:g}"
    return text


def _outcome_text(row: JudgedRow) -> str:
    """Return what the ODE or the cells give for a row, the logic's verdict, and its robustness."""
    parts = [_cells_text(row, row.counted) if row.counted else _ode_text(row)]
    if row.logic:
        needs_advice = not row.holds and (not row.counted or row.logic == NONE)
        advice = _ADVICE.get(row.logic, "") if needs_advice else ""
        parts.append(_LOGIC[row.logic] + advice)
    if row.hangs_on_start:
        parts.append(f"it holds from {row.starts_holding:.0%} of random starts")
    if row.draws_holding is not None:
        parts.append(f"it holds under {row.draws_holding:.0%} of random parameters")
    if samples := row.sampled:
        if samples.low_change is None:
            quantity, ends = "value", f"{samples.low:.3g} to {samples.high:.3g}"
        else:
            quantity, ends = "change", f"{samples.low_change:.3g} to {samples.high_change:.3g}"
        parts.append(
            f"the {CAPTION} of the {quantity} is {ends}, and it holds in "
            f"{samples.samples_holding:.0%} of the samples"
        )
    return "; ".join(parts)


def _ode_text(row: JudgedRow) -> str:
    """Return the ODE's answer, with the change, the range or the value that it rests on."""
    if row.control_value is not None:
        numbers = f"{row.control_value:.3g} to {row.value:.3g}"
    elif row.most - row.least > 1e-3:
        numbers = f"{row.least:.2f} to {row.most:.2f}"
    else:
        numbers = f"{row.value:.3g}"
    text = f"the ODE gives {row.predicted} ({numbers})"
    return text if row.is_settled else f"{text} and has not settled"


def _cells_text(row: JudgedRow, cells: CellSummary) -> str:
    """Return a population's answer, with the shares of cells that it rests on."""
    text = f"at t = {cells.counted_at:g} the cells give {row.predicted}"
    share = f"{cells.share:.1%} ± {cells.share_se:.1%}"
    if cells.control_share is None:
        return f"{text} ({share} are as expected)"
    means = f"{row.control_value:.3g} to {row.value:.3g} ± {cells.se:.2g}"
    return f"{text} (a mean of {means}; on in {cells.control_share:.1%} to {share})"


def _status(row: JudgedRow) -> str:
    if row.holds:
        return "holds"
    return "known" if row.observation.is_known else "fails"


def _group_rows(validation: Validation) -> list[list[str]]:
    """Return each group's name, score and baseline, as cells of a table."""

    def cells(name: str, score: Score) -> list[str]:
        return [
            name or "(none)",
            f"{score.holding} of {score.rows}",
            f"{score.by_commonest} ({score.commonest})",
        ]

    return [cells(name, score) for name, score in validation.groups.items()]


def validation_text(validation: Validation) -> str:
    """Return the rows that do not hold with their leads, the groups' scores, and the summary."""
    failing = sorted((row for row in validation.judged if not row.holds), key=_status)
    lines = []
    for row in failing[:_MOST_FAILURES_SHOWN]:
        on_one_line = " ".join(_observation_text(row).split())
        lines.append(f"{_status(row).upper():5}  row {row.observation.row}, {on_one_line}")
        for text in (_outcome_text(row), row.lead):
            lines += textwrap.wrap(
                text, 100, initial_indent=" " * 7, subsequent_indent=" " * 9, break_on_hyphens=False
            )
    if len(failing) > _MOST_FAILURES_SHOWN:
        lines.append(f"{len(failing) - _MOST_FAILURES_SHOWN} more do not hold; -o writes every row")
    parts = ["\n".join(lines)]
    if groups := _group_rows(validation):
        parts.append(table([["group", "hold", "commonest answer"], *groups]))
    return "\n\n".join(
        filter(None, [*parts, "\n".join([_heading(validation), *_footer(validation)])])
    )


def validation_json(validation: Validation) -> bytes:
    """Return the scores and every judged row as a JSON document."""
    source = validation.model.network.source
    document = {
        "schema_version": 1,
        "sbmlgrn_version": __version__,
        "model": {
            "source": source.name,
            "sha256": source.sha256,
            "kernel": validation.model.kernel,
        },
        "observations": validation.table,
        "passed": validation.passed,
        "score": validation.score,
        "baseline": validation.baseline,
        "at_least": validation.at_least,
        "least_change": validation.least_change._asdict(),
        "total": score_of(validation.judged)._asdict(),
        "groups": {name: score._asdict() for name, score in validation.groups.items()},
        "notices": list(validation.notices),
        "rows": [
            row.to_dict() | {"remarks": dict(row.observation.remarks)} for row in validation.judged
        ],
    }
    return (json.dumps(document, indent=1, allow_nan=False) + "\n").encode()


def validation_junit(validation: Validation) -> bytes:
    """Return JUnit XML with a case for each row. A failure that is tolerated shows as skipped."""

    def case(row: JudgedRow) -> Case:
        is_fatal = _status(row) == "fails" and not validation.passed
        result_if_wrong = "failure" if is_fatal else "skipped"
        remarks = (f"{key}: {text}" for key, text in row.observation.remarks.items() if text)
        return Case(
            name=f"row {row.observation.row}, {_observation_text(row)}",
            result="" if row.holds else result_if_wrong,
            message="; ".join(filter(None, [_outcome_text(row), row.lead])),
            output="; ".join([f"{_status(row)}: {_outcome_text(row)}", *remarks]),
        )

    cases = list(map(case, validation.judged))
    if (
        not validation.passed and not validation.failures
    ):  # the known failures alone put it below its score
        cases.append(Case("the score", "failure", _heading(validation), _heading(validation)))
    return junit_document([Suite(validation.table, None, cases)])


def validation_html(validation: Validation) -> bytes:
    """Return a self-contained page with the figure and every row, the failures first."""
    from sbmlgrn.plots.figures import png_data_url
    from sbmlgrn.reports.pages import render

    rows = sorted(validation.judged, key=_status)
    return render(
        "validation.html",
        validation=validation,
        heading=_heading(validation),
        footer=_footer(validation),
        groups=_group_rows(validation),
        figure=png_data_url(validation.plot(title="")),
        rows=[
            (row, _status(row), _observation_text(row), _outcome_text(row))
            for row in sorted(rows, key=lambda r: r.holds)
        ],
    ).encode(errors="replace")
