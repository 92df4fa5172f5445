"""Tables of drugs as pharmacologists keep them."""

import csv
import io

import pytest
from support import FAULTS, cli

import sbmlgrn

TABLES = FAULTS / "tables"
OFF, ON = pytest.approx(0.02, abs=0.02), pytest.approx(0.98, abs=0.02)


@pytest.fixture
def understood(saved):
    def rows(text, *columns):
        data = sbmlgrn.info(TABLES / "egf.bnet", saved(text)).to_dict()["data"]
        assert data["kind"] == "drugs"
        return [tuple(row[column] for column in columns) for row in data["rows"]]

    return rows


def run(*words):
    result = cli(*words, cwd=TABLES)
    assert result.returncode == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout))), result.stderr


def test_a_merged_action_is_that_of_each_target():
    rows, _ = run("params", "chain.bnet", "--drugs", "merged_action.xlsx")
    assert [row["action"] for row in rows if row["drug"]] == ["activates"] * 2


def test_a_plain_dose_is_in_the_headers_unit():
    rows, _ = run("simulate", "chain.bnet", "--drugs", "mixed_units.csv", "--treat", "U + D1=1")
    assert float(rows[-1]["B"]) == OFF


@pytest.mark.parametrize(
    ("table", "erk", "akt", "notice"),
    [
        ("several", OFF, ON, ""),
        ("absent", OFF, ON, "not in the model, and were left out: KIT of Mekix"),
        ("censored", OFF, ON, "no targets: AKT for Mekix"),
        ("action", ON, ON, ""),
    ],
)
def test_a_panel_acts_on_the_tables_targets(table, erk, akt, notice):
    options = "--treat", "EGF", "--panel", "--outputs", "ERK,AKT"
    rows, stderr = run("screen", "egf.bnet", *options, "--drugs", f"drugs_{table}.csv")
    assert (float(rows[-1]["ERK"]), float(rows[-1]["AKT"])) == (erk, akt)
    assert notice in stderr


@pytest.mark.parametrize("treat", ["EGF + (+)-Mekix", "(+)-Mekix+EGF", "EGF + (+)-mekix@1"])
def test_a_name_that_starts_with_signs(treat):
    rows, _ = run("simulate", "egf.bnet", "--drugs", "drugs_plus.csv", "--treat", treat)
    assert float(rows[-1]["ERK"]) == OFF


@pytest.mark.parametrize(
    "text",
    [
        "drug,target\nD,MEK; AKT",
        'Drug Name,Targets\nD,"MEK, KIT, AKT"',
        "compound,target\nD,MEK|AKT",
        "drug,target\nD,MEK/AKT",
        "name,target1,target2,target3\nD,MEK,AKT,-",
        "#Name\tEffect\tTarget\nD\tinhibits\tMEK\tMAP2K1\tAKT",
        "#Name\tTarget\nD\tinhibits\tMEK\tAKT\nE\tinhibits\tKIT",
        "D\tinhibits\tMEK\tAKT",
        "drug,MEK IC50 (nM),ERK IC50 (nM),AKT IC50 (nM)\nD,1,>10000,3",
        "Kd in nM\ntarget,D\nMEK,1\nERK,\nAKT,3",
        "drug,target,IC50,relation\nD,MEK,1,=\nD,ERK,10000,>\nD,AKT,3,'='",
        "drug,target,Standard Type,Standard Relation,Standard Value,Standard Units\n"
        "D,MEK,IC50,'=',1,nM\nD,ERK,IC50,'>',10000,nM\nD,AKT,Ki,'=',3,nM",
        "drug,target,pIC50\nD,MEK,8\nD,ERK,<5\nD,AKT,7",
        "drug,target,ic50\nD,MEK,1\nD,ERK,Inf\nD,EGF,NA\n,AKT,3",
        "drug,target,ic50\nD,MEK,NA\nD,AKT,NA",
    ],
)
def test_each_layout_gives_the_same_targets(understood, text):
    assert understood(text, "drug", "target") == [("D", "MEK"), ("D", "AKT")]


@pytest.mark.parametrize(
    ("title", "cell", "ic50", "unit"),
    [
        ("pIC50", "7", 1e-7, "M"),
        ("logIC50 (M)", "-7", 1e-7, "M"),
        ("-log10(IC50) [M]", "7", 1e-7, "M"),
        ("IC50 (log10 nM)", "2", 100, "nM"),
        ("LN_IC50 (uM)", "0", 1, "uM"),
        ("ic50_nm", "100 ± 20", 100, "nM"),
        ("Ki (nmol/L)", "~0.1 µM", 100, "nM"),
    ],
)
def test_the_scale_of_a_potency(understood, title, cell, ic50, unit):
    text = f"drug,target,{title}\nD,MEK,{cell}"
    assert understood(text, "ic50", "unit") == [(pytest.approx(ic50), unit)]


@pytest.mark.parametrize(
    ("text", "action"),
    [
        ("ANTAGONIST", "inhibits"),
        ("inverse agonist", "inhibits"),
        ("MEK agonist", "activates"),
        ("Degrader", "knocks down"),
    ],
)
def test_the_words_of_an_action(understood, text, action):
    assert understood(f"drug,target,MoA,Emax (%)\nD,MEK,{text},80", "action", "max") == [
        (action, 0.8)
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("E,AKT\ndrug,target\nD,MEK", "line 1 looks like a row"),
        ("drug,target\nD,MEK\n#E,AKT", "line 3 starts with #"),
        ("drug,target,type\nD,MEK,agonist", "'type' is not read, but holds the action"),
        ("drug,target,off-targets\nD,MEK,AKT", "holds the gene 'AKT'"),
        ("drug,target,dose\nD,MEK,3", "holds doses"),
        ("drug,target,action\nD,MEK,activates\n,AKT,", "as above"),
        ("drug,target,action\nD,MEK,partial agonist", "unknown action"),
        ("drug,target,ic50\nD,MEK,<1", "only a bound"),
        ("drug,target,log IC50\nD,MEK,2", "cannot tell the base"),
        ("drug,target,IC50 (x10^-9 M)\nD,MEK,2", "cannot tell what the scale"),
        ("drug,target,IC50 (%)\nD,MEK,2", "per cent"),
        ("drug,target\nD,MEK but not AKT", "cannot read the target"),
        ("drug,target\nD,MEK (activator)", "cannot read the target"),
        ("drug,target\nD (agonist),MEK", "names an action"),
        ("drug,target,pIC50 (nM)\nD,MEK,7", "cannot tell what the scale"),
        ("drug,target,sign\nD,MEK,1", "holds signs"),
        ("drug,target,ic50,type\nD,MEK,7,pIC50", "changes what the IC50 means"),
        ("Values are pIC50\ndrug,target,ic50\nD,MEK,7", "above the header"),
        ("drug,MEK,AKT\nD,90,5", "must say that it holds IC50s"),
    ],
)
def test_what_could_change_a_drug_is_refused(saved, text, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        sbmlgrn.translate(TABLES / "egf.bnet", drugs=saved(text))


def test_units_on_a_second_line_of_the_header(understood):
    assert understood("drug,target,ic50,max\n,,(uM),%\nD,MEK,3,50", "unit", "max") == [("uM", 0.5)]


def test_a_title_above_the_header_is_no_row(understood):
    assert understood("Panel,v2\ndrug,target\n#1,MEK", "drug") == [("#1",)]
