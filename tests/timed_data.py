"""Experiments with timed treatments and stored mutants, and their data from known parameters."""

import io
from dataclasses import dataclass, field

import numpy as np
import pandas
from support import FIXTURES

import sbmlgrn

UNTIL, POINTS = 8, 17
CASCADE = b"targets, factors\nMEK, EGF\nERK, MEK\n"
SELF_HOLDING = CASCADE + b"EGF, EGF\n"
CASCADE_TABLE = "gene,kappa,gamma,theta,n\nMEK,1.4,1.6,0.4,3\nERK,0.6,0.5,0.6,4\nEGF,1,1,0.45,5\n"
DOSE_TABLE = (
    "gene,kappa,gamma,theta,n\nSensor,2.6,1.2,0.5,4\nRepair,0.7,0.8,0.4,4\nDeath,0.45,0.4,0.6,3\n"
)
DRUG = pandas.DataFrame({"drug": ["U0126"], "target": "MEK", "ic50": 2.0})
STARTED = {"init": {"EGF": 0.3}}
"""An input that has a start is not held at 0, so with the rule `X, X` it is free to move."""
RATES = ("kappa:MEK", "gamma:MEK", "kappa:ERK", "gamma:ERK")


@dataclass(frozen=True)
class Experiment:
    """`table` has the true parameters, and `free` names those that a fit must find again."""

    conditions: tuple
    source: object = CASCADE
    table: str = CASCADE_TABLE
    readouts: tuple = ("MEK", "ERK")
    free: tuple = RATES
    options: dict = field(default_factory=dict)

    def model(self, params=None, treat=()):
        """Return the true model, or the one with other parameters."""
        source = io.BytesIO(self.source) if isinstance(self.source, bytes) else self.source
        params = pandas.read_csv(io.StringIO(self.table)) if params is None else params
        options = self.options | {"treat": [*self.options.get("treat", ()), *treat]}
        return sbmlgrn.translate(source, params=params, **options)

    def wrong_model(self):
        """Return the model with each free parameter well away from its true value."""
        table = pandas.read_csv(io.StringIO(self.table), index_col="gene").astype(float)
        for k, (kind, gene) in enumerate(name.split(":") for name in self.free):
            table.loc[gene, kind] *= (1.5, 0.7, 0.6, 1.4)[k % 4]
        return self.model(table.reset_index())

    def courses(self, engine, params=None):
        """Return a tidy table of the readouts after time 0."""
        frames = []
        for condition in self.conditions:
            model = self.model(params, [condition])
            course = sbmlgrn.simulate(model, until=UNTIL, points=POINTS, engine=engine, rtol=1e-10)
            times = np.linspace(0, UNTIL, POINTS)[1:]
            for gene in self.readouts:
                columns = {"condition": condition, "time": times, "gene": gene}
                frames.append(pandas.DataFrame(columns | {"value": course[gene][1:]}))
        return pandas.concat(frames, ignore_index=True)

    def fit(self, data, **options):
        return sbmlgrn.fit(self.wrong_model(), data, **{"free": self.free, "starts": 1} | options)


def delayed(*conditions, source=CASCADE, **options):
    table = (
        "gene,kappa,gamma,theta,n,delay\n"
        "MEK,1.4,1.6,0.4,3,0.8\nERK,0.6,0.5,0.6,4,1.1\nEGF,1,1,0.45,5,0.9\n"
    )
    return Experiment(
        conditions, source, table, free=(*RATES, "delay:MEK", "delay:ERK"), options=options
    )


def mutants(*conditions, free=("kappa:Sensor", "gamma:Sensor", "kappa:Repair", "gamma:Death")):
    readouts = ("Sensor", "Repair", "Death")
    return Experiment(conditions, FIXTURES / "dose.zginml", DOSE_TABLE, readouts, free)


EXPERIMENTS = {
    "wash-out of an input": Experiment(
        ("EGF@0:3", "EGF=0.5@1.2:4", "EGF + EGF=0@2:5"), free=(*RATES, "theta:EGF", "theta:MEK")
    ),
    "wash-out of an inhibitor": Experiment(
        ("EGF + MEKi=0.8@0:3", "EGF + MEKi=0.8@2:5.2", "EGF@1 + siMEK=0.6@2:4")
    ),
    "wash-out of a drug": Experiment(
        ("EGF + U0126=5@0:3", "EGF@0:6 + U0126=1@2:4"), options={"drugs": DRUG}
    ),
    "pulse of a gene with a rule": Experiment(("EGF + MEK=0.1@2:4", "MEK=0.8@0:2.5")),
    "pulse of X, X": Experiment(
        ("EGF=0 + EGF@0:3", "EGF=0 + EGF=0.8@1:4", "EGF", "EGF=0"), SELF_HOLDING
    ),
    "pulse of a free X, X": Experiment(("EGF@0:3", "EGF=0.7@4"), SELF_HOLDING, options=STARTED),
    "X, X on and free": Experiment(("EGF", "MEKi=0.5@1:3"), SELF_HOLDING, options=STARTED),
    "X, X under a normalised kernel": Experiment(
        ("EGF", "EGF + EGF=0.2@3"), SELF_HOLDING, options={"kernel": "hill-normalised"}
    ),
    "late pulse of a free X, X": Experiment(
        ("EGF@1.5:4", "EGF=0.7@2:3 + EGF@5:6"), SELF_HOLDING, options=STARTED
    ),
    "knock-down of X, X": Experiment(
        ("EGF=0 + EGF@0:6 + siEGF=0.5@1:3", "EGF + siEGF=0.5@1:3"), SELF_HOLDING
    ),
    "knock-down of a free X, X": Experiment(
        ("EGF@0:2 + siEGF=0.5@1:3",), SELF_HOLDING, options=STARTED
    ),
    "delays": delayed("EGF@0:3", "EGF + MEKi=0.7@2:4", "MEK=0.8@0:2", "EGF + MEK=0@3:4"),
    "pulse of a delayed X, X": delayed("EGF=0 + EGF@0:3", "EGF", source=SELF_HOLDING),
    "pulse of a free, delayed X, X": delayed(
        "EGF@0:3", "EGF=0.8@1:4", "EGF", "MEK=0.8@1:2", source=SELF_HOLDING, **STARTED
    ),
    "the model's own wash-out": Experiment(
        ("MEKi=0.3", "siMEK=0.5@1:2"), options={"treat": ["EGF@0:4"]}
    ),
    "mutant that holds": mutants("Dose=0.5", "Dose + blind", "Dose + blind@2:5"),
    "mutants that change rules": mutants(
        "Dose", "Dose + weak sensor", "Dose@0:3 + no commitment", "Dose + tireless repair"
    ),
}
