"""The compiled engine, held to SciPy's, with which it shares no evaluation code."""

import math
import os
import random
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc

import numpy as np
import pytest
from support import FIXTURES, ROOT, cli_process, paper_model, random_multivalued, random_rule

import sbmlgrn
from sbmlgrn import Change
from sbmlgrn.engines import load_engine, stretches
from sbmlgrn.engines.compiled import stiff
from sbmlgrn.ode.equations.kernels import KERNELS

RING = FIXTURES / "repressilator.bnet"


def random_model(rng, read, spread=1.0):
    kernel, names = rng.choice(["logistic", *KERNELS]), list("ABCDEI")
    if kernel == "weighted-sum":
        rules = (f"{g}, {a} & !{b}" for g in names[:5] for a, b in [rng.sample(names, 2)])
        network = read("\n".join(rules))
    elif rng.random() < 0.3 and kernel != "netflux":
        network = read(random_multivalued(rng)[0])
    else:
        network = read("\n".join(f"{g}, {random_rule(rng, names)}" for g in names[:5]))
    params, genes = {}, [gene.id for gene in network.genes]
    for gene in network.genes:
        gamma, rho = 10 ** rng.uniform(0, spread), 10 ** rng.uniform(-1, 1)
        params[gene.id] = {"kappa": rho * gamma, "gamma": gamma, "initial": rho * rng.random()}
        if gene.regulators and rng.random() < 0.5:
            params[gene.id, gene.regulators[0]] = {"weight": rng.uniform(0.8, 1.2), "n": 3}
    changes = [
        Change(genes[1], 0.3, rng.choice([0, 1]), rng.choice([2.5, math.inf])),
        Change(genes[-1], 0.1, 3),
    ]
    return sbmlgrn.translate(
        network,
        params=params,
        kernel=kernel,
        steepness=rng.uniform(2, 9),
        form=rng.choice(["dnf", "multilinear", "as-written"]),
        hold={genes[0]: 1} if rng.random() < 0.3 else {},
        changes=changes[: rng.randint(0, 2)],
    )


def assert_alike(model, until):
    rho = np.array([species.rho for species in model.species])
    ours, theirs = (
        sbmlgrn.simulate(model, until=until, points=41, engine=engine, rtol=rtol).values / rho
        for engine, rtol in (("compiled", 1e-9), ("scipy", 1e-11))
    )
    assert ours == pytest.approx(theirs, abs=2e-6)


@pytest.mark.parametrize("seed", range(40))
def test_random_models_have_scipys_rates(read, seed):
    model = random_model(random.Random(seed), read)
    engines = [load_engine(name, model) for name in ("compiled", "scipy")]
    for state in np.random.default_rng(seed).uniform(0, 3, (5, len(model.ids))):
        assert engines[0].rates(state) == pytest.approx(engines[1].rates(state), abs=1e-11)
    assert_alike(model, 4)


@pytest.mark.slow
def test_stiff_models_are_handed_over(read, monkeypatch):
    handed, finish = [], stiff.finish_implicitly
    monkeypatch.setattr(stiff, "finish_implicitly", lambda *a: (handed.append(a), finish(*a)))
    for seed in range(12):
        assert_alike(random_model(random.Random(seed), read, spread=7), 0.05)
    assert len(handed) >= 6


def test_a_long_rest_is_stiff_too_and_a_long_oscillation_is_not(monkeypatch):
    last = sbmlgrn.simulate(paper_model("toggle"), until=1e12, engine="compiled").values[-1]
    assert last == pytest.approx((9.999546, 0.000454), abs=1e-6)
    monkeypatch.delattr(stiff, "finish_implicitly")
    assert (
        np.ptp(sbmlgrn.simulate(paper_model("traynard"), until=5000, engine="compiled")["CycB"])
        > 20
    )


def test_a_very_sharp_switch_and_a_start_far_above_the_ceiling(translate):
    model = translate("A, 0\nB, A", steepness=1e6, init={"A": 1e9})
    course = sbmlgrn.simulate(model, until=30, points=2, engine="compiled")
    crossing = math.log(2e9)
    assert course["B"][-1] == pytest.approx(math.exp(crossing - 30), rel=1e-3)


def test_results_depend_on_neither_threads_nor_neighbours():
    model = paper_model("traynard")
    starts = np.random.default_rng(0).uniform(0, 50, (150, 11))
    runs = [
        sbmlgrn.simulate_many(model, starts, until=9, points=4, jobs=jobs) for jobs in (1, 2, 3)
    ]
    assert (
        runs[0].shape == (150, 4, 11) and (runs[0] == runs[1]).all() and (runs[0] == runs[2]).all()
    )
    assert (sbmlgrn.simulate_many(model, starts[77:78], until=9, points=4) == runs[0][77]).all()
    assert (runs[0][:, 0] == starts).all()


@pytest.mark.parametrize("kernel", ["logistic", "hill", "logistic-scaled", "hill-normalised"])
def test_each_run_has_its_own_parameters_and_holds(kernel):
    rng, source = np.random.default_rng(1), FIXTURES / "stress.bnet"
    shared, changes = {"*": {"theta": 0.5, "lambda": 8}}, [Change("Signal", 0.2, 1, 2)]
    model = sbmlgrn.translate(source, params=shared, kernel=kernel, changes=changes)
    names = [
        "kappa:Kinase",
        "gamma:Factor",
        "theta:Signal",
        "weight:Factor:Kinase",
        "lambda:Factor",
    ]
    params = {name: rng.uniform(0.4, 2, 20) for name in names}
    starts, levels = rng.random((20, 5)), rng.choice([0, 1, np.nan], 20)
    runs = sbmlgrn.simulate_many(
        model, starts, until=4, points=5, params=params, hold={"Kinase": levels}
    )
    for run in range(20):
        table, start = dict(shared), dict(zip(model.ids, starts[run], strict=True))
        for name, values in params.items():
            kind, *owner = name.split(":")
            table.setdefault(owner[0] if len(owner) == 1 else tuple(owner), {})[kind] = values[run]
        hold = {} if np.isnan(levels[run]) else {"Kinase": int(levels[run])}
        init = {gene: value for gene, value in start.items() if gene not in hold}
        own = sbmlgrn.translate(
            source, params=table, kernel=kernel, changes=changes, init=init, hold=hold
        )
        assert runs[run] == pytest.approx(sbmlgrn.simulate(own, until=4, points=5).values, abs=1e-6)


def test_a_run_stops_at_rest_only_if_it_may():
    near_saddle = [[5 + 1e-7, 5]]
    assert sbmlgrn.simulate_many(paper_model("toggle"), near_saddle)[0, -1, 0] > 9.9
    assert sbmlgrn.simulate_many(paper_model("toggle"), near_saddle, rest=1e-4)[0, -1, 0] < 5.1


@pytest.mark.parametrize(
    ("starts", "options", "message"),
    [
        ([1, 0, 0], {}, r"give \(runs, 3\)"),
        ([[1, 0, math.nan]], {}, "not finite"),
        ([[1, 0, 0]], {"params": {"kappa:A": [-1]}}, "must be positive"),
        ([[1, 0, 0]], {"params": {"kappa:A": [1, 2]}}, "give one value, or 1"),
        ([[1, 0, 0]], {"hold": {"A": 0.5}}, "levels 0 to 1"),
    ],
)
def test_senseless_batches_of_runs_are_refused(starts, options, message):
    with pytest.raises(sbmlgrn.InputError, match=message):
        sbmlgrn.simulate_many(RING, starts, **options)


def test_memory_is_in_proportion_to_the_result_and_progress_is_told():
    model, starts, seen = sbmlgrn.translate(RING), np.random.default_rng(0).random((20_000, 3)), []
    assert sbmlgrn.simulate_many(model, starts[:0]).shape == (0, 501, 3)
    tracemalloc.start()
    runs = sbmlgrn.simulate_many(
        model, starts, until=5, points=20, progress=lambda *c: seen.append(c)
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * runs.nbytes and seen == sorted(seen) and seen[-1] == (20_000, 20_000)


def test_a_time_limit_ends_an_endless_run():
    model = sbmlgrn.translate(RING, steepness=9)
    with pytest.raises(sbmlgrn.SbmlgrnError, match="time limit"):
        sbmlgrn.simulate_many(model, np.eye(3)[[0] * 100], until=1e12, points=2, time_limit=0.3)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="uses signals")
def test_ctrl_c_ends_an_endless_run():
    program = f"""
import signal, sbmlgrn
signal.signal(signal.SIGINT, signal.default_int_handler)
model = sbmlgrn.translate({str(RING)!r}, steepness=9)
options = dict(until=1e12, jobs=2, progress=lambda *_: print(flush=True))
sbmlgrn.simulate_many(model, [[1, 0, 0]] * 100, **options)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        process.stdout.readline()
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=60)[1]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="uses XDG_CACHE_HOME")
def test_it_compiles_once_into_the_users_cache_where_the_package_is_read_only(tmp_path):
    package = tmp_path / "site" / "sbmlgrn"
    shutil.copytree(ROOT / "sbmlgrn", package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "engines" / "compiled" / "__pycache__").touch()  # which stops even root
    environment = os.environ | {"PYTHONPATH": str(package.parent), "XDG_CACHE_HOME": str(tmp_path)}
    environment.pop("NUMBA_CACHE_DIR", None)
    first, second = (
        cli_process("simulate", RING, "--engine", "compiled", cwd=tmp_path, env=environment)
        for _ in "12"
    )
    assert first.stderr.startswith("notice: compiling") and first.stderr.count("\n") == 1
    assert (
        second.stderr == ""
        and first.stdout == second.stdout
        and any(tmp_path.glob("numba/**/*.nbi"))
    )


@pytest.mark.slow
def test_it_works_in_batch_workers():
    (report,) = sbmlgrn.check_many([RING], engines=["compiled"], steepness=6)
    assert report and report["agreement:compiled"].details["periods"]


@pytest.mark.parametrize("engine", ["scipy", "compiled", "roadrunner", "copasi"])
def test_a_course_in_many_blocks_is_the_same_course(monkeypatch, engine):
    model = paper_model("toggle", changes=[Change("B", 10, 2, 5), Change("A", 1, 7.3)])
    whole = sbmlgrn.simulate(model, until=10, points=41)
    monkeypatch.setattr(stretches, "_VALUES_A_BLOCK", 8)
    seen = []
    parts = sbmlgrn.simulate(
        model, until=10, points=41, engine=engine, progress=lambda *c: seen.append(c)
    )
    assert (
        parts.values == pytest.approx(whole.values, abs=1e-5) and (parts.times == whole.times).all()
    )
    assert len(seen) >= 10 and seen[-1] == (41, 41)


@pytest.mark.parametrize(
    ("params", "table"),
    [
        ({"theta:A": 0.2, "n:A": 1.5}, {"A": {"theta": 0.2, "n": 1.5}, "B": {"n": 4}}),
        (
            {"theta:B:A": 0.6, "theta:A": 0.1},
            {"A": {"theta": 0.1, "lambda": 8}, ("B", "A"): {"theta": 0.6, "lambda": 8}},
        ),
        ({"n:A": 6, "n": 2, "theta:B": 0.3}, {"A": {"n": 6}, "B": {"n": 2, "theta": 0.3}}),
    ],
)
def test_the_parameters_of_many_runs_in_any_order(params, table):
    path = FIXTURES / "toggle.bnet"
    own = sbmlgrn.translate(path, params=table, init={"A": 0.3, "B": 0.3})
    for order in (params, dict(reversed(params.items()))):
        runs = sbmlgrn.simulate_many(path, [[0.3, 0.3]], params={k: [v] for k, v in order.items()})
        np.testing.assert_allclose(runs[0], sbmlgrn.simulate(own).values, atol=1e-5)
