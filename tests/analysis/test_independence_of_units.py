"""Results do not depend on the units of concentration or time, from 1e-12 to 1e9."""

import random

import basico
import matplotlib
import numpy as np
import pytest
import tellurium
from scipy.integrate import solve_ivp
from support import ENGINES, FAULTS, FIXTURES, random_rule

import sbmlgrn
from sbmlgrn import Change, Control

matplotlib.use("Agg")
CORNERS = [(1e-12, 1e-12), (1e-12, 1e9), (1e9, 1e-12), (1e9, 1e9)]


def units(seed):
    rng = random.Random(seed)
    return CORNERS[seed] if seed < 4 else (10 ** rng.uniform(-12, 9), 10 ** rng.uniform(-12, 9))


def in_units(source, concentration, time, seed=None, **options):
    """With a seed, each gene has its own rates and start."""
    rng, params = random.Random(seed), {}
    for gene in sbmlgrn.read(source).genes:
        kappa, gamma, start = (1, 1, 0) if seed is None else [rng.uniform(0.6, 1.5) for _ in "kgs"]
        params[gene.id] = {
            "kappa": kappa * concentration / time,
            "gamma": gamma / time,
            "initial": start * concentration / 3 * (not gene.is_input),
        }
    return sbmlgrn.translate(source, params=params, **options)


@pytest.fixture
def network(saved):
    def draw(seed):
        rng = random.Random(seed)
        rules = [f"{name}, {random_rule(rng, list('ABCDI'), 2)}" for name in "AD"]
        return saved("\n".join([*rules, "B, !A", "C, !B", "E, !G", "F, !E", "G, !F"]))

    return draw


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(6))
def test_a_trajectory_scales_with_the_units(network, engine, seed):
    def course(c, t, **options):
        model = in_units(source, c, t, seed, changes=[Change("B", 0.7 * c, 2.2 * t, 4.2 * t)])
        return sbmlgrn.simulate(model, until=10 * t, points=21, **options).values / c

    source = network(seed)
    assert course(*units(seed), engine=engine) == pytest.approx(course(1, 1, rtol=1e-11), abs=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_verdict_does_not_depend_on_the_units(network, seed):
    def verdict(c, t):
        report = sbmlgrn.check(in_units(source, c, t, seed, steepness=12), engines=ENGINES[1::2])
        cycles = report["cycles"].details["attractors"]
        outcomes = [(f.check, f.status, f.evidence) for f in report.findings]
        return outcomes, [cycle.get("period", 0) / t for cycle in cycles]

    source = network(seed)
    (found, periods), (expected, own) = verdict(*units(seed)), verdict(1, 1)
    assert found == expected and periods == pytest.approx(own, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_a_kept_export_and_its_attractors(tmp_path, seed):
    source = FIXTURES / "stress.bnet"
    model = in_units(source, *units(seed), seed)
    sbmlgrn.write(model, tmp_path / "a.xml")
    report = sbmlgrn.check(source, sbml=tmp_path / "a.xml")
    assert report and report["fixed-points"].evidence == "proved"
    found, own = (sbmlgrn.attractors(m, starts=12) for m in (model, in_units(source, 1, 1, seed)))
    assert [r["share"] for r in found.fixed_points] == [r["share"] for r in own.fixed_points]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_bifurcations_and_ranks_do_not_depend_on_the_units(seed):
    c, t = units(seed)
    # x = f(x) / gamma with f' = gamma: these two roots were found apart from the project.
    model = in_units(FAULTS / "self.bnet", c, t, steepness=4)
    folds = sbmlgrn.scan(model, "gamma:X", 1e-3 / t, 10 / t).special_points
    assert [(p.kind, p.value * t) for p in folds] == [
        ("fold", pytest.approx(value, rel=1e-5)) for value in (0.378944, 1.189201)
    ]
    ring = in_units(FAULTS / "repressilator.bnet", c, t)
    (hopf,) = sbmlgrn.scan(ring, "lambda", 1 / c, 20 / c).special_points
    assert (hopf.kind, hopf.value * c) == ("hopf", pytest.approx(8, rel=1e-5))
    for mode in ("add", "multiply"):
        controls = [Control("A", mode)]
        toggle = in_units(FAULTS / "toggle.bnet", c, t, init={"A": c}, controls=controls)
        assert sbmlgrn.linearise(toggle).rank == 2
        cascade = in_units(FAULTS / "reporter.bnet", c, t, controls=[Control("G", mode)])
        assert sbmlgrn.linearise(cascade).rank == 1


def nanomolar_a_at_50():
    def rates(_, x):
        gamma = np.array([1.2, 1, 1])
        return 1 / (1 + np.exp(6 * (2 * np.roll(x * gamma, 1) - 1))) - gamma * x

    return 1e-9 * solve_ivp(rates, (0, 50), [0, 0, 0], "DOP853", rtol=1e-12, atol=1e-14).y[0, -1]


@pytest.mark.parametrize("how", ["engine", "cps", "omex in COPASI", "omex in tellurium"])
def test_nanomolar_units_in_what_we_hand_over(tmp_path, how):
    model = sbmlgrn.translate(
        FAULTS / "repressilator.bnet", params=FAULTS / "nanomolar.csv", steepness=6
    )
    if how == "engine":
        last = sbmlgrn.simulate(model, engine="copasi")["A"][-1]
    else:
        sbmlgrn.write(model, path := tmp_path / f"a.{how.split()[0]}")
        if "tellurium" in how:
            (run,) = tellurium.executeCombineArchive(str(path), workingDir=str(tmp_path)).values()
            last = run["dataGenerators"]["data_A"][-1, 0]
        else:
            last = basico.run_time_course(model=basico.load_model(str(path)))["A"].iloc[-1]
    assert last / nanomolar_a_at_50() == pytest.approx(1, abs=1e-4)
