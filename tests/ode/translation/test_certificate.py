"""The certificate, held against brute force that shares nothing with it but the field."""

import random

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import FIXTURES, paper_model, random_multivalued, random_rule, states_of

import sbmlgrn
from sbmlgrn.ode.equations.field import Field
from sbmlgrn.ode.translation.certificate import Certifier


def kept_distances(model):
    """For each fixed point, how far the ODE ends from its vertex; None if it is lost."""
    field, species = Field(model), model.species
    rho, tops = np.array([[s.rho, s.gene.max_level] for s in species]).T
    for state in states_of(model.network):
        if all(gene.target(state) == state[gene.id] for gene in model.network.genes):
            levels = list(state.values())
            vertex = rho * levels / tops
            end = solve_ivp(
                lambda _, x: field.rates(x), (0, 150), vertex, "LSODA", rtol=1e-7, atol=1e-10
            ).y[:, -1]
            reached = [
                sum(x > s.theta * (2 * k + 1) for k in range(s.gene.max_level))
                for x, s in zip(end, species, strict=True)
            ]
            is_stable = np.linalg.eigvals(field.jacobian(end).toarray()).real.max() < 1e-12
            yield np.abs((end - vertex) / rho).max() if reached == levels and is_stable else None


def random_case(rng, read):
    names = list("ABCDE")
    if rng.random() < 0.3:
        network = read(random_multivalued(rng)[0])
    else:
        network = read(
            "\n".join(f"{name}, {random_rule(rng, names, rng.randint(1, 3))}" for name in names[:4])
        )
    params = {}
    for gene in network.genes:
        kappa, gamma, top = 10 ** rng.uniform(-1, 2), 10 ** rng.uniform(-0.5, 0.5), gene.max_level
        theta = kappa / gamma / top * (top - 1 + rng.uniform(0.25, 0.75)) / (2 * top - 1)
        params[gene.id] = {"kappa": kappa, "gamma": gamma, "theta": theta}
        if gene.rule and gene.rule[0].atoms and rng.random() < 0.5:
            params[gene.id, gene.rule[0].atoms[0][0]] = {"weight": rng.uniform(0.95, 1.05)}
    return network, {"params": params, "form": rng.choice(["dnf", "multilinear", "as-written"])}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_no_certified_model_loses_a_fixed_point(read, seed):
    rng, kept, lost_uncertified = random.Random(seed), 0, 0
    for _ in range(15):
        network, options = random_case(rng, read)
        # Bisect to the very edge of what is certified, where an unsound bound would show.
        low, high = 0.5, sbmlgrn.translate(network, **options).steepness
        for _ in range(8):
            middle = (low + high) / 2
            is_certified = sbmlgrn.translate(network, steepness=middle, **options).certified
            low, high = (low, middle) if is_certified else (middle, high)
        model = sbmlgrn.translate(network, steepness=high, **options)
        assert model.certified
        radius = Certifier(model).verdict().radius
        for distance in kept_distances(model):
            assert distance is not None and distance <= radius + 1e-6
            kept += 1
        lost_uncertified += None in kept_distances(
            sbmlgrn.translate(network, steepness=high / 3, **options)
        )
    assert kept > 5 and lost_uncertified > 0


def test_it_is_tight_for_self_activation(translate):
    # x = f(x) has its pitchfork at lambda = 4, so n = 2.
    assert translate("A, A", steepness=2.1).certified
    assert not translate("A, A", steepness=1.99).certified


def test_auto_takes_the_smallest_certified_whole_n(translate):
    text = "\n".join(f"G{i}, " + " | ".join(f"G{j}" for j in range(12)) for i in range(12))
    # All off survives while e = 1 - (1 - f(e))^12 has a small solution: for n = 6, not for 5.
    assert translate(text).steepness == 6
    shallow = translate(text, steepness=5)
    assert "--steepness 6" in shallow.notices[-1]
    assert sbmlgrn.simulate(shallow).values[-1].min() > 0.9


def test_a_threshold_near_its_ceiling_needs_a_large_n(translate):
    model = translate("A, A", params={"A": {"theta": 0.99}})
    assert model.certified and model.steepness > 400
    assert None not in kept_distances(model)


def test_traynard_at_3_is_not_certified():
    assert not paper_model("traynard", steepness=3).certified


@pytest.mark.parametrize("kernel", ["hill", "weighted-sum"])
def test_rival_kernels_get_no_certificate(kernel):
    model = sbmlgrn.translate(FIXTURES / "toggle.bnet", kernel=kernel)
    assert not model.certified and "logistic kernel only" in model.notices[-1]
