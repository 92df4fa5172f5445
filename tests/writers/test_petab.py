"""The PEtab problem, in PEtab's linter, pyPESTO with libRoadRunner, and COPASI."""

import numpy as np
import petab.v1 as petab
import pytest
from pypesto.objective.roadrunner import PetabImporterRR
from support import FIXTURES, objective_in_copasi

import sbmlgrn

STEADY = "time,Signal,Kinase\n" + "".join(f"inf,{k / 11},{k * k / 150}\n" for k in range(12))
NAMED = "condition,time,Damage sensor\na,0,0.9\na,1,0.5\na,2,0.1\nb,0,0.2\nb,1,0.3\nb,2,0.05\n"
DOSED = "Signal,Kinasei (uM),time,Factor,Kinase\n" + "".join(
    f"1,{c},{t},{t / (4 + c + t):.2f},{t / (1 + t + c / 9):.2f}\n"
    for c in (0, 2, 20)
    for t in (1, 3, 9)
)
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture(
    params=["toggle", "inhibitors", "delays and starts", "steady states", "names", "links", "doses"]
)
def exported(request, tmp_path, saved):
    stress, midas = FIXTURES / "stress.bnet", FIXTURES / "stress-data.csv"
    model, data, options = {
        "toggle": (FIXTURES / "toggle.bnet", FIXTURES / "toggle-data.csv", {}),
        "inhibitors": (stress, midas, {"per_interaction": True}),
        "delays and starts": (
            sbmlgrn.translate(stress, delay=2),
            midas,
            {"free": ["kappa", "gamma", "delay", "initial"]},
        ),
        "links": (stress, midas, {"links": 6}),
        "doses": (stress, saved(DOSED), {"links": 2}),
        "names": (FIXTURES / "dose.sbml", saved(NAMED), {}),
        "steady states": (saved("Kinase, Signal"), saved(STEADY), {}),
    }[request.param]
    found = sbmlgrn.fit(model, data, starts=1, **options)
    found.write_petab(tmp_path / "petab")
    return found, tmp_path / "petab"


def test_it_lints_and_gives_our_objective_in_pypesto(exported):
    found, folder = exported
    problem = petab.Problem.from_yaml(folder / "problem.yaml")
    assert not petab.lint_problem(problem)
    if np.isinf(problem.measurement_df["time"]).any():
        return  # pyPESTO hands infinity to libRoadRunner as an end time
    objective = PetabImporterRR(problem).create_objective()
    deviations = problem.measurement_df["noiseParameters"].to_numpy(float)
    chi2 = (
        2 * objective(np.array(problem.x_nominal_scaled)) - np.log(2 * np.pi * deviations**2).sum()
    )
    assert chi2 == pytest.approx(found.objective, rel=1e-3)


@pytest.mark.slow
def test_it_gives_our_objective_in_copasi(exported):
    found, folder = exported
    assert objective_in_copasi(folder) == pytest.approx(found.objective, rel=1e-3)
