import hashlib

import libsbml
import numpy as np
import pytest
import roadrunner
import tellurium
from support import AWKWARD, FIXTURES, paper_model, qual

import sbmlgrn
from sbmlgrn import Change, Control
from sbmlgrn.engines import load_engine
from sbmlgrn.ode.equations.identifiers import is_safe
from sbmlgrn.ode.equations.kernels import KERNELS
from sbmlgrn.writers.sbml import sbml_text

OPTIONS = [
    {},
    {"form": "multilinear"},
    {"form": "as-written"},
    {"kernel": "hill"},
    {"kernel": "weighted-sum"},
    {"params": {"*": {"kappa": 1e-7}, ("Factor", "*"): {"weight": 2, "theta": 1e-7}}},
    {"hold": {"Factor": 1}},
    {"changes": [Change("Signal", 1e-20, 0, 2), Change("Factor", 1, 1, 2), Change("Kinase", 0, 3)]},
    *(
        {
            "controls": [
                Control("Kinase", mode, law, 0.4, bounds=(0, 3), amplitude=0.1, release=4, **more)
            ]
        }
        for mode, more in [
            ("add", {}),
            ("multiply", {}),
            ("steepness", {}),
            ("weight", {"regulator": "Phosphatase"}),
        ]
        for law in (None, "proportional", "sliding", "linearising")
        if law != "linearising" or mode in ("add", "multiply")
    ),
    {"controls": [Control("Kinase", law="linearising", target=0.5, track="activity")]},
    {"kernel": "hill", "controls": [Control("Kinase", "steepness", "sliding", 0.5)]},
    {
        "kernel": "weighted-sum",
        "controls": [Control("Kinase", "weight", "sliding", 0.5, regulator="Signal")],
    },
]


def valid_document(model):
    document = libsbml.readSBMLFromString(sbml_text(model))
    document.checkConsistency()
    assert document.getErrorLog().toString() == ""
    return document


@pytest.mark.parametrize("options", OPTIONS, ids=range(len(OPTIONS)))
def test_valid_and_the_same_equations_as_the_native_engine(options):
    model = sbmlgrn.translate(FIXTURES / "stress.bnet", **options)
    valid_document(model)
    ours, theirs = load_engine("scipy", model), load_engine("roadrunner", model)
    for state in np.random.default_rng(0).random((10, 5)) * model.species[0].rho:
        assert theirs.rates(state) == pytest.approx(ours.rates(state), rel=1e-9, abs=1e-20)


def test_the_export_keeps_structure_names_and_notes():
    path = FIXTURES / "dose.sbml"
    document = valid_document(sbmlgrn.translate(path))
    model = document.getModel()
    dose, sensor = model.getSpecies("Dose"), model.getSpecies("Sensor")
    assert (
        dose.getBoundaryCondition()
        and not dose.getConstant()
        and dose.getInitialConcentration() == 0.5
    )
    assert sensor.getName() == "Damage sensor" and "Follows the dose." in sensor.getNotesString()
    assert sensor.getCVTerm(0).getResourceURI(0) == "https://identifiers.org/uniprot:P04637"
    assert sensor.getCVTerm(0).getBiologicalQualifierType() == libsbml.BQB_IS_VERSION_OF
    production = model.getReaction("production_Death")
    assert model.getNumReactions() == 6
    assert [m.getSpecies() for m in production.getListOfModifiers()] == ["Death", "Sensor"]
    assert "Death &lt;- Death | (Sensor &gt;= 2)" in production.getNotesString()
    for fact in (
        "high dose kills",
        "dose.sbml",
        hashlib.sha256(path.read_bytes()).hexdigest(),
        sbmlgrn.__version__,
    ):
        assert fact in model.getNotesString()


def test_an_edited_theta_acts_at_every_level_and_interaction():
    def model(theta):
        params = {"Sensor": {"theta": theta, "lambda": 9}, ("Death", "Sensor"): {"weight": 1.1}}
        params["*"] = {"n": 4}
        return sbmlgrn.translate(FIXTURES / "dose.sbml", params=params)

    edited, state = load_engine("roadrunner", model(0.25)), np.array([0.5, 0.6, 0.1, 0.2])
    edited.runner["theta_Sensor"] = 0.2
    assert edited.rates(state) == pytest.approx(load_engine("scipy", model(0.2)).rates(state))


def test_awkward_ids_are_replaced_and_kept_as_names(translate):
    model = translate(AWKWARD)
    document = valid_document(model)
    names = {s.getId(): s.getName() for s in document.getModel().getListOfSpecies()}
    assert (names["IL_2"], names["time_"], names["kappa_A"]) == ("IL-2", "time", "kappa_A")
    assert any("IL-2 as IL_2" in notice for notice in model.notices)


def test_no_id_hides_an_attribute_of_a_simulator():
    names = {*dir(roadrunner.RoadRunner), *dir(tellurium.roadrunner.ExtendedRoadRunner)}
    # libRoadRunner adds each loaded model's ids to its class, so only what has code counts.
    methods = {
        n for n in names if callable(getattr(tellurium.roadrunner.ExtendedRoadRunner, n, None))
    }
    assert [name for name in methods if is_safe(name) and not name.startswith("_")] == []


def test_text_stays_text(translate):
    name = "</p><b x=\"1\">&amp; ]]> 'β'"
    document = valid_document(translate(qual({"A": {"name": name}})))
    assert document.getModel().getSpecies("A").getName().replace("&amp;", "&") == name.replace(
        "&amp;", "&"
    )
    valid_document(translate("<b>x</b>, A\nA, !<b>x</b>"))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("engine", ["scipy", "roadrunner", "copasi"])
def test_no_nan_at_any_steepness(kernel, engine):
    if kernel == "netflux":
        with pytest.raises(sbmlgrn.InputError, match="cannot be computed at an n of 1e"):
            paper_model("toggle", steepness=1e9, kernel=kernel)
    steepness = 300 if kernel == "netflux" else 1e9
    runner = load_engine(engine, paper_model("toggle", steepness=steepness, kernel=kernel))
    for state in ([0, 10], [1e6, -1e-9], [5, 5]):
        assert np.isfinite(runner.rates(np.array(state, float))).all()
