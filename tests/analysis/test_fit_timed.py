"""Fits to timed treatments and stored mutants. The data come from SciPy and libRoadRunner."""

from dataclasses import replace

import numpy as np
import pandas
import pytest
from timed_data import EXPERIMENTS, Experiment

import sbmlgrn
from sbmlgrn.analysis.fitting.choices import KINDS, choices_of
from sbmlgrn.analysis.fitting.fitting import Plan
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.predictions import Predictor
from sbmlgrn.analysis.fitting.preparation import prepare
from sbmlgrn.limits import Deadline
from sbmlgrn.readers.measured import DataReader
from sbmlgrn.readers.measured.inhibitors import with_open_strengths

each_experiment = pytest.mark.parametrize("experiment", EXPERIMENTS.values(), ids=EXPERIMENTS)


def parameter(model, name):
    kind, gene = name.split(":")
    return getattr(model.species[model.index(gene)], kind)


def predictions(fit):
    return fit.to_pandas().predicted.to_numpy()


@each_experiment
def test_the_parameters_are_recovered(experiment):
    fit, truth = experiment.fit(experiment.courses("scipy")), experiment.model()
    for name in experiment.free:
        assert parameter(fit.model, name) == pytest.approx(parameter(truth, name), rel=1e-3), name
    assert fit.errors["train"] < 1e-8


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
    choices = choices_of(model, KINDS, [], {}, False)
    plan = Plan(model=model, choices=choices, pull=1, keep_logic=False)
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
