"""`check --sbml` on exports that were kept, edited with libSBML, or saved by other tools."""

import antimony
import basico
import libsbml
import pytest
from support import FIXTURES, TRAYNARD_PERIOD, cli_process, paper_model

import sbmlgrn
from sbmlgrn.writers.sbml import sbml_text

STRESS = FIXTURES / "stress.bnet"
TANH = "0.5 + 0.5 * tanh(lambda_Signal * (Signal - theta_Signal) / 2)"


@pytest.fixture
def judged(saved):
    def judge(laws=(), values=(), source=STRESS, **options):
        document = libsbml.readSBMLFromString(sbml_text(sbmlgrn.translate(source, **options)))
        model = document.getModel()
        for name, formula in dict(laws).items():
            holder = model.getRule(name) or model.getReaction(name).getKineticLaw()
            holder.setMath(libsbml.parseL3Formula(formula))
        for name, value in dict(values).items():
            model.getParameter(name).setValue(value)
        return sbmlgrn.check(source, sbml=saved(libsbml.writeSBMLToString(document)))

    return judge


def outcome(report, check):
    return report[check].status, report[check].evidence


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"form": "multilinear"},
        {"hold": {"Factor": 1}},
        {"changes": [sbmlgrn.Change("Factor", 1, 0, 2)]},
        {"params": {("Factor", "Kinase"): {"weight": 1.2}}},
        {"kernel": "hill"},
    ],
)
def test_an_untouched_export_is_proved(judged, options):
    report = judged(**options)
    assert report and outcome(report, "consistency") == ("pass", "proved")


def test_a_flipped_literal_fails_with_a_counterexample(judged):
    report = judged({"production_Kinase": "cell * kappa_Kinase * on_Signal * on_Phosphatase"})
    assert outcome(report, "consistency") == ("fail", "proved")
    (example,) = report["consistency"].details["counterexamples"]
    assert example["gene"] == "Kinase" and example["state"]["Signal"] == 1
    assert not report["fixed-points"].details["certified"]


def test_a_dropped_term_fails_with_a_counterexample(judged):
    report = judged({"production_Factor": "cell * kappa_Factor * on_Kinase"})
    (example,) = report["consistency"].details["counterexamples"]
    assert example == {
        "gene": "Factor",
        "state": {"Factor": 1, "Inhibitor": 0, "Kinase": 0},
        "rule": 1,
        "law": 0,
    }


@pytest.mark.parametrize(
    "values",
    [{"theta_Signal": 1.2}, {"theta_Signal": -0.1}, {"theta_Signal": 1}, {"kappa_Kinase": 0.4}],
)
def test_a_threshold_out_of_range(judged, values):
    finding = judged(values=values)["consistency"]
    assert finding.status == "fail" and "outside (0, " in finding.summary


def test_a_multivalued_threshold_in_the_wrong_band(judged):
    assert (
        judged(values={"theta_Sensor": 0.15}, source=FIXTURES / "dose.sbml")["consistency"].status
        == "fail"
    )
    assert judged(values={"theta_Sensor": 0.24}, source=FIXTURES / "dose.sbml")


def test_a_rule_that_is_wrong_in_one_state_of_65536(translate, saved):
    rule = " | ".join(f"(R{i} & R{i + 1})" for i in range(0, 16, 2))
    odd_one = " & ".join("!" * (i % 2) + f"R{i}" for i in range(16))
    wrong = saved(sbml_text(translate(f"T, {rule} | ({odd_one})")))
    finding = sbmlgrn.check(translate(f"T, {rule}"), sbml=wrong)["consistency"]
    assert finding.details["counterexamples"][0]["state"] == {f"R{i}": 1 - i % 2 for i in range(16)}


@pytest.mark.slow
def test_one_wrong_state_of_65536_in_unrecognised_mathematics(judged, saved):
    source = saved("T, " + " & ".join(f"R{i}" for i in range(16)))
    rule = " * ".join(f"on_R{i}" for i in range(16))
    odd_one = " * ".join(f"(1 - on_R{i})" if i % 2 else f"on_R{i}" for i in range(16))
    report = judged({"production_T": f"cell * kappa_T * ({rule} + abs({odd_one}))"}, source=source)
    assert outcome(report, "consistency") == ("fail", "sampled")
    (example,) = report["consistency"].details["counterexamples"]
    assert example["state"] == {"T": 0} | {f"R{i}": 1 - i % 2 for i in range(16)}


def test_the_files_own_steepness_is_judged(judged):
    report = judged(values={"lambda_Factor": 2})
    assert report["consistency"].status == "pass" and report["fixed-points"].status == "fail"


def test_unrecognised_mathematics_is_sampled(judged):
    report = judged({"on_Signal": TANH})
    assert report and report["consistency"].evidence_text == "sampled, 16 of 16"
    assert (
        outcome(report, "range") == ("pass", "sampled")
        and not report["fixed-points"].details["certified"]
    )
    assert outcome(judged({"on_Signal": f"1 - ({TANH})"}), "consistency") == ("fail", "sampled")


@pytest.mark.slow
def test_sampling_needs_nothing_that_tellurium_adds_to_libroadrunner(judged, tmp_path):
    judged({"on_Signal": TANH})
    result = cli_process(
        "check", STRESS, "--sbml", tmp_path / "file0"
    )  # it has not loaded tellurium
    assert result.returncode == 0 and "sampled, 16 of 16" in result.stdout


def test_range_fails(judged):
    doubled = judged(
        {"production_Kinase": "cell * kappa_Kinase * 2 * on_Signal * (1 - on_Phosphatase)"}
    )
    assert outcome(doubled, "range") == ("fail", "sampled")
    negative = judged(values={"gamma_Kinase": -1})
    assert (
        outcome(negative, "range") == ("fail", "proved")
        and negative["fixed-points"].status == "fail"
    )


def test_validity_fails_in_libsbmls_words(judged):
    report = judged({"production_Kinase": "cell * kappa_Kinase * ghost"})
    assert report["validity"].status == "fail" and "'ghost'" in report["validity"].summary
    assert report["consistency"].status == "fail"


def test_a_gene_that_was_frozen_by_hand_fails(saved):
    text = sbml_text(sbmlgrn.translate(STRESS)).replace(
        'boundaryCondition="false"', 'boundaryCondition="true"', 1
    )
    assert (
        "Kinase is held in the file"
        in sbmlgrn.check(STRESS, sbml=saved(text))["consistency"].summary
    )


@pytest.mark.parametrize("tool", ["copasi", "antimony", "omex"])
def test_an_export_that_went_through_another_tool(tmp_path, tool):
    model, path = paper_model("traynard"), tmp_path / "again.xml"
    if tool == "copasi":
        basico.save_model(
            str(path), type="sbml", model=basico.load_model_from_string(sbml_text(model))
        )
    elif tool == "antimony":
        sbmlgrn.write(model, tmp_path / "a.ant")
        antimony.loadAntimonyFile(str(tmp_path / "a.ant"))
        path.write_text(antimony.getSBMLString(antimony.getMainModuleName()))
    else:
        sbmlgrn.write(model, path := tmp_path / "a.omex")
    report = sbmlgrn.check(FIXTURES / "traynard.bnet", sbml=path)
    assert report and report["consistency"].evidence == "proved"
    assert report["cycles"].details["attractors"][0]["period"] == pytest.approx(
        TRAYNARD_PERIOD, abs=1e-4
    )


@pytest.mark.parametrize(
    ("content", "message"), [("A, B", "not well-formed"), (None, "no species for Kinase")]
)
def test_the_wrong_file_is_bad_input(saved, content, message):
    with pytest.raises(sbmlgrn.InputError, match=f"file0: .*{message}"):
        sbmlgrn.check(STRESS, sbml=saved(content or sbml_text(paper_model("toggle"))))


@pytest.mark.parametrize(
    ("old", "new"),
    [('kernel="logistic"', 'kernel="sigmoid"'), ('held="1"', 'held="on"'), (' sha256="', ' sha="')],
)
def test_an_annotation_that_breaks_its_schema_fails_validity(saved, old, new):
    text = sbml_text(sbmlgrn.translate(STRESS, hold={"Factor": 1}))
    finding = sbmlgrn.check(STRESS, sbml=saved(text.replace(old, new)))["validity"]
    assert finding.status == "fail" and old.split("=")[0].strip() in finding.summary
