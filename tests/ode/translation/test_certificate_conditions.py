"""Each condition of the certificate, held against the theorem as docs/method.md states it.

The reference below is that page written out plainly, and shares no code with the certifier.
"""

import math
import random
from dataclasses import replace

import pytest
from support import logistic, op, qual, random_multivalued, random_rule, transition

import sbmlgrn
from sbmlgrn.ode.translation.certificate import Certifier


def bounds(model, species, formula, rise, fall, weights):
    """(T, F, S^T, S^F) of a formula."""
    parts = []
    for kind, args in formula.nodes:
        if kind == "atom":
            source = model.species[model.index(args[0])]
            theta, steepness, weight = model.response(species, args[0])
            step, at = source.rho / source.gene.max_level, theta * (2 * args[1] - 1) / weight
            low, high = (args[1] - 1) * step + rise[args], args[1] * step - fall[args]
            if not low < at < high:
                raise OverflowError("the box reaches a threshold")
            t = 1 / (1 + math.exp(min(700, steepness * weight * (high - at))))
            f = 1 / (1 + math.exp(min(700, steepness * weight * (at - low))))
            on, off = (steepness * weight * w for w in weights[args[0]])
            parts.append((t, f, on * t * (1 - t), off * f * (1 - f)))
        elif kind == "not":
            parts.append(negation(parts[args[0]]))
        elif kind == "or":
            parts.append(negation(conjunction([negation(parts[i]) for i in args])))
        else:
            parts.append(conjunction([parts[i] for i in args]))
    atoms = [part for part, node in zip(parts, formula.nodes, strict=True) if node[0] == "atom"]
    if species.form == "multilinear" and len(atoms) > 1:
        error, slope = 1 - math.prod(1 - max(a[:2]) for a in atoms), sum(max(a[2:]) for a in atoms)
        return error, error, slope, slope
    return parts[-1]


def negation(part):
    return part[1], part[0], part[3], part[2]


def conjunction(parts):
    total = sum(max(p[2:]) for p in parts)
    return (
        1 - math.prod(1 - p[0] for p in parts),
        max((p[1] for p in parts), default=0),
        sum(p[2] for p in parts),
        max((p[3] + p[1] * (total - max(p[2:])) for p in parts), default=0),
    )


def theorem(model):
    """The radius of the least invariant boxes, and the least contraction rate on them."""
    steps = {s.gene.id: s.rho / s.gene.max_level for s in model.species}
    borders = [(s.gene.id, k) for s in model.species for k in range(1, s.gene.max_level + 1)]
    rise, fall = dict.fromkeys(borders, 0.0), dict.fromkeys(borders, 0.0)
    weights = {s.gene.id: (steps[s.gene.id] * s.moves,) * 2 for s in model.species}

    def table():
        return {
            s.gene.id: [bounds(model, s, formula, rise, fall, weights) for formula in s.phi]
            for s in model.species
        }

    try:
        for _ in range(250):
            found = table()
            rise = {(g, k): steps[g] * sum(b[1] for b in found[g][k - 1 :]) for g, k in borders}
            fall = {(g, k): steps[g] * sum(b[0] for b in found[g][:k]) for g, k in borders}
    except OverflowError:
        return None, math.inf
    for g, k in borders:
        own = model.species[model.index(g)].theta * (2 * k - 1)
        if not (k - 1) * steps[g] + rise[g, k] < own < k * steps[g] - fall[g, k]:
            return None, math.inf
    growth = 0.0
    for turn in range(120):
        weights = {
            gene: [
                steps[gene] * s
                for s in (b[0][2:] if len(b) == 1 else [sum(max(x[2:]) for x in b)] * 2)
            ]
            for gene, b in table().items()
        }
        size = max(max(pair) / steps[gene] for gene, pair in weights.items()) or 1e-300
        weights = {gene: [w / size for w in pair] for gene, pair in weights.items()}
        growth += math.log(size) / 60 * (turn >= 60)
    rho = {s.gene.id: s.rho for s in model.species}
    return max(max(rise[b], fall[b]) / rho[b[0]] for b in borders), math.exp(growth)


def held_to_the_theorem(translate_at):
    """Walks the steepness down past the edge. Returns what the reference saw end the proof."""
    ends, n = set(), 1.3 * translate_at("auto").steepness
    while "boxes" not in ends and n > 0.5:
        model = translate_at(n)
        radius, rate = theorem(model)
        if rate < 0.9:
            assert Certifier(model).verdict().radius == pytest.approx(radius, rel=0.03, abs=1e-9)
        elif rate > 1.02:
            assert not model.certified, n
            ends.add("boxes" if radius is None else "contraction")
        n *= 0.97 if rate > 0.4 else 0.85
    return ends


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_models_at_the_edge(read, seed):
    rng, names = random.Random(seed), list("ABC")
    if seed % 2:
        network = read(random_multivalued(rng, 2)[0])
    else:
        network = read("\n".join(f"{name}, {random_rule(rng, names, 2)}" for name in names))
    params = {}
    for gene in network.genes:
        kappa, top = 10 ** rng.uniform(-2, 2), gene.max_level
        theta = kappa / top * (top - 1 + rng.uniform(0.35, 0.65)) / (2 * top - 1)
        params[gene.id] = {"kappa": kappa, "theta": theta}
    params["*", "*"] = {"weight": 1.06}
    form = ["dnf", "as-written", "multilinear"][seed % 3]
    assert held_to_the_theorem(
        lambda n: sbmlgrn.translate(network, params=params, form=form, steepness=n)
    )


def follower(top):
    return qual({"A": top}, transition("A", *((k, op("eq", "A", k)) for k in range(1, top + 1))))


def latch(top):
    """Every level of the target turns on at once, so their errors and slopes add up."""
    return qual({"A": top}, transition("A", (top, op("geq", "A", 2))))


WIDE = "\n".join(f"{g}, " + " & ".join("ABCDEF") for g in "ABCDEF")


@pytest.mark.parametrize(
    ("text", "theta"),
    [(WIDE, 0.25), (WIDE.replace("&", "|"), 0.75), (follower(3), 1 / 6), (latch(3), 1 / 6)],
    ids=["and", "or", "follower", "latch"],
)
def test_small_models_whose_edge_is_set_by_one_condition(translate, text, theta):
    ends = held_to_the_theorem(
        lambda n: translate(text, params={"*": {"theta": theta}}, steepness=n)
    )
    assert "boxes" in ends


@pytest.mark.parametrize(("theta", "upper"), [(0.3, False), (0.7, True)])
def test_a_box_may_reach_a_threshold_from_neither_side(translate, theta, upper):
    # B has no feedback, so nothing but the threshold can end the proof.
    for n in (0.5, 1, 1.5, 2, 3, 5):
        model = translate("B, I\nC, B", params={"B": {"theta": theta, "lambda": 1}, "I": {"n": n}})
        leak = logistic(0, 0.5, 2 * n)
        assert model.certified == (1 - leak > theta if upper else leak < theta)


def test_a_threshold_out_of_its_range_is_named(translate):
    model = translate("A, A", params={"A": {"theta": 1.5}})
    assert not model.certified and "no steepness can work" in model.notices[-1]


def test_a_choice_that_is_not_multilinear_is_not_covered(read):
    model = sbmlgrn.translate(read("T, (A & B) | (!A & C)"), form="multilinear")
    assert Certifier(model).verdict().holds
    relabelled = replace(model, species=tuple(replace(s, form="dnf") for s in model.species))
    assert "does not cover" in Certifier(relabelled).verdict().obstacle


@pytest.mark.parametrize(("gate", "theta"), [("&", 0.25), ("|", 0.75)], ids=["off", "on"])
def test_invariant_boxes_are_not_enough_without_contraction(translate, gate, theta):
    def at(n):
        return translate(WIDE.replace("&", gate), params={"*": {"theta": theta}}, steepness=n)

    low, high = 1, 40
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (middle, high) if theorem(at(middle))[0] is None else (low, middle)
    radius, rate = theorem(model := at(1.005 * high))
    assert radius is not None and rate > 1.02 and not model.certified
