"""Making sure that no two values pass for replicates which the sheet tells apart."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.condition import Treatment
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.measurements import Reading, without_replicate_marks
from sbmlgrn.readers.measured.choosing import Selection
from sbmlgrn.readers.measured.entries import HEADER, Entry
from sbmlgrn.readers.measured.header import is_dose_title

_OTHER_START = 0.15
"""Starts that differ by this share of a readout's largest value were meant to."""


def require_true_replicates(entries: Sequence[Entry], selection: Selection) -> None:
    first: dict[object, Entry] = {}
    for entry in entries:
        reading = entry.reading
        label = without_replicate_marks(reading.condition.label)
        other = first.setdefault(
            (reading.condition.treatments, label, reading.gene, reading.time), entry
        )
        for title in {**other.apart, **entry.apart} if other.apart != entry.apart else ():
            ours, theirs = (own.apart.get(title, "") for own in (other, entry))
            if ours.casefold() != theirs.casefold() and not selection.pools(title):
                raise InputError(
                    _told_apart(title, (ours, theirs), (other.reading.row, reading.row))
                )


def _told_apart(title: str, texts: tuple[str, str], rows: tuple[int, int]) -> str:
    pooling, both = f"or pool them with --pool '{title}'", f"{texts[0]!r} and {texts[1]!r}"
    if title == HEADER:
        return f"the columns {both} would pass for replicates; keep one, {pooling}"
    if is_dose_title(title):
        return (
            f"rows {rows[0]} and {rows[1]} differ in the column {title} ({both}), but nothing says "
            "what it is the dose of; title it with the treatment, as in `MEKi (nM)`, put a column "
            f"`drug` beside it, or choose rows with --where '{title}={texts[0]}'"
        )
    return (
        f"rows {rows[0]} and {rows[1]} would pass for replicates, but they differ in the column "
        f"{title} ({both}), which the fit cannot use; choose rows with "
        f"--where '{title}={texts[0]}', {pooling}"
    )


def name_notices(entries: Sequence[Entry], names: GeneNames) -> list[str]:
    """A label that names no treatment may only tell runs apart that start apart."""
    groups: dict[tuple[Treatment, ...], dict[str, list[Entry]]] = {}
    for entry in entries:
        condition = entry.reading.condition
        label = without_replicate_marks(condition.label)
        groups.setdefault(condition.treatments, {}).setdefault(label, []).append(entry)
    unread: dict[str, str] = {}
    for by_label in groups.values():
        saids = [own[0].said for own in by_label.values()]
        own = {text: title for said in saids for title, text in said.name_only}
        has_control = len(groups) > 1 and any(s.says_untreated and not s.name_only for s in saids)
        runs = [entry.reading for own in by_label.values() for entry in own]
        if own and len(by_label) > 1 and (has_control or not _start_apart(runs)):
            text, title = next(iter(own.items()))
            others = [
                label or "untreated" for label in by_label if label != without_replicate_marks(text)
            ]
            raise InputError(
                f"{text!r} in the column {title} is no treatment that the model knows, so it "
                f"would be pooled with {listing(map(repr, others), 3)}{names.hint(text) or '.'} "
                f"Write it as GENEi or GENE=0, leave its rows out with --where '{title}!={text}', "
                f"or pool them with --pool '{title}'"
            )
        unread |= {
            text: title
            for own in by_label.values()
            for e in own
            for title, text in e.said.name_only
        }
    if not unread:
        return []
    return [f"these name no treatment, and only tell runs apart: {listing(map(repr, unread))}"]


def _start_apart(readings: list[Reading]) -> bool:
    largest: dict[int, float] = {}
    starts: dict[int, dict[str, list[float]]] = {}
    for _, condition, i, time, value, _ in readings:
        largest[i] = max(largest.get(i, 0.0), abs(value))
        if time == 0:
            starts.setdefault(i, {}).setdefault(condition.label, []).append(value)
    means = {i: list(map(fmean, own.values())) for i, own in starts.items()}
    return any(max(own) - min(own) > _OTHER_START * largest[i] for i, own in means.items())


def require_steady_inputs(readings: Sequence[Reading], has_labels: bool) -> None:
    """One time course in which an input changes must not pass for several conditions."""
    courses: dict[str, dict[int, Reading]] = {}
    for reading in readings:
        if reading.condition.label or not has_labels:
            courses.setdefault(reading.condition.label, {})[reading.row] = reading
    for rows in courses.values():
        pairs = list(pairwise(rows.values()))
        changes = [(a, b) for a, b in pairs if a.condition != b.condition]
        if changes and len(pairs) > 1 and all(a.time < b.time for a, b in pairs):
            before, after = changes[0]
            differing = set(before.condition.treatments) ^ set(after.condition.treatments)
            gene = min(treatment.target for treatment in differing)
            raise InputError(
                f"row {after.row}: {gene} changes during the course; give its times in a "
                f"`condition` column instead, as in {gene}@5:10, or name separate runs there"
            )
