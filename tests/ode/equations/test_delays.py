"""Delays in tables, exports, checks and control."""

import math

import antimony
import basico
import libsbml
import numpy as np
import pytest
import roadrunner
from scipy.stats import gamma
from support import AWKWARD, ENGINES, FIXTURES, paper_model

import sbmlgrn
from sbmlgrn import Change, Control
from sbmlgrn.ode.equations.field import DelayedField, Field
from sbmlgrn.writers.sbml import sbml_text

STRESS = FIXTURES / "stress.bnet"


@pytest.mark.parametrize("engine", ENGINES)
def test_a_step_comes_through_as_a_gamma_distribution(translate, engine):
    # Three stages of rate 2 and the gene's own loss of 2 are four equal steps.
    model = translate("A, 1", params={"A": {"kappa": 6, "gamma": 2, "delay": 1.5, "stages": 3}})
    course = sbmlgrn.simulate(model, until=6, points=13, engine=engine)
    assert course["A"] == pytest.approx(3 * gamma.cdf(course.times, 4, scale=0.5), abs=1e-6)


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_levels_names_and_timed_changes_with_delays(translate, engine):
    changes = [Change("Sensor", 1, 0, 2), Change("Dose", 1, 1, 4), Change("Death", 0.4, 3)]
    for model in (
        sbmlgrn.translate(FIXTURES / "dose.sbml", delay=1, changes=changes),
        translate(AWKWARD, delay=0.5),
    ):
        ours, theirs = (
            sbmlgrn.simulate(model, until=6, points=25, engine=e).values for e in ("scipy", engine)
        )
        assert ours == pytest.approx(theirs, abs=1e-5)


def test_the_jacobian_is_that_of_the_rates():
    model = sbmlgrn.translate(
        STRESS,
        params={
            "*": {"kappa": 3, "gamma": 2},
            "Factor": {"delay": 2, "stages": 3},
            "Kinase": {"delay": 1, "stages": 1},
        },
    )
    field, state = DelayedField(model, Field(model)), np.random.default_rng(0).random(9)
    slopes = [(field.rates(state + d) - field.rates(state - d)) / 2e-6 for d in 1e-6 * np.eye(9)]
    assert field.jacobian(state).toarray() == pytest.approx(np.transpose(slopes), abs=1e-6)


def test_equilibria_do_not_move():
    points = sbmlgrn.check(paper_model("toggle", delay=3))["fixed-points"].details
    assert points["certified"] and points["fixed_points"][1]["confirmed"]
    assert list(points["fixed_points"][1]["equilibrium"].values()) == pytest.approx(
        (9.999546, 0.000454), abs=1e-6
    )


def test_editing_a_genes_start_in_a_simulator_moves_its_stages():
    text = sbml_text(paper_model("toggle", delay=3))
    expected = sbmlgrn.simulate(
        paper_model("toggle", delay=3, init={"A": 2, "B": 6}), until=5
    ).values[-1]
    runner = roadrunner.RoadRunner(text)
    runner["init([A])"], runner["init([B])"] = 2, 6
    runner.reset()
    assert runner.simulate(0, 5, 2, selections=["[A]", "[B]"])[-1] == pytest.approx(
        expected, abs=1e-4
    )
    copasi = basico.load_model_from_string(text)
    for name, value in (("A", 2), ("B", 6)):
        basico.set_species(name, exact=True, initial_concentration=value, model=copasi)
    last = basico.run_time_course(duration=5, model=copasi).iloc[-1]
    assert [last["A"], last["B"]] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_table_keeps_them_and_has_their_columns_only_then(tmp_path, suffix):
    model = sbmlgrn.translate(
        STRESS, keep_cycles=True, params={"Inhibitor": {"delay": 0.5, "stages": 2}}
    )
    sbmlgrn.write(model, path := tmp_path / f"a.{suffix}")
    again = sbmlgrn.translate(STRESS, params=path)
    assert [(s.delay, s.stage_count) for s in again.species] == [
        (s.delay, s.stage_count) for s in model.species
    ]
    sbmlgrn.write(sbmlgrn.translate(STRESS, delay=0), tmp_path / "b.csv")
    assert "delay" not in (tmp_path / "b.csv").read_text()
    assert 'format="2"' in sbml_text(model) and 'format="1"' in sbml_text(sbmlgrn.translate(STRESS))


@pytest.mark.parametrize(
    ("column", "value"), [("delay", -1), ("delay", math.inf), ("stages", 0), ("stages", 2.5)]
)
def test_a_senseless_delay_is_refused(column, value):
    with pytest.raises(sbmlgrn.InputError, match=f"{column} is"):
        sbmlgrn.translate(STRESS, params={"Factor": {column: value}})


@pytest.mark.slow
@pytest.mark.parametrize("tool", ["none", "copasi", "antimony"])
def test_a_kept_export_is_proved_with_its_delays(tmp_path, tool):
    source, path = FIXTURES / "oscillator.bnet", tmp_path / "a.xml"
    model = sbmlgrn.translate(source, keep_cycles=True, changes=[Change("A", 0, 1, 2)])
    sbmlgrn.write(model, path)
    if tool == "copasi":
        basico.save_model(str(path), type="sbml", model=basico.load_model(str(path)))
    elif tool == "antimony":
        sbmlgrn.write(model, tmp_path / "a.ant")
        antimony.loadAntimonyFile(str(tmp_path / "a.ant"))
        path.write_text(antimony.getSBMLString(antimony.getMainModuleName()))
    report = sbmlgrn.check(source, sbml=path, require_cycles=True, engines=["roadrunner", "copasi"])
    assert report and report["trap-spaces"].evidence == report["fixed-points"].evidence == "proved"
    assert report.model.species[0].delay == pytest.approx(4) and (
        tool != "none" or report["validity"].status == "pass"
    )


@pytest.mark.parametrize(
    ("variable", "formula", "outcome"),
    [
        ("stage2_A", "stage1_A - 3 * stage2_A", "not as `convert` writes it"),
        ("stage2_A", "B - stage2_A", "does not follow stage1_A"),
        ("stage1_A", "4 * (1 - phi_A - stage1_A) / delay_A", "not as `convert` writes it"),
        ("phi_B", "1 - stage2_A", "a stage of a delay"),
        ("phi_A", "on_B", "its rule says"),
        ("phi_A", "abs(1 - on_B)", None),
    ],
)
def test_check_notices_an_edited_delay_chain(saved, variable, formula, outcome):
    source = FIXTURES / "toggle.bnet"
    document = libsbml.readSBMLFromString(sbml_text(sbmlgrn.translate(source, delay=2)))
    document.getModel().getRule(variable).setMath(libsbml.parseL3Formula(formula))
    report = sbmlgrn.check(source, sbml=saved(libsbml.writeSBMLToString(document)))
    assert bool(report) == (outcome is None) and (outcome or "") in report["consistency"].summary


@pytest.mark.parametrize("engine", ["scipy", "roadrunner", "copasi"])
@pytest.mark.parametrize("mode", ["add", "multiply"])
def test_exact_tracking_of_a_delayed_gene(engine, mode):
    model = paper_model("toggle", delay=2, controls=[Control("B", mode, "linearising", 4, 0.8)])
    course = sbmlgrn.simulate(model, until=6, engine=engine)
    (loop,) = sbmlgrn.actuation(course)
    assert loop.errors == pytest.approx(-3 * np.exp(-0.8 * course.times), abs=1e-5)
    # At first B's last stage is 1/10, and B must rise at 2.4 against a loss of 1.
    assert loop.inputs[0] == pytest.approx(3.4 - 1 if mode == "add" else 3.4)


def test_linearisation_takes_in_the_stages(translate):
    params = {"A": {"delay": 1, "stages": 2}}
    linear = sbmlgrn.linearise(translate("A, !A", params=params, controls=[Control("A", "weight")]))
    assert linear.ids == ["A", "stage1_A", "stage2_A"] and linear.controllable
    # The slope of Phi is -2 at A = 1/2, and each stage has the rate 2.
    assert pytest.approx(np.array([[-1, 0, 1], [-4, -2, 0], [0, 2, -2]])) == linear.A
    assert linear.B[:, 0] == pytest.approx([0, -2, 0])
