"""JUnit XML, which CI services show test by test."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from lxml.builder import E
from lxml.etree import _Element

from sbmlgrn.markup import document_bytes, xml_safe_text


class Case(NamedTuple):
    name: str
    result: str
    """Either "failure" or "skipped", or "" for a pass."""
    message: str
    output: str


class Suite(NamedTuple):
    name: str
    seconds: float | None
    cases: Sequence[Case]


def junit_document(suites: Sequence[Suite]) -> bytes:
    all_cases = [case for suite in suites for case in suite.cases]
    return document_bytes(
        E.testsuites(_counts(all_cases), *map(_suite_element, suites), name="sbmlgrn")
    )


def _suite_element(suite: Suite) -> _Element:
    name = xml_safe_text(suite.name)
    time = {} if suite.seconds is None else {"time": f"{suite.seconds:.3f}"}
    cases = (_case_element(name, case) for case in suite.cases)
    return E.testsuite(_counts(suite.cases), *cases, name=name, **time)


def _counts(cases: Sequence[Case]) -> dict[str, str]:
    return {
        "tests": str(len(cases)),
        "failures": str(sum(case.result == "failure" for case in cases)),
        "errors": "0",
        "skipped": str(sum(case.result == "skipped" for case in cases)),
    }


def _case_element(source: str, case: Case) -> _Element:
    element = E.testcase(classname=source, name=xml_safe_text(case.name))
    message = xml_safe_text(case.message)
    if case.result == "failure":
        element.append(E.failure(message, message=message))
    elif case.result:
        element.append(E.skipped(message=message))
    element.append(E("system-out", xml_safe_text(case.output)))
    return element
