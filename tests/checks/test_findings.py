import random

import pytest
from support import (
    AWKWARD,
    ENGINES,
    FIXTURES,
    TRAYNARD_CROSSING,
    TRAYNARD_PERIOD,
    paper_model,
    random_multivalued,
)

import sbmlgrn
from sbmlgrn.checks import document_splitting, subject, validity


@pytest.mark.slow
def test_traynard_passes_with_proofs():
    report = sbmlgrn.check(paper_model("traynard"), engines=ENGINES, require_cycles=True)
    assert report and [f.evidence for f in report.findings[:3]] == ["proved"] * 3
    assert report["fixed-points"].evidence_text == "sampled, 2 of 2"
    (cycle,) = report["cycles"].details["attractors"]
    assert cycle["period"] == pytest.approx(TRAYNARD_PERIOD, abs=1e-4)
    assert cycle["crossing"] == TRAYNARD_CROSSING
    assert (cycle["least"]["E2F"], cycle["most"]["E2F"]) == pytest.approx(
        (32.5833, 78.8809), abs=5e-3
    )
    for engine in ENGINES[1:]:
        (period,) = report[f"agreement:{engine}"].details["periods"]
        assert period["period"] == pytest.approx(TRAYNARD_PERIOD, abs=1e-3)
    assert report["fixed-points"].details["fixed_points"][0]["equilibrium"][
        "CycD"
    ] == pytest.approx(2.508, abs=1e-3)


@pytest.mark.slow
def test_a_lost_fixed_point_names_the_gene_and_the_mend():
    finding = sbmlgrn.check(paper_model("traynard", steepness=3))["fixed-points"]
    assert finding.status == "fail" and "CycD flips" in finding.summary
    assert finding.details["keeping_steepness"] == 4


def test_the_toggles_equilibria_match_the_paper():
    report = sbmlgrn.check(paper_model("toggle"))
    point = report["fixed-points"].details["fixed_points"][0]
    assert point["distance"] == pytest.approx(4.54e-5, rel=1e-2) and point["confirmed"]
    assert point["leading_eigenvalue"]["real"] == pytest.approx(-0.9991, abs=1e-4)
    assert report["range"].details["lipschitz"] == pytest.approx(1 + 10 * 2 / 4)


def test_the_lipschitz_constant_counts_literals(translate):
    report = sbmlgrn.check(translate("T, (A & B) | (!A & C)", steepness=5))
    assert report["range"].details["lipschitz"] == pytest.approx(1 + 4 * 10 / 4)


def test_a_lost_cycle_warns_unless_it_is_required():
    report = sbmlgrn.check(paper_model("oscillator"))
    assert report and report["cycles"].status == "warn"
    assert report["cycles"].details["attractors"][0]["outcome"] == "settles"
    assert not sbmlgrn.check(paper_model("oscillator"), require_cycles=True)


def test_a_time_out_is_never_a_pass():
    report = sbmlgrn.check(paper_model("traynard"), time_limit=1e-9)
    assert {f.evidence for f in report.findings} == {"undecided"}
    assert [f.status for f in report.findings] == ["fail"] * 4 + ["warn"] * 3 + ["fail"]


def test_a_sample_of_fixed_points_says_so(translate):
    text = "\n".join(f"T{i}, I{i}" for i in range(8))
    assert sbmlgrn.check(translate(text), max_fixed_points=5)["fixed-points"].evidence == "proved"
    finding = sbmlgrn.check(translate(text, kernel="hill"), max_fixed_points=5)["fixed-points"]
    assert (finding.status, finding.evidence_text) == ("pass", "sampled, 5 of 256")


def test_what_the_rival_kernels_lose(translate):
    hill = sbmlgrn.check(paper_model("oscillator", kernel="hill"))
    assert hill["range"].status == "warn" and hill["range"].details["zero_basal_rate"] == ["B"]
    assert not hill["fixed-points"].details["certified"]
    finding = sbmlgrn.check(translate("T, A & B & C", kernel="weighted-sum"))["consistency"]
    (example,) = finding.details["counterexamples"]
    assert finding.status == "fail" and sum(example["state"].values()) == 2


def test_a_writer_that_strays_from_the_model_fails_agreement(monkeypatch):
    honest = subject.sbml_text
    monkeypatch.setattr(
        subject, "sbml_text", lambda model: honest(model).replace('value="0.25"', 'value="0.2501"')
    )
    finding = sbmlgrn.check(paper_model("oscillator"))["agreement:roadrunner"]
    assert (
        finding.status == "fail"
        and "rates differ" in finding.summary
        and "trajectories" in finding.summary
    )


@pytest.mark.slow
def test_very_sharp_switches_do_not_fail_agreement(translate):
    assert sbmlgrn.check(translate("A, !B\nB, A", steepness=2000))


def test_a_start_on_the_saddle_does_not_fail_agreement():
    assert sbmlgrn.check(
        paper_model("toggle", init={"A": 5, "B": 5 + 1e-12}), engines=["roadrunner", "copasi"]
    )


@pytest.mark.parametrize("form", ["auto", "multilinear", "as-written"])
@pytest.mark.parametrize("seed", range(4))
def test_multivalued_models_pass(translate, form, seed):
    report = sbmlgrn.check(translate(random_multivalued(random.Random(seed))[0], form=form))
    assert report and report["consistency"].evidence == "proved"
    assert report["fixed-points"].details["certified"]


def test_awkward_names_holds_and_constants_pass(translate):
    assert sbmlgrn.check(translate(AWKWARD, hold={"pi": 1}, readable_ids=True))
    assert sbmlgrn.check(translate("A, 0\nB, 1\nC, A | !A"))
    assert sbmlgrn.check(translate("A, B", hold={"A": 0}))
    held = sbmlgrn.check(sbmlgrn.translate(FIXTURES / "dose.sbml", hold={"Dose": 2}))
    assert held["fixed-points"].details["total"] == 1


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("<ci>on_G3</ci>", "<ci>ghost</ci>"),
        (
            'id="kappa_G7" sboTerm="SBO:0000186" value="1" units="concentration_per_time"',
            'id="kappa_G7" value="1" units="per_time"',
        ),
        ("<ci>G5</ci></apply></apply></apply>", "<ci>on_G5</ci></apply></apply></apply>"),
        ('id="degradation_G9"', 'id="degradation_G1"'),
    ],
)
def test_validating_in_pieces_finds_what_validating_whole_does(translate, monkeypatch, old, new):
    text = subject.sbml_text(translate("\n".join(f"G{i}, !G{(i + 1) % 12}" for i in range(12))))
    assert old in text
    whole = validity.check_validity(text := text.replace(old, new))
    monkeypatch.setattr(validity, "_WHOLE_SPECIES", 0)
    monkeypatch.setattr(document_splitting, "_ITEMS_A_PIECE", 5)
    cut = validity.check_validity(text)
    assert cut.status == whole.status and (whole.status == "pass") == (not old)
    assert {m["id"] for m in whole.details["messages"]} <= {
        m["id"] for m in cut.details["messages"]
    }
