"""Check 1: the file is valid SBML, in libSBML's own words, and our annotations fit their schema."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lxml import etree

from sbmlgrn.checks.document_splitting import split_document
from sbmlgrn.checks.findings import FAIL, PASS, PROVED, WARN, Finding
from sbmlgrn.errors import count
from sbmlgrn.limits import Deadline
from sbmlgrn.markup import EXPORT_NAMESPACE

_MOST_MESSAGES = 100
_WHOLE_SPECIES = 800
"""A document with more species than this gets libSBML's slow checks piece by piece."""


def check_validity(text: str, deadline: Deadline | None = None) -> Finding:
    """Validate SBML text with every check of libSBML, units and modelling practice included."""
    import libsbml

    document = libsbml.readSBMLFromString(text)
    model = document.getModel()
    if model is None or model.getNumSpecies() <= _WHOLE_SPECIES:
        problems = _libsbml_problems(document)
    else:
        for category in ("GENERAL", "MATHML", "UNITS"):
            document.setConsistencyChecks(
                getattr(libsbml, f"LIBSBML_CAT_{category}_CONSISTENCY"), False
            )
        problems = _libsbml_problems(document)
        problems += _problems_in_pieces(text, problems, deadline or Deadline())
    problems.sort(key=lambda problem: problem["severity"] == "warning")
    messages = problems[:_MOST_MESSAGES]
    errors = sum(problem["severity"] != "warning" for problem in problems)
    faults = list(_annotation_faults(document.getModel()))
    summary = (
        f"libSBML {libsbml.getLibSBMLDottedVersion()} reports {count(errors, 'error')} and "
        f"{count(len(problems) - errors, 'warning')}"
    )
    if messages:
        where = f"line {messages[0]['line']}: " if messages[0]["line"] else ""
        summary += f"; {where}{messages[0]['message']}"
    if faults:
        summary += f"; sbmlgrn's annotation breaks its schema at {faults[0]}"
    details = {"messages": messages, "annotation_faults": faults[:_MOST_MESSAGES]}
    status = WARN if problems else PASS
    if errors or faults:
        status = FAIL
    return Finding("validity", status, PROVED, summary, details=details)


def _libsbml_problems(document: Any) -> list[dict[str, Any]]:
    """Run libSBML's consistency checks on a document, and return its warnings and errors."""
    import libsbml

    if not document.getNumErrors(libsbml.LIBSBML_SEV_FATAL):
        document.checkConsistency()
    return [
        {
            "id": problem.getErrorId(),
            "severity": problem.getSeverityAsString().lower(),
            "line": problem.getLine(),
            "message": " ".join(problem.getMessage().split()),
        }
        for problem in map(document.getError, range(document.getNumErrors()))
        if problem.getSeverity() >= libsbml.LIBSBML_SEV_WARNING
    ]


def _problems_in_pieces(
    text: str, known: list[dict[str, Any]], deadline: Deadline
) -> Iterator[dict[str, Any]]:
    """Yield the new problems found in the document's pieces, unless an error is already known."""
    import libsbml

    if any(problem["severity"] != "warning" for problem in known):
        return
    seen = {problem["message"] for problem in known}
    for piece in split_document(text):
        deadline.check()
        for problem in _libsbml_problems(libsbml.readSBMLFromString(piece)):
            if problem["message"] not in seen:
                seen.add(problem["message"])
                yield problem | {"line": 0}  # a piece's lines are not the file's


def _annotation_faults(model: Any) -> Iterator[str]:
    """Yield a message for each of sbmlgrn's annotations that breaks the schema."""
    schema = _annotation_schema()
    parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True, recover=True)
    for element in () if model is None else (model, *model.getListOfSpecies()):
        if not element.isSetAnnotation():
            continue
        annotation = etree.fromstring(element.getAnnotationString(), parser)
        for record in annotation.iterchildren(f"{{{EXPORT_NAMESPACE}}}*"):
            if not schema.validate(record):
                yield f"{element.getId()}: {schema.error_log[0].message}"


def _annotation_schema() -> etree.XMLSchema:
    # A wheel has the schemas inside the package, and a checkout has them beside it.
    paths = (folder / "schemas" / "export-annotation.xsd" for folder in Path(__file__).parents[1:3])
    return etree.XMLSchema(etree.fromstring(next(filter(Path.exists, paths)).read_bytes()))
