"""Opening an export that the user has kept, and perhaps edited or saved from another tool."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping

from sbmlgrn.files import PathLike
from sbmlgrn.markup import XML_DECLARATION
from sbmlgrn.readers.transport.containers import ZIP_MAGIC, gunzip, open_zip, read_member
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.locations import load_file
from sbmlgrn.readers.transport.xml_tree import require_harmless, without_declaration

MOST_TAGS = 20_000_000
_MOST_BYTES = 500_000_000


def load_kept(path: PathLike) -> str:
    """Return the SBML in a file or a COMBINE archive, as text that is safe for libSBML to read."""
    content = gunzip(load_file(os.fspath(path), _MOST_BYTES))
    if content.startswith(ZIP_MAGIC):
        with open_zip(content) as archive:
            content = (
                read_member(archive, "model.xml") if "model.xml" in archive.namelist() else b""
            )
    text = without_declaration(decode(content)[0])
    require_harmless(text, MOST_TAGS)  # before any native parser meets it
    return XML_DECLARATION + text


def with_definitions_expanded(text: str) -> str:
    """Write out the SBML's functions and initial assignments, as far as libSBML can."""
    if "functionDefinition" not in text and "initialAssignment" not in text:
        return text
    import libsbml

    document = libsbml.readSBMLFromString(text)
    if document.getModel() is None:
        return text
    for option in ("expandFunctionDefinitions", "expandInitialAssignments"):
        properties = libsbml.ConversionProperties()
        properties.addOption(option, True)
        document.convert(properties)
    return str(libsbml.writeSBMLToString(document))


def without_experiments(text: str, switches: Mapping[str, float], genes: Collection[str]) -> str:
    """Return the SBML without events, and with its switches at the given values.

    This is for a simulator that is given its own starts, so `genes` lose their initial assignments
    too.
    """
    if not (switches or "listOfEvents" in text or "initialAssignment" in text):
        return text
    import libsbml

    document = libsbml.readSBMLFromString(text)
    if (model := document.getModel()) is None:
        return text
    while model.getNumEvents():
        model.removeEvent(0)
    for name, value in switches.items():
        model.getParameter(name).setValue(value)
    for name in genes if model.getNumInitialAssignments() else ():
        if model.removeInitialAssignment(name) is not None:
            model.getSpecies(name).setInitialConcentration(0)
    return str(libsbml.writeSBMLToString(document))
