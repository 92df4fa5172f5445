"""Making sure that no two values pass for replicates which the sheet tells apart.

A `Reading` is one measured value, with its condition, its time and the index of its gene. An
`Entry` adds to it, in `apart`, the texts of the row's unused columns.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.condition import Treatment
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.measurements import Reading, without_replicate_marks
from sbmlgrn.readers.measured.entries import HEADER, Entry
from sbmlgrn.readers.measured.header import is_dose_title
from sbmlgrn.readers.measured.selection import Selection

_OTHER_START = 0.15
"""Values at time 0 differ on purpose if they differ by over this share of a gene's largest one."""


def require_true_replicates(entries: Sequence[Entry], selection: Selection) -> None:
    """Refuse values of the same gene, time and condition that an unused column tells apart."""
    first: dict[object, Entry] = {}
    for entry in entries:
        reading = entry.reading
        label = without_replicate_marks(reading.condition.label)
        other = first.setdefault(
            (reading.condition.treatments, label, reading.gene, reading.time), entry
        )
        if other.apart == entry.apart:
            continue
        for title in other.apart | entry.apart:
            texts = other.apart.get(title, ""), entry.apart.get(title, "")
            if texts[0].casefold() != texts[1].casefold() and not selection.pools(title):
                raise InputError(
                    _why_not_replicates(title, texts, (other.reading.row, reading.row))
                )


def _why_not_replicates(title: str, texts: tuple[str, str], rows: tuple[int, int]) -> str:
    """Return the message that refuses two rows which differ in a column."""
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
    """Return a notice of the labels that name no treatment, and refuse those that may be one.

    Such a label may only tell apart runs that start from different values.
    """
    groups: dict[tuple[Treatment, ...], dict[str, list[Entry]]] = {}
    for entry in entries:
        condition = entry.reading.condition
        label = without_replicate_marks(condition.label)
        groups.setdefault(condition.treatments, {}).setdefault(label, []).append(entry)
    unread: dict[str, None] = {}
    for by_label in groups.values():
        _require_labels_are_only_names(by_label, len(groups) > 1, names)
        group = (entry for labelled in by_label.values() for entry in labelled)
        unread |= {text: None for entry in group for _, text in entry.said.name_only}
    if not unread:
        return []
    return [f"these name no treatment, and only tell runs apart: {listing(map(repr, unread))}"]


def _require_labels_are_only_names(
    by_label: dict[str, list[Entry]], has_other_treatments: bool, names: GeneNames
) -> None:
    """Refuse an unknown label whose rows would be pooled with others of the same treatments."""
    conditions = [entries[0].said for entries in by_label.values()]
    columns = {text: title for condition in conditions for title, text in condition.name_only}
    has_control = has_other_treatments and any(
        condition.says_untreated and not condition.name_only for condition in conditions
    )
    readings = [entry.reading for entries in by_label.values() for entry in entries]
    if columns and len(by_label) > 1 and (has_control or not _have_different_starts(readings)):
        text, title = next(iter(columns.items()))
        others = [
            label or "untreated" for label in by_label if label != without_replicate_marks(text)
        ]
        raise InputError(
            f"{text!r} in the column {title} is no treatment that the model knows, so it "
            f"would be pooled with {listing(map(repr, others), 3)}{names.hint(text) or '.'} "
            f"Write it as GENEi or GENE=0, leave its rows out with --where '{title}!={text}', "
            f"or pool them with --pool '{title}'"
        )


def _have_different_starts(readings: list[Reading]) -> bool:
    """Return whether some gene's mean at time 0 differs clearly between the runs' labels."""
    largest: dict[int, float] = {}
    starts: dict[int, dict[str, list[float]]] = {}
    for _, condition, gene_index, time, value, _ in readings:
        largest[gene_index] = max(largest.get(gene_index, 0.0), abs(value))
        if time == 0:
            starts.setdefault(gene_index, {}).setdefault(condition.label, []).append(value)
    means = {gene_index: list(map(fmean, values.values())) for gene_index, values in starts.items()}
    return any(
        max(values) - min(values) > _OTHER_START * largest[gene_index]
        for gene_index, values in means.items()
    )


def require_steady_inputs(readings: Sequence[Reading], has_labels: bool) -> None:
    """Refuse one time course in which an input changes, which would pass for several conditions."""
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
