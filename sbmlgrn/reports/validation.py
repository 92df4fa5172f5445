"""A validation for the terminal, and as JSON, JUnit and a page."""

from __future__ import annotations

import json
import textwrap
from typing import Any

from sbmlgrn._version import __version__
from sbmlgrn.analysis.validating.logic_verdicts import EVERY, NONE, SOME, UNDECIDED
from sbmlgrn.analysis.validating.result import Counted, Judged, Score, Validation, score_of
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
_BLAME = {
    EVERY: ", so look at the parameters",
    SOME: ", so look at the start",
    NONE: ", so look at the rules",
}


def heading(found: Validation) -> str:
    score = score_of(found.judged)
    known = score.rows - score.holding - len(found.failures)
    text = f"{found.model.title}: {'passed' if found.passed else 'failed'}; "
    text += f"{score.holding} of {count(score.rows, 'observation')} hold ({_percent(found.score)})"
    text += f", and {_percent(found.at_least)} must" if found.at_least is not None else ""
    return text + f"; {count(known, 'failure')} known" * bool(known)


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


def footer(found: Validation) -> list[str]:
    score, lines = score_of(found.judged), []
    baseline = f"{score.by_commonest} ({_percent(found.baseline)})"
    lines.append(f"Always answering {score.commonest!r} gets {baseline}.")
    lines.append(f"A change counts above {found.least_change.text}.")
    if hanging := [str(row.observation.row) for row in found.judged if row.hangs_on_start]:
        lines.append(f"Another start can change the verdict of row {listing(hanging, 12)}.")
    if shares := [row.draws_holding for row in found.judged if row.draws_holding is not None]:
        frail = [
            f"{row.observation.row} ({row.draws_holding:.0%})"
            for row in found.judged
            if row.holds and (row.draws_holding or 0) < 0.9
        ]
        lines.append(
            f"Under random parameters {_percent(sum(shares) / len(shares))} hold on average."
        )
        lines += [f"Least often, of those that hold: row {listing(frail, 12)}."] * bool(frail)
    sampled = {
        row.observation.row: row.sampled.samples_holding for row in found.judged if row.sampled
    }
    if unsure := [f"{k} ({share:.0%})" for k, share in sampled.items() if 0.05 < share < 0.95]:
        lines.append(f"The samples disagree on row {listing(unsure, 12)}.")
    elif sampled:
        lines.append("The samples agree on every row.")
    return lines


def claim(row: Judged) -> str:
    seen = row.observation
    text = f"{row.condition}: {seen.texts['gene']} {seen.expected}"
    text += f" against {seen.texts['control']}" * bool(
        seen.texts["control"] and seen.expects_change
    )
    text += f" from {seen.experiment.start}" * bool(seen.experiment.start)
    return text + ("" if seen.experiment.time is None else f" at t = {seen.experiment.time:g}")


def outcome(row: Judged) -> str:
    numbers = f"{row.value:.3g}"
    if row.control_value is not None:
        numbers = f"{row.control_value:.3g} to {numbers}"
    elif row.most - row.least > 1e-3:
        numbers = f"{row.least:.2f} to {row.most:.2f}"
    parts = [
        f"the ODE gives {row.predicted} ({numbers})" + " and has not settled" * (not row.is_settled)
    ]
    if cells := row.counted:
        parts = [_of_cells(row, cells)]
    if row.logic:
        is_blamed = not row.holds and (not row.counted or row.logic == NONE)
        parts.append(_LOGIC[row.logic] + _BLAME.get(row.logic, "") * is_blamed)
    if row.hangs_on_start:
        parts.append(f"it holds from {row.starts_holding:.0%} of random starts")
    if row.draws_holding is not None:
        parts.append(f"it holds under {row.draws_holding:.0%} of random parameters")
    if own := row.sampled:
        what, low, high = ("value", *own[:2]) if own.low_change is None else ("change", *own[2:4])
        parts.append(
            f"the {CAPTION} of the {what} is {low:.3g} to {high:.3g}, and it holds in "
            f"{own.samples_holding:.0%} of the samples"
        )
    return "; ".join(parts)


def _of_cells(row: Judged, cells: Counted) -> str:
    text = f"at t = {cells.counted_at:g} the cells give {row.predicted}"
    share = f"{cells.share:.1%} ± {cells.share_se:.1%}"
    if cells.control_share is None:
        return f"{text} ({share} are as expected)"
    means = f"{row.control_value:.3g} to {row.value:.3g} ± {cells.se:.2g}"
    return f"{text} (a mean of {means}; on in {cells.control_share:.1%} to {share})"


def _status(row: Judged) -> str:
    return "holds" if row.holds else "known" if row.observation.is_known else "fails"


def _group_rows(found: Validation) -> list[list[str]]:
    def cells(name: str, score: Score) -> list[str]:
        return [
            name or "(none)",
            f"{score.holding} of {score.rows}",
            f"{score.by_commonest} ({score.commonest})",
        ]

    return [cells(name, score) for name, score in found.groups.items()]


def validation_text(found: Validation) -> str:
    failing = sorted((row for row in found.judged if not row.holds), key=_status)
    lines = []
    for row in failing[:_MOST_FAILURES_SHOWN]:
        lines.append(
            f"{_status(row).upper():5}  row {row.observation.row}, {' '.join(claim(row).split())}"
        )
        for text in (outcome(row), row.lead):
            lines += textwrap.wrap(
                text, 100, initial_indent=" " * 7, subsequent_indent=" " * 9, break_on_hyphens=False
            )
    if len(failing) > _MOST_FAILURES_SHOWN:
        lines.append(f"{len(failing) - _MOST_FAILURES_SHOWN} more do not hold; -o writes every row")
    parts = ["\n".join(lines)]
    if groups := _group_rows(found):
        parts.append(table([["group", "hold", "commonest answer"], *groups]))
    return "\n\n".join(filter(None, [*parts, "\n".join([heading(found), *footer(found)])]))


def validation_json(found: Validation) -> bytes:
    def scored(score: Score) -> dict[str, Any]:
        return score._asdict()

    source = found.model.network.source
    document = {
        "schema_version": 1,
        "sbmlgrn_version": __version__,
        "model": {"source": source.name, "sha256": source.sha256, "kernel": found.model.kernel},
        "observations": found.table,
        "passed": found.passed,
        "score": found.score,
        "baseline": found.baseline,
        "at_least": found.at_least,
        "least_change": found.least_change._asdict(),
        "total": scored(score_of(found.judged)),
        "groups": {name: scored(score) for name, score in found.groups.items()},
        "notices": list(found.notices),
        "rows": [
            row.to_dict() | {"remarks": dict(row.observation.remarks)} for row in found.judged
        ],
    }
    return (json.dumps(document, indent=1, allow_nan=False) + "\n").encode()


def validation_junit(found: Validation) -> bytes:
    """A row that fails and is let pass shows as skipped."""

    def case(row: Judged) -> Case:
        is_fatal = _status(row) == "fails" and not found.passed
        remarks = (f"{key}: {text}" for key, text in row.observation.remarks.items() if text)
        return Case(
            name=f"row {row.observation.row}, {claim(row)}",
            result="" if row.holds else "failure" if is_fatal else "skipped",
            message="; ".join(filter(None, [outcome(row), row.lead])),
            output="; ".join([f"{_status(row)}: {outcome(row)}", *remarks]),
        )

    cases = list(map(case, found.judged))
    if not found.passed and not found.failures:  # the known failures alone put it below its score
        cases.append(Case("the score", "failure", heading(found), heading(found)))
    return junit_document([Suite(found.table, None, cases)])


def validation_html(found: Validation) -> bytes:
    from sbmlgrn.plots.figures import data_address
    from sbmlgrn.reports.pages import render

    rows = sorted(found.judged, key=_status)
    return render(
        "validation.html",
        found=found,
        heading=heading(found),
        footer=footer(found),
        groups=_group_rows(found),
        figure=data_address(found.plot(title="")),
        rows=[
            (row, _status(row), claim(row), outcome(row))
            for row in sorted(rows, key=lambda r: r.holds)
        ],
    ).encode(errors="replace")
