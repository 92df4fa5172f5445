"""Tidy tables, with a row for each value, and wide ones, with a column for each gene."""

from __future__ import annotations

import re
from functools import cache
from itertools import pairwise

from sbmlgrn.errors import InputError, listing
from sbmlgrn.ode.experiments.measurements import Reading
from sbmlgrn.readers.measured.midas import Cues
from sbmlgrn.readers.measured.sheet import Row, Sheet

_ROLES = {
    "time": r"(?:time(?:[ _]?points?|s)?|t)(?:\s*[(\[].*|[ _](?:s|sec|min|h|hr|hours|minutes))?",
    "gene": r"gene|species|readout|observable(?:id)?|protein|variable|node",
    "value": r"value|measure(?:d|ment)|mean|concentration|intensity|level|signal|expression",
    "deviation": r"sd|std|stdev|sigma|sem|se|error|standard[ _]deviation",
    "condition": r"condition|treatment|experiment|mutant|perturbation",
    "cell line": r"cell[ _]?(?:line|type)",
    "remark": r"rep(?:licate)?|sample|well|batch|units?|notes?|comments?|unnamed: \d+|",
}
_DEVIATION_OF = re.compile(r"(?i)(.+)[ _.](?:sd|std|sem)|(?:sd|std|sem)[ _.:](.+)")
_UNTREATED = re.compile(r"(?i)|wild[ _-]?type|wt|control|ctrl|untreated|none")

Treatments = dict[int, float | None]


def is_header(cells: list[str]) -> bool:
    return len(cells) > 1 and any(re.fullmatch(_ROLES["time"], cell) for cell in cells)


def read(sheet: Sheet, cell_line: str | None) -> tuple[str, list[Reading]]:
    table, cues = _Table(sheet), Cues(sheet)
    lines = (row.text(table.roles.get("cell line")) or cues.cell_line(row) for row in sheet.rows)
    readings: list[Reading] = []
    for row in sheet.of_one_cell_line(lines, cell_line):
        if (treatments := cues.treatments(row)) is not None:
            readings += table.readings(row, treatments)
    _require_steady_inputs(sheet, readings, "condition" in table.roles)
    is_course = len(table.genes) == len(sheet.model.species) and "gene" not in table.roles
    return "course" if is_course else "table", readings


class _Table:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.roles, self.genes = dict[str, int](), dict[int, int]()
        self.deviations: dict[int, int] = {}
        self._gene = cache(lambda name: sheet.gene(name, "its values were left out"))
        self._setting = cache(self._read_label)
        fits = {
            role: [k for k, title in enumerate(sheet.titles) if re.fullmatch(words, title.lower())]
            for role, words in _ROLES.items()
        }
        for role, columns in fits.items():
            # A gene may be called T or Signal. Only the time cannot be done without.
            free = [k for k in columns if sheet.find(sheet.titles[k]) is None]
            if role != "remark" and len(free) > 1:
                titles = listing(sheet.titles[k] for k in free)
                raise InputError(f"the columns {titles} could each be the {role}; keep one")
            is_needed = role == "time" or (role == "value" and "gene" in self.roles)
            if found := free or (columns if is_needed else []):
                self.roles[role] = found[0]
        if ("gene" in self.roles) != ("value" in self.roles):
            raise InputError("a table with a row for each value needs both `gene` and `value`")
        for column, title in enumerate(sheet.titles):
            is_remark = column in fits["remark"] and sheet.find(title) is None
            if not (is_remark or column in self.roles.values() or title.upper().startswith("TR:")):
                self._add_column(column, title)

    def _add_column(self, column: int, title: str) -> None:
        spread = _DEVIATION_OF.fullmatch(title) if self.sheet.find(title) is None else None
        if spread and (gene := self.sheet.find(spread[1] or spread[2])) is not None:
            self.deviations[gene] = column
        elif (gene := self.sheet.gene(title, "its column was left out")) is not None:
            self.genes[column] = gene

    def readings(self, row: Row, treatments: Treatments) -> list[Reading]:
        sheet, roles, species = self.sheet, self.roles, self.sheet.model.species
        label, named = self._setting(row.text(roles.get("condition")))
        treatments, measured = treatments | named, []
        for column, gene in self.genes.items():
            if "gene" not in roles and species[gene].moves:
                measured.append((gene, column))
            elif (dose := sheet.not_negative(row, column)) is not None:
                treatments[gene] = dose
        if "gene" in roles:
            if not (name := row.text(roles["gene"]).removeprefix("'")):
                raise InputError(f"{row.where}: the gene is missing")
            measured = [(i, roles["value"]) for i in [self._gene(name)] if i is not None]
        condition = sheet.condition(treatments, label)
        return [
            Reading(
                row.number, condition, i, sheet.time(row, roles["time"]), value, self._sd(row, i)
            )
            for i, column in measured
            if (value := sheet.number(row, column)) is not None
        ]

    def _sd(self, row: Row, gene: int) -> float | None:
        column = self.deviations.get(gene, self.roles.get("deviation"))
        return None if column is None else self.sheet.not_negative(row, column)

    def _read_label(self, label: str) -> tuple[str, Treatments]:
        """`EGF + MEKi` and `A=0 B=1` say what was done. Any other label only names a condition."""
        sheet, treatments, label = self.sheet, Treatments(), " ".join(label.split())
        if _UNTREATED.fullmatch(label):
            return "", treatments
        for word in re.split(r"[\s+,;&]+", re.sub(r"\s*=\s*", "=", label)):
            name, _, value = word.partition("=")
            gene, target = sheet.find(name), sheet.find(name[:-1]) if name[-1:] == "i" else None
            if value and gene is None:
                sheet.unknown(name, f"{label!r} only names a condition")
            if gene is not None and re.fullmatch(r"\d*\.?\d+(?:[eE][-+]?\d{1,2})?", value):
                treatments[gene] = float(value)
            elif gene is not None and not value and sheet.model.species[gene].gene.keeps_its_level:
                treatments[gene] = sheet.model.species[gene].rho
            elif gene is None and target is not None and not value:
                treatments[target] = None
            else:
                return label, {}
        sheet.notices.append(
            "condition names such as `EGF + MEKi` or `A=0` were read as treatments"
        )
        return "", treatments


def _require_steady_inputs(sheet: Sheet, readings: list[Reading], has_labels: bool) -> None:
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
            gene = min(sheet.model.position[treatment.target] for treatment in differing)
            raise InputError(
                f"row {after.row}: {sheet.model.species[gene].gene.id} changes during the course, "
                "and a fit holds each input fixed; name separate runs in a `condition` column"
            )
