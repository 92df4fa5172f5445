"""Links in a parameter table, against equations that are written out here."""

import numpy as np
import pytest
from netflux_support import workbook
from scipy.integrate import solve_ivp
from scipy.special import expit
from support import FIXTURES

import sbmlgrn
from sbmlgrn.engines import ENGINES

RULES = "targets, factors\nMEK, EGF\nERK, MEK\nAKT, TNF & !ERK"
HEADER = "gene,n,drug,ic50,max,link,size\n*,4,,,,,\nMEK,,MEKi,,0.7,,\nERK,,U,2,0.5,,\n"
LINKS = "ERK,,,,,TNF,0.3\nERK,,,,,MEKi,0.2\nERK,,,,,U,-0.5\nAKT,,,,,EGF,-0.4\nAKT,,,,,MEKi,0.6\n"
TIMES = np.linspace(0, 6, 7)


def truth(egf, tnf, meki=lambda t: 0, meki_links=None, u=0.0):
    def on(x):
        return expit(8 * (x - 0.5))

    def rates(t, x):
        given, share = (meki_links or meki)(t), u / (u + 2)
        erk, akt = on((1 - 0.7 * meki(t)) * x[0]), on(tnf) * (1 - on((1 - 0.5 * share) * x[1]))
        erk = (1 - (1 - erk) * (1 - 0.3 * on(tnf)) * (1 - 0.2 * given)) * (1 - 0.5 * share)
        akt = (1 - (1 - akt) * (1 - 0.6 * given)) * (1 - 0.4 * on(egf))
        return np.array([on(egf), erk, akt]) - x

    found = solve_ivp(rates, (0, 6), [0, 0, 0], t_eval=TIMES, rtol=1e-10, atol=1e-12, max_step=0.05)
    return found.y.T


CASES = {
    "EGF + TNF=0.6": truth(1, 0.6),
    "EGF=0.5 + TNF + MEKi + U=3": truth(0.5, 1, lambda t: 1, u=3),
    "EGF + MEKi@2:4": truth(1, 0, lambda t: 2 <= t < 4),
    "EGF + MEKi=0.35": truth(1, 0, lambda t: 0.5, lambda t: 0.35),
}


@pytest.fixture
def linked(translate, saved):
    return lambda **options: translate(RULES, params=saved(HEADER + LINKS, "p.csv"), **options)


def course(model, engine):
    found = sbmlgrn.simulate(model, until=6, points=7, engine=engine)
    return np.transpose([found[gene] for gene in ("MEK", "ERK", "AKT")])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("treat", CASES)
def test_every_engine_follows_the_equations(linked, treat, engine):
    np.testing.assert_allclose(course(linked(treat=treat), engine), CASES[treat], atol=5e-6)


def test_an_input_acts_however_it_is_set(linked):
    for options in ({"init": {"EGF": 1, "TNF": 0.6}}, {"hold": {"EGF": 1}, "treat": "TNF=0.6"}):
        np.testing.assert_allclose(course(linked(**options), "compiled"), truth(1, 0.6), atol=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        *({"kernel": k} for k in ("hill", "hill-normalised", "logistic-scaled", "netflux")),
        {"kernel": "logistic-normalised", "delay": 0.5},
    ],
)
def test_other_kernels_agree_and_pass_the_checks(linked, options):
    model = linked(treat="EGF=0.6 + TNF=0.7 + MEKi + U=3", **options)
    for engine in ("compiled", "roadrunner"):
        np.testing.assert_allclose(course(model, engine), course(model, "scipy"), atol=2e-6)
    assert sbmlgrn.check(model)["consistency"].evidence == "proved"


@pytest.mark.parametrize(
    ("rows", "treat"),
    [("Phos,Lig,0.5\nKin,Stretch,-0.6", "Stretch=0.7"), ("Sensor,Dose,-0.4", "Dose")],
)
def test_terms_and_levels_take_links(saved, tmp_path, rows, treat):
    source = FIXTURES / "dose.sbml" if treat == "Dose" else workbook(tmp_path / "net.xlsx")
    params = saved("gene,link,size\n" + rows, "p.csv")
    plain, model = (sbmlgrn.translate(source, params=own, treat=treat) for own in (None, params))
    ours = sbmlgrn.simulate(model).values
    assert np.abs(ours - sbmlgrn.simulate(plain).values).max() > 0.1
    for engine in ("compiled", "roadrunner"):
        np.testing.assert_allclose(sbmlgrn.simulate(model, engine=engine).values, ours, atol=5e-6)
    assert sbmlgrn.check(model)["consistency"].evidence == "proved"


def test_a_screen_gives_each_run_its_own_links(linked):
    model = linked(treat="EGF + TNF")
    found = sbmlgrn.screen(model, outputs=["AKT"], dose="U", doses=[0, 3], genes=["MEK"])
    for k, more in enumerate(["", "+ MEK=0"]):
        for d, dose in enumerate((0, 3)):
            alone = sbmlgrn.simulate(linked(treat=f"EGF + TNF + U={dose} {more}"), until=60)
            assert found.means[k, d, 0] == pytest.approx(alone["AKT"][-1], abs=1e-4)


def test_the_certificate_is_not_claimed(linked, translate, saved):
    model = linked()
    assert not model.certified and "link" in model.notices[-1]
    assert sbmlgrn.check(model)["fixed-points"].evidence == "undecided"
    of_a_drug = saved(HEADER + "AKT,,,,,MEKi,0.6\n", "drug.csv")
    assert translate(RULES, params=of_a_drug).certified
    assert sbmlgrn.check(translate(RULES, params=of_a_drug))["fixed-points"].status == "pass"


def test_a_kept_export_is_judged_with_its_links(linked, translate, tmp_path):
    sbmlgrn.write(linked(treat="EGF + TNF=0.6 + MEKi + U=3"), path := tmp_path / "m.xml")
    report = sbmlgrn.check(translate(RULES), sbml=path)
    assert report["agreement:roadrunner"].status == "pass"
    assert report["fixed-points"].status == "warn" and "links to" in " ".join(report.notices)
    path.write_text(path.read_text().replace("rise_TNF_on_ERK", "fall_TNF_on_ERK"))
    assert sbmlgrn.check(translate(RULES), sbml=path)["agreement:roadrunner"].status == "fail"


def test_links_survive_writing_and_reading_the_table(linked, translate, tmp_path):
    sbmlgrn.write(linked(), path := tmp_path / "again.xlsx")
    assert translate(RULES, params=path).species == linked().species


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("ERK,,,,,TNFa,0.3", "no input and no drug.*TNF"),
        ("ERK,,,,,AKT,0.3", "AKT has a rule"),
        ("EGF,,,,,TNF,0.3", "is an input"),
        ("ERK,,,,,TNF,1.3", "from -1 to 1"),
        ("ERK,,,,,TNF,", "gene, link and size"),
        ("ERK,2,,,,TNF,0.1", "gene, link and size"),
        ("ERK,,,,,TNF,0.1\nERK,,,,,TNF,0.2", "twice"),
    ],
)
def test_a_bad_link_is_refused(translate, saved, row, cause):
    with pytest.raises(sbmlgrn.InputError, match=f"line \\d.*{cause}"):
        translate(RULES, params=saved(HEADER + row, "p.csv"))
