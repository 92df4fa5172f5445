"""Which columns of a table hold measurements, and which their standard deviations."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import replace

from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.experiments.condition_parser import DOSE_UNIT
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.readers.measured.layout import Layout, ValueColumn
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.readers.measured.titles import RESPONSE, Title, role_of

Titles = dict[int, Title]


def add_value_columns(layout: Layout, sheet: Sheet, names: GeneNames, titles: Titles) -> None:
    """Add the columns of measurements to a layout. `titles` are of those that have no use yet."""
    titles = {k: _as_readout(t, sheet.titles[k], layout, names) for k, t in titles.items()}
    titles = _with_numbers_read(_with_blanks_filled(titles, sheet), layout, sheet)
    if layout.gene is None and any(title.gene is not None for title in titles.values()):
        _add_values_and_deviations(layout, _columns_titled_with_genes(titles, names))
    else:
        _add_values_and_deviations(layout, _columns_of_plain_values(titles, layout, sheet))


def _columns_titled_with_genes(titles: Titles, names: GeneNames) -> Titles:
    """Return the columns of values in a wide table.

    Beside a column `ERK`, one called `pERK` is something else, and is not taken.
    """
    exact = {k for k, title in titles.items() if names.find(title.name.strip("[]")) is not None}
    taken = {None, *(titles[k].gene for k in exact)}
    return {
        k: title
        for k, title in titles.items()
        if k in exact
        or title.gene not in taken
        or (title.is_deviation and not title.unknown and not title.name)
    }


def _columns_of_plain_values(titles: Titles, layout: Layout, sheet: Sheet) -> Titles:
    """Return the columns of values where another column or a caption names the gene."""
    chosen = {
        k: title
        for k, title in titles.items()
        if title.gene is None and (title.is_value or title.marks_values or title.condition)
    }
    numeric = [k for k, t in titles.items() if (t.unknown or t.scale) and sheet.numbers(k)]
    # Such a title says that it is over values, even where only a caption names the gene.
    telling = [k for k in numeric if titles[k].scale or re.fullmatch(RESPONSE, titles[k].unknown)]
    if telling and (layout.doses or layout.cues or len(numeric) == 1):
        numeric = [k for k in telling if not titles[k].is_deviation]
    is_named = layout.gene is not None or set(numeric) <= set(telling)
    lacks_values = all(title.is_deviation for title in chosen.values())
    if is_named and lacks_values and len(numeric) == 1:
        sheet.notices.append(f"the column {sheet.titles[numeric[0]]} was taken for the values")
        chosen[numeric[0]] = Title(
            is_value=True, scale=titles[numeric[0]].scale, unit=titles[numeric[0]].unit
        )
    _require_one_value(chosen, layout, sheet)
    return chosen


def require_times(layout: Layout, sheet: Sheet) -> None:
    """Refuse values that have no time. One sheet of several that has no times is emptied."""
    timeless = [
        values.column
        for values in layout.values
        if values.clock is None and values.title.time is None
    ]
    if sheet.is_one_of_several and len(timeless) == len(layout.values):
        layout.values.clear()  # a plate map, or notes
    elif timeless or (layout.time is None and not layout.values):
        lacking = f", and {sheet.titles[timeless[0]]} names no time" if timeless else ""
        raise InputError(
            f"no header with a `time` column{lacking}; the first row should read time,gene,value "
            "or time,GENE,GENE,..."
        )


def _as_readout(title: Title, text: str, layout: Layout, names: GeneNames) -> Title:
    """Correct the title of a column of values that passed for a gene or a treatment.

    A gene may be called Signal, and an input with the rule `X, X` may have been measured.
    """
    if layout.gene is not None and role_of(text) == "value":
        return Title(is_value=True)
    gene = names.find(title.condition.strip("[]")) if title.condition else None
    is_wide = layout.gene is None and gene is not None and names.model.species[gene].moves
    return (
        replace(title, gene=gene, name=title.condition, condition="")
        if is_wide and title.gene is None
        else title
    )


def _with_blanks_filled(titles: Titles, sheet: Sheet) -> Titles:
    """Give untitled columns the title before them, if every title has as many after it.

    Merged cells that were saved as text leave such runs of blanks.
    """
    runs: dict[int, list[int]] = {}
    last = -1
    for k in titles:
        if sheet.headings[k] and sheet.numbers(k) is not None:
            last = k
            runs[last] = []
        elif runs and k == last + len(runs[last]) + 1 and sheet.numbers(k):
            runs[last].append(k)
    lengths = {len(blanks) for blanks in runs.values()}
    if not sheet.separator or len(lengths) != 1 or lengths == {0}:
        return titles
    sheet.notices.append("columns with no title were taken for replicates of the one before them")
    return titles | {blank: titles[k] for k, blanks in runs.items() for blank in blanks}


def _with_numbers_read(titles: Titles, layout: Layout, sheet: Sheet) -> Titles:
    """Decide what a bare number in a title is: a time if nothing else gives one, or a replicate."""
    groups: dict[Title, list[int]] = defaultdict(list)
    for k, title in titles.items():
        if title.number is not None:
            groups[replace(title, number=None)].append(k)
    decided = dict(titles)
    for shared, columns in groups.items():
        numbers = sorted({titles[k].number or 0 for k in columns})
        counts_from_one = numbers == list(range(1, len(numbers) + 1)) and not layout.says_time
        for k in columns:
            if re.search(rf"\d ?{DOSE_UNIT}(?!\w)", sheet.titles[k]):
                raise InputError(
                    f"cannot tell what the title {sheet.titles[k]!r} is a dose of; name the "
                    "treatment there, as in `MEKi 10 nM`, or give the doses in a column"
                )
            if layout.time is None and shared.time is None and not counts_from_one:
                decided[k] = replace(shared, time=(titles[k].number or 0.0, ""))
            elif numbers[0] <= 1 and numbers[-1] <= len(numbers) + 1:
                decided[k] = replace(shared, is_replicate=True)
            elif shared.gene is not None:
                decided[k] = replace(shared, name=sheet.titles[k])
            else:
                decided[k] = replace(shared, unknown=sheet.titles[k])
    return decided


def _require_one_value(chosen: Titles, layout: Layout, sheet: Sheet) -> None:
    """Refuse a table with two columns that could be the value, or a tidy one with none."""
    plain = [k for k, t in chosen.items() if t == Title(is_value=True, unit=t.unit)]
    if len({sheet.titles[k].casefold() for k in plain}) > 1:
        titles = listing(sheet.titles[k] for k in plain)
        raise InputError(f"the columns {titles} could each be the value; keep one")
    if layout.gene is not None and all(title.is_deviation for title in chosen.values()):
        if sheet.is_one_of_several and layout.time is None:
            return  # a list of antibodies
        unused = [
            sheet.titles[k] for k in range(sheet.width) if k not in {*layout.uses, *layout.cues}
        ]
        raise InputError(
            "a table with a row for each gene needs a column `value`, or one for each time or "
            f"condition, and has only {listing(map(repr, unused)) or 'its keys'}"
        )


def _add_values_and_deviations(layout: Layout, chosen: Titles) -> None:
    """Add columns of values to the layout, each with its column of standard deviations.

    A mean beside its replicates would count them twice, so it is left out, and so is its error.
    """

    def subject(title: Title) -> object:
        return title.gene, title.time, title.condition

    # Beside the levels themselves, a column on another scale was computed from them.
    levels = {subject(t) for t in chosen.values() if not (t.scale or t.is_deviation)}
    derived = [k for k, t in chosen.items() if t.scale and subject(t) in levels]
    layout.uses |= dict.fromkeys(derived, "left out, as a summary of other columns")
    chosen = {k: title for k, title in chosen.items() if k not in derived}
    raw = {subject(t) for t in chosen.values() if not t.statistic}
    repeated = {subject(t) for t in chosen.values() if t.is_replicate and not t.statistic}
    spreads: dict[object, int] = {}
    bare = [k for k, t in chosen.items() if t.is_deviation and subject(t) == subject(Title())]
    for k, title in sorted(chosen.items()):
        # Of several columns titled only `sd`, each belongs to the column before it.
        follows_its_values = k in bare and len(bare) > 1 and k - 1 in chosen
        key = subject(chosen[k - 1] if follows_its_values else title)
        is_of_the_mean = bool(re.fullmatch(r"sem?|standard.error", title.statistic))
        if title.is_deviation and key not in spreads and not (is_of_the_mean and key in repeated):
            spreads[key], layout.uses[k] = k, "standard deviations"
        elif title.statistic and (title.is_deviation or key in raw):
            layout.uses[k] = "left out, as a summary of other columns"
    for k, title in sorted(chosen.items()):
        if k not in layout.uses:
            deviations = spreads.get(subject(title), spreads.get(subject(Title())))
            layout.values.append(ValueColumn(k, title, layout.time, deviations))
