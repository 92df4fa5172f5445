"""Each kind of treatment against its formula, written out here, in every engine and kernel."""

import numpy as np
import pandas
import pytest
import roadrunner
from scipy.integrate import solve_ivp
from scipy.special import expit
from support import FIXTURES, cli

import sbmlgrn
from sbmlgrn.ode.equations.field import Field
from sbmlgrn.ode.equations.kernels import KERNELS
from sbmlgrn.writers.sbml import sbml_text

ENGINES = "scipy", "compiled", "roadrunner", "tellurium", "copasi"
RULES = "MEK, EGF\nERK, MEK\nAKT, !ERK"
PARAMS = {"*": {"kappa": 3, "gamma": 1.5, "initial": 0.2}, "ERK": {"kappa": 1, "gamma": 0.5}}
RHO, THETA, N = 2.0, 1.0, 3.0
DRUGS = pandas.DataFrame(
    [
        ("U", "MEK", "inhibits", 4, 2, 0.9),
        ("U", "ERK", "knocks down", 10, 1, 0.5),
        ("V", "MEK", "activates", 1, 1, 0.8),
    ],
    columns=["drug", "target", "action", "ic50", "hill", "max"],
)
RESPONSES = {
    "logistic": lambda x: expit(N * (x - 1)),
    "hill": lambda x: x**N / (1 + x**N),
    "hill-normalised": lambda x: x**N / (1 + x**N) * (1 + RHO**N) / RHO**N,
    "weighted-sum": lambda x: expit(N * (x - 0.5)),
}
CASES = {
    "EGF=1.4 + MEKi=0.4": lambda t: {"EGF": 1.4, "MEKi": 0.4},
    "EGF + MEKi": lambda t: {"MEKi": 1},
    "EGF + siMEK=0.45 + siEGF=0.2": lambda t: {"siMEK": 0.45, "EGF": 0.8 * RHO},
    "EGF + U=2 + MEKi=0.3": lambda t: {"MEKi": 1 - (1 - 0.9 * 4 / 20) * 0.7, "siERK": 0.5 * 2 / 12},
    "EGF=0.5 + V + U=2": lambda t: {"EGF": 0.5, "up": 0.8, "MEKi": 0.18, "siERK": 1 / 12},
    "EGF + ERKi=0.6@0:2 + siMEK@3:5 + V=3@4": lambda t: {
        "ERKi": 0.6 * (t < 2),
        "siMEK": 1.0 * (3 <= t < 5),
        "up": 0.6 * (t >= 4),
    },
}


def by_formula(case, kernel, delay):
    on = RESPONSES.get(kernel, RESPONSES["logistic"])
    off = {
        "logistic-scaled": lambda x: (1 - on(x)) / (1 - on(0)),
        "weighted-sum": lambda x: expit(N * (0.5 - x)),
    }.get(kernel, lambda x: 1 - on(x))

    def rates(t, state, s):
        mek, erk, _ = genes = state[:3]
        seen = (1 - s.get("MEKi", 0)) * (mek + s.get("up", 0) * (RHO - mek))
        phi = np.array(
            [
                (1 - s.get("siMEK", 0)) * on(s.get("EGF", RHO)),
                (1 - s.get("siERK", 0)) * on(seen),
                off((1 - s.get("ERKi", 0)) * erk),
            ]
        )
        stages = np.vstack([phi, state[3:].reshape(4, 3)])
        felt, pace = (stages[-1], 4 / delay) if delay else (phi, 0)
        own = np.array([3, 1, 3]) * felt - np.array([1.5, 0.5, 1.5]) * genes
        return np.append(own, pace * -np.diff(stages, axis=0))

    states = [np.append([0.2] * 3, [0.1] * 12)]
    for t in range(8):
        run = solve_ivp(rates, (0, 1), states[-1], args=(case(t),), rtol=1e-10, atol=1e-12)
        states.append(run.y[:, -1])
    return np.array(states)[:, :3]


@pytest.mark.slow
@pytest.mark.parametrize("treat", CASES)
@pytest.mark.parametrize(
    ("kernel", "delay"), [*((k, 0) for k in list(KERNELS)[:5]), ("logistic", 0.7)]
)
def test_against_the_formula_in_every_engine(translate, treat, kernel, delay):
    options = {"kernel": kernel, "delay": delay, "steepness": N, "params": PARAMS, "drugs": DRUGS}
    model, expected = (
        translate(RULES, treat=treat, **options),
        by_formula(CASES[treat], kernel, delay),
    )
    for engine in ENGINES:
        course = sbmlgrn.simulate(model, until=8, points=9, engine=engine)
        np.testing.assert_allclose(course.values[:, :3], expected, atol=2e-5, err_msg=engine)
    many = sbmlgrn.simulate_many(model, [course.values[0]], until=8, points=9)
    np.testing.assert_allclose(many[0, :, :3], expected, atol=2e-5)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_multi_valued_target_is_seen_at_a_lower_level(engine):
    source = FIXTURES / "dose.zginml"
    inhibited = sbmlgrn.translate(source, treat="Dose + Dosei=0.5 + siDeath=0.25")
    halved = sbmlgrn.translate(source, level={"Dose": 1})
    ours, theirs = sbmlgrn.simulate(inhibited, engine=engine), sbmlgrn.simulate(halved)
    assert ours["Dose"][-1] == 1 and ours["Death"] == pytest.approx(
        0.75 * theirs["Death"], abs=0.01
    )
    np.testing.assert_allclose(ours["Sensor"], theirs["Sensor"], atol=1e-5)


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_treated_jacobian_equals_finite_differences(translate, kernel):
    field = Field(translate(RULES, kernel=kernel, drugs=DRUGS, treat="EGF + U=5 + V=1 + siAKT=0.3"))
    state, steps = np.array([0.6, 0.4, 0.3, 0.7]), 1e-6 * np.eye(4)
    slopes = [(field.rates(state + h) - field.rates(state - h)) / 2e-6 for h in steps]
    np.testing.assert_allclose(field.jacobian(state).toarray().T, slopes, atol=1e-7)


@pytest.mark.parametrize(
    ("treat", "options"),
    [
        ("MEK=0", {"hold": {"MEK": 0}}),
        ("EGF=0.3", {"init": {"EGF": 0.3}}),
        (
            "MEK=0.8@2:4 + EGF@1",
            {"changes": [sbmlgrn.Change("MEK", 0.8, 2, 4), sbmlgrn.Change("EGF", 1, 1, np.inf)]},
        ),
    ],
)
def test_holds_are_what_the_older_options_give(saved, treat, options):
    path = saved(RULES)
    assert sbml_text(sbmlgrn.translate(path, treat=treat)) == sbml_text(
        sbmlgrn.translate(path, **options)
    )


def test_a_stored_mutant_by_its_name():
    for mutant in sbmlgrn.read(FIXTURES / "dose.zginml").mutants:
        if not mutant.refusal:
            runs = (
                sbmlgrn.simulate(sbmlgrn.translate(FIXTURES / "dose.zginml", **options)).values
                for options in (
                    {"treat": f"Dose + {mutant.name}"},
                    {"mutant": mutant.name, "level": {"Dose": "max"}},
                )
            )
            np.testing.assert_allclose(*runs, atol=1e-9)


@pytest.mark.parametrize(("word", "when"), [("MEKi", ""), ("siMEK", ""), ("U", ""), ("U", "@1:3")])
def test_one_parameter_of_the_export_gives_a_dose_response(translate, word, when):
    def model(dose):
        return translate(RULES, drugs=DRUGS, treat=f"EGF + {word}={dose}{when}")

    runner = roadrunner.RoadRunner(sbml_text(model(0.25)))
    for dose in (0, 0.6, 1):
        runner.reset()
        runner[word] = dose
        end = runner.simulate(0, 4, 5, ["[ERK]"])[-1, 0]
        assert end == pytest.approx(sbmlgrn.simulate(model(dose), until=4)["ERK"][-1], abs=1e-4)


def test_full_strength_keeps_the_certificate_and_has_its_own_logic(translate):
    model = translate("A, !B\nB, !A", treat="Ai")
    assert model.certified
    assert [record["state"] for record in sbmlgrn.attractors(model).fixed_points] == [
        {"A": 0, "B": 1}
    ]
    partial = translate("A, !B\nB, !A", treat="Ai=0.6")
    assert not partial.certified and "no Boolean counterpart" in partial.notices[-1]
    assert 'certified="false"' in sbml_text(partial) and 'format="3"' in sbml_text(partial)


@pytest.mark.parametrize(
    ("treat", "message"),
    [
        ("MEKKi", "did you mean 'MEKi'"),
        ("EGF + UU=3", "did you mean 'U'"),
        ("MEKi=1.5", "from 0 to 1"),
        ("siMEK=-0.2", "from 0 to 1"),
        ("MEKi=0,5", "'5' is no gene"),
        ("MEK", "MEK=1, MEK=0, MEKi or siMEK"),
        ("MEKi@5:2", "must end after it starts"),
        ("MEKi@", "a time as @5"),
        ("U=3 uM", "give a plain number"),
        ("EGF=1 + EGF=0", "two values"),
        ("MEK=1@1:5 + MEK=0@2", "overlap"),
    ],
)
def test_a_senseless_condition_is_refused(translate, treat, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        translate(RULES, treat=treat, drugs=DRUGS)


def test_a_name_wins_over_a_suffix_and_a_word_with_two_readings_is_refused(translate):
    rules = "Pi, P\nsiA, Ai\nP, siA"
    assert not translate(rules, treat="Pi=1").has_strengths
    with pytest.raises(
        sbmlgrn.InputError, match="could be an inhibitor of siA or a knock-down of Ai"
    ):
        translate(rules, treat="siAi")
    drug = pandas.DataFrame({"drug": ["MEKi"], "target": ["ERK"], "ic50": [3]})
    with pytest.raises(sbmlgrn.InputError, match="or the drug MEKi"):
        translate(RULES, treat="MEKi=0.5", drugs=drug)


@pytest.mark.parametrize(
    "table",
    [
        "Drug;Target;IC50 (nM);Hill;notes\nU;mek;4000;2,0;a classic\n;ERK;10 µM;;",
        "My drugs\n\ncompound,gene,EC50,unit,hill\nU,MEK,4,uM,2\nU,ERK,10000,nM,",
    ],
)
def test_drug_tables_as_people_keep_them(translate, saved, table):
    model = translate(RULES, drugs=saved(table), treat="U=2 uM")
    assert [s.strengths.inhibition for s in model.species[:2]] == pytest.approx([0.2, 2 / 12])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("drug,target\nU,MEKK", "unknown target 'MEKK'; did you mean 'MEK'"),
        ("drug,target,hil\nU,MEK,2", "did you mean hill"),
        ("drug,target,action\nU,MEK,inhbits", "did you mean 'inhibits'"),
        ("drug,target,max\nU,MEK,90", "from 0 to 1"),
        ("drug,target\nU,MEK", "lacks an ic50"),
    ],
)
def test_faults_of_a_drug_table(saved, table, message):
    result = cli("convert", saved(RULES), "--drugs", saved(table), "--treat", "U=2")
    assert result.returncode == 2 and message in result.stderr
