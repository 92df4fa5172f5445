"""Each cell of a table of observations is used, or the table is refused by its name."""

import io

import pandas as pd
import pytest
from netflux_support import save_sheets
from support import FAULTS, FIXTURES, cli

import sbmlgrn

TABLES = FAULTS / "tables"
RULES = "MEK, EGF\nERK, MEK\nAKT, EGF | Insulin"
DRUGS = "drug,target,ic50 (nM)\nMekix,MEK,100\nAktix,AKT,50"


@pytest.fixture
def model(translate, saved):
    return translate(RULES, drugs=saved(DRUGS))


@pytest.fixture
def understood(model, saved):
    return lambda text, **options: sbmlgrn.info(model, saved(text), **options).to_dict()["data"]


@pytest.mark.parametrize(
    ("model_name", "table", "code", "message"),
    [
        ("egf", "obs_knockout", 1, "0 of 1"),
        ("egf", "obs_inhibitor", 0, "2 of 2"),
        ("chain", "hash_row", 1, "1 of 3"),
        ("chain", "row_above", 2, "line 1 looks like a row, but stands above the header"),
        ("chain", "ctrl", 1, "0 of 1"),
        ("chain", "negated", 1, "0 of 2"),
    ],
)
def test_a_false_row_never_passes(model_name, table, code, message):
    result = cli("validate", f"{model_name}.bnet", f"{table}.csv", cwd=TABLES)
    assert result.returncode == code
    assert message in result.stdout + result.stderr


@pytest.mark.parametrize(
    ("titles", "cells", "condition"),
    [
        ("condition,KO", "EGF,MEK", "EGF + MEK=0"),
        ("condition,Knock-outs", "EGF,MEK; AKT", "EGF + MEK=0 + AKT=0"),
        ("condition,knockout", "EGF,none", "EGF"),
        ("condition,knockout", "EGF + MEK=0,MEK", "EGF + MEK=0"),
        ("stimulus,inhibitor", "EGF,MEK", "EGF + MEKi"),
        ("stimulus,inhibitor", "EGF,Mekix", "EGF + Mekix"),
        ("ligand,siRNA", "EGF,ERK", "EGF + siERK"),
        ("genotype,overexpression", "AKT-/-,MEK", "AKT=0 + MEK"),
        ("condition,treatment", "EGF,MEKi=0.5", "EGF + MEKi=0.5"),
        ("EGF,Insulin,MEKi", "+,-,yes", "EGF + Insulin=0 + MEKi"),
        ("EGF,MEKi,AKT KO", "0.3,0.5,1", "EGF=0.3 + MEKi=0.5 + AKT=0"),
        ("EGF,MEKi (%)", "1,80", "EGF=1 + MEKi=0.8"),
        ("condition,Mekix (uM)", "EGF,0.2", "EGF + Mekix=200"),
        ("condition,Mekix (log10 M)", "EGF,-7", "EGF + Mekix=100"),
        ("condition,EGF dose", "MEKi,0.3", "MEKi + EGF=0.3"),
        ("condition,Mekix (10 nM),MEKi (10%)", "EGF,+,1", "EGF + Mekix=10 + MEKi=0.1"),
        ("condition,Mekix,unit", "EGF,1,uM", "EGF + Mekix=1000"),
        ("stimulus,drug,dose (nM)", "EGF,Mekix,3", "EGF + Mekix=3"),
        ("condition,dose", "EGF,0.3", "EGF=0.3"),
        ("condition,drug,conc,unit", "EGF,Mekix@5,1,uM", "EGF + Mekix=1000@5"),
        ("drug1,drug2,conc2 (nM),conc1 (nM)", "Mekix,Aktix,5,7", "Mekix=7 + Aktix=5"),
        ("drug_row,conc_r,conc_r_unit", "Mekix,2,uM", "Mekix=2000"),
    ],
)
def test_treatments_in_columns_join_the_condition(understood, titles, cells, condition):
    (row,) = understood(f"{titles},gene,expected\n{cells},ERK,on")["rows"]
    assert row["condition"] == condition


@pytest.mark.parametrize(
    ("title", "cell", "message"),
    [
        ("background", "Insulin", "'background' is not read, but holds the treatment 'Insulin'"),
        ("reference", "EGF", "holds the treatment 'EGF'"),
        ("notes", "AKT KO", "holds the treatment"),
        ("reference", "vs EGF", "holds the control"),
        ("AKT status", "KO", "holds the treatment"),
        ("strain", "ΔAKT", "holds the treatment"),
        ("pretreatment", "Aktix for 1 h", "holds the treatment"),
        ("observed", "on", "holds the outcome"),
        ("removed", "AKT", "holds the gene 'AKT'"),
        ("how much", "10 nM", "holds the dose"),
        ("harvest", "24 h", "holds the time"),
        ("duration", "24", "holds doses or times"),
        ("serum", "+", "holds marks"),
        ("Insuln", "1", "something like Insulin"),
        ("AKT", "0", "was done or seen"),
        ("drug", "Unknownib", "'Unknownib' is no gene"),
        ("dose", "3", "cannot tell what in 'EGF . MEKi' has the dose 3"),
        ("MEKi", "0.5", "differs from what another column says"),
        ("knockout", "Insulin@5", "means as a knockout"),
        ("time (log h)", "1", "cannot tell the base"),
        ("known", "not yet", "write yes or no"),
    ],
)
def test_a_column_that_could_change_the_experiment_is_refused(understood, title, cell, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        understood(f"condition,gene,expected,{title}\nEGF + MEKi,ERK,off,{cell}")


@pytest.mark.parametrize("title", ["expected (24 h)", "expected (vs EGF)", "expected (with EGF)"])
def test_a_title_cannot_hide_a_time_or_a_treatment(understood, title):
    with pytest.raises(sbmlgrn.InputError, match="title"):
        understood(f"condition,gene,{title}\nMEKi,ERK,off")


def test_remarks_are_carried_and_unknown_ones_are_named(model, saved):
    header = "id,condition,gene,expected,figure,target,assay,# drug,notes"
    table = saved(f"{header}\n7,EGF + MEKi,ERK,off,2d,MEK,blot,U0126,MEKi blocks ERK")
    result = sbmlgrn.validate(model, table)
    assert result.passed
    assert list(result.judged[0].observation.remarks) == ["id", *header.split(",")[4:]]
    assert all(title in " ".join(result.notices) for title in ("target", "assay", "# drug"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("not expressed", "off"),
        ("non-active", "off"),
        ("NOT off", "on"),
        ("Up-regulated", "up"),
        ("↑ increase", "up"),
        ("on*", "on"),
        ("No change.", "unchanged"),
    ],
)
def test_the_words_of_an_expectation(understood, text, expected):
    assert understood(f"condition,gene,expected\nEGF,ERK,{text}")["rows"][0]["expected"] == expected


@pytest.mark.parametrize("text", ["~on", "-on", "!up", "not high", "↓ increase", "≠ off", "on/off"])
def test_a_symbol_is_never_dropped_from_an_expectation(understood, text):
    with pytest.raises(sbmlgrn.InputError, match="cannot expect"):
        understood(f"condition,gene,expected\nEGF,ERK,{text}")


def test_a_comment_is_named_and_a_row_with_a_hash_is_refused(understood):
    table = "condition,gene,expected\nEGF,ERK,on\n{}EGF,AKT,off"
    assert understood(table.format("# "))["notices"] == [
        "these lines are remarks, and were left out: 3"
    ]
    with pytest.raises(sbmlgrn.InputError, match="line 3 starts with #"):
        understood(table.format("#"))


def test_times_are_brought_to_the_headers_unit(understood):
    rows = "".join(f"\nEGF,ERK,on,{time}" for time in ("2", "30 min", "steady", "settled", "NA"))
    data = understood(f"condition,gene,expected,time_h{rows}")
    assert [row["time"] for row in data["rows"]] == [2, 0.5, "settled", "settled", "settled"]
    assert data["notices"] == [
        "'NA' in the column 'time_h' was read as an empty cell",
        "time was converted from min to h",
    ]


def test_the_option_sets_the_control_of_rows_that_name_none(saved):
    rows = "EGF + MEKi,ERK,down,", "EGF + MEKi,ERK,unchanged,none", "EGF,ERK,on,"
    files = saved(RULES), saved("\n".join(["condition,gene,expected,control", *rows]))
    assert cli("validate", *files, "--control", "EGF").returncode == 0
    assert cli("validate", *files, "--control", "none").returncode == 1
    assert "--control: 'EGFF'" in cli("validate", *files, "--control", "EGFF").stderr


def test_a_validations_own_table_can_be_validated_again(saved):
    model = sbmlgrn.translate(FIXTURES / "traynard.bnet")
    first = sbmlgrn.validate(model, FIXTURES / "traynard-observations.csv")
    again = sbmlgrn.validate(model, saved(first.to_csv()))
    assert [row.holds for row in again.judged] == [row.holds for row in first.judged]


def test_a_table_that_pandas_wrote_with_its_index(understood):
    frame = pd.read_csv(io.StringIO("condition,gene,expected\nEGF,ERK,on\n,ERK,off"))
    assert [row["condition"] for row in understood(frame.to_csv())["rows"]] == ["EGF", "untreated"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('condition,gene,expected,ref\nEGF,MEK,up,"\nEGF,AKT,down,"', "ditto mark"),
        ("condition,unit,gene,expected\nMekix=1,uM,ERK,on", "whether the row's unit"),
        ("All relative to EGF\ncondition,gene,expected\nMEKi,ERK,up", "names a control"),
        (",Dose (uM),,\ncondition,Mekix,gene,expected\nEGF,1,ERK,on", "above the header"),
    ],
)
def test_meaning_outside_the_cells_is_not_lost(understood, text, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        understood(text)


def test_a_sheet_of_observations_without_a_header_is_refused(model, tmp_path):
    first = [["condition", "gene", "expected"], ["EGF", "ERK", "on"]]
    path = save_sheets(tmp_path / "seen.xlsx", {"first": first, "more": [["EGF", "AKT", "off"]]})
    with pytest.raises(sbmlgrn.InputError, match="the sheet more seems to hold observations"):
        sbmlgrn.validate(model, path)


def test_a_treatment_in_the_index_of_a_dataframe_is_refused(model):
    frame = pd.DataFrame({"condition": "EGF", "gene": "ERK", "expected": "on"}, index=["MEK KO"])
    with pytest.raises(sbmlgrn.InputError, match="holds the treatment 'MEK KO'"):
        sbmlgrn.validate(model, frame)
