"""Shared by the tests: the paper's answers, builders of small models, and plain references."""

import io
import itertools
import math
import signal
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
from command_runner import TIMEOUT_SECONDS
from command_runner import cli as cli

import sbmlgrn
from sbmlgrn.ode.equations.field import Field

ROOT = Path(__file__).resolve().parent.parent
FIXTURES = ROOT / "fixtures"
FAULTS = FIXTURES / "faults"
MARKUP = '</title></script><img src=x onerror="window.broken=1"><b id="injected">'
ENGINES = ("scipy", "roadrunner", "tellurium", "copasi", "compiled")

# Computed apart from this project, with SciPy at a relative tolerance of 1e-11.
TRAYNARD_AT_60 = {
    "Cdc20": 12.057111, "Cdh1": 38.067127, "CycA": 4.888235, "CycB": 1.744059, "CycE": 153.713897,
    "E2F": 75.546778, "p27": 0.000003, "Rb": 0.000003, "Skp2": 152.738993, "UbcH10": 13.988536,
    "CycD": 85.197200,
}  # fmt: skip
TRAYNARD_PERIOD = 5.060809
TRAYNARD_CROSSING = ["Cdc20", "Cdh1", "CycA", "CycB", "UbcH10"]


def paper_model(name, **options):
    options.setdefault("params", FIXTURES / f"{name}.csv")
    return sbmlgrn.translate(FIXTURES / f"{name}.bnet", **options)


def paper_arguments(name):
    return FIXTURES / f"{name}.bnet", "--params", FIXTURES / f"{name}.csv"


def command_line(*arguments):
    return [sys.executable, "-m", "sbmlgrn", *map(str, arguments)]


def cli_process(*arguments, **keywords):
    """Run the command line in a new process, which takes a second or more longer than `cli`.

    It is for tests of signals, pipes, the locale, imports and variables that are read at start-up.
    """
    command = command_line(*arguments)
    # Named, since tests that call COPASI's own loaders leave this process in the C locale.
    keywords.setdefault("encoding", "utf-8")
    return subprocess.run(command, capture_output=True, timeout=TIMEOUT_SECONDS, **keywords)


def script(name, *arguments):
    command = [sys.executable, ROOT / "scripts" / name, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


_PETAB_IN_COPASI = """
import sys, basico, copasi_petab_importer as importer
converter = importer.PEtabConverter.from_yaml(sys.argv[1] + "/problem.yaml", sys.argv[1], "model")
converter.convert()
basico.load_model(converter.copasi_file)
basico.run_parameter_estimation(method=basico.PE.CURRENT_SOLUTION)
print(basico.get_fit_statistic()["obj"])
"""


def objective_in_copasi(folder):
    """Import a PEtab problem into COPASI, in another process, and evaluate it."""
    command = [sys.executable, "-c", _PETAB_IN_COPASI, folder]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return float(result.stdout.split()[-1])


def heed_ctrl_c():
    """For a child's `preexec_fn`: where the tests run as a background job, it is ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def states_of(network):
    tops = network.max_levels
    for levels in itertools.product(*(range(top + 1) for top in tops.values())):
        yield dict(zip(tops, levels, strict=True))


def gene(network, name):
    return next(gene for gene in network.genes if gene.id == name)


def assert_rule(network, name, expected):
    """`expected` takes the genes' levels as keywords."""
    for state in states_of(network):
        assert gene(network, name).target(state) == expected(**state), state


def phi(model, name, **values):
    state = np.array([values.get(species.gene.id, 0.0) for species in model.species])
    return Field(model).phi(state)[model.index(name)]


def logistic(x, theta=0.5, steepness=8.0):
    return 1 / (1 + math.exp(-steepness * (x - theta)))


def random_rule(rng, names, depth=3):
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["", "!"]) + rng.choice(names)
    parts = [random_rule(rng, names, depth - 1) for _ in range(rng.randint(2, 3))]
    return rng.choice(["", "", "!"]) + "(" + rng.choice([" & ", " | "]).join(parts) + ")"


def python_rule(rule):
    """A BoolNet rule as Python evaluates it."""
    code = rule.replace("!", " not ").replace("&", " and ").replace("|", " or ").strip()
    compiled = compile(code, "rule", "eval")
    return lambda **state: int(eval(compiled, {}, state))


def op(name, *operands):
    def written(operand):
        if not isinstance(operand, str):
            return f"<cn>{operand}</cn>"
        return operand if operand.startswith("<") else f"<ci>{operand}</ci>"

    return f"<apply><{name}/>{''.join(map(written, operands))}</apply>"


def transition(outputs, *terms, default=0, inputs="", effect="assignmentLevel"):
    body = "" if default is None else f'<q:defaultTerm q:resultLevel="{default}"/>'
    for level, math_ml in terms:
        body += (
            f'<q:functionTerm q:resultLevel="{level}">'
            f'<math xmlns="http://www.w3.org/1998/Math/MathML">{math_ml}</math></q:functionTerm>'
        )
    targets = "".join(
        f'<q:output q:qualitativeSpecies="{name}" q:transitionEffect="{effect}"/>'
        for name in outputs.split()
    )
    inputs = inputs and f"<q:listOfInputs>{inputs}</q:listOfInputs>"
    return (
        f"<q:transition>{inputs}<q:listOfOutputs>{targets}</q:listOfOutputs>"
        f"<q:listOfFunctionTerms>{body}</q:listOfFunctionTerms></q:transition>"
    )


def qual(species, *transitions):
    """`species` maps an id to its maxLevel, or to its attributes."""
    declared = ""
    for name, values in species.items():
        values = {"maxLevel": values} if isinstance(values, int) else values
        values = {"id": name, "compartment": "c", "constant": "false"} | values
        attributes = " ".join(f"q:{key}={quoteattr(str(v))}" for key, v in values.items())
        declared += f"<q:qualitativeSpecies {attributes}/>"
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1" '
        'xmlns:q="http://www.sbml.org/sbml/level3/version1/qual/version1"><model>'
        f"<q:listOfQualitativeSpecies>{declared}</q:listOfQualitativeSpecies>"
        f"<q:listOfTransitions>{''.join(transitions)}</q:listOfTransitions></model></sbml>"
    )


def random_multivalued(rng, size=3):
    """SBML-qual text, and the table of targets that it was written from."""
    tops = {f"G{i}": rng.randint(1, 3) for i in range(size)}
    tables, transitions = {}, []
    for name, top in tops.items():
        regulators = rng.sample(sorted(tops), 2)
        rows = itertools.product(*(range(tops[r] + 1) for r in regulators))
        table = {row: rng.randint(0, top) for row in rows}
        terms = [
            (level, op("and", *(op("eq", r, k) for r, k in zip(regulators, row, strict=True))))
            for row, level in table.items()
            if level
        ]
        tables[name] = regulators, table
        transitions.append(transition(name, *terms))
    return qual(tops, *transitions), tables


AWKWARD_NAMES = (
    "time",
    "gamma",
    "pi",
    "model",
    "IL-2",
    "kappa_A",
    "A",
    "reset",
    "cell",
    "INF",
    "second",
)
AWKWARD = qual(
    {name: {"maxLevel": 1, "initialLevel": i % 2} for i, name in enumerate(AWKWARD_NAMES)}
    | {"S1": {"name": 'twin "a" [b]\\'}, "S2": {"name": 'twin "a" [b]\\', "initialLevel": 1}},
    *(
        transition(name, (1, op("eq", regulator, i % 3 % 2)))
        for i, (name, regulator) in enumerate(itertools.pairwise((*AWKWARD_NAMES, "S1", "S2")))
    ),
)


def mutated(rng, content):
    for _ in range(rng.choice((1, 1, 2, 5))):
        start = rng.randrange(len(content) + 1)
        end = start + rng.choice((0, 1, 1, 4, 40))
        elsewhere = rng.randrange(len(content) + 1)
        filler = rng.choice([
            b"", bytes([rng.randrange(256)]), bytes([rng.choice(b"()!&|,<>\"/=#:$*\n[-0129")]),
            content[elsewhere : elsewhere + rng.randrange(60)], b"-1", b"1e999", "²".encode(),
        ])  # fmt: skip
        content = content[:start] + filler + content[end:]
    return content
