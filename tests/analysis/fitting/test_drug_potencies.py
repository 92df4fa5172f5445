"""Inhibitors and drugs in data. The data come from equations that are written out here."""

import numpy as np
import pandas
import pytest
import roadrunner
from scipy.integrate import solve_ivp
from scipy.special import expit
from support import cli

import sbmlgrn
from sbmlgrn.analysis.fitting.choices import DEFAULT_KINDS, parse_choices
from sbmlgrn.analysis.fitting.misfit import Misfit
from sbmlgrn.analysis.fitting.pipeline import FitPlan
from sbmlgrn.analysis.fitting.preparation import prepare
from sbmlgrn.limits import Deadline
from sbmlgrn.readers.measured import DataReader
from sbmlgrn.readers.measured.inhibitors import with_open_strengths

RULES = "targets, factors\nMEK, EGF\nERK, MEK\nAKT, EGF & !ERK"
PARAMS = {"*": {"kappa": 2, "gamma": 2, "n": 4}}
TIMES = 0.5, 1, 2, 4
DRUGS = pandas.DataFrame(
    [("U", "MEK", "inhibits"), ("U", "ERK", "knocks down"), ("V", "ERK", "activates")],
    columns=["drug", "target", "action"],
)


def truth(meki=0.0, erki=0.0, si_erk=0.0):
    def on(x):
        return expit(8 * (x - 0.5))

    def rates(_, x):
        made = on(1), (1 - si_erk) * on((1 - meki) * x[0]), on(1) * (1 - on((1 - erki) * x[1]))
        return 2 * (np.array(made) - x)

    return solve_ivp(rates, (0, 4), [0, 0, 0], t_eval=TIMES, rtol=1e-10, atol=1e-12).y.T


def table(conditions):
    """From the cells that say a condition, to the strengths in it."""
    return pandas.DataFrame(
        {**said, "time": time, "MEK": x[0], "ERK": x[1], "AKT": x[2]}
        for said, strengths in conditions
        for time, x in zip(TIMES, truth(**strengths), strict=True)
    )


def labelled(**conditions):
    return table(({"condition": f"EGF + {name}"}, own) for name, own in conditions.items())


SINGLES = labelled(DMSO={}, MEKi={"meki": 0.45}, ERKi={"erki": 0.6}, siERK={"si_erk": 0.3})
DOSES = 0, 0.1, 1, 10, 100
CURVE = [({"EGF": 1, "MEKi (uM)": c}, {"meki": c / (c + 3)}) for c in DOSES]


@pytest.fixture
def model(translate):
    return translate(RULES, params=PARAMS)


def found_by(fit):
    return {row[0]: row[2] for row in fit.estimates.rows()[1:]}


def test_each_strength_is_found(model):
    fit = sbmlgrn.fit(model, SINGLES, free="drugs")
    expected = {"strength:MEKi": 0.45, "strength:ERKi": 0.6, "strength:siERK": 0.3}
    assert found_by(fit) == pytest.approx(expected, abs=1e-4) and not fit.undetermined


@pytest.mark.parametrize(
    "data",
    [
        table(CURVE),
        labelled(
            **{
                f"MEKi {c * 1000:g} nM" if c > 1 else f"MEKi {c} uM": s
                for c, (_, s) in zip(DOSES[1:], CURVE[1:], strict=True)
            }
        ),
        table(
            ({"condition": f"EGF + MEKi={c}"}, s) for c, (_, s) in zip(DOSES, CURVE, strict=True)
        ),
    ],
)
def test_several_doses_give_an_ic50(model, data):
    assert found_by(sbmlgrn.fit(model, data, free="drugs")) == pytest.approx({"ic50:MEKi": 3}, 1e-3)


def test_a_stated_strength_is_taken_as_it_is(model):
    data = labelled(**{"MEKi=0.3": {"meki": 0.3}, "MEKi=0.7": {"meki": 0.7}})
    fit = sbmlgrn.fit(model, data, free=["drugs", "gamma:AKT"])
    assert fit.errors["train"] < 1e-10 and list(found_by(fit)) == ["gamma:AKT"]


def test_a_table_gives_a_drug_its_targets(translate):
    data = labelled(DMSO={}, U={"meki": 0.4, "si_erk": 0.25})
    fit = sbmlgrn.fit(translate(RULES, params=PARAMS, drugs=DRUGS), data, free="drugs")
    assert found_by(fit) == pytest.approx({"strength:U:MEK": 0.4, "strength:U:ERK": 0.25}, abs=1e-3)


def test_a_strength_can_be_bounded_or_fixed(model):
    fit = sbmlgrn.fit(
        model, SINGLES, free="drugs", fixed="strength:ERKi", bounds={"strength:MEKi": (0.5, 0.9)}
    )
    assert found_by(fit) == pytest.approx({"strength:MEKi": 0.5, "strength:siERK": 0.3}, abs=0.1)
    assert found_by(fit)["strength:MEKi"] == pytest.approx(0.5)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("data", "treat"),
    [(SINGLES, "MEKi"), (SINGLES, "siERK"), (table(CURVE), "MEKi=10")],
)
def test_the_written_table_gives_the_fits_prediction(
    model, translate, tmp_path, data, treat, suffix
):
    fit = sbmlgrn.fit(model, data, restarts=1)
    sbmlgrn.write(fit.model, path := tmp_path / f"fitted.{suffix}")
    rows = fit.to_pandas()
    rows = rows[rows.condition.str.endswith(treat) & (rows.gene == "AKT")]
    treated = translate(RULES, params=path, treat=f"EGF=1 + {treat}")
    course = sbmlgrn.simulate(treated, until=4, points=9, engine="roadrunner")
    np.testing.assert_allclose(course["AKT"][[1, 2, 4, 8]], rows.predicted, atol=1e-6)
    assert sbmlgrn.check(treated)["consistency"].status == "pass"


def test_a_number_stays_a_strength_on_the_fitted_model(model, translate, saved, tmp_path):
    sbmlgrn.write(sbmlgrn.fit(model, SINGLES, free="drugs").model, path := tmp_path / "fitted.csv")
    treated = translate(RULES, params=path, treat="EGF + MEKi=0.9")
    course = sbmlgrn.simulate(treated, until=4, points=9)
    np.testing.assert_allclose(course.values[[1, 2, 4, 8], :3], truth(meki=0.9), atol=1e-6)
    result = cli("screen", saved(RULES), "--params", path, "--dose", "MEKi")
    assert result.returncode == 0, result.stderr


def test_hold_keeps_the_target_at_its_start(model):
    rows = sbmlgrn.fit(model, SINGLES, inhibitors="hold", restarts=1).to_pandas()
    assert not rows[rows.condition.str.endswith("MEKi") & (rows.gene == "MEK")].predicted.any()


@pytest.mark.parametrize("delay", [0, 0.4])
@pytest.mark.parametrize("kernel", ["logistic", "hill", "logistic-normalised", "netflux"])
def test_slopes_equal_finite_differences(translate, saved, kernel, delay):
    model = translate(RULES, kernel=kernel, delay=delay, drugs=DRUGS)
    data = labelled(**{"U=1 + MEKi": {}, "U=5 + V": {}, "V + ERKi + siMEK": {}})
    reader = DataReader(model)
    sets = with_open_strengths(model, [reader.read(saved(data.to_csv(index=False)))], reader.units)
    plan = FitPlan(
        model=model,
        choices=parse_choices(model, DEFAULT_KINDS, [], {}, False),
        pull=1,
        keep_logic=False,
    )
    problem = plan.problem(prepare(model, sets, "none").sets[0])
    misfit, names = Misfit(problem.unknowns, problem.points, Deadline()), problem.unknowns.names
    assert sum(bool(name.drug) for name in names) == 6
    z = np.random.default_rng(0).uniform(-0.2, 0.2, len(names))
    steps = 1e-4 * np.eye(len(z))
    expected = [(misfit(z + h, 1e-11).values - misfit(z - h, 1e-11).values) / 2e-4 for h in steps]
    np.testing.assert_allclose(misfit(z, 1e-11, True).slopes.T, expected, atol=1e-5)


@pytest.mark.parametrize("data", [SINGLES, table(CURVE)])
def test_petab_gives_our_objective(model, tmp_path, data):
    noisy = data.assign(AKT=data.AKT + np.random.default_rng(0).normal(0, 0.05, len(data)))
    fit = sbmlgrn.fit(model, noisy, restarts=1)
    fit.write_petab(tmp_path)
    conditions, measured, parameters = (
        pandas.read_csv(tmp_path / f"{name}.tsv", sep="\t", index_col=0)
        for name in ("conditions", "measurements", "parameters")
    )
    assert {"strength_MEKi", "ic50_MEKi"} & set(parameters.index)
    total = 0
    for name, row in measured.iterrows():
        runner = roadrunner.RoadRunner(str(tmp_path / "model.xml"))
        runner.integrator.relative_tolerance = 1e-10
        own = conditions.drop(columns="conditionName").loc[row.simulationConditionId]
        for key, value in (*parameters.nominalValue.items(), *own.items()):
            runner[key] = value
        course = runner.simulate(0, row.time, 2, [f"[{name.removeprefix('observed_')}]"])
        total += (course[-1][0] - row.measurement) ** 2
    assert total == pytest.approx(fit.objective, rel=1e-5)


@pytest.mark.slow
def test_a_whole_inhibitor_is_left_out(model):
    data = labelled(DMSO={}, MEKi={"meki": 1}, ERKi={"erki": 0.5}, siERK={"si_erk": 0.5})
    fit = sbmlgrn.fit(model, data, folds="inhibitors", free=["drugs", "gamma:MEK"])
    held = fit.to_pandas().query("set == 'test' and gene == 'AKT'").groupby("condition").predicted
    assert len(held) == 3
    for name, full in ("MEKi", "meki"), ("ERKi", "erki"), ("siERK", "si_erk"):
        predicted = next(own for said, own in held if said.endswith(name))
        np.testing.assert_allclose(predicted, truth(**{full: 1})[:, 2], atol=1e-3)
    with pytest.raises(sbmlgrn.InputError, match="no inhibitor"):
        sbmlgrn.fit(model, labelled(DMSO={}), folds="inhibitors")


def test_the_regression_is_a_ridge_fit_for_each_readout_and_time(model):
    both = labelled(**{"MEKi + ERKi": {"meki": 0.45, "erki": 0.6}})
    fit = sbmlgrn.fit(model, SINGLES, test=both, free="drugs")
    # With a free intercept and a penalty of 1, as least squares on three more rows.
    design = np.vstack([np.c_[np.ones(4), np.eye(4)[:, 1:]], np.eye(4)[1:]])
    values = SINGLES[["MEK", "ERK", "AKT"]].to_numpy().reshape(4, -1)
    weights = np.linalg.lstsq(design, np.vstack([values, np.zeros((3, 12))]), rcond=None)[0]
    misses = np.array([1, 1, 1, 0]) @ weights - both[["MEK", "ERK", "AKT"]].to_numpy().ravel()
    assert fit.regressions["test"] == pytest.approx(np.mean(misses**2))
    assert fit.errors["test"] < 1e-8
    assert not sbmlgrn.fit(model, labelled(DMSO={}), restarts=1).regressions
