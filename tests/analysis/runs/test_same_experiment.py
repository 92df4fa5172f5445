"""One experiment has one answer, whichever analysis runs it and however its condition is split.

Each case draws a small model and a mix of features. A new feature belongs in `random_case`.
"""

import random
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import simpson
from support import random_multivalued, random_rule

import sbmlgrn
from sbmlgrn.errors import InputError
from sbmlgrn.ode.equations.kernels import KERNELS

END_TIME = 12
POINTS = 241
LAST_QUARTER = slice(180, None)
TOLERANCE = 2e-4
"""Of a ceiling. The screen integrates at a relative tolerance of 1e-6, across steep switches."""


@dataclass
class Case:
    source: object
    options: dict
    background: list[str]
    row: list[str]
    """The treatments of the condition, in two parts. The last is the one that a screen makes."""
    screen_options: dict

    def model(self, treatments):
        return sbmlgrn.translate(self.source, treat=" + ".join(treatments) or None, **self.options)


def random_boolean_model(rng):
    """Return BoolNet text with a free input U and a self-activating input S."""
    genes = ["G0", "G1", "G2"]
    rules = [f"{gene}, {random_rule(rng, [*genes, 'U', 'S'], depth=2)}" for gene in genes]
    return "\n".join(["targets, factors", "S, S", *rules, "Out, G0 & U | G1 & !S"])


def random_timing(rng):
    start = rng.choice([0, 1, 2.5, 4])
    return rng.choice(["", f"@{start}", f"@{start}:{start + rng.choice([1, 4])}"])


def random_treatment(rng, genes, inputs):
    gene, strength = rng.choice(genes + inputs), rng.choice(["", "=0.4", "=0.8"])
    choices = [f"{gene}i{strength}", f"si{gene}{strength}", f"{gene}={rng.choice([0, 0.6, 1])}"]
    choices += ["Blocker", "Blocker=3", "Booster=0.5", *inputs]
    return rng.choice(choices) + random_timing(rng)


def random_screen(rng, genes, inputs):
    """Return a treatment, and the options with which it is a screen's last run."""
    gene, timing = rng.choice(genes + inputs), random_timing(rng)
    choices = [
        (f"{gene}=0", {"genes": [gene]}),
        (f"{gene}i=0.7", {"genes": [gene], "inhibit": 0.7}),
        (f"si{gene}=0.7", {"genes": [gene], "knockdown": 0.7}),
        (f"{gene}i=0.6{timing}", {"genes": [], "dose": f"{gene}i{timing}", "doses": [0.6]}),
        (f"Blocker=2{timing}", {"genes": [], "dose": f"Blocker{timing}", "doses": [2]}),
        *((f"{name}=0.6", {"genes": [], "dose": name, "doses": [0.6]}) for name in inputs),
    ]
    return rng.choice(choices)


def random_case(seed, saved):
    rng, genes = random.Random(seed), ["G0", "G1", "G2"]
    if rng.random() < 0.3:
        text, inputs, kernels = random_multivalued(rng)[0], [], ["logistic", "hill"]
    else:
        text, inputs, kernels = random_boolean_model(rng), ["U", "S"], sorted(KERNELS)
    drugs = pd.DataFrame(
        {
            "drug": ["Blocker", "Blocker", "Booster"],
            "target": [*rng.sample(genes + inputs, 2), rng.choice(genes + inputs)],
            "action": ["inhibits", rng.choice(["inhibits", "knocks down"]), "activates"],
            "ic50": [1, 4, 1],
        }
    )
    options = {
        "kernel": rng.choice(kernels),
        "drugs": drugs,
        "level": {gene: rng.randint(0, 1) for gene in genes + inputs},
    }
    if rng.random() < 0.4:
        options["delay"] = 1.5
    treatments = [random_treatment(rng, genes, inputs) for _ in range(rng.randint(1, 4))]
    screened, screen_options = random_screen(rng, genes, inputs)
    split = rng.randint(0, len(treatments))
    row = [*treatments[split:], screened]
    return Case(saved(text), options, treatments[:split], row, screen_options)


def first_valid_case(seed, saved):
    """Return a case and its treated model, skipping conditions that contradict themselves."""
    for attempt in range(100):
        case = random_case(f"{seed} {attempt}", saved)
        try:
            return case, case.model(case.background + case.row)
        except InputError:
            continue
    raise AssertionError("every condition was refused")


def assert_one_answer(seed, saved):
    case, whole = first_valid_case(seed, saved)
    genes, ceilings = list(whole.ids), np.array([species.rho for species in whole.species])
    reference = sbmlgrn.simulate(whole, until=END_TIME, points=POINTS, rtol=1e-9)
    expected = reference.values / ceilings

    exported = sbmlgrn.simulate(whole, until=END_TIME, points=POINTS, engine="roadrunner")
    assert exported.values / ceilings == pytest.approx(expected, abs=TOLERANCE), case

    observations = pd.DataFrame(
        {"condition": " + ".join(case.row), "gene": genes, "expected": "off", "time": END_TIME}
    )
    validated = sbmlgrn.validate(case.model(case.background), observations).to_pandas()
    assert validated["value"].to_numpy() == pytest.approx(expected[-1], abs=TOLERANCE), case

    screened = sbmlgrn.screen(
        case.model(case.background + case.row[:-1]),
        outputs=genes,
        until=END_TIME,
        jobs=1,
        **case.screen_options,
    )
    times = reference.times[LAST_QUARTER]
    late_means = simpson(expected[LAST_QUARTER], x=times, axis=0) / np.ptp(times)
    assert screened.means[-1, -1] == pytest.approx(late_means, abs=TOLERANCE), case


def assert_one_verdict_of_the_logic(seed, saved):
    case, whole = first_valid_case(seed, saved)

    def verdicts(model, treatments):
        rows = [(" + ".join(treatments), gene, "off") for gene in whole.ids]
        observations = pd.DataFrame(rows, columns=["condition", "gene", "expected"])
        return [(row.logic, row.holds) for row in sbmlgrn.validate(model, observations).judged]

    expected = verdicts(whole, [])
    assert verdicts(case.model(case.background), case.row) == expected, case
    assert verdicts(case.model([]), case.background + case.row) == expected, case


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_simulate_screen_validate_and_libroadrunner_agree(seed, saved):
    assert_one_answer(seed, saved)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 120))
def test_verdicts_do_not_depend_on_how_the_condition_is_split(seed, saved):
    assert_one_verdict_of_the_logic(seed, saved)
