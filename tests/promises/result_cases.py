"""The seeded analyses whose results are kept in fixtures/released/*/results.json.

The cases use only the public interface, so this file runs with any release from 0.3.0 on. Run as a
script, it prints the results of the sbmlgrn that Python finds: see fixtures/README.md.
"""

import csv
import io
import json
from dataclasses import dataclass, field
from pathlib import Path

import sbmlgrn

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
INPUTS, STORED = FIXTURES / "released" / "0.3.0" / "inputs", FIXTURES / "stored" / "v3"

GROWTH, NETFLUX = INPUTS / "growth.bnet", INPUTS / "netflux.xlsx"
STRESS, TOGGLE = FIXTURES / "stress.bnet", FIXTURES / "toggle.bnet"
RING, TRAYNARD = FIXTURES / "repressilator.bnet", FIXTURES / "traynard.bnet"
MULTIVALUED = FIXTURES / "dose.zginml"
STRESS_DATA, TOGGLE_DATA = FIXTURES / "stress-data.csv", FIXTURES / "toggle-data.csv"

DRUGS = {"drugs": FIXTURES / "stress-drugs.csv", "treat": "Signal"}
SAMPLES = {"samples": STORED / "samples.csv"}
GRADED = {"kernel": "logistic-normalised"}
A_IS_ON = {"level": {"A": 1}}

# Each tolerance is absolute up to a value of 1, and relative above it. Words must be equal.
SETTLED = 1e-4
"""A run stops once it all but rests, up to about 1e-5 from its equilibrium, and a synergy adds the
errors of several runs. Another processor may take other steps and stop elsewhere."""
OSCILLATING = 5e-3
"""An oscillation counts as settled once its mean is known to 0.005, and a run that is close to
that limit may take one window more on another machine."""
COURSE = 1e-6
"""A time course is integrated at a tolerance of 1e-8."""
COUNTED = 1e-5
"""A cell's random numbers depend on the seed and its number alone, and molecules are whole. So the
counts repeat exactly, and only the sixth printed digit may be rounded the other way."""
FITTED = 2e-3
"""A fit stops when its objective gains little. Linear algebra rounds differently on each
processor, so the search may stop one step earlier or later."""


@dataclass(frozen=True)
class Case:
    """One call of a public function, on a model that is translated with `model_options`."""

    function: str
    source: Path
    model_options: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    tolerance: float = SETTLED
    unrecorded: tuple = ()
    """Columns whose names start with one of these are left out."""

    def run(self):
        """Return the results as a mapping from `table/column` to a list of numbers or words."""
        model = sbmlgrn.translate(self.source, **self.model_options)
        result = getattr(sbmlgrn, self.function)(model, **self.options)
        return {
            f"{table}/{name}": values
            for table, columns in tables_of(self.function, result).items()
            for name, values in columns.items()
            if not name.startswith(self.unrecorded)
        }


def number_or_word(text):
    try:
        number = float(f"{float(text):.8g}")
    except ValueError:
        return text
    if number - number != 0:  # JSON has no infinity and no NaN
        return text
    return int(number) if number.is_integer() else number


def columns_of(csv_text):
    header, *rows = csv.reader(io.StringIO(csv_text))
    return {name: [number_or_word(row[i]) for row in rows] for i, name in enumerate(header)}


def one_row(**values):
    return {name: [number_or_word(str(value))] for name, value in values.items()}


def tables_of(function, result):
    """Return the result's main table, and those of its attributes that the table lacks."""
    tables = {"rows": columns_of(result.to_csv())}
    if function == "validate":
        tables["summary"] = one_row(
            passed=result.passed, score=result.score, baseline=result.baseline
        )
    elif function == "simulate" and hasattr(result, "departures"):
        tables["departures"] = columns_of(result.departures.to_pandas().to_csv(index=False))
    elif function == "fit":
        tables["estimates"] = columns_of(result.estimates.to_pandas().to_csv(index=False))
        tables["summary"] = one_row(objective=result.objective, keeps_logic=result.keeps_logic)
        for name in ("errors", "baselines", "regressions"):
            tables[name] = one_row(**getattr(result, name))
    return tables


def screen(source, model_options, tolerance=SETTLED, unrecorded=(), **options):
    return Case("screen", source, model_options, options, tolerance, unrecorded)


def validate(source, model_options, table, tolerance=SETTLED, unrecorded=(), **options):
    # The column `lead` is advice in prose, and no result.
    options["observations"] = INPUTS / table
    return Case("validate", source, model_options, options, tolerance, ("lead", *unrecorded))


def simulate(source, model_options, tolerance=COUNTED, unrecorded=(), **options):
    return Case("simulate", source, model_options, {"points": 5} | options, tolerance, unrecorded)


def fit(source, model_options, data, **options):
    # These columns only repeat the data.
    repeated = ("gene", "time", "measured", "condition")
    options = {"data": data, "restarts": 1} | options
    return Case("fit", source, model_options, options, FITTED, repeated)


# Left out where 0.3.0 says that the logic does not allow a dose, which it can misjudge.
VERDICTS = ("logic_allows", "ends_at", "share_allowed")
EGF, SIGNAL = {"treat": "EGF"}, {"treat": "Signal"}

SCREENS = {
    "knock-outs": screen(GROWTH, EGF),
    "over-expression": screen(GROWTH, {}, overexpression=True),
    "pairs": screen(GROWTH, EGF, genes=["RAF", "PI3K", "AKT"], pairs=True),
    "inhibitors": screen(GROWTH, EGF | GRADED, inhibit=0.6),
    "knock-downs in pairs": screen(GROWTH, EGF, genes=["ERK", "AKT"], knockdown=0.7, pairs=True),
    "in a mutant": screen(GROWTH, EGF | {"knockout": ["AKT"]}, genes=["RAF", "Sprouty"]),
    "stored mutants": screen(
        MULTIVALUED, {"start": "high dose"}, stored=True, outputs=["Sensor", "Repair", "Death"]
    ),
    "a parameter table": screen(TOGGLE, {"params": FIXTURES / "toggle.csv"}, overexpression=True),
    "Hill kernel": screen(STRESS, SIGNAL | {"kernel": "hill"}, outputs=["Kinase", "Factor"]),
    "Netflux": screen(NETFLUX, {}, outputs=["Kin", "Size"], unrecorded=VERDICTS),
    "oscillation": screen(RING, A_IS_ON | {"delay": 1.5}, OSCILLATING),
    "cell cycle": screen(
        TRAYNARD,
        {"keep_cycles": True, "hold": {"CycD": 1}},
        OSCILLATING,
        genes=["Cdc20", "Rb", "E2F"],
        outputs=["CycB", "CycE"],
    ),
    "doses of an input": screen(
        GROWTH, {}, genes=["PI3K"], dose="EGF", doses=5, unrecorded=VERDICTS
    ),
    "doses of a switch": screen(MULTIVALUED, {}, genes=[], dose="Dose", doses=6, outputs=["Death"]),
    "doses of an inhibitor": screen(
        GROWTH, {"treat": "Insulin"} | GRADED, dose="PI3Ki", doses=[0, 0.3, 0.6, 1]
    ),
    "doses of a drug": screen(STRESS, DRUGS, dose="Kinastat", doses=6, outputs=["Factor"]),
    "two dose axes": screen(
        GROWTH, EGF | GRADED, dose=["RAFi", "siAKT"], doses=3, unrecorded=VERDICTS
    ),
    "two drugs": screen(
        STRESS,
        DRUGS,
        dose=["Duostat", "Boostin"],
        outputs=["Phosphatase"],
        doses={"Duostat": [0, 100, 3000], "Boostin": [0, 200]},
    ),
    "panel of drugs": screen(STRESS, DRUGS, panel=True, pairs=True, outputs=["Kinase", "Factor"]),
    "fitted drugs and links": screen(
        STRESS,
        SIGNAL | {"params": STORED / "table.csv"},
        dose="U0126",
        doses=4,
        outputs=["Factor", "Inhibitor"],
        unrecorded=VERDICTS,
    ),
    "random starts": screen(TOGGLE, {}, starts=20, seed=1),
    "random starts and inputs": screen(GROWTH, {}, genes=["PI3K", "ERK"], starts=12, seed=2),
    "random starts with a set input": screen(
        MULTIVALUED, {"level": {"Dose": 1}}, outputs=["Repair", "Death"], starts=10
    ),
    "varied parameters": screen(GROWTH, EGF, genes=["RAF", "AKT"], vary=1.3, draws=10, seed=3),
    "varied parameters and starts": screen(TOGGLE, {}, vary=1.2, starts=8, seed=4),
    "varied parameters and doses": screen(
        GROWTH, {}, genes=[], dose="Insulin", doses=3, vary=1.2, draws=5
    ),
    "samples": screen(
        STRESS, SAMPLES | SIGNAL, genes=["Kinase", "Factor"], pairs=True, outputs=["Phosphatase"]
    ),
    "samples and doses": screen(
        STRESS, SAMPLES | SIGNAL, dose="Kinasei", doses=3, outputs=["Factor"]
    ),
    "at a time": screen(GROWTH, EGF, until=3),
    "at a time with delays": screen(RING, A_IS_ON | {"delay": 1.5}, genes=["B"], until=12),
    "a pulse of an input": screen(
        STRESS, {"treat": "Signal@2:8"}, genes=["Kinase", "Inhibitor"], outputs=["Factor"]
    ),
    "a washed-out inhibitor": screen(
        GROWTH, {"treat": "EGF + PI3Ki@1:6"}, genes=["RAF", "AKT"], until=8
    ),
    "a timed change": screen(
        TOGGLE, A_IS_ON | {"changes": [sbmlgrn.Change("B", 1, at=2, until=8)]}, genes=[]
    ),
    "timed doses": screen(
        STRESS,
        SIGNAL,
        dose="Kinasei@0:6",
        doses=3,
        until=8,
        outputs=["Factor"],
        unrecorded=VERDICTS,
    ),
    # With an odd number of molecules no count equals a threshold, where 0.3.0 rounds either way.
    "cells": screen(GROWTH, EGF, COUNTED, genes=["PI3K", "AKT"], molecules=11, cells=100, seed=5),
    "cells by the exact method": screen(
        TOGGLE, A_IS_ON, COUNTED, molecules=9, cells=60, exact=True, until=15
    ),
    "cells and doses": screen(
        GROWTH, {}, COUNTED, genes=[], dose="Insulin", doses=3, molecules=15, cells=60, until=8
    ),
    "cells with varied parameters": screen(
        TOGGLE, A_IS_ON, COUNTED, genes=["B"], molecules=11, cells=60, vary=1.3, until=15
    ),
    # 0.3.0 takes cells that share a start as independent, so their standard errors are too small.
    "cells with random starts": screen(
        TOGGLE,
        {},
        COUNTED,
        ("se(", "se_change("),
        genes=["B"],
        molecules=31,
        cells=60,
        starts=6,
        until=10,
    ),
}

VALIDATIONS = {
    "settled": validate(GROWTH, {}, "settled.csv"),
    "graded kernel": validate(GROWTH, GRADED, "settled.csv", least_change=0.02, at_least="60%"),
    "varied parameters": validate(TOGGLE, A_IS_ON, "switch.csv", vary=1.5, seed=1),
    "times and timed treatments": validate(STRESS, {}, "timed.csv"),
    "times with delays": validate(STRESS, {"delay": 0.3}, "timed.csv"),
    "drugs on a background": validate(STRESS, DRUGS, "drugs.csv"),
    # In 0.3.0, a random start could lie outside the levels that a mutant confines a gene to.
    "levels and stored starts": validate(
        MULTIVALUED, {}, "levels.csv", unrecorded=["starts_holding"]
    ),
    "oscillation": validate(RING, A_IS_ON | {"delay": 1.5}, "ring.csv", OSCILLATING),
    "Netflux": validate(NETFLUX, {}, "netflux.csv"),
    "samples": validate(STRESS, SAMPLES, "fit.csv"),
    "cells": validate(TOGGLE, A_IS_ON, "switch.csv", COUNTED, molecules=21, cells=100, seed=2),
    "cells by the exact method": validate(
        STRESS, {}, "fit.csv", COUNTED, molecules=11, cells=40, exact=True
    ),
}

SIMULATIONS = {
    "cells": simulate(
        TOGGLE, A_IS_ON, molecules=11, cells=100, until=80, outputs=["A", "B"], seed=1
    ),
    "cells by the exact method": simulate(
        TOGGLE, A_IS_ON, molecules=9, cells=50, until=40, exact=True
    ),
    "cells with varied parameters": simulate(
        GROWTH, EGF, molecules=21, cells=50, until=20, vary=1.3, outputs=["Growth"], seed=2
    ),
    "cells with timed treatments": simulate(
        STRESS, {"treat": "Signal@1:9 + siInhibitor@12"}, molecules=15, cells=50, until=40
    ),
    "cells with several levels": simulate(
        MULTIVALUED, {"level": {"Dose": 1}}, molecules=41, cells=50, until=30, outputs=["Death"]
    ),
    # The ring has no fixed point, so it has no departures, which 0.3.0 miscounts with delays.
    "cells with delays": simulate(RING, A_IS_ON | {"delay": 1}, molecules=31, cells=30, until=8),
    "samples": simulate(STRESS, SAMPLES | SIGNAL, COURSE, until=20),
    "samples with a timed inhibitor": simulate(
        STRESS, SAMPLES | {"treat": "Signal + Kinasei@4:12"}, COURSE, until=20
    ),
}

FITS = {
    "folds": fit(TOGGLE, {}, TOGGLE_DATA, folds=3, restarts=2, seed=1),
    "bounds and the logic": fit(
        TOGGLE, {}, TOGGLE_DATA, bounds={"n": (2, 5)}, fixed=["gamma:A"], keep_logic=True
    ),
    "questions with intervals": fit(
        STRESS, {}, STRESS_DATA, test=FIXTURES / "stress-questions.csv", samples=19
    ),
    "held-out conditions": fit(STRESS, GRADED, STRESS_DATA, folds=2, free=["kappa", "gamma"]),
    "inhibitors that hold": fit(STRESS, {}, STRESS_DATA, inhibitors="hold", per_interaction=True),
    "links": fit(STRESS, {}, STRESS_DATA, links=1),
}

CASES = {
    f"{case.function}: {name}": case
    for cases in (SCREENS, VALIDATIONS, SIMULATIONS, FITS)
    for name, case in cases.items()
}


def as_json(results):
    """Return the results as JSON with one line for each column."""
    blocks = []
    for name, columns in results.items():
        lines = [
            f"  {json.dumps(column)}: {json.dumps(values, separators=(',', ':'))}"
            for column, values in columns.items()
        ]
        blocks.append(f" {json.dumps(name)}: {{\n" + ",\n".join(lines) + "\n }")
    return "{\n" + ",\n".join(blocks) + "\n}"


if __name__ == "__main__":
    print(as_json({name: case.run() for name, case in CASES.items()}))
