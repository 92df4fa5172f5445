"""Fits to timed treatments and stored mutants. The data come from SciPy and libRoadRunner."""

from dataclasses import replace

import numpy as np
import pandas
import pytest
from netflux_support import workbook
from support import FIXTURES
from timed_data import CASCADE_TABLE, EXPERIMENTS, SELF_HOLDING, Experiment

import sbmlgrn
from sbmlgrn.analysis.fitting.choices import KINDS, parse_choices
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.pipeline import FitPlan
from sbmlgrn.analysis.fitting.predictions import Predictor
from sbmlgrn.analysis.fitting.preparation import prepare
from sbmlgrn.errors import InputError
from sbmlgrn.limits import Deadline
from sbmlgrn.readers.measured import DataReader
from sbmlgrn.readers.measured.inhibitors import with_open_strengths

each_experiment = pytest.mark.parametrize("experiment", EXPERIMENTS.values(), ids=EXPERIMENTS)


def parameter(model, name):
    kind, gene = name.split(":")
    return getattr(model.species[model.index(gene)], kind)


def predictions(fit):
    return fit.to_pandas().predicted.to_numpy()


@pytest.mark.slow
@each_experiment
def test_the_parameters_are_recovered(experiment):
    fit, truth = experiment.fit(experiment.courses("scipy")), experiment.model()
    for name in experiment.free:
        assert parameter(fit.model, name) == pytest.approx(parameter(truth, name), rel=1e-3), name
    assert fit.errors["train"] < 1e-8


@pytest.mark.slow
@each_experiment
def test_the_predictions_are_what_the_written_table_simulates(experiment, tmp_path):
    data = experiment.courses("scipy")
    data["value"] *= np.random.default_rng(0).uniform(0.8, 1.1, len(data))
    fit = experiment.fit(data, free=["kappa", "gamma", "theta", "n"])
    sbmlgrn.write(fit.model, table := tmp_path / "fitted.csv")
    simulated = experiment.courses("roadrunner", table)
    np.testing.assert_allclose(predictions(fit), simulated.value, atol=1e-6)


@each_experiment
def test_the_search_sees_the_predictions_and_their_slopes(experiment, saved):
    model, sheet = experiment.model(), experiment.courses("scipy")
    reader = DataReader(model)
    sets = with_open_strengths(model, [reader.read(saved(sheet.to_csv(index=False)))], reader.units)
    choices = parse_choices(model, KINDS, [], {}, False)
    plan = FitPlan(model=model, choices=choices, pull=1, keep_logic=False)
    problem = plan.problem(prepare(model, sets, "none").sets[0])
    misfit = Misfit(problem.unknowns, problem.points, Deadline())
    z = np.random.default_rng(0).uniform(-0.2, 0.2, len(problem.unknowns.names))
    residuals = misfit(z, 1e-11, True)
    predicted = Predictor(problem.unknowns.model(z), problem.points).predictions()
    np.testing.assert_allclose(residuals.values + problem.points.value, predicted, atol=1e-7)
    steps = 1e-5 * np.eye(len(z))
    expected = [(misfit(z + h, 1e-11).values - misfit(z - h, 1e-11).values) / 2e-5 for h in steps]
    assert np.abs(expected).max() > 0.05
    np.testing.assert_allclose(residuals.slopes.T, expected, atol=1e-5)


def test_a_wash_out_is_recovered_from_the_default_parameters(saved):
    experiment = EXPERIMENTS["wash-out of an input"]
    fit = sbmlgrn.fit(saved(experiment.source), experiment.courses("roadrunner"), starts=2)
    for name in experiment.free:
        expected = parameter(experiment.model(), name)
        assert parameter(fit.model, name) == pytest.approx(expected, rel=1e-3), name


def test_the_strength_of_an_inhibitor_that_is_washed_out_is_recovered():
    truth = Experiment(("EGF + MEKi=0.6@0:3", "EGF + MEKi=0.6@2:5"))
    data = truth.courses("scipy").replace({"MEKi=0.6": "MEKi"}, regex=True)
    fit = truth.fit(data, free=[*truth.free, "drugs"])
    estimates = {row[0]: row[2] for row in fit.estimates.rows()}
    assert estimates["strength:MEKi"] == pytest.approx(0.6, rel=1e-3)


def test_a_pulsed_input_with_a_rule_is_held_at_zero_and_the_fit_says_so():
    # With so shallow a response, EGF would turn itself on again after the wash-out.
    table = CASCADE_TABLE.replace("0.45,5", "0.3,2")
    truth = Experiment(("EGF=0 + EGF@0:3",), SELF_HOLDING, table)
    data = truth.courses("scipy")
    unheld = replace(truth, conditions=("EGF@0:3",)).courses("scipy")
    assert (unheld.value - data.value).max() > 0.5
    fit = truth.fit(data.assign(condition="EGF@0:3"))
    assert fit.errors["train"] < 1e-8
    assert set(fit.to_pandas().condition) == {"EGF=0 EGF@0:3"}
    assert any("add EGF=0" in notice for notice in fit.notices)
    assert not any("add EGF=0" in notice for notice in truth.fit(data).notices)


def test_a_steady_state_is_that_after_the_last_change():
    truth = Experiment(("EGF + MEKi=0.5@0:300", "EGF=0.5@200"))
    rows = []
    for condition in truth.conditions:
        model = truth.model(treat=[condition])
        course = sbmlgrn.simulate(model, until=400, points=2, engine="roadrunner")
        rows += [(condition, np.inf, gene, course[gene][-1]) for gene in truth.readouts]
    data = pandas.DataFrame(rows, columns=["condition", "time", "gene", "value"])
    fit = replace(truth, free=("kappa:MEK", "kappa:ERK")).fit(data)
    np.testing.assert_allclose(predictions(fit), data.value, atol=1e-4)
    assert parameter(fit.model, "kappa:ERK") == pytest.approx(0.6, rel=1e-3)


def test_a_timed_dose_of_a_netflux_input(tmp_path):
    workbook(source := tmp_path / "model.xlsx")
    truth = Experiment(
        ("Lig@0:3", "Lig=0.2@2 + siKin=0.5@1:4"),
        source,
        "gene,kappa,gamma\nKin,0.5,0.6\n",
        readouts=("Kin", "Size"),
        free=("kappa:Kin", "gamma:Kin"),
    )
    fit = truth.fit(truth.courses("roadrunner"))
    assert [parameter(fit.model, name) for name in truth.free] == pytest.approx([0.5, 0.6], 1e-3)


def test_a_hold_in_the_data_overrules_the_models_unless_the_run_is_timed():
    truth = Experiment(("MEK=0.5",), readouts=("ERK",))
    knocked_out, data = truth.model(treat=["MEK=0"]), truth.courses("scipy")
    fit = sbmlgrn.fit(knocked_out, data, free=["gamma:ERK"], starts=1)
    np.testing.assert_allclose(predictions(fit), data.value, atol=1e-4)
    with pytest.raises(InputError, match="MEK is held at two values"):
        sbmlgrn.fit(knocked_out, data.assign(condition="MEK=0.5 + EGF@1"))


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("Dose@0:3 + Dose=0.5@2:4", "the changes at t = 0 and t = 2 overlap"),
        ("weak sensor@2", "weak sensor changes the rules of Sensor, so it cannot be timed"),
        ("blind + Sensor=0.4", "is set by a mutant and by"),
    ],
)
def test_a_contradictory_condition_is_refused(condition, message):
    data = pandas.DataFrame({"condition": condition, "time": [1, 2], "Repair": [0.1, 0.2]})
    with pytest.raises(InputError, match=message):
        sbmlgrn.fit(FIXTURES / "dose.zginml", data)


@pytest.mark.slow
def test_folds_samples_and_the_figure_are_the_same_on_a_dask_cluster(tmp_path):
    from distributed import Client

    experiment = EXPERIMENTS["mutants that change rules"]
    data = experiment.courses("scipy")
    data["value"] += np.random.default_rng(0).normal(0, 0.01, len(data))
    options = {"folds": 2, "samples": 19, "starts": 2}
    here = experiment.fit(data, **options)
    with Client(n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        there = experiment.fit(data, executor=client.get_executor(), **options)
    assert here.rows() == there.rows() and here.samples.rows() == there.samples.rows()
    assert here.errors["test"] < 2e-4
    here.plot(tmp_path / "fit.png")
    assert (tmp_path / "fit.png").stat().st_size > 10_000
