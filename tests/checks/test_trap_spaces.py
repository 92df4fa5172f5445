"""Trap spaces, held against every subspace of small networks and plain runs in SciPy."""

import itertools
import random

import numpy as np
import pytest
from support import FAULTS, random_multivalued, random_rule

import sbmlgrn
from sbmlgrn.checks.subject import Subject
from sbmlgrn.checks.trap_spaces import check_trap_spaces
from sbmlgrn.engines import load_engine
from sbmlgrn.limits import Deadline
from sbmlgrn.ode.translation.certificate import Certifier


def test_a_hazard_is_named_tested_and_mended():
    report = sbmlgrn.check(FAULTS / "hazard.bnet")
    finding = report["trap-spaces"]
    (lost,) = finding.details["lost"]
    assert lost["space"] == {"q": [1, 1], "d": [1, 1], "e": [1, 1]} and lost["escaped"][0] == "q"
    assert finding.status == "warn" and "falls to 0.0004" in finding.summary
    assert finding.details["hazards"] == ["q"] and "--form multilinear" in finding.summary
    assert not sbmlgrn.check(FAULTS / "hazard.bnet", require_cycles=True)
    for remedy in ({"form": "multilinear"}, {"keep_cycles": True}):
        model = sbmlgrn.translate(FAULTS / "hazard.bnet", init=dict.fromkeys("qde", 1), **remedy)
        assert sbmlgrn.check(model)["trap-spaces"].evidence == "proved"
        assert sbmlgrn.simulate(model, engine="roadrunner")["q"].min() > 0.9


def test_a_hazard_that_no_trap_space_meets_is_no_obstacle(translate):
    finding = sbmlgrn.check(translate("c, !c\na, !a\nT, c & a | !c & b"))["trap-spaces"]
    assert (finding.status, finding.evidence) == ("pass", "proved")


def test_without_the_certificate_they_are_sampled(translate):
    assert (
        sbmlgrn.check(translate("A, A\nB, !B", kernel="hill"))["trap-spaces"].evidence == "sampled"
    )
    assert (
        sbmlgrn.check(translate("A, A & C\nC, 1\nB, !B", steepness=1.5))["trap-spaces"].status
        == "warn"
    )


def trap_spaces(network):
    spans = [
        [(a, b) for a in range(g.max_level + 1) for b in range(a, g.max_level + 1)]
        for g in network.genes
    ]
    for space in itertools.product(*spans):
        states = itertools.product(*(range(a, b + 1) for a, b in space))
        named = (dict(zip(network.max_levels, state, strict=True)) for state in states)
        pairs = list(zip(network.genes, space, strict=True))
        if all(a <= gene.target(state) <= b for state in named for gene, (a, b) in pairs):
            yield np.array(space).T


@pytest.mark.slow
@pytest.mark.parametrize("delayed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_no_model_that_is_proved_leaves_a_trap_space(read, seed, delayed):
    rng, numbers, tried = random.Random(seed), np.random.default_rng(seed), 0
    for _ in range(12):
        rules = "\n".join(f"{name}, {random_rule(rng, list('ABCD'), 2)}" for name in "ABCD")
        network = read(random_multivalued(rng)[0] if rng.random() < 0.3 else rules)
        params = {
            gene.id: {"gamma": rng.uniform(0.5, 2)}
            | ({"delay": rng.uniform(0, 3), "stages": rng.randint(1, 3)} if delayed else {})
            for gene in network.genes
        }
        model = sbmlgrn.translate(
            network, params=params, form=rng.choice(["dnf", "multilinear", "as-written"])
        )
        finding = check_trap_spaces(Subject(model, None, 0, Deadline()), Certifier(model).verdict())
        if finding.evidence != "proved":
            assert model.form != "multilinear"
            continue
        steps, engine = (
            np.array([s.at_level(1) for s in model.species]),
            load_engine("scipy", model, rtol=1e-6),
        )
        for low, high in trap_spaces(network):
            for start in (numbers.uniform(low, high), np.where(low < high, low + 0.5, low)):
                path = engine.run(start * steps, 15, 60)[:, : len(low)] / steps
                assert (path > low - 0.5).all() and (path < high + 0.5).all()
                tried += 1
    assert tried > 30
