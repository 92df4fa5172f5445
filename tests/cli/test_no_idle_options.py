"""Every option acts, is refused before the work starts, or says that it cannot matter."""

import csv
import json
import os

import openpyxl
import pytest
from support import FAULTS, FIXTURES, cli

import sbmlgrn
from sbmlgrn.cli.main import main

TOGGLE = FAULTS / "toggle.bnet"
TABLES = {
    "simulate": ["simulate", TOGGLE, "--points", 3, "-o"],
    "scan": ["scan", TOGGLE, "--parameter", "n", "--from", 1, "--to", 1.5, "-o"],
    "control": ["control", TOGGLE, "--gene", "A", "--points", 3, "--csv"],
}


@pytest.fixture
def run(capfd):
    return lambda *words: (main(list(map(str, words))), *capfd.readouterr())


@pytest.mark.parametrize("command", TABLES)
def test_a_table_has_the_format_that_its_name_says(run, tmp_path, command):
    for suffix in ("csv", "tsv", "xlsx"):
        assert run(*TABLES[command], tmp_path / f"a.{suffix}")[0] == 0
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert [line.split("\t") for line in (tmp_path / "a.tsv").read_text().splitlines()] == rows
    header, *_, last = openpyxl.load_workbook(tmp_path / "a.xlsx").active.values
    assert list(header) == rows[0] and last[-1] == pytest.approx(float(rows[-1][-1]))
    assert run(*TABLES[command], tmp_path / "a.png")[0] == 2


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="uses a named pipe")
@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["check", "hangs", TOGGLE, "--html", "-"], "need a file name"),
        (["check", "hangs", "--json", "-", "--junit", "-"], "already an output"),
        (["check", "hangs", "--junit", "a.json"], "cannot be a .json"),
        (["simulate", "hangs", "-o", "a.xml"], "cannot be a .xml"),
        (["simulate", TOGGLE, "--plot", "a.png", "--genes", "Z"], "unknown gene 'Z'"),
        (["attractors", "hangs", "--json", "."], "is a folder"),
        (["convert", "hangs", "--time-limit", 2], "stopped after 2 s"),
    ],
)
def test_on_a_model_that_never_arrives(tmp_path, words, message):
    os.mkfifo(tmp_path / "hangs")
    result = cli(*words, cwd=tmp_path)
    assert result.returncode == 2 and message in result.stderr


def test_a_time_limit_on_one_file_changes_nothing_else(run):
    assert run("convert", TOGGLE, "--time-limit", 100) == run("convert", TOGGLE)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["convert", TOGGLE, "--until", 9], "--until has no effect"),
        (
            ["control", TOGGLE, "--gene", "A", "--gain=2", "--release", 3],
            "--gain, --release have no effect",
        ),
        (["simulate", TOGGLE, "--set", "A=1@60"], "before the change of A"),
        (["params", TOGGLE, "--knockout", "A"], "does not record"),
        (
            ["convert", FAULTS / "repressilator.bnet", "--params", FAULTS / "nanomolar.csv"],
            "absolute tolerance",
        ),
        (["convert", FAULTS / "input.bnet", "--init", "I=0.55"], "I lies between two"),
        (
            ["convert", FIXTURES / "dose.sbml", "--init", "Dose=1"],
            "counts as level 2; level 1 is at 0.5",
        ),
        (["convert", FIXTURES / "dose.sbml", "--init", "Dose=2"], "2 times its ceiling"),
        (
            [
                "convert",
                FIXTURES / "toggle.bnet",
                "--params",
                FIXTURES / "toggle.csv",
                "--init",
                "A=1",
            ],
            "counts as level 0",
        ),
    ],
)
def test_an_idle_option_gets_a_notice(run, words, message):
    code, _, errors = run(*words)
    assert code == 0 and message in errors


def test_attractors_honour_an_initial_input(run):
    words = ["attractors", FAULTS / "input.bnet", "--starts", 20, "--json", "-"]
    found = json.loads(run(*words, "--init", "I=1", "--init", "X=1")[1])["fixed_points"]
    assert [(r["state"], r["from_initial_state"]) for r in found] == [
        ({"X": 0, "I": 1}, False),
        ({"X": 1, "I": 1}, True),
    ]
    assert sum(r["share"] for r in found) == pytest.approx(1)
    # f(0.55) = 0.6, and x = 0.6 f(x) has no upper root.
    found = json.loads(run(*words, "--init", "I=0.55")[1])["fixed_points"]
    assert [r["kept"] for r in found] == [True, False]


def test_a_mutant_has_its_wild_types_steepness(translate):
    text = "\n".join(f"G{i}, " + " | ".join(f"G{j}" for j in range(12)) for i in range(12))
    held = {f"G{i}": 0 for i in range(12)}
    wild, mutant = (translate(f"{text}\nU, U", hold=hold, init={"U": 1}) for hold in ({}, held))
    assert wild.steepness == mutant.steepness == 6 and mutant.certified
    assert sbmlgrn.simulate(mutant)["U"] == pytest.approx(sbmlgrn.simulate(wild)["U"], abs=1e-7)
