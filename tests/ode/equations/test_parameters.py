import pytest
from support import FIXTURES, logistic, phi, qual

import sbmlgrn
from sbmlgrn.writers.sbml import sbml_text

HEADER = "gene,regulator,kappa,gamma,theta,n,lambda,initial,weight\n"


@pytest.fixture
def with_table(translate, saved):
    return lambda rows, **options: translate(
        "A, B\nB, A\nC, B", params=saved(HEADER + rows, "t.csv"), **options
    )


def test_a_genes_row_wins_over_the_star_wherever_it_stands(with_table):
    a, b, _ = with_table("A,,6,,,,5\n*,,4,2,,7").species
    assert (a.kappa, a.gamma, a.theta, a.lambda_) == (6, 2, 1.5, 5)
    assert (b.kappa, b.gamma, b.theta, b.lambda_) == (4, 2, 1, 7)


def test_an_interaction_changes_one_target_only(with_table):
    model = with_table("B,,,,0.4,2\nA,B,,,0.8,,,,1.5")
    assert phi(model, "A", B=0.5) == pytest.approx(logistic(1.5 * 0.5, 0.8, 2 / 0.8))
    assert phi(model, "C", B=0.5) == pytest.approx(logistic(0.5, 0.4, 2 / 0.4))


def test_the_table_wins_over_auto_and_an_explicit_steepness_over_the_table(with_table):
    assert [s.lambda_ for s in with_table("B,,,,,9").species] == [8, 18, 8]
    model = with_table("B,,,,,9\nA,B,,,,,50", steepness=5)
    assert phi(model, "A", B=0.6) == phi(model, "C", B=0.6) == pytest.approx(logistic(0.6, 0.5, 10))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,,0", "line 2, gene A: kappa is 0"),
        ("A,,,-1", "gamma is -1"),
        ("A,,,,,0", "n is 0"),
        ("A,,,,,,-2", "lambda is -2"),
        ("A,,,,,,,-1", "cannot be negative"),
        ("A,,1\nb,,1", "line 3: unknown gene 'b'; did you mean 'B'"),
        ("A,,,,0.5,4,9", "line 2.*n and lambda disagree"),
        ("A,C,,,1", "C does not regulate it"),
        ("A,B,2", "kappa belongs to a gene"),
        ("A,,,,,,,,2", "name its regulator"),
        ("A,,1\nA,,2", "line 3.*line 2"),
    ],
)
def test_senseless_values_are_refused(with_table, rows, message):
    with pytest.raises(sbmlgrn.InputError, match=f"t.csv: .*{message}"):
        with_table(rows)


@pytest.mark.parametrize("theta", [1.5, 0, -0.2])
def test_a_threshold_outside_its_range_gets_a_notice(with_table, theta):
    model = with_table(f"B,,,,{theta}")
    assert not model.certified and model.species[1].lambda_ > 0
    assert any(
        f"no steepness can work, since the threshold of B is {theta}" in n for n in model.notices
    )


def test_a_gene_may_be_given_by_a_unique_name(translate):
    text = qual({"S_1": {"name": "IL-2"}, "S_2": {"name": "twin"}, "S_3": {"name": "twin"}})
    model = translate(text, init={"IL-2": 1}, readable_ids=True)
    assert model.ids == ["IL_2", "twin", "twin_2"] and model.species[0].initial == 1
    with pytest.raises(sbmlgrn.InputError, match="S_2, S_3"):
        translate(text, init={"twin": 1})


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_the_written_table_gives_the_same_model(translate, tmp_path, suffix):
    text = "=1+1, @β\n@β, !=1+1"
    params = {
        "@β": {"kappa": 3.3, "lambda": 1.234},
        ("=1+1", "@β"): {"weight": 2, "theta": 1, "n": 7},
    }
    model = translate(text, params=params)
    sbmlgrn.write(model, tmp_path / f"t.{suffix}")
    again = sbmlgrn.translate(model.network, params=tmp_path / f"t.{suffix}")
    assert (
        sbml_text(again).partition("<listOfUnitD")[2]
        == sbml_text(model).partition("<listOfUnitD")[2]
    )
    if suffix == "csv":
        assert [line[:2] for line in (tmp_path / "t.csv").read_text("utf-8").splitlines()[1:]] == [
            "'=",
            "'@",
            "'=",
        ]


@pytest.mark.parametrize("engine", ["scipy", "roadrunner"])
def test_a_weighted_model_and_its_rescaled_twin_run_alike(engine):
    def run(**interaction):
        params = {"*": {"kappa": 8, "lambda": 3, "initial": 1}, ("A", "B"): interaction}
        model = sbmlgrn.translate(FIXTURES / "oscillator.bnet", params=params)
        return sbmlgrn.simulate(model, until=10, engine=engine).values

    weighted = run(weight=2.5, theta=5, **{"lambda": 2})
    assert weighted == pytest.approx(run(theta=2, **{"lambda": 5}), abs=1e-6)
    assert weighted != pytest.approx(run(theta=5, **{"lambda": 2}), abs=0.1)
