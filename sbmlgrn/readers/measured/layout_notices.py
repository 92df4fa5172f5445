"""Telling people how a sheet was understood.

A cue is a column that is titled with a treatment, and holds its doses or + and -.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sbmlgrn.errors import listing
from sbmlgrn.ode.condition import Action
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.ode.experiments.measurements import Reading
from sbmlgrn.readers.measured.layout import Layout, ValueColumn
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.tabular import ColumnUse


def columns_of(sheet: Sheet, layout: Layout, names: GeneNames) -> list[ColumnUse]:
    """Return each column of a sheet with what it was used for."""
    uses, labels = dict(layout.uses), names.model.network.labels
    for column, cue in layout.cues.items():
        words = listing(treatment.text(labels) for treatment in cue.treatments)
        uses[column] = f"treatment {words}" if words else "left out, with the rows that have it"
    uses |= {values.column: _values_description(values, layout, names) for values in layout.values}
    name = sheet.name if sheet.is_one_of_several else ""
    return [ColumnUse(name, sheet.titles[k], use) for k, use in sorted(uses.items())]


def _values_description(values: ValueColumn, layout: Layout, names: GeneNames) -> str:
    """Say in words what a column of values holds, as in `values of ERK at 5 min`."""
    title = values.title
    if title.gene is None and layout.gene is None:
        return "left out"
    text = "values" if title.gene is None else f"values of {names.id_of(title.gene)}"
    if title.time:
        text += f" at {title.time[0]:g} {title.time[1]}".rstrip()
    return f"{text} under {title.condition}" if title.condition else text


def layout_notices(sheet: Sheet, layout: Layout, names: GeneNames) -> Iterator[str]:
    """Yield notices of the columns that were left out, or whose titles were read loosely."""
    for column in layout.left_out:
        title = sheet.titles[column]
        if column >= sheet.width:  # an added column, such as the sheet's name
            texts = listing(map(repr, dict.fromkeys(sheet.texts(column))))
            yield f"the {title} {texts} was left out as a label; its rows are read"
        elif sheet.numbers(column) and sheet.headings[column] and layout.gene is None:
            hint = names.hint(title)
            yield f"{title!r} is no gene of the model, so its column was left out{hint}"
        else:
            yield f"the column {title!r} was left out"
    others = {
        "replicate": "taken to number replicates",
        "remarks": "taken for remarks, and left out",
        "no treatment": "taken for no treatment",
        "left out, as a summary of other columns": "left out, as a summary of other columns",
    }
    for use, verdict in others.items():
        if titles := [
            sheet.titles[k] for k, column_use in layout.uses.items() if column_use == use
        ]:
            yield f"{verdict}: the column{'s' if titles[1:] else ''} {listing(titles, 30)}"
    loose = [
        v
        for v in layout.values
        if v.title.gene is not None and sheet.titles[v.column] != v.title.name
    ]
    if loose and layout.kind != "midas":
        readings = (
            f"{sheet.titles[v.column]} as {_values_description(v, layout, names)}" for v in loose
        )
        yield f"read {listing(dict.fromkeys(readings), 4)}"
    if unknown := dict.fromkeys(
        v.title.unknown for v in layout.values if v.title.unknown and layout.kind != "midas"
    ):
        yield f"these words of the header were left out: {listing(map(repr, unknown))}"


def midas_notices(
    sheet: Sheet, layout: Layout, readings: Sequence[Reading], names: GeneNames, freezes: bool
) -> Iterator[str]:
    """Yield a notice for each way in which CNORode would read the same MIDAS file differently."""
    if (first := min(reading.time for reading in readings)) > 0:
        yield (
            f"the first time is {first:g}, so runs start at 0 as the model says; CNORode would "
            f"start them from the values at {first:g}"
        )
    for column, cue in layout.cues.items():
        title = sheet.titles[column]
        rows = sheet.rows if sheet.numbers(column) and cue.treatments else []
        doses = {dose[0] for row in rows if (dose := sheet.quantity(row, column, cue.annotation))}
        for treatment in cue.treatments:
            if treatment.action is Action.INHIBIT and (partial := doses - {0, 1}):
                taken = "to hold its gene fully" if freezes else "as a dose, whose effect is fitted"
                yield (
                    f"{title} at {min(partial):g} is taken {taken}; CNORode would multiply its "
                    "rate by 1 - dose"
                )
            if (
                treatment.action is Action.HOLD
                and treatment.at is None
                and not names.is_input(names.model.position[treatment.target])
                and (0 in doses or "" in sheet.texts(column))
            ):
                yield (
                    f"{treatment.target} follows its rule where {title} is 0; CNORode would hold "
                    "it at 0"
                )
