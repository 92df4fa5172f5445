"""Netflux's models against a plain implementation of their equations, and its validation tables."""

import numpy as np
import pandas
import pytest
import roadrunner
from netflux_support import REACTIONS, SPECIES, course, normalised_logistic, save_sheets, workbook
from support import FIXTURES, cli

import sbmlgrn

ENGINES = "scipy", "compiled", "roadrunner", "tellurium", "copasi"
TIMES = np.linspace(0, 12, 13)
GENES = [row[0] for row in SPECIES]


@pytest.fixture
def source(tmp_path):
    return workbook(tmp_path / "heart.xlsx")


def run(model, engine="scipy"):
    return sbmlgrn.simulate(model, until=12, points=13, engine=engine, rtol=1e-10).values[:, :6]


def assert_agree(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize("engine", ENGINES)
def test_time_courses_are_the_authors_own(source, engine):
    assert_agree(run(sbmlgrn.translate(source), engine), course(TIMES))


@pytest.mark.parametrize("engine", ENGINES)
def test_the_normalised_logistic_swaps_the_curve_alone(source, engine):
    model = sbmlgrn.translate(source, kernel="logistic-normalised")
    assert_agree(run(model, engine), course(TIMES, curve=normalised_logistic))


@pytest.mark.parametrize("name", ["old.xls", "new.xlsx"])
@pytest.mark.parametrize(
    "spelling", [{" & ": " + "}, {" & ": " AND ", "!": "NOT ", "=>": "->"}, {" ": ""}]
)
def test_each_spelling_of_the_rules_gives_the_same_course(tmp_path, name, spelling):
    reactions = REACTIONS
    for old, new in spelling.items():
        reactions = [(own, rule.replace(old, new), *rest) for own, rule, *rest in reactions]
    assert_agree(
        run(sbmlgrn.translate(workbook(tmp_path / name, SPECIES, reactions))), course(TIMES)
    )


@pytest.mark.parametrize(
    ("reaction", "said"),
    [
        (("x", "Lgi => Kin", 1, 1.4, 0.5), "line 13.*'Lgi'.*no species"),
        (("x", "Lig Kin", 1, 1.4, 0.5), "line 13.*no reaction"),
        (("x", "Lig => Kin", 1.5, 1.4, 0.5), "line 13.*weight is 1.5"),
        (("x", "Lig => Kin", 1, 1.4, 1), "line 13.*ec50 is 1"),
        (("x", "Lig => Kin", "high", 1.4, 0.5), "line 13.*high"),
    ],
)
def test_a_bad_reaction_is_named(tmp_path, reaction, said):
    with pytest.raises(sbmlgrn.InputError, match=said):
        sbmlgrn.read(workbook(tmp_path / "bad.xlsx", SPECIES, [*REACTIONS, reaction]))


@pytest.mark.parametrize("engine", ENGINES)
def test_an_input_reaction_takes_the_dose(source, engine):
    dosed = sbmlgrn.translate(source, treat="Lig=0.25 + Stretch")
    assert_agree(run(dosed, engine), course(TIMES, i1=0.25, i2=1))
    first = course(TIMES[:4])
    second = course(TIMES[3:8], start=first[-1], i1=0.1)
    expected = np.vstack([first, second[1:], course(TIMES[7:], start=second[-1])[1:]])
    assert_agree(run(sbmlgrn.translate(source, treat="Lig=0.1@3:7"), engine), expected)


def test_a_screen_doses_an_input_reaction(source, tmp_path):
    out = tmp_path / "doses.csv"
    assert (
        cli(
            "screen", source, "--dose", "Lig", "--doses", "0.1,0.4,1", "--outputs", "Kin", "-o", out
        ).returncode
        == 0
    )
    table = pandas.read_csv(out)
    expected = [course([0, 300], i1=dose)[-1, 3] / 0.8 for dose in (0.1, 0.4, 1)]
    np.testing.assert_allclose(table["Kin"][-3:], expected, atol=1e-3)


def test_a_table_shows_and_changes_every_parameter(source, tmp_path):
    table = tmp_path / "params.csv"
    assert cli("params", source, "-o", table).returncode == 0
    assert_agree(run(sbmlgrn.translate(source, params=table)), course(TIMES))
    table.write_text("gene,term,strength,regulator,theta,n\nKin,r3,0.4,,,\nKin,r4,,Lig,0.2,2\n")
    changed = {"r3": (0.4, 1.4, 0.7), "r4": (0.3, 2, 0.2)}
    reactions = [(name, rule, *changed.get(name, rest)) for name, rule, *rest in REACTIONS]
    assert_agree(run(sbmlgrn.translate(source, params=table)), course(TIMES, reactions=reactions))


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["netflux", "logistic-normalised", "logistic", "hill"])
def test_check_passes_a_graded_model_and_its_export(source, tmp_path, kernel):
    export = tmp_path / "heart.xml"
    assert cli("convert", source, "--kernel", kernel, "-o", export).returncode == 0
    assert 'format="3"' in export.read_text()
    for more in (["--kernel", kernel], ["--sbml", export]):
        result = cli("check", source, *more)
        assert result.returncode == 0 and "graded" in result.stdout, result.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "rule", ["Ca2+ & Phos => Kin", "Ca2+ => Kin", "Ca2+ & !Phos & Stretch => Kin"]
)
def test_check_fails_an_export_of_other_reactions(source, tmp_path, rule):
    reactions = [(name, rule if name == "r3" else own, *rest) for name, own, *rest in REACTIONS]
    export = tmp_path / "other.xml"
    cli("convert", workbook(tmp_path / "other.xlsx", SPECIES, reactions), "-o", export)
    result = cli("check", source, "--sbml", export)
    assert result.returncode == 1 and "FAIL  consistency" in result.stdout


@pytest.mark.slow
def test_a_fit_finds_a_strength_and_writes_petab(source, tmp_path):
    rows = [
        {"Lig": dose, "time": time, "Kin": values[3], "Size": values[5]}
        for dose in (0.2, 0.5, 1)
        for time, values in zip(TIMES[1:], course(TIMES, i1=dose, r4=0.6, r6=0.7)[1:], strict=True)
    ]
    fit = sbmlgrn.fit(source, pandas.DataFrame(rows), free=["strength:r4", "strength:r6"])
    found = {row[0]: row[2] for row in fit.estimates.rows()[1:]}
    assert found == pytest.approx({"strength:Kin:r4": 0.6, "strength:Size:r6": 0.7}, abs=0.01)
    fit.write_petab(tmp_path)
    runner = roadrunner.RoadRunner(str(tmp_path / "model.xml"))
    conditions = pandas.read_csv(tmp_path / "conditions.tsv", sep="\t")
    assert conditions["strength_i1"].tolist() == [0.2, 0.5, 1]
    runner["strength_i1"] = 0.2
    assert runner.simulate(0, 12, 13)["[Kin]"][-1] == pytest.approx(rows[11]["Kin"], abs=0.01)


def netflux_table(path, *rows):
    header = ["ID", "Input", "Input Code", "Output", "Measurement"]
    body = [[f"v{k}", "", *row] for k, row in enumerate(rows, 1)]
    return save_sheets(path, {"Sheet1": [header, *body]})


def with_species(name, *values):
    return [(name, *values) if row[0] == name else row for row in SPECIES]


CODES = {
    "w(i1)  = .2; ": ({"i1": 0.2}, {}),
    "w(2) = 1;": ({"i2": 1}, {}),
    "ymax(Kin) = 0;": ({"species": with_species("Kin", 0.1, 0, 2)}, {}),
    "ymax( Phos )=0.5": ({"species": with_species("Phos", 0.6, 0.5, 3)}, {}),
    "y0(Phos) = 1; tau(Phos) = 10^9;": ({"species": with_species("Phos", 1, 1, 1e9)}, {}),
    "w(i1) = .9; w(r4) = 0;": ({"i1": 0.9, "r4": 0}, {"i1": 0.9}),
    "w(i1) = .7001;": ({"i1": 0.7001}, {}),
}


@pytest.mark.parametrize("name", ["seen.xls", "seen.xlsx"])
def test_validation_tables_by_their_own_rules(source, tmp_path, name):
    rows = []
    for code, runs in CODES.items():
        treated, control = (course([0, 40], **own)[-1] for own in runs)
        for gene, change, before in zip(GENES, treated - control, control, strict=True):
            counts = abs(change) > max(1e-6, 1e-3 * before)
            rows.append(
                (code, gene, ("Decrease", "Increase")[int(change > 0)] if counts else "No Change")
            )
    assert {row[2] for row in rows} == {"Increase", "Decrease", "No Change"}
    unmeasured = [("w(i1) = 0;", "Kin", "No Data"), ("w(i1) = 0;", "Kin", "")]
    found = sbmlgrn.validate(source, netflux_table(tmp_path / name, *rows, *unmeasured))
    assert found.score == 1 and len(found.to_pandas()) == len(rows)
    assert not sbmlgrn.validate(
        source, netflux_table(tmp_path / name, ("w(1)=1", "Kin", "Decrease"))
    )


@pytest.mark.parametrize(
    "code", ["disp(1)", "w(i1) = rand;", "w(r99) = 1;", "ymax(Nope) = 0", "w(i1) = 2", "n(3) = 2"]
)
def test_an_unknown_statement_is_refused_by_its_row(source, tmp_path, code):
    table = netflux_table(
        tmp_path / "seen.xlsx", ("w(1)=1", "Kin", "Increase"), (code, "Kin", "Increase")
    )
    with pytest.raises(sbmlgrn.InputError, match="row 2"):
        sbmlgrn.validate(source, table)


def test_such_a_table_needs_such_a_model(tmp_path):
    table = netflux_table(tmp_path / "seen.xlsx", ("w(1)=1", "A", "Increase"))
    with pytest.raises(sbmlgrn.InputError, match="needs a Netflux model"):
        sbmlgrn.validate(FIXTURES / "toggle.bnet", table)
