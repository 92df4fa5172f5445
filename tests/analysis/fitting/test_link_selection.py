"""Links that a fit finds. The data come from equations that are written out here."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest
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

RULES = "targets, factors\nMEK, EGF\nERK, MEK\nIKK, TNF\nNFkB, IKK"
GENES, TIMES = ["MEK", "ERK", "IKK", "NFkB"], (0.5, 1, 2, 4)
CONDITIONS = [
    f"{stimuli} + {drug}"
    for stimuli in ("EGF=0 + TNF=0", "EGF", "TNF", "EGF + TNF")
    for drug in ("DMSO", "MEKi", "IKKi")
]


def data(ikki_on_erk=0.0, egf_on_nfkb=0.0, conditions=CONDITIONS, noise=0.01, seed=0):
    def on(x):
        return expit(8 * (x - 0.5))

    def rows(condition):
        egf, tnf, meki, ikki = (w in condition.split() for w in ("EGF", "TNF", "MEKi", "IKKi"))

        def rates(_, x):
            erk = 1 - (1 - on((1 - 0.7 * meki) * x[0])) * (1 - ikki_on_erk * ikki)
            nfkb = on((1 - 0.7 * ikki) * x[2]) * (1 + egf_on_nfkb * on(egf))
            return 2 * (np.array([on(egf), erk, on(tnf), nfkb]) - x)

        values = solve_ivp(rates, (0, 4), np.zeros(4), t_eval=TIMES, rtol=1e-9, atol=1e-11).y.T
        return [(condition, time, *own) for time, own in zip(TIMES, values, strict=True)]

    frame = pandas.DataFrame(sum(map(rows, conditions), []), columns=["condition", "time", *GENES])
    frame[GENES] += np.random.default_rng(seed).normal(0, noise, (len(frame), 4))
    return frame


@pytest.fixture
def model(translate):
    return translate(RULES)


@pytest.mark.slow
@pytest.mark.parametrize("links", ["auto", 2])
def test_it_finds_the_links_with_their_signs_and_sizes(model, links):
    found = sbmlgrn.fit(model, data(0.4, -0.6), links=links, restarts=2).links
    assert [link[:2] for link in found[:2]] == [("EGF", "NFkB"), ("IKKi", "ERK")]
    assert [link[2] for link in found[:2]] == pytest.approx([-0.6, 0.4], abs=0.03)
    assert all(abs(link[2]) < 0.05 for link in found[2:]) and (links == "auto" or len(found) == 2)


@pytest.mark.parametrize("seed", range(3))
def test_data_that_the_network_explains_get_none(model, seed):
    found = sbmlgrn.fit(model, data(seed=seed), links="auto", restarts=1)
    assert not found.links and "the data ask for none" in found.notices[-1]
    assert not sbmlgrn.fit(model, data(seed=seed), restarts=1).wanted


def test_without_the_option_the_strongest_are_named(saved):
    result = cli("fit", saved(RULES), saved(data(0.4).to_csv(index=False)), "--restarts", 1)
    assert "no path gives: IKKi raises ERK (+0." in result.stderr and ",link" not in result.stdout


def test_held_out_data_choose_no_link(model):
    test = data(0.0, -0.9, ["EGF + TNF + DMSO"])
    found = sbmlgrn.fit(model, data(0.4, conditions=CONDITIONS[:9]), test=test, links=1, restarts=1)
    assert [link[:2] for link in found.links] == [("IKKi", "ERK")]


@pytest.mark.slow
def test_each_fold_chooses_its_own(model):
    found = sbmlgrn.fit(model, data(0.4), folds="inhibitors", links=1, restarts=1)
    sources = {
        part.points.names[0].split()[-1]: [link.source for link in part.model.links]
        for part in found.parts[1:]
    }
    assert sources["MEKi"] == ["IKKi"] and "IKKi" not in sources["IKKi"]


@pytest.mark.slow
def test_the_table_and_the_export_give_the_fits_prediction(model, translate, tmp_path):
    with ThreadPoolExecutor(1) as executor:
        found = sbmlgrn.fit(model, data(0.4, -0.6), links=2, restarts=1, executor=executor)
    sbmlgrn.write(found.model, path := tmp_path / "fitted.csv")
    treated = translate(RULES, params=path, treat="EGF + TNF + IKKi")
    course = sbmlgrn.simulate(treated, until=4, points=9, engine="roadrunner")
    rows = found.to_pandas().query("condition == 'EGF TNF IKKi'")
    for gene in GENES:
        predicted = rows[rows.gene == gene].predicted
        np.testing.assert_allclose(course[gene][[1, 2, 4, 8]], predicted, atol=1e-6)
    again = sbmlgrn.fit(translate(RULES, params=path), data(0.2, -0.6), free="link:ERK:IKKi")
    assert again.estimates.rows()[1][::2][:2] == ["link:ERK:IKKi", pytest.approx(0.2, abs=0.02)]


@pytest.mark.parametrize("kernel", ["logistic", "hill-normalised", "logistic-normalised"])
def test_slopes_equal_finite_differences(translate, saved, kernel):
    table = "gene,drug,ic50,link,size\nIKK,IKKi,2,,\nERK,,,IKKi,0.3\nERK,,,TNF,-0.2\nIKK,,,EGF,0.4"
    model = translate(RULES, kernel=kernel, params=saved(table, "p.csv"))
    sheet = data(conditions=["EGF + TNF=0.6 + IKKi=3", "EGF=0.4 + IKKi=1"]).to_csv(index=False)
    reader = DataReader(model)
    sets = with_open_strengths(model, [reader.read(saved(sheet))], reader.units)
    choices = parse_choices(model, DEFAULT_KINDS, [], {}, False)
    plan = FitPlan(model=model, choices=choices, pull=1, keep_logic=False)
    problem = plan.problem(prepare(model, sets, "none").sets[0])
    misfit, names = Misfit(problem.unknowns, problem.points, Deadline()), problem.unknowns.names
    assert [name.kind for name in names].count("link") == 3
    z = np.random.default_rng(0).uniform(-0.2, 0.2, len(names))
    steps = 1e-4 * np.eye(len(z))
    expected = [(misfit(z + h, 1e-11).values - misfit(z - h, 1e-11).values) / 2e-4 for h in steps]
    np.testing.assert_allclose(misfit(z, 1e-11, True).slopes.T, expected, atol=1e-5)


@pytest.mark.parametrize(
    "options", [{"links": -1}, {"links": "all"}, {"links": 1, "keep_logic": True}]
)
def test_senseless_link_options_are_refused(model, options):
    with pytest.raises(sbmlgrn.InputError, match="link"):
        sbmlgrn.fit(model, data(), **options)
