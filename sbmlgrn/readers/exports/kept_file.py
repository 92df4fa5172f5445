"""Opening an export that the user has kept, and perhaps edited or saved from another tool."""

from __future__ import annotations

import os

from sbmlgrn.files import PathLike
from sbmlgrn.markup import XML_DECLARATION
from sbmlgrn.readers.transport.containers import ZIP_MAGIC, gunzip, member, open_zip
from sbmlgrn.readers.transport.decoding import decode
from sbmlgrn.readers.transport.locations import load_file
from sbmlgrn.readers.xml.tree import require_harmless, without_declaration

MOST_TAGS = 20_000_000
_MOST_BYTES = 500_000_000
_INDIRECT = ("functionDefinition", "initialAssignment", "listOfEvents")


def load_kept(path: PathLike) -> str:
    """The SBML in a file, or in a COMBINE archive from `convert`, as text that libSBML may read."""
    content = gunzip(load_file(os.fspath(path), _MOST_BYTES))
    if content.startswith(ZIP_MAGIC):
        with open_zip(content) as archive:
            content = member(archive, "model.xml") if "model.xml" in archive.namelist() else b""
    text = without_declaration(decode(content)[0])
    require_harmless(text, MOST_TAGS)  # before any native parser meets it
    return XML_DECLARATION + text


def plain_sbml(text: str) -> tuple[str, list[str]]:
    """With functions and initial assignments expanded and events left out, and any notices."""
    if not any(feature in text for feature in _INDIRECT):
        return text, []
    import libsbml

    document = libsbml.readSBMLFromString(text)
    if (model := document.getModel()) is None:
        return text, []
    notices = []
    if model.getNumEvents():
        notices.append("the file's events are left out: the checks judge the model without them")
    while model.getNumEvents():
        for assignment in model.getEvent(0).getListOfEventAssignments():
            switch = model.getParameter(assignment.getVariable())
            if switch is not None and switch.getId().startswith("free_"):
                switch.setValue(1)
        model.removeEvent(0)
    for option in ("expandFunctionDefinitions", "expandInitialAssignments"):
        properties = libsbml.ConversionProperties()
        properties.addOption(option, True)
        document.convert(properties)
    return str(libsbml.writeSBMLToString(document)), notices
