"""Check 1: the file is valid SBML, in libSBML's own words."""

from __future__ import annotations

from sbmlgrn.checks.findings import FAIL, PASS, PROVED, WARN, Finding, count

_MOST_MESSAGES = 100


def check_validity(text: str) -> Finding:
    """Runs every consistency check, units and modelling practice included."""
    import libsbml

    document = libsbml.readSBMLFromString(text)
    if not document.getNumErrors(libsbml.LIBSBML_SEV_FATAL):
        document.checkConsistency()
    problems = [document.getError(i) for i in range(document.getNumErrors())]
    problems = [p for p in problems if p.getSeverity() >= libsbml.LIBSBML_SEV_WARNING]
    problems.sort(key=lambda problem: -problem.getSeverity())
    messages = [
        {
            "id": problem.getErrorId(),
            "severity": problem.getSeverityAsString().lower(),
            "line": problem.getLine(),
            "message": " ".join(problem.getMessage().split()),
        }
        for problem in problems[:_MOST_MESSAGES]
    ]
    errors = sum(problem.getSeverity() > libsbml.LIBSBML_SEV_WARNING for problem in problems)
    summary = (
        f"libSBML {libsbml.getLibSBMLDottedVersion()} reports {count(errors, 'error')} and "
        f"{count(len(problems) - errors, 'warning')}"
    )
    if messages:
        summary += f"; line {messages[0]['line']}: {messages[0]['message']}"
    status = FAIL if errors else WARN if problems else PASS
    return Finding("validity", status, PROVED, summary, details={"messages": messages})
