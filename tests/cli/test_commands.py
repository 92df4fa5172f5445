import csv
import json
import subprocess
import sys

import pytest
from support import FIXTURES, TRAYNARD_AT_60, cli, paper_arguments

TOGGLE = paper_arguments("toggle")
COMMANDS = ["convert", "simulate", "check", "params", "attractors", "tune", "scan", "control"]


@pytest.mark.parametrize("command", [*COMMANDS, "info", "screen", "fit"])
def test_the_short_help_fits_on_a_screen(monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    text = cli(command, "--help").stdout
    assert len(text.splitlines()) <= 30 and "--help-all" in text and "--kernel" not in text


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_takes_the_shared_options(command):
    text = cli(command, "--help-all").stdout
    assert all(
        flag in text
        for flag in ("--params", "--steepness", "--form", "--kernel", "--init", "--hold")
    )


@pytest.mark.slow
@pytest.mark.parametrize("command", ["convert", "check"])
def test_standard_input_with_results_and_notices_apart(command):
    result = cli(command, "-", input="A, B")
    assert result.returncode == 0 and result.stdout.startswith(("<?xml", "stdin: passed"))
    assert result.stderr == "notice: held as inputs, since they have no rule: B\n"


def test_convert_loads_no_simulator():
    code = "import sys, sbmlgrn.cli.main as m; m.main(sys.argv[1:]); "
    code += "print(*sys.modules, file=sys.stderr)"
    loaded = subprocess.run(
        [sys.executable, "-c", code, "convert", *TOGGLE], capture_output=True, text=True
    ).stderr.split()
    assert "sbmlgrn.writers.sbml" in loaded
    assert not {"scipy", "roadrunner", "libsbml", "matplotlib", "numba"} & set(loaded)


def test_simulate_writes_the_papers_course(tmp_path):
    result = cli(
        "simulate",
        *paper_arguments("traynard"),
        "--until",
        60,
        "--points",
        4,
        "--plot",
        tmp_path / "a.png",
    )
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert [row.pop("time") for row in rows] == ["0", "20", "40", "60"]
    assert {gene: float(x) for gene, x in rows[-1].items()} == pytest.approx(
        TRAYNARD_AT_60, abs=5e-3
    )
    assert (tmp_path / "a.png").exists()


def test_holds_and_timed_changes_act_in_simulate():
    flags = [
        "--knockout",
        "Kinase",
        "--overexpress",
        "Factor",
        "--pulse",
        "Signal=2@1:2",
        "--set",
        "Inhibitor=3@2",
    ]
    result = cli("simulate", FIXTURES / "stress.bnet", "--until", 2, "--points", 3, *flags)
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert [(r["Kinase"], r["Factor"], r["Signal"]) for r in rows] == [("0", "1", s) for s in "020"]
    assert rows[2]["Inhibitor"] == "3"


def test_params_writes_the_table_in_force():
    assert cli("params", *TOGGLE, "--init", "A=2").stdout.splitlines()[1:] == [
        "A,10,1,5,,2,2,,",
        "B,10,1,5,,2,1,,",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["convert", "bad.bnet"], "bad.bnet: line 2, column 4, gene B: unbalanced"),
        (["convert", "none.bnet"], "none.bnet: no such file"),
        (["convert", "good.bnet", "--params", "bad.csv"], "bad.csv: line 2, gene A: kappa is -1"),
        (["convert", "good.bnet", "--hold", "Bb=1"], "did you mean 'B'"),
        (["convert", "good.bnet", "--init", "A"], "GENE=VALUE"),
        (["convert", "good.bnet", "--steepness", "nan"], "--steepness"),
        (["convert", "good.bnet", "bad.bnet"], "need a folder"),
        (["convert", "out.xml"], "is already an input"),
        (["simulate", "good.bnet", "--until", "-1"], "--until"),
        (["simulate", "good.bnet"], "cannot be a .xml"),
        (["params", "good.bnet"], "must end in"),
        (["control", "good.bnet"], "--gene"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_output_alone(saved, tmp_path, arguments, message):
    files = {
        "good.bnet": "A, !B\nB, A",
        "bad.bnet": "A, B\nB, (A",
        "bad.csv": "gene,kappa\nA,-1",
        "out.xml": "mine",
    }
    for name, content in files.items():
        saved(content, name)
    result = cli(*arguments, "-o", "out.xml", cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr and result.stderr.count("\n") == 1
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


def test_check_on_bad_input_exits_2(saved):
    result = cli("check", saved("A, (", "bad.bnet"))
    assert result.returncode == 2 and "bad.bnet: line 1" in result.stderr


def test_attractors_lists_fixed_points_and_cycles():
    lines = cli("attractors", FIXTURES / "traynard.bnet", "--starts", 10).stdout.splitlines()
    assert lines[1].startswith("fixed point {Cdh1, p27, Rb}") and "stable equilibrium" in lines[1]
    assert "60 states" in lines[3]


def test_attractors_keep_a_self_activating_input_where_the_table_starts_it():
    text = cli("attractors", *paper_arguments("traynard"), "--starts", 10).stdout
    assert "60 states" in text and "period 5.0608" in text
    assert "with CycD = 58.36" in text and "fixed point {" not in text


@pytest.mark.slow
def test_tune_writes_a_table_only_if_it_succeeds(tmp_path):
    table = tmp_path / "tuned.csv"
    result = cli("tune", FIXTURES / "oscillator.bnet", "-o", table, "--tries", 3)
    assert result.returncode == 1 and "found no table" in result.stderr and not table.exists()
    assert cli("tune", FIXTURES / "traynard.bnet", "-o", table).returncode == 0
    assert (
        cli("check", FIXTURES / "traynard.bnet", "--params", table, "--require-cycles").returncode
        == 0
    )


@pytest.mark.slow
def test_scan_reports_a_branch_point(tmp_path):
    result = cli(
        "scan",
        *TOGGLE,
        "--parameter",
        "lambda",
        "--from",
        0.1,
        "--to",
        2,
        "--plot",
        tmp_path / "a.svg",
    )
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert {round(float(row["lambda"]), 4) for row in rows if row["point"] == "branch"} == {0.4}
    assert "branch point at lambda = 0.4" in result.stderr and (tmp_path / "a.svg").exists()


def test_control_reports_controllability_and_saturation(tmp_path):
    flags = ["--mode", "add", "--law", "linearising", "--target", "B=4", "--gain", 5, "--u-max", 6]
    result = cli(
        "control",
        *TOGGLE,
        *flags,
        "-o",
        tmp_path / "loop.xml",
        "--csv",
        tmp_path / "a.csv",
        "--json",
        "-",
    )
    document = json.loads(result.stdout)
    assert document["B"] == [[0], [1]] and document["controllable"]
    assert (
        abs(document["feedback"][0]["last_error"]) < 1e-6
        and "actuator of B saturates" in result.stderr
    )
    assert 'variable="u_B"' in (tmp_path / "loop.xml").read_text()
    assert (tmp_path / "a.csv").read_text().startswith("time,A,B,u(B),error(B)\n0,9,1,6,-3\n")
