"""Screens, held against libRoadRunner's runs of the exported mutants and against the rules."""

import csv
import io
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import roadrunner
from scipy.integrate import trapezoid
from support import FIXTURES, cli, paper_model, random_rule, states_of

import sbmlgrn
from sbmlgrn.analysis.runs.starts import concentrations_at, random_starts
from sbmlgrn.analysis.runs.variants import random_draws
from sbmlgrn.analysis.screening.endings import (
    CYCLE,
    FIXED,
    MOVING,
    OTHER,
    SETTLED,
    EndingClassifier,
)
from sbmlgrn.limits import Deadline
from sbmlgrn.writers.sbml import sbml_text

DOSE = FIXTURES / "dose.zginml"


def in_roadrunner(model, until=50):
    runner = roadrunner.RoadRunner(sbml_text(model))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-9, 1e-11
    late = np.array(runner.simulate(0, until, 4001, [f"[{name}]" for name in model.ids]))[3000:]
    return trapezoid(late, axis=0) / 1000 / [species.rho for species in model.species]


def holds(name):
    pairs = (word.split("=") for word in name.split() if "=" in word)
    return {gene: int(level) for gene, level in pairs}


@pytest.mark.parametrize("options", [{}, {"keep_cycles": True}])
def test_singles_and_pairs_equal_their_exports(options):
    model = paper_model("traynard", **options)
    found = sbmlgrn.screen(
        model, genes=["Cdc20", "CycD"], outputs=model.ids, overexpression=True, pairs=True, until=50
    )
    assert found.mutants[:6] == [
        "wild type",
        "Cdc20=0",
        "Cdc20=1",
        "CycD=0",
        "CycD=1",
        "Cdc20=0 CycD=0",
    ]
    assert len(found.mutants) == 9
    for name, means in zip(found.mutants, found.means[:, 0], strict=True):
        mutant = paper_model("traynard", hold=holds(name), **options)
        assert means == pytest.approx(in_roadrunner(mutant), abs=2e-4)


@pytest.mark.slow
def test_stored_mutants_at_each_dose_equal_their_exports():
    options = {"start": "repairing", "changes": [sbmlgrn.Change("Death", 1, 2, 6)]}
    model = sbmlgrn.translate(DOSE, **options)
    found = sbmlgrn.screen(model, genes=[], outputs=model.ids, stored=True, dose="Dose", doses=3)
    assert found.doses.tolist() == [0, 0.5, 1] and len(found.mutants) == 5
    for name, means in zip(found.mutants, found.means, strict=True):
        for level in range(3):
            stored = None if name == "wild type" else name
            mutant = sbmlgrn.translate(DOSE, mutant=stored, level={"Dose": level}, **options)
            assert means[level] == pytest.approx(in_roadrunner(mutant), abs=1e-4)
    assert (found.allowed == 1).all()


def test_every_mutant_has_the_same_starts_and_draws():
    model = paper_model("toggle")
    found = sbmlgrn.screen(
        model, genes=["B"], outputs=["A", "B"], starts=4, vary=2, until=3, seed=5
    )
    starts = concentrations_at(model, random_starts(model, 4, 5))
    factors = random_draws(model, 4, 2, 5).factors
    assert 0.5 <= factors.min() < 0.8 and 1.3 < factors.max() <= 2
    for hold, means in zip(({}, {"B": 0}), found.means[:, 0], strict=True):
        runs = []
        for start, (speeds, thresholds) in zip(starts, factors, strict=True):
            params = {
                s.id: {"kappa": s.kappa * a, "gamma": s.gamma * a, "theta": s.theta * b}
                | {"n": s.lambda_ * s.theta, "initial": x}
                for s, a, b, x in zip(model.species, speeds, thresholds, start, strict=True)
            }
            runs.append(in_roadrunner(paper_model("toggle", params=params, hold=hold), 3))
        assert means == pytest.approx(np.mean(runs, axis=0), abs=1e-4)


def test_a_conclusion_that_hangs_on_the_parameters_is_told_from_one_that_does_not(translate):
    # From an even start the faster gene wins, but the reporter needs only its input.
    model = translate("A, !B\nB, !A\nR, I", level={"I": 1}, steepness=10)
    row = sbmlgrn.screen(model, outputs=["A", "R"], vary=1.3).to_pandas().set_index("mutant")
    assert row.loc["I=0", "robust(R)"] == 1 and 0.3 < row.loc["B=0", "robust(A)"] < 0.7


@pytest.mark.parametrize(
    ("rules", "options", "ending", "allows"),
    [
        ("A, !B\nB, !A", {"level": {"A": 1}}, "fixed point", "yes"),
        ("A, !B\nB, !A", {"steepness": 1, "params": {"*": {"theta": 0.6}}}, "other state", "no"),
        ("A, !B\nB, A", {}, "settled in a cycle", "yes"),
        ("A, !B\nB, A", {"keep_cycles": True}, "cycle", "yes"),
        ("A, 1\nB, A", {"params": {"*": {"kappa": 0.01, "gamma": 0.01}}}, "fixed point", "yes"),
        ("A, !B\nB, !A", {}, "other state; not settled", "no"),
    ],
)
def test_where_a_run_ends(translate, rules, options, ending, allows):
    assert sbmlgrn.screen(translate(rules, **options), genes=[]).rows()[1][-2:] == [allows, ending]


@pytest.mark.parametrize("seed", range(10))
def test_the_judge_against_the_state_graph(read, seed):
    rng, names = random.Random(seed), list("ABCD")
    network = read("\n".join(f"{name}, {random_rule(rng, names, 2)}" for name in names))
    states, judge = list(states_of(network)), EndingClassifier(network, Deadline())
    levels = np.array([list(state.values()) for state in states])
    for held in np.vstack([np.eye(4, dtype=bool), np.zeros(4, bool)]):
        genes = [gene for gene, is_held in zip(network.genes, held, strict=True) if not is_held]

        def reached(k, genes=genes):
            found = [states[k]]
            for state in found:
                moves = (state | {gene.id: gene.target(state)} for gene in genes)
                found += [new for new in moves if new not in found]
            return {states.index(state) for state in found}

        futures = [reached(k) for k in range(16)]
        endings = judge.endings(levels, levels, np.tile(held, (16, 1)), np.zeros(16, bool))
        for k, ending in enumerate(endings):
            attractors = {
                frozenset(futures[j])
                for j in futures[k]
                if all(j in futures[i] for i in futures[j])
            }
            assert (ending == FIXED) == (futures[k] == {k}) and ending not in (CYCLE, MOVING)
            if ending == SETTLED:
                assert all(len(attractor) > 1 for attractor in attractors)
            if ending == OTHER and attractors == {frozenset(futures[k])}:
                span = np.ptp(levels[list(futures[k])], axis=0) > 0
                assert len(futures[k]) < 2 ** span.sum()  # no trap space of its own


@pytest.mark.slow
def test_the_result_does_not_depend_on_who_runs_it():
    from distributed import Client

    model, options = paper_model("traynard"), {"pairs": True, "starts": 20, "until": 10}
    expected = sbmlgrn.screen(model, jobs=1, **options).to_csv()
    assert sbmlgrn.screen(model, jobs=3, **options).to_csv() == expected
    with ThreadPoolExecutor(2) as executor:
        assert sbmlgrn.screen(model, executor=executor, **options).to_csv() == expected
    with Client(n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        assert sbmlgrn.screen(model, executor=client.get_executor(), **options).to_csv() == expected


def test_the_command_writes_a_row_for_each_mutant(tmp_path):
    options = "--level", "Dose=max", "--genes", "Dose,Death", "--outputs", "Damage sensor,Death"
    result = cli("screen", DOSE, *options, "--pairs", "--plot", tmp_path / "a.pdf")
    header, *rows = csv.reader(io.StringIO(result.stdout))
    assert header[:5] == ["mutant", "Damage sensor", "Death", "logic_allows", "ends_at"]
    assert [(row[0], round(float(row[2]))) for row in rows] == [
        ("wild type", 1), ("Dose=0", 0), ("Death=0", 0), ("Dose=0 Death=0", 0),
    ]  # fmt: skip
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"genes": ["Sensr"]}, "did you mean"),
        ({"genes": ["Death"]}, "held in every run"),
        ({"dose": "Sensor"}, "follows a rule"),
        ({"dose": "Dose", "doses": [-1]}, "0 or more"),
        ({"vary": 0.5}, "factor of 1 or more"),
    ],
)
def test_a_senseless_screen_is_refused(options, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        sbmlgrn.screen(sbmlgrn.translate(DOSE, hold={"Death": 0}), **options)
