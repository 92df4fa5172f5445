"""Timed treatments and stored mutants in PEtab: simulated as the fit has them, or refused."""

from dataclasses import replace

import numpy as np
import pandas
import petab.v1 as petab
import pytest
from pypesto.objective.roadrunner import PetabImporterRR
from support import objective_in_copasi
from timed_data import EXPERIMENTS, Experiment

from sbmlgrn.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
CARRIED = dict(EXPERIMENTS)
REFUSED = {
    "'EGF@1.5:4': EGF goes back to wherever": CARRIED.pop("late pulse of a free X, X"),
    "'EGF@0:3': it takes the delay from the input": CARRIED.pop("pulse of a free, delayed X, X"),
    "'MEK=0.7 siMEK=0.5': it cannot both hold MEK": Experiment(("MEK=0.7 + siMEK=0.5",)),
}


@pytest.mark.slow
@pytest.mark.parametrize("experiment", CARRIED.values(), ids=CARRIED)
def test_it_lints_and_gives_the_predictions_in_pypesto(experiment, tmp_path):
    data = experiment.courses("scipy")
    data["value"] *= np.random.default_rng(0).uniform(0.8, 1.1, len(data))
    fit = experiment.fit(data, free=["kappa", "gamma", "theta", "n"])
    fit.write_petab(tmp_path)
    problem = petab.Problem.from_yaml(tmp_path / "problem.yaml")
    assert not petab.lint_problem(problem)
    # With the fit's predictions as the data, pyPESTO's residuals are the differences from those.
    problem.measurement_df["measurement"] = fit.parts[0].values
    objective = PetabImporterRR(problem).create_objective()
    residuals = objective.get_res(np.array(problem.x_nominal_scaled))[0, :, 3].astype(float)
    assert len(residuals) == len(data)
    np.testing.assert_allclose(residuals, 0, atol=1e-4)


@pytest.mark.parametrize(("message", "experiment"), REFUSED.items())
def test_what_it_cannot_carry_is_refused_by_name(message, experiment, tmp_path):
    fit = experiment.fit(experiment.courses("scipy"))
    with pytest.raises(InputError, match=message):
        fit.write_petab(tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_steady_state_after_a_timed_change_is_refused(tmp_path):
    data = pandas.DataFrame({"condition": "EGF@2", "time": [3, np.inf], "ERK": [0.3, 0.9]})
    with pytest.raises(InputError, match="'EGF@2': a tool may find its steady state before"):
        Experiment(()).fit(data).write_petab(tmp_path)


@pytest.fixture
def with_measured_starts(tmp_path):
    """A fit in which Sensor's start is estimated in some conditions, and is a mutant's in one."""
    conditions = "Dose", "blind", "Dose + weak sensor", "Dose@0:3 + no commitment + Sensori=0.5@1:2"
    experiment = replace(EXPERIMENTS["mutants that change rules"], conditions=conditions)
    starts = {"condition": conditions[::2], "time": 0, "gene": "Sensor", "value": [0.37, 0.62]}
    fit = experiment.fit(pandas.concat([pandas.DataFrame(starts), experiment.courses("scipy")]))
    fit.write_petab(tmp_path)
    return fit


def test_estimated_starts_beside_a_mutant_in_pypesto(with_measured_starts, tmp_path):
    problem = petab.Problem.from_yaml(tmp_path / "problem.yaml")
    assert not petab.lint_problem(problem)
    assert "start_1_Sensor" in problem.x_free_ids
    objective = PetabImporterRR(problem).create_objective()
    constant = len(problem.measurement_df) * np.log(2 * np.pi)
    chi2 = 2 * objective(np.array(problem.x_nominal_scaled)) - constant
    assert chi2 == pytest.approx(with_measured_starts.objective, rel=1e-3)


@pytest.mark.slow
def test_it_gives_our_objective_in_copasi(with_measured_starts, tmp_path):
    objective = objective_in_copasi(tmp_path)
    assert objective == pytest.approx(with_measured_starts.objective, rel=1e-3)
