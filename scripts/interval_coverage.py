"""How often the intervals of `fit --samples` hold the truth of a treatment that the data lack.

Each case draws parameters, simulates noisy data with SciPy, fits them from the defaults, and asks
for an inhibitor that was never given.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas

import sbmlgrn

FIXTURES = Path(__file__).parent.parent / "fixtures"
CASCADE = """targets, factors
RAS, EGF
PI3K, EGF | IGF
MEK, RAS & !AKT
ERK, MEK
AKT, PI3K
S6K, ERK | AKT
"""


class Design(NamedTuple):
    rules: str
    readouts: str
    tried: tuple[str, ...]
    untried: tuple[str, ...]
    times: tuple[float, ...]
    noise: float
    per_interaction: bool = False


_STRESS = (FIXTURES / "stress.bnet").read_text()
_TRIED = "EGF", "IGF", "EGF + IGF", "EGF + MEKi", "EGF + PI3Ki", "IGF + PI3Ki", "EGF=0"
DESIGNS = {
    "courses": Design(
        _STRESS,
        "Kinase Factor Phosphatase",
        ("Signal=0", "Signal=0.5", "Signal", "Signal + Kinasei"),
        ("Signal + Phosphatasei",),
        (1, 2, 4, 8),
        0.03,
    ),
    "one time": Design(CASCADE, "ERK AKT S6K", _TRIED, ("EGF + AKTi", "EGF + ERKi"), (3,), 0.05),
    "each regulation": Design(
        CASCADE, "MEK ERK AKT S6K", _TRIED, ("EGF + AKTi", "EGF + ERKi"), (1, 4), 0.05, True
    ),
    "little noise": Design(
        CASCADE, "MEK ERK AKT S6K", _TRIED, ("EGF + AKTi", "EGF + ERKi"), (1, 2, 4, 8), 0.005
    ),
}


def truth_of(network: sbmlgrn.Network, rng: np.random.Generator) -> dict[str, dict[str, float]]:
    """Rates within a factor of 2.5, and thresholds and steepness in their usual ranges."""
    params = {}
    for gene in network.genes:
        gamma, rho = 2.5 ** rng.uniform(-1, 1), rng.uniform(0.7, 1.3)
        rates = {} if gene.is_input else {"kappa": gamma * rho, "gamma": gamma}
        params[gene.id] = rates | {"theta": rng.uniform(0.3, 0.7), "n": rng.uniform(2.5, 7)}
    return params


def covered(design: Design, seed: int, scratch: Path, samples: int) -> list[bool]:
    rng, path = np.random.default_rng([seed, 7]), scratch / "network.bnet"
    path.write_text(design.rules)
    params = truth_of(network := sbmlgrn.read(path), rng)
    strength = rng.uniform(0.6, 0.95)

    def table(conditions: tuple[str, ...], suffix: str) -> pandas.DataFrame:
        rows = []
        for condition in conditions:
            treat = condition + suffix * condition.endswith("i")
            model = sbmlgrn.translate(network, params=params, treat=treat)
            end = max(design.times)
            course = sbmlgrn.simulate(model, until=end, points=int(end) + 1)
            rows += [
                (condition, time, gene, course[gene][int(time)])
                for time in design.times
                for gene in design.readouts.split()
            ]
        return pandas.DataFrame(rows, columns=["condition", "time", "gene", "value"])

    data, truth = table(design.tried, f"={strength}"), table(design.untried, "")
    data["value"] += rng.normal(0, design.noise, len(data))
    found = sbmlgrn.fit(
        network,
        data,
        test=truth.assign(value=np.nan),
        per_interaction=design.per_interaction,
        samples=samples,
        seed=seed,
        jobs=1,
    )
    asked = found.to_pandas().query("set == 'test'")
    values = truth.value.to_numpy()[asked.row - 1]
    return list((asked.low <= values) & (values <= asked.high))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=40)
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=list(DESIGNS))
    options = parser.parse_args()
    cases = options.cases
    with TemporaryDirectory() as scratch:
        for name in options.designs:
            shares = [
                np.mean(covered(DESIGNS[name], k, Path(scratch), options.samples))
                for k in range(cases)
            ]
            error = np.std(shares) / np.sqrt(cases)
            print(f"| {name} | {np.mean(shares):.0%} ± {error:.0%} |", flush=True)


if __name__ == "__main__":
    main()
