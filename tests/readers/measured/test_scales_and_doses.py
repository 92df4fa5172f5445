"""Data with scales, dose columns and the shared words read as the same data written plainly."""

import math
import random
import re

import openpyxl
import pytest
from support import FAULTS

import sbmlgrn
from sbmlgrn.readers.measured import DataReader

TABLES = FAULTS / "tables"
MODEL = sbmlgrn.translate(TABLES / "egf.bnet")
PLAIN = "time,MEKi (nM),ERK\n24,1,0.8\n24,10,0.5\n24,100,0.1\n"
DOSES, LEVELS = (1, 10, 100), (0.8, 0.5, 0.1)
COMBINED = "time,MEKi (nM),AKTi (nM),ERK\ninf,0,0,1\ninf,0,50,0.9\ninf,100,0,0.5\ninf,100,50,0.25\n"
WELLS = (0, 0, 0), (0, 50, 10), (100, 0, 50), (100, 50, 75)
MATRIX = "Drug1:,MEKi\nDrug2:,AKTi\nConcUnit:,nM\n{},0,50\n0,0,10\n100,50,75\n"


def summary(path, model=MODEL):
    """Return the readings, with the units of time and doses."""
    reader = DataReader(model)
    data, labels = reader.read(path), model.network.labels
    readings = sorted(
        (r.condition.text(labels), r.gene, round(r.time, 6), round(r.value, 6), r.deviation or 0)
        for r in data.readings
    )
    summary.notices = "\n".join(data.notices)
    return readings, reader.units.chosen


@pytest.fixture
def read(saved):
    return lambda text: summary(saved(text))


def table(header, row, doses=DOSES, values=LEVELS):
    return "\n".join([header, *(row.format(*pair) for pair in zip(doses, values, strict=True))])


def wells(header, row):
    return "\n".join([header, *(row.format(*well) for well in WELLS)])


@pytest.mark.parametrize(
    ("header", "row", "doses"),
    [
        ("time,MEKi (log10 nM),ERK", "24,{},{}", (0, 1, 2)),
        ("time,log10(MEKi) [nM],ERK", "24,{},{}", (0, 1, 2)),
        ("time,log10_MEKi_nM,ERK", "24,{},{}", (0, 1, 2)),
        ("time,MEKi (-log10 nM),ERK", "24,{},{}", (0, -1, -2)),
        ("time,ln MEKi (nM),ERK", "24,{},{}", map(math.log, DOSES)),
        ("time,MEKi (log2 nM),ERK", "24,{},{}", map(math.log2, DOSES)),
        ("time,MEKi,ERK\n,log10 nM,", "24,{},{}", (0, 1, 2)),
        ("time,MEKi,ERK\n,(log10 nM),", "24,{},{}", (0, 1, 2)),
        ("time,MEKi,ERK\n-,log10 nM,-", "24,{},{}", (0, 1, 2)),
        ("time,MEKi (nM; log10),ERK", "24,{},{}", (0, 1, 2)),
        ("time,drug (log10 nM),conc,ERK", "24,MEKi,{},{}", (0, 1, 2)),
        ("time,MEKi,unit,ERK", "24,{},log10 nM,{}", (0, 1, 2)),
        ("time,drug,log10 conc,ERK,conc unit", "24,MEKi,{},{},nM", (0, 1, 2)),
        ("time,drug,log10(concentration) (nM),ERK", "24,MEKi,{},{}", (0, 1, 2)),
        ("TR:MEKi (log10 nM),DA:ALL,DV:ERK", "{},24,{}", (0, 1, 2)),
        ("TR:MEKi:Inhibitors (log10 nM),DA:ALL,DV:ERK", "{},24,{}", (0, 1, 2)),
    ],
)
def test_logarithms_of_doses_are_converted(read, header, row, doses):
    assert read(PLAIN) == read(table(header, row, doses))
    assert "logarithms" in summary.notices


@pytest.mark.parametrize(
    ("title", "doses"),
    [("log[MEKi] (M)", (-9, -8, -7)), ("MEKi (pX)", (9, 8, 7)), ("pMEKi", (9, 8, 7))],
)
def test_molar_logarithms_are_converted(read, title, doses):
    plain = table("time,MEKi (M),ERK", "24,{},{}", (1e-9, 1e-8, 1e-7))
    assert read(table(f"time,{title},ERK", "24,{},{}", doses)) == read(plain)


@pytest.mark.parametrize(
    "header", ["time (log10 min),ERK", "log10 time (min),ERK", "DA:ALL (log10 min),DV:ERK"]
)
def test_logarithms_of_times_are_converted(read, header):
    assert read(f"{header}\n-1,0.2\n2,0.7") == read("time (min),ERK\n0.1,0.2\n100,0.7")


@pytest.mark.parametrize(
    ("words", "values"),
    [
        ("% inhibition", (20, 50, 90)),
        ("percent inhibition", (20, 50, 90)),
        ("% of control", (80, 50, 10)),
        ("% viability", (80, 50, 10)),
        ("% DMSO", (80, 50, 10)),
        ("fold change", LEVELS),
        ("log2FC", list(map(math.log2, LEVELS))),
        ("log2 fold change", list(map(math.log2, LEVELS))),
    ],
)
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,MEKi (nM),ERK (@)", "24,{},{}"),
        ("time,MEKi (nM),@ ERK", "24,{},{}"),
        ("time,MEKi (nM),ERK_@", "24,{},{}"),
        ("time,MEKi,ERK\n,nM,@", "24,{},{}"),
        ("time,MEKi (nM),gene,@", "24,{},ERK,{}"),
        ("time,MEKi (nM),gene,value", "24,{},ERK (@),{}"),
        ("time,MEKi (nM),gene,value,unit", "24,{},ERK,{},@"),
        ("time,MEKi (nM),gene,unit,value", "24,{},ERK,@,{}"),
        ("Values are @\n\ntime,MEKi (nM),ERK", "24,{},{}"),
        ("# @\ntime,MEKi (nM),ERK", "24,{},{}"),
        ("TR:MEKi (nM),DA:ERK,DV:ERK (@)", "{},24,{}"),
    ],
)
def test_a_scale_of_values_counts_wherever_it_stands(read, header, row, words, values):
    text = table(header, row, values=values).replace("@", words)
    assert read(PLAIN) == read(text)
    assert re.search("converted from|read as fold changes", summary.notices)


@pytest.mark.parametrize("title", ["ERK (log10)", "log10(ERK)", "log10ERK", "ERK_log10"])
def test_logarithms_of_values_are_converted(read, title):
    text = table(f"time,MEKi (nM),{title}", "24,{},{}", values=map(math.log10, LEVELS))
    assert read(text) == read(PLAIN)


def test_a_level_in_per_cent_keeps_its_unit(read):
    assert read("time,ERK (%)\n5,40") == ([("untreated", 1, 5, 40, 0)], {"ERK as measured": "%"})


def test_a_deviation_in_per_cent_inhibition_is_scaled_and_not_turned_over(read):
    scaled = "time,MEKi (nM),gene,inhibition,sd\n24,1,ERK,20,5\n24,10,ERK,110,10"
    assert read(scaled) == read("time,MEKi (nM),ERK,ERK_sd\n24,1,0.8,0.05\n24,10,-0.1,0.1")


def test_a_sheets_name_gives_the_gene_the_scale_and_the_time(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "ERK % inhibition 24 h"
    for row in [("drug", "conc (nM)", "response"), ("MEKi", 1, 20), ("MEKi", 10, 50)]:
        book.active.append(row)
    book.save(tmp_path / "doses.xlsx")
    assert summary(tmp_path / "doses.xlsx") == read("time (h),MEKi (nM),ERK\n24,1,0.8\n24,10,0.5")


@pytest.mark.parametrize(
    "text",
    [
        table("time,drug,concentration (nM),ERK", "24,MEKi,{},{}"),
        table("time,compound,conc,unit,ERK", "24,MEKi,{},nM,{}"),
        table("time,inhibitor,dose_nM,ERK", "24,MEK,{},{}"),
        table("time,drug,concentration (nM),gene,value", "24,MEKi,{},ERK,{}"),
        table("time,MEKi conc (nM),ERK", "24,{},{}"),
        table("Doses in nM\n\ntime,MEKi,ERK", "24,{},{}"),
        table("MEK inhibition in 10% FBS, log phase\n\ntime,MEKi (nM),ERK", "24,{},{}"),
        table("time,MEKi (nM),ERK,ERK (z-score)", "24,{0},{1},-{0}"),
        table("time,MEKi (nM),target,output,value", "24,{},MEK,ERK,{}"),
        table("time,MEKi (nM),day,gene id,gene,value", "24,{},3,5594,ERK,{}"),
        "time,drug,conc,unit,ERK\n24,MEKi,1,nM,0.8\n24,MEKi,0.01,uM,0.5\n24,MEKi,0.1,uM,0.1",
        "sample,time,MEKi (nM),ERK\n#1,24,1,0.8\n#2,24,10,0.5\n# 3 failed\n#4,24,100,0.1",
    ],
)
def test_a_dose_table_reads_as_the_plain_sheet(read, text):
    assert read(text) == read(PLAIN)


@pytest.mark.parametrize(
    "text",
    [
        wells(
            "block_id,drug_row,drug_col,conc_r,conc_c,% inhibition,conc_r_unit,conc_c_unit,gene",
            "1,MEKi,AKTi,{},{},{},nM,nM,ERK",
        ),
        wells(
            "Readout: ERK\nResponse: % inhibition\n"
            "PairIndex,Drug1,Drug2,Conc1,Conc2,Response,ConcUnit",
            "1,MEKi,AKTi,{},{},{},nM",
        ),
        wells("ERK\nDrugRow,DrugCol,ConcRow,ConcCol,ConcUnit,Inhibition", "MEKi,AKTi,{},{},nM,{}"),
        MATRIX.format("Readout:,ERK\nResponse:,% inhibition\n"),
        "ERK (% inhibition)\n" + MATRIX.format("Cell:,HT29\n").replace(",", "\t"),
    ],
)
def test_synergyfinders_layouts_read_as_the_plain_sheet(read, text):
    assert read(COMBINED) == read(text)
    assert "read as steady states" in summary.notices


def test_several_matrices_each_have_their_drugs(read):
    first = MATRIX.format("Readout:,ERK (% inhibition)\nTime:,24\n")
    second = first.replace("MEKi", "ERKi").replace(",nM", ",uM")
    readings, units = read(f"{first}\n{second}")
    assert {(name, value) for name, _, _, value, _ in readings if "ERKi" in name} == {
        ("ERKi=100", 0.5),
        ("ERKi=100 AKTi=50000", 0.25),
    }
    assert units == {"MEKi": "nM", "AKTi": "nM", "ERKi": "uM"}


def test_a_drug_may_be_named_in_the_table_of_drugs(saved):
    model = sbmlgrn.translate(TABLES / "egf.bnet", drugs=saved("drug,target\nU0126,MEK"))
    paired = table("time,drug,concentration (nM),ERK", "24,U0126,{},{}")
    assert summary(saved(paired), model) == summary(saved(PLAIN.replace("MEKi", "U0126")), model)


@pytest.mark.parametrize(("name", "conditions"), [("concentration", 6), ("matrix", 4)])
def test_each_dose_is_a_condition(name, conditions):
    assert len({reading[0] for reading in summary(TABLES / f"{name}.csv")[0]}) == conditions


@pytest.mark.parametrize(
    ("title", "word"),
    [
        ("knockout", "MEK KO"),
        ("siRNA", "siMEK"),
        ("overexpression", "MEK OE"),
        ("inhibitor", "MEKi"),
    ],
)
def test_titles_and_words_mean_what_they_do_in_other_tables(read, title, word):
    text = f"time,{title},readout,value\nsettled,MEK,ERK,0.1\nsteady,NA,ERK,0.9"
    assert read(text) == read(f"time,condition,ERK\ninf,{word},0.1\ninf,control,0.9")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"time,ERK ({words})\n5,20", f"column 'ERK .*{re.escape(words)}")
            for words in ("z-score", "Ct", "ΔΔCt", "ratio", "% change", "% killing", "log", "logFC")
        ),
        ("time,MEKi (log nM),ERK\n5,2,0.5", "column 'MEKi .*the base"),
        ("time,MEKi (log scale),ERK\n5,1,0.5", "column 'MEKi .*the base"),
        ("time,ERK (fraction affected)\n5,0.2", "cannot be turned into levels"),
        ("time,ERK (1 - fraction of control)\n5,0.2", "cannot be turned into levels"),
        (",log10 time,\ngene,0,1\nERK,0.2,0.5", "give plain times"),
        ("time,MEKi (x IC50),ERK\n5,2,0.5", "column 'MEKi .*scale"),
        ("time,ERK (log2),ERK_sd\n5,-1,0.2", "standard deviations"),
        ("time,ERK (% inhibition)\n0,0\n5,40", "each time may have a control"),
        ("time,EGF,MEKi,ERK (% inhibition)\n5,0,1,10\n5,1,1,60", "each stimulus"),
        ("time,MEKi,ERK (% inhibition)\n5,1,0.6", "fractions or per cent"),
        ("time,ERK (fold change)\n5,-2", "-2 is no level"),
        ("time,EGF,ERK (fold)\n5,0,1\n9,0,1\n5,1,3\n9,1,4", "exactly 1"),
        ("z-scores\n\ntime,ERK\n5,1", "z-scores"),
        ("log10 transformed\n\ntime,MEKi,ERK\n5,2,-1", "which columns"),
        (MATRIX.format("Readout:,ERK\n"), "inhibition or viability"),
        (MATRIX.format("Response:,% inhibition\n"), "add a column `gene`"),
        (MATRIX.format("").replace("Drug2:,AKTi\n", ""), "lacks a line `drug2:`"),
        (wells("gene,drug1,drug2,conc1,conc2,response", "ERK,MEKi,AKTi,{},{},{}"), "or viability"),
        ("time,drug,conc,ERK\n5,U0126,1,0.5\n5,U0126,9,0.1", "'U0126' is no treatment.*--drugs"),
        ("time,drug,conc,ERK\n5,MEKi,1,0.5\n5,MEKi,,0.1", "MEKi has no dose"),
        ("time,drug1,conc1,drug2,conc2,ERK\n5,MEKi,2,MEKi,2,0.5", "two doses"),
        ("time,conc,ERK\n5,1,0.5\n5,9,0.1", "what it is the dose of"),
        ("drug,gene,1 nM,10 nM\nMEKi,ERK,0.9,0.5", "'1 nM' is a dose of"),
        ("5,ERK,0.9\ntime,gene,value\n9,ERK,0.5", "line 1 looks like a row"),
        ("time,ERK\n5,0.9\n#9.5,0.5", "line 3 starts with #"),
    ],
)
def test_what_is_uncertain_is_refused(read, text, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        read(text)


SHEETS = [
    "time,condition,gene,value,sd\n5,EGF,ERK,0.9,0.1\n9,MEKi,AKT,0.7,0.2\n9,siMEK,ERK,0.3,0.3",
    "time (h),MEKi (log10 nM),ERK,AKT\n5,0.5,0.9,0.8\n5,2,0.4,0.7\n9,0.5,0.6,0.5\n9,2,0.2,0.3",
    "TR:EGF,TR:MEKi,DA:ALL,DV:ERK,DV:AKT\n2,3,5,0.9,0.8\n4,6,5,0.4,0.7",
    "time,drug1,conc1,drug2,conc2,conc_unit,ERK\n5,MEKi,2,AKTi,3,nM,0.9\n5,ERKi,4,siMEK,6,uM,0.4",
    "Drug1:,MEKi\nDrug2:,AKTi\nConcUnit:,nM\nReadout:,ERK (% inhibition)\n,5,50\n2,4,10\n9,50,75",
]
CELLS = ["", "7.5", "-3", "zzz", "NA", "#x", "EGF KO", "AKTi", "MEK", "log2", "% inhibition", "pM"]


@pytest.mark.parametrize("sheet", SHEETS, ids=["tidy", "wide", "midas", "pairs", "matrix"])
def test_no_cell_is_changed_added_or_removed_in_silence(read, sheet):
    rng, before, old_notices = random.Random(1), read(sheet), summary.notices.split("\n")
    for _ in range(60):
        rows = [line.split(",") for line in sheet.split("\n")]
        line = rng.randrange(len(rows))
        row, cell = rows[line], rng.choice(CELLS)
        place, change = rng.randrange(len(row)), rng.choice(["change", "add", "remove"])
        old = row[place]
        row[place : place + (change != "add")] = [] if change == "remove" else [cell]
        text = "\n".join(map(",".join, rows))
        # An empty corner may be left out, and NA is an empty cell.
        if text == sheet or (change == "remove" and old == ""):
            continue
        try:
            if read(text) != before:
                continue
        except sbmlgrn.InputError:
            continue
        said = {notice.partition(": ")[2] for notice in summary.notices.split("\n")}
        new = "\n".join(said - {notice.partition(": ")[2] for notice in old_notices})
        names = filter(None, [old, *row, *rows[0][place : place + 1], f"line {line + 1}"])
        assert any(name in new for name in names), text
