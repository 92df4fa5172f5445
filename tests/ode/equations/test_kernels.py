"""Each kernel class agrees with itself, and with the tape, the writer and the export reader."""

import ast
import math
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from support import FIXTURES, ROOT

import sbmlgrn
from sbmlgrn.engines.compiled.encodings import ENCODINGS
from sbmlgrn.ode.equations.kernels import KERNELS
from sbmlgrn.readers.exports.kernels import RESPONSE_READERS
from sbmlgrn.writers.sbml.kernels import KERNEL_MARKUP

ANCHOR = 2.0
STEP = 1e-6
# The threshold, n and the weight.
PARAMETERS = [(1.0, 4.0, 1.0), (0.4, 1.5, 0.7), (1.7, 9.0, 1.3), (0.3, 1.0, 1.0)]


def responses(kernel, count, threshold, n, weight, is_repressor=False):
    """Return `count` equal regulations, each with a regulator and a target of its own."""
    return kernel(
        regulators=np.arange(count),
        thresholds=np.full(count, threshold),
        lambdas=np.full(count, n / threshold * (-1 if is_repressor else 1)),
        weights=np.full(count, weight),
        anchors=np.full(count, ANCHOR if kernel.is_one_at_anchor else np.nan),
        is_scaled_repressor=np.full(count, is_repressor),
        is_capped=kernel.is_always_capped,
        **({"targets": np.arange(count)} if kernel.sums_regulators else {}),
    )


def activators_and_repressors(kernel, count, parameters):
    kinds = [False, True] if kernel.scales_repressors else [False]
    return [responses(kernel, count, *parameters, is_repressor) for is_repressor in kinds]


def test_the_tape_the_writer_and_the_reader_know_the_same_kernels():
    assert set(KERNELS) == set(ENCODINGS) == set(KERNEL_MARKUP) == set(RESPONSE_READERS)


def test_the_exports_schema_lists_the_same_kernels():
    schema = ElementTree.parse(ROOT / "schemas" / "export-annotation.xsd")
    choices = schema.findall(".//{*}attribute[@name='kernel']//{*}enumeration")
    assert {choice.get("value") for choice in choices} == set(KERNELS)


def test_the_page_runs_the_tape_and_knows_no_kernel_by_name():
    templates = ROOT / "sbmlgrn" / "reports" / "templates"
    texts = [path.read_text("utf-8") for path in templates.rglob("*") if path.is_file()]
    assert any("function ratesOf" in text for text in texts)
    assert [name for name in KERNELS for text in texts if f'"{name}"' in text] == []


def test_no_code_compares_a_kernels_name():
    comparisons = [
        f"{path.name}: {ast.unparse(node)}"
        for path in (ROOT / "sbmlgrn").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Compare) and getattr(node.left, "attr", "") == "kernel"
    ]
    assert comparisons == ["model.py: self.kernel not in KERNELS"]


def test_an_unknown_kernel_is_refused_and_not_run_as_another():
    model = replace(sbmlgrn.translate(FIXTURES / "toggle.bnet"), kernel="hil")
    with pytest.raises(sbmlgrn.InputError, match="unknown kernel 'hil'"):
        sbmlgrn.simulate(model)


@pytest.mark.parametrize("parameters", PARAMETERS, ids=str)
@pytest.mark.parametrize("name", KERNELS)
def test_the_slopes_are_the_derivatives_of_the_values(name, parameters):
    state = np.linspace(0.03, 1.3, 40) * ANCHOR
    for kernel in activators_and_repressors(KERNELS[name], len(state), parameters):
        by_regulator, by_steepness = kernel.slopes(state)
        rise = kernel.values(state + STEP) - kernel.values(state - STEP)
        assert by_regulator == pytest.approx(rise / (2 * STEP), abs=1e-7)
        rise = kernel.values(state, 1 + STEP) - kernel.values(state, 1 - STEP)
        assert by_steepness == pytest.approx(rise / (2 * STEP), abs=1e-7)


@pytest.mark.parametrize("parameters", PARAMETERS, ids=str)
@pytest.mark.parametrize("name", KERNELS)
def test_the_slope_bound_holds_and_is_reached(name, parameters):
    threshold, n, weight = parameters
    state = np.linspace(0, ANCHOR, 20_001)
    steepest = max(
        np.abs(np.diff(kernel.values(state)) / np.diff(state)).max()
        for kernel in activators_and_repressors(KERNELS[name], len(state), parameters)
    )
    bound = KERNELS[name].slope_bound(threshold, n / threshold, weight, ANCHOR)
    assert steepest <= bound * (1 + 1e-9) and math.isfinite(bound)
    # Netflux's bound multiplies the peaks of two factors, which lie apart unless n is 1.
    if name != "netflux" or n == 1:
        assert steepest == pytest.approx(bound, rel=1e-3)


@pytest.mark.parametrize("name", KERNELS)
def test_the_traits_describe_the_values(name):
    kernel = KERNELS[name]
    activator = responses(kernel, 3, threshold=0.8, n=3, weight=1.1)
    at_zero, at_anchor, beyond = activator.values(np.array([0, ANCHOR, 2 * ANCHOR]))
    assert kernel.is_zero_at_zero == (abs(at_zero) < 1e-12)
    assert kernel.is_one_at_anchor == (abs(at_anchor - 1) < 1e-12)
    assert kernel.is_always_capped == (beyond == at_anchor)
    assert kernel.is_normalised or 0 <= at_zero < beyond <= 1


@pytest.mark.parametrize("name", KERNELS)
def test_each_kernel_runs_alike_everywhere_and_is_read_back(name):
    params = {"Kinase": {"kappa": 3, "gamma": 2}, ("Factor", "Kinase"): {"weight": 1.2}}
    model = sbmlgrn.translate(
        FIXTURES / "stress.bnet", kernel=name, steepness=4, params=params, init={"Signal": 0.9}
    )
    expected = sbmlgrn.simulate(model, until=5, points=6, engine="scipy").values
    for engine in ("compiled", "roadrunner"):
        course = sbmlgrn.simulate(model, until=5, points=6, engine=engine)
        assert course.values == pytest.approx(expected, abs=1e-5)
    report = sbmlgrn.check(model)
    assert report["validity"].status == "pass"
    # This is only proved where the reader has recognised every law.
    assert report["range"].evidence == "proved"
