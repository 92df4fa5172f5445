"""What `check` says of a treated model, and of its export once that was edited."""

import pytest
from support import FIXTURES

import sbmlgrn
from sbmlgrn.ode.equations.kernels import KERNELS

STRESS, DRUGS = FIXTURES / "stress.bnet", FIXTURES / "stress-drugs.csv"


def checked(tmp_path, treat, *edit, engines=(), **options):
    path = tmp_path / "model.xml"
    sbmlgrn.write(sbmlgrn.translate(STRESS, treat=treat, drugs=DRUGS, **options), path)
    if edit:
        assert edit[0] in path.read_text()
        path.write_text(path.read_text().replace(*edit, 1))
    return sbmlgrn.check(STRESS, sbml=path, engines=engines)


@pytest.mark.parametrize("treat", ["Kinasei", "siFactor + Phosphatasei", "Kinastat", "Factor=0.3"])
def test_full_strengths_are_still_proved(tmp_path, treat):
    report = checked(tmp_path, treat, engines=["copasi", "compiled"])
    assert report and report["fixed-points"].details["certified"]
    assert {report[name].evidence for name in ("consistency", "trap-spaces")} == {"proved"}


@pytest.mark.parametrize("options", [*({"kernel": k} for k in KERNELS), {"delay": 1}], ids=str)
def test_a_partial_strength_is_read_back_and_claims_no_certificate(tmp_path, options):
    report = checked(
        tmp_path, "Duostat=100 + Boostin=50 + Signali=0.2", engines=["compiled"], **options
    )
    finding = report["fixed-points"]
    assert (finding.status, finding.evidence, finding.details["certified"]) == (
        "warn",
        "undecided",
        False,
    )
    assert all(
        f.status == "pass" for f in report.findings if f.check.startswith(("agree", "valid"))
    )
    strengths = {s.id: s.strengths for s in report.model.species}
    assert strengths["Kinase"] == pytest.approx((0.9 / 4, 0, 0))
    assert strengths["Phosphatase"] == pytest.approx((0, 2 / 3, 0))
    assert strengths["Factor"] == pytest.approx((0, 0, 0.16))


def test_the_files_own_strength_is_judged(tmp_path):
    report = checked(tmp_path, "Kinasei", '"Kinasei" value="1"', '"Kinasei" value="0.5"')
    assert not report["fixed-points"].details["certified"] and "Kinasei=0.5" in str(report)


def test_a_timed_treatment_is_left_out_and_said_to_be(tmp_path):
    report = checked(tmp_path, "Kinasei=0.5@0:5 + siFactor=0.5@3")
    assert report and report["fixed-points"].details["certified"]
    assert any("timed changes" in notice for notice in report.notices)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (('"Kinasei" value="0.5"', '"Kinasei" value="1.5"'), "outside 0 to 1"),
        (("<ci>seen_Kinase</ci>", "<ci>Kinase</ci>"), "reads Kinase past its treatment"),
        (("<ci>Kinase</ci>", "<ci>Factor</ci>"), "not a share of Kinase"),
    ],
)
def test_an_edit_that_breaks_a_treatment_fails(tmp_path, edit, message):
    report = checked(tmp_path, "Kinasei=0.5", *edit)
    assert not report and message in report["range"].summary
