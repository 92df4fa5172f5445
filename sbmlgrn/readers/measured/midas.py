"""The columns of MIDAS: TR: for treatments, DA: for times and DV: for values."""

from __future__ import annotations

import re

from sbmlgrn.errors import InputError
from sbmlgrn.ode.condition import Action, Treatment
from sbmlgrn.ode.experiments.condition_parser import (
    NO_TREATMENT,
    NUMBER,
    named_treatment,
    with_timing,
)
from sbmlgrn.ode.experiments.gene_names import GeneNames
from sbmlgrn.readers.measured.header import MIDAS_TITLE
from sbmlgrn.readers.measured.layout import Layout, TreatmentColumn, ValueColumn
from sbmlgrn.readers.measured.scale_words import split_scale
from sbmlgrn.readers.measured.sheet import Sheet
from sbmlgrn.readers.measured.titles import Title, find_readout, role_of, split_name

_CELLS = re.compile(r"(?i)(?:(.*?)\s*[:._]\s*)?cell[ ._-]?(?:line|type)s?")
_WHEN = re.compile(rf"\s*@\s*({NUMBER})(?:\s*:\s*({NUMBER}|inf))?(?=$|\s*[(\[])")
_STIMULUS = r"(?i)stimul|cytokine|ligand|growth"


def columns_under(sheet: Sheet, prefix: str, names: GeneNames) -> dict[int, str]:
    """Return the columns with a prefix such as `TR`, each with the rest of its title."""
    matches = ((k, MIDAS_TITLE.fullmatch(title)) for k, title in enumerate(sheet.titles))
    return {
        k: m[2] for k, m in matches if m and m[1].upper() == prefix and names.find(m[0]) is None
    }


def add_treatments(layout: Layout, sheet: Sheet, names: GeneNames) -> None:
    """Add the `TR:` columns to a layout. Tables that are not MIDAS may have them too."""
    for column, title in columns_under(sheet, "TR", names).items():
        if cells := _CELLS.fullmatch(title):
            if sheet.numbers(column) is None:
                layout.cell_line = column
            else:
                layout.line_flags[column] = cells[1] or "unnamed"
            layout.uses[column] = "cell line"
            continue
        name, role = title, ""
        if names.find(title) is None and ":" in _WHEN.sub("", title):
            name, _, role = (part.strip() for part in title.rpartition(":"))
        if names.find(name) is None and re.fullmatch(NO_TREATMENT, name):
            layout.uses[column] = "no treatment"
            continue
        name, unit = split_name(name, names)
        if split_scale(role)[1] and not role.lower().startswith("inhib"):
            role, unit = "", f"{role} {unit}".strip()
        elif role:
            role, role_unit = split_name(role, names)
            unit = f"{role_unit} {unit}".strip()
        layout.cues[column] = TreatmentColumn(
            _timed_treatments(name, role, sheet, names), unit, is_midas=True
        )


def _timed_treatments(
    name: str, role: str, sheet: Sheet, names: GeneNames
) -> tuple[Treatment, ...]:
    """Read a title that may end in times. They are those of both in A/B@5, and of B in A+B@5."""
    if names.find(name) is not None or not (when := _WHEN.search(name)):
        return _treatments(name, role, sheet, names)
    treatments = _treatments(name[: when.start()], role, sheet, names)
    untimed = treatments[:-1] if "+" in name else ()
    at, until = float(when[1]), float(when[2] or "inf")
    return (
        *untimed,
        *(with_timing(treatment, at, until) for treatment in treatments[len(untimed) :]),
    )


def _treatments(name: str, role: str, sheet: Sheet, names: GeneNames) -> tuple[Treatment, ...]:
    """Return the treatments that a `TR:` title names, or none if the model lacks any of them.

    `role` is the title's last part, such as `Stimuli` or `Inhibitors`.
    """
    inhibits, stimulates = role.lower().startswith("inhib"), bool(re.match(_STIMULUS, role))
    whole, target = names.find(name), names.find(name[:-1]) if name.endswith("i") else None
    if whole is not None and target is not None and not (inhibits or stimulates):
        raise InputError(
            f"TR:{name} could be the stimulus {name} or an inhibitor of {name[:-1]}; "
            "end the column's title with :Stimuli or :Inhibitors"
        )
    if inhibits and target is not None:
        name = name[:-1]
    notices: list[str] = []
    parts = [name] if named_treatment(name, names, []) else re.split(r"\s*[/+]\s*", name)
    named = [named_treatment(part, names, notices) for part in parts]
    for part, treatment in zip(parts, named, strict=True):
        if treatment is None or (stimulates and treatment.action is not Action.HOLD):
            hint = names.hint(part.removesuffix("i"))
            sheet.notices.append(
                f"{part!r} is no gene of the model, so the rows with {name} were left out{hint}"
            )
            return ()
    sheet.notices += notices
    treatments = [treatment for treatment in named if treatment]
    # In A/Bi the i stands for both, where in EGF+MEKi it does not.
    if inhibits or (treatments[-1].action is Action.INHIBIT and "+" not in name):
        return tuple(
            Treatment(Action.INHIBIT, treatment.target)
            if treatment.action is Action.HOLD
            else treatment
            for treatment in treatments
        )
    return tuple(treatments)


def add_values(layout: Layout, sheet: Sheet, names: GeneNames) -> None:
    """Add each `DV:` column to a layout, with the `DA:` column that gives its times."""
    clocks: dict[str, list[int]] = {}
    unitless: dict[str, list[int]] = {}
    for column, name in columns_under(sheet, "DA", names).items():
        clocks.setdefault(name.casefold(), []).append(column)
        if (bare := split_name(name, names)[0]) != name:
            unitless.setdefault(bare.casefold(), []).append(column)
        layout.uses[column] = "time"
    clocks = unitless | clocks
    readouts = columns_under(sheet, "DV", names)
    for column, name in readouts.items():
        twins = [k for k, other in readouts.items() if other.casefold() == name.casefold()]
        bare, scale = split_scale(name, names)
        keys = name, bare, split_name(bare, names)[0], "all", "time"
        time_columns = next(
            (clocks[key.casefold()] for key in keys if key.casefold() in clocks), []
        )
        if not time_columns:
            raise InputError(f"DV:{name} has no times; add a column DA:{name} or DA:ALL")
        if len(time_columns) not in (1, len(twins)):
            raise InputError(
                f"{len(time_columns)} columns give the times of DV:{name}; give one, or one "
                "for each DV:"
            )
        gene = find_readout(name, names)
        title = Title(gene=gene, name=name, scale=scale, unknown=name if gene is None else "")
        layout.values.append(
            ValueColumn(column, title, time_columns[twins.index(column) % len(time_columns)])
        )
    for column in columns_under(sheet, "ID", names):
        if role_of(sheet.titles[column]) == "cell line":
            layout.cell_line, layout.uses[column] = column, "cell line"
