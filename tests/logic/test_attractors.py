import random

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from support import FIXTURES, random_multivalued, random_rule, states_of

import sbmlgrn
from sbmlgrn.limits import Deadline
from sbmlgrn.logic import attractors
from sbmlgrn.logic.fixed_points import fixed_points


def brute_force(network):
    """The terminal components of the explicit asynchronous graph."""
    states = list(states_of(network))
    graph = np.zeros((len(states),) * 2)
    for i, state in enumerate(states):
        for gene in network.genes:
            step = np.sign(gene.target(state) - state[gene.id])
            graph[i, states.index(state | {gene.id: state[gene.id] + step})] = 1
    count, labels = connected_components(graph, connection="strong")
    closed = [k for k in range(count) if not graph[labels == k][:, labels != k].any()]
    return [[states[i] for i in np.flatnonzero(labels == k)] for k in closed]


@pytest.fixture(params=range(40))
def network(request, read):
    rng, names = random.Random(request.param), list("ABCDEF")
    if request.param % 2:
        return read(random_multivalued(rng)[0])
    return read("\n".join(f"{name}, {random_rule(rng, names, 2)}" for name in names[:5]))


def test_fixed_points_and_cyclic_attractors_match_brute_force(network):
    expected = brute_force(network)
    points = fixed_points(network, 100, 0, Deadline())
    assert sorted(map(str, points.states)) == sorted(str(a[0]) for a in expected if len(a) == 1)
    cyclic = attractors.cyclic_attractors(network, 100, 0, Deadline())
    assert cyclic.complete
    assert sorted(a.size for a in cyclic.attractors) == sorted(
        len(a) for a in expected if len(a) > 1
    )
    for found in cyclic.attractors:
        states = next(a for a in expected if found.states[0] in a)
        assert found.varying == [g for g in states[0] if len({s[g] for s in states}) > 1]


def test_trap_spaces_lead_into_cyclic_attractors(network, monkeypatch):
    monkeypatch.setattr(attractors, "_EXACT_GENES", 0)
    on_cycles = [state for a in brute_force(network) if len(a) > 1 for state in a]
    cyclic = attractors.cyclic_attractors(network, 100, 0, Deadline())
    assert not (cyclic.complete and on_cycles)
    assert all(found.states[-1] in on_cycles for found in cyclic.attractors)


def test_traynard_has_its_published_attractors(monkeypatch):
    network = sbmlgrn.read(FIXTURES / "traynard.bnet")
    points = fixed_points(network, 10, 0, Deadline()).states
    assert [{g for g in p if p[g]} for p in points] == [
        {"Cdh1", "p27", "Rb"},
        {"Cdh1", "p27", "Rb", "CycA"},
    ]
    assert [a.size for a in attractors.cyclic_attractors(network, 9, 0, Deadline()).attractors] == [
        60
    ]
    monkeypatch.setattr(attractors, "_EXACT_GENES", 0)
    assert [
        a.states[0]["CycD"]
        for a in attractors.cyclic_attractors(network, 9, 0, Deadline()).attractors
    ] == [1]


def test_a_sample_of_very_many_fixed_points_is_seeded_and_spread(read):
    network = read("\n".join(f"T{i}, I{i}" for i in range(200)))
    sample = fixed_points(network, 30, 1, Deadline())
    assert sample.total is None
    assert sample.states == fixed_points(network, 30, 1, Deadline()).states
    assert all({state[f"I{i}"] for state in sample.states} == {0, 1} for i in range(200))
