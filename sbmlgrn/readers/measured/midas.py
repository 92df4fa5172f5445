"""MIDAS: a row for each treatment and time, under TR:, DA: and DV: columns."""

from __future__ import annotations

import re
from typing import NamedTuple

from sbmlgrn.errors import InputError
from sbmlgrn.ode.experiments.measurements import Reading
from sbmlgrn.readers.measured.sheet import Row, Sheet

_CELLS = re.compile(r"(?i)(.*):\s*cell[ _-]?(?:line|type)s?")
_ROLE = re.compile(r"(?i)(.*?)(?::\s*(stimul\w*|inhibitor\w*))?")
_NOTHING = re.compile(r"(?i)no[-_ ]?(?:cyto|inhib|lig|stim|treat|drug)\w*|dmso|control|ctrl|none")


class _Cue(NamedTuple):
    column: int
    genes: list[int]
    """Empty if the model lacks it."""
    inhibits: bool


class Cues:
    """The TR: columns. Other tables may have them too."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self._cues, self._lines = sheet, list[_Cue](), dict[int, str]()
        for column, name in _columns(sheet, "TR").items():
            if cells := _CELLS.fullmatch(name):
                self._lines[column] = cells[1]
            elif (role := _ROLE.fullmatch(name)) and (cue := self._cue(column, *role.groups(""))):
                self._cues.append(cue)
        self._largest = {
            cue.column: max((sheet.not_negative(r, cue.column) or 0 for r in sheet.rows), default=0)
            for cue in self._cues
        }

    def cell_line(self, row: Row) -> str:
        return "+".join(name for k, name in self._lines.items() if self.sheet.number(row, k))

    def treatments(self, row: Row) -> dict[int, float | None] | None:
        """None if the row has one that the model lacks."""
        stimuli, inhibited, species = dict[int, float](), set[int](), self.sheet.model.species
        for cue in self._cues:
            dose = self.sheet.number(row, cue.column) or 0.0
            if dose and not cue.genes:
                return None
            if cue.inhibits:
                inhibited.update(cue.genes if dose else ())
                continue
            for i in cue.genes:
                # 1 means "on". Larger doses are concentrations.
                unit = species[i].rho if self._largest[cue.column] <= 1 else 1.0
                if dose or species[i].is_held or species[i].gene.keeps_its_level:
                    stimuli[i] = max(stimuli.get(i, 0.0), dose * unit)
        return {**stimuli, **dict.fromkeys(inhibited)}

    def _cue(self, column: int, name: str, role: str) -> _Cue | None:
        sheet, role, name = self.sheet, role.lower()[:1], name.strip()
        whole = sheet.find(name)
        may_inhibit = whole is None and role != "s"
        if may_inhibit and name.endswith("I") and sheet.find(name[:-1]) is not None:
            sheet.notices.append(f"{name} was taken for an inhibitor of {name[:-1]}")
            name = name[:-1] + "i"
        target = sheet.find(name[:-1]) if name.endswith("i") else None
        if whole is None and _NOTHING.fullmatch(name):
            return None
        if not role and whole is not None and target is not None:
            raise InputError(
                f"TR:{name} could be the stimulus {name} or an inhibitor of {name[:-1]}; "
                "end the column's title with :Stimuli or :Inhibitors"
            )
        parts = [name] if (whole, target) != (None, None) else re.split(r"\s*[/+]\s*", name)
        is_named_so = all(p.endswith("i") and sheet.find(p) is None for p in parts)
        inhibits = role == "i" or (not role and is_named_so)
        if inhibits:
            is_whole = whole is not None and target is None
            parts = [part if is_whole else part.removesuffix("i") for part in parts]
            if len({sheet.number(row, column) or 0 for row in sheet.rows} - {0}) > 1:
                sheet.notices.append(f"every dose of {name} is taken to hold its gene fully")
        found = [sheet.gene(part, f"the rows with {name} were left out") for part in parts]
        return _Cue(column, [i for i in found if i is not None and None not in found], inhibits)


def is_header(cells: list[str]) -> bool:
    return any(cell.startswith("dv:") for cell in cells)


def read(sheet: Sheet, cell_line: str | None) -> tuple[str, list[Reading]]:
    cues = Cues(sheet)
    clocks = {name.casefold(): column for column, name in _columns(sheet, "DA").items()}
    readouts = []
    for column, name in _columns(sheet, "DV").items():
        clock = clocks.get(name.casefold(), clocks.get("all"))
        if clock is None:
            raise InputError(f"DV:{name} has no times; add a column DA:{name} or DA:ALL")
        if (gene := sheet.gene(name, "its values were left out")) is not None:
            readouts.append((gene, column, clock))
    readings = []
    for row in sheet.of_one_cell_line(map(cues.cell_line, sheet.rows), cell_line):
        if (treatments := cues.treatments(row)) is None:
            continue
        condition = sheet.condition(treatments)
        readings += [
            Reading(row.number, condition, gene, sheet.time(row, clock), value)
            for gene, column, clock in readouts
            if (value := sheet.number(row, column)) is not None
        ]
    return "midas", readings


def _columns(sheet: Sheet, prefix: str) -> dict[int, str]:
    pairs = ((k, title.partition(":")) for k, title in enumerate(sheet.titles))
    return {k: name.strip() for k, (head, _, name) in pairs if name and head.upper() == prefix}
