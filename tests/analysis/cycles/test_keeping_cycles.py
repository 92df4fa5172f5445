"""The verdict on cycles is true, and delays keep them."""

import json
import math
import random

import jsonschema
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import ENGINES, FAULTS, FIXTURES, ROOT, cli, op, paper_model, qual, transition

import sbmlgrn
from sbmlgrn.analysis.cycles.periods import measured_period
from sbmlgrn.logic.feedback import in_negative_feedback, negative_loop_cut
from sbmlgrn.reports.check_json import json_report


def ring_period(n):
    """The repressilator with unit rates, from its equations alone."""

    def rates(_, x):
        return 1 / (1 + np.exp(n * (2 * np.roll(x, 1) - 1))) - x

    def middle(_, x):
        return x[0] - 0.5

    run = solve_ivp(rates, (0, 120), [1, 0, 0], "DOP853", events=middle, rtol=1e-10, atol=1e-12)
    return run.t_events[0][-1] - run.t_events[0][-3]


def fault(name, **options):
    return sbmlgrn.translate(FAULTS / f"{name}.bnet", **options)


def test_an_orbit_that_leaves_its_attractor_does_not_keep_it():
    model = fault("latch_on", params={"*": {"theta": 0.35, "n": 4}})
    report = sbmlgrn.check(model, require_cycles=True)
    by_latch = {record["state"]["Z"]: record for record in report["cycles"].details["attractors"]}
    assert not report and by_latch[1]["kept"] and by_latch[0]["escaped"] == ["Z"]
    tuned = sbmlgrn.tune(model)
    assert tuned.oscillating_before == 1 and tuned.succeeded
    for start in ({"A": 1}, {"A": 1, "B": 1}):
        table = {s.id: {"theta": s.theta, "lambda": s.lambda_} for s in tuned.model.species}
        course = sbmlgrn.simulate(
            fault("latch_on", params=table, init=start), until=300, engine="roadrunner"
        )
        assert course["Z"].max() < table["Z"]["theta"]


def test_genes_that_rest_warn():
    finding = sbmlgrn.check(fault("half_dead", steepness=6), require_cycles=True)["cycles"]
    (record,) = finding.details["attractors"]
    assert (record["crossing"], record["resting"]) == (["A", "B", "C"], ["X", "Y"])
    assert finding.status == "warn" and "at rest: X, Y" in finding.summary


@pytest.mark.slow
def test_a_gene_may_move_without_crossing():
    report = sbmlgrn.check(paper_model("traynard"), require_cycles=True)
    assert report and report["cycles"].details["attractors"][0]["moving"] == ["CycE", "E2F"]


@pytest.mark.slow
@pytest.mark.parametrize("table", ["slow100.csv", "slow1000.csv"])
def test_a_slow_reporter_does_not_change_the_period(table):
    report = sbmlgrn.check(fault("reporter", params=FAULTS / table, steepness=6))
    (record,) = report["cycles"].details["attractors"]
    assert report and record["period"] == pytest.approx(ring_period(6), rel=1e-6)
    (periods,) = report["agreement:roadrunner"].details["periods"]
    assert periods["period"] == pytest.approx(3.52176, rel=1e-4)


def test_the_least_period_is_measured_from_the_path_alone():
    times = np.linspace(0, 60, 6001)
    plain = np.column_stack([np.sin(times), np.cos(times)])
    assert measured_period(plain, 60, np.ones(2)) == pytest.approx(2 * math.pi, rel=1e-5)
    doubled = plain + 0.1 * np.sin(times / 2 + 1)[:, None]
    assert measured_period(doubled, 60, np.ones(2)) == pytest.approx(4 * math.pi, rel=1e-5)


def test_two_rhythms_count_as_oscillating(translate):
    pace = {gene: {"kappa": 2**0.5, "gamma": 2**0.5} for gene in "DEF"}
    model = translate("A, !C\nB, !A\nC, !B\nD, !F\nE, !D\nF, !E", params=pace, steepness=8)
    report = sbmlgrn.check(model, require_cycles=True)
    (record,) = report["cycles"].details["attractors"]
    assert report["cycles"].status == "pass" and len(record["crossing"]) == 6
    assert (record["outcome"], record["evidence"]["kind"]) == ("irregular", "several rhythms")
    document = json.loads(json_report([report]))
    schemas = [(ROOT / "schemas" / f"check-report-v{v}.schema.json").read_text() for v in (1, 2)]
    jsonschema.validate(document, json.loads(schemas[1]))
    assert sum(a != b for a, b in zip(*map(str.splitlines, schemas), strict=True)) == 4


@pytest.mark.slow
def test_caps_are_stated_and_attractors_past_them_keep_their_starts(translate):
    tuned = sbmlgrn.tune(FAULTS / "tune_cap.bnet", tries=5)
    assert tuned.attractors == 16 and not tuned.succeeded and not tuned.cap
    found = sbmlgrn.attractors(FAULTS / "cap8.bnet")
    assert len(found.cycles) == 16 and not found.extra_equilibria and "cap of 8" in found.cycles_cap
    assert sum(record["share"] for record in found.cycles) == pytest.approx(1)
    many = translate("X, !X\nO, " + " & ".join(f"I{i}" for i in range(6)))
    assert "cap of 32" in sbmlgrn.tune(many, tries=1).cap
    assert "cap of 32" in sbmlgrn.check(many)["cycles"].summary


@pytest.mark.slow
def test_a_limit_cycle_that_the_logic_lacks(translate):
    # In the logic Z ends the cycle sooner or later. In the ODE it is too slow ever to latch.
    model = translate(
        "A, !C & !Z\nB, !A\nC, !B\nZ, Z | !A & B & C",
        steepness=8,
        params={"Z": {"gamma": 0.1, "kappa": 0.1}},
        init={"A": 1},
    )
    report = sbmlgrn.check(model)
    assert report["cycles"].summary == "the rules have no cyclic attractor"
    finding = report["extra-attractors"]
    (extra,) = finding.details["extra"]
    assert (
        report and finding.status == "warn" and extra["from_initial_state"] and extra["confirmed"]
    )
    assert extra["period"] == pytest.approx(ring_period(8), rel=0.02)
    assert sbmlgrn.attractors(model).extra_cycles[0]["share"] == extra["share"] > 0.1


def test_an_equilibrium_that_the_logic_lacks(translate):
    # A rests at one half, where A & !A is a quarter, which is past T's threshold.
    model = translate("A, !A\nT, A & !A", form="as-written", params={"T": {"theta": 0.1}})
    (extra,) = sbmlgrn.check(model)["extra-attractors"].details["extra"]
    assert extra["equilibrium"]["T"] == pytest.approx(0.25, abs=1e-3) and extra["share"] == 1


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rules", ["A, !B\nB, A", "A, !A"])
def test_short_negative_loops_oscillate_in_every_engine(translate, rules, engine):
    model = translate(rules, keep_cycles=True)
    course = sbmlgrn.simulate(model, until=100, engine=engine)
    assert course.values.shape == (501, len(model.ids)) == (501, rules.count(","))
    assert course["A"][300:].min() < 0.35 and course["A"][300:].max() > 0.65
    assert course.values == pytest.approx(sbmlgrn.simulate(model, until=100).values, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("stages", [2, 3, 4])
def test_the_onset_of_oscillation_in_a_gene_that_represses_itself(translate, stages):
    # With k stages of one lifetime each, (1 + s)^(k + 1) = -n/2 at x = 1/2. A root s = iw needs
    # (k + 1) atan(w) = pi, and then n = 2 / cos(pi / (k + 1))^(k + 1).
    angle = math.pi / (stages + 1)
    model = translate("A, !A", params={"A": {"delay": stages, "stages": stages}})
    result = sbmlgrn.scan(model, "n", 2, 20)
    (hopf,) = result.special_points
    assert hopf.value == pytest.approx(2 / math.cos(angle) ** (stages + 1), rel=1e-5)
    assert result.cycles[0][0].period == pytest.approx(2 * math.pi / math.tan(angle), rel=1e-3)


@pytest.mark.slow
def test_a_scan_follows_the_cycle_from_its_hopf_point(tmp_path):
    result = sbmlgrn.scan(FIXTURES / "repressilator.bnet", "n", 1, 9)
    (cycle,) = result.cycles
    assert cycle[-1].value == 9 and all(orbit.stable for orbit in cycle) and not result.notices
    assert cycle[-1].period == pytest.approx(ring_period(9), rel=1e-5)
    late = sbmlgrn.simulate(
        sbmlgrn.translate(FIXTURES / "repressilator.bnet", steepness=9, init={"A": 1}), points=5001
    )["A"][2500:]
    header, *_, last = (line.split(",") for line in result.to_csv().splitlines())
    row = dict(zip(header, last, strict=True))
    assert [float(row[key]) for key in ("min(A)", "max(A)")] == pytest.approx(
        [late.min(), late.max()], abs=1e-4
    )
    assert len(result.plot(tmp_path / "a.png").axes) == 2


@pytest.mark.slow
def test_a_cycle_between_two_hopf_points_is_followed_once(translate):
    # Five equal steps oscillate above n = 5.77, and the four of a long delay only above 8.
    result = sbmlgrn.scan(translate("A, !A", steepness=7, delay=4), "delay", 0.05, 100)
    first, second = (point.value for point in result.special_points)
    (cycle,) = result.cycles
    assert sorted([cycle[0].value, cycle[-1].value]) == pytest.approx([first, second], rel=0.05)


def test_keep_cycles_adds_nothing_without_a_negative_loop():
    plain, kept = (
        sbmlgrn.translate(FIXTURES / "toggle.bnet", keep_cycles=keep) for keep in (False, True)
    )
    assert plain.species == kept.species and "nothing was added" in kept.notices[-1]


def test_keep_cycles_leaves_what_was_chosen_and_serves_mutants_alike():
    wild = fault("half_dead", keep_cycles=True, params={"X": {"delay": 7, "stages": 2, "n": 30}})
    assert [(s.delay, s.stage_count) for s in wild.species if s.stage_count] == [(4, 4), (7, 2)]
    assert wild.certified and "a delay of 4 on A (4 stages in all); n = 10" in wild.notices[-1]
    mutant = fault("half_dead", keep_cycles=True, hold={"B": 0})
    assert [s.id for s in mutant.species if s.stage_count] == ["A", "X"] and mutant.steepness == 10


def test_a_multivalued_gene_that_represses_itself(translate):
    text = qual({"A": 2}, transition("A", (2, op("lt", "A", 2)), default=1))
    report = sbmlgrn.check(translate(text, keep_cycles=True), require_cycles=True)
    assert report and report["cycles"].details["attractors"][0]["least"]["A"] > 0.5


@pytest.mark.parametrize("seed", range(20))
def test_the_cut_meets_every_negative_loop(seed):
    rng, genes = random.Random(seed), "ABCDEFGH"
    signs = {g: {r: rng.choice([1, 1, -1, 0]) for r in rng.sample(genes, 2)} for g in genes}
    cut = negative_loop_cut(signs)
    assert set(cut) <= set(in_negative_feedback(signs))
    walks = {
        (r, g, s)
        for g in genes
        for r, sign in signs[g].items()
        if not {r, g} & set(cut)
        for s in ([sign] if sign else [1, -1])
    }
    for _ in genes:
        walks |= {(a, d, s * t) for a, b, s in walks for c, d, t in walks if b == c}
    assert not any(a == b and sign < 0 for a, b, sign in walks)


def test_tune_with_delays_aims_at_every_gene(tmp_path):
    table, source = tmp_path / "tuned.csv", FAULTS / "half_dead.bnet"
    result = cli("tune", source, "--delays", "-o", table)
    assert result.returncode == 0 and "5 of 5 varying genes cross" in result.stderr
    model = sbmlgrn.translate(source, params=table, init={"A": 1})
    assert 0 < sum(s.stage_count for s in model.species) <= 4 and model.certified
    late = sbmlgrn.simulate(model, until=300, points=3001, engine="roadrunner").values[2000:]
    assert (np.ptp(late, axis=0) > 0.05).all()
