"""One data set in random layouts gives the same readings, or a refusal that names the cause."""

import csv
import io
import itertools
import random
from collections import Counter
from dataclasses import replace

import openpyxl
import pytest
from support import FAULTS

import sbmlgrn
from sbmlgrn.ode.experiments.measurements import name_condition
from sbmlgrn.readers.measured import DataReader

MODEL = sbmlgrn.translate(FAULTS / "sheets" / "m.bnet")
CONDITIONS = {"untreated": (0, 0), "EGF": (1, 0), "EGF MEKi": (1, 1), "MEKi": (0, 1)}
LABELS = [
    ("control", "EGF", "EGF + MEKi", "MEKi"),
    ("DMSO", "+EGF", "EGF+MEKi", "MEK inhibitor"),
    ("untreated", "egf", "MEKi, EGF", "MEKi only"),
    ("-EGF -MEKi", "+EGF -MEKi", "+EGF +MEKi", "-EGF +MEKi"),
]
TIMES = ["{}", "{} min", "{}min", "t={}", "{}'"]
GENES = ["{}", "p{}", "p-{}", "{} (a.u.)", "phospho-{} (S473)"]
REPLICATES = ["{}", "rep{}", "Rep {}", "#{}"]
TITLES = {
    "condition": ["condition", "Treatment", "Sample", "Stimulus"],
    "time": ["time", "Time (min)", "t", "minutes", "time_min"],
    "gene": ["gene", "Protein", "Antibody"],
    "replicate": ["replicate", "Rep", "Sample no."],
    "strain": ["strain"],
}


class Writer:
    """Each axis of the data goes down the rows, across the columns, or over the sheets."""

    def __init__(self, rng, has_strains):
        self.rng = rng
        self.levels = {
            "condition": list(CONDITIONS)[: rng.randint(2, 4)],
            "time": [0, 5, 15, 30],
            "gene": ["ERK", "AKT"],
            "replicate": [1, 2, 3][: rng.randint(1, 3)],
            "strain": ["N2", "daf"] if has_strains else ["N2"],
        }
        keys = itertools.product(*self.levels.values())
        self.values = {key: round(rng.uniform(0.01, 1), 4) for key in keys}
        axes = [axis for axis, own in self.levels.items() if len(own) > 1]
        rng.shuffle(axes)
        self.is_workbook = rng.random() < 0.5
        self.sheets = axes[:1] if rng.random() < 0.3 else []
        rest = axes[len(self.sheets) :]
        self.across = rest[: rng.randint(0, min(2, len(rest) - 1))]
        self.down = rest[len(self.across) :]
        self.labels = dict(zip(CONDITIONS, rng.choice(LABELS), strict=True))
        self.forms = {
            "time": rng.choice(TIMES[1:] if "time" not in self.down else TIMES),
            "gene": rng.choice(GENES),
            "replicate": rng.choice(REPLICATES if "replicate" in self.down else REPLICATES[1:]),
            "strain": "{}",
        }
        if self.across[-1:] in (["time"], ["replicate"]) and rng.random() < 0.4:
            self.forms[self.across[-1]] = "{}"
        self.marks = rng.choice([None, None, (0, 1), ("-", "+"), ("no", "yes")])
        self.titles = {axis: rng.choice(own) for axis, own in TITLES.items()}
        self.blanks, self.has_notes = rng.choice(["", "", "blank", "merged"]), rng.random() < 0.3
        self.is_joined = rng.random() < 0.4

    def text(self, axis, level):
        if axis == "condition":
            return self.labels[level]
        return level if self.forms[axis] == "{}" else self.forms[axis].format(level)

    def keys(self, axes):
        combinations = itertools.product(*(self.levels[axis] for axis in axes))
        return [dict(zip(axes, own, strict=True)) for own in combinations]

    def side(self, key):
        """(title, cell) for each column that describes a row."""
        for axis, level in key.items():
            if axis == "condition" and self.marks:
                marks = (self.marks[given] for given in CONDITIONS[level])
                yield from zip(("EGF", "MEKi"), marks, strict=True)
            else:
                yield self.titles[axis], self.text(axis, level)

    def table(self, fixed):
        """Its lines, and the ranges (top, left, bottom, right) that repeat one cell."""
        rows, columns = self.keys(self.down), self.keys(self.across)
        titles = [title for title, _ in self.side(rows[0])]
        header = [[self.text(axis, key[axis]) for key in columns] for axis in self.across]
        if self.is_joined and len(header) > 1:
            header = [[f"{upper} {lower}" for upper, lower in zip(*header, strict=True)]]
        header = header or [["value"]]
        lines = [[""] * len(titles) + line for line in header]
        lines[-1][: len(titles)] = titles
        for row in rows:
            keys = ({"replicate": 1, "strain": "N2"} | fixed | row | own for own in columns)
            values = [self.values[tuple(key[axis] for axis in self.levels)] for key in keys]
            lines.append([cell for _, cell in self.side(row)] + values)
        ranges = []
        if self.blanks and len(self.down) > 1:
            size = len(rows) // len(self.levels[self.down[0]])
            width = 2 if self.down[0] == "condition" and self.marks else 1
            tops = itertools.product(range(len(header), len(lines), size), range(width))
            ranges += [(top, left, top + size - 1, left) for top, left in tops]
        if self.blanks and len(header) > 1:
            size = len(self.levels[self.across[1]])
            ranges += [(0, k, 0, k + size - 1) for k in range(len(titles), len(lines[0]), size)]
        for top, left, bottom, right in ranges:
            for y, x in list(itertools.product(range(top, bottom + 1), range(left, right + 1)))[1:]:
                lines[y][x] = ""
        if self.has_notes:
            notes = [*[""] * (len(header) - 1), "notes", *["redone", "", "faint"] * len(rows)]
            lines = [[*line, note] for line, note in zip(lines, notes, strict=False)]
        return lines, ranges

    def content(self):
        tables = {
            str(self.text(*next(iter(key.items())))) if key else "": self.table(key)
            for key in self.keys(self.sheets)
        }
        stream = io.BytesIO()
        if self.is_workbook:
            book = openpyxl.Workbook()
            book.active.append(["Blots of May, see the next sheets"])
            for title, (lines, ranges) in tables.items():
                sheet = book.create_sheet(title or "data")
                for line in lines:
                    sheet.append([None if cell == "" else cell for cell in line])
                for top, left, bottom, right in ranges if self.blanks == "merged" else ():
                    sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
            book.save(stream)
            return stream.getvalue()
        text, separator = io.StringIO(), self.rng.choice(",;\t")
        for title, (lines, _) in tables.items():
            if separator == ";":
                lines = [
                    [f"{c:.4f}".replace(".", ",") if isinstance(c, float) else c for c in line]
                    for line in lines
                ]
            heading = [title or "Western blots"]
            csv.writer(text, delimiter=separator).writerows([heading, *lines, []])
        return text.getvalue().encode()


def readings_of(path):
    data = DataReader(MODEL).read(path)
    names = (name_condition(MODEL, replace(r.condition, label="")) for r in data.readings)
    return Counter(
        (name, r.time, MODEL.ids[r.gene], r.value)
        for name, r in zip(names, data.readings, strict=True)
    )


@pytest.mark.slow
def test_every_layout_gives_the_same_readings_or_is_refused(saved):
    refusals = {}
    for seed in range(400):
        writer = Writer(random.Random(seed), has_strains=False)
        expected = Counter((*key[:3], value) for key, value in writer.values.items())
        try:
            assert readings_of(saved(writer.content())) == expected, seed
        except sbmlgrn.InputError as error:
            refusals[seed] = str(error)
    assert all(any(w in text for w in ("column", "header")) for text in refusals.values()), refusals
    assert len(refusals) <= 40, refusals


@pytest.mark.slow
def test_two_strains_are_never_pooled(saved):
    named = 0
    for seed in range(200):
        with pytest.raises(sbmlgrn.InputError) as refusal:
            readings_of(saved(Writer(random.Random(seed), has_strains=True).content()))
        named += "daf" in str(refusal.value)
    assert named >= 160
