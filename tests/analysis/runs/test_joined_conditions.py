"""A background condition and a row's or mutant's act as one, and inputs are inputs everywhere."""

import csv
import io
import math
import os

import pytest
from netflux_support import workbook
from scipy.stats import poisson
from support import ENGINES, FAULTS, FIXTURES, cli

import sbmlgrn

RUNS = FAULTS / "runs"
OFF, HALF, ON = (pytest.approx(level, abs=0.01) for level in (0.02, 0.5, 0.98))


def run(command):
    return cli(*command.split(), cwd=RUNS)


def table(command):
    result = run(command)
    assert result.returncode == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def column(command, name):
    return [float(row[name]) for row in table(command)]


@pytest.mark.parametrize("engine", ENGINES)
def test_the_pulse_of_a_self_activating_input_ends(engine):
    command = f"simulate self_input.bnet --treat U@5:10 --until 40 --engine {engine}"
    course = column(command, "B")
    assert max(course) > 0.9
    assert course[-1] == OFF


def test_random_starts_keep_a_self_activating_input_that_was_set():
    command = "screen self_input.bnet --level U=1 --starts 100 --no-knockouts --outputs B"
    assert column(command, "B") == [ON]


@pytest.mark.parametrize("start", ["0", "0.001"])
def test_a_dose_comes_back_after_a_pulse_of_its_input(start):
    command = f"screen chain.bnet --treat U=0@{start}:10 --dose U --doses 3 --outputs B"
    assert column(f"{command} --no-knockouts", "B") == [OFF, HALF, ON]


def test_a_rows_input_comes_back_after_the_backgrounds_pulse():
    assert run("validate chain.bnet after_pulse.csv --treat U=0@0:10").returncode == 1


def test_a_knockout_under_a_pulse_gives_what_simulate_gives():
    assert column("simulate chain.bnet --treat A=1@5:10+A=0 --until 60", "M")[-1] == ON
    assert column("screen chain.bnet --treat A=1@5:10 --genes A --outputs M", "M")[-1] == ON
    model = sbmlgrn.translate(RUNS / "chain.bnet", treat="A=1@5:10")
    assert sbmlgrn.validate(model, RUNS / "knockout.csv").judged[0].value == ON


@pytest.mark.parametrize(
    "command",
    [
        "simulate chain.bnet --treat A=0+A=1",
        "validate chain.bnet contradiction.csv",
        "validate chain.bnet knockout.csv --treat A=1",
    ],
)
def test_a_gene_held_at_two_values_is_refused(command):
    result = run(command)
    assert result.returncode == 2
    assert "gene A is held at two values" in result.stderr


def test_the_logic_allows_each_dose_of_an_input_reaction():
    rows = table("screen input_on.xlsx --dose U --doses 3 --no-knockouts --outputs B")
    assert [row["logic_allows"] for row in rows] == ["yes"] * 3


def test_the_logic_sees_the_backgrounds_drug_and_the_rows_inhibitor_together():
    model = sbmlgrn.translate(RUNS / "chain.bnet", drugs=RUNS / "activator.csv", treat="Boost")
    assert sbmlgrn.validate(model, RUNS / "inhibitor.csv").judged[0].logic == "every"


def test_random_starts_stay_within_the_levels_that_a_mutant_allows(saved):
    # Only a sensor at level 2 sets off death, so the mutant must fare like one held at level 1.
    rows = [f"{condition},Death,off,high dose" for condition in ("weak sensor", "Sensor=0.5")]
    observations = saved("\n".join(["condition,gene,expected,start", *rows]))
    confined, held = sbmlgrn.validate(FIXTURES / "dose.zginml", observations).judged
    assert confined.starts_holding == held.starts_holding


@pytest.mark.parametrize("rules", ["A, !B\nB, !A", "B, !A\nA, !B"])
def test_a_slow_saddle_is_not_settled(translate, rules):
    model = translate(f"targets, factors\n{rules}", kernel="logistic-normalised", delay=3)
    result = sbmlgrn.screen(model, genes=[], outputs=["A"])
    assert result.means.item() == HALF
    assert result.settled.item() == 0


@pytest.mark.slow
@pytest.mark.parametrize("kappa", [5.7, 5.8])
def test_a_count_at_the_threshold_is_off_for_any_ceiling(saved, kappa):
    parameters = saved(f"gene,kappa\nA,{kappa}")
    model = sbmlgrn.translate(RUNS / "constant.bnet", params=parameters, treat="siA=0.5")
    result = sbmlgrn.screen(model, genes=[], molecules=100, cells=20_000)
    assert result.means.item() == pytest.approx(poisson(50).sf(50), abs=4 * result.errors.item())


@pytest.mark.slow
def test_the_error_of_cells_that_share_starts_is_that_of_the_starts():
    command = "screen toggle.bnet --molecules 200 --starts 4 --no-knockouts --outputs A --seed 3"
    (row,) = table(command)
    assert 0.15 < float(row["se(A)"]) < 0.35


@pytest.mark.slow
def test_a_pulse_that_is_still_in_a_delay_is_no_departure_by_noise():
    options = "--params delayed.csv --treat U@0:12 --molecules 100000 --cells 100 --until 100"
    result = run(f"simulate delayed.bnet {options}")
    assert "none left it" in result.stderr
    assert "left it again" not in result.stderr


def test_rules_cannot_hold_a_timed_treatment_beside_the_sources_schedule():
    result = run("convert scheduled.bnd --treat Ai@5 --to bnet")
    assert result.returncode == 2
    assert "timed" in result.stderr


@pytest.mark.parametrize("command", ["screen", "simulate", "attractors"])
def test_an_output_that_cannot_be_written_is_refused_before_the_work(
    command, tmp_path, monkeypatch
):
    (tmp_path / "file").touch()
    monkeypatch.setattr("sbmlgrn.analysis.system.System.__init__", pytest.fail)
    monkeypatch.setattr("sbmlgrn.ode.equations.field.Field.__init__", pytest.fail)
    result = cli(command, RUNS / "chain.bnet", "-o", tmp_path / "file" / "result.csv")
    assert result.returncode == 2
    assert os.fspath(tmp_path / "file") in result.stderr


def test_too_many_varied_cells_are_refused_by_the_name_of_their_option():
    result = run("screen chain.bnet --molecules 10 --vary 1.2 --cells 200000")
    assert result.returncode == 2
    assert "--cells" in result.stderr


@pytest.fixture
def netflux(tmp_path):
    """Return a model in which A is an input, and C has both an input reaction and a regulator."""
    species = [("A", 0, 1, 1), ("B", 0, 2, 1), ("C", 0, 1, 1), ("D", 0, 1, 1)]
    rules = {"=> A": 0.3, "=> B": 0.2, "A & !B => C": 1, "=> C": 0.1, "C => D": 1}
    reactions = [(f"r{k}", rule, w, 1.4, 0.5) for k, (rule, w) in enumerate(rules.items())]
    return workbook(tmp_path / "model.xlsx", species, reactions)


def test_a_weight_comes_back_after_a_pulse_that_starts_at_zero(netflux, saved):
    model = sbmlgrn.translate(netflux, treat="A=1@0:2")
    (row,) = sbmlgrn.validate(model, saved("condition,gene,expected,time\nA=0.3,A,on,2")).judged
    assert row.value == pytest.approx(1 - math.exp(-2))


@pytest.mark.parametrize("engine", ["scipy", "compiled", "roadrunner"])
def test_a_weight_does_not_revive_a_knockout(netflux, engine):
    model = sbmlgrn.translate(netflux, knockout="A", treat="A=0.8@2")
    assert sbmlgrn.simulate(model, engine=engine).values[-1, 0] == 0
    screened = sbmlgrn.screen(sbmlgrn.translate(netflux, treat="A=0.8@2"), genes=["A"], outputs="A")
    assert screened.means.ravel() == pytest.approx([0.8, 0], abs=1e-4)


def test_a_knockout_also_stops_the_other_reactions_of_an_input(netflux):
    def end_of(treatment):
        return sbmlgrn.simulate(sbmlgrn.translate(netflux, treat=treatment)).values[-1, 2]

    assert end_of("C=0") > 0.1
    assert end_of("C KO") == 0
    screened = sbmlgrn.screen(netflux, genes=["C"], outputs=["C"])
    assert screened.means[-1].item() == 0
    assert any("`C KO`" in notice for notice in screened.notices)


def test_a_netflux_gene_between_its_levels_can_be_screened(netflux):
    screened = sbmlgrn.screen(sbmlgrn.translate(netflux, treat="D=0.3"), genes="D", outputs="D")
    assert screened.means.ravel().tolist() == [0.3, 0]


def test_the_logic_allows_a_weak_dose_that_turns_its_gene_on(netflux):
    assert sbmlgrn.screen(netflux, genes=[], dose="B").allowed.all()


def test_a_screen_names_timed_changes_that_come_late_or_undo_a_knockout():
    stderr = run("screen chain.bnet --treat U@5+Ai@20 --until 10").stderr
    assert "the runs end at t = 10, before the change of A" in stderr
    assert "U@5 also acts in the rows that hold or dose that gene" in stderr
