"""Observations as a gate. The logic's verdicts are held against the whole state graph."""

import csv
import io
import json
import random
from xml.etree import ElementTree

import jsonschema
import numpy as np
import openpyxl
import pandas
import pytest
from scipy.sparse import csgraph
from support import FIXTURES, ROOT, cli, random_rule, states_of

import sbmlgrn

TRAYNARD, SEEN = FIXTURES / "traynard.bnet", FIXTURES / "traynard-observations.csv"
CHAIN = "MEK, EGF\nERK, MEK & Scaffold\nAKT, !MEK\nLone, Other"


def table(*rows, more=""):
    return pandas.read_csv(io.StringIO("\n".join([f"condition,gene,expected{more}", *rows])))


def attractors_by_brute_force(network, held, seen):
    states = [s for s in states_of(network) if held.items() <= s.items()]
    edges = np.zeros((len(states),) * 2)
    for k, state in enumerate(states):
        for gene in (gene for gene in network.genes if gene.id not in held):
            edges[k, states.index(state | {gene.id: gene.target(state | seen)})] = 1
    _, parts = csgraph.connected_components(edges, connection="strong")
    leaving = {parts[a] for a, b in zip(*edges.nonzero(), strict=True) if parts[a] != parts[b]}
    return [
        [s for s, p in zip(states, parts, strict=True) if p == part]
        for part in set(parts) - leaving
    ]


@pytest.mark.parametrize("seed", range(15))
def test_the_logics_verdict_is_that_of_the_state_graph(read, seed):
    rng, names = random.Random(seed), list("ABCDEF")
    network = read("\n".join(f"{name}, {random_rule(rng, names, 2)}" for name in names))
    inputs = dict.fromkeys(network.inputs, 0)
    cases = {"": ({}, {}), "A=1": ({"A": 1}, {}), "Bi + siC": ({"C": 0}, {"B": 0})}
    rows, expected = [], []
    for condition, (held, seen) in cases.items():
        found = attractors_by_brute_force(network, inputs | held, seen)
        for gene in names:
            for word, levels in (("on", {1}), ("off", {0}), ("oscillates", {0, 1})):
                holds = {{state[gene] for state in own} == levels for own in found}
                rows.append(f"{condition},{gene},{word}")
                expected.append("some" if len(holds) == 2 else "every" if holds.pop() else "none")
    assert list(sbmlgrn.validate(network, table(*rows)).to_pandas()["logic"]) == expected


def test_the_traynard_table_passes_and_fails_on_a_broken_rule(saved):
    result = cli("validate", TRAYNARD, SEEN, "--keep-cycles", "-o", "-")
    assert result.returncode == 0 and "16 of 16" in result.stderr
    assert {row["logic"] for row in csv.DictReader(io.StringIO(result.stdout))} == {"every"}
    broken = saved(TRAYNARD.read_text().replace("CycE, E2F & !Rb", "CycE, E2F & Rb"))
    result = cli("validate", broken, SEEN, "--keep-cycles")
    assert result.returncode == 1 and "CycD: CycE oscillates" in result.stdout
    assert "look at the rules" in " ".join(result.stdout.split())
    assert "look at the parameters" in " ".join(cli("validate", TRAYNARD, SEEN).stdout.split())


@pytest.mark.parametrize(
    ("row", "treat", "options"),
    [
        ("Dose=0.5,Repair,on,,", "Dose=0.5", {}),
        ("Dose + weak sensor,Repair,1,,", "Dose + weak sensor", {}),
        ("Dose + Sensori=0.4,Death,off,,", "Dose + Sensori=0.4", {}),
        ("Dose@1:9 + siSensor=0.2@2,Death,on,,", "Dose@1:9 + siSensor=0.2@2", {}),
        ("Dose,Damage sensor,1,,0.9", "Dose", {"until": 0.9}),
        (",Repair,on,repairing,0.2", None, {"until": 0.2, "start": "repairing"}),
    ],
)
def test_each_value_is_that_of_the_run_in_scipy(row, treat, options):
    source = FIXTURES / "dose.zginml"
    found = sbmlgrn.validate(source, table(row, more=",start,time")).to_pandas().iloc[0]
    model = sbmlgrn.translate(source, treat=treat, start=options.get("start"))
    end = sbmlgrn.simulate(model, until=options.get("until", 200))[found.gene][-1]
    assert found.value == pytest.approx(end, abs=1e-4) and found.holds == "yes"


def test_changes_their_controls_and_the_least_that_counts(translate):
    model = translate(CHAIN, treat="Scaffold")
    rows = "EGF,ERK,Increase,", "EGF + MEKi,ERK,Decrease,EGF", "EGF + MEKi=0.1,ERK,No Change,EGF"
    assert sbmlgrn.validate(model, table(*rows, more=",control"))
    keen = sbmlgrn.validate(model, table(*rows, more=",control"), least_change=0.01).to_pandas()
    assert list(keen.predicted) == ["up", "down", "down"] and list(keen.logic.fillna("")) == [
        "every",
        "every",
        "",
    ]


@pytest.mark.parametrize(
    ("row", "lead"),
    [
        ("EGF,ERK,up", "along EGF -> MEK -> ERK the effect dies at ERK"),
        ("EGF,AKT,up", "no path from EGF can raise AKT"),
        ("EGF,Lone,on", "no path joins EGF to Lone"),
        ("EGF,AKT,unchanged", "comes by EGF -> MEK -| AKT"),
    ],
)
def test_a_failing_row_gets_a_lead(translate, row, lead):
    assert lead in sbmlgrn.validate(translate(CHAIN), table(row)).to_pandas().lead[0]


def test_a_verdict_that_hangs_on_the_start_or_the_parameters(translate):
    model = translate("A, !B\nB, !A\nR, I", level={"A": 1})
    found = sbmlgrn.validate(model, table(",A,on", "I,R,on", "I=0.52,R,on"), vary=1.3).to_pandas()
    assert 0 < found.starts_holding[0] < 1 == found.starts_holding[1] == found.draws_holding[1]
    assert 0.4 < found.draws_holding[2] < 0.75  # the threshold is drawn from 0.38 to 0.65


def test_known_failures_and_a_least_score(saved):
    rows = (
        "condition,gene,expected,known\nEGF,MEK,on,\nEGF,AKT,off,yes\nEGF,ERK,on,{}\n,MEK,off,no\n"
    )
    model, known, unknown = (
        saved(CHAIN),
        saved(rows.format("needs a scaffold")),
        saved(rows.format("")),
    )
    result = cli("validate", model, known)
    assert result.returncode == 0 and "known failures now hold: row 2" in result.stderr
    codes = [
        cli("validate", model, unknown, *more).returncode
        for more in ([], ["--at-least", "75%"], ["--at-least", "76%"])
    ]
    assert codes == [1, 0, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("condition,gene,expected\nEGF,ERKK,on", "row 1 .* did you mean 'ERK'"),
        ("condition,gene,expected\nEGFF,ERK,on", "did you mean 'EGF'"),
        ("condition,gene,expected\nEGF,ERK,incraese", "did you mean 'increase'"),
        ("condition,gene,expected\nEGF,ERK,", "cannot expect ''"),
        ("condition,gene,expected\nEGF,ERK,2", "highest is 1"),
        ("condition,gene,expected\n,ERK,unchanged", "this same condition"),
        ("condtion,gene,expected\nEGF,ERK,on", "did you mean condition"),
        ("condition,gene,expected,contorl\nEGF,ERK,up,MEKi", "did you mean control"),
        ("condition,gene,expected,time\nEGF,ERK,on,5 min\nEGF,ERK,on,1 h", "the model's unit"),
        ("condition,gene,expected", "no observation"),
    ],
)
def test_nothing_misspelt_passes_or_is_skipped(translate, saved, text, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        sbmlgrn.validate(translate(CHAIN), saved(text))


def test_a_workbook_with_a_title_merged_cells_and_a_sheet_for_each_group(translate, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Our experiments"],
        ["Treatment", "Readout", "Observed"],
        ["EGF", "mek", 1],
        [None, "AKT", "↓"],
    ):
        book.active.append(row)
    book.active.merge_cells("A3:A4")
    book.create_sheet("resting").append(["condition", "gene", "expected"])
    book["resting"].append(["WT", "AKT", "High"])
    book.save(tmp_path / "seen.xlsx")
    found = sbmlgrn.validate(translate(CHAIN), tmp_path / "seen.xlsx")
    assert found.score == 1 and {k: own.rows for k, own in found.groups.items()} == {
        "Sheet": 2,
        "resting": 1,
    }


def test_each_report_has_every_row(saved, tmp_path):
    seen = saved(
        "condition,gene,expected,known,PMID\nEGF,MEK,on,,=1+<b>\nEGF,ERK,on,,7\nEGF,Lone,on,x,\n"
    )
    paths = {
        kind: tmp_path / f"a.{suffix}"
        for kind, suffix in zip(
            ("output", "json", "junit", "html", "plot"),
            ("csv", "json", "xml", "html", "svg"),
            strict=True,
        )
    }
    result = cli(
        "validate",
        saved(CHAIN),
        seen,
        *(word for kind in paths for word in (f"--{kind}", paths[kind])),
    )
    assert result.returncode == 1 and "Always answering 'on' gets 3" in result.stdout
    header, *rows = csv.reader(paths["output"].read_text().splitlines())
    assert header[:6] == ["row", "condition", "gene", "expected", "predicted", "holds"]
    assert [row[5] for row in rows] == ["yes", "no", "no"] and rows[0][-1] == "'=1+<b>"
    schema = json.loads((ROOT / "schemas" / "validation-report-v1.schema.json").read_text())
    jsonschema.validate(json.loads(paths["json"].read_text()), schema)
    cases = ElementTree.parse(paths["junit"]).findall(".//testcase")
    assert [case[0].tag for case in cases] == ["system-out", "failure", "skipped"]
    assert (
        "=1+&lt;b&gt;" in paths["html"].read_text() and "does not hold" in paths["plot"].read_text()
    )


@pytest.mark.parametrize(
    "name", ["dose.zginml", "stress.bnet", "toggle.bnet", "repressilator.bnet"]
)
def test_a_recording_passes(tmp_path, name):
    assert cli("validate", FIXTURES / name, "--record", tmp_path / "seen.csv").returncode == 0
    assert cli("validate", FIXTURES / name, tmp_path / "seen.csv").returncode == 0
    assert "exists" in cli("validate", FIXTURES / name, tmp_path / "seen.csv", "--record").stderr


def test_a_recording_catches_a_changed_rule(translate):
    recorded = sbmlgrn.record(translate(CHAIN))
    assert not sbmlgrn.validate(translate(CHAIN.replace("&", "|")), recorded)
    stored = sbmlgrn.record(FIXTURES / "dose.zginml").to_pandas()
    assert {"Dose=0.5", "Dose + weak sensor"} <= set(stored.condition) and "repairing" in set(
        stored.start
    )


def test_an_option_may_stand_between_the_files():
    model, table = FIXTURES / "traynard.bnet", FIXTURES / "traynard-observations.csv"
    assert "16 of 16" in cli("validate", model, "--keep-cycles", table).stdout
