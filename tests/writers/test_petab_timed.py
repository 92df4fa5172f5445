"""Timed treatments and stored mutants in PEtab: simulated as the fit has them, or refused."""

import numpy as np
import petab.v1 as petab
import pytest
from pypesto.objective.roadrunner import PetabImporterRR
from timed_data import EXPERIMENTS

from sbmlgrn.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
REFUSALS = {
    "late pulse of a free X, X": "'EGF@1.5:4': EGF goes back to wherever its rule had taken it",
    "pulse of a free, delayed X, X": "'EGF@0:3': it takes the delay from the input EGF",
}


@pytest.mark.parametrize("name", [name for name in EXPERIMENTS if name not in REFUSALS])
def test_it_lints_and_gives_the_predictions_in_pypesto(name, tmp_path):
    experiment = EXPERIMENTS[name]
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


@pytest.mark.parametrize(("name", "message"), REFUSALS.items())
def test_what_it_cannot_carry_is_refused_by_name(name, message, tmp_path):
    experiment = EXPERIMENTS[name]
    fit = experiment.fit(experiment.courses("scipy"))
    with pytest.raises(InputError, match=message):
        fit.write_petab(tmp_path)
    assert not list(tmp_path.iterdir())
